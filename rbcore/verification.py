"""The verified stop: do not trust the coarse set, and do not trust the estimator blindly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbcore.arrays import Array, distinct, is_among
from rbcore.models.domain import Domain
from rbcore.sampling.adaptive import spread_out
from rbcore.sampling.points import farthest
from rbcore.step import Verification

FAR_POINTS = 3
MAX_FAILING = 12  # fine points that one failed sweep puts into the coarse set


@dataclass(frozen=True)
class Verdict:
    record: Verification
    suspects: Array  #: (a, d) points for the coarse set
    sizes: Array  #: (a,) their estimates or true errors; the largest is the next μ*


def verify(
    domain: Domain,
    fine: Array,
    solved: Array,
    estimate: Callable[[Array], Array],
    true_error: Callable[[Array], Array],
    tol: float,
) -> Verdict:
    """Sweep `fine`; if it passes, measure the true error at its worst and its least explored points.

    The points `solved` before are checked too, since their full outputs are at hand.
    """
    swept, unit = estimate(fine), domain.to_unit(fine)
    failing = np.flatnonzero(swept > tol)
    if len(failing):
        worst = failing[spread_out(unit[failing], swept[failing], MAX_FAILING)]
        return Verdict(Verification(swept, fine[:0], swept[:0], swept[:0], False), fine[worst], swept[worst])

    unsolved = np.flatnonzero(~is_among(fine, solved))
    worst = unsolved[np.argsort(-swept[unsolved], kind="stable")[:1]]
    far = farthest(unit, np.vstack([domain.to_unit(solved), unit[worst]]), FAR_POINTS)
    new = fine[np.concatenate([worst, far])]
    points = distinct(np.vstack([new, solved]))
    estimates, errors = estimate(points), true_error(points)
    bad = errors > tol
    # Where the estimator is caught too low by some factor, it may be as wrong at its largest value.
    is_new = np.arange(len(points)) < len(new)
    bad |= is_new & (errors > tol / 10) & (errors * swept.max() > tol * estimates)
    shown = is_new | bad
    record = Verification(swept, points[shown], estimates[shown], errors[shown], not bad.any())
    return Verdict(record, points[bad], errors[bad])
