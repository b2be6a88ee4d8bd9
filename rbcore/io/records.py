"""Trees of records and arrays in one NumPy archive, whose entry `run` is JSON that refers to the others."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any, BinaryIO

import numpy as np

from rbcore.errors import FileError
from rbcore.io.files import Budget, open_zip, refuse_stand_in
from rbcore.models.domain import Domain
from rbcore.sampling.rbf import RBF
from rbcore.sampling.surrogate import Surrogate
from rbcore.support.arrays import Array


def write_tree(tree: Mapping[str, Any], file: BinaryIO) -> None:
    arrays: dict[str, Any] = {}
    text = json.dumps(_encode(tree, arrays))
    np.savez(file, allow_pickle=False, run=np.frombuffer(text.encode(), np.uint8), **arrays)


@contextmanager
def open_tree(name: str, data: bytes, budget: Budget) -> Iterator[tuple[dict[str, Any], Mapping[str, Array]]]:
    """The JSON as it is stored, and the arrays for `decode`."""
    if not data.startswith(b"PK") and len(data) > 1:
        refuse_stand_in(name, data)
        raise FileError(f"{name} is not a saved run.")
    with open_zip(name, data, budget) as archive:
        if "run.npy" not in archive.namelist():
            raise FileError(f"{name} is not a saved run. If it holds matrices, it needs a model file.")
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        yield json.loads(arrays["run"].tobytes()), arrays


def decode(
    value: Any, arrays: Mapping[str, Array], records: tuple[type, ...] = (), box: Domain | None = None
) -> Any:
    """A stored value, which may hold these kinds of `records`, and surrogates if there is a `box`."""
    if isinstance(value, list):
        return [decode(item, arrays, records, box) for item in value]
    if not isinstance(value, dict):
        return value
    if "@array" in value:
        return arrays[value["@array"]]
    items = {key: decode(item, arrays, records, box) for key, item in value.items()}
    if "@surrogate" in items and box is not None:
        return Surrogate(box, RBF(**items["@surrogate"]))
    if "@record" in items:
        return {record.__name__: record for record in records}[items.pop("@record")](**items)
    return items


def _encode(value: Any, arrays: dict[str, Array]) -> Any:
    if isinstance(value, np.ndarray):
        key = f"array{len(arrays)}"
        arrays[key] = value
        return {"@array": key}
    if isinstance(value, Surrogate):
        fit = {name: getattr(value.rbf, name) for name in ("centres", "values", "kernel", "shape", "stretch")}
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
