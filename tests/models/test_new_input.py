"""A finished ROM with an input that it was not trained on."""

import numpy as np
import pytest

import rbcore
from tests.models.structures import chain, chain_parts
from tests.systems import nonlinear_rod, rod

WAVE = "3*sin(25*t) + (t > 0.5)"


def in_odd_units():
    model, units = rod(), np.geomspace(1e-5, 1e5, 40)
    A = [
        (text, units[:, None] * term.toarray())
        for text, term in zip(model.A.texts, model.A.matrices, strict=True)
    ]
    return rod(E=np.diag(units), A=A, B=units)


def positions_and_velocities():
    parts, zero, one = chain_parts(12), np.zeros((12, 12)), np.eye(12)
    A = [(c, np.block([[zero, zero], [-K, -0.01 * K]])) for c, K in parts["K"]]
    A.append((1, np.block([[zero, one], [zero, zero]])))
    return rod(parameters=parts["parameters"], A=A, B=np.eye(24)[-1], C=np.eye(24)[6])


def constrained():
    model, constraint = rod(), np.eye(41)[:, [20]] @ np.eye(41)[[40]]
    A = [
        (text, np.pad(term.toarray(), (0, 1)))
        for text, term in zip(model.A.texts, model.A.matrices, strict=True)
    ]
    heated = np.arange(41) < 40
    return rod(E=np.diag(heated), A=[*A, (1, constraint - constraint.T)], B=heated, C=np.eye(41)[9])


CASES = {
    "galerkin": (rod, {}),
    "galerkin, residual estimator": (rod, {"estimator": "residual"}),
    "galerkin, feed-through": (lambda: rod(D=2), {}),
    "scaled": (in_odd_units, {}),
    "paired": (positions_and_velocities, {}),
    "fields": (constrained, {}),
    "least_squares": (rod, {"projection": "least_squares"}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_response_is_a_sum_of_step_responses_and_its_estimate_holds(case):
    make, settings = CASES[case]
    run = rbcore.Greedy(make(), tol=1e-5, test=12, **settings).finish()
    assert run.steps[-1].projection == case.split(",")[0]
    points, D = run.test_set, 2 * (run.model.D is not None)
    for rom in (run.rom, run.compress()):
        steps, new = rom.output(points), rom.with_input(WAVE)
        u = new.model.u_at_times[:, 0]
        sums = [np.convolve(np.diff(u, prepend=0), y[:, 0] - D)[: len(u)] + D * u for y in steps]
        np.testing.assert_allclose(new.output(points)[..., 0], sums, atol=1e-10)
        np.testing.assert_allclose(new.output(points[0])[:, 0], sums[0], atol=1e-10)
        np.testing.assert_array_equal(rom.output(points), steps)
        errors, estimates = new.errors(points), new.estimate(points)
        assert (errors < estimates + 1e-12).all() and estimates.max() < 20 * errors.max() + 1e-12
        assert new.note.startswith("Not verified for this input") and new.checked_error is None


def test_a_sound_estimator_costs_five_solves_and_only_when_it_is_asked(monkeypatch):
    rom, solved, solve = rbcore.Greedy(rod()).finish().rom, [], rbcore.Model.solve
    monkeypatch.setattr(rbcore.Model, "solve", lambda *args: solved.append(1) or solve(*args))
    new = rom.with_input(WAVE)
    new.output([1, 1])
    assert not solved
    new.estimate([1, 1]), new.estimate([2, 1])
    assert len(solved) == 5


def test_an_input_that_excites_what_the_run_never_saw():
    """Without an input the run learns nothing, and its two ROMs agree on a wrong answer."""
    run = rbcore.Greedy(rod(C=np.eye(40)[::3], time=rbcore.Time(1, 20, 0))).finish()
    new, points = run.rom.with_input(WAVE), run.test_set[:12]
    errors = new.errors(points)
    assert errors.max() > 0.1 and (new.estimate(points) / errors).min() > 1


def test_a_nonlinear_model_and_a_second_order_one_on_a_longer_grid():
    for model, time in (
        (nonlinear_rod(), rbcore.Time(2, 80, "20*sin(9*t)")),
        (chain(time=rbcore.Time(3, 30)), rbcore.Time(9, 120, ["sin(4*t)", 0])),
    ):
        run = rbcore.Greedy(model, tol=1e-3, test=10).finish()
        new, points = run.rom.with_input(time), run.test_set
        ratios = new.estimate(points) / new.errors(points)
        assert new.output(points).shape[1] == time.steps + 1 and ratios.min() > 1 and np.median(ratios) < 10


def test_the_export_holds_the_new_input_and_the_note_is_not_repeated(tmp_path):
    new = rbcore.Greedy(rod()).finish().compress().with_input(2).with_input(np.arange(21.0))
    rbcore.export_rom(new, tmp_path / "rom.npz")
    assert np.load(tmp_path / "rom.npz")["u"].ravel().tolist() == list(range(20))
    assert repr(new).count("Not verified") == 1 and "state is not accurate" in new.note


@pytest.mark.parametrize(
    ("make", "given", "message"),
    [
        (chain, 1, "holds for every input"),
        (lambda: rod(time=None), 1, "is steady"),
        (rod, [1, 2], "2 inputs"),
    ],
)
def test_an_input_that_makes_no_sense_is_refused(make, given, message):
    with pytest.raises(rbcore.ModelError, match=message):
        rbcore.Greedy(make(), max_iterations=1).finish().rom.with_input(given)
