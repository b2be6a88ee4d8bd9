import functools
import os
from pathlib import Path

import pytest

import rbcore

ROOT = Path(__file__).parents[1]


def require(available, reason):
    """Skip a test that lacks something, except in CI, where nothing may skip."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("RBCORE_SHARED", ROOT.parent / "shared")).resolve()
    require((folder / "data").is_dir(), "needs the benchmark matrices in ../shared or $RBCORE_SHARED")
    return folder


@pytest.fixture(scope="session")
def problem(request):
    """Loads a built-in problem, or "thermal" or "thermal_block" from the shared folder."""

    @functools.cache
    def load(name):
        if name.startswith("thermal"):
            return rbcore.load_model(request.getfixturevalue("shared") / "data" / name / f"{name}.toml")
        return rbcore.load_model(name)

    return load
