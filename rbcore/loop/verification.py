"""The verified stop: trust neither the coarse set nor, blindly, the estimator."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rbcore.loop.step import Verification
from rbcore.models.domain import Domain
from rbcore.models.solution import output_error
from rbcore.reduction import sweep
from rbcore.reduction.system import ReducedSystem
from rbcore.sampling.adaptive import spread_out
from rbcore.sampling.points import farthest
from rbcore.support.arrays import Array, distinct, is_among

MAX_FAILING = 8  # points that one failed sweep puts into the coarse set

_STRICT_CHECKS = 2
_SPLIT_FROM, _FIRST_SHARE = 200, 1 / 8  # a fine set this large has this share swept first
_CLIMBERS, _TRIES, _RADII = 8, 8, (0.4, 0.2, 0.1, 0.04)
_DENSE_LEVELS = 16  # points an axis from which the fine set leaves no gaps worth searching


@dataclass(frozen=True)
class Verdict:
    record: Verification
    suspects: Array  #: (a, d) points for the coarse set
    sizes: Array  #: (a,) their estimates or true errors; the largest is the next μ*


@dataclass(frozen=True, eq=False)
class Check:
    """A ROM to verify, and all that it is checked against."""

    system: ReducedSystem
    estimate: Callable[[Array], Array]
    full_outputs: Callable[[Array], Array]  #: solves the full model at the points that are not yet `solved`
    tol: float
    fine: Array
    whole_box: bool  #: whether the points between those of `fine` count too
    solved: Array
    earlier: Sequence[Verification]
    rng: np.random.Generator

    @property
    def domain(self) -> Domain:
        return self.system.model.domain

    def true_error(self, points: Array) -> Array:
        return output_error(self.full_outputs(points), sweep.outputs([self.system], points)[0])


def verify(check: Check) -> Verdict:
    swept, estimates = _sweep(check)
    if check.whole_box and estimates.max() <= check.tol and len(check.fine) < _DENSE_LEVELS**check.domain.dim:
        swept, estimates = _climb(check, swept, estimates)
    failing = np.flatnonzero(estimates > check.tol)
    if not len(failing):
        strict = sum(len(earlier.points) > 0 for earlier in check.earlier) < _STRICT_CHECKS
        return _solve(check, swept, estimates, strict)
    worst = failing[spread_out(check.domain.to_unit(swept[failing]), estimates[failing], MAX_FAILING)]
    record = Verification(swept, estimates, swept[:0], estimates[:0], estimates[:0], passed=False)
    return Verdict(record, swept[worst], estimates[worst])


def _sweep(check: Check) -> tuple[Array, Array]:
    """The whole fine set with its estimates, unless a sample of it, mostly from the faces, fails."""
    fine = check.fine
    if len(fine) < _SPLIT_FROM:
        return fine, check.estimate(fine)
    faces = (abs(check.domain.to_unit(fine) - 0.5) > 0.5 - 1e-9).sum(axis=1)
    suspicion = check.rng.random(len(fine)) + faces / 2
    first = suspicion >= np.quantile(suspicion, 1 - _FIRST_SHARE)
    estimates = np.empty(len(fine))
    estimates[first] = check.estimate(fine[first])
    if estimates[first].max() > check.tol:
        return fine[first], estimates[first]
    estimates[~first] = check.estimate(fine[~first])
    return fine, estimates


def _climb(check: Check, points: Array, estimates: Array) -> tuple[Array, Array]:
    """Add the peaks that a short random search finds from the largest estimates.

    In several dimensions the error has ridges so narrow that they pass between the fine points.
    """
    unit = check.domain.to_unit(points)
    starts = spread_out(unit, estimates, _CLIMBERS, gap=0.3)
    best, heights = unit[starts], estimates[starts]
    shape = (len(starts), _TRIES, check.domain.dim)
    for radius in _RADII:
        # Leaving some coordinates alone lets the search run along faces and edges.
        moves = check.rng.uniform(-radius, radius, shape) * (check.rng.random(shape) < 0.6)
        tries = (best[:, None] + moves).clip(0, 1)
        values = check.estimate(check.domain.from_unit(tries.reshape(-1, shape[2]))).reshape(shape[:2])
        higher = values.max(axis=1) > 1.001 * heights
        best[higher] = tries[higher, values[higher].argmax(axis=1)]
        heights[higher] = values[higher].max(axis=1)
    moved = heights > estimates[starts]
    peaks = check.domain.from_unit(best[moved])
    known = dict(zip(map(tuple, peaks), heights[moved], strict=True))
    peaks = distinct(peaks[~is_among(peaks, points)])
    return np.vstack([points, peaks]), np.append(estimates, [known[tuple(peak)] for peak in peaks])


def _solve(check: Check, swept: Array, estimates: Array, strict: bool) -> Verdict:
    """Measure the true error at the worst and at the least explored points, and at all solved before.

    An estimate below the true error fails a `strict` check, so that the estimator learns from that
    point. Later it fails only if the same shortfall at the largest estimate would break tol.
    """
    unit, tol, solved = check.domain.to_unit(swept), check.tol, check.solved
    unsolved = np.flatnonzero(~is_among(swept, solved))
    worst = unsolved[np.argsort(-estimates[unsolved], kind="stable")[:1]]
    far = farthest(
        unit,
        np.vstack([check.domain.to_unit(solved), unit[worst]]),
        4 if check.domain.dim <= 2 else 6,
    )
    new = np.concatenate([worst, far])
    new = new[~is_among(swept[new], solved)]
    errors, old_errors = np.split(check.true_error(np.vstack([swept[new], solved])), [len(new)])
    old = old_errors > tol
    points, errors = np.vstack([swept[new], solved[old]]), np.append(errors, old_errors[old])
    expected = np.append(estimates[new], check.estimate(solved[old]))
    too_low = (errors > expected) & (errors > tol / 1000)
    sizes = errors
    if not strict:
        shortfall = np.where(too_low, estimates.max() / np.maximum(expected, tol / 1000), 1)
        sizes = errors * shortfall.clip(1, 10)
    bad = (sizes > tol) | (too_low & strict)
    record = Verification(swept, estimates, points, expected, errors, passed=not bad.any())
    return Verdict(record, points[bad], sizes[bad])
