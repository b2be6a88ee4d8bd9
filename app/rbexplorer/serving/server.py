"""Housekeeping for a whole server: its start and its log."""

import gc
import logging
import sys

from bokeh.settings import settings
from tornado.websocket import WebSocketClosedError

from rbexplorer.serving.session import Session
from rbexplorer.state.problems import PROBLEMS, built_in
from rbexplorer.state.store import Store
from rbexplorer.views.screen import Screen


def warm_up() -> None:
    """Do the slow imports, assemble the built-in problems, and make the film that visitors arrive on."""
    for problem in PROBLEMS:
        built_in(problem)
    Session(Store(), inline=True).refresh()
    Screen(print).get_root()  # Panel and Bokeh fill their caches on the first page
    settings.perform_document_validation = False  # the page is one component, with nothing to find
    for name in ("asyncio", "panel.io.document"):
        logging.getLogger(name).addFilter(is_worth_logging)
    sys.setswitchinterval(0.001)  # an answer needs the interpreter many times, while jobs hold it
    gc.collect()
    gc.freeze()  # so that the collection after each closed tab is quick


def is_worth_logging(record: logging.LogRecord) -> bool:
    """A tab may close while a frame is on its way. Panel logs that as a failure, but nothing is lost."""
    error = record.exc_info[1] if record.exc_info else None
    return not (isinstance(error, WebSocketClosedError) or "as connection was closed" in record.getMessage())
