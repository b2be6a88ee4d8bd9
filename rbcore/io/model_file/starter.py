"""A model file to start from: the guessed system, with what was found and what was left out as comments."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from rbcore.errors import FileError
from rbcore.io.matrices import Matrices, read_matrices
from rbcore.io.model_file import triangles
from rbcore.io.model_file.roles import Roles, frequencies_in, guess_roles, suggests
from rbcore.io.model_file.scales import lowest_eigenvalues
from rbcore.support.arrays import Array

_DAMPING_RATIO = 0.01  # for a structure that is stored without damping


def starter_model_file(path: Path, ascii_only: bool = False) -> str:
    """Valid TOML. With `ascii_only` it reads back the same from any code page."""
    matrices, listing = _survey(read_matrices(path))
    roles = guess_roles(matrices)
    if "A" not in roles and "K" not in roles:
        found = "; ".join(" ".join(line.split()) for line in listing[:6])
        raise FileError(f"{path} holds no square matrix to make a system of. It has: {found}")
    draft = _Draft(matrices, roles)
    used = {
        roles.frequencies,
        *draft.scalars,
        *(name for part in draft.system for name in roles.parts.get(part, [])),
    }
    left_out = [name for name in matrices if name not in used]
    comments = [f"Matrices in {_quoted(path.name)}:", *(f"  {line}" for line in listing), ""]
    comments += [f"Left out: {', '.join(left_out)}."] * bool(left_out) + draft.notes
    comments += [
        "A guess to start from: check the terms, their signs and the ranges. Then run it:",
        "  rbcore run model.toml --rtol 1e-4",
    ]
    form = "M x'' + E x' + K x = B u" if "M" in roles else "E x' = A x + B u"
    lines = [
        *(f"# {_printable(comment)}".rstrip() for comment in comments),
        f"name = {_quoted(path.resolve().name.split('.')[0])}",
        f"matrices = {_quoted(path.as_posix())}  # relative to this file",
        *["\n[parameters]"] * bool(draft.parameters),
        *(f'{name} = {{ range = [0.1, 10], scale = "log" }}' for name in draft.parameters),
        f"\n[system]  # {form},  y = C x{' + D u' * ('D' in roles)}",
        *(f"{key} = {_quoted(text)}" for key, text in draft.system.items()),
        *draft.axis,
    ]
    text = "\n".join(lines)
    return "".join(c if c.isascii() else _escaped(c) for c in text) if ascii_only else text


class _Draft:
    """The expressions of [system], its parameters, and the lines of [time] or [frequency]."""

    def __init__(self, matrices: dict[str, Any], roles: Roles) -> None:
        self.matrices, self.roles = matrices, roles
        self.parameters: list[str] = []
        self.notes: list[str] = []
        self.system: dict[str, str] = {}
        self.sums: dict[str, Any] = {}  #: with all parameters at 1
        for part in (part for part in "MEKA" if part in roles):
            self._add(part)
        B, C = (next(iter(roles.parts[part]), None) for part in "BC")
        self.system |= {"B": B or (f"{C}.T" if C else "B"), "C": C or f"{B or 'B'}.T"}
        if not (B and C):
            self.notes.append(
                f"There is no {' and no '.join('B' * (not B) + 'C' * (not C))}; say what to use."
            )
        self.system |= {part: roles.parts[part][0] for part in ("D",) if part in roles}
        self.scalars: list[str] = []  #: that were used
        self.axis = self._axis()

    def _add(self, part: str) -> None:
        """The first term as it is and a parameter for each other, signed so that the system loses energy."""
        text, total = "", 0
        for index, name in enumerate(self.roles.parts[part]):
            matrix, label, weight = self.matrices[name], name, ""
            if not suggests(name, "A") and triangles.looks_halved(matrix):
                matrix, label = triangles.completed(name, matrix), f"symmetric({name})"
                self.notes.append(f"{name} holds one triangle, and is taken to be symmetric.")
            if index:
                self.parameters.append(f"p{len(self.parameters) + 1}")
                weight = f"{self.parameters[-1]}*"
            diagonal = matrix.diagonal() * np.sign(self.sums["E"].trace() if "E" in self.sums else 1)
            turned = part == "A" and diagonal.min() >= 0 < diagonal.max()
            if turned and not index and suggests(name, "A"):
                self.notes.append(f"{name} has a positive diagonal, so it is taken to stand on the left.")
            text += f" {'-' if turned else '+'} {weight}{label}" if index else "-" * bool(turned) + label
            total = total + (-matrix if turned else matrix)
        self.system[part], self.sums[part] = text, total

    def _axis(self) -> list[str]:
        roles, sums = self.roles, self.sums
        if "M" in roles:
            squares = lowest_eigenvalues(sums["K"], sums["M"])
            modes = None if squares is None else 1j * np.sqrt(abs(squares))
        else:
            modes = lowest_eigenvalues(-sums["A"], sums.get("E", sparse.eye_array(sums["A"].shape[0])))
        if roles.frequencies or "M" in roles:
            return self._frequency(modes)
        is_steady = "E" not in roles and not suggests(roles.parts["A"][0], "A") and "x0" not in roles
        if not (self.parameters or is_steady or "x0" in roles):
            return self._frequency(modes)
        if not self.parameters:
            self.parameters.append("p1")
            self.system["A"] = f"p1*({self.system['A']})"
            self.notes.append("The parameter p1 is made up: a model needs one, or a frequency.")
        if is_steady:
            return []
        self.system |= {"x0": roles.parts["x0"][0]} if "x0" in roles else {}
        end = 1 if modes is None else _rounded(3 / abs(modes[0]))
        return ["\n[time]  # leave out for a steady system", f"end = {end:g}", "steps = 100", 'input = "1"']

    def _frequency(self, modes: Array | None) -> list[str]:
        low, high, source = 0.01, 1e3, "a blind guess"
        if modes is not None:
            slowest, fastest = abs(modes[0]), abs(modes[-1])
            low, source = _rounded(slowest / 10), "about the lowest modes"
            high = _rounded(1.5 * fastest if modes.imag.any() else max(1000 * slowest, fastest))
        if name := self.roles.frequencies:
            stored = frequencies_in(self.matrices[name])
            low, high, source = float(stored.min()), float(stored.max()), f"the range of {name}"
            source += "; if that is in Hz, multiply by 2*pi" * name.rpartition(".")[2].lower().startswith("f")
        if "M" in self.roles and "E" not in self.roles:
            self._damp(*((low, high) if modes is None else abs(modes[[0, -1]])))
        scale = ['scale = "linear"'] * (low == 0)
        return ["\n[frequency]", f"range = [{low!r}, {high!r}]  # in rad/s: {source}", *scale]

    def _damp(self, slowest: float, fastest: float) -> None:
        M, K = (f"({text})" if " " in text else text for text in (self.system["M"], self.system["K"]))
        scalars = {name.lower(): name for name, matrix in self.matrices.items() if matrix.shape == (1, 1)}
        if {"alpha", "beta"} <= set(scalars):
            self.scalars = [scalars["alpha"], scalars["beta"]]
            alpha, beta = (float(self.matrices[name].sum()) for name in self.scalars)
            self.notes.append("E is Rayleigh's damping, with the stored alpha and beta.")
        else:
            beta = 2 * _DAMPING_RATIO / (slowest + fastest)
            alpha, beta = (float(f"{value:.2g}") for value in (beta * slowest * fastest, beta))
            self.notes += [
                f"There is no damping, so E is made up: Rayleigh's, about {_DAMPING_RATIO:.0%} of critical.",
                f'For heat flow, which is of first order, write E = "{M}" and A = "-{K}", and no M or K.',
            ]
        self.system = {"M": self.system["M"], "E": f"{alpha!r}*{M} + {beta!r}*{K}"} | self.system


def _survey(stored: Matrices) -> tuple[dict[str, Any], list[str]]:
    """The matrices that a model could use, in CSR form, and a line about each thing in the files."""
    stored.number_together(stored)
    matrices, lines = {}, []
    for name in stored:
        try:
            matrix = stored[name]
        except FileError as error:
            lines.append(f"{name:<12} not read: {error}")
            continue
        shape = (*matrix.shape, 1, 1)[:2]
        kind = f"sparse, {matrix.nnz} entries" if sparse.issparse(matrix) else "dense"
        lines.append(f"{name:<12} {' x '.join(map(str, shape)):<14} {kind}, {matrix.dtype}")
        matrix = sparse.csr_array(
            matrix.reshape(shape).astype(complex if matrix.dtype.kind == "c" else float)
        )
        if matrix.dtype.kind == "c" and not matrix.data.imag.any():
            matrix = matrix.real
        if not np.isfinite(matrix.data).all() or (matrix.dtype.kind == "c" and not suggests(name, "omega")):
            lines[-1] += ": not usable, since it is not real and finite"
        else:
            matrices[name] = matrix
    return matrices, lines + [cause for cause in stored.unread if not any(cause in line for line in lines)]


def _rounded(value: float) -> float:
    return float(f"{value:.0e}")


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _escaped(character: str) -> str:
    code = ord(character)
    return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"


def _quoted(text: str) -> str:
    return '"' + "".join(_escaped(c) if c in '"\\' or not c.isprintable() else c for c in text) + '"'
