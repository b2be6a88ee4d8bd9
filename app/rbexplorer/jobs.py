"""Long work, off the event loop, in a form that shows progress and can be cancelled."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Any

import panel as pn

from rbcore import RBError

#: Yields a note on its progress wherever it may be cancelled, and returns its result.
Work = Generator[str, None, Any]
_log = logging.getLogger("rbexplorer")


def later(compute: Callable[[], Any], note: str = "") -> Work:
    """Work that is done in one piece."""
    yield note
    return compute()


class Loop:
    """The way back to the thread that may touch the page: a server session, a notebook, or neither."""

    def __init__(self, inline: bool = False) -> None:
        document = pn.state.curdoc
        self.document = document if document and document.session_context and not inline else None
        self._loop = None
        with contextlib.suppress(RuntimeError):
            self._loop = None if inline else asyncio.get_running_loop()
        self.inline = self._loop is None
        #: Held during a frame. Jobs wait for it, since Python runs only one thread at a time.
        self.drawing = threading.RLock()
        # What is sent to a page before it has loaded can be lost, so it waits here.
        self._early: list[Callable[[], None]] | None = [] if self.document else None
        if self.document:
            pn.state.onload(self._loaded)

    def soon(self, callback: Callable[[], None]) -> None:
        """From any thread."""
        if self.inline or self._loop is None:
            callback()
        else:
            self._loop.call_soon_threadsafe(self._call, callback)

    def later(self, seconds: float, callback: Callable[[], None]) -> None:
        if self._loop is not None:
            self._loop.call_later(seconds, self._call, callback)

    def _call(self, callback: Callable[[], None]) -> None:
        if self._early is not None:
            self._early.append(callback)
        elif self.document is None:
            callback()
        elif getattr(self.document, "session_context", None):  # unless the tab has been closed
            self.document.add_next_tick_callback(callback)

    def _loaded(self) -> None:
        early, self._early = self._early or [], None
        for callback in early:
            self.soon(callback)


@dataclass(eq=False)
class Job:
    work: Work
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    key: Any = None
    note: str = ""


class Lane:
    """Runs one job at a time. A new job cancels the old one, whose results are then never delivered."""

    def __init__(self, loop: Loop, on_progress: Callable[[], None]) -> None:
        self.job: Job | None = None
        self._loop, self._on_progress = loop, on_progress
        self._waiting: Job | None = None
        self._working = False
        self._lock = threading.Lock()

    def start(self, job: Job) -> None:
        with self._lock:
            self.job = self._waiting = job
            idle, self._working = not self._working, True
        if idle and self._loop.inline:
            self._drain()
        elif idle:
            threading.Thread(target=self._drain, daemon=True).start()

    def cancel(self) -> None:
        self.job = None

    def _drain(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._working = False
                    return
            self._run(job)

    def _run(self, job: Job) -> None:
        try:
            while self.job is job:
                with self._loop.drawing:
                    pass
                note = next(job.work)
                if note != job.note:
                    job.note = note
                    self._loop.soon(self._on_progress)
            job.work.close()
        except StopIteration as finished:
            self._loop.soon(partial(self._deliver, job, job.done, finished.value))
        except Exception as error:
            if not isinstance(error, RBError):
                _log.exception("A background job failed")
            text = str(error) if isinstance(error, RBError) else f"That failed unexpectedly: {error!r}"
            self._loop.soon(partial(self._deliver, job, job.failed, text))

    def _deliver(self, job: Job, callback: Callable[[Any], None], value: Any) -> None:
        if self.job is job:
            self.job = None
            callback(value)
