"""Bokeh figures that are built once and then only fed new data."""

from collections import defaultdict
from collections.abc import Callable
from html import escape
from typing import Any

import numpy as np
from bokeh.events import Tap
from bokeh.models import (
    AdaptiveTicker,
    ColumnDataSource,
    CustomJSTickFormatter,
    FixedTicker,
    HoverTool,
    Image,
    Label,
    Line,
    Range1d,
    Scatter,
    Span,
)
from bokeh.plotting import figure

from rbexplorer.style import INKS, OUTLINE, THEMES

_MARKER_SIZES = {"star": 22, "kept": 9, "estimate": 6, "failed": 7, "checked": 15, "probe": 15}
_DECADES = "return tick >= -2 && tick <= 3 ? String(Number('1e' + tick)) : '1e' + tick"
_SHAPES = {
    "circle": '<circle r="4.5"',
    "triangle": '<path d="M0-6 6 5H-6Z"',
    "inverted_triangle": '<path d="M0 6 6-5H-6Z"',
    "square": '<path d="M-4-4H4V4H-4Z"',
    "diamond": '<path d="M0-7 5 0 0 7-5 0Z"',
    "star": '<path d="M0-7 2-2H7L3 1.500 4.500 7 0 3.500-4.500 7-3 1.500-7-2H-2Z"',
    "plus": '<path d="M-2-6H2V-2H6V2H2V6H-2V2H-6V-2H-2Z"',
}


class Figure:
    """A plot with a named data source for each layer. Log axes hold log₁₀ values, so nothing blanks them."""

    def __init__(self, name: str, x_label: str = "", y_label: str = "") -> None:
        self.name = name
        self.plot = figure(
            name=name, x_range=Range1d(0, 1), y_range=Range1d(0, 1), tools="", toolbar_location=None,
            sizing_mode="stretch_width", min_width=120, min_border_left=52, min_border_right=14,
            x_axis_label=x_label, y_axis_label=y_label, background_fill_alpha=0, border_fill_alpha=0,
        )  # fmt: skip
        for axis in self.plot.axis:
            axis.update(minor_tick_line_color=None, major_tick_in=0, axis_label_standoff=2)
            axis.update(axis_label_text_font_style="normal", axis_label_text_font_size="12px")
        self.sources: dict[str, ColumnDataSource] = {}
        self.notice = Label(
            x=0.5, y=0.5, text="", text_align="center", text_font_size="13px", level="overlay"
        )
        self.plot.add_layout(self.notice)
        self._theme = ""
        self._axes: dict[str, Any] = {}
        self._ticks: dict[str, Any] = {}

    def add(self, layer: str, glyph: Any, *columns: str) -> Any:
        """Unlike the methods of `figure`, this makes no copies of the glyph for selections."""
        if layer not in self.sources:
            self.sources[layer] = ColumnDataSource(
                {name: [] for name in columns}, name=f"{self.name}.{layer}"
            )
        return self.plot.add_glyph(self.sources[layer], glyph)

    def line(self, ink: str, layer: str = "", **style: Any) -> None:
        style = {"line_color": INKS[ink].colour, "line_dash": INKS[ink].dash, "line_width": 2.2} | style
        self.add(layer or ink, Line(**style), "x", "y")

    def markers(self, outline: float = 1.0) -> None:
        """The layer "marks", for `marks`. Its `text` shows on hovering, as text and never as HTML."""
        glyph = Scatter(
            marker="marker", size="size", fill_color="fill", fill_alpha="alpha", line_alpha="alpha"
        )
        glyph.update(line_color=OUTLINE, line_width=outline)
        self.hover(self.add("marks", glyph, "x", "y", "ink", "marker", "size", "fill", "alpha", "text"))

    def image(self, mapper: Any) -> None:
        glyph = Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=mapper)
        self.add("image", glyph, "image", "x", "y", "dw", "dh")

    def cursor(self) -> Span:
        span = Span(
            location=1,
            dimension="height",
            line_color="#8A8F98",
            line_width=9,
            line_alpha=0.25,
            level="underlay",
        )
        self.plot.add_layout(span)
        return span

    def hover(self, renderer: Any) -> None:
        self.plot.add_tools(HoverTool(renderers=[renderer], tooltips="@text"))

    def on_tap(self, callback: Callable[[Any], None]) -> None:
        self.plot.on_event(Tap, callback)

    def put(self, layer: str, **columns: Any) -> None:
        """Replace a layer's data, or empty it. Unchanged data is not sent again."""
        old = self.sources[layer].data
        new = {name: columns.get(name, []) for name in old}
        if not all(_same(old[name], new[name]) for name in old):
            self.sources[layer].data = new

    def clear(self, notice: str = "") -> None:
        for layer in self.sources:
            self.put(layer)
        self.say(notice)

    def say(self, notice: str) -> None:
        x, y = self.plot.x_range, self.plot.y_range
        self.notice.update(
            text=notice, **({"x": (x.start + x.end) / 2, "y": (y.start + y.end) / 2} if notice else {})
        )

    def axis(
        self,
        which: str,
        low: float,
        high: float,
        ticks: str | dict[float, str] = "plain",
        label: str | None = None,
    ) -> None:
        """`ticks` is "plain", "whole", "decades", or labels by position."""
        if self._axes.get(which) == (low, high, ticks, label):  # Bokeh would validate it all again
            return
        self._axes[which] = low, high, ticks, label
        getattr(self.plot, f"{which}_range").update(start=float(low), end=float(high))
        axis = getattr(self.plot, f"{which}axis")[0]
        if label is not None:
            axis.axis_label = label
        if self._ticks.get(which, "plain") == ticks:
            return
        self._ticks[which] = ticks
        if isinstance(ticks, dict):
            axis.ticker = FixedTicker(ticks=list(ticks))
            axis.formatter = CustomJSTickFormatter(
                args={"at": list(ticks), "texts": list(ticks.values())}, code="return texts[at.indexOf(tick)]"
            )
        else:
            axis.ticker = AdaptiveTicker(min_interval=0 if ticks == "plain" else 1)
            axis.formatter = CustomJSTickFormatter(
                code=_DECADES if ticks == "decades" else "return String(Number(tick.toPrecision(6)))"
            )

    def fit(self, which: str, values: Any, ticks: str = "plain", label: str | None = None) -> None:
        """An axis that holds `values`."""
        low, high = float(np.min(values)), float(np.max(values))
        margin = 0.05 * (high - low) or 0.05 * abs(high) or 1.0
        self.axis(which, low - margin, high + margin, ticks, label)

    def paint(self, theme: str) -> None:
        if theme != self._theme:
            self._theme, colours = theme, THEMES[theme]
            line, muted = colours["line"], colours["muted"]
            self.plot.axis.axis_line_color = self.plot.axis.major_tick_line_color = line
            self.plot.axis.major_label_text_color = self.plot.axis.axis_label_text_color = muted
            self.plot.grid.grid_line_color, self.plot.grid.grid_line_alpha = line, 0.45
            self.plot.outline_line_color, self.notice.text_color = None, muted


