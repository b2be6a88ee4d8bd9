import dataclasses
from itertools import pairwise

import numpy as np
import pytest

import rbcore
from rbcore.estimators.hierarchical import Hierarchical
from rbcore.loop import growth
from rbcore.loop.solves import FullSolves
from rbcore.models.problems import convection_diffusion
from rbcore.support.arrays import is_among
from tests.systems import nonlinear_rod, rod, true_errors


def arrays_in(value):
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, rbcore.Surrogate):
        yield from arrays_in(vars(value.rbf))
    elif dataclasses.is_dataclass(value):
        yield from arrays_in(vars(value))
    elif hasattr(value, "values"):
        for item in value.values():
            yield from arrays_in(item)


@pytest.fixture(scope="module")
def run():
    return rbcore.Greedy(convection_diffusion(), tol=1e-4, seed=3).finish()


@pytest.mark.parametrize("scouts", [0, None])
def test_each_step_follows_from_the_one_before(scouts):
    run = rbcore.Greedy(convection_diffusion(), tol=1e-4, seed=3, scouts=scouts).finish()
    for index, (before, step) in enumerate(pairwise(run.steps)):
        assert (step.coarse == before.next_coarse).all() and (step.mu_star == before.next_mu).all()
        assert step.full_solves >= before.full_solves and step.estimator_calls > before.estimator_calls
        assert before.stop is None and not is_among(before.added, before.coarse).any()
        if before.verification is None:  # without scouts, a point just added has no estimate, and is not μ*
            known = before.coarse if scouts == 0 else np.vstack([before.coarse, before.added, before.scouts])
            assert (step.mu_star == known[run.rom_at(index).estimate(known).argmax()]).all()
            assert (before.removed == before.coarse[before.estimates < 1e-4]).all()


def test_past_roms_reproduce_their_steps(run):
    for index in (0, 5, -1):
        step, rom = run.steps[index], run.rom_at(index)
        assert rom.order == step.order
        np.testing.assert_allclose(rom.estimate(step.coarse), step.estimates, rtol=1e-7)


def test_records_are_immutable_and_hold_nothing_of_size_n(run):
    for step in run.steps:
        for array in arrays_in(step):
            assert run.model.n not in array.shape and not array.flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.steps[0].order = 3


def test_the_initial_state_is_in_the_basis_from_the_start(run):
    V, x0 = run.rom_at(0).basis, run.model.x0
    np.testing.assert_allclose(V @ (V.T @ x0), x0, atol=1e-13)
    np.testing.assert_allclose(run.rom.basis.T @ run.rom.basis, np.eye(run.rom.order), atol=1e-13)


def test_the_last_step_shows_the_sweep_and_the_full_solves(run):
    check = run.steps[-1].verification
    assert run.converged and check.passed and is_among(run.fine, check.swept).all()
    assert check.swept_estimates.max() <= 1e-4 and 3 <= len(check.points) <= 7
    np.testing.assert_allclose(check.errors, true_errors(run, check.points), rtol=1e-6)


def test_a_point_picked_again_is_not_solved_again(monkeypatch):
    solved, solve = [], FullSolves.solve
    monkeypatch.setattr(
        FullSolves, "solve", lambda self, mu, *more: solved.append(tuple(mu)) or solve(self, mu, *more)
    )
    run = rbcore.Greedy(rod(), tol=1e-8, growth="single", sampling="fixed", coarse=2, verify=False).finish()
    assert len(run.steps) > 4 and len(solved) == run.steps[-1].full_solves == 2


@pytest.mark.parametrize("sampling", ["fixed", "adaptive"])
@pytest.mark.parametrize("rule", ["single", "adaptive"])
@pytest.mark.parametrize("make", [rod, nonlinear_rod])
def test_the_four_algorithms_of_the_paper(make, rule, sampling):
    run = rbcore.Greedy(
        make(), tol=1e-6, estimator="residual", verify=False, growth=rule, sampling=sampling
    ).finish()
    added = np.diff([step.order for step in run.steps])
    assert run.converged and run.steps[-1].stop.code == "unverified" and "Not verified" in run.stop_reason
    assert (added.max() == 1) == (rule == "single")
    assert any(len(step.added) for step in run.steps) == (sampling == "adaptive")
    assert true_errors(run, run.steps[0].coarse).max() < 1e-5
    if make is nonlinear_rod:
        assert all(step.deim_size > step.order for step in run.steps[1:])


