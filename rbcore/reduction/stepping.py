"""Time stepping of a stack of P small systems z⁺ = G [z, u, f(z)]."""

from collections.abc import Callable

import numpy as np

from rbcore.arrays import Array


def solve_stack(left: Array, right: Array) -> Array:
    """Solve P systems. A singular one gives NaN, which counts as an infinite error at its μ."""
    try:
        return np.linalg.solve(left, right)
    except np.linalg.LinAlgError:
        if len(left) == 1:
            return np.full(right.shape, np.nan)
        return np.concatenate([solve_stack(a[None], b[None]) for a, b in zip(left, right, strict=True)])


def march(G: Array, z0: Array, u: Array, f: Callable[[Array], Array] | None = None) -> Array:
    """States (P, K + 1, r) for the inputs u (K, q); `f` maps states (P, r) to (P, ℓ)."""
    count, r, width = G.shape
    first_f = r + u.shape[1]
    work = np.empty((len(u) + 1, count, width))
    work[0, :, :r] = z0
    work[:-1, :, r:first_f] = u[:, None]
    states = work[:, :, :r]
    for z, values, row, following in zip(
        states, work[..., first_f:], work[..., None], states[1:, ..., None], strict=False
    ):
        if f is not None:
            values[...] = f(z)
        np.matmul(G, row, out=following)
    return states.transpose(1, 0, 2)


def outputs_by_powers(G: Array, z0: Array, u: Array, C: Array) -> Array:
    """Outputs (P, K + 1, m) of linear systems with a constant input, in about √K products.

    With a 1 appended to z the step is z⁺ = M z, so y_{si+j} = (C Mʲ)(Mˢ)ⁱ z_0. The rows C Mʲ for j < s
    double in number each time M is squared.
    """
    count, r, _ = G.shape
    m, times = C.shape[1], len(u) + 1
    M = np.zeros((count, r + 1, r + 1))
    M[:, :r, :r] = G[..., :r]
    M[:, :r, r] = G[..., r:] @ u[0]
    M[:, r, r] = 1
    stride = 2 ** int(np.log2(times) / 2)
    rows = np.zeros((count, stride * m, r + 1))
    rows[:, :m, :r] = C
    filled = m
    while filled < stride * m:
        np.matmul(rows[:, :filled], M, out=rows[:, filled : 2 * filled])
        M, filled = M @ M, 2 * filled
    columns = np.empty((count, -(-times // stride), r + 1, 1))
    columns[:, 0, :, 0] = np.append(z0, 1)
    for i in range(1, columns.shape[1]):
        np.matmul(M, columns[:, i - 1], out=columns[:, i])
    return (columns[..., 0] @ rows.mT).reshape(count, -1, m)[:, :times]
