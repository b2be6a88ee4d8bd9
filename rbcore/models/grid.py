"""Where a model's states lie, for drawing."""

from dataclasses import dataclass

from rbcore.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Grid:
    """Where the states lie, for drawing: a state reshapes to the tensor grid of one or two `axes`."""

    axes: tuple[Array, ...]
    labels: tuple[str, ...]
    quantity: str = "state"