def marks(layers: dict[str, dict[str, Any]], scale: float = 1.0) -> dict[str, list[Any]]:
    """The columns of a "marks" layer, from x, y and text (and alpha or fill) by ink, bottom first."""
    columns: dict[str, list[Any]] = defaultdict(list)
    for ink, given in layers.items():
        look: dict[str, Any] = {
            "ink": ink,
            "marker": INKS[ink].marker or "circle",
            "fill": INKS[ink].colour,
            "alpha": 1.0,
        }
        for name, values in (look | {"size": scale * _MARKER_SIZES.get(ink, 12)} | given).items():
            columns[name] += np.broadcast_to(values, len(given["x"])).tolist()
    return columns


def key(ink: str, label: str = "", colour: str = "") -> str:
    """A legend entry as HTML."""
    style = INKS[ink]
    if style.marker:
        shape = f'{_SHAPES[style.marker]} fill="{style.colour}" stroke="{OUTLINE}"/>'
    else:
        dashes = {"solid": "none", "dashed": "5 3", "dotted": "2 2"}[style.dash]
        shape = (
            f'<path d="M-8 0H8" stroke="{colour or style.colour}" '
            f'stroke-width="2.5" stroke-dasharray="{dashes}"/>'
        )
    return (
        '<span class="key"><svg width="16" height="16" viewBox="-8 '
        f'-8 16 16">{shape}</svg>{escape(label or style.label)}</span>'
    )


def caption(title: str, *keys: str) -> str:
    return f'<div class="caption"><b>{escape(title)}</b>{"".join(keys)}</div>'


def _same(old: Any, new: Any) -> bool:
    if len(old) != len(new):
        return False
    if isinstance(new, list) and new and isinstance(new[0], np.ndarray):
        return all(map(np.array_equal, old, new))
    return bool(np.array_equal(old, new))
