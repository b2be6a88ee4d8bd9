"""One visitor's page."""

from typing import Any

import panel as pn

from rbexplorer import links
from rbexplorer.explorer import TITLE, Page
from rbexplorer.recipe import Recipe
from rbexplorer.server import release, warm_up
from rbexplorer.store import Store

__all__ = ["TITLE", "page", "warm_up"]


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
        pn.state.on_session_destroyed(lambda _: release(store))
    return view.layout
