"""How quickly the error changes along each axis. It often hardly depends on some of the parameters."""

import math

import numpy as np
from scipy.linalg import lapack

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
    axes, values = points[::every].T, values[::every]
    squares = ((axes[:, :, None] - axes[:, None]) ** 2).reshape(len(axes), -1)
    data = np.array([values, np.ones(len(values))]).T
    best, least = start, _cost(squares, data, start)
    for factor in _FACTORS:
        for axis in np.eye(len(start)):
            for change in (factor, 1 / factor):
                trial = (best * change**axis).clip(*_LIMITS)
                if (cost := _cost(squares, data, trial)) < least:
                    best, least = trial, cost
                    break
    return best


def relative(rough: Array) -> Array:
    """The stretch of each axis that makes the landscape equally rough along all, and keeps the volume."""
    return rough / np.exp(np.log(rough).mean())


def _cost(squares: Array, data: Array, rough: Array) -> float:
    """The negative log-likelihood at the best mean and amplitude, plus the prior.

    `squares` (d, P²) are those of the distances along each axis, and `data` (P, 2) the values beside ones.
    """
    count, r = len(data), np.sqrt((rough * rough).dot(squares))
    covariance = (1 + r) * np.exp(-r)
    covariance[:: count + 1] += _NOISE
    factor = lapack.dpotrf(covariance.reshape(count, count).T, lower=1, clean=0, overwrite_a=1)[0]
    whitened = lapack.dtrtrs(factor, data, lower=1)[0]
    (total, mixed), (_, ones) = whitened.T.dot(whitened).tolist()
    misfit = max(total - mixed**2 / ones, 1e-300)
    logs = [math.log(w) for w in rough.tolist()]
    mean = sum(logs) / len(logs)
    prior = _PRIOR * sum((log - mean) ** 2 for log in logs)
    return count / 2 * math.log(misfit) + np.log(factor.diagonal()).sum() + prior