@pytest.mark.parametrize(
    ("parts", "too_small", "expected"),
    [
        ([2e3, 30], [0, 0], (3, 1)),
        ([2, 2], [0, 0], (1, 1)),
        ([0.7, 0.6], [0, 0], (1, -1)),
        ([50, 0.002], [0, 0], (1, -3)),
        ([0.02, 50], [0, 0], (-2, 1)),
        ([1e-5, 50], [8, 0], (-1, 1)),
        ([1e-5, 50], [10, 0], (0, 1)),
        ([np.inf, np.inf], [0, 0], (2, 2)),
        ([0.2, 0.3], [0, 0], (0, 0)),
    ],
)
def test_the_papers_growth_rule(parts, too_small, expected):
    plan = growth.plan(
        np.array(parts, float), np.array([10, 20]), np.array(too_small), 1.0, 1.0, single=False
    )
    assert (plan.modes, plan.deim_points) == expected


def test_a_basis_shrinks_but_never_cycles():
    run = rbcore.Greedy(
        nonlinear_rod(), tol=1e-7, estimator="residual", verify=False, max_iterations=3
    ).finish()
    last = run.steps[-1]  # as if the RB had turned out far better than DEIM
    state = dataclasses.replace(last.state, next_parts=np.array([2e-9, 1e-5]), too_small=np.array([1, 1]))
    run.steps[-1] = dataclasses.replace(last, state=state)
    run = run.branch(max_iterations=50).finish()
    sizes = [(step.order, step.deim_size) for step in run.steps]
    assert sizes[3][0] == sizes[2][0] - 2 and len(set(sizes)) == len(sizes) and run.converged


def test_an_emptied_coarse_set_is_refilled_and_a_removed_point_can_return():
    run = rbcore.Greedy(
        rod(), tol=1e-7, coarse=[[1, 1]], fine=[[1, 1], [0.1, 2], [10, 0.5]], n_add=1
    ).finish()
    assert run.converged and all(len(step.coarse) for step in run.steps)
    run = rbcore.Greedy(convection_diffusion(), tol=1e-5, sampling="adaptive").finish()
    gone = np.empty((0, 2))
    returned = False
    for step in run.steps:
        returned |= is_among(step.added, gone).any()
        gone = np.vstack([gone, step.removed])
    assert returned and run.converged


def test_a_rom_that_blows_up_is_an_infinite_error_and_the_run_goes_on():
    # Stable, but its projection onto the initial state and one mode is not.
    A = -np.eye(12) + 3 * np.eye(12, k=1)
    model = rbcore.Model(
        {"a": (1, 2)},
        A=[("200*a", A)],
        B=np.ones(12),
        C=np.eye(12)[0],
        x0=np.ones(12),
        time=rbcore.Time(4, 2000),
    )
    run = rbcore.Greedy(model, tol=1.0, growth="single", projection="galerkin").finish()
    blown = [index for index, step in enumerate(run.steps) if np.isinf(step.max_estimate)]
    assert blown and run.converged
    for step in run.steps:
        assert not np.isnan(step.estimates).any() and np.isfinite(step.surrogate(run.fine)).all()
    with pytest.warns(rbcore.RBWarning, match="blows up"):
        run.rom_at(blown[0]).output(run.steps[blown[0]].next_mu)


@pytest.mark.parametrize("estimator", ["hierarchical", "residual"])
@pytest.mark.parametrize("make", [rod, nonlinear_rod])
def test_an_unreachable_tolerance_ends_with_a_reason_and_a_good_rom(make, estimator):
    run = rbcore.Greedy(make(), tol=1e-20, estimator=estimator, test=20).finish()
    assert not run.converged and "rounding" in run.stop_reason and len(run.steps) < 30
    assert run.test_errors().max() < 1e-10


