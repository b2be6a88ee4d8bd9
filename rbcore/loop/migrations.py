"""Bring a saved run of any released format up to the current one."""

from collections.abc import Mapping
from typing import Any

from rbcore.errors import FileError
from rbcore.support.arrays import Array

FORMAT_VERSION = 1
Stored = tuple[dict[str, Any], Mapping[str, Array]]  #: the JSON, and the arrays that it refers to


def upgrade(name: str, tree: dict[str, Any], arrays: Mapping[str, Array]) -> Stored:
    if tree["version"] > FORMAT_VERSION:
        raise FileError(
            f"{name} has format version {tree['version']}, which is newer than this rbcore reads "
            f"({FORMAT_VERSION}). Upgrade rbcore."
        )
    return tree, arrays
