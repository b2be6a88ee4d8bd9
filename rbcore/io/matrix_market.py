"""MatrixMarket files. SciPy reads the numbers; we check what it would misread without a word."""

import io
import re
from typing import Any

from scipy import sparse
from scipy.io import mminfo, mmread

from rbcore.errors import FileError
from rbcore.io.files import Budget, decode

_BANNER = "%%matrixmarket"


def is_matrix_market(data: bytes) -> bool:
    return decode(data[:400])[0].lstrip().lower().startswith((_BANNER, _BANNER[1:]))


def read_matrix_market(name: str, data: bytes, budget: Budget) -> Any:
    banner, _, text = decode(data)[0].strip().partition("\n")
    # Some writers call any field "integer" or "double"; real numbers hold them all.
    kinds = [{"integer": "real", "double": "real"}.get(word, word) for word in banner.lower().split()[1:]]
    if len(kinds) != 4:
        raise FileError(
            f"{name}: the first line should read like '%%MatrixMarket matrix coordinate real general'."
        )
    body = _numbers(name, text)

    def stream(symmetry: str) -> io.BytesIO:
        return io.BytesIO(f"%%MatrixMarket {' '.join(kinds[:3])} {symmetry}\n{body}\n".encode())

    rows, columns, entries, layout, field, symmetry = mminfo(stream(kinds[3]))
    budget.spend(8 * (rows + columns + entries), name)
    given = len(body.split()) - (3 if layout == "coordinate" else 2)
    values = {"pattern": 0, "complex": 2}.get(field, 1)
    if layout == "array" and symmetry != "general":
        entries = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    if given != (expected := entries * (values + 2 * (layout == "coordinate"))):
        raise FileError(
            f"{name} has {given:,} numbers after its size line, which promises {expected:,}. Is it truncated?"
        )
    if layout == "coordinate" and symmetry != "general":
        stored = abs(mmread(stream("general"), spmatrix=False))
        if sparse.triu(stored, 1).multiply(stored.T).count_nonzero():
            raise FileError(
                f"{name} is marked {symmetry} but lists both triangles. Mark it general, or drop one."
            )
    return mmread(stream(symmetry), spmatrix=False)


def _numbers(name: str, text: str) -> str:
    """The size line and the entries, without comments and with Fortran's exponents rewritten."""
    text = re.sub(r"%.*", "", text).lower().translate(str.maketrans("d−\t\xa0", "e-  "))
    stray = re.search(r"[^-+.e\d\s]|\d[-+]", text.replace("nan", "0.0").replace("inf", "0.0"))
    if stray:
        number = text.count("\n", 0, stray.start())
        line = text.split("\n")[number].strip()
        raise FileError(
            f"{name}, line {number + 2}: {line[:60]!r} is not a row of numbers written like -1.5e-03."
        )
    return re.sub(r"\n\s+", "\n", text.replace(" +", " ").replace("\n+", "\n").strip())
