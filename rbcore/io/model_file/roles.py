"""Guess from names, shapes and structure which stored matrix plays which part in a system."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

#: What a name suggests, in either case. A letter may have a suffix, as in A1, Atop and K_side.
_NAMES = {
    "A": r"a.*",
    "K": r"k.*|(.*_)?stif.*",
    "M": r"m(?!ag|esh|ode).*|.*_mass\d*",
    "E": r"e(?!ig|le|rr).*",
    "D": r"d(_.*|\d*)|(.*_)?(damp|dmp).*",
    "B": r"b.*|f|force.*|(.*_)?load.*|rhs|input.*",
    "C": r"c(?!oor|v$).*|l|output.*",
    "x0": r"[xq]_?0|x_?init.*",
    "v0": r"v_?0",
    "omega": r"w|omega.*|f|freq.*|s",
    "no part": r"hsv|mag|phase|t|time|coor.*|nodes?|cv",
}


@dataclass
class Roles:
    """`parts` has, by the letters of [system], the names of the matrices that are its terms."""

    parts: dict[str, list[str]] = field(default_factory=dict)
    frequencies: str | None = None

    def __contains__(self, letter: str) -> bool:
        return bool(self.parts.get(letter))


def suggests(name: str, part: str) -> bool:
    leaf = re.sub(r"\[\d+\]", "", name).rpartition(".")[2].lower()
    return bool(re.fullmatch(_NAMES[part], leaf))


def guess_roles(matrices: dict[str, Any]) -> Roles:
    """The `matrices` are in CSR form, and a vector is a column."""
    names = _one_system(sorted(matrices, key=_natural))
    square = [name for name in names if matrices[name].shape[0] == matrices[name].shape[1]]
    square = [name for name in square if matrices[name].shape[0] > 1] or square  # scalars, such as alpha
    main = [name for name in square if suggests(name, "A") or suggests(name, "K")] or square
    n = max((matrices[name].shape[0] for name in main), default=0)
    operators = _operators([name for name in square if matrices[name].shape[0] == n], matrices)
    taken = {name for terms in operators.values() for name in terms}
    free = [name for name in names if name not in taken]
    frequencies = next((name for name in free if _is_frequencies(name, matrices[name], n)), None)
    fitting = [name for name in free if n in matrices[name].shape and name != frequencies]
    parts = operators | {
        part: [name for name in fitting if suggests(name, part) and 1 in matrices[name].shape][:1]
        for part in ("x0", "v0")[: 1 + ("M" in operators)]
    }
    parts |= {part: [name for name in fitting if suggests(name, part)][:1] for part in "BC"}
    for part, axis in (("B", 0), ("C", 1)):  # by shape alone
        unnamed = [
            name
            for name in fitting
            if not any(suggests(name, other) for other in ("B", "C", "x0", "v0", "no part"))
        ]
        parts[part] = (
            parts[part]
            or [m for m in unnamed if matrices[m].shape[axis] == n > matrices[m].shape[1 - axis]][:1]
        )
    counts = [min(matrices[name].shape) for name in (parts["C"] or parts["B"]) + (parts["B"] or parts["C"])]
    parts["D"] = [m for m in free if suggests(m, "D") and [*matrices[m].shape] == counts and matrices[m].nnz][
        :1
    ]
    return Roles(parts, frequencies)


def _operators(square: list[str], matrices: dict[str, Any]) -> dict[str, list[str]]:
    """Those of A, K, M and E. Beside an A, others are its blocks, Gramian factors or the like."""
    A, K, M, E, D = (
        [name for name in square if suggests(name, part) and matrices[name].nnz] for part in "AKMED"
    )
    K, M, D = ([name for name in names if name not in A] for names in (K, M, D))
    C = [name for name in square if suggests(name, "C") and len(name.rpartition(".")[2]) == 1]

    def covers(names: list[str]) -> bool:
        """Whether they have most of a diagonal, which a block of a first-order form does not."""
        return bool(np.mean(sum(abs(matrices[name].diagonal()) for name in names) > 0) > 0.5)

    if A:
        return {"E": E or M, "A": A}
    if covers(K) and M:
        return {"M": M, "E": D or E or C, "K": K}
    if covers(K):
        return {"E": E or D or C, "A": K}
    mass = (E or M)[:1] if len(square) > 1 else []
    others = [name for name in square if name not in mass and name.lower() not in ("b", "c")]
    return {"E": mass, "A": others}


def _one_system(names: list[str]) -> list[str]:
    """Of several structs that each hold a system, the first."""
    owners = dict.fromkeys(
        name.rpartition(".")[0] for name in names if suggests(name, "A") or suggests(name, "K")
    )
    for owner in owners if len(owners) > 1 else ():
        own = [name for name in names if name.rpartition(".")[0] == owner]
        if any(suggests(name, "B") for name in own):
            return own
    return names


def _is_frequencies(name: str, matrix: Any, n: int) -> bool:
    if not suggests(name, "omega") or min(matrix.shape) > 1 or max(matrix.shape) < 2:
        return False
    values = frequencies_in(matrix)
    is_load = suggests(name, "B") and len(values) == n  # f is either
    return bool(0 <= values.min() < values.max()) and not is_load


def frequencies_in(vector: sparse.csr_array) -> Any:
    """ω from a vector of ω or of iω."""
    values = vector.toarray().ravel()
    return values.real if values.real.any() else values.imag


def _natural(name: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part.lower() for part in re.split(r"(\d+)", name)]
