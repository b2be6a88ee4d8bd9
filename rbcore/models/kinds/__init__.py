"""The full solve of each kind of system, by `model.kind`. `reduction.sweep` lists the reduced ones."""

from rbcore.models.kinds.euler import Euler
from rbcore.models.kinds.frequency import Harmonic
from rbcore.models.kinds.newmark import Newmark
from rbcore.models.kinds.steady import Steady
from rbcore.models.solution import Solution

KINDS: dict[str, type[Solution]] = {
    "steady": Steady,
    "euler": Euler,
    "newmark": Newmark,
    "frequency": Harmonic,
}
