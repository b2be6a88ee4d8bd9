"""Harwell-Boeing and Rutherford-Boeing files. SciPy reads only the real unsymmetric assembled kind."""

import re
from typing import Any

import numpy as np
from scipy import sparse

from rbcore.errors import FileError
from rbcore.io.files import Budget
from rbcore.io.matrices.assembly import Entries, as_values, from_columns, mirrored
from rbcore.io.matrices.fortran import Format
from rbcore.io.matrices.numbers import plain
from rbcore.support.arrays import Array

_HEADER = re.compile(
    rb".*\n(?P<cards>(?:[ \t]*\b\d+\b){4,5})\s*?\n"
    rb" *(?P<kind>[rcpiq][suhzr][ae])(?P<sizes>(?:[ \t]+\d+){3,4})\s*?\n(?P<formats> *\(.*)\n",
    re.IGNORECASE,
)
_SYMMETRIES = {"s": "symmetric", "z": "skew-symmetric", "h": "hermitian"}


def is_harwell_boeing(head: bytes) -> bool:
    return bool(_HEADER.match(head))


class _Cards:
    """The lines of a file, taken block by block."""

    def __init__(self, file: str, text: bytes, budget: Budget) -> None:
        self.file, self.budget, self.line = file, budget, 0
        self.text = text if text.endswith(b"\n") else text + b"\n"
        budget.spend(8 * self.text.count(b"\n"), file)
        self.starts = np.r_[0, np.flatnonzero(np.frombuffer(self.text, np.uint8) == ord("\n")) + 1]

    def take(self, lines: int) -> bytes:
        if self.line + lines >= len(self.starts):
            raise FileError(f"{self.file} ends before all that its header promises. Is it truncated?")
        self.line += lines
        return self.text[self.starts[self.line - lines] : self.starts[self.line]]

    def numbers(self, form: str, count: int) -> Array:
        if not count:
            return np.zeros(0)
        self.budget.spend(8 * count, self.file)
        layout, first_line = Format.parse(self.file, form), self.line + 1
        return layout.read(self.file, self.take(layout.lines(count)), first_line, count, self.budget)

    def rest(self) -> bytes:
        return self.text[self.starts[self.line] :].strip()


def read_harwell_boeing(file: str, data: bytes, budget: Budget) -> Entries:
    """The matrix, under the name "", and its right-hand sides, if they are stored in full, as ".rhs"."""
    text = plain(data)
    header = _HEADER.match(text)
    if header is None:
        raise FileError(f"{file} has no Harwell-Boeing header.")
    field, symmetry, storage = tuple(header["kind"].decode().lower())
    if field == "q":
        raise FileError(f"{file} holds only a pattern; its values are in another file.")
    rows, columns, entries, element_values = [*map(int, header["sizes"].split()), 0][:4]
    forms = [*re.findall(r"\((?:[^()]|\([^()]*\))*\)", header["formats"].decode("latin-1")), "", "", ""]
    has_sides = any(map(int, header["cards"].split()[4:]))
    cards, width = _Cards(file, text, budget), 2 if field == "c" else 1
    cards.take(4)
    sides = cards.take(has_sides).upper().split()
    starts, indices = cards.numbers(forms[0], columns + 1) - 1, cards.numbers(forms[1], entries) - 1
    if starts[0] == -1 or (indices == -1).any():
        raise FileError(f"{file} counts from 0, but the format counts from 1. Add 1 to pointers and indices.")
    if starts[-1] != entries:
        raise FileError(f"{file} is damaged: its last pointer does not fit its {entries:,} entries.")
    stored = from_columns(file, np.ones(entries), indices, starts, (rows, columns), budget)
    if field == "p" and storage == "e":
        raise FileError(f"{file} holds only the pattern of its elements, and no values.")
    if field != "p":
        count = entries if storage == "a" else element_values
        values = as_values(cards.numbers(forms[2], width * count).reshape(-1, width))
        if storage == "e":
            stored = _assembled(file, stored, values, symmetry)
        else:
            stored.data = values
    yield "", mirrored(file, stored, _SYMMETRIES[symmetry]) if symmetry in _SYMMETRIES else stored
    if has_sides and sides[0].startswith(b"F") and storage == "a":
        values = cards.numbers(forms[3], width * rows * int(sides[1]))
        yield ".rhs", as_values(values.reshape(-1, width)).reshape((rows, -1), order="F")
    elif not has_sides and cards.rest():
        raise FileError(f"{file}, line {cards.line + 1}: there is more than the header promises.")
    last = text[-200:].split()
    if not text[-1:].isspace() and field in "rc" and len(last[-1].lstrip(b"-")) < len(last[-2].lstrip(b"-")):
        raise FileError(f"{file} ends in the middle of a number. Is it truncated?")


def _assembled(file: str, elements: Any, values: Array, symmetry: str) -> Any:
    """The sum of small dense matrices. Column k of `elements` lists the unknowns of the k-th."""
    sizes, triangle = np.diff(elements.indptr).astype(np.int64), symmetry == "s"
    counts = sizes * (sizes + 1) // 2 if triangle else sizes**2
    if symmetry not in "su" or counts.sum() != len(values):
        raise FileError(f"{file}: only symmetric and unsymmetric square elements, with all values, are read.")
    i, j = np.empty((2, len(values)), np.int64)
    for size in np.unique(sizes):
        column, row = np.triu_indices(size) if triangle else np.indices((size, size)).reshape(2, -1)
        first = elements.indptr[:-1][sizes == size, None]
        places = (np.cumsum(counts) - counts)[sizes == size, None] + np.arange(len(row))
        i[places], j[places] = elements.indices[first + row], elements.indices[first + column]
    indices = (np.maximum(i, j), np.minimum(i, j)) if triangle else (i, j)
    return sparse.coo_array((values, indices), shape=(elements.shape[0],) * 2)
