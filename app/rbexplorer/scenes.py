"""The arrays to draw, read from step records. Errors are drawn as their log₁₀, clipped to stay in view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rbcore import Step
from rbcore.support.arrays import Array, is_among

PHASES = ("solve", "enrich", "estimate", "fit", "update")
Columns = dict[str, Array]


@dataclass(frozen=True)
class Scale:
    """The decades in view. The first step and tol decide them, so they stay put while scrubbing."""

    low: float
    high: float

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "Scale":
        tols, first = np.log10([step.tol for step in steps]), steps[0].estimates
        top = np.log10(first[np.isfinite(first)].max(initial=1e-300))
        return cls(
            float(np.floor(tols.min()) - 3), float(np.ceil(np.clip(top, tols.max() + 3, tols.max() + 10)))
        )

    def __call__(self, errors: Sequence[float] | Array) -> Array:
        return np.log10(np.clip(np.asarray(errors, float), 10**self.low, 10**self.high))


def markers(step: Step, phase: str = "update") -> dict[str, tuple[Array, Array]]:
    """By ink: points (P, d) and their errors, NaN where none is known yet, as far as `phase` has come."""
    reached, check = PHASES.index(phase), step.verification
    known = step.estimates if reached >= PHASES.index("estimate") else np.full(len(step.coarse), np.nan)
    star = known[is_among(step.coarse, step.mu_star[None])]
    marks = {
        "kept": (step.coarse, known),
        "star": (step.mu_star[None], star if len(star) else np.full(1, np.nan)),
    }
    if phase == "update":
        gone = is_among(step.coarse, step.removed)
        marks["kept"], marks["removed"] = ((step.coarse[mask], known[mask]) for mask in (~gone, gone))
        predicted = step.surrogate(step.added) if step.surrogate else np.full(len(step.added), np.nan)
        marks["added"] = step.added, predicted
        if check is not None:
            failing = check.swept_estimates > step.tol
            marks["failed"] = check.swept[failing], check.swept_estimates[failing]
            marks["checked"] = check.points, check.errors
            by_sampler = ~is_among(step.added, np.vstack([check.swept[failing], check.points]))
            marks["added"] = step.added[by_sampler], predicted[by_sampler]
        if step.stop is not None:  # no later step would use them
            del marks["added"]
    return marks


def decay(steps: Sequence[Step]) -> dict[str, tuple[Array, Array]]:
    """By ink: iterations and errors."""
    curves: dict[str, list[tuple[int, float]]] = {
        ink: [] for ink in ("estimate", "surrogate", "tol", "failed", "checked")
    }
    for step in steps:
        check = step.verification
        found = {"estimate": step.max_estimate, "surrogate": step.surrogate_max, "tol": step.tol}
        if check is not None and len(check.errors):
            found["checked"] = check.errors.max()
        elif check is not None:
            found["failed"] = check.swept_estimates.max()
        for ink, value in found.items():
            if value is not None:
                curves[ink].append((step.iteration, value))
    return {
        ink: (np.array([x for x, _ in pairs]), np.array([y for _, y in pairs]))
        for ink, pairs in curves.items()
    }


def sizes(steps: Sequence[Step]) -> Columns:
    """By ink: a number for each step."""
    found = {"coarse": [len(step.coarse) for step in steps], "order": [step.order for step in steps]}
    if any(step.deim_size for step in steps):
        found["deim"] = [step.deim_size for step in steps]
    return {ink: np.array(values) for ink, values in found.items()}


@dataclass(frozen=True)
class Lifelines:
    """A row for each point that was ever in the coarse set, in the order of entry."""

    points: Array
    stays: Array  #: (·, 3): row, first step, last step
    events: dict[str, Array]  #: by ink, (·, 2): step and row


def lifelines(steps: Sequence[Step]) -> Lifelines:
    rows = {tuple(point): row for row, point in enumerate(steps[0].coarse)}
    since, stays = dict.fromkeys(rows.values(), 1), []
    events: dict[str, list[tuple[int, int]]] = {"added": [], "removed": [], "star": []}
    for step in steps:
        for ink, points in (("star", step.mu_star[None]), ("removed", step.removed), ("added", step.added)):
            for row in (rows.setdefault(tuple(point), len(rows)) for point in points):
                events[ink].append((step.iteration, row))
                if ink == "added":
                    since[row] = step.iteration
                elif ink == "removed":
                    stays.append((row, since.pop(row), step.iteration))
    stays += [(row, first, len(steps)) for row, first in since.items()]
    return Lifelines(
        np.array(list(rows)), np.array(stays), {k: np.reshape(v, (-1, 2)) for k, v in events.items()}
    )
