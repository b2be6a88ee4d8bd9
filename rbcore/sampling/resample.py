"""In the manner of Hesthaven, Stamm and Zhang: replace the points below tol by fresh random ones.

The estimate at a point is assumed never to grow by more than the saturation constant. A point that then
cannot be the worst is skipped, and keeps its last estimate.
"""

import numpy as np

from rbcore.sampling.protocol import Request, Update

SATURATION = 2.0
_BATCH = 4


def resample(request: Request) -> Update:
    coarse, memory = request.coarse, request.memory
    last = dict(zip(map(tuple, memory.get("points", ())), memory.get("estimates", ()), strict=True))
    estimates = np.array([last.get(tuple(point), np.inf) for point in coarse])
    waiting, largest = np.argsort(-estimates, kind="stable"), 0.0
    while len(waiting):
        count = max(_BATCH, np.isinf(estimates[waiting]).sum())
        batch, waiting = waiting[:count], waiting[count:]
        estimates[batch] = request.estimate(coarse[batch])
        largest = max(largest, estimates[batch].max())
        waiting = waiting[estimates[waiting] >= largest / SATURATION]
    remove = estimates < request.tol
    size = memory.get("size", np.array(len(coarse)))
    fresh = request.rng.random((max(0, int(size - np.count_nonzero(~remove))), request.box.dim))
    memory = {"points": coarse[~remove], "estimates": estimates[~remove], "size": size}
    return Update(estimates, request.box.from_unit(fresh), remove, memory=memory)
