"""A run in trouble changes its projection, or ends early and says why."""

import numpy as np
import pytest
from scipy import sparse

import rbcore
from benchmarks.families import generate
from tests.test_greedy import same_decisions


def disguised_string(n, width=1):
    """x = (q, q'), each pair turned so that no row says q' = v. Its Galerkin ROMs are often unstable."""
    K = n**2 * sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n))
    one, turn = sparse.eye_array(n), sparse.kron([[0.6, 0.8], [-0.8, 0.6]], sparse.eye_array(n))
    stiff, rest = sparse.kron([[0, 0], [-1, 0]], K), sparse.kron([[0, 1], [0, -0.1]], one)
    load = np.exp(-(np.linspace(-2, 6, n) ** 2) / width**2)
    return rbcore.Model(
        {"k": (0.5, 2, "log")},
        A=[("k", turn @ stiff @ turn.T), (1, turn @ rest @ turn.T)],
        B=turn @ np.append(0 * load, load),
        C=turn @ np.append(load[::-1], 0 * load),
        time=rbcore.Time(3, 300, "t < 0.02"),
    )


def test_an_unstable_projection_is_replaced_without_solving_again(monkeypatch, tmp_path):
    model, solved = disguised_string(40), []
    solve = rbcore.Model.solve

    def counted(self, mu, *arguments, **options):
        solved.append(tuple(mu))
        return solve(self, mu, *arguments, **options)

    monkeypatch.setattr(rbcore.Model, "solve", counted)
    run = rbcore.Greedy(model, rtol=1e-3)
    while run.step().projection == run.steps[0].projection:
        pass
    assert len(solved) == len(set(solved)) == run.steps[-1].full_solves
    assert (
        f"took over from {run.steps[0].projection!r}, whose ROMs blew up" in run.steps[-1].projection_reason
    )
    run.save(tmp_path / "run.npz")
    assert same_decisions(rbcore.load_run(tmp_path / "run.npz").finish(), run.finish())
    assert run.converged and run.test_errors().max() <= run.steps[-1].tol
    assert run.rom_at(0).order == run.steps[0].order


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_run_tries_an_unused_projection_before_it_gives_up(seed):
    """A shuffled saddle point. With the snapshots at hand, least squares is not yet ten times better."""
    case = generate(662)
    run = rbcore.Greedy(case.model, rtol=case.rtol, seed=seed).finish()
    assert run.converged and run.steps[-1].projection == "least_squares"
    assert run.test_errors().max() <= run.steps[-1].tol


def test_an_unstable_rom_ends_the_run_early_with_the_best_one():
    """About one run in six meets a stable ROM by luck. Rounding decides which, so no single seed will do."""
    model = disguised_string(300, 0.02)
    runs = (rbcore.Greedy(model, rtol=1e-6, projection="galerkin", seed=seed).finish() for seed in range(5))
    run = next(run for run in runs if not run.converged)
    assert len(run.steps) <= 30
    assert "unstable" in run.stop_reason and "projection='auto'" in run.stop_reason
    assert "snapshot_every" not in run.stop_reason
    points = np.unique([step.mu_star for step in run.steps], axis=0)
    outputs = run.model.output(points)
    errors = [run.rom_at(index).errors(points, outputs).max() for index in range(len(run.steps))]
    assert run.rom.errors(points, outputs).max() <= 10 * min(errors)


def test_a_model_that_does_not_reduce_says_so_and_can_go_on():
    """Hundreds of resonances of equal strength."""
    omegas = np.linspace(1, 10, 200)
    A = sparse.kron(sparse.diags_array(omegas), [[0, 1], [-1, 0]]) - 1e-3 * sparse.eye_array(400)
    B = np.random.default_rng(0).normal(size=(400, 12))
    run = rbcore.Greedy(
        rbcore.Model({}, A=A, B=B, C=B.T, frequency=rbcore.Frequency(1, 10)), tol=0.1, scouts=2
    ).finish()
    assert "does not reduce" in run.stop_reason and not run.converged and run.steps[-1].order < 300
    assert run.branch().step().stop is None


@pytest.mark.parametrize(("limit", "advice"), [(2, "Raise it"), (8, "The ROM is unstable")])
def test_the_last_iteration_says_whether_more_would_help(limit, advice):
    run = rbcore.Greedy(
        disguised_string(300, 0.02), rtol=1e-6, projection="galerkin", max_iterations=limit
    ).finish()
    assert run.steps[-1].stop.code == "max_iterations" and advice in run.stop_reason
