"""The view as a URL query, and back. A bad value gives a message and the default."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import numpy as np

from rbcore import RBError, Settings
from rbcore.sampling.rbf import KERNELS
from rbcore.settings import NEEDS_RESTART, checked_points, parse_setting
from rbexplorer import limits
from rbexplorer.lessons import LESSONS, PLAIN_VIEW
from rbexplorer.recipe import CUSTOM, PROBLEMS, Recipe
from rbexplorer.store import Store

_CHOICES = ("slow", "phase", "speed", "truth", "test_error", "published", "tab", "theme", "click")
_LISTS = ("axes", "cut", "probe", "trial")


def query(store: Store) -> str:
    recipe = store.recipe
    values = {"lesson": store.lesson or None, "problem": recipe.problem, "paper": recipe.paper or None}
    values = {name: value for name, value in values.items() if value is not None}
    values |= {**recipe.overrides, "step": store.index + 1} | (
        {"edits": recipe.edits} if recipe.edits else {}
    )
    for name in _CHOICES + _LISTS:
        if getattr(store, name) != store.param[name].default:
            values[name] = getattr(store, name)
    texts = {
        k: json.dumps(v, separators=(",", ":")) if isinstance(v, tuple) else str(v).lower()
        for k, v in values.items()
    }
    return urlencode(texts, safe="[],:")


def open_query(store: Store, texts: Mapping[str, str], start: Recipe) -> None:
    """Show what the query says; `start` is for a query that names no problem."""
    complaints: list[str] = []

    def read(name: str, parse: Callable[[str], Any], default: Any) -> Any:
        try:
            return parse(texts[name]) if name in texts else default
        except (
            RBError,
            ValueError,
            TypeError,
            KeyError,
            IndexError,
            AttributeError,
            OverflowError,
            RecursionError,
        ):
            complaints.append(f"{name}={texts[name][:30]}")
            return default

    recipes = {name: Recipe(name) for name in PROBLEMS} | ({CUSTOM: start} if start.custom else {})
    lesson = read("lesson", lambda name: LESSONS[name] and name, "")
    recipe, step, view = start, start.first_step, {}
    if lesson and "problem" not in texts:
        recipe, step, view = LESSONS[lesson].recipe, LESSONS[lesson].step, PLAIN_VIEW | LESSONS[lesson].view
    recipe = read("problem", recipes.__getitem__, recipe)
    wants_paper = _one_of([False, True] if recipe.experiment else [False])
    recipe = replace(recipe, paper=read("paper", wants_paper, recipe.paper))
    for name in Settings().values():
        if (value := read(name, partial(_setting, name), ...)) is not ...:
            recipe = recipe.restarted(**{name: value})
    recipe = replace(recipe, edits=read("edits", lambda text: _edits(text, recipe), ()))
    step = read("step", lambda text: range(1, 10_001)[range(1, 10_001).index(int(text))], step)
    parsers = {name: _one_of(getattr(store.param[name], "objects", [False, True])) for name in _CHOICES}
    for name, parse in (parsers | _list_parsers(recipe)).items():
        if (value := read(name, parse, None)) is not None:
            view[name] = value
    message = f"Ignored in the link, and left at the default: {', '.join(complaints)}." if complaints else ""
    store.open(recipe, step, lesson=lesson, message=message, **view)


def _one_of(values: list[Any]) -> Callable[[str], Any]:
    return {str(value).lower(): value for value in values}.__getitem__


def _setting(name: str, text: str) -> Any:
    value = parse_setting(name, text)
    limits.check_settings({name: value})
    return value


def _edits(text: str, recipe: Recipe) -> tuple[tuple[int, dict[str, Any]], ...]:
    edits: list[tuple[int, dict[str, Any]]] = []
    for step, changes in json.loads(text):
        _require(1 <= step <= 10_000 and len(edits) < limits.EDITS and not NEEDS_RESTART & set(changes))
        checked = {}
        for name, value in changes.items():
            is_points = name in ("add", "remove")
            _require(not is_points or len(value) == 1)
            checked[name] = (
                checked_points(name, value, recipe.model.domain).tolist()
                if is_points
                else _setting(name, str(value))
            )
        edits.append((int(step), checked))
    return tuple(edits)


def _list_parsers(recipe: Recipe) -> dict[str, Callable[[str], Any]]:
    domain = recipe.model.domain

    def axes(text: str) -> tuple[int, int]:
        x, y = (range(domain.dim).index(axis) for axis in json.loads(text))
        _require(x != y)
        return x, y

    def cut(text: str) -> tuple[float, ...]:
        unit = np.array(json.loads(text), float)
        _require(unit.shape == (domain.dim,) and bool(((unit >= 0) & (unit <= 1)).all()))
        return tuple(unit.tolist())

    def probe(text: str) -> tuple[float, ...]:
        (point,) = checked_points("probe", json.loads(text), domain).tolist()
        return tuple(point)

    def trial(text: str) -> tuple[str, float | None]:
        kernel, shape = json.loads(text)
        _require(kernel in KERNELS)
        return kernel, parse_setting("shape", str(shape))

    return {"axes": axes, "cut": cut, "probe": probe, "trial": trial}


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError
