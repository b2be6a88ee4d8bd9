"""What a saved run holds.

The file mirrors the fields of the step records. So a change to those is a new format version, and
`migrations` must then turn every earlier version into the current one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

from rbcore.io import stored_model
from rbcore.io.files import Budget
from rbcore.io.records import decode, open_tree, write_tree
from rbcore.loop.migrations import FORMAT_VERSION, upgrade
from rbcore.loop.step import Seconds, State, Step, Stop, Verification
from rbcore.models.model import Model
from rbcore.reduction.bases import Bases
from rbcore.reduction.span import Span
from rbcore.settings import Settings
from rbcore.support.arrays import Array, frozen

RECORDS = (Step, State, Bases, Seconds, Stop, Verification)
Acceptor = Callable[[Model, Settings], None]


@dataclass(frozen=True, eq=False)
class SavedRun:
    model: Model
    settings: Settings
    fine: Array
    span: Span
    steps: list[Step]


def write_saved(run: SavedRun, file: BinaryIO) -> None:
    tree = {
        "version": FORMAT_VERSION,
        "model": stored_model.describe(run.model),
        "settings": run.settings.values(),
        "fine": run.fine,
        "span": {"vectors": run.span.vectors, "operators": run.span.operators},
        "steps": run.steps,
    }
    write_tree(tree, file)


def read_saved(
    name: str, data: bytes, budget: Budget, model: Model | None, accept: Acceptor | None
) -> SavedRun:
    with open_tree(name, data, budget) as (tree, arrays):
        tree, arrays = upgrade(name, tree, arrays)
        stored = decode(tree.pop("model"), arrays)
        if model is None:
            model = stored_model.rebuild(stored)
        else:
            stored_model.check_same(stored, model)
        settings = Settings(**decode(tree.pop("settings"), arrays))
        if accept is not None:
            accept(model, settings)
        rest = decode(tree, arrays, RECORDS, model.domain)
    return SavedRun(model, settings, frozen(rest["fine"]), Span(model, **rest["span"]), rest["steps"])
