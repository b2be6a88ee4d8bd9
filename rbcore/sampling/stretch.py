"""How quickly the error changes along each axis. It often hardly depends on some of the parameters."""

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from rbcore.support.arrays import Array

_FACTORS = (2.0, 1.4)  # by which one pass tries to change each axis
_LIMITS = (0.25, 100.0)
_NOISE = 0.01  # the share of the variance that is too fine for the points to resolve
_PRIOR = 0.5  # the weight of the belief that all axes are alike
_MOST_POINTS = 150


def roughness(points: Array, values: Array, start: Array) -> Array:
    """Inverse length scales w (d,) of `values` (P,) at `points` (P, d), improved from `start`.

    They raise the likelihood of a Gaussian process with the covariance (1 + r) e⁻ʳ, r = ‖w (x − x')‖.
    """
    if len(start) == 1 or len(values) < 4 * len(start) or not np.ptp(values):
        return start
    every = -(-len(values) // _MOST_POINTS)
    points, values = points[::every], values[::every]
    best, least = start, _cost(points, values, start)
    for factor in _FACTORS:
        for axis in np.eye(len(start)):
            for change in (factor, 1 / factor):
                trial = (best * change**axis).clip(*_LIMITS)
                if (cost := _cost(points, values, trial)) < least:
                    best, least = trial, cost
                    break
    return best


def relative(rough: Array) -> Array:
    """The stretch of each axis that makes the landscape equally rough along all, and keeps the volume."""
    return rough / np.exp(np.log(rough).mean())


def _cost(points: Array, values: Array, rough: Array) -> float:
    """The negative log-likelihood at the best mean and amplitude, plus the prior."""
    count, r = len(values), cdist(points * rough, points * rough)
    covariance = (1 + r) * np.exp(-r)
    covariance.flat[:: count + 1] += _NOISE
    factor = lapack.dpotrf(covariance.T, lower=1, clean=0, overwrite_a=1)[0]
    y, ones = lapack.dtrtrs(factor, np.column_stack([values, np.ones(count)]), lower=1)[0].T
    misfit = max(y @ y - (y @ ones) ** 2 / (ones @ ones), 1e-300)
    prior = _PRIOR * np.sum(np.log(relative(rough)) ** 2)
    return count / 2 * np.log(misfit) + np.log(factor.diagonal()).sum() + prior
