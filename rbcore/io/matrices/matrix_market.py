"""MatrixMarket files. SciPy's reader stops at the first odd character of a number, so we read them here."""

import re
from typing import Any

import numpy as np

from rbcore.errors import FileError
from rbcore.io.files import Budget
from rbcore.io.matrices.assembly import as_values, from_triplets, mirrored
from rbcore.io.matrices.numbers import Numbers, is_whole, plain, read_numbers, refuse_cut_end

_BANNER = re.compile(rb"\s*%%?matrixmarket(.*)", re.IGNORECASE)
#: Numbers to a value. Some writers call any field "integer" or "double"; real numbers hold them all.
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    _FIELDS,
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)


def is_matrix_market(head: bytes) -> bool:
    return bool(_BANNER.match(head))


def read_matrix_market(file: str, data: bytes, budget: Budget) -> Any:
    text = plain(data)
    banner = _BANNER.match(text)
    words = banner[1].decode(errors="replace").lower().split() if banner else []
    known = len(words) == 4 and all(word in choices for word, choices in zip(words, _WORDS, strict=True))
    if not known or words[1:3] == ["array", "pattern"]:
        raise FileError(
            f"{file}: the first line should read like '%%MatrixMarket matrix coordinate real general'."
        )
    _, layout, field, symmetry = words
    numbers = read_numbers(file, text, budget, comment=rb"%(?<!\S%)")  # 5% is no 5
    refuse_cut_end(file, text)
    size = numbers.first
    if len(size) != (3 if layout == "coordinate" else 2) or not (is_whole(size) & (size >= 0)).all():
        wanted = "rows, columns and entries" if layout == "coordinate" else "rows and columns"
        raise numbers.error(0, f"the size line should give the numbers of {wanted}.")
    shape, body = (int(size[0]), int(size[1])), numbers.after_first_line()
    if layout == "array":
        return _array(body, shape, _FIELDS[field], symmetry, budget)
    rows = body.rows(2 + _FIELDS[field], several=True)
    _check_count(body, rows, int(size[2]))
    stored = from_triplets(body, rows, shape, budget)
    return stored if symmetry == "general" else mirrored(file, stored, symmetry)


def _array(body: Numbers, shape: tuple[int, int], width: int, symmetry: str, budget: Budget) -> Any:
    """The values run down the columns, however many stand on a line."""
    budget.spend(8 * width * shape[0] * shape[1], body.file)
    rows = body.rows(width, several=True)
    if symmetry == "general":
        _check_count(body, rows, shape[0] * shape[1])
        if 1 not in shape and shape[0] != shape[1] and np.isin(body.counts, (0, width * shape[1])).all():
            raise body.error(
                0,
                "the lines look like rows, but the format lists columns. Write one value a line, by column.",
            )
        return as_values(rows).reshape(shape, order="F")
    if shape[0] != shape[1]:
        raise FileError(f"{body.file} is marked {symmetry} but is not square.")
    n, skew = shape[0], symmetry == "skew-symmetric"
    if skew and n > 0 and len(rows) == n * (n + 1) // 2:
        raise FileError(f"{body.file} is marked {symmetry} but lists its diagonal. Correct the mark.")
    _check_count(body, rows, n * (n + 1 - 2 * skew) // 2)
    values = as_values(rows)
    stored = np.zeros(shape, values.dtype)
    stored.T[np.triu_indices(n, int(skew))] = values
    return mirrored(body.file, stored, symmetry).toarray()


def _check_count(body: Numbers, rows: Any, promised: int) -> None:
    if len(rows) < promised:
        raise FileError(
            f"{body.file} has {len(rows):,} entries after its size line, which promises {promised:,}. "
            "Is it truncated?"
        )
    if len(rows) > promised:
        raise body.error(promised * rows.shape[1], f"the size line promises only {promised:,} entries.")
