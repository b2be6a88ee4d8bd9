"""What the places of the non-zero entries say: which equation belongs to which unknown, and their roles."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.sparse.linalg import splu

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


def kinematic_pairs(pencil: Pencil) -> tuple[Array, Array, Array]:
    """Positions, their velocities and c, where rows that say q' = c v account for most of the unknowns."""
    none = _NONE, _NONE, np.empty(0)
    if len(pencil.matrices) != 2:
        return none
    A, E = pencil.matrices
    candidates = np.flatnonzero((E.diagonal() != 0) & (A.diagonal() == 0))
    if 3 * len(candidates) <= pencil.n or E[candidates].nnz != E[candidates][:, candidates].nnz:
        return none
    partner, c = np.full(pencil.n, -1), np.zeros(pencil.n)
    partner[candidates], c[candidates] = _single_entries(E[candidates][:, candidates], -A[candidates])
    rows = np.flatnonzero((partner >= 0) & (E.diagonal()[partner] != 0))
    # An undamped mode has two such rows. The kinematic one has no load, and usually a positive c.
    rank = 2.0 * pencil.loads.any(axis=1) + (c < 0) + np.linspace(0, 0.5, pencil.n)
    rows = rows[(partner[partner[rows]] != rows) | (rank[rows] < rank[partner[rows]])]
    rows = rows[~np.isin(partner[rows], rows)]
    rows = rows[np.sort(np.unique(partner[rows], return_index=True)[1])]
    return (rows, partner[rows], c[rows]) if 3 * len(rows) > pencil.n else none


def _single_entries(N: Matrix, F: Matrix) -> tuple[Array, Array]:
    """For each row of N⁻¹ F, the column and the value of its only entry; column −1 if it has several.

    So N q' = N v is recognised too. Three products tell: with ones, with the indices, and with noise.
    """
    n = F.shape[1]
    probes = np.column_stack([np.ones(n), np.arange(n), np.random.default_rng(0).uniform(1, 2, n)])
    rows = sparse.diags_array(1 / N.diagonal())
    try:
        values, moments, marks = splu(sparse.csc_array(rows @ N)).solve(rows @ F @ probes).T
    except RuntimeError:
        return np.full(F.shape[0], -1), np.zeros(F.shape[0])
    columns = np.nan_to_num(moments / values).round().clip(0, n - 1).astype(int)
    return np.where(abs(marks / values - probes[columns, 2]) < 1e-6, columns, -1), values


def second_order_form(pencil: Pencil, positions: Array, velocities: Array, c: Array) -> tuple[Pencil, Array]:
    """The pencil without the positions, and the unknowns that it keeps.

    It is s L(s) after q = c v / s, so that its velocities have the matrices K, the damping, and M.
    """
    n = pencil.n
    kept = np.setdiff1d(np.arange(n), positions)
    keep = picking(kept, n)
    integrate = sparse.csr_array((c, (positions, np.searchsorted(kept, velocities))), shape=(n, len(kept)))
    rest, through_positions = pencil.mapped(keep, keep.T), pencil.mapped(keep, integrate)
    terms = [through_positions.terms[0], through_positions.terms[1] + rest.terms[0], rest.terms[1]]
    sensors = rest.sensors + through_positions.sensors / pencil.rates[1]
    return Pencil(terms, pencil.rates, rest.loads, sensors), kept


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
    # Whole numbers, because SciPy's matching can cycle for ever on costs that differ by rounding.
    costs.data = 1 + np.round(16 * (np.log(costs.data.max()) - np.log(costs.data)))
    try:
        return min_weight_full_bipartite_matching(costs)[1]
    except ValueError:
        return None
