"""Newmark's method, full and reduced, and feed-through in time."""

import numpy as np
import pytest

import rbcore
from rbcore.models.checks import model_warnings
from tests.models.structures import chain, chain_parts, newmark, shaken_chain
from tests.systems import rod


def test_newmark_converges_with_second_order():
    """x = sin 3t + cos t solves x'' + 0.4 x' + 9 x = u for this u."""
    errors, u = [], "8*cos(t) + 0.4*(3*cos(3*t) - sin(t))"
    for steps in (50, 100, 200, 400):
        time = rbcore.Time(5, steps, u)
        model = rbcore.Model({"k": (1, 10)}, M=1, E=0.4, K=[("k", [[1]])], B=1, C=1, x0=1, v0=3, time=time)
        errors.append(abs(model.output(9)[:, 0] - np.sin(3 * model.times) - np.cos(model.times)).max())
    np.testing.assert_allclose(-np.diff(np.log2(errors)), 2, atol=0.03)


@pytest.mark.parametrize("steps", [1, 7, 64, 150])
def test_full_and_reduced_steps_are_those_of_the_textbook(steps):
    gyroscopic = np.eye(30, k=1) - np.eye(30, k=-1)
    model = shaken_chain(steps, E=[*chain_parts()["E"], ("k", gyroscopic)])
    points, rom = np.array([[0.5], [1.3]]), rbcore.Greedy(model, max_iterations=2).finish().rom
    np.testing.assert_allclose(model.output(points), [newmark(model, mu) for mu in points], atol=1e-10)
    expected = np.array([newmark(model, mu, rom.basis) for mu in points])
    np.testing.assert_allclose(rom.output(points), expected, atol=1e-10)
    direct = model.u_at_times @ model.D.at(points[1]).T
    np.testing.assert_allclose(
        rom.state(points[1]) @ model.C.at(points[1]).T + direct, expected[1], atol=1e-10
    )
    np.testing.assert_allclose(model.starts @ rom.basis @ rom.basis.T, model.starts, atol=1e-12)


def test_a_massless_node_follows_its_spring():
    K, time = np.array([[2.0, -1], [-1, 1]]), rbcore.Time(3, 300, "sin(t)")
    model = rbcore.Model({"k": (1, 2)}, M=np.diag([1, 0]), K=[("k", K)], B=[0, 1], C=[-1, 1], time=time)
    np.testing.assert_allclose(model.output(2)[:, 0], np.sin(model.times) / 2, atol=1e-12)


@pytest.mark.parametrize("every", [1, 4])
def test_a_verified_rom_meets_tol(every):
    model = shaken_chain(time=rbcore.Time(6, 80, ["sin(2*t)", "t > 1"], every))
    run = rbcore.Greedy(model, tol=1e-4, test=40).finish()
    assert run.steps[-1].stop.code == "verified" and run.test_errors().max() < 1e-4


def test_a_wrong_sign_is_reported_but_a_drifting_body_is_not():
    model = chain(K=[("-k", 100 * np.eye(30))], time=rbcore.Time(5, 200))
    assert "M x''" in model_warnings(model)[0]
    assert rbcore.Greedy(model).finish().steps[-1].stop.code == "unstable"
    assert model_warnings(chain(K=np.zeros((30, 30)), E=None, time=rbcore.Time(500, 200))) == []


@pytest.mark.parametrize("time", [None, rbcore.Time(1, 20), rbcore.Time(1, 20, "cos(5*t)")])
@pytest.mark.parametrize("estimator", ["hierarchical", "residual"])
def test_feedthrough_adds_the_input_of_the_same_moment(time, estimator):
    plain, model, mu = rod(time=time), rod(time=time, D=[("b", [[3]])]), [1, 2]
    u = np.cos(5 * model.times) if time and time.input != (1,) else np.ones(len(model.times))
    np.testing.assert_allclose(model.output(mu) - plain.output(mu), 6 * u[:, None])
    assert rbcore.Greedy(model, estimator=estimator).finish().rom.errors(mu) < 1e-4


def test_feedthrough_may_be_a_vector_or_a_plain_zero():
    assert rod(B=np.ones((40, 2)), D=[1, 2]).D.shape == (1, 2)
    assert rod(C=np.ones((2, 40)), D=[1, 2]).D.shape == (2, 1)
    assert chain(D=0).D is None
