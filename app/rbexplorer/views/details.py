"""The tabs under the maps. Only the open one is drawn."""

from typing import Any

import panel as pn

from rbexplorer.views.base import CARD, View, column, row
from rbexplorer.views.compare import Compare
from rbexplorer.views.inside import Inside
from rbexplorer.views.probe import Probe
from rbexplorer.views.progress import Progress

TABS: dict[str, tuple[str, Any]] = {
    "progress": ("Progress", Progress),
    "probe": ("Probe", Probe),
    "inside": ("Inside the surrogate", Inside),
    "compare": ("Compare", Compare),
}


class Details(View):
    def build(self) -> Any:
        self._views: dict[str, Any] = {}
        tabs = self.bind(
            pn.widgets.RadioButtonGroup, "tab", options={label: name for name, (label, _) in TABS.items()}
        )
        self._bar = row(tabs, styles={"justify-content": "space-between", "flex-wrap": "wrap"})
        return column(self._bar, styles=CARD)

    def update(self) -> None:
        tab = self.store.tab
        if tab not in self._views:  # built on first use, so that the page arrives sooner
            view = self._views[tab] = TABS[tab][1](self.store)
            self._bar.append(view.tools)
            self.layout.append(view.layout)
        for name, view in self._views.items():
            view.active = view.layout.visible = view.tools.visible = name == tab
