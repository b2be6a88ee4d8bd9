"""In the manner of Paul-Dubois-Taine and Amsallem: a Gaussian process on the log estimate picks the points.

The fine points most likely to exceed a target are clustered by k-means. Each cluster gives its most
likely point, and no point is ever removed. The process's mean is the Gaussian RBF interpolant.
"""

import numpy as np

from rbcore.sampling.adaptive import points_to_add
from rbcore.sampling.protocol import Request, Update
from rbcore.sampling.surrogate import Surrogate
from rbcore.support.arrays import Array, is_among

_LIKELY_SHARE = 0.1
_KMEANS_PASSES = 10


def kriging(request: Request) -> Update:
    coarse, fine, options = request.coarse, request.fine, request.options
    estimates = request.estimate(coarse)
    surrogate = Surrogate.fit(request.box, coarse, estimates, request.tol, "gaussian", options.shape)
    free = fine[~is_among(fine, coarse)]
    unit, count = request.box.to_unit(free), points_to_add(request, estimates)
    target = max(surrogate.rbf.values.max(), np.log10(request.tol))
    # The chance of exceeding the target grows with this z-score, which does not underflow as the chance does.
    score = (surrogate.rbf(unit) - target) / np.sqrt(surrogate.rbf.variance(unit) + 1e-12)
    likely = np.argsort(-score, kind="stable")[: max(count, int(_LIKELY_SHARE * len(free)))]
    best_of_cluster = np.unique(_clusters(unit[likely], count, request.rng), return_index=True)[1]
    return Update(
        estimates,
        added=free[likely[np.sort(best_of_cluster)]],
        remove=np.zeros(len(coarse), bool),
        surrogate=surrogate,
        surrogate_max=float(surrogate(fine).max()),
    )


def _clusters(points: Array, count: int, rng: np.random.Generator) -> Array:
    from scipy.cluster.vq import kmeans2, vq

    if len(points) <= count:
        return np.arange(len(points))
    # SciPy warns of an empty cluster, which here only adds no point. Its first pass can have none.
    centres, labels = kmeans2(points, count, iter=1, minit="++", rng=rng)
    for _ in range(_KMEANS_PASSES - 1):
        labels = vq(points, centres)[0]
        sums, sizes = np.zeros_like(centres), np.bincount(labels, minlength=count)[:, None]
        np.add.at(sums, labels, points)
        np.divide(sums, sizes, out=centres, where=sizes > 0)
    return labels
