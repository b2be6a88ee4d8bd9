"""The whole dashboard as one object, for a notebook or a page of your own."""

from functools import partial
from typing import Any

import panel as pn

from rbcore import Greedy, Model, RBError
from rbcore.errors import suggest
from rbexplorer.serving.requests import receive
from rbexplorer.serving.session import Session
from rbexplorer.state.recipe import Recipe
from rbexplorer.state.store import Store
from rbexplorer.state.view import LAST_STEP, View
from rbexplorer.views.screen import Screen

_PARTS = ("transport", "maps", *View.param.tab.objects)


class Explorer(pn.viewable.Viewer):
    """The dashboard for a run or a model made in code; without one, for the built-in problems.

    It works on a copy, so stepping leaves your run as it is; `explorer.run` is the copy.
    """

    def __init__(self, source: Greedy | Model | None = None, step: int | None = None) -> None:
        super().__init__()
        recipe, store = Recipe.of(source), Store()
        step = step or (len(recipe.resumed.steps) if recipe.resumed else 1)
        store.open(recipe, plays=False, step=min(max(int(step), 1), LAST_STEP))
        self._session = Session(store)
        self._copy: tuple[Any, Greedy] | None = None
        self._session.refresh()

    @property
    def run(self) -> Greedy | None:
        """The run, as far as it has been in view; None until its first step has arrived."""
        reel = self._session.reel
        if reel is None or reel.film is None or not reel.film.take.steps:
            return None
        seen = min(reel.seen, len(reel.film.take.steps))
        if self._copy is None or self._copy[0] != (reel.recipe.key, seen):
            self._copy = (reel.recipe.key, seen), reel.film.take.until(seen)
        return self._copy[1]

    def view(self, name: str) -> Any:
        """One linked part: "transport", "maps", "progress", "points", "probe", "inside" or "compare"."""
        if name not in _PARTS:
            raise RBError(f"There is no view {name!r}. {suggest(name, _PARTS)}")
        return self._screen(name)

    def __panel__(self) -> Any:
        return self._screen("page")

    def _screen(self, part: str) -> Screen:
        return Screen(partial(receive, self._session), session=self._session.name, part=part)
