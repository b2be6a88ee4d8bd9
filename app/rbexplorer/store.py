"""The one state object. Views read it and call its actions; any change leads to one redrawn frame."""

import logging
from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np
import panel as pn
import param

from rbcore import Greedy, Model, RBError, Step
from rbcore.settings import NEEDS_RESTART
from rbcore.support.arrays import Array
from rbexplorer import extras, limits
from rbexplorer.jobs import Job, Lane, Loop, Work
from rbexplorer.plane import Plane
from rbexplorer.recipe import Custom, Recipe
from rbexplorer.scenes import PHASES
from rbexplorer.style import THEMES

if TYPE_CHECKING:
    from rbexplorer.views.base import View

AHEAD = "ahead"  # the key of a job that computes a step before it is asked for
_log = logging.getLogger("rbexplorer")
_QUICK_MAP = 0.2  # seconds; a map this quick comes with its step, which avoids a flicker


class Store(param.Parameterized):
    # What is computed
    recipe = param.Parameter()
    run = param.Parameter()
    steps = param.Parameter((), doc="Those of `run` that have reached the page.")
    pins = param.List()
    study = param.Parameter()
    # What is in view
    index = param.Integer(0)
    phase = param.Selector(default=PHASES[-1], objects=list(PHASES))
    playing = param.Boolean(False)
    message = param.String()
    lesson = param.String()
    slow = param.Boolean(False)
    speed = param.Selector(default=2, objects=[0.5, 1, 2, 4, 10], doc="Frames a second.")
    truth = param.Boolean(False)
    test_error = param.Boolean(False)
    published = param.Boolean(False)
    tab = param.Selector(default="progress", objects=["progress", "probe", "inside", "compare"])
    theme = param.Selector(default="light", objects=list(THEMES))
    click = param.Selector(default="probe", objects=["probe", "edit"])
    axes = param.Tuple((0, 1), length=2)
    cut = param.Parameter(None, doc="The slice in unit coordinates, or None for the maximum over the rest.")
    probe = param.Parameter(None, doc="The μ being probed, or None for μ*.")
    trial = param.Parameter(None, doc="A (kernel, σ) being tried on the step in view.")

    def __init__(self, inline: bool = False) -> None:
        super().__init__()
        self.loop = Loop(inline)
        self.views: list[View] = []
        self.custom: Custom | None = None
        self.lanes = {name: self._new_lane() for name in ("run", "compare", "file")}
        self.extras = extras.Extras(self._new_lane, self.redraw, self.tell)
        self._frame_due = self.closed = False
        self._map_seconds = 0.0
        self._plane: Plane | None = None
        self.param.watch(lambda *_: self.redraw(), [name for name in self.param if name != "name"])

    @property
    def model(self) -> Model:
        return self.recipe.model

    @property
    def step(self) -> Step:
        """The step in view. There is none while `steps` is empty, as it is when a run starts."""
        return self.steps[self.index]

    @property
    def plane(self) -> Plane:
        plane = Plane.of(self.model, self.axes, self.cut)
        if plane != self._plane:  # keep the old one if equal: it has its points cached
            self._plane = plane
        return self._plane or plane

    @property
    def at_end(self) -> bool:
        return bool(self.steps) and self.step.stop is not None and self.phase == PHASES[-1]

    @property
    def is_stepping(self) -> bool:
        """Whether a step that the user asked for is under way."""
        job = self.lanes["run"].job
        return job is not None and job.key != AHEAD

    @property
    def run_so_far(self) -> Greedy:
        """A copy of the run without the steps that have not reached the page."""
        run = self.run.copy()
        run.steps = list(self.steps)
        return run

    @property
    def progress(self) -> str:
        """What the user is waiting for, if anything."""
        jobs = (lane.job for lane in (*self.lanes.values(), *self.extras.lanes.values()))
        return next((job.note for job in jobs if job and job.note), "")

    def open(self, recipe: Recipe, step: int = 1, **view: Any) -> None:
        """Start over with `recipe`, and show it at `step`."""
        fresh: dict[str, Any] = {"run": None, "steps": (), "index": 0, "phase": PHASES[-1], "trial": None}
        if self.recipe is None or recipe.model is not self.model:
            self.extras.clear()
            self.lanes["compare"].cancel()
            fresh |= {"pins": [], "study": None, "axes": (0, 1), "cut": None, "probe": None}
        self.custom = recipe.custom or self.custom
        self.lanes["run"].cancel()
        self.param.update(fresh | {"recipe": recipe, "playing": False, "message": ""} | view)

        def work() -> Work:
            for run in recipe.replay(step):
                limits.check_growth(run)
                yield f"Computing step {len(run.steps)}" if step > 1 else ""
            return run

        def fall_back(message: str) -> None:
            """A link can ask for an edit or a step that cannot be had; step 1 always can."""
            if recipe.edits or step > 1:
                self.open(recipe.restarted())
            self.tell(message)

        phase = PHASES[0] if self.slow and step == 1 else PHASES[-1]
        self.lanes["run"].start(
            Job(
                work(),
                lambda run: self._show(run, step - 1, view.get("phase", phase)),
                fall_back,
                note="Starting",
            )
        )

    def reset(self) -> None:
        self.open(self.recipe.restarted())

    def forward(self) -> None:
        """The next phase in slow mode, otherwise the next step, computed if need be."""
        if not self.steps or self.at_end:
            return
        if self.phase != PHASES[-1]:
            self.phase = PHASES[PHASES.index(self.phase) + 1] if self.slow else PHASES[-1]
        elif self.index + 1 < len(self.steps):
            self.go_to(self.index + 1, PHASES[0] if self.slow else PHASES[-1])
        elif self.is_stepping:
            return
        elif self._next_is_ready():
            self.message = ""
            self._show(self.run, self.index + 1, PHASES[0] if self.slow else PHASES[-1])
        else:
            self.extras.lanes["map"].cancel()  # it would only slow the step that replaces it
            self._compute(len(self.steps) + 1)

    def back(self) -> None:
        self.pause()
        if self.slow and self.phase != PHASES[0]:
            self.phase = PHASES[PHASES.index(self.phase) - 1]
        else:
            self.go_to(self.index - 1)

    def go_to(self, index: int, phase: str = PHASES[-1]) -> None:
        self.param.update(index=int(np.clip(index, 0, max(len(self.steps) - 1, 0))), phase=phase)

    def scrub(self, index: int) -> None:
        self.pause()
        self.go_to(index)

    def pause(self) -> None:
        """Stop playing or running. A step under way is kept for later, but not shown."""
        if self.run is not None:
            self.lanes["run"].cancel()
        self.playing = False
        self.redraw()

    def run_to_end(self) -> None:
        self.pause()
        if self.run is not None:
            self._compute(None)

    def cancel(self) -> None:
        """Stop all that the user could be waiting for, and show how far the run got."""
        was_stepping = self.is_stepping
        waiting = {name: self.extras.lanes[name].job is not None for name in ("truth", "test_error")}
        for lane in (*self.lanes.values(), *self.extras.lanes.values()):
            lane.cancel()
        self.param.update({name: False for name, busy in waiting.items() if busy} | {"playing": False})
        if self.run is None:
            self.open(self.recipe.restarted())
        elif was_stepping:
            self.steps = tuple(self.run.steps)
        self.redraw()

    def change(self, name: str, value: Any) -> None:
        """Change a setting from the step in view on, or restart if it needs that."""
        limits.check_settings({name: value})
        label = self.recipe.settings.param[name].label
        if name in NEEDS_RESTART:
            self.open(
                self.recipe.restarted(**{name: value}),
                message=f"{label} cannot change in mid-run, so the run has restarted.",
            )
        elif self.run is None or not self.run.has_rom or (len(self.steps) == 1 and not self.recipe.edits):
            self.open(self.recipe.restarted(**{name: value}))
        else:
            self.edit(
                {name: value},
                f"{label} changes after step {self.index + 1}. Reset applies it from the start.",
            )

    def toggle_point(self, mu: Array, present: bool) -> None:
        verb, where = "remove" if present else "add", self.model.domain.describe(mu)
        self.edit(
            {verb: [mu.tolist()]},
            f"{'Removed' if present else 'Added'} {where} by hand; step on to see the effect.",
        )

    def edit(self, changes: dict[str, Any], message: str) -> None:
        """Branch at the step in view."""
        recipe = self.recipe.edited(self.index + 1, changes)
        if len(recipe.edits) > limits.EDITS:
            raise RBError(f"A run can have {limits.EDITS} changes by hand. Reset to start afresh.")
        run = self.run.branch(self.index, **recipe.edits[-1][1])
        self.pause()
        self.param.update(recipe=recipe, run=run, steps=tuple(run.steps), phase=PHASES[-1], message=message)

    def map_key(self, index: int) -> Any:
        return "map", extras.rom_key(self.run.steps[index]), self.plane

    def map_estimates(self, index: int, wait: bool = True) -> Array | None:
        """The estimator of a step at the points of the plane, once known."""
        run, plane, key = self.run, self.plane, self.map_key(index)
        if not wait or (self.is_stepping and not self.progress):  # a quick step is about to replace it
            return self.extras.peek(key)
        return self.extras.get("map", key, lambda: self._map(run, index, plane))

    def start(self, lane: str, work: Work, done: Callable[[Any], None], note: str = "") -> None:
        def failed(message: str) -> None:
            self.playing = False
            self.tell(message)

        self.lanes[lane].start(Job(work, done, failed, note=note))
        self.redraw()

    def tell(self, message: str) -> None:
        self.message = message
        self.redraw()

    def redraw(self) -> None:
        if not (self._frame_due or self.closed):
            self._frame_due = True
            self.loop.soon(self._frame)

    def close(self) -> None:
        self.closed = True
        self.extras.clear()
        for lane in self.lanes.values():
            lane.cancel()

    def draw(self) -> None:
        """Bring all views up to date now."""
        self._frame_due |= self.loop.inline  # inline work would otherwise draw from within a frame
        try:
            for view in self.views:
                view.draw()
        finally:
            self._frame_due &= not self.loop.inline

    def _frame(self) -> None:
        start, self._frame_due = perf_counter(), False
        if self.closed or self.recipe is None:
            return
        with self.loop.drawing, pn.io.hold(self.loop.document, freeze=False):
            self.draw()
        if self.loop.document is None:
            pn.io.push_notebook(*(view.layout for view in self.views))
        _log.debug("frame in %.1f ms", 1e3 * (perf_counter() - start))

    def _next_is_ready(self) -> bool:
        """Whether the next step was computed ahead, and its map is there or on its way."""
        if len(self.run.steps) == len(self.steps):
            return False
        key, job = self.map_key(len(self.steps)), self.extras.lanes["map"].job
        return key in self.extras or (not self.playing and job is not None and job.key == key)

    def _new_lane(self) -> Lane:
        return Lane(self.loop, self.redraw)

    def _map(self, run: Greedy, index: int, plane: Plane) -> Work:
        start = perf_counter()
        values = yield from extras.estimates(run, index, plane.points)
        self._map_seconds = perf_counter() - start
        return values

    def _compute(self, count: int | None) -> None:
        """Bring the run to `count` steps, or to its end."""
        run, plane, playing = self.run, self.plane, self.playing

        def work() -> Work:
            start = perf_counter()
            yield from advance(run, count, quietly=count is not None and run.model.n <= 5000)
            index = min(count or len(run.steps), len(run.steps)) - 1
            quick = playing or perf_counter() - start + self._map_seconds < _QUICK_MAP
            return index, (yield from self._map(run, index, plane)) if quick and run.has_rom else None

        def done(result: tuple[int, Array | None]) -> None:
            index, values = result
            if values is not None:
                self.extras.put(("map", extras.rom_key(run.steps[index]), plane), values)
            self._show(run, index, PHASES[0] if self.slow and count else PHASES[-1])

        self.message = ""
        self.start("run", work(), done)

    def _show(self, run: Greedy, index: int, phase: str) -> None:
        self.param.update(run=run, steps=tuple(run.steps), index=min(index, len(run.steps) - 1), phase=phase)
        self.redraw()


def advance(run: Greedy, count: int | None, quietly: bool) -> Work:
    """Bring the run to `count` steps, or to its end."""
    while not run.finished and (count is None or len(run.steps) < count):
        yield "" if quietly else f"Computing step {len(run.steps) + 1}"
        limits.check_growth(run)
        run.step()
