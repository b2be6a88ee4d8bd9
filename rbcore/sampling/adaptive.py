"""The paper's strategy: add the fine points where the surrogate is largest, remove those below tol."""

import numpy as np

from rbcore.sampling.protocol import Request, Update
from rbcore.sampling.surrogate import Surrogate
from rbcore.support.arrays import Array, is_among

_MAX_DECADES = 12  # a ROM that blows up has an infinite estimate


def adaptive(request: Request) -> Update:
    coarse, fine, options = request.coarse, request.fine, request.options
    estimates = request.estimate(coarse)
    surrogate = Surrogate.fit(request.box, coarse, estimates, request.tol, options.kernel, options.shape)
    values = surrogate(fine)
    free = np.flatnonzero(~is_among(fine, coarse))
    return Update(
        estimates,
        added=peaks_of(request, fine[free], values[free], points_to_add(request, estimates)),
        remove=estimates < request.tol,
        surrogate=surrogate,
        surrogate_max=float(values.max()),
    )


def peaks_of(request: Request, points: Array, values: Array, count: int) -> Array:
    """The `count` points with the largest values, kept apart if the settings say so."""
    if request.options.spread:
        return points[spread_out(request.box.to_unit(points), values, count)]
    return points[np.argsort(-values, kind="stable")[:count]]


def points_to_add(request: Request, estimates: Array) -> int:
    """n_add, or else the paper's rule ⌊log₁₀(max Δ / tol)⌋, and at least 1."""
    return request.options.n_add or int(
        np.log10(np.clip(float(estimates.max()) / request.tol, 10, 10.0**_MAX_DECADES))
    )


def spread_out(unit: Array, values: Array, count: int, gap: float = 0.2) -> Array:
    """Indices of `count` large values, each at least `gap` from the earlier ones while that is possible."""
    ranking = np.argsort(-values, kind="stable")
    axes = unit[ranking].T.copy()
    free, far = np.ones(len(unit), bool), np.ones(len(unit), bool)
    chosen = []
    for _ in range(min(count, len(unit))):
        best = (far if far.any() else free).argmax()
        chosen.append(best)
        free[best] = False
        far &= np.sqrt(np.add.reduce((axes - axes[:, best, None]) ** 2)) >= gap
    return ranking[np.array(chosen, int)]
