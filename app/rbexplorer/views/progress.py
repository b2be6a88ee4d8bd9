"""The run as a whole: error decay, when each coarse point came and went, and the sizes."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.models import Segment

from rbcore.support.arrays import Array
from rbexplorer import extras, scenes
from rbexplorer.components import Checkbox, Text
from rbexplorer.figures import Figure, caption, key, marks
from rbexplorer.jobs import later
from rbexplorer.scenes import Scale
from rbexplorer.store import Store
from rbexplorer.style import INKS, number
from rbexplorer.views.base import View, row, titled

HEIGHT = "clamp(190px, 22.5vh, 420px)"


def errors_on_test_set(store: Store) -> Array | None:
    """The largest true error on the test set for each step so far, if it is asked for and known."""
    if not (store.test_error and store.steps and store.run.has_rom):
        return None
    run, steps, get = store.run, store.steps, store.extras.get
    points = get("test_error", ("test set", run), lambda: later(lambda: run.test_set))
    if points is None:
        return None
    tag = points.tobytes()
    full = get(
        "test_error", ("test outputs", tag), lambda: extras.full_outputs(run.model, points, "the test set")
    )
    known = []
    for index, step in enumerate(steps if full is not None else ()):
        work = partial(extras.true_errors, run, index, points, full)
        errors = get("test_error", ("test", extras.rom_key(step), tag), work)
        if errors is None:
            break
        known.append(errors.max())
    return np.array(known)


class Progress(View):
    def build(self) -> Any:
        self.decay, self.lives, self.sizes = (
            self.figure(name, "step") for name in ("decay", "lifelines", "sizes")
        )
        self.cursors = [figure.cursor() for figure in self.figures]
        for ink in ("tol", "surrogate", "estimate", "truth"):
            self.decay.line(ink, line_width=4.5 if ink == "surrogate" else 2)  # it often lies under the next
        self.decay.markers(outline=0.4)
        stay = Segment(x0="x0", y0="y", x1="x1", y1="y", line_color=INKS["coarse"].colour, line_width=1.5)
        self.lives.add("stays", stay, "x0", "x1", "y")
        self.lives.markers(outline=0.4)
        for ink in ("coarse", "order", "deim"):
            self.sizes.line(ink)
        self.sizes.markers(outline=0.4)
        for figure in self.figures:
            figure.on_tap(self.action(self._jump))
        self.captions = [Text(styles={"height": "36px"}) for _ in self.figures]
        self._steps_shown: Any = None
        self.tools = self.bind(Checkbox, "test_error", label="Measure the true error on a test set")
        panels = zip(self.captions, self.figures, (1.5, 1.15, 1), strict=True)
        return row(*(titled(text, figure, HEIGHT, grow) for text, figure, grow in panels), gap=12)

    def update(self) -> None:
        store, steps = self.store, self.store.steps
        for cursor in self.cursors:
            cursor.location = store.index + 1
        if not steps:
            self._steps_shown = None
            for figure in self.figures:
                figure.clear()
            return
        scale, truth = Scale.of(steps), errors_on_test_set(store)
        self.decay.put(
            "truth", **({} if truth is None else {"x": np.arange(1, len(truth) + 1), "y": scale(truth)})
        )
        if self._steps_shown == (steps, store.test_error):
            return
        self._steps_shown = steps, store.test_error
        last = max(10, 5 * (len(steps) // 5 + 1))
        for figure in self.figures:
            figure.axis("x", 0.4, last + 0.4, "whole")
        self._draw_decay(scale, last)
        self._draw_lifelines(self.lives)
        counts = scenes.sizes(steps)
        self.sizes.axis("y", 0, 10 * (max(values.max() for values in counts.values()) // 10 + 1), "whole")
        for ink in ("coarse", "order", "deim"):
            self.sizes.put(
                ink, **({"x": np.arange(1, len(steps) + 1), "y": counts[ink]} if ink in counts else {})
            )
        # A line through the first step alone would not show.
        latest = {
            ink: {"x": [len(steps)], "y": y[-1:], "text": f"{INKS[ink].label}: {y[-1]}"}
            for ink, y in counts.items()
        }
        self.sizes.put("marks", **marks(latest, scale=0.55))
        self.captions[2].html = caption("Sizes", *map(key, counts))

    def _jump(self, event: Any) -> None:
        if event.x is not None:
            self.store.scrub(round(event.x) - 1)

    def _draw_decay(self, scale: Scale, last: int) -> None:
        self.decay.axis("y", scale.low - 0.3, scale.high + 0.3, "decades")
        curves = scenes.decay(self.store.steps)
        points = {}
        for ink, (x, errors) in curves.items():
            if ink in ("estimate", "failed", "checked"):
                texts = [f"step {k}: {number(error)}" for k, error in zip(x, errors, strict=True)]
                points[ink] = {"x": x, "y": scale(errors), "text": texts}
            if ink == "tol":
                x, errors = np.concatenate([[0], x, [last + 1]]), np.pad(errors, 1, "edge")
            if ink in self.decay.sources:
                self.decay.put(ink, x=x, y=scale(errors))
        self.decay.put("marks", **marks(points))
        labels = {"failed": "failed sweep", "checked": "full-solve check", "truth": "test set"}
        inks = [ink for ink, (x, _) in curves.items() if len(x)] + ["truth"] * self.store.test_error
        self.captions[0].html = caption("Largest error", *(key(ink, labels.get(ink, "")) for ink in inks))

    def _draw_lifelines(self, figure: Figure) -> None:
        lives = scenes.lifelines(self.store.steps)
        rows, first, last = lives.stays.T
        figure.axis("y", 0, 10 * (len(lives.points) // 10 + 1), "whole", "point, by entry")
        figure.put("stays", x0=np.where(first == 1, 0.6, first), x1=last, y=rows + 1)
        names = np.array([self.store.model.domain.describe(point) for point in lives.points])
        events = {
            ink: {"x": at[:, 0], "y": at[:, 1] + 1, "text": names[at[:, 1].astype(int)]}
            for ink, at in lives.events.items()
        }
        figure.put("marks", **marks(events, scale=0.55))
        self.captions[1].html = caption(
            "Coarse set", key("added", "in"), key("removed", "out"), key("star", "μ*")
        )
