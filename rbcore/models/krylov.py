"""A whole trajectory of x⁺ = M x + g from far fewer solves than it has steps.

The increments x_{k+1} − x_k = Mᵏ d are a Krylov sequence. Arnoldi's relation M W = W H + h w e_jᵀ gives
Mᵏ d ≈ ‖d‖ W Hᵏ e_1 with the defect h |e_jᵀ Hᵏ e_1| at step k, and diffusion makes that vanish quickly.
"""

from collections.abc import Callable

import numpy as np

from rbcore.support.arrays import Array

_ACCURACY = 1e-12  # of the states, relative to the largest


def krylov_sums(apply: Callable[[Array], Array], first: Array, steps: int) -> tuple[Array, Array] | None:
    """Weights (K, j) and vectors (j, n) whose product has the rows Σ_{i ≤ k} Mⁱ d, for k < K.

    `apply` is M and `first` is d. None if that takes too many vectors to be worthwhile.
    """
    most, length = min(steps, int(10 * steps**0.5)), np.linalg.norm(first)
    if not 0 < length < np.inf:
        return None
    W, H = np.empty((most + 1, len(first))), np.zeros((most + 1, most))
    W[0] = first / length
    for j in range(1, most + 1):
        w = apply(W[j - 1])
        for oldest in (max(j - 2, 0), 0):  # most of w lies along the last two vectors
            overlap = W[oldest:j] @ w
            w -= overlap @ W[oldest:j]
            H[oldest:j, j - 1] += overlap
        H[j, j - 1] = np.linalg.norm(w)
        W[j] = w / H[j, j - 1]
        if j > 100 and j % 10:  # by now the test costs more than a solve
            continue
        increments = _powers(H[:j, :j], steps)
        sums = increments.cumsum(axis=0)
        # Each defect spoils all later increments, and so each state up to K times.
        defect = steps * H[j, j - 1] * abs(increments[:-1, -1]).sum()
        if defect <= _ACCURACY * abs(sums).max() < np.inf and abs(increments).max() < 1e3:
            return length * sums, W[:j]
    return None


def _powers(H: Array, count: int) -> Array:
    """The rows Hᵏ e_1 for k < count, by doubling."""
    rows = np.eye(1, len(H))
    while len(rows) < count:
        rows, H = np.vstack([rows, rows @ H.T]), H @ H
    return rows[:count]
