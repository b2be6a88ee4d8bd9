"""One visitor's page."""

import gc
from typing import Any

import panel as pn
from bokeh.settings import settings

from rbcore import Greedy
from rbexplorer import links
from rbexplorer.explorer import TITLE, Page
from rbexplorer.recipe import PROBLEMS, Recipe, built_in
from rbexplorer.store import Store

__all__ = ["TITLE", "page", "warm_up"]

_COLLECT_EVERY = 1000  # collections of the younger generations; Python's default is 10


def warm_up() -> None:
    """Do the slow imports, assemble the built-in problems and tune Python, once for the whole server."""
    for problem in PROBLEMS:
        Greedy(built_in(problem)).step()
    store = Store(inline=True)
    store.open(Recipe())
    layout = Page(store).layout
    store.draw()
    layout.get_root()  # Panel and Bokeh fill their caches on the first page
    settings.perform_document_validation = False  # a sixth of a page's time; a test does it instead
    # A full collection stalls a frame by 30 to 60 ms. The one after each closed tab finds the garbage.
    gc.collect()
    gc.freeze()
    gc.set_threshold(*gc.get_threshold()[:2], _COLLECT_EVERY)


def page(start: Recipe | None = None) -> Any:
    """The dashboard for the current request: what its URL asks for, or else `start`."""
    pn.extension()  # names no extension, so the page loads none of their scripts
    store = Store()
    texts = {name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()}
    start = start or Recipe()
    store.custom = start.custom
    # A built-in problem's first step is so quick that it is best sent with the page itself.
    plain = not start.custom and set(texts) <= {"problem", "theme", "step"} and texts.get("step", "1") == "1"
    was_inline, store.loop.inline = store.loop.inline, store.loop.inline or plain
    links.open_query(store, texts, start)
    view = Page(store)
    view.transport.bridge.owns_page = True
    store.draw()
    store.loop.inline = was_inline
    if store.loop.document is not None:
        pn.state.on_session_destroyed(lambda _: store.close())
    return view.layout
