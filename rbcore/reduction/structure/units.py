"""Scale the equations and the unknowns of a model whose units would swamp its projection."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from rbcore.reduction.structure import symmetry
from rbcore.reduction.structure.pencil import Pencil
from rbcore.support.arrays import Array

_UNEVEN_DIAGONAL = 1e8  # a graded mesh of several materials stays below this
_UNEVEN_ROWS = 4.0
_UNEVEN_PARTS = 1e3
_FAINTEST = 1e-6  # size of a part that is not driven or not seen, relative to the largest


@dataclass(frozen=True, eq=False)
class Units:
    """With the rows times `left` and the columns times `right`, the diagonal of L is about 1."""

    left: Array
    right: Array
    faults: list[str]  #: what was wrong with the units as given; none if they will do


def natural_units(pencil: Pencil, symmetric: bool) -> Units:
    """`symmetric`: whether all terms are, so that no row can be out of scale with its column."""
    sizes, sign, held = symmetry.diagonal_sizes(pencil), symmetry.signs(pencil), symmetry.penalty_rows(pencil)
    weights, faults = np.ones(pencil.n), []
    if held.any():
        weights = symmetry.row_weights(pencil, held)
        faults.append(f"{held.sum():,} unknown(s) are held by a penalty")
    elif not symmetric:
        flips = sparse.diags_array(sign), sparse.eye_array(pencil.n)
        if not symmetry.is_dissipative(pencil if (sign > 0).all() else pencil.mapped(*flips)):
            found = symmetry.row_weights(pencil, held)
            weights = found if found.max() > 1.001 * found.min() else weights
        if weights.max() > _UNEVEN_ROWS * weights.min():
            faults.append("its equations are out of scale with their unknowns")
    if abs(sign.sum()) < pencil.n:
        faults.append("its equations differ in sign")
    if sizes[~held].max() > _UNEVEN_DIAGONAL * sizes[~held].min():
        faults.append(f"its diagonal spans {np.ptp(np.log10(sizes[~held])):.0f} decades")
    right = 1 / np.sqrt(weights * sizes)
    left = sign * weights * right
    gauge = _balance(pencil, left, right)
    if gauge.max() > _UNEVEN_PARTS * gauge.min() and not faults:
        faults.append("its uncoupled parts differ in scale")
    return Units(left / gauge, right * gauge, faults)


def _balance(pencil: Pencil, left: Array, right: Array) -> Array:
    """A factor (n,) for each uncoupled part, with which it is as strongly driven as it is seen.

    The matrices say nothing about these, as of the modes of a modal model, but a POD depends on them.
    """
    rows, columns = sparse.diags_array(left), sparse.diags_array(right)
    count, part = connected_components(abs(rows @ pencil.magnitude @ columns) > 1e-9, directed=False)
    if count == 1:
        return np.ones(pencil.n)
    scaled, energies = pencil.mapped(rows, columns), np.zeros((2, count))
    for s in np.unique(pencil.rates):
        with suppress(RuntimeError):  # singular at this s
            solve = splu(sparse.csc_array(scaled.at(s))).solve
            for energy, x in zip(energies, (solve(scaled.loads), solve(scaled.sensors, "T")), strict=True):
                energy += s * np.bincount(part, np.sum(x**2, axis=1))
    driven, seen = np.sqrt(energies)
    importance = np.sqrt(driven * seen)
    if not 0 < importance.max() < np.inf:
        return np.ones(pencil.n)
    faint = _FAINTEST * importance.max()
    with np.errstate(all="ignore"):
        gauge = np.select(
            [importance > 0, driven > 0, seen > 0], [driven / importance, driven / faint, faint / seen], 1.0
        )
    return gauge[part]
