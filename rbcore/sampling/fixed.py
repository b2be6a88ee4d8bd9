"""The classical choice: the training set never changes."""

import numpy as np

from rbcore.sampling.protocol import Request, Update


def fixed(request: Request) -> Update:
    coarse = request.coarse
    return Update(request.estimate(coarse), added=coarse[:0], remove=np.zeros(len(coarse), bool))
