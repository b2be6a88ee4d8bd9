"""The paper's strategy, with scouts: fresh fine points that are estimated for one fit and then forgotten.

The coarse set alone shows the surrogate only where the error was high before. Scouts fill its gaps.
"""

import numpy as np
from scipy.spatial.distance import cdist

from rbcore.sampling.adaptive import points_to_add, spread_out
from rbcore.sampling.points import farthest
from rbcore.sampling.protocol import Options, Request, Update
from rbcore.sampling.surrogate import Surrogate
from rbcore.support.arrays import Array, is_among

GAP = 0.12


def scout_count(options: Options, dim: int) -> int:
    return 12 * dim if options.scouts is None else options.scouts


def scouted(request: Request) -> Update:
    coarse, fine, options, box, tol = request.coarse, request.fine, request.options, request.box, request.tol
    estimates = request.estimate(coarse)
    free = fine[~is_among(fine, coarse)]
    unit, home = box.to_unit(free), box.to_unit(coarse)
    taken = np.vstack([home[estimates >= np.median(estimates)], request.rng.random(box.dim)])
    scouts = free[farthest(unit, taken, scout_count(options, box.dim))]
    seen = request.estimate(scouts)
    points, values = np.vstack([coarse, scouts]), np.append(estimates, seen)
    kept = _highest_apart(box.to_unit(points), values)
    surrogate = Surrogate.fit(box, points[kept], values[kept], tol, options.kernel, options.shape)
    far = np.flatnonzero(cdist(unit, home).min(axis=1) >= GAP)
    added = free[far[spread_out(unit[far], surrogate(free[far]), points_to_add(request, values))]]
    found = request.estimate(added)
    if len(seen) and seen.max() > found.max(initial=0) and not is_among(scouts, added)[seen.argmax()]:
        added, found = np.vstack([added, scouts[seen.argmax()]]), np.append(found, seen.max())
    return Update(
        estimates, added, estimates < tol, added_estimates=found, scouts=scouts, scout_estimates=seen,
        surrogate=surrogate, surrogate_max=float(surrogate(fine).max()),
    )  # fmt: skip


def _highest_apart(unit: Array, values: Array) -> Array:
    close, kept = cdist(unit, unit) < GAP, np.zeros(len(unit), bool)
    for index in np.argsort(-values, kind="stable"):
        kept[index] = not (close[index] & kept).any()
    return kept
