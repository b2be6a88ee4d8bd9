"""The `rbexplorer` command: serve the dashboard on localhost."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import panel as pn

import rbcore
from rbexplorer.explorer import TITLE, recipe_for
from rbexplorer.page import page, warm_up
from rbexplorer.recipe import PROBLEMS, Recipe


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="rbexplorer", description="Serve the rbcore dashboard on localhost."
    )
    parser.add_argument(
        "model",
        nargs="?",
        default="burgers",
        help="a built-in problem, a .toml model file or a saved .npz run",
    )
    parser.add_argument("--port", type=int, default=5006, help="default 5006")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    arguments = parser.parse_args(argv)
    port = arguments.port
    try:
        start = _recipe(arguments.model)
        if not 0 < port < 65536:
            raise rbcore.RBError(f"The port must be from 1 to 65535, not {port}.")
        warm_up()
        origins = [f"{host}:{port}" for host in ("localhost", "127.0.0.1")]
        pn.serve(
            lambda: page(start),
            address="localhost",
            port=port,
            websocket_origin=origins,
            show=not arguments.no_browser,
            title=TITLE,
        )
    except rbcore.RBError as error:
        print(f"rbexplorer: error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(
            f"rbexplorer: error: Cannot serve on port {port}: {error.strerror}. Try --port.", file=sys.stderr
        )
        return 2
    except KeyboardInterrupt:
        pass
    return 0


def _recipe(name: str) -> Recipe:
    if name in PROBLEMS:
        return Recipe(name)
    load = rbcore.load_run if Path(name).suffix.lower() == ".npz" else rbcore.load_model
    return recipe_for(load(name), name)
