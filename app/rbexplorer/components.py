"""Small browser components, for what Panel's own do too slowly or not at all."""

from importlib.resources import files
from typing import Any

import param
from panel.custom import JSComponent


def asset(name: str) -> str:
    return files("rbexplorer").joinpath("assets", name).read_text("utf-8")


class Text(JSComponent):
    """HTML that changes in place. An HTML pane would have every plot on the page laid out again."""

    html = param.String()
    _esm = asset("text.js")
    _stylesheets = [asset("text.css")]  # noqa: RUF012

    def __init__(self, html: str = "", **params: Any) -> None:
        super().__init__(html=html, **{"sizing_mode": "stretch_width", "margin": 0} | params)


class Checkbox(JSComponent):
    """Panel's has a label that neither a click nor a screen reader connects with the box."""

    value = param.Boolean(False)
    label = param.String()
    disabled = param.Boolean(False)
    _esm = asset("checkbox.js")


class Bridge(JSComponent):
    """Tells the server which frame is on screen, keeps the address bar current, and passes on keys."""

    frame = param.Integer(0)
    shown = param.Integer(0)
    query = param.String()
    background = param.String()
    owns_page = param.Boolean(False)
    key = param.Dict({})
    _esm = asset("bridge.js")


class Upload(JSComponent):
    """A file input that sends its files in pieces, since a websocket message holds only 20 MB."""

    limit = param.Integer()
    _esm = asset("upload.js")
    _stylesheets = [asset("text.css")]  # noqa: RUF012

    def __init__(self, receive: Any, **params: Any) -> None:
        super().__init__(**params)
        self._receive = receive

    def _handle_msg(self, data: Any) -> None:
        self._receive(data)
