"""Uploads and downloads. An upload stays in memory, and nothing in it can name a file on the server."""

import base64
import io
from collections.abc import Callable
from typing import Any

import panel as pn
import param

from rbcore import FileError, RBError
from rbcore.io import exports
from rbcore.io.files import Budget
from rbcore.io.model_file import model_from_files
from rbcore.loop.greedy import read_run, write_run
from rbcore.models.checks import model_warnings
from rbexplorer import limits
from rbexplorer.components import Text, Upload
from rbexplorer.jobs import later
from rbexplorer.recipe import CUSTOM, Custom, Recipe
from rbexplorer.views.base import View

_TOO_LARGE = (
    f"An upload may have {limits.UPLOAD_BYTES // 10**6} MB. "
    "For more, run `rbexplorer MODEL` on your own machine."
)


def open_upload(files: dict[str, bytes]) -> tuple[Custom, list[str]]:
    """The model or run in these files, and any warnings about it."""
    budget, name = Budget(limits.UNPACKED_BYTES), next(iter(files))
    if len(files) == 1 and name.lower().endswith(".npz"):
        run = read_run(name, files[name], budget, accept=_accept)
        return Custom(run.model, run, name), []
    model, notes = model_from_files(files, budget)
    limits.check_upload(model)
    return Custom(
        model, file=next(name for name in files if name.lower().endswith(".toml"))
    ), notes + model_warnings(model)


def _accept(model: Any, settings: Any) -> None:
    limits.check_upload(model)
    limits.check_settings(settings.values())


class Files(View):
    def build(self) -> Any:
        self._pieces: dict[str, dict[int, bytes]] = {}
        self._received = 0
        hint = (
            '<div class="help">Choose a .toml model file together with its matrices, '
            "or one saved .npz run.</div>"
        )
        # Built now: Bokeh trips over a message from a component that joined the page later.
        upload = Upload(
            self.action(self._receive), limit=limits.UPLOAD_BYTES, sizing_mode="stretch_width", margin=0
        )
        return self.folded("Upload and download", self._downloads, Text(hint), upload)

    def _downloads(self) -> list[Any]:
        store = self.store
        downloads: dict[str, tuple[str, Callable[[], bytes]]] = {
            "run.npz": ("Run", self._run_file),
            "rom.npz": (
                "ROM in view, for NumPy",
                lambda: exports.rom_file(store.run.rom_at(store.index), ".npz"),
            ),
            "rom.mat": (
                "ROM in view, for MATLAB",
                lambda: exports.rom_file(store.run.rom_at(store.index), ".mat"),
            ),
            "history.csv": ("History", lambda: exports.history_csv(store.run_so_far)),
            "view.py": ("Python for this view", lambda: store.recipe.script(store.index + 1).encode()),
        }
        return [self._download(file, label, make) for file, (label, make) in downloads.items()]

    def _download(self, file: str, label: str, make: Callable[[], bytes]) -> Any:
        def contents() -> io.BytesIO | None:
            try:
                if self.store.run is None:
                    raise RBError("There is nothing to download yet.")
                return io.BytesIO(make())
            except RBError as error:
                self.store.tell(str(error))
                return None

        return self.widget(
            Download, callback=contents, filename=file, label=f"{label} ({file})", sizing_mode="stretch_width"
        )

    def _run_file(self) -> bytes:
        file = io.BytesIO()
        write_run(self.store.run_so_far, file)
        return file.getvalue()

    def _receive(self, message: dict[str, Any]) -> None:
        if message["kind"] == "start":
            self._pieces, self._received = {}, 0
            self.store.tell(_TOO_LARGE if message["size"] > limits.UPLOAD_BYTES else "Uploading…")
        elif message["kind"] == "piece":
            data = base64.b64decode(message["data"])
            self._received += len(data) + 100
            if self._received > 1.01 * limits.UPLOAD_BYTES:  # the browser's own check is only a courtesy
                self._pieces = {}
                raise FileError(_TOO_LARGE)
            self._pieces.setdefault(str(message["name"])[:200], {})[int(message["at"])] = data
        else:
            files = {
                name: b"".join(pieces[at] for at in sorted(pieces)) for name, pieces in self._pieces.items()
            }
            self._pieces = {}
            if not files or sum(map(len, files.values())) != message["size"]:
                raise FileError("The upload did not arrive whole. Try again.")
            self.store.message = ""
            self.store.start("file", later(lambda: open_upload(files), "Reading the upload"), self._open)

    def _open(self, result: tuple[Custom, list[str]]) -> None:
        custom, notes = result
        recipe = Recipe(CUSTOM, custom=custom, resumes=custom.run is not None)
        self.store.open(recipe, recipe.first_step, lesson="", message=" ".join(notes))


class Download(pn.widgets.FileDownload):
    """Lets the callback decline with None, where Panel's would raise."""

    @param.depends("_clicks", watch=True)
    def _transfer(self) -> None:
        file = self.callback()
        if file is not None:
            self._sync_data(file)
