"""Each lesson shows what its text claims."""

import numpy as np

from rbcore.support.arrays import is_among
from rbexplorer import comparison, links
from rbexplorer.lessons import LESSONS
from rbexplorer.recipe import Recipe
from rbexplorer.views.inside import examined


def start(store, name):
    links.open_query(store, {"lesson": name}, Recipe())
    assert store.lesson == name and not store.message
    return store.run.settings.tol


def true_error_map(store):
    return store.plane.flatten(store.run.rom_at(store.index).errors(store.plane.points))


def test_every_lesson_is_tested():
    assert {f"test_{name}" for name in LESSONS} <= set(globals())


def test_idea(store):
    start(store, "idea")
    first = store.step
    assert store.slow and store.phase == "solve" and len(first.coarse) == 10 and first.coarse.min() > 0.05
    assert first.added.min() < 0.01 and store.plane.points[store.map_estimates(0).argmax()] < 0.01
    store.run_to_end()
    assert store.run.converged and np.median([step.mu_star for step in store.steps]) < 0.05


def test_fixed(store):
    tol = start(store, "fixed")
    assert store.run.converged and len(store.step.coarse) == 25 and store.step.max_estimate <= tol
    errors = true_error_map(store)
    assert errors[:, :6].max() > 100 * tol and errors[:, -6:].max() < tol
    assert (store.step.coarse[:, 0] < 0.05).sum() <= 2
    comparison.pin(store)
    store.change("sampling", "adaptive")
    store.run_to_end()
    assert store.run.test_errors().max() < store.pins[0].test_errors[-1] / 10


def test_shape(store):
    start(store, "shape")
    steps = store.steps

    def misfit():
        return abs(np.log10(examined(store)["surrogate"](store.plane.points) / store.map_estimates(0))).mean()

    narrow, narrow_loocv = misfit(), examined(store)["loocv"]
    store.trial = "gaussian", None
    assert misfit() < narrow / 1.5 and examined(store)["loocv"] < narrow_loocv / 1.5
    assert examined(store)["surrogate"].rbf.shape < 10 and store.steps is steps


def test_fooled(store):
    tol = start(store, "fooled")
    step = store.step
    assert step.stop.code == "unverified" and true_error_map(store).max() > 10 * tol
    assert step.max_estimate <= tol
    store.change("verify", True)
    store.run_to_end()
    assert any(later.verification and not later.verification.passed for later in store.steps)
    assert store.step.stop.code == "verified" and store.run.test_errors().max() < tol


def test_three(store):
    start(store, "three")
    domain = store.model.domain
    assert domain.is_log.all() and (domain.high / domain.low == 1e8).all() and store.cut is None
    store.run_to_end()
    assert store.run.converged and store.step.full_solves < 40 and len(store.run.fine) == 1000
    assert is_among(store.run.fine, store.step.verification.swept).all()
