"""A visitor without a browser: sends what the player sends, and keeps what the server answers."""

import base64
import json
from collections import defaultdict
from urllib.parse import parse_qsl, urlencode

import numpy as np

from rbexplorer.serving.requests import receive
from rbexplorer.serving.session import Session
from rbexplorer.state import links
from rbexplorer.state.recipe import Recipe
from rbexplorer.state.store import Store
from rbexplorer.state.view import LAST_STEP, View

TABS = View.param.tab.objects


def unpacked(packed):
    shares = np.frombuffer(base64.b64decode(packed["data"]), "<u2").reshape(packed["shape"]) / 65535
    return packed["low"] + shares * (packed["high"] - packed["low"])


def text_of(sentence):
    return "".join(part if isinstance(part, str) else part[0] for part in sentence)


class Visitor:
    """All work is done at once. `got[topic][index]` holds the parts of the open film."""

    def __init__(self, query="", source=None):
        self.store, self.got, self.message = Store(Recipe.of(source)), defaultdict(dict), ""
        links.open_query(self.store, dict(parse_qsl(query)), self.store.recipe)
        self.session, self.number, self.view = Session(self.store, inline=True), None, {}
        self.ask("hello")

    def ask(self, kind, **details):
        receive(self.session, {"kind": kind, "film": self.number, **details}, self._hear)
        assert "unexpectedly" not in self.message + self.got["halt"].get(0, "")

    def _hear(self, batch):
        for message in json.loads(batch):
            if message["topic"] == "open":
                self.number, self.got = message["film"], defaultdict(dict)
                self.view |= message["data"]["view"]
            if message["topic"] == "message":
                self.message = message["data"]
            self.got[message["topic"]][message["index"]] = message["data"]

    def show(self, **changes):
        self.view |= changes
        self.ask("view", query=self._view_query)

    def finish(self):
        self.show(step=LAST_STEP)
        self.show(step=len(self.run.steps))
        return self.run

    def set(self, name, text, from_here=False):
        self.ask("set", name=name, text=str(text), fromHere=from_here)

    def see_all_tabs(self):
        for tab in TABS:
            self.show(tab=tab)

    def upload(self, files):
        size = sum(map(len, files.values()))
        self.ask("upload", stage="start", size=size)
        for name, data in files.items():
            self.ask("upload", stage="piece", name=name, at=0, data=base64.b64encode(data).decode())
        self.ask("upload", stage="end", size=size)

    def download(self, name):
        self.ask("download", name=name)
        return base64.b64decode(self.got["file"].pop(0)["data"])

    @property
    def _view_query(self):
        defaults = self.got["open"][0]["defaults"]
        given = {name: value for name, value in self.view.items() if value != defaults[name]}
        return urlencode({k: v if isinstance(v, str) else json.dumps(v) for k, v in given.items()})

    @property
    def link(self):
        return f"{self.got['open'][0]['query']}&{self._view_query}"

    @property
    def run(self):
        return self.session.film.take.run

    @property
    def index(self):
        return min(self.store.view.step, len(self.run.steps)) - 1

    @property
    def step(self):
        return self.run.steps[self.index]

    @property
    def physics(self):
        return self.got["physics"][self.index]

    @property
    def frame(self):
        return self.got["frame"][self.index]
