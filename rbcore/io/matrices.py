"""Named matrices from files, folders and archives. Archives are read in memory and never extracted."""

import gzip
import io
import re
import tarfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from scipy import sparse

from rbcore.errors import FileError
from rbcore.io.files import Budget, read_bytes, reading
from rbcore.io.matlab import Entries, read_mat
from rbcore.io.matrix_market import is_matrix_market, read_matrix_market

MAX_FILES = 2_000
_SPARSE_PARTS = ("data", "indices", "indptr", "shape")

#: By the name that a model file uses. A matrix that cannot be used is the error to raise if it is asked for.
Matrices = dict[str, Any]


def read_matrices(path: Path) -> Matrices:
    if not path.is_dir():
        return matrices_in([(path.name, read_bytes(path))], Budget())
    budget, files = Budget(), []
    for file in _few(path.name, (file for file in path.rglob("*") if file.is_file())):
        with reading(str(file)), file.open("rb") as opened:
            head = opened.read(400)
        # A folder holds papers and meshes too, which should cost neither time nor budget.
        if file.suffix.lower() in (".mat", ".npz", ".gz") or is_matrix_market(head):
            budget.spend(file.stat().st_size, path.name)
            files.append((file.relative_to(path).as_posix(), read_bytes(file)))
    return matrices_in(sorted(files), budget, nested=True, label=str(path))


def matrices_in(
    files: list[tuple[str, bytes]], budget: Budget, nested: bool = False, label: str = ""
) -> Matrices:
    matrices: Matrices = {}
    origins: dict[str, str] = {}
    for file, data in files:
        for origin, name, matrix in _read(file, data, budget, nested):
            if name in origins:
                matrix = FileError(
                    f"The name {name!r} is ambiguous: it is in {origins[name]} and in {origin}."
                )
            matrices[name], origins[name] = matrix, origins.get(name, origin)
    if not matrices:
        label = label or ", ".join(file for file, _ in files)
        raise FileError(
            f"Found no matrices in {label}. It should be .mat, .npz or MatrixMarket, or an archive of those."
        )
    return matrices


def _read(file: str, data: bytes, budget: Budget, nested: bool) -> Iterator[tuple[str, str, Any]]:
    path = PurePosixPath(file.replace("\\", "/"))
    if path.name.startswith("._") or "__MACOSX" in path.parts:
        return
    with reading(file):
        members = None if nested or path.suffix.lower() == ".npz" else _members(file, data, budget)
        if members is not None:
            for member, content in members:
                yield from _read(member, content, budget, nested=True)
            return
        if data.startswith(b"\x1f\x8b"):
            data = _gunzip(file, data, budget)
        base = re.sub(r"(?i)\.gz$", "", path.name)
        stem = re.sub(r"(?i)\.(mtx|mm|txt|npz)$", "", base)
        entries: Iterable[tuple[str, Any]] = ()
        if is_matrix_market(data):
            matrix = read_matrix_market(file, data, budget)
            # T2DAL_BCI.Atop is Atop, and also goes by its whole name.
            words = [_word(part) for part in stem.split(".")]
            entries = dict.fromkeys([words[-1], ".".join(words)], matrix).items()
        elif base.lower().endswith(".npz"):
            entries = _read_npz(file, _word(stem), data, budget)
        elif base.lower().endswith(".mat") or data.startswith(b"MATLAB"):
            entries = read_mat(file, data, budget)
        for name, value in entries:
            if sparse.issparse(value):
                budget.spend(8 * sum(value.shape), file)
                getattr(value, "check_format", bool)(True)
            if value.ndim == 3:  # A(:, :, k) in MATLAB, A[k] in NumPy
                pages = value if base.lower().endswith(".npz") else np.moveaxis(value, 2, 0)
                yield from ((file, f"{name}[{k}]", page) for k, page in enumerate(pages[:MAX_FILES]))
            elif value.ndim <= 2 and 0 not in value.shape:
                yield file, name, value


def _members(file: str, data: bytes, budget: Budget) -> list[tuple[str, bytes]] | None:
    """The regular files in a zip or tar archive, or None if `data` is neither."""
    if data.startswith(b"PK") or file.lower().endswith(".zip"):
        with open_zip(file, data, budget) as archive:
            return [(info.filename, archive.read(info)) for info in _few(file, archive.infolist())]
    if not file.lower().endswith((".tgz", ".tar", ".tar.gz")):
        return None
    members = []
    with tarfile.open(fileobj=io.BytesIO(data)) as tar:
        for member in _few(file, tar):
            budget.spend(member.size, file)
            if member.isfile() and (content := tar.extractfile(member)):
                members.append((member.name, content.read()))
    return members


def open_zip(file: str, data: bytes, budget: Budget) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    budget.spend(sum(info.file_size for info in archive.infolist()), file)
    return archive


def _gunzip(file: str, data: bytes, budget: Budget) -> bytes:
    declared = int.from_bytes(data[-4:], "little")
    if declared <= 1100 * len(data):  # beyond deflate's best ratio it is no size, but the end of a cut file
        Budget(budget.limit, budget.used).spend(declared, file)
    chunks = []
    with gzip.open(io.BytesIO(data)) as stream:
        while chunk := stream.read(1 << 24):
            budget.spend(len(chunk), file)
            chunks.append(chunk)
    return b"".join(chunks)


def _read_npz(file: str, stem: str, data: bytes, budget: Budget) -> Entries:
    open_zip(file, data, budget).close()
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= set(arrays):
            yield stem, sparse.load_npz(io.BytesIO(data))
            return
        names = [key.removesuffix("_indptr") for key in arrays if key.endswith("_indptr")]
        for name in names:
            *parts, shape = (arrays[f"{name}_{part}"] for part in _SPARSE_PARTS)
            yield name, sparse.csr_array(tuple(parts), shape=tuple(shape))
        for key in sorted(set(arrays) - {f"{name}_{part}" for name in names for part in _SPARSE_PARTS}):
            try:
                array = arrays[key]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                raise FileError(
                    f"{key!r} in {file} is a pickled object, which is not safe to load. Save sparse matrices "
                    "with scipy.io.savemat, or one to a file with scipy.sparse.save_npz."
                ) from None
            if array.dtype.kind in "biufc":
                yield _word(key), array


def _word(text: str) -> str:
    """`text` as a name that can stand in an expression."""
    return re.sub(r"\W|^(?=\d)", "_", text)


def _few(name: str, items: Iterable[Any]) -> Iterator[Any]:
    for count, item in enumerate(items):
        if count == MAX_FILES:
            raise FileError(f"{name} holds more than the limit of {MAX_FILES:,} files.")
        yield item
