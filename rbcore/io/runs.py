"""Saved runs: one NumPy archive, whose entry `run` is JSON that refers to the other entries.

The JSON mirrors the fields of the step records. So a change to those is a new format version, and
`_upgrade` must then turn every earlier version into the current one.
"""

import io
import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rbcore.arrays import Array, frozen
from rbcore.errors import FileError
from rbcore.greedy import Greedy
from rbcore.io import stored_model
from rbcore.io.files import Budget, FilePath, read_bytes, reading, writing
from rbcore.io.matrices import open_zip
from rbcore.models.model import Model
from rbcore.reduction.bases import Bases
from rbcore.reduction.span import Span
from rbcore.sampling.rbf import RBF
from rbcore.sampling.surrogate import Surrogate
from rbcore.settings import Settings
from rbcore.step import Seconds, State, Step, Stop, Verification
from rbcore.threads import single_blas_thread

FORMAT_VERSION = 1
_RECORDS = {record.__name__: record for record in (Step, State, Bases, Seconds, Stop, Verification)}
_LARGEST = 2**62  # a run of the user's own is as large as it is; it is stored without compression


def save_run(run: Greedy, path: FilePath) -> None:
    with writing(path) as file:
        write_run(run, file)


def write_run(run: Greedy, file: BinaryIO) -> None:
    run = run.copy()  # another thread may be adding a step
    contents = {
        "version": FORMAT_VERSION,
        "model": stored_model.describe(run.model),
        "settings": run.settings.values(),
        "fine": run.fine,
        "span": {"vectors": run._span.vectors, "operators": run._span.operators},
        "steps": run.steps,
    }
    arrays: dict[str, Any] = {}
    text = json.dumps(_encode(contents, arrays))
    np.savez(file, allow_pickle=False, run=np.frombuffer(text.encode(), np.uint8), **arrays)


def load_run(path: FilePath, model: Model | None = None) -> Greedy:
    """The saved run, ready to replay or resume. Pass its `model` again if that holds Python functions."""
    data = read_bytes(Path(path), _LARGEST)
    return read_run(str(path), data, Budget(Budget().limit + len(data)), model)


def read_run(
    name: str,
    data: bytes,
    budget: Budget,
    model: Model | None = None,
    accept: Callable[[Model, Settings], None] | None = None,
) -> Greedy:
    """`accept` may refuse the model or the settings, by raising, before any work is done on them."""
    with reading(name), single_blas_thread():
        if not data.startswith(b"PK") and len(data) > 1:
            raise FileError(f"{name} is not a saved run.")
        with open_zip(name, data, budget) as archive:
            if "run.npy" not in archive.namelist():
                raise FileError(f"{name} is not a saved run. If it holds matrices, it needs a model file.")
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            tree = _upgrade(name, json.loads(arrays["run"].tobytes()))
            stored = _decode(tree.pop("model"), arrays, None)
            if model is None:
                model = stored_model.rebuild(stored)
            else:
                stored_model.check_same(stored, model)
            settings = Settings(**_decode(tree.pop("settings"), arrays, None))
            if accept is not None:
                accept(model, settings)
            contents = _decode(tree, arrays, model)
        run = Greedy(model, settings)
        run.fine, run.steps, run._span = (
            frozen(contents["fine"]),
            contents["steps"],
            Span(model, **contents["span"]),
        )
        return run


def _upgrade(name: str, tree: dict[str, Any]) -> dict[str, Any]:
    if tree["version"] > FORMAT_VERSION:
        raise FileError(
            f"{name} has format version {tree['version']}, which is newer than this rbcore reads "
            f"({FORMAT_VERSION}). Upgrade rbcore."
        )
    return tree


def _encode(value: Any, arrays: dict[str, Array]) -> Any:
    if isinstance(value, np.ndarray):
        key = f"array{len(arrays)}"
        arrays[key] = value
        return {"@array": key}
    if isinstance(value, Surrogate):
        fit = {name: getattr(value.rbf, name) for name in ("centres", "values", "kernel", "shape")}
        return {"@surrogate": _encode(fit, arrays)}
    if is_dataclass(value):
        return {"@record": type(value).__name__} | {
            f.name: _encode(getattr(value, f.name), arrays) for f in fields(value)
        }
    if isinstance(value, Mapping):
        return {key: _encode(item, arrays) for key, item in value.items()}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: Mapping[str, Array], model: Model | None) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays, model) for item in value]
    if not isinstance(value, dict):
        return value
    if "@array" in value:
        return arrays[value["@array"]]
    items = {key: _decode(item, arrays, model) for key, item in value.items()}
    if "@surrogate" in items and model is not None:
        return Surrogate(model.domain, RBF(**items["@surrogate"]))
    return _RECORDS[items.pop("@record")](**items) if "@record" in items else items
