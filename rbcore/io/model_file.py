"""Model files: a TOML file that names the matrices and writes the system as on paper."""

import os

from rbcore.errors import FileError, suggest
from rbcore.models.model import Model
from rbcore.models.problems import PROBLEMS


def load_model(source: str | os.PathLike[str]) -> Model:
    """A built-in problem by name."""
    if source not in PROBLEMS:
        raise FileError(f"There is no built-in problem {source!r}. {suggest(str(source), PROBLEMS)}")
    return PROBLEMS[str(source)]()
