"""Inside the surrogate: the LOOCV curve, and how well it imitates the estimator. Other kernels can be tried."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import Scatter

from rbcore import RBF, Surrogate
from rbcore.sampling.rbf import KERNELS
from rbexplorer.components import Text
from rbexplorer.figures import caption, key
from rbexplorer.jobs import Work
from rbexplorer.scenes import Scale
from rbexplorer.store import Store
from rbexplorer.style import INKS, OUTLINE, number
from rbexplorer.views.base import View, column, row, titled
from rbexplorer.views.progress import HEIGHT


def examined(store: Store) -> dict[str, Any] | None:
    """The surrogate of the step in view, refitted with the kernel on trial, and its LOOCV curve."""
    step, trial = store.step, store.trial
    if step is None or step.surrogate is None:
        return None

    def work() -> Work:
        yield ""
        surrogate = step.surrogate
        if trial is not None:
            surrogate = Surrogate(surrogate.box, RBF(surrogate.rbf.centres, surrogate.rbf.values, *trial))
        rbf = surrogate.rbf
        return {
            "surrogate": surrogate,
            "curve": rbf.loocv_curve(),
            "loocv": np.linalg.norm(rbf.loocv_errors()),
        }

    return store.extras.get("inside", ("inside", step.surrogate, trial), work)


def surrogate_in_view(store: Store) -> Surrogate | None:
    if store.trial is None:
        return store.step and store.step.surrogate
    return (examined(store) or {}).get("surrogate")


class Inside(View):
    def build(self) -> Any:
        self.loocv, self.match = (
            self.figure("loocv", "shape σ"),
            self.figure("match", "estimator", "surrogate"),
        )
        colour = INKS["surrogate"].colour
        self.loocv.line("surrogate", "curve")
        self.loocv.add("chosen", Scatter(size=12, fill_color=colour, line_color=OUTLINE), "x", "y")
        self.match.line("coarse", "diagonal", line_width=1)
        self.match.add(
            "points", Scatter(size=4, fill_color=colour, fill_alpha=0.45, line_color=None), "x", "y"
        )
        self.match.add("kept", Scatter(size=7, fill_color=INKS["kept"].colour, line_color=OUTLINE), "x", "y")
        wide = {"sizing_mode": "stretch_width"}
        self._kernel = self.widget(
            pn.widgets.Select, self._choose_kernel, label="Try a kernel", options=list(KERNELS), **wide
        )
        self._best = self.widget(
            pn.widgets.Checkbox, lambda _: self._try(), label="Best σ, by LOOCV", align="start"
        )
        self._shape = self.widget(
            pn.widgets.FloatSlider,
            self._slide,
            start=-2,
            end=2,
            step=0.05,
            show_value=False,
            margin=(0, 8),
            **wide,
        )
        self._note = Text()
        self._adopt = self.button("Go on with it", self._adopt_trial, **wide)
        self._drop = self.button("Undo", lambda: setattr(self.store, "trial", None))
        self._captions = [Text(styles={"height": "36px"}) for _ in range(2)]
        self.tools = row(sizing_mode=None)
        side = column(
            self._kernel,
            self._best,
            self._shape,
            self._note,
            row(self._adopt, self._drop),
            gap=9,
            sizing_mode=None,
            width=210,
        )
        return row(
            side,
            *(
                titled(text, figure, HEIGHT)
                for text, figure in zip(self._captions, self.figures, strict=True)
            ),
            gap=12,
        )

    def update(self) -> None:
        store, found = self.store, examined(self.store)
        self._adopt.disabled = self._drop.disabled = store.trial is None
        if found is None:
            self._note.html = ""
            for figure in self.figures:
                figure.clear(
                    "this sampling has no surrogate" if store.step and not store.step.surrogate else ""
                )
            return
        surrogate = found["surrogate"]
        rbf, asked = surrogate.rbf, (store.trial or (None, store.run.settings.shape))[1]
        self._kernel.value, self._best.value = rbf.kernel, asked is None
        self._shape.disabled = self._best.disabled = rbf.shape is None
        if (
            abs(self._shape.value - (position := float(np.clip(np.log10(asked or rbf.shape or 1), -2, 2))))
            > 0.03
        ):
            self._shape.value = position
        note = "Thin-plate splines have no shape." if rbf.shape is None else f"σ = {number(rbf.shape)}"
        too_flat = asked is not None and rbf.shape not in (None, asked)
        self._note.html = note + (
            f" <span class=muted>({number(asked)} is too flat to fit)</span>" if too_flat else ""
        )
        self._draw_loocv(rbf.shape, *found["curve"], found["loocv"])
        self._draw_match(surrogate)

    def _draw_loocv(self, shape: float | None, shapes: Any, errors: Any, error: float) -> None:
        self._captions[0].html = caption(
            "Leave-one-out error", "how well each coarse point is predicted from the others, in decades"
        )
        if shape is None or not np.isfinite(errors).any():
            self.loocv.clear("no shape to choose")
            return
        sound, root = np.isfinite(errors), np.sqrt(len(self.store.step.coarse))
        x, y = np.log10(shapes[sound]), errors[sound] / root
        chosen = {"x": [np.log10(shape)], "y": [error / root]} if np.isfinite(error) else {"x": [], "y": []}
        self.loocv.fit("x", [*np.log10(shapes), *chosen["x"]], "decades")
        self.loocv.axis("y", 0, 1.1 * max(min(y.max(), 4 * y.min()), *chosen["y"], 1e-3))
        self.loocv.put("curve", x=x, y=y)
        self.loocv.put("chosen", **chosen)
        self.loocv.say("")

    def _draw_match(self, surrogate: Surrogate) -> None:
        store, scale = self.store, Scale.of(self.store.steps)
        estimates, ends = store.map_estimates(store.index), [scale.low, scale.high]
        for which in "xy":
            self.match.fit(which, ends, "decades")
        self.match.put("diagonal", x=ends, y=ends)
        self.match.put("kept", x=scale(store.step.estimates), y=scale(surrogate(store.step.coarse)))
        self.match.say("computing…" if estimates is None else "")
        points, verdict = {}, ""
        if estimates is not None:
            points = {"x": scale(estimates), "y": scale(surrogate(store.plane.points))}
            verdict = f"typically off by a factor of {number(10 ** abs(points['x'] - points['y']).mean())}"
        self.match.put("points", **points)
        self._captions[1].html = caption("Surrogate against estimator", key("kept"), verdict)

    def _choose_kernel(self, kernel: str) -> None:
        self.store.trial = kernel, None  # a σ means something else to another kernel

    def _slide(self, position: float) -> None:
        self.store.trial = self._kernel.value, float(f"{10**position:.3g}")

    def _try(self) -> None:
        self.store.trial = (
            self._kernel.value,
            None if self._best.value else float(f"{10**self._shape.value:.3g}"),
        )

    def _adopt_trial(self) -> None:
        store = self.store
        if store.trial is not None and store.step is not None:
            kernel, shape = store.trial
            store.edit(
                {"kernel": kernel, "shape": shape},
                f"The {kernel} kernel is used after step {store.index + 1}.",
            )
            store.trial = None
