"""The paper's strategy, with scouts: fresh fine points that are estimated for one fit and then forgotten.

The coarse set alone shows the surrogate only where the error was high before. Scouts fill its gaps.
"""

import numpy as np
from scipy.spatial.distance import cdist

from rbcore.sampling.adaptive import peaks_of, points_to_add
from rbcore.sampling.metric import Metric
from rbcore.sampling.points import farthest
from rbcore.sampling.protocol import Request, Update
from rbcore.sampling.rbf import DescentRBF
from rbcore.sampling.surrogate import Surrogate, log_estimates
from rbcore.support.arrays import Array, is_among

_FIT_GAP = 0.06  # of two data points this close, the lower says nothing new
_ADD_GAP = 0.12  # from the coarse set, for a point that joins it
_FACE_DISCOUNT = 0.8  # the farthest points are mostly on the faces, where half of what they see is outside
_DOUBTING_SHARE = 0.25  # of the scouts, which ignore the metric and so look where it expects nothing new
_LOWEST_SHARE = 0.1  # of the data, which is raised: a sign change of the error makes a deep, narrow trench


def default_scouts(dim: int) -> int:
    return {1: 8, 2: 16, 3: 32}.get(dim, min(16 * dim, 128))


def scouted(request: Request) -> Update:
    coarse, box = request.coarse, request.box
    is_free = ~is_among(request.fine, coarse)
    free = request.fine[is_free]
    unit = box.to_unit(free)
    metric = Metric.recall(box, request.memory)
    scouts = free[_place(request, unit, metric)]
    points = np.vstack([coarse, scouts])
    values = request.estimate(points)
    estimates, seen = np.split(values, [len(coarse)])
    surrogate, metric = _fit(request, points, values, metric)

    predicted = surrogate(request.fine)
    guesses = predicted[is_free]
    eligible = _eligible(cdist(box.to_unit(coarse), unit).min(axis=0) >= _ADD_GAP, guesses > request.tol)
    added = peaks_of(request, free[eligible], guesses[eligible], points_to_add(request, values))
    # Estimated at once, they can be the next μ*. So can a scout, if it has found a worse point than they.
    found = request.estimate(added)
    best = seen.argmax() if len(seen) else None
    if best is not None and seen[best] > found.max(initial=0) and not is_among(scouts, added)[best]:
        added, found = np.vstack([added, scouts[best]]), np.append(found, seen[best])
    return Update(
        estimates,
        added,
        remove=estimates < request.tol,
        added_estimates=found,
        scouts=scouts,
        scout_estimates=seen,
        surrogate=surrogate,
        surrogate_max=float(predicted.max()),
        memory=metric.memory,
    )


def _place(request: Request, unit: Array, metric: Metric) -> Array:
    """Farthest-first from the coarse set, and from one random point so that they differ from step to step."""
    box, coarse, count = request.box, request.coarse, request.options.scouts
    taken = np.vstack([box.to_unit(coarse[~is_among(coarse, request.solved)]), request.rng.random(box.dim)])
    worth = np.where((abs(unit - 0.5) > 0.499).any(axis=1), _FACE_DISCOUNT, 1)
    count = count or default_scouts(box.dim)
    doubters = int(_DOUBTING_SHARE * count) if box.dim > 1 else 0
    guided = farthest(metric(unit), metric(taken), count - doubters, worth)
    return np.append(guided, farthest(unit, np.vstack([taken, unit[guided]]), doubters))


def _fit(request: Request, points: Array, values: Array, metric: Metric) -> tuple[Surrogate, Metric]:
    box, options = request.box, request.options
    # A point that has been solved sits in a narrow dip, which the fit would spread over the whole region.
    telling = ~is_among(points, request.solved) | (values >= _quantile(values, 0.5))
    points, values = points[telling], values[telling]
    values = np.maximum(values, _quantile(values, _LOWEST_SHARE))
    unit, logs = box.to_unit(points), log_estimates(values, request.tol)
    metric = metric.learn(unit, logs)
    kept = _highest_apart(metric(unit), values)
    rbf = DescentRBF(unit[kept], logs[kept], options.kernel, options.shape, metric.stretch, metric.bend)
    return Surrogate(box, rbf), metric


def _eligible(apart: Array, failing: Array) -> Array:
    """Which points may be added: those `apart` from the coarse set, unless only others are `failing`."""
    if failing.any() and not (failing & apart).any():
        return failing
    return apart | (not apart.any())


def _quantile(values: Array, share: float) -> float:
    return np.sort(values)[int(share * (len(values) - 1))]


def _highest_apart(points: Array, values: Array) -> Array:
    """Mask of the points that have no higher one, itself kept, within the gap."""
    close = cdist(points, points) < _FIT_GAP
    kept = close.sum(axis=1) == 1
    crowded = np.flatnonzero(~kept)
    for index in crowded[np.argsort(-values[crowded], kind="stable")]:
        kept[index] = not (close[index] & kept).any()
    return kept
