"""What the greedy loop needs from an error estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

from rbcore.arrays import Array
from rbcore.reduction.bases import Bases
from rbcore.reduction.span import Span

#: Small arrays that an estimator carries from step to step. They are saved with the run.
Memory = Mapping[str, Array]


@dataclass(frozen=True)
class Sample:
    """The full model at μ*."""

    mu: Array
    snapshots: Array  #: (N, S), as coordinates in the span
    #: gives the first k dual states (k, m, n); None if an earlier step has learned from this μ
    duals: Callable[[int], Array] | None


class Estimator(Protocol):
    def __call__(self, points: Array) -> Array:
        """Δ (P,) with no work of size n; infinite where the ROM blows up."""

    def split(self, mu: Array) -> tuple[float, float]:
        """The parts of Δ at one point that are due to the reduced basis and to DEIM."""


class EstimatorKind(Protocol):
    def learn(self, span: Span, bases: Bases, sample: Sample, memory: Memory) -> Memory:
        """The memory after the bases were enriched at μ*. May add vectors to the span."""

    def __call__(self, span: Span, bases: Bases, memory: Memory) -> Estimator:
        """The estimator of the step that has these bases and this memory."""
