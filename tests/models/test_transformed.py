"""A model with reordered equations and rescaled unknowns has the same outputs."""

import numpy as np
import pytest
from scipy import sparse

import rbcore
from rbcore.models.problems import burgers
from tests.systems import nonlinear_rod, random_system, rod

MODELS = {
    "linear": lambda: random_system(0),
    "pointwise": nonlinear_rod,
    "stencil": lambda: burgers(30, 100),
    "source": lambda: rod(time=None, nonlinearity=rbcore.Source(lambda mu, rows: np.sin(mu["a"] * rows))),
}


@pytest.mark.parametrize("name", MODELS)
def test_outputs_stay_and_states_are_scaled(name):
    model, rng = MODELS[name](), np.random.default_rng(0)
    mu = model.domain.from_unit(rng.random(model.domain.dim))
    original = model.solve(mu)
    left, right = (sparse.diags_array(10 ** rng.uniform(-2, 2, model.n)).tocsr() for _ in range(2))
    other = model.transformed(-left[rng.permutation(model.n)], right)
    solution = other.solve(mu)
    assert other.is_linear == model.is_linear
    np.testing.assert_allclose(solution.outputs, original.outputs, atol=1e-8 * abs(original.outputs).max())
    size = abs(original.snapshots).max()
    np.testing.assert_allclose(solution.snapshots @ right, original.snapshots, atol=1e-8 * size)