def test_a_basis_that_cannot_grow_says_so():
    """The snapshots skip the first steps, and with them a fast transient that the output sees."""
    model = rbcore.Model(
        {"a": (1, 2)}, A=[("-a", np.diag([1, 1e4, 1]))], B=[0, 1e4, 0], C=[0, 1, 0], x0=[1, 0, 0],
        time=rbcore.Time(1, 40, "t < 0.1", snapshot_every=20),
    )  # fmt: skip
    run = rbcore.Greedy(model).finish()
    assert run.steps[-1].stop.code == "exhausted" and "cannot grow" in run.stop_reason and not run.converged


def test_an_unstable_corner_ends_the_run_and_keeps_the_rom():
    first, second = rod().A.matrices
    run = rbcore.Greedy(
        rod(A=[("-a", first), ("-b", second), ("18*b", np.eye(40))]), coarse=[[10, 0.5]]
    ).finish()
    assert not run.converged and "unstable at a =" in run.stop_reason
    assert run.rom.errors([10, 0.5]) < 1e-2


@pytest.mark.parametrize("estimator", ["hierarchical", "residual"])
def test_a_singular_model_ends_at_once_and_says_where(estimator):
    run = rbcore.Greedy(rod(A=[("-a", rod().A.matrices[0])], time=None), estimator=estimator).finish()
    assert len(run.steps) == 1 and "singular at a =" in run.stop_reason and not run.converged
    with pytest.raises(rbcore.RBError, match=r"no ROM.*singular"):
        _ = run.rom


def test_max_iterations_is_not_convergence():
    run = rbcore.Greedy(rod(), tol=1e-9, max_iterations=2)
    assert (
        [step.iteration for step in run] == [1, 2]
        and not run.converged
        and "max_iterations" in run.stop_reason
    )
    with pytest.raises(rbcore.RBError, match="has ended"):
        run.step()


@pytest.mark.parametrize("changes", [{"B": None}, {"C": np.zeros(40)}], ids=["no input", "no output"])
@pytest.mark.parametrize("estimator", ["hierarchical", "residual"])
def test_a_model_with_zero_output_converges_at_once(changes, estimator):
    run = rbcore.Greedy(rod(**changes), estimator=estimator).finish()
    assert run.converged and len(run.steps) == 1 and not run.rom.output([1, 1]).any()


@pytest.mark.parametrize("time", [rbcore.Time(1, 20), None], ids=["transient", "steady"])
def test_a_source_that_is_not_affine(time):
    w = np.linspace(0, 1, 40)
    source = rbcore.Source(lambda mu, rows: np.exp(-100 * (w[rows] - mu["b"] / 2.5) ** 2))
    run = rbcore.Greedy(rod(B=None, nonlinearity=source, time=time), tol=1e-6).finish()
    assert run.converged and run.rom.deim_size < 40 and run.test_errors().max() < 1e-6


@pytest.mark.parametrize("sampling", rbcore.Settings.param.sampling.objects)
@pytest.mark.parametrize("estimator", ["hierarchical", "residual"])
def test_steady_systems_run_with_every_sampler_and_estimator(problem, sampling, estimator):
    run = rbcore.Greedy(
        problem("steady_block"), tol=1e-6, sampling=sampling, estimator=estimator, test=30
    ).finish()
    assert run.converged and run.test_errors().max() < 1e-6


def test_rom_warns_outside_the_box(run):
    for method in (run.rom.output, run.rom.estimate, run.rom.state):
        with pytest.warns(rbcore.RBWarning, match="q2 = 6 is outside"):
            method([0.1, 6])
    assert run.rom.estimate([[0.001, 5], [1, 0.5]]).shape == (2,)


def same_decisions(first, second):
    def decisions(run):
        return [{k: v for k, v in row.items() if not k.startswith("seconds")} for row in run.history]

    return decisions(first) == decisions(second)


def test_branching_without_changes_repeats_the_run_and_leaves_it_alone(run):
    before = run.rom.state([0.01, 1])
    assert same_decisions(run.branch(4).finish(), run)
    other = run.branch(4, kernel="tps", n_add=5, tol=1e-3).finish()
    assert other.steps[3] is run.steps[3] and other.steps[5].surrogate.rbf.kernel == "tps"
    assert len(other.steps[5].added) in (5, 6) and other.rom.order < run.rom.order
    assert (run.rom_at(-1).state([0.01, 1]) == before).all()


