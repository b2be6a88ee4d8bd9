"""How a run was made: enough to make it again from a link, or from a few lines of Python."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

import rbcore
from rbcore import Greedy, Model, Settings

CUSTOM = "custom"


@dataclass(frozen=True)
class Problem:
    label: str
    tol: float
    experiment: str | None  #: the paper's name for it


PROBLEMS = {
    "burgers": Problem("Burgers (1 parameter)", 1e-5, "burgers"),
    "convection_diffusion": Problem("Convection-diffusion (2)", 1e-5, "convection_diffusion"),
    "microthruster": Problem("Microthruster look-alike (3)", 1e-3, "thermal"),
    "steady_block": Problem("Steady thermal block (2)", 1e-6, None),
}
built_in = cache(rbcore.load_model)  # models never change, so all visitors share them


@dataclass(frozen=True)
class Custom:
    """A user's model, or their run with its model."""

    model: Model
    run: Greedy | None = None
    file: str | None = None  #: its name, for the Python lines


@dataclass(frozen=True)
class Recipe:
    problem: str = "burgers"
    paper: bool = False
    overrides: Mapping[str, Any] = field(default_factory=dict)
    #: (step, arguments of `Greedy.branch`), in order
    edits: tuple[tuple[int, Mapping[str, Any]], ...] = ()
    custom: Custom | None = None
    resumes: bool = False  #: whether it starts from the steps of `custom.run`

    @property
    def model(self) -> Model:
        return self.custom.model if self.custom else built_in(self.problem)

    @property
    def experiment(self) -> str | None:
        if self.custom is None:
            return PROBLEMS[self.problem].experiment
        is_thermal = (
            self.model.n == 4257
            and self.model.domain.parameters == built_in("microthruster").domain.parameters
        )
        return "thermal" if is_thermal else None

    @property
    def first_step(self) -> int:
        """The step to show on opening: the last one of a run that comes with steps."""
        return max(len(self.custom.run.steps), 1) if self.resumes and self.custom and self.custom.run else 1

    @property
    def base(self) -> Settings:
        """The settings before the user changed any."""
        if self.paper and self.experiment:
            return rbcore.paper_settings(self.experiment)
        if self.custom:
            return self.custom.run.settings.replace() if self.custom.run else Settings()
        return Settings(tol=PROBLEMS[self.problem].tol)

    @property
    def settings(self) -> Settings:
        """The settings after all edits."""
        return self.base.replace(**self.restarted().overrides)

    def restarted(self, **changes: Any) -> "Recipe":
        """From step 1 with the latest settings; points changed by hand are forgotten."""
        edited = {k: v for _, edit in self.edits for k, v in edit.items() if k not in ("add", "remove")}
        return replace(self, overrides={**self.overrides, **edited, **changes}, edits=(), resumes=False)

    def edited(self, step: int, changes: Mapping[str, Any]) -> "Recipe":
        """Later edits lose their steps, so their settings take effect here."""
        later = replace(self, overrides={}, edits=tuple(edit for edit in self.edits if edit[0] > step))
        kept = tuple(edit for edit in self.edits if edit[0] <= step)
        return replace(self, edits=(*kept, (step, {**later.restarted().overrides, **changes})))

    def replay(self, steps: int) -> Iterator[Greedy]:
        """The run after each step, until it has had all edits and `steps` steps, or has ended."""
        if self.resumes and self.custom and self.custom.run:
            run = self.custom.run.copy()
        else:
            run = Greedy(self.model, self.base, **self.overrides)
        for step, changes in (*self.edits, (steps, {})):
            while len(run.steps) < step and not run.finished:
                run.step()
                yield run
            if changes:
                run = run.branch(min(step, len(run.steps)) - 1, **changes)
        yield run

    def script(self, steps: int) -> str:
        """Python that makes this run up to the step in view."""
        file = self.custom and (self.custom.file or "my_run.npz")
        lines, base, overrides = (
            ["import rbcore", "from rbexplorer import Explorer", ""],
            [],
            dict(self.overrides),
        )
        if self.custom and self.custom.run:
            lines += [f"run = rbcore.load_run({file!r})", "model = run.model"]
            base = ["run.settings"]
        else:
            lines.append(f"model = rbcore.load_model({file or self.problem!r})")
            overrides = overrides if self.paper else {"tol": self.base.tol} | overrides
        if self.paper:
            base = [f"rbcore.paper_settings({self.experiment!r})"]
        if not self.resumes:
            lines.append(f"run = rbcore.Greedy({', '.join(['model', *base, *_keywords(overrides)])})")
        for step, changes in (*self.edits, (steps, {})):
            lines.append(f"while len(run.steps) < {step} and not run.finished:\n    run.step()")
            if changes:
                lines.append(f"run = run.branch({', '.join([str(step - 1), *_keywords(changes)])})")
        lines += [f"print(run.steps[{steps - 1}])", f"Explorer(run, step={steps})  # shows in a notebook", ""]
        return "\n".join(lines)


def _keywords(values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={np.asarray(value).tolist()!r}" for name, value in values.items()]
