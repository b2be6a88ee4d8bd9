"""Surrogate, estimator and true error side by side, on one colour scale, with the coarse set on them."""

from html import escape
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import LinearColorMapper

from rbcore import Step, Surrogate
from rbcore.support.arrays import Array
from rbexplorer import extras, idle, scenes
from rbexplorer.components import Checkbox, Text
from rbexplorer.figures import Figure, key, marks
from rbexplorer.plane import Plane, resampled
from rbexplorer.scenes import PHASES, Scale
from rbexplorer.style import INKS, error_palette, number
from rbexplorer.views.base import CARD, View, column, row, titled
from rbexplorer.views.inside import surrogate_in_view
from rbexplorer.views.slicing import Slicing

_MARKS = ("failed", "kept", "removed", "added", "checked", "star", "probe")
_USUAL = ("kept", "added", "removed", "star")
_TITLES = {
    "surrogate": ("Surrogate", "interpolated from the coarse points"),
    "estimate": ("Estimator", "what it imitates; the loop sees it only at the dots"),
    "truth": ("True error", "from full solves; the loop never sees it"),
}
_HEIGHT = "clamp(220px, 29.5vh, 520px)"
_CLICK_REACH = 0.025


class Maps(View):
    def build(self) -> Any:
        self._mapper = LinearColorMapper(palette=["#FFFFFF"], low=0, high=1, nan_color="#FFFFFF")
        self.maps: dict[str, Figure] = {}
        self.titles = {name: Text() for name in _TITLES}
        self._panels = row(gap=12)
        self._add_map("surrogate")
        self._add_map("estimate")
        self.legend = Text(align="center")
        self._scale_shown: Any = None
        clicks = {"Click probes": "probe", "Click adds or removes": "edit"}
        self.tools = row(
            self.bind(Checkbox, "truth", label="Show the true error"),
            self.bind(pn.widgets.RadioButtonGroup, "click", options=clicks),
            Slicing(self.store).layout,
            gap=14,
            styles={"flex-wrap": "wrap", "row-gap": "4px"},
        )
        return column(self.tools, self._panels, self.legend, gap=4, styles=CARD)

    def _add_map(self, name: str) -> None:
        figure = self.figure(name)
        figure.image(self._mapper)
        figure.line("tol", line_width=1.5)
        figure.line("surrogate" if name == "estimate" else "estimate", "other", line_alpha=0.35)
        figure.line(name, "curve")
        if self.maps:  # all maps show the same points
            figure.sources["marks"] = self.maps["surrogate"].sources["marks"]
        figure.markers()
        figure.on_tap(self.action(self._clicked))
        self.maps[name] = figure
        self._panels.append(titled(self.titles[name], figure, _HEIGHT))

    def update(self) -> None:
        store = self.store
        if store.truth and "truth" not in self.maps:
            self._add_map("truth")
            self.maps["truth"].paint(store.theme)
        if "truth" in self.maps:
            self._panels[2].visible = store.truth
        shown = {name: figure for name, figure in self.maps.items() if name != "truth" or store.truth}
        surrogate = surrogate_in_view(store) if PHASES.index(store.phase) >= PHASES.index("fit") else None
        for name, (title, note) in _TITLES.items():
            note = "with the kernel on trial" if name == "surrogate" and store.trial else note
            self.titles[name].html = f'<div class="one-line" title="{note}"><b>{title}</b>{note}</div>'
        if not store.steps or not store.run.has_rom:
            for figure in shown.values():
                figure.clear("no ROM" if store.steps else "")
            return
        step, plane, scale = store.step, store.plane, Scale.of(store.steps)
        self._colour(scale, step.tol)
        fields = self._fields(surrogate)
        points = self._marks(step, plane, scale)
        for name, figure in shown.items():
            other = fields["surrogate" if name == "estimate" else "estimate"]
            _draw(figure, plane, scale, step.tol, fields[name], other)
        self.maps["surrogate"].put("marks", **marks({ink: points[ink] for ink in _MARKS if ink in points}))
        keys = "".join(
            key(ink) for ink in (*_USUAL, *(ink for ink in _MARKS if ink in points and ink not in _USUAL))
        )
        lines = (
            "".join(key(ink) for ink in (*shown, "tol")) if plane.is_curve else _colour_bar(scale, step.tol)
        )
        self.legend.html = f'<div class="caption" style="min-height: 28px">{lines}{keys}</div>'
        idle.prepare(store)

    def _fields(self, surrogate: Surrogate | None) -> dict[str, Array | str]:
        """Each map's values, or the reason that it has none."""
        store, plane = self.store, self.store.plane
        index = store.index - (
            store.phase == "solve"
        )  # until it is enriched, the ROM is that of the last step
        missing = "not fitted yet" if store.step.surrogate else "this sampling has no surrogate"
        fields: dict[str, Array | str] = {
            "surrogate": plane.flatten(surrogate(plane.points)) if surrogate else missing
        }
        if index < 0:
            return fields | dict.fromkeys(("estimate", "truth"), "no ROM yet")
        estimates, errors = store.map_estimates(index), None
        if store.truth:
            run, thin, get = store.run, plane.for_truth, store.extras.get
            full = get(
                "truth", ("full", thin), lambda: extras.full_outputs(run.model, thin.points, "the true error")
            )
            if full is not None:
                wanted = ("truth", extras.rom_key(store.steps[index]), thin)
                errors = get("truth", wanted, lambda: extras.true_errors(run, index, thin.points, full))
        fields["estimate"] = "computing…" if estimates is None else plane.flatten(estimates)
        fields["truth"] = "computing…" if errors is None else plane.for_truth.flatten(errors)
        return fields

    def _marks(self, step: Step, plane: Plane, scale: Scale) -> dict[str, dict[str, Any]]:
        store, found = self.store, scenes.markers(step, self.store.phase)
        if store.tab == "probe" and store.probe is not None:
            found["probe"] = np.array([store.probe]), np.full(1, np.nan)
        columns = {}
        for ink, (points, errors) in found.items():
            if len(points):
                position, near = plane.project(points)
                level = scale(errors)
                texts = [
                    f"{INKS[ink].label}: {store.model.domain.describe(point)}"
                    + ("" if np.isnan(error) else f"; {number(error)}")
                    for point, error in zip(points, errors, strict=True)
                ]
                y = np.nan_to_num(level, nan=scale.low) if plane.is_curve else position[:, 1]
                columns[ink] = {
                    "x": position[:, 0],
                    "y": y,
                    "alpha": np.where(near, 1, 0.25),
                    "text": texts,
                }
                if ink == "kept" and store.phase == "estimate":  # no surrogate yet: the dots carry the colour
                    shades = (255 * (level - scale.low) / (scale.high - scale.low)).astype(int)
                    columns[ink] |= {"fill": [self._mapper.palette[shade] for shade in shades], "size": 13}
        return columns

    def _colour(self, scale: Scale, tol: float) -> None:
        if self._scale_shown != (scale, tol):
            self._scale_shown = scale, tol
            self._mapper.update(
                palette=error_palette(scale.low, np.log10(tol), scale.high), low=scale.low, high=scale.high
            )

    def _clicked(self, event: Any) -> None:
        store, plane = self.store, self.store.plane
        if not store.steps or not store.run.has_rom or event.x is None or event.y is None:
            return
        position = np.array([event.x, event.y][: len(plane.axes)])
        if not (abs(position - 0.5) < 0.56).all():
            return
        mu = plane.locate(position, store.map_estimates(store.index, wait=False))
        if store.click == "probe":
            store.param.update(probe=tuple(mu.tolist()), tab="probe")
            return
        points = store.step.next_coarse
        places, near = plane.project(points)
        distances = np.where(
            near, np.linalg.norm((places - position) * [2, 1][: len(position)], axis=1), np.inf
        )
        hit = distances.min(initial=np.inf) < _CLICK_REACH * len(position)
        store.toggle_point(points[distances.argmin()] if hit else mu, present=hit)


