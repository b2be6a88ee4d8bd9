"""What the greedy loop and a sampling strategy say to each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rbcore.sampling.surrogate import Box, Surrogate
from rbcore.support.arrays import Array, is_among


class Options(Protocol):
    """The settings that a strategy may read."""

    kernel: str
    shape: float | None
    n_add: int | None
    spread: bool
    scouts: int | None


@dataclass(frozen=True)
class Request:
    """All points are parameter values (P, d); `box` maps them to the unit cube."""

    coarse: Array  #: the points to estimate now. Verification and users may have changed them.
    fine: Array
    estimate: Callable[
        [Array], Array
    ]  #: the error estimator, (P, d) to (P,); infinite where the ROM blows up
    box: Box
    tol: float
    options: Options
    rng: np.random.Generator  #: seeded by the run's seed and the iteration
    memory: Mapping[str, Array]  #: what the strategy noted in the last step; empty at first
    solved: Array  #: every μ* so far, this step's included


@dataclass(frozen=True)
class Update:
    """The loop goes on while a known estimate, of a coarse or an added point, is above tol."""

    estimates: Array  #: (N_c,) for the coarse set
    added: Array  #: (a, d) points that join it
    remove: Array  #: mask (N_c,) of those that leave it
    added_estimates: Array | None = None  #: (a,) if the strategy has estimated them; they can then be μ*
    scouts: Array | None = None  #: (S, d) points estimated for this step's surrogate alone
    scout_estimates: Array | None = None
    surrogate: Surrogate | None = None
    surrogate_max: float | None = None  #: over the fine set
    memory: Mapping[str, Array] = field(default_factory=dict)

    @property
    def known_estimates(self) -> Array:
        """Those of the coarse set, then those of the added points if there are any."""
        return np.append(self.estimates, () if self.added_estimates is None else self.added_estimates)

    def meets(self, tol: float) -> bool:
        return bool(self.known_estimates.max() <= tol)


def replacing(
    coarse: Array, estimates: Array, points: Array, values: Array, memory: Mapping[str, Array]
) -> Update:
    """The update after which the training set is `points`, whose estimates `values` are known."""
    new = ~is_among(points, coarse)
    return Update(
        estimates, points[new], ~is_among(coarse, points), added_estimates=values[new], memory=memory
    )


#: A strategy is a pure function, so that a run can be saved, resumed and branched at any step.
Sampler = Callable[[Request], Update]
