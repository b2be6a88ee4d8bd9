"""A run of the greedy loop: its steps, its ROM, and ways to go back and change course."""

import os
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rbcore.arrays import Array, is_among
from rbcore.errors import RBError, SettingsError
from rbcore.estimators import ESTIMATORS
from rbcore.iteration import Iteration, known_outputs
from rbcore.models.model import Model
from rbcore.reduction.span import Span
from rbcore.rom import ROM
from rbcore.settings import NEEDS_RESTART, Settings, checked_points
from rbcore.step import Step
from rbcore.summary import Summary
from rbcore.threads import single_blas_thread

if TYPE_CHECKING:
    import pandas as pd

_BEST_OF = 10  # last steps among which a run that gave up looks for its best ROM


class History(list[dict[str, Any]]):
    """One row of plain numbers a step."""

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self)


class Greedy(Summary):
    """A run on `model` with a copy of `settings`, changed by `overrides`."""

    def __init__(self, model: Model, settings: Settings | None = None, **overrides: Any) -> None:
        if not isinstance(model, Model):
            raise SettingsError(f"Greedy needs a Model, not {model!r:.60}; rbcore.load_model makes one.")
        if not isinstance(settings, Settings | None):
            raise SettingsError(f"settings must be an rbcore.Settings, not {settings!r:.60}.")
        self.model = model
        self.settings = (settings or Settings()).replace(**overrides)
        for name in NEEDS_RESTART:
            self.settings.param[name].constant = True
        for name, points in self.settings.values().items():
            if isinstance(points, np.ndarray):  # refuse bad points now, not when they are first needed
                checked_points(name, points, model.domain)
        self.fine = self.settings.fine_set(model.domain)
        self.steps: list[Step] = []
        self._span = Span(model)
        self._rom: tuple[Step, ROM] | None = None
        self._tested: tuple[Array, Array] | None = None

    def step(self) -> Step:
        """Do one iteration. If it is interrupted, the run stays as it was."""
        if self.finished:
            raise RBError(f"The run has ended. {self.stop_reason}")
        size = self.steps[-1].state.span_size if self.steps else 0
        if self._span.size != size:
            self._span = self._span.prefix(size)
        with single_blas_thread():
            step = Iteration(self._span, self.settings, self.fine, self.steps).run()
        self.steps.append(step)
        return step

    def __iter__(self) -> Iterator[Step]:
        """Do the remaining steps, one by one."""
        while not self.finished:
            yield self.step()

    def finish(self) -> "Greedy":
        while not self.finished:
            self.step()
        return self

    @property
    def finished(self) -> bool:
        return bool(self.steps) and self.steps[-1].stop is not None

    @property
    def converged(self) -> bool:
        """Whether tol is met: verified, or with `verify=False` on the training set alone."""
        stop = self.steps[-1].stop if self.steps else None
        return stop is not None and stop.converged

    @property
    def stop_reason(self) -> str | None:
        """A sentence, or None while the run can go on. `steps[-1].stop.code` is the short form."""
        stop = self.steps[-1].stop if self.steps else None
        return None if stop is None else stop.message

    @property
    def has_rom(self) -> bool:
        """False before the first step, and if the full model failed in it."""
        return bool(self.steps) and bool(self.steps[-1].state.estimator)

    @property
    def rom(self) -> ROM:
        """The latest ROM; after a run that gave up, the best one at the points solved."""
        if not self.has_rom:
            return self.rom_at(-1)  # which says why there is none
        last = self.steps[-1]
        if self._rom is None or self._rom[0] is not last:
            self._rom = last, self._best_rom() if last.stop and not last.stop.converged else self.rom_at(-1)
        return self._rom[1]

    def rom_at(self, index: int) -> ROM:
        """The ROM, with its estimator, as it was in `steps[index]`."""
        if not self.has_rom:
            raise RBError(f"There is no ROM. {self.stop_reason or 'Take a step first.'}")
        return ROM(self._span, self.steps[index].state, ESTIMATORS[self.settings.estimator])

    def copy(self) -> "Greedy":
        """An independent run with the same steps so far. It shares their memory."""
        run = Greedy(self.model, self.settings)
        run.fine, run.steps = self.fine, list(self.steps)
        run._span = self._span.prefix(run.steps[-1].state.span_size if run.steps else 0)
        return run

    def branch(
        self,
        index: int = -1,
        *,
        add: ArrayLike | None = None,
        remove: ArrayLike | None = None,
        **changes: Any,
    ) -> "Greedy":
        """A new run that goes on from `steps[index]` with changed settings or coarse points."""
        restart = [name for name in changes if name in NEEDS_RESTART]
        if restart:
            raise SettingsError(f"{restart[0]} cannot change in mid-run; start a new run.")
        run = Greedy(self.model, self.settings, **changes)
        if not self.has_rom:
            raise RBError("There is no step with a ROM to go on from.")
        step = self.steps[index]
        run.fine = self.fine
        run.steps = [*self.steps[: step.iteration - 1], _redirect(step, run, add, remove)]
        run._span = self._span.prefix(step.state.span_size)
        return run

    @property
    def test_set(self) -> Array:
        return self.settings.test_set(self.model.domain)

    def test_errors(self, index: int | None = None) -> Array:
        """True errors on `test_set` of `rom`, or of the ROM of `steps[index]`. Full solves are cached."""
        rom, points = self.rom if index is None else self.rom_at(index), self.test_set
        if self._tested is None or not np.array_equal(self._tested[0], points):
            self._tested = points, self.model.output(points)
        return rom.errors(*self._tested)

    @property
    def history(self) -> History:
        """A row for each step; `run.history.to_frame()` is a DataFrame."""
        return History(_row(step, self.model.domain.names) for step in self.steps)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to one file, which `rbcore.load_run` opens."""
        from rbcore.io.runs import save_run  # io is built on this module

        save_run(self, path)

    def _best_rom(self) -> ROM:
        known = known_outputs(self.steps)
        points, outputs = np.array(list(known)), np.array(list(known.values()))
        roms = [self.rom_at(-1 - back) for back in range(min(_BEST_OF, len(self.steps)))]
        return min(roms, key=lambda rom: rom.errors(points, outputs).max())

    def _summary(self) -> tuple[str, dict[str, str]]:
        settings = self.settings
        facts = {
            "settings": f"tol {settings.tol:g}, {settings.sampling} sampling, {settings.estimator} estimator"
        }
        if self.steps:
            last = self.steps[-1]
            facts["steps"] = f"{len(self.steps)} in {sum(step.seconds.total for step in self.steps):.2f} s"
            facts["order"] = f"{self.rom.order if self.has_rom else 0}, from n = {self.model.n}"
            facts["work"] = f"{last.full_solves} full solves, {last.estimator_calls} estimates"
        return f"Greedy run on {self.model.name}", facts | {"status": self.stop_reason or "not finished"}


def _redirect(step: Step, run: Greedy, add: ArrayLike | None, remove: ArrayLike | None) -> Step:
    """`step` with its decisions redone for the tolerance of `run` and for points changed by hand."""
    domain, none = run.model.domain, step.coarse[:0]
    wanted = none if add is None else checked_points("added", add, domain)
    unwanted = none if remove is None else checked_points("removed", remove, domain)
    unknown = unwanted[~is_among(unwanted, np.vstack([step.coarse, step.added]))]
    if len(unknown):
        raise SettingsError(f"{domain.describe(unknown[0])} is not in the coarse set.")
    now_failing = (step.estimates >= run.settings.tol) & (step.estimates < step.tol)
    remove_mask = is_among(step.coarse, step.removed) & ~now_failing & ~is_among(step.coarse, wanted)
    remove_mask |= is_among(step.coarse, unwanted)
    added = np.vstack([step.added, wanted[~is_among(wanted, np.vstack([step.coarse, step.added]))]])
    added = added[~is_among(added, unwanted)]
    next_mu, state = step.next_mu, step.state
    eligible = np.flatnonzero(~is_among(step.coarse, unwanted))
    if remove_mask.all() and not len(added):
        if not len(eligible):
            raise SettingsError("The coarse set needs at least one point.")
        remove_mask[eligible[step.estimates[eligible].argmax()]] = False
    if is_among(next_mu[None], unwanted)[0]:
        next_mu, error = step.mu_star, 0.0  # with no estimate left, the next step only estimates
        if len(eligible):
            worst = eligible[step.estimates[eligible].argmax()]
            next_mu, error = step.coarse[worst], float(step.estimates[worst])
        state = replace(state, next_parts=np.full(len(state.next_parts), error))
    return replace(
        step, added=added, removed=step.coarse[remove_mask], next_mu=next_mu, stop=None, state=state
    )


def _row(step: Step, names: tuple[str, ...]) -> dict[str, Any]:
    check = step.verification
    return {
        "iteration": step.iteration,
        **{f"mu_{name}": float(value) for name, value in zip(names, step.mu_star, strict=True)},
        **{
            name: getattr(step, name)
            for name in ("order", "deim_size", "tol", "max_estimate", "surrogate_max", "shape")
        },
        **{name: len(getattr(step, name)) for name in ("coarse", "added", "removed")},
        "verification": "" if check is None else "passed" if check.passed else "failed",
        "full_solves": step.full_solves,
        "estimator_calls": step.estimator_calls,
        **{f"seconds_{phase}": seconds for phase, seconds in asdict(step.seconds).items()},
        "stop": "" if step.stop is None else step.stop.code,
    }
