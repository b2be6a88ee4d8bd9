"""The key by which a study's file knows a run, and the keys that it had in earlier releases."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

#: The settings added since the first release, oldest first, with the value that runs before them had.
ADDED: dict[str, Any] = {"scouts": 0, "rtol": None, "projection": "galerkin"}


def run_key(model_key: str, values: dict[str, Any]) -> str:
    items = [(name, np.asarray(value).tolist()) for name, value in sorted(values.items())]
    return "r" + hashlib.sha256(repr((model_key, items)).encode()).hexdigest()[:15]


def earlier_forms(values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The settings without the latest one, two and so on, for as long as that is the same run."""
    for name in reversed(ADDED):
        if not _changes_nothing(name, values):
            return
        values = {key: value for key, value in values.items() if key != name}
        yield values


def _changes_nothing(name: str, values: dict[str, Any]) -> bool:
    if name == "scouts" and values["sampling"] != "adaptive":
        return True
    return bool(values[name] == ADDED[name] or (name, values[name]) == ("projection", "auto"))
