"""What the places of the non-zero entries say: which equation belongs to which unknown, and their roles."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from rbcore.reduction.structure.pencil import Matrix, Pencil, picking
from rbcore.support.arrays import Array

_MOSTLY = 0.9
_NONE = np.empty(0, int)


def equation_order(pencil: Pencil) -> Array:
    """For each unknown, the row of its equation. A Galerkin projection needs the two in the same order."""
    n, lead, pattern = pencil.n, pencil.matrices[-1], pencil.magnitude.astype(bool)
    has_entries = np.diff(lead.indptr) > 0
    if (lead.diagonal()[has_entries] != 0).all() or pattern.multiply(pattern.T).nnz > _MOSTLY * pattern.nnz:
        return np.arange(n)
    order = np.full(n, -1)
    for matrix in reversed(pencil.matrices):
        rows, columns = np.setdiff1d(np.arange(n), order), np.flatnonzero(order < 0)
        block = matrix[rows][:, columns]
        live_rows, live_columns = np.unique(block.tocoo().row), np.unique(block.indices)
        if len(live_rows) == len(live_columns) > 0:
            matched = _matching(block[live_rows][:, live_columns])
            if matched is not None:
                order[columns[live_columns[matched]]] = rows[live_rows]
    # A constraint is paired with the multiplier that acts on the unknowns that it constrains.
    rows, columns, known = (
        np.setdiff1d(np.arange(n), order),
        np.flatnonzero(order < 0),
        np.flatnonzero(order >= 0),
    )
    marks = np.random.default_rng(0).integers(2**40, size=len(known))
    of_rows, of_columns = pattern[rows][:, known] @ marks, pattern[order[known]][:, columns].T @ marks
    order[columns[np.argsort(of_columns, kind="stable")]] = rows[np.argsort(of_rows, kind="stable")]
    return order


def kinematic_pairs(pencil: Pencil) -> tuple[Array, Array]:
    """Positions and their velocities, where rows that say q' = c v account for most of the unknowns."""
    if len(pencil.matrices) != 2:
        return _NONE, _NONE
    A, E = pencil.matrices
    single = (np.diff(A.indptr) == 1) & (np.diff(E.indptr) == 1) & (E.diagonal() != 0) & (A.diagonal() == 0)
    partner = np.full(pencil.n, -1)
    partner[single] = A.indices[A.indptr[:-1][single]]
    rows = np.flatnonzero(single & (E.diagonal()[partner] != 0))
    # An undamped mode has two such rows. The kinematic one has no load, and usually a positive c.
    rank = 2.0 * pencil.loads.any(axis=1) + (A.sum(axis=1) * E.diagonal() > 0) + np.linspace(0, 0.5, pencil.n)
    rows = rows[(partner[partner[rows]] != rows) | (rank[rows] < rank[partner[rows]])]
    rows = rows[~np.isin(partner[rows], rows)]
    rows = rows[np.sort(np.unique(partner[rows], return_index=True)[1])]
    return (rows, partner[rows]) if 3 * len(rows) > pencil.n else (_NONE, _NONE)


def second_order_form(pencil: Pencil, positions: Array, velocities: Array) -> tuple[Pencil, Array, Array]:
    """The pencil without the positions, the unknowns that it keeps, and the c of q' = c v.

    It is s L(s) after q = c v / s, so that its velocities have the matrices K, the damping, and M.
    """
    n, (A, E) = pencil.n, pencil.matrices
    kept = np.setdiff1d(np.arange(n), positions)
    c = -A.sum(axis=1)[positions] / E.diagonal()[positions]
    keep = picking(kept, n)
    integrate = sparse.csr_array((c, (positions, np.searchsorted(kept, velocities))), shape=(n, len(kept)))
    rest, through_positions = pencil.mapped(keep, keep.T), pencil.mapped(keep, integrate)
    terms = [through_positions.terms[0], through_positions.terms[1] + rest.terms[0], rest.terms[1]]
    sensors = rest.sensors + through_positions.sensors / pencil.rates[1]
    return Pencil(terms, pencil.rates, rest.loads, sensors), kept, c


def multipliers(pencil: Pencil) -> Array:
    """The unknowns of a zero diagonal block, such as a pressure."""
    empty = np.flatnonzero(pencil.magnitude.diagonal() == 0)
    is_block = not pencil.magnitude[empty][:, empty].nnz
    return empty if is_block and len(empty) < pencil.n else _NONE


def algebraic(pencil: Pencil) -> Array:
    """The unknowns whose equations have no time derivative."""
    dynamic = sum(np.diff(matrix.indptr) for matrix in pencil.matrices[1:])
    return np.flatnonzero(dynamic == 0) if np.any(dynamic) else _NONE


def _matching(block: Matrix) -> Array | None:
    """For each row a column, with the largest product of entries, which no scaling changes."""
    costs = abs(block)
    costs.data = 1 + np.log(costs.data.max()) - np.log(costs.data)
    try:
        return min_weight_full_bipartite_matching(costs)[1]
    except ValueError:
        return None
