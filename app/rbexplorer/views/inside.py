"""Inside the surrogate: the LOOCV curve, the match with the estimator, and other kernels to try."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import Scatter

from rbcore import RBF, Surrogate
from rbcore.sampling.rbf import KERNELS
from rbcore.support.arrays import Array
from rbexplorer.components import Checkbox, Text
from rbexplorer.figures import caption, key
from rbexplorer.jobs import later
from rbexplorer.scenes import Scale
from rbexplorer.store import Store
from rbexplorer.style import INKS, OUTLINE, number
from rbexplorer.views.base import View, column, row, titled
from rbexplorer.views.progress import HEIGHT


def examined(store: Store) -> dict[str, Any] | None:
    """The surrogate of the step in view, refitted with the kernel on trial, and its LOOCV curve."""
    fitted, trial = store.step.surrogate if store.steps else None, store.trial
    if fitted is None:
        return None

    def examine() -> dict[str, Any]:
        rbf = fitted.rbf if trial is None else RBF(fitted.rbf.centres, fitted.rbf.values, *trial)
        loocv = np.linalg.norm(rbf.loocv_errors())
        return {"surrogate": Surrogate(fitted.box, rbf), "curve": rbf.loocv_curve(), "loocv": loocv}

    return store.extras.get("inside", ("inside", fitted, trial), lambda: later(examine))


def surrogate_in_view(store: Store) -> Surrogate | None:
    if store.trial is None and store.steps:
        return store.step.surrogate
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
        self._best = self.widget(Checkbox, lambda _: self._try(), label="Best σ, by LOOCV", align="start")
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
            pending = not store.steps or store.step.surrogate is not None
            for figure in self.figures:
                figure.clear("computing…" if pending else "this sampling has no surrogate")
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
        self._draw_loocv(rbf.shape, found["curve"], found["loocv"])
        self._draw_match(surrogate)

    def _draw_loocv(self, shape: float | None, curve: tuple[Array, Array], error: float) -> None:
        shapes, errors = curve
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
        estimates, points, verdict = store.map_estimates(store.index), {}, ""
        kept = {"x": scale(store.step.estimates), "y": scale(surrogate(store.step.coarse))}
        if estimates is not None:
            points = {"x": scale(estimates), "y": scale(surrogate(store.plane.points))}
            verdict = f"typically off by {number(10 ** abs(points['x'] - points['y']).mean(), 3)} ×"
        # Not from the surrogate, so that the axes hold still while kernels are tried.
        known = points.get("x", kept["x"])
        ends = np.floor(known.min() - 0.1), np.ceil(known.max() + 0.1)
        for which in "xy":
            self.match.axis(which, *ends, "decades")
        self.match.put("diagonal", x=ends, y=ends)
        self.match.put("kept", **kept)
        self.match.put("points", **points)
        self.match.say("computing…" if estimates is None else "")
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
        if store.trial is not None and store.steps:
            kernel, shape = store.trial
            store.edit(
                {"kernel": kernel, "shape": shape},
                f"The {kernel} kernel is used after step {store.index + 1}.",
            )
            store.trial = None
