"""The whole dashboard as one object, for a served page or a notebook."""

from typing import Any

import panel as pn

from rbcore import Greedy, Model, RBError
from rbcore.errors import suggest
from rbexplorer.components import Text
from rbexplorer.recipe import CUSTOM, Custom, Recipe
from rbexplorer.store import Store
from rbexplorer.style import THEMES
from rbexplorer.views.base import CARD, View, column, row, themed
from rbexplorer.views.controls import Controls, Lessons
from rbexplorer.views.details import TABS, Details
from rbexplorer.views.files import Files
from rbexplorer.views.maps import Maps
from rbexplorer.views.transport import Status, Transport

TITLE = "Adaptive sampling for reduced basis models"


def recipe_for(source: Greedy | Model | None, file: str | None = None) -> Recipe:
    if isinstance(source, Greedy):
        return Recipe(CUSTOM, custom=Custom(source.model, source.copy(), file), resumes=True)
    if isinstance(source, Model):
        return Recipe(CUSTOM, custom=Custom(source, file=file))
    if source is not None:
        raise RBError(f"The explorer takes a run or a model, not {source!r:.60}.")
    return Recipe()


class Page(View):
    """The sidebar beside the transport bar, the maps and the tabs."""

    def build(self) -> Any:
        store = self.store
        theme = self.bind(
            pn.widgets.RadioButtonGroup, "theme", options={name.title(): name for name in THEMES}
        )
        title = Text(f"<h1>{TITLE}</h1>", sizing_mode=None, align="center", styles={"flex": "0 1 auto"})
        header = row(title, Status(store).layout, theme, gap=14, height=40)
        scrolling = CARD | {
            "flex": "0 0 clamp(236px, 20vw, 320px)",
            "max-height": "calc(100vh - 62px)",
            "overflow-y": "auto",
        }
        sidebar = column(
            Lessons(store).layout, Controls(store).layout, Files(store).layout, gap=8, styles=scrolling
        )
        self.transport = Transport(store)
        main = column(self.transport.layout, Maps(store).layout, Details(store).layout, gap=8)
        return column(header, row(sidebar, main), gap=4)

    def update(self) -> None:
        self.layout.styles = themed(self.store.theme) | {"gap": "4px", "padding": "4px 12px 8px"}


class Explorer(pn.viewable.Viewer):
    """The dashboard for a run or a model made in code; without one, for the built-in problems.

    It works on a copy, so stepping leaves your run as it is; `explorer.run` is the copy.
    """

    def __init__(self, source: Greedy | Model | None = None, step: int | None = None) -> None:
        super().__init__()
        self._store, recipe = Store(), recipe_for(source)
        self._store.open(recipe, step or recipe.first_step)

    @property
    def run(self) -> Greedy | None:
        """The run in view; None until its first step has arrived."""
        return self._store.run

    def view(self, name: str) -> Any:
        """One part: "transport", "maps", "progress", "probe", "inside" or "compare". Parts stay linked."""
        kinds = {"transport": Transport, "maps": Maps} | {tab: kind for tab, (_, kind) in TABS.items()}
        if name not in kinds:
            raise RBError(f"There is no view {name!r}. {suggest(name, kinds)}")
        view = kinds[name](self._store)
        parts = [column(view.tools, view.layout, styles=CARD)] if name in TABS else [view.layout]
        view.draw()
        status = [Status(self._store).layout] * (name == "transport")
        return column(*parts, *status, styles=themed(self._store.theme))

    def __panel__(self) -> Any:
        page = Page(self._store)
        self._store.draw()
        return page.layout
