"""The player as a Panel component, for a served page or a notebook cell."""

from collections.abc import Callable
from functools import partial
from typing import Any

import param
from panel import config
from panel.custom import JSComponent
from panel.io.reload import watch
from panel.models.esm import ESMEvent

from rbexplorer.views.bundle import PLAYER, script


def _module() -> str:
    return script("panel.js") + "\nexport const render = main.render;"


class Screen(JSComponent):
    """Screens of one `session` share one player in the browser, and so one playhead."""

    session = param.String()
    part = param.String("page", doc="The whole page, or the name of one of its parts.")
    owns_page = param.Boolean(False, doc="Whether it may use the address bar and all keys.")
    _esm = _module()

    def __init__(self, receive: Callable[[Any, Callable[[str], None]], None], **params: Any) -> None:
        if config.autoreload:  # `panel serve --dev` finds the Python modules by itself, but not these
            Screen._esm = _module()
            for path in PLAYER.rglob("*.*"):
                watch(str(path))
        super().__init__(sizing_mode="stretch_width", margin=0, **params)
        self._receive = receive

    def _handle_msg(self, data: Any) -> None:
        self._receive(data, self._reply)

    def _reply(self, text: str) -> None:
        """On a server this goes through Bokeh's queue. Panel's own, which it uses while the socket is
        busy, can leave a message unsent until the next one (`_dispatch_msgs`, in 1.9)."""
        models = [model for model, _ in self._models.values() if model.document]
        if not all(model.document.session_context for model in models):
            self._send_msg(text)
            return
        for model in models:
            event = ESMEvent(model=model, data=text)
            model.document.add_next_tick_callback(partial(model.document.callbacks.send_event, event))
