import json

import numpy as np
import pytest

import rbcore
from rbcore.models.problems import burgers, convection_diffusion, microthruster, steady_block


def reference(shared, name):
    for case in json.loads((shared / "data/full_order_outputs.json").read_text())[name]:
        yield case["mu"], [int(k) for k in case["y"]], np.array(list(case["y"].values()))


@pytest.mark.parametrize("name", ["burgers", "convection_diffusion", "thermal", "thermal_block"])
def test_outputs_match_a_separate_implementation(problem, shared, name):
    for mu, steps, expected in reference(shared, name):
        np.testing.assert_allclose(problem(name).output(mu)[steps, 0], expected, rtol=1e-7)


def test_microthruster_is_within_a_factor_two_of_the_real_model(problem, shared):
    for mu, steps, expected in reference(shared, "thermal"):
        assert abs(np.log2(problem("microthruster").output(mu)[steps, 0] / expected)).max() < 1


def test_microthruster_has_the_stated_size_capacity_power_and_surfaces(problem):
    model = problem("microthruster")
    assert model.n == 43 * 99 and "look-alike" in model.name
    assert model.E.matrices[0].sum() == pytest.approx(0.0145, rel=0.01)
    assert model.B.matrices[0].sum() == pytest.approx(0.015)
    areas = [matrix.sum() for matrix in model.A.matrices[1:]]
    np.testing.assert_allclose(areas, [np.pi * 1e-6, np.pi * 1e-6, 4 * np.pi * 1e-6])


def test_microthruster_field_is_hottest_at_the_top_of_the_axis(problem):
    model = problem("microthruster")
    field = model.solve([1, 1e4, 1]).snapshots[-1].reshape([len(axis) for axis in model.grid.axes])
    radius, height = np.unravel_index(field.argmax(), field.shape)
    assert model.grid.axes[0][radius] < 0.05 and model.grid.axes[1][height] > 1.99


def observed_order(values):
    """From three values, each on a grid twice as fine as the one before."""
    coarse, middle, fine = values
    return np.log2(np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine))


def final_state(model, mu):
    return model.solve(mu).snapshots[-1]


def mean_heater_temperature(model):
    return model.B.matrices[0].T @ final_state(model, [1e4, 1e4, 1e4])


@pytest.mark.parametrize(
    ("solve", "order"),
    [
        pytest.param(lambda k: burgers(100 * k, 1000).output([0.1])[-1], 1, id="burgers in space"),
        pytest.param(lambda k: burgers(50, 200 * k).output([0.3])[-1], 1, id="burgers in time"),
        pytest.param(
            lambda k: final_state(convection_diffusion(200 * k - 1), [1, 2])[k - 1 :: k],
            2,
            id="convection in space",
        ),
        pytest.param(
            lambda k: final_state(convection_diffusion(200, 100 * k), [0.2, 1]), 1, id="convection in time"
        ),
        pytest.param(
            lambda k: microthruster(1, 50 * k).output([100, 100, 100])[10 * k], 1, id="thruster in time"
        ),
        pytest.param(lambda k: mean_heater_temperature(microthruster(k, 2)), 2, id="thruster in space"),
        pytest.param(lambda k: steady_block(16 * k).output([1, 1]), 2, id="block in space"),
    ],
)
def test_order_of_convergence(solve, order):
    assert observed_order([solve(k) for k in (1, 2, 4)]) == pytest.approx(order, abs=0.25)


def test_steady_block_matches_the_fourier_series():
    odd = np.arange(1, 400, 2.0)
    mean = 64 / np.pi**6 * (1 / (np.outer(odd, odd) ** 2 * np.add.outer(odd**2, odd**2))).sum()
    assert rbcore.load_model("steady_block").output([1, 1]).item() == pytest.approx(mean, rel=2e-3)
