"""A faster march for DEIM systems in which only one term of A varies, as with a single viscosity.

Then L(μ) = L₀ + δ(μ) L₁, and L₀⁻¹ L₁ = X Λ X⁻¹ gives L⁻¹ = X (1 + δ Λ)⁻¹ X⁻¹ L₀⁻¹. In the coordinates
w = X⁻¹ z all points share their matrices, and differ only by a scaling.
"""

from collections.abc import Sequence

import numpy as np

from rbcore.arrays import Array
from rbcore.reduction.system import ReducedSystem, combine

_BLOCK = 25  # steps whose states are held at a time
_CHUNK = 128  # points at a time
_MAX_CONDITION = 100  # of X, which multiplies the rounding errors


def modal_outputs(systems: Sequence[ReducedSystem], points: Array) -> Array | None:
    """y_r (systems, P, K + 1, m) of nested systems, or None if they are not of this kind."""
    rich, model = systems[-1], systems[-1].model
    if rich.deim is None or model.steady or len(points) < 2 or systems[0].order == 0:
        return None
    weights = model.step_weights(points), model.B.weights(points), model.C.weights(points)
    varying = np.flatnonzero(np.ptp(np.hstack(weights), axis=0))
    if len(varying) != 1 or not len(rich.E) <= varying[0] < len(rich.step_terms):
        return None
    theta = weights[0][:, varying[0]]
    base = abs(theta).argmin()  # so that δ Λ only adds, and nothing cancels
    step, B_weights, C_weights = (part[base, None] for part in weights)

    R, first_f = rich.order, rich.order + model.n_inputs
    K = np.zeros((len(systems), R, first_f + len(rich.deim.rows)))  # w⁺ = (1 + δ Λ)⁻¹ K [w, u, f]
    X, rates, start = (
        np.zeros((len(systems), R, R)),
        np.zeros((len(systems), R, 1)),
        np.zeros((len(systems), R, 1)),
    )
    for s, system in enumerate(systems):
        assert system.deim is not None
        r, left = system.order, combine(step, system.step_terms)[0]
        try:
            values, vectors = np.linalg.eig(np.linalg.solve(left, system.step_terms[varying[0]]))
        except np.linalg.LinAlgError:
            return None
        if values.imag.any() or np.linalg.cond(vectors) > _MAX_CONDITION:
            return None
        X[s, :r, :r], rates[s, :r, 0] = vectors.real, values.real
        mass, B = combine(step[:, : len(rich.E)], system.E)[0], combine(B_weights, system.B)[0]
        right = np.hstack(
            [mass @ vectors.real, np.zeros((r, R - r)), model.dt * B, model.dt * system.deim.matrix]
        )
        K[s, :r, : right.shape[1]] = np.linalg.solve(left @ vectors.real, right)
        start[s, :r, 0] = np.linalg.solve(vectors.real, system.x0)
    samples, C = rich.deim.samples.reshape(-1, R) @ X, combine(C_weights, rich.C) @ X
    with np.errstate(all="ignore"):
        scaling = 1 / (1 + rates * (theta - theta[base]))
        chunks = (slice(first, first + _CHUNK) for first in range(0, len(points), _CHUNK))
        return np.concatenate(
            [_march(rich, points[c], K, scaling[..., c], samples, C, start) for c in chunks], axis=1
        )


def _march(
    rich: ReducedSystem, points: Array, K: Array, scaling: Array, samples: Array, C: Array, start: Array
) -> Array:
    """The points of all systems are the columns of one array, so that f is called once a step."""
    model, (count, R, width), P = rich.model, K.shape, len(points)
    assert rich.deim is not None and model.nonlinearity is not None
    function, rows = model.nonlinearity.function, rich.deim.rows
    mu, first_f = model.domain.columns(np.tile(points, (1, count, 1))), R + model.n_inputs

    def by_system(array: Array) -> Array:
        return array.reshape(*array.shape[:-1], count, P).swapaxes(-2, -3)

    work, sampled = np.empty((_BLOCK + 1, width, count * P)), np.empty((samples.shape[1], count * P))
    columns, products = by_system(work), np.empty((R, count * P))
    x = sampled.reshape(len(rich.deim.samples), len(rows), count * P).mT
    into_sampled, into_products = by_system(sampled), by_system(products)
    scaling = scaling.swapaxes(0, 1).reshape(R, -1)
    views = [(columns[k, :, :R], work[k, first_f:].T, columns[k], work[k + 1, :R]) for k in range(_BLOCK)]
    columns[0, :, :R] = start
    outputs = np.empty((len(model.u) + 1, count, C.shape[1], P))
    for first in range(0, len(model.u), _BLOCK):
        steps = min(_BLOCK, len(model.u) - first)
        work[:steps, R:first_f] = model.u[first : first + steps, :, None]
        for state, values, column, following in views[:steps]:
            np.matmul(samples, state, into_sampled)
            values[...] = function(x, mu, rows)
            np.matmul(K, column, into_products)
            np.multiply(products, scaling, following)
        outputs[first : first + steps + 1] = C @ columns[: steps + 1, :, :R]
        work[0] = work[steps]
    return outputs.transpose(1, 3, 0, 2)
