"""Dense kernels for a stack of P small systems z⁺ = G [z, u, f(z)]."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from rbcore.support.arrays import Array

_BLOCK = 25  # steps whose states are held at a time
_LOOP_FROM = 14  # order from which LAPACK's getri, called in a loop, beats NumPy's stacked inverse


def invert(matrices: Array) -> Array:
    """Invert (P, r, r). A singular matrix gives NaN, which counts as an infinite error at its μ."""
    if matrices.shape[-1] < _LOOP_FROM:
        try:
            return np.linalg.inv(matrices)
        except np.linalg.LinAlgError:
            pass
    inverses = np.array(matrices, order="C")
    for matrix in inverses.mT:  # in Fortran order, so LAPACK works in place
        pivots = lapack.dgetrf(matrix, 1)[1]
        if lapack.dgetri(matrix, pivots, overwrite_lu=1)[1]:
            matrix[:] = np.nan
    return inverses


def invert_bordered(matrices: Array, leading: Array) -> Array:
    """Invert (P, R, R), given the inverses (P, r, r) of the leading blocks, by the Schur complement."""
    r = leading.shape[-1]
    right, below = leading @ matrices[:, :r, r:], matrices[:, r:, :r]
    corner = invert(matrices[:, r:, r:] - below @ right)
    inverses = np.empty(matrices.shape)
    inverses[:, r:, r:] = corner
    inverses[:, r:, :r] = bottom = -corner @ (below @ leading)
    inverses[:, :r, r:] = right @ -corner
    np.subtract(leading, right @ bottom, out=inverses[:, :r, :r])
    return inverses


def march(G: Array, z0: Array, u: Array, C: Array | None, f: Callable[[Array], Array] | None) -> Array:
    """Outputs C z (P, K + 1, m) for the inputs u (K, q), or the states if C is None.

    `f` maps the states (P, r) to the values (P, ℓ) of the nonlinearity.
    """
    count, r, width = G.shape
    first_f = r + u.shape[1]
    result = np.empty((count, len(u) + 1, r if C is None else C.shape[1]))
    work = np.empty((_BLOCK + 1, count, width))
    z = work[..., :r]
    z[0] = z0
    views = [(z[k], work[k, :, first_f:], work[k, ..., None], z[k + 1, ..., None]) for k in range(_BLOCK)]
    for start in range(0, len(u), _BLOCK):
        steps = min(_BLOCK, len(u) - start)
        work[:steps, :, r:first_f] = u[start : start + steps, None]
        for state, values, column, following in views[:steps]:
            if f is not None:
                values[...] = f(state)
            np.matmul(G, column, following)
        states = z[: steps + 1].transpose(1, 0, 2)
        result[:, start : start + steps + 1] = states if C is None else states @ C.mT
        z[0] = z[steps]
    return result


def outputs_by_powers(M: Array, g: Array, z0: Array, steps: int, C: Array) -> Array:
    """Outputs (P, K + 1, m) of z⁺ = M z + g in about √K products, for M (P, r, r) and g (P, r).

    The increments are z_{k+1} − z_k = Mᵏ d, and C M^{si+j} d = (C Mʲ)((Mˢ)ⁱ d). The rows C Mʲ for j < s
    double in number each time M is squared.
    """
    count, m, r = C.shape
    # A squaring costs about r / 6 products with a vector, and halves their number.
    stride = 2 ** int(math.log2(max(1, min(6 * steps / max(r, 1), steps**0.5))))
    columns = np.empty((-(-steps // stride), count, r, 1))
    columns[0, ..., 0] = np.matvec(M, z0) + g - z0
    rows = np.empty((count, stride * m, r))
    rows[:, :m], filled = C, m
    while filled < stride * m:
        np.matmul(rows[:, :filled], M, out=rows[:, filled : 2 * filled])
        M, filled = M @ M, 2 * filled
    for before, after in pairwise(columns):
        np.matmul(M, before, after)
    outputs = np.empty((count, steps + 1, m))
    outputs[:, 0] = np.matvec(C, z0)
    outputs[:, 1:] = (columns[..., 0].transpose(1, 0, 2) @ rows.mT).reshape(count, -1, m)[:, :steps]
    return outputs.cumsum(axis=1)
