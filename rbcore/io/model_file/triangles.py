"""Symmetric matrices of which only one triangle was stored, as many finite element programs do."""

from typing import Any

import numpy as np
from scipy import sparse

from rbcore.errors import ModelError


def looks_halved(matrix: Any) -> bool:
    """Triangular, and not in one of the ways that are usual for a whole matrix."""
    entries = matrix.tocoo()
    i, j = entries.coords
    if matrix.shape[0] != matrix.shape[1] or (i < j).any() == (i > j).any():
        return False
    diagonal = matrix.diagonal()
    # A block beside the diagonal, as in a first-order form, couples unknowns that have no diagonal entry.
    if not ((i != j) & (diagonal[i] != 0) & (diagonal[j] != 0)).any():
        return False
    # Upwind transport conserves mass: but for the boundary, its rows or its columns sum to zero.
    balanced = (abs(matrix.sum(axis=axis)) < 1e-12 * abs(diagonal) for axis in (0, 1))
    return not any(np.count_nonzero(sums) > np.count_nonzero(diagonal) * 2 / 3 for sums in balanced)


def is_whole(matrix: Any) -> bool:
    """Symmetric up to rounding, with entries off its diagonal."""
    if matrix.shape[0] != matrix.shape[1] or not sparse.triu(matrix, 1).nnz:
        return False
    return bool(abs(matrix - matrix.T).max() <= 1e-12 * abs(matrix).max())


def completed(name: str, matrix: Any) -> Any:
    """The symmetric matrix that has this triangle. One that is symmetric already stays as it is."""
    if matrix.shape[0] != matrix.shape[1]:
        raise ModelError(f"symmetric() needs a square matrix, but {name} has the shape {matrix.shape}.")
    if is_whole(matrix):
        return matrix
    upper, lower = sparse.triu(matrix, 1), sparse.tril(matrix, -1)
    if upper.nnz and lower.nnz:
        raise ModelError(
            f"symmetric() completes one triangle, but {name} has entries in both, and they differ. "
            f"Its symmetric part is ({name} + {name}.T)/2."
        )
    return sparse.csr_array(matrix + upper.T + lower.T)
