"""Pinned runs beside the current one, the paper's published curves, and a small study."""

from collections.abc import Iterable
from functools import cache
from html import escape
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import MultiLine

from rbcore.studies.paper import published
from rbexplorer import comparison
from rbexplorer.comparison import Pin
from rbexplorer.components import Checkbox, Text
from rbexplorer.figures import caption, key
from rbexplorer.scenes import Scale
from rbexplorer.style import INKS, PIN_COLOURS, number
from rbexplorer.views.base import View, row, titled
from rbexplorer.views.progress import HEIGHT, errors_on_test_set

_published = cache(published)


class Compare(View):
    def build(self) -> Any:
        store = self.store
        self.curves = self.figure("compare", "step")
        self.curves.line("tol", line_width=1.5)
        for layer, dash in (("published", "dashed"), ("runs", "solid")):
            glyph = MultiLine(xs="x", ys="y", line_color="colour", line_width=2.2, line_dash=dash)
            self.curves.hover(self.curves.add(layer, glyph, "x", "y", "colour", "text"))
        self._caption = Text(styles={"height": "20px"})
        self._tables = Text(styles={"flex": "1.35 1 0", "height": HEIGHT, "overflow-y": "auto"})
        self._paper = self.bind(Checkbox, "published", label="Paper's curves")
        vary = self.widget(pn.widgets.Select, options=list(comparison.STUDIES), width=92)
        self.tools = row(
            self.button("Pin this run", lambda: comparison.pin(store)),
            self.button("Compare with the fixed set", lambda: comparison.pin(store, with_fixed_set=True)),
            self.button("Clear", lambda: store.param.update(pins=[], study=None)),
            self._paper,
            self.button("Study", lambda: comparison.study(store, vary.value)),
            vary,
            gap=6,
            sizing_mode=None,
        )
        return row(titled(self._caption, self.curves, HEIGHT), self._tables, gap=12)

    def update(self) -> None:
        store, experiment = self.store, self.store.recipe.experiment
        self._paper.disabled = experiment is None
        if not store.steps:
            self.curves.clear()
            return
        measured = bool(store.pins or store.test_error or store.published)
        if measured and not store.test_error and store.published:
            store.test_error = True  # the paper's curves are test errors
        current = Pin.of(store.recipe, store.steps, errors_on_test_set(store))
        ink = "truth" if measured else "estimate"
        runs = [
            (f"pinned: {pin.label}", colour, pin)
            for pin, colour in zip(store.pins, PIN_COLOURS, strict=False)
        ]
        runs.append((f"in view: {current.label}", INKS[ink].colour, current))
        lines = [
            (label, colour, pin.test_errors if measured else pin.estimates) for label, colour, pin in runs
        ]
        papers = []
        if store.published and experiment:
            papers = [
                (f"paper, {kind}", INKS["full"].colour, _published(experiment)[kind]["max_test_error"])
                for kind in ("fixed", "adaptive")
            ]
        scale, lines = Scale.of(store.steps), [line for line in lines if line[2] is not None]
        for layer, entries in (("runs", lines), ("published", papers)):
            self.curves.put(
                layer, x=[np.arange(1, len(y) + 1) for *_, y in entries], y=[scale(y) for *_, y in entries],
                colour=[colour for _, colour, _ in entries], text=[label for label, _, _ in entries],
            )  # fmt: skip
        last = max(10, *(len(y) for _, _, y in lines + papers), len(store.steps)) + 1
        self.curves.axis("x", 0.4, last, "whole")
        self.curves.axis("y", scale.low - 0.3, scale.high + 0.3, "decades")
        self.curves.put("tol", x=[0, last], y=scale([store.step.tol] * 2))
        keys = [key("tol"), *[key("reduced", "paper: fixed, adaptive", INKS["full"].colour)] * bool(papers)]
        self._caption.html = caption("Largest test error" if measured else "Largest estimate", *keys)
        self._tables.html = self._table_of_study() + self._table_of_runs(runs)

    def _table_of_runs(self, runs: list[tuple[str, str, Pin]]) -> str:
        rows = []
        for label, colour, pin in runs:
            known = pin.test_errors is not None and len(pin.test_errors) == len(pin.estimates)
            error = number(pin.test_errors[-1]) if known and pin.test_errors is not None else "not measured"
            name = key("full", label, colour).replace(
                'class="key"', 'class="key" style="white-space: normal"'
            )
            rows.append(
                [
                    name,
                    str(pin.order),
                    str(pin.solves),
                    f"{pin.seconds:.2f} s",
                    error,
                    escape(pin.stop or "running"),
                ]
            )
        hint = '<p class="help">Pin this run, change a knob, and run again.</p>' * (
            not self.store.pins and self.store.study is None
        )
        return _table(["run", "order", "full solves", "time", "test error", "stop"], rows) + hint

    def _table_of_study(self) -> str:
        table = self.store.study
        if table is None:
            return ""
        head = [name.replace("_", " ") for name in table.columns]
        note = f'<p class="help">Median (least to most) over {comparison.STUDY_SEEDS} seeds.</p>'
        cells = (
            [
                escape(str(cell)).replace(" (", ' <span class="muted">(').replace(")", ")</span>")
                for cell in cells
            ]
            for cells in table.to_numpy()
        )
        return _table(head, cells) + note


def _table(head: list[str], rows: Iterable[list[str]]) -> str:
    body = "".join(f"<tr><td>{'<td>'.join(cells)}" for cells in rows)
    return f"<table><tr><th>{'<th>'.join(head)}{body}</table>"
