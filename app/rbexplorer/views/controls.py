"""The sidebar: lessons, the problem, and widgets generated from `rbcore.Settings`."""

from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import numpy as np
import panel as pn
import param

from rbcore import Settings
from rbcore.settings import NEEDS_RESTART, parse_setting
from rbexplorer.components import Checkbox, Text
from rbexplorer.lessons import INTRODUCTION, LESSONS, PLAIN_VIEW
from rbexplorer.recipe import CUSTOM, PROBLEMS, Recipe
from rbexplorer.style import number
from rbexplorer.views.base import View, column

_MAIN = ("tol", "sampling", "kernel", "n_add", "seed", "verify")
_WIDE = {"sizing_mode": "stretch_width"}


class Lessons(View):
    def build(self) -> Any:
        options = {"Choose a lesson…": ""} | {
            f"{k}. {lesson.title}": name for k, (name, lesson) in enumerate(LESSONS.items(), 1)
        }
        self._choice = self.widget(
            pn.widgets.Select, self._open, options=options, css_classes=["lessons"], **_WIDE
        )
        self._text = Text()
        return column(self._choice, self._text)

    def update(self) -> None:
        self._choice.value = self.store.lesson
        lesson = LESSONS.get(self.store.lesson)
        text = f"<p>{lesson.text}</p><p><b>Try:</b> {lesson.task}</p>" if lesson else f"<p>{INTRODUCTION}</p>"
        self._text.html = f'<div class="lesson">{text}</div>'

    def _open(self, name: str) -> None:
        if name:
            lesson = LESSONS[name]
            self.store.open(lesson.recipe, lesson.step, lesson=name, **PLAIN_VIEW | lesson.view)
        else:
            self.store.lesson = ""


class Controls(View):
    def build(self) -> Any:
        self._problem = self.widget(
            pn.widgets.Select, self._switch, label="Problem ↻", css_classes=["problem"], **_WIDE
        )
        self._paper = self.widget(Checkbox, self._use_paper, label="The paper's settings ↻", align="start")
        self._widgets: dict[str, Any] = {}
        self._shown: Any = None
        main = [self._setting(name) for name in _MAIN]
        others = [name for name in Settings().values() if name not in _MAIN]
        return column(
            self._problem, self._paper, *main,
            Text('<span class="help">↻ restarts the run. The others apply from the step in view.</span>'),
            self.folded("More settings", lambda: [self._setting(name) for name in others]),
            gap=7,
        )  # fmt: skip

    def _setting(self, name: str) -> Any:
        parameter = Settings.param[name]
        label = parameter.label + " ↻" * (name in NEEDS_RESTART)
        look = {"label": label, "css_classes": [f"setting-{name}", "inline"], **_WIDE}
        change = partial(self._change, name)
        if isinstance(parameter, param.Selector):
            widget = self.widget(pn.widgets.Select, change, options=list(parameter.objects), **look)
        elif isinstance(parameter, param.Boolean):
            widget = self.widget(Checkbox, change, **look)
        else:
            widget = self.widget(
                pn.widgets.TextInput, lambda text: change(text, typed=True), placeholder="auto", **look
            )
        self._widgets[name], self._shown = widget, None
        return column(
            widget, Text(f'<div class="help">{escape(parameter.doc.replace("None", "Auto"))}</div>'), gap=1
        )

    def update(self) -> None:
        store, recipe = self.store, self.store.recipe
        if self._shown is recipe:
            return
        self._shown = recipe
        options = {problem.label: name for name, problem in PROBLEMS.items()}
        if store.custom:
            options[f"Yours: {store.custom.model.name[:40]}"] = CUSTOM
        self._problem.param.update(options=options, value=recipe.problem)
        self._paper.param.update(value=recipe.paper, disabled=recipe.experiment is None)
        settings = recipe.settings
        for name, widget in self._widgets.items():
            value = getattr(settings, name)
            widget.value = _text(value) if isinstance(widget, pn.widgets.TextInput) else value

    def _change(self, name: str, value: Any, typed: bool = False) -> None:
        self._shown = None  # so that a refused value is put back
        self.store.change(name, parse_setting(name, value or "auto") if typed else value)

    def _switch(self, problem: str) -> None:
        custom = self.store.custom if problem == CUSTOM else None
        self.store.open(Recipe(problem, custom=custom, resumes=bool(custom and custom.run)), lesson="")

    def _use_paper(self, paper: bool) -> None:
        self.store.open(replace(self.store.recipe, paper=paper, overrides={}, edits=(), resumes=False))


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{len(value)} given points"
    return "" if value is None else number(value, 6) if isinstance(value, float) else str(value)
