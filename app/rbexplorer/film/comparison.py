"""Other runs to set beside the one in view: pins, rivals, the paper's curves, and small studies."""

from collections.abc import Mapping
from concurrent.futures import Executor, Future
from functools import cache
from typing import Any

import numpy as np

import rbcore
from rbcore import RBError
from rbcore.studies.paper import published
from rbexplorer.film.cache import Cache
from rbexplorer.film.film import Film
from rbexplorer.film.packing import Data
from rbexplorer.film.plane import Plane
from rbexplorer.film.take import Work, take_of
from rbexplorer.state.recipe import Recipe
from rbexplorer.state.view import LAST_STEP

STUDY_SEEDS = 3
STUDIES: dict[str, list[Any]] = {
    "sampling": list(rbcore.Settings.param.sampling.objects),
    "scouts": [0, 8, None],
    "kernel": list(rbcore.Settings.param.kernel.objects),
    "n_add": [1, 2, 5, None],
    "spread": [False, True],
    "verify": [False, True],
}
#: The best choices at the highest cost, and the classical method.
RIVALS: dict[str, tuple[str, Mapping[str, Any]]] = {
    "whole": ("whole fine set", {"sampling": "whole"}),
    "fixed": ("small fixed set", {"sampling": "fixed", "verify": False}),
}


def label(recipe: Recipe) -> str:
    """What sets its settings apart from the defaults."""
    changes = {
        k: v for k, v in recipe.restarted().overrides.items() if repr(v) != repr(getattr(recipe.base, k))
    }
    parts = ["paper"] * recipe.paper
    parts += [f"{name} {'auto' if value is None else value}" for name, value in changes.items()]
    return ", ".join(parts + ["changed by hand"] * bool(recipe.edits)) or "defaults"


def pin(recipe: Recipe, shared: Cache, name: str = "") -> Work[Data]:
    """The figures of a finished run, with its test errors."""
    take = yield from take_of(recipe, shared)
    yield from take.advance(LAST_STEP)
    if not take.run.has_rom:
        raise RBError(f"There is nothing to pin. {take.run.stop_reason}")
    film, errors, last = Film(take, Plane.of(recipe.model), shared, recipe.model_key), [], take.steps[-1]
    for index in range(len(take.steps)):
        yield "Measuring the test errors"
        errors.append((yield from film.test_error(index)))
    return {
        "label": name or label(recipe),
        "errors": errors,
        "order": last.order,
        "solves": last.full_solves,
        "calls": last.estimator_calls,
        "seconds": sum(step.seconds.total for step in take.steps),
        "stop": last.stop and last.stop.code,
    }


@cache
def paper_curves(experiment: str) -> Data:
    """log₁₀ of the test errors that the paper shows."""
    curves = published(experiment)
    return {f"paper, {kind}": np.log10(curves[kind]["max_test_error"]) for kind in ("fixed", "adaptive")}


class _Here(Executor):
    """Runs a job in the calling thread, so that a visitor's study starts no processes."""

    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments, **keywords))
        return future


def study(recipe: Recipe, setting: str) -> Work[list[list[str]]]:
    """A table with a head: each value of one setting on a few seeds, with the others as they are."""
    import pandas as pd  # slow to import, and only needed here

    if recipe.model.n > 20_000:
        raise RBError("This model is too large for a study in the dashboard; use `rbcore study`.")
    values, tables = STUDIES[setting], []
    for done, (value, seed) in enumerate((value, seed) for value in values for seed in range(STUDY_SEEDS)):
        yield f"Study: run {done + 1} of {len(values) * STUDY_SEEDS}"
        grid = {setting: [value]}
        tables.append(rbcore.study(recipe.model, grid, [seed], settings=recipe.settings, executor=_Here()))
    table = rbcore.summarise(pd.concat(tables)).drop(columns=["model"])
    return [[name.replace("_", " ") for name in table.columns], *table.astype(str).to_numpy().tolist()]
