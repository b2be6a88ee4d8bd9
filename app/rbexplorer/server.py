"""Housekeeping for a whole server: its start, its memory and its log."""

import asyncio
import gc
import logging

from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

from rbcore import Greedy
from rbexplorer.explorer import Page
from rbexplorer.recipe import PROBLEMS, Recipe, built_in
from rbexplorer.store import Store

_COLLECT_EVERY = 1000  # collections of the younger generations; Python's default is 10


def warm_up() -> None:
    """Do the slow imports, assemble the built-in problems, and tune Bokeh, the log and Python."""
    for problem in PROBLEMS:
        Greedy(built_in(problem)).step()
    store = Store(inline=True)
    store.open(Recipe())
    layout = Page(store).layout
    store.draw()
    layout.get_root()  # Panel and Bokeh fill their caches on the first page
    settings.perform_document_validation = False  # it would slow every page; a test does it instead
    for name in ("asyncio", "panel.io.document"):
        logging.getLogger(name).addFilter(is_worth_logging)
    # A full collection stalls a frame by 30 to 60 ms. The garbage comes from closed tabs: see `release`.
    gc.collect()
    gc.freeze()
    gc.set_threshold(*gc.get_threshold()[:2], _COLLECT_EVERY)


def release(store: Store) -> None:
    """After a tab has closed. Panel's own collection is put off for as long as tabs keep closing."""
    store.close()
    asyncio.get_running_loop().call_later(1, gc.collect)  # once Panel has let go of the page


def is_worth_logging(record: logging.LogRecord) -> bool:
    """A tab may close while a frame is on its way. Panel logs that as a failure, but nothing is lost."""
    error = record.exc_info[1] if record.exc_info else None
    return not (isinstance(error, WebSocketClosedError) or "as connection was closed" in record.getMessage())
