"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is unpickled."""

import io
from typing import Any

import numpy as np
from scipy import sparse

from rbcore.errors import FileError
from rbcore.io.files import Budget, open_zip
from rbcore.io.matrices.assembly import Entries, from_columns

NPY_MARK = b"\x93NUMPY"
_SPARSE_PARTS = ("data", "indices", "indptr", "shape")


def read_npy(file: str, data: bytes, budget: Budget) -> Entries:
    budget.spend(len(data), file)
    array = _array(file, data)
    if not isinstance(array, FileError) and array.dtype.kind not in "biufc":
        raise FileError(f"{file} holds text or records, not a matrix of numbers.")
    yield "", array


def read_npz(file: str, data: bytes, budget: Budget) -> Entries:
    """The arrays by name. The one matrix of `scipy.sparse.save_npz` has the name ""."""
    with open_zip(file, data, budget) as archive:
        arrays = {
            key.removesuffix(".npy"): _array(f"{key.removesuffix('.npy')!r} in {file}", archive.read(key))
            for key in archive.namelist()
            if key.endswith(".npy")
        }
    if {"format", "shape", "data"} <= set(arrays):
        matrix = sparse.load_npz(io.BytesIO(data))
        budget.spend(8 * sum(matrix.shape), file)
        if hasattr(matrix, "indptr"):
            if (np.diff(matrix.indptr) < 0).any():
                raise FileError(f"{file} is damaged: the pointers to its entries are out of order.")
            matrix.check_format(True)
        yield "", matrix
        return
    for name in [key.removesuffix("_indptr") for key in arrays if key.endswith("_indptr")]:
        label, keys = f"{name!r} in {file}", [f"{name}_{part}" for part in _SPARSE_PARTS]
        if missing := [key for key in keys if not isinstance(arrays.get(key), np.ndarray)]:
            yield name, FileError(f"The sparse matrix {label} lacks the array {missing[0]!r}.")
            continue
        values, indices, starts, (rows, columns) = map(arrays.pop, keys)
        yield name, from_columns(label, values, indices, starts, (int(columns), int(rows)), budget).T
    for key, array in sorted(arrays.items()):
        if isinstance(array, FileError) or array.dtype.kind in "biufc":
            yield key, array


def _array(label: str, data: bytes) -> Any:
    stream = io.BytesIO(data)
    try:
        array = np.lib.format.read_array(stream, allow_pickle=False)
    except ValueError as error:
        if "Object arrays" not in str(error):
            raise
        return FileError(
            f"{label} is a pickled object, which is not safe to load. Save sparse matrices "
            "with scipy.io.savemat, or one to a file with scipy.sparse.save_npz."
        )
    if stream.read(1):
        raise FileError(f"{label} is longer than its header says. Save several arrays with numpy.savez.")
    return array
