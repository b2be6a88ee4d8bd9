"""For three or more parameters: which two the maps show, and what becomes of the others."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from rbexplorer.style import number
from rbexplorer.views.base import View, row


class Slicing(View):
    def build(self) -> Any:
        select = pn.widgets.Select
        self._axes = [self.widget(select, partial(self._choose, which), width=112) for which in (0, 1)]
        self._mode = self.widget(
            pn.widgets.RadioButtonGroup,
            self._set_mode,
            options={"Maximum over the rest": False, "Slice": True},
            value=False,
        )
        self._cuts = row(sizing_mode=None, styles={"flex-wrap": "wrap"})
        self._built_for: Any = None
        return row(
            *self._axes, self._mode, self._cuts, sizing_mode=None, visible=False, styles={"flex-wrap": "wrap"}
        )

    def update(self) -> None:
        store, domain = self.store, self.store.model.domain
        self.layout.visible = domain.dim > 2
        wanted = (store.model, store.axes, store.cut)
        if domain.dim <= 2 or wanted == self._built_for:
            return
        self._built_for = wanted
        for widget, letter, axis in zip(self._axes, "xy", store.axes, strict=True):
            widget.param.update(
                options={f"{letter}: {name}": k for k, name in enumerate(domain.names)}, value=axis
            )
        self._mode.value = store.cut is not None
        self._cuts.objects = [] if store.cut is None else [self._levels(axis) for axis in store.plane.hidden]

    def _levels(self, axis: int) -> Any:
        store, domain = self.store, self.store.model.domain
        levels = sorted({*np.linspace(0, 1, 9).tolist(), store.cut[axis]})
        values = domain.from_unit(np.outer(levels, np.ones(domain.dim)))[:, axis]
        options = {
            f"{domain.names[axis]} = {number(value, 4)}": level
            for value, level in zip(values, levels, strict=True)
        }

        def move(level: float) -> None:
            store.cut = (*store.cut[:axis], level, *store.cut[axis + 1 :])

        return self.widget(pn.widgets.Select, move, options=options, value=store.cut[axis], width=140)

    def _choose(self, which: int, axis: int) -> None:
        axes = list(self.store.axes)
        if axis == axes[1 - which]:
            axes[1 - which] = axes[which]
        axes[which] = axis
        self.store.axes = tuple(axes)

    def _set_mode(self, sliced: bool) -> None:
        self.store.cut = (0.5,) * self.store.model.domain.dim if sliced else None
