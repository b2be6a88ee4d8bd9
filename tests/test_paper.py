import json

import numpy as np
import pytest

import rbcore
from rbcore.studies.paper import published


def test_our_copy_of_the_figures_is_faithful(shared):
    figures = json.loads((shared / "paper/figures.json").read_text())
    for name in ("burgers", "convection_diffusion", "thermal"):
        assert published(name) == figures[name]


@pytest.mark.parametrize("name", ["burgers", "convection_diffusion"])
def test_initial_coarse_sets_are_the_papers(problem, name):
    step = rbcore.Greedy(problem(name), rbcore.paper_settings(name)).step()
    np.testing.assert_allclose(step.coarse.squeeze(), published(name)["coarse_set"]["1"], rtol=0, atol=1e-14)


@pytest.mark.parametrize(("name", "iteration"), [("burgers", "18"), ("convection_diffusion", "31")])
def test_fine_sets_hold_the_points_that_the_paper_added(problem, name, iteration):
    fine = rbcore.paper_settings(name).fine_set(problem(name).domain)
    for point in published(name)["coarse_set"][iteration]:
        assert abs(fine - point).max(axis=1).min() < 1e-13


@pytest.mark.parametrize("name", ["burgers", "convection_diffusion"])
def test_the_fixed_set_misses_tol_and_adaptive_sampling_is_ten_times_better(problem, name):
    settings = rbcore.paper_settings(name)
    fixed, adaptive = (
        rbcore.Greedy(problem(name), settings, sampling=s).finish() for s in ("fixed", "adaptive")
    )
    assert fixed.converged and adaptive.converged
    assert fixed.test_errors().max() > max(settings.tol, 10 * adaptive.test_errors().max())


def test_thermal_first_step_and_adaptive_result(problem):
    model, settings = problem("thermal"), rbcore.paper_settings("thermal")
    outputs = model.output(settings.test)
    fixed = rbcore.Greedy(model, settings, sampling="fixed")
    assert len(fixed.step().coarse) == 6**3 and len(outputs) == 8**3
    first = fixed.rom.errors(settings.test, outputs).max()
    assert first == pytest.approx(38.185473, abs=1e-6)
    assert first * 100 / 101 == pytest.approx(published("thermal")["fixed"]["max_test_error"][0], rel=1e-8)
    adaptive = rbcore.Greedy(model, settings).finish()
    assert len(adaptive.steps[0].coarse) == 10 and len(adaptive.fine) == 16**3
    assert adaptive.converged and adaptive.rom.errors(settings.test, outputs).max() < 1e-3


def test_an_unknown_experiment_is_named():
    with pytest.raises(rbcore.SettingsError, match="Did you mean 'burgers'"):
        rbcore.paper_settings("burger")
