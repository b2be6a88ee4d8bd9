"""Solve reduced systems at many parameters at once, with no work of size n.

Each kind of system has a module with the two functions of `Kernel`. Systems solved together must be
nested: each basis, and each list of DEIM points, starts with the one before.
"""

from collections.abc import Sequence
from typing import Protocol

from rbcore.reduction import euler, frequency, least_squares, newmark
from rbcore.reduction.system import ReducedSystem
from rbcore.support.arrays import Array


class Kernel(Protocol):
    def outputs(self, systems: Sequence[ReducedSystem], points: Array) -> Array: ...

    def states(self, system: ReducedSystem, points: Array) -> Array: ...


KERNELS: dict[str, Kernel] = {"steady": euler, "euler": euler, "newmark": newmark, "frequency": frequency}


def outputs(systems: Sequence[ReducedSystem], points: Array) -> Array:
    """y_r (systems, P, *output_shape), D included. Where a ROM blows up they are not finite."""
    model = systems[0].model
    return model.with_feedthrough(_kernel(systems[0]).outputs(systems, points), points)


def states(system: ReducedSystem, points: Array) -> Array:
    """z (P, K + 1, r), or (P, inputs, r) in frequency."""
    return _kernel(system).states(system, points)


def _kernel(system: ReducedSystem) -> Kernel:
    return least_squares if isinstance(system, least_squares.TallSystem) else KERNELS[system.model.kind]
