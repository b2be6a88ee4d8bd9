"""MATLAB files. Structs and cells are flattened to names such as `sys.A[2]`; all but numbers is ignored."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat
from scipy.io.matlab import MatlabFunction, MatlabOpaque

from rbcore.errors import FileError
from rbcore.io.files import Budget

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_COMPRESSED = 15
_MAX_NESTING = 16
Entries = Iterator[tuple[str, Any]]


def read_mat(name: str, data: bytes, budget: Budget) -> Entries:
    if HDF5_MARK in (data[:8], data[512:520]):
        import h5py

        with h5py.File(io.BytesIO(data)) as file:
            yield from _hdf5_entries("", file, name, budget, 0)
        return
    budget.spend(_unpacked_size(data), name)
    with warnings.catch_warnings(action="ignore"):  # about objects that we skip anyway
        variables = loadmat(io.BytesIO(data), spmatrix=False)
    for key, value in variables.items():
        if not key.startswith("__"):
            yield from _entries(key, value)


def _unpacked_size(data: bytes) -> int:
    """The sum of the sizes that the variables of a v5 file declare."""
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    position, total = 128, 0
    while order and position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        start, position = position + 8, position + 8 + size
        if kind == _COMPRESSED:
            size = struct.unpack(
                f"{order}II", zlib.decompressobj().decompress(data[start : start + 4096], 8)
            )[1]
        total += size
    return total


def _entries(name: str, value: Any) -> Entries:
    if sparse.issparse(value):
        yield name, value
    elif not isinstance(value, np.ndarray) or isinstance(value, MatlabFunction | MatlabOpaque):
        return
    elif value.dtype.names:
        for index, item in enumerate(value.ravel("F")):
            for field in value.dtype.names:
                yield from _entries(
                    f"{name}.{field}" if value.size == 1 else f"{name}[{index}].{field}", item[field]
                )
    elif value.dtype == object:
        for index, item in enumerate(value.ravel("F")):
            yield from _entries(f"{name}[{index}]", item)
    elif value.dtype.kind in "biufc":
        yield name, value


def _hdf5_entries(name: str, node: Any, file: str, budget: Budget, depth: int) -> Entries:
    """A v7.3 file is HDF5 with every array transposed."""
    import h5py

    def child(key: str) -> Any:
        if not isinstance(node.get(key, getlink=True), h5py.HardLink):
            raise FileError(f"{file} has a link at {key!r}; links are not followed.")
        return node[key]

    def values(dataset: Any) -> Any:
        if dataset.external or dataset.is_virtual:
            raise FileError(f"{file} keeps the data of {name!r} in another file, which is not read.")
        budget.spend(dataset.nbytes, file)
        array = np.asarray(dataset[()])
        return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array

    def below(label: str, item: Any) -> Entries:
        return _hdf5_entries(label, item, file, budget, depth + 1)

    budget.spend(100_000, file)  # references can form a vast tree out of a few bytes
    kind = node.attrs.get("MATLAB_class", b"")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    skipped = kind in ("char", "function_handle") or {"MATLAB_empty", "MATLAB_object_decode"} & set(
        node.attrs
    )
    if skipped or depth > _MAX_NESTING:
        return
    if "MATLAB_sparse" in node.attrs:
        starts = values(child("jc")).astype(np.int64)
        data, rows = (values(child(key)) if key in node else np.zeros(0) for key in ("data", "ir"))
        shape = int(node.attrs["MATLAB_sparse"]), len(starts) - 1
        yield name, sparse.csc_array((data, rows.astype(np.int64), starts), shape=shape)
    elif isinstance(node, h5py.Group):
        for key in (key for key in node if not key.startswith("#")):
            item = child(key)
            if isinstance(item, h5py.Dataset) and item.dtype == object and "MATLAB_class" not in item.attrs:
                for index, reference in enumerate(
                    values(item).ravel() if h5py.check_ref_dtype(item.dtype) else ()
                ):
                    yield from below(f"{name}[{index}].{key}", node.file[reference])  # an array of structs
            else:
                yield from below(f"{name}.{key}" if name else key, item)
    elif h5py.check_ref_dtype(node.dtype):
        for index, reference in enumerate(values(node).ravel()):
            yield from below(f"{name}[{index}]", node.file[reference])
    elif (array := values(node)).dtype.kind in "biufc":
        yield name, array.T if kind else array