def test_a_converged_run_goes_on_to_a_smaller_tolerance(run):
    finer = run.branch(tol=1e-5).finish()
    assert finer.converged and finer.test_errors().max() < 1e-5 and len(run.steps) < len(finer.steps)


def test_points_can_be_added_and_removed_by_hand(run):
    worst = run.steps[2].next_mu
    step = run.branch(2, add=[0.0123, 1.5], remove=worst).step()
    assert is_among(np.array([[0.0123, 1.5], worst]), step.coarse).tolist() == [True, False]
    assert (step.mu_star != worst).any()
    with pytest.raises(rbcore.SettingsError, match="at least one point"):
        run.branch(2, remove=run.steps[2].next_coarse)
    with pytest.raises(rbcore.SettingsError, match="not in the coarse set"):
        run.branch(2, remove=[0.5, 0.5])
    with pytest.raises(rbcore.SettingsError, match="estimator cannot change"):
        run.branch(2, estimator="residual")
    with pytest.raises(rbcore.SettingsError, match="seed cannot change"):
        run.settings.seed = 1


def test_an_interrupted_step_leaves_no_trace(run, monkeypatch):
    again = run.branch(3)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Hierarchical, "__call__", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        again.step()
    assert same_decisions(again.finish(), run)


def test_history_and_summaries(run):
    table = run.history.to_frame()
    assert (
        table["order"].tolist() == [step.order for step in run.steps] and table["stop"].iloc[-1] == "verified"
    )
    assert (table[["seconds_solve", "seconds_basis", "seconds_sweep", "seconds_surrogate"]].sum() > 0).all()
    assert "Converged" in run._repr_html_() and "σ =" in repr(run.steps[3]) and "n = 800" in repr(run.rom)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tolerance": 1}, "Unknown setting"),
        ({"_x=print(1),y": 1}, "Unknown setting"),
        ({"_param__private": 1}, "Unknown setting"),
        ({"name": "x"}, "Unknown setting"),
        ({"scouts": -1}, "scouts cannot be"),
        ({"rtol": 2}, "rtol cannot be"),
        ({"kernal": "imq"}, "Did you mean 'kernel'"),
        ({"tol": 0}, "tol cannot be 0"),
        ({"tol": float("nan")}, "tol cannot be nan"),
        ({"kernel": "cubic"}, "one of gaussian"),
        ({"n_add": 1.5}, "whole number"),
        ({"seed": -1}, "seed cannot be"),
        ({"verify": "no"}, "True or False"),
        ({"coarse": 0}, "a size from 1"),
        ({"coarse": [[1, 1, 1]]}, "coarse set does not fit"),
        ({"fine": [[1, 100]]}, "outside the box: a = 1, b = 100"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(rbcore.SettingsError, match=message):
        rbcore.Greedy(rod(), **settings)


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_rtol_is_a_share_of_the_largest_output_whatever_its_units(size):
    run = rbcore.Greedy(rod(B=np.full(40, size)), rtol=1e-5).finish()
    largest = abs(run.model.output(run.test_set)).max()
    assert run.converged and 0.5e-5 * largest < run.steps[-1].tol <= 1.001e-5 * largest
    assert 1e-8 * largest < run.test_errors().max() < 1e-5 * largest
    assert run.branch(rtol=1e-7).finish().test_errors().max() < 1e-7 * largest
    assert run.branch(tol=1e-7 * size).finish().steps[-1].tol == 1e-7 * size


def test_the_whole_set_greedy_always_takes_the_worst_fine_point():
    run = rbcore.Greedy(rod(), tol=1e-7, sampling="whole", verify=False).finish()
    for index, step in enumerate(run.steps):
        assert (step.next_mu == run.fine[run.rom_at(index).estimate(run.fine).argmax()]).all()
        assert step.estimator_calls == step.iteration * len(run.fine)


def test_a_run_does_not_change_the_settings_it_was_given():
    settings = rbcore.Settings(seed=np.int64(4))
    assert rbcore.Greedy(rod(), settings, tol=1).settings.seed == 4 and settings.tol == 1e-4
    settings.seed = 5
