import numpy as np
import pytest
from scipy.linalg import svdvals
from scipy.sparse.linalg import splu

import rbcore
from rbcore.estimators.inf_sup import smallest_singular_value
from rbcore.models.problems import burgers, convection_diffusion
from tests.systems import dense_outputs, nonlinear_rod, random_system, rod


def after(model, steps, **settings):
    run = rbcore.Greedy(
        model, **{"tol": 1e-13, "max_iterations": steps, "estimator": "residual"} | settings
    ).finish()
    return run, run.rom_at(-1)


def matrices(model, mu):
    E, A, B, C = (matrix.at(mu).toarray() for matrix in (model.E, model.A, model.B, model.C))
    E = E * (not model.steady)
    return E - model.dt * A, E, model.dt * B, C


def full_residuals(model, mu, states, f=0):
    left, mass, B, _ = matrices(model, mu)
    old, new = (states, states) if model.steady else (states[:-1], states[1:])
    return old @ mass.T + model.dt * f + model.u @ B.T - new @ left.T


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("steady", [False, True])
def test_fast_residual_norms_equal_those_at_full_size(seed, steady):
    model = random_system(seed, n=60, steady=steady)
    run, rom = after(model, 2, projection="galerkin")
    mu = model.domain.from_unit(np.full(model.domain.dim, 0.3))
    expected = np.linalg.norm(full_residuals(model, mu, rom.state(mu)), axis=1)
    np.testing.assert_allclose(rom._estimator.primal.norms(mu[None])[0, :, 0], expected, rtol=1e-8)
    left, _, _, C = matrices(model, mu)
    W = run._span.lift(run.steps[-1].state.estimator["dual_basis"])
    dual = W @ np.linalg.solve(W.T @ left.T @ W, -W.T @ C.T)
    expected = np.linalg.norm(C.T + left.T @ dual), np.linalg.norm(dual)
    np.testing.assert_allclose(np.ravel(rom._estimator.dual.norms(mu[None])), expected, rtol=1e-8)


def test_a_tiny_residual_keeps_its_digits():
    """Expanded Gram matrices could resolve nothing below 1e-8 of the terms."""
    model = rod()
    run, rom = after(model, 6)
    mu = run.steps[-1].mu_star
    expected = np.linalg.norm(full_residuals(model, mu, rom.state(mu)), axis=1).mean()
    assert expected < 1e-9
    assert rom._estimator.primal.norms(mu[None])[0, :, 0].mean() == pytest.approx(
        expected, rel=0.05, abs=1e-13
    )


@pytest.mark.parametrize("model", [nonlinear_rod(), burgers(60, 200)], ids=["pointwise", "stencil"])
def test_deim_residual_splits_as_at_full_size(model):
    run, rom = after(model, 3, tol=1e-4)
    bases, mu = run.steps[-1].state.bases, model.domain.from_unit(np.full(model.domain.dim, 0.6))
    states = rom.state(mu)
    f = model.nonlinear_terms(states[:-1], mu)

    def interpolated(size):
        U, rows = run._span.lift(bases.deim_basis(size)), bases.deim_rows[:size]
        return (U @ np.linalg.solve(U[rows], f[:, rows].T)).T

    small, large = interpolated(rom.deim_size), interpolated(len(bases.deim_rows))
    expected = np.linalg.norm([full_residuals(model, mu, states, small), model.dt * (large - small)], axis=2)
    np.testing.assert_allclose(rom._estimator.primal.norms(mu[None])[0], expected.T, rtol=1e-6, atol=1e-12)


def test_residual_estimate_follows_its_formula():
    model = random_system(2, n=40)
    run, rom = after(model, 2, projection="galerkin")
    star, estimator = run.steps[-1].mu_star, rom._estimator
    states = rom.state(star)
    auxiliary = (model.solve(star).snapshots - states[1:]) @ matrices(model, star)[0].T
    rho = np.mean(
        np.linalg.norm(auxiliary, axis=1) / np.linalg.norm(full_residuals(model, star, states), axis=1)
    )
    mu = model.domain.from_unit(np.full(model.domain.dim, 0.5))  # a centre of the interpolant of β
    dual_residual, dual = estimator.dual.norms(mu[None])
    psi = rho * dual_residual / svdvals(matrices(model, mu)[0])[-1] + abs(1 - rho) * dual
    primal = np.linalg.norm(full_residuals(model, mu, rom.state(mu)), axis=1).mean()
    assert rom.estimate(mu) == pytest.approx(psi.item() * primal, rel=1e-3)


