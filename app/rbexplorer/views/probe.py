"""Full model against ROM at one μ: outputs over time, the state, and the measured speed-up."""

from html import escape
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColorBar, LinearColorMapper, MultiLine
from bokeh.palettes import Inferno256

from rbcore import RBError
from rbcore.settings import checked_points
from rbcore.support.arrays import Array, is_among
from rbexplorer import extras
from rbexplorer.components import Text
from rbexplorer.figures import caption, key
from rbexplorer.plane import resampled
from rbexplorer.style import INKS, THEMES, number
from rbexplorer.views.base import View, column, row, titled
from rbexplorer.views.progress import HEIGHT

_WIDTHS = {"full": 5, "reduced": 2}


class Probe(View):
    def build(self) -> Any:
        self.outputs, self.state = self.figure("outputs"), self.figure("state")
        self._mapper = LinearColorMapper(palette=Inferno256, low=0, high=1)
        self._bar = ColorBar(
            color_mapper=self._mapper, width=10, padding=4, background_fill_alpha=0, visible=False
        )
        self.state.image(self._mapper)
        self.state.plot.add_layout(self._bar, "right")
        for ink, width in _WIDTHS.items():
            look: dict[str, Any] = {
                "line_color": INKS[ink].colour,
                "line_dash": INKS[ink].dash,
                "line_width": width,
            }
            look["line_alpha"] = 0.5 if ink == "full" else 1
            self.outputs.add(ink, MultiLine(xs="x", ys="y", **look), "x", "y")
            self.state.line(ink, **look)
        self._mu = self.widget(
            pn.widgets.TextInput, self._typed, sizing_mode="stretch_width", css_classes=["probe-mu"]
        )
        self._label, self._facts = Text(), Text()
        self._captions = [Text(styles={"height": "20px"}) for _ in range(2)]
        self._moment = self.widget(
            pn.widgets.IntSlider, lambda _: None, start=0, end=20, value=20, show_value=False, width=110
        )
        self._field = self.widget(
            pn.widgets.RadioButtonGroup, lambda _: None, options=["ROM", "Full", "Difference"]
        )
        self._toggle = self.button("Add to the coarse set", self._toggle_point, sizing_mode="stretch_width")
        self._when = Text("state at time", width=80, sizing_mode=None, align="center")
        self.tools = row(self._field, self._when, self._moment, sizing_mode=None, margin=(0, 10, 0, 0))
        side = column(self._label, self._mu, self._facts, self._toggle, sizing_mode=None, width=210)
        return row(
            side,
            *(
                titled(text, figure, HEIGHT)
                for text, figure in zip(self._captions, self.figures, strict=True)
            ),
            gap=12,
        )

    @property
    def _point(self) -> Array:
        return np.array(self.store.probe or self.store.step.mu_star)

    def update(self) -> None:
        store, model, result = self.store, self.store.model, None
        self._field.visible = model.grid is not None and len(model.grid.axes) == 2
        self._moment.visible = self._when.visible = not model.steady
        self._label.html = (
            f'<span class="help">Click a map, or type {escape(", ".join(model.domain.names))}:</span>'
        )
        if store.steps and store.run.has_rom:
            run, index, mu = store.run, store.index, self._point
            self._mu.value = ", ".join(number(value, 4) for value in mu)
            self._toggle.label = (
                "Remove from the coarse set" if self._is_coarse() else "Add to the coarse set"
            )
            result = store.extras.get(
                "probe",
                ("probe", extras.rom_key(store.step), tuple(mu)),
                lambda: extras.probe(run, index, mu),
            )
        if result is None or "reduced" not in result:
            self._facts.html = ""
            for figure in self.figures:
                figure.clear("the ROM blows up here" if result else "computing…" if store.steps else "")
            return
        full, reduced = 1e3 * result["full_seconds"], 1e3 * result["reduced_seconds"]
        facts = {
            "true error": number(result["error"]),
            "estimate": number(result["estimate"]),
            f"full, n = {model.n:,}": f"{number(full)} ms",
            f"ROM, order {store.step.order}": f"{number(reduced)} ms",
            "<b>speed-up</b>": f"<b>{number(full / reduced)} ×</b>",
        }
        self._facts.html = f"<table>{''.join(f'<tr><td>{k}<td>{v}' for k, v in facts.items())}</table>"
        self._draw_outputs(result)
        self._draw_state(result)

    def _draw_outputs(self, result: dict[str, Any]) -> None:
        model = self.store.model
        for ink in _WIDTHS:
            curves = list(result[ink].T[:20])
            if model.steady:  # one value each, as a short level line
                self.outputs.put(
                    ink,
                    x=[k + np.array([0.7, 1.3]) for k in range(len(curves))],
                    y=[np.repeat(y, 2) for y in curves],
                )
            else:
                self.outputs.put(ink, x=[model.times] * len(curves), y=curves)
        self.outputs.fit(
            "x",
            [0.5, len(curves) + 0.5] if model.steady else model.times,
            "whole" if model.steady else "plain",
            "output number" if model.steady else "time",
        )
        self.outputs.fit("y", _limits(result["full"], result["reduced"]) + [0] * model.steady)
        self.outputs.say("")
        self._captions[0].html = caption("Output", *map(key, _WIDTHS))

    def _draw_state(self, result: dict[str, Any]) -> None:
        model, figure = self.store.model, self.state
        moment, grid = round(self._moment.value / 20 * (len(result["times"]) - 1)), model.grid
        states = {ink: result[f"{ink}_states"][moment] for ink in _WIDTHS}
        title = (grid.quantity if grid else "state") + (
            "" if model.steady else f" at t = {number(result['times'][moment], 3)}"
        )
        title = title[0].upper() + title[1:]
        is_field = self._bar.visible = grid is not None and len(grid.axes) == 2
        if grid is not None and is_field:
            field = {
                "ROM": states["reduced"],
                "Full": states["full"],
                "Difference": abs(states["full"] - states["reduced"]),
            }[self._field.value]
            (x, y), image = grid.axes, field.reshape([len(axis) for axis in grid.axes]).T
            figure.put(
                "image",
                image=[resampled(image, grid.axes)],
                x=[x[0]],
                y=[y[0]],
                dw=[x[-1] - x[0]],
                dh=[y[-1] - y[0]],
            )
            self._mapper.update(low=float(field.min()), high=float(max(field.max(), field.min() + 1e-300)))
            self._bar.major_label_text_color = THEMES[self.store.theme]["muted"]
            figure.axis("x", x[0], x[-1], label=grid.labels[0])
            figure.axis("y", y[0], y[-1], label=grid.labels[1])
            states = {}
        else:
            x, stride = grid.axes[0] if grid else np.arange(model.n), -(-model.n // 2000)
            figure.put("image")
            figure.fit("x", x, label=grid.labels[0] if grid else "index of the state")
            figure.fit("y", _limits(result["full_states"], result["reduced_states"]), label="")
        for ink in _WIDTHS:
            figure.put(ink, **({"x": x[::stride], "y": states[ink][::stride]} if states else {}))
        figure.say("")
        self._captions[1].html = caption(title, *map(key, states))

    def _typed(self, text: str) -> None:
        domain = self.store.model.domain
        try:
            values = [float(part) for part in text.replace(",", " ").split()]
            (point,) = checked_points("probe", [values], domain)
        except ValueError:
            ranges = ", ".join(f"{p.name} from {p.low:g} to {p.high:g}" for p in domain.parameters)
            raise RBError(f"Cannot probe {text[:40]!r}. Give {ranges}.") from None
        self.store.param.update(probe=tuple(point.tolist()), message="")

    def _is_coarse(self) -> bool:
        return bool(is_among(self._point[None], self.store.step.next_coarse)[0])

    def _toggle_point(self) -> None:
        if self.store.steps:
            self.store.toggle_point(self._point, self._is_coarse())


def _limits(full: Array, reduced: Array) -> list[float]:
    """A range for both, unless the ROM is so far off that the full model would shrink to a line."""
    reach = np.ptp(full) or abs(full).max()
    return [
        max(min(full.min(), reduced.min()), full.min() - reach),
        min(max(full.max(), reduced.max()), full.max() + reach),
    ]
