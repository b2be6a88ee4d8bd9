"""The learned metric, against finite differences and on landscapes whose direction is known."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist

from rbcore.models.domain import Domain
from rbcore.sampling.metric import _NOISE, Metric, score


def negative_log_likelihood(shear, points, values):
    """Of the contrasts of the values, which do not feel their mean."""
    dim = points.shape[1]
    shear = shear.reshape(dim, dim)
    z = (points + points @ (shear - np.diag(shear.diagonal()))) * np.exp(shear.diagonal())
    r, contrasts = cdist(z, z), null_space(np.ones((1, len(z))))
    covariance = contrasts.T @ ((1 + r) * np.exp(-r) + _NOISE * np.eye(len(z))) @ contrasts
    y = contrasts.T @ values
    return (len(y) * np.log(y @ np.linalg.solve(covariance, y)) + np.linalg.slogdet(covariance)[1]) / 2


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_the_score_is_the_gradient_of_the_likelihood(dim):
    rng = np.random.default_rng(dim)
    points, shear = rng.random((30, dim)), np.eye(dim) + 0.3 * rng.standard_normal((dim, dim))
    values = np.sin(5 * points @ rng.random(dim))
    gradient, information = score(points, values, shear)
    expected = approx_fprime(shear.ravel(), negative_log_likelihood, 1e-7, points, values)
    np.testing.assert_allclose(gradient, expected, atol=1e-4)
    assert np.linalg.eigvalsh(information).min() > -1e-9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("power", [-1, 1])
def test_it_finds_ridges_along_a_ratio_or_a_product(power, seed):
    box, rng = Domain({"a": (0.01, 10, "log"), "b": (1, 8)}), np.random.default_rng(seed)
    memory = {}
    for _ in range(6):
        unit = rng.random((35, 2))
        a, b = box.from_unit(unit).T
        metric = Metric.recall(box, memory).learn(unit, np.sin(2 * np.log(a * b**power)))
        memory = metric.memory
    b = np.geomspace(1, 8, 5)
    along, across = (metric(box.to_unit(np.column_stack([0.3 * b**p, b]))) for p in (-power, power))
    # A round metric finds the two equally long.
    assert np.linalg.norm(along - along[0], axis=1).max() < 0.3 * np.linalg.norm(across[-1] - across[0])
    assert abs(np.linalg.det(metric.stretch)) == pytest.approx(1)


def test_only_positive_linear_axes_are_bent_and_none_too_far():
    box = Domain({"a": (1, 4), "b": (1, 4, "log"), "c": (0, 4), "d": (-4, -1), "e": (1e-300, 1e300)})
    np.testing.assert_allclose(Metric.recall(box, {}).bend, [4, 1, 1, 1, 20])
