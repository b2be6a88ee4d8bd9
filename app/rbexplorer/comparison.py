"""Pinned runs and small studies: the work behind the Compare view."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import rbcore
from rbcore import Greedy, RBError
from rbcore.support.arrays import Array
from rbexplorer import extras, limits
from rbexplorer.jobs import Work
from rbexplorer.recipe import Recipe
from rbexplorer.store import Store

STUDY_SEEDS = 3
STUDIES: dict[str, list[Any]] = {
    "sampling": list(rbcore.Settings.param.sampling.objects),
    "kernel": list(rbcore.Settings.param.kernel.objects),
    "n_add": [1, 2, 5, None],
    "spread": [False, True],
    "verify": [False, True],
}


@dataclass(frozen=True, eq=False)
class Pin:
    """What is kept of a run for comparing: no matrices."""

    recipe: Recipe
    estimates: Array
    test_errors: Array | None
    order: int
    solves: int
    seconds: float
    stop: str

    @classmethod
    def of(cls, recipe: Recipe, steps: Any, test_errors: Array | None) -> "Pin":
        last, seconds = steps[-1], sum(step.seconds.total for step in steps)
        estimates = np.array([step.max_estimate for step in steps])
        return cls(
            recipe,
            estimates,
            test_errors,
            last.order,
            last.full_solves,
            seconds,
            last.stop.code if last.stop else "",
        )

    @property
    def label(self) -> str:
        """What sets its settings apart from the defaults."""
        recipe = self.recipe
        changes = {
            k: v for k, v in recipe.restarted().overrides.items() if repr(v) != repr(getattr(recipe.base, k))
        }
        parts = ["paper"] * recipe.paper + [f"{name} {value}" for name, value in changes.items()]
        return ", ".join(parts + ["changed in mid-run"] * bool(recipe.edits)) or "defaults"


def pin(store: Store, with_fixed_set: bool = False) -> None:
    """Finish a copy of the run in view and pin it; with the fixed set, pin the classical method beside it."""
    if store.run is None:
        return
    recipe, run = store.recipe, store.run.copy()
    runs = [(recipe, run)]
    if with_fixed_set:
        fixed = recipe.restarted(sampling="fixed", verify=False)
        runs.append((fixed, Greedy(fixed.model, fixed.settings)))
    points = run.test_set
    wanted = ("test outputs", points.tobytes())
    cached = store.extras.peek(wanted)

    def work() -> Work:
        outputs = cached
        if outputs is None:
            outputs = yield from extras.full_outputs(run.model, points, "the test set")
        pins = []
        for recipe, other in runs:
            while not other.finished:
                yield f"Finishing a run to pin: step {len(other.steps) + 1}"
                limits.check_growth(other)
                other.step()
            errors = []
            for index in range(len(other.steps)):
                yield "Measuring the test errors"
                errors.append(other.rom_at(index).errors(points, outputs).max())
            pins.append(Pin.of(recipe, other.steps, np.array(errors)))
        return outputs, pins

    def done(result: tuple[Array, list[Pin]]) -> None:
        store.extras.put(wanted, result[0])
        kept = [old for old in store.pins if all(old.recipe != new.recipe for new in result[1])]
        store.param.update(
            pins=(kept + result[1])[-limits.PINS :], study=None, test_error=True, tab="compare"
        )

    store.start("compare", work(), done, "Pinning")


class _Here(Executor):
    """Runs a job in the calling thread, so that a visitor's study starts no processes."""

    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **keywords))
        return future


def study(store: Store, setting: str) -> None:
    """Try each value of one setting on a few seeds, with all other settings as they are."""
    model, settings, values = store.model, store.recipe.settings, STUDIES[setting]
    if model.n > 20_000:
        raise RBError("This model is too large for a study in the dashboard; use `rbcore study`.")

    def work() -> Work:
        tables: list[pd.DataFrame] = []
        for value in values:
            for seed in range(STUDY_SEEDS):
                yield f"Study: run {len(tables) + 1} of {len(values) * STUDY_SEEDS}"
                tables.append(
                    rbcore.study(model, {setting: [value]}, [seed], settings=settings, executor=_Here())
                )
        return rbcore.summarise(pd.concat(tables)).drop(columns=["model", "estimator_calls"])

    store.start("compare", work(), lambda table: setattr(store, "study", table), "Study")
