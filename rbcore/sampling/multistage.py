"""In the manner of Sen: greedy on small random sets in turn, then on the fine points that still fail."""

import numpy as np

from rbcore.sampling.protocol import Request, Update, replacing

STAGES = 3  # small sets, counting the first coarse set


def multistage(request: Request) -> Update:
    coarse, fine, tol = request.coarse, request.fine, request.tol
    stage, size = request.memory.get("progress", (1, min(len(coarse), len(fine))))
    estimates = request.estimate(coarse)
    points, values = coarse, estimates
    while values.max() <= tol and stage < STAGES:
        points = fine[request.rng.choice(len(fine), size, replace=False)]
        values, stage = request.estimate(points), stage + 1
    if values.max() <= tol:
        swept = request.estimate(fine)
        if swept.max() > tol:
            points, values = fine[swept > tol], swept[swept > tol]
    return replacing(coarse, estimates, points, values, {"progress": np.array([stage, size])})