def test_rho_of_a_stiff_model_follows_the_error_equation(problem):
    """L e⁺ = E e + r needs no full state, whose rounding a film coefficient of 1e8 would magnify."""
    model = problem("thermal")
    run, rom = after(model, 2, tol=1e-3, coarse=[[1e6, 10, 1e5], [10, 100, 1e8]])
    mu = run.steps[-1].mu_star
    mass, states = model.E.at(mu), rom.state(mu)
    left = mass - model.dt * model.A.at(mu)
    residuals = states[:-1] @ mass.T + model.dt * model.u @ model.B.at(mu).T - states[1:] @ left.T
    solve, error, ratios = splu(left.tocsc()).solve, np.zeros(model.n), []
    for r in residuals:
        auxiliary = mass @ error + r
        error = solve(auxiliary)
        ratios.append(np.linalg.norm(auxiliary) / np.linalg.norm(r))
    assert mu.max() == pytest.approx(1e8)
    assert run.steps[-1].state.estimator["rho"] == pytest.approx(np.mean(ratios), rel=1e-2)


@pytest.mark.parametrize("model", [nonlinear_rod(), burgers(60, 200)], ids=["every_state", "every_tenth"])
def test_rho_of_a_nonlinear_model_follows_its_definition(model):
    run, rom = after(model, 2, tol=1e-4)
    mu, every = run.steps[-1].mu_star, model.time.snapshot_every
    states = rom.state(mu)
    auxiliary = (model.solve(mu).snapshots - states[every::every]) @ matrices(model, mu)[0].T
    r = full_residuals(model, mu, states, model.nonlinear_terms(states[:-1], mu))[every - 1 :: every]
    expected = np.mean(np.linalg.norm(auxiliary, axis=1) / np.linalg.norm(r, axis=1))
    assert run.steps[-1].state.estimator["rho"] == pytest.approx(expected, rel=1e-6)


def test_steady_residual_estimate_covers_the_plain_output():
    model = random_system(0, steady=True)
    run, rom = after(model, 5)
    assert (rom.estimate(run.test_set) >= rom.errors(run.test_set) - 1e-12).all()


def test_inf_sup_constant_and_its_interpolant():
    model = convection_diffusion(200)
    points = model.domain.from_unit(np.random.default_rng(0).random((8, 2)))
    exact = [svdvals(matrices(model, mu)[0])[-1] for mu in points]
    np.testing.assert_allclose([smallest_singular_value(model, mu) for mu in points], exact, rtol=1e-2)
    model = rod(time=None)  # here β spans more than a decade
    exact = [svdvals(matrices(model, mu)[0])[-1] for mu in model.domain.from_unit([[0.2, 0.7], [0.9, 0.3]])]
    interpolant = after(model, 1)[1]._estimator._log_beta
    np.testing.assert_allclose(10 ** interpolant(np.array([[0.2, 0.7], [0.9, 0.3]])), exact, rtol=0.15)


def test_hierarchical_estimate_is_twice_the_gap_to_the_richer_rom():
    model = random_system(2, n=60, dim=2)
    run, rom = after(model, 2, estimator="hierarchical")
    Z, mu = run._span.lift(run.steps[-1].state.estimator["Z"]), model.domain.high
    np.testing.assert_allclose(Z[:, : rom.order], rom.basis, atol=1e-14)
    gap = dense_outputs(model, mu, Z) - dense_outputs(model, mu, rom.basis)
    assert rom.estimate(mu) == pytest.approx(2 * np.linalg.norm(gap[1:], axis=1).mean(), rel=1e-7)


def test_dual_modes_see_an_error_that_the_snapshots_hide():
    """At μ = 0 the second state is never excited, so only the duals can put it into Z."""
    model = rbcore.Model(
        {"p": (0, 1)},
        A=-np.eye(3),
        B=[(1, [1.0, 0, 0]), ("p", [0, 1.0, 0])],
        C=[0, 1, 0],
        time=rbcore.Time(1, 5),
    )
    _, rom = after(model, 1, estimator="hierarchical", coarse=[[0.0], [1.0]])
    assert rom.order == 1 and rom.estimate([1]) >= rom.errors([1]) > 0.1


def test_a_steady_problem_whose_duals_are_its_snapshots_is_still_estimated():
    block = rbcore.load_model("steady_block")
    load = block.B.matrices[0]
    model = rbcore.Model(
        dict.fromkeys(("k1", "k2"), (0.01, 100, "log")),
        A=list(zip(block.A.texts, block.A.matrices, strict=True)), B=load, C=load.T,
    )  # fmt: skip
    run, rom = after(model, 4, estimator="hierarchical")
    errors = rom.errors(run.test_set)
    assert np.median(rom.estimate(run.test_set)[errors > 1e-9] / errors[errors > 1e-9]) == pytest.approx(
        2, rel=0.1
    )