def _draw(
    figure: Figure, plane: Plane, scale: Scale, tol: float, values: Array | str, other: Array | str
) -> None:
    label, ticks = plane.ticks(0)
    figure.axis("x", -0.025, 1.025, ticks, label)
    layers: dict[str, dict[str, Any]] = {"image": {}, "curve": {}, "other": {}, "tol": {}}
    if plane.is_curve:
        figure.axis("y", scale.low - 0.4, scale.high + 0.4, "decades", "output error")
        layers["tol"] = {"x": [0, 1], "y": scale([tol, tol])}
        for layer, curve in (("curve", values), ("other", other)):
            if not isinstance(curve, str):
                layers[layer] = {"x": np.linspace(0, 1, len(curve)), "y": scale(curve)}
    else:
        label, ticks = plane.ticks(1)
        figure.axis("y", -0.05, 1.05, ticks, label)
        if not isinstance(values, str):
            layers["image"] = {"image": [resampled(scale(values))], "x": [0], "y": [0], "dw": [1], "dh": [1]}
    for layer, columns in layers.items():
        figure.put(layer, **columns)
    figure.say(values if isinstance(values, str) else "")


def _colour_bar(scale: Scale, tol: float) -> str:
    colours = error_palette(scale.low, np.log10(tol), scale.high, 96)
    marks = {
        scale.low: number(10**scale.low),
        np.log10(tol): f"<b>tol</b> {number(tol)}",
        scale.high: number(10**scale.high),
    }
    labels = "".join(
        f'<span style="left: {100 * (at - scale.low) / (scale.high - scale.low):.1f}%">{text}</span>'
        for at, text in marks.items()
    )
    return (
        'output error<div class="bar" style="background: '
        f'linear-gradient(to right, {escape(", ".join(colours))})">{labels}</div>'
    )
