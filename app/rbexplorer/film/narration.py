"""One short sentence for each phase of a step. A word that names a mark comes with that mark's ink."""

from collections.abc import Sequence

import numpy as np

from rbcore import Step
from rbcore.models.domain import Domain
from rbcore.support.arrays import is_among
from rbexplorer.film.series import markers
from rbexplorer.film.text import count, describe, number

#: Plain text, and (text, ink) pairs. It is never markup, so a user's text cannot become any.
Sentence = list[str | tuple[str, str]]
_TOL = ("tol", "tol")
_WHY_ADDED = {
    "kriging": "where the Gaussian process expects the worst",
    "multistage": "for the next stage",
    "refined_grid": "to refine the grid",
    "resample": "at random",
}


def phases(step: Step) -> list[str]:
    check = step.verification
    names = ["solve", "enrich", "estimate", "fit", "update"]
    if check is not None:
        names += ["verify"] + ["hunt"] * bool(len(check.hunted)) + ["check"] * bool(len(check.points))
    return names


def sentences(domain: Domain, steps: Sequence[Step], sampling: str) -> dict[str, Sentence]:
    """For the last of `steps`, by phase."""
    step, names = steps[-1], phases(steps[-1])
    if step.stop and step.stop.code in ("singular", "unstable"):
        return {name: [step.stop.message] for name in names}
    told = {
        "solve": _solve(domain, steps),
        "enrich": _enrich(steps),
        "estimate": _estimate(step),
        "fit": _fit(step, sampling),
        "update": _update(step, sampling),
    } | _verify(step)
    if step.stop and not step.stop.converged:
        told[names[-1]] = [step.stop.message]
    return {name: told[name] for name in names}


def _solve(domain: Domain, steps: Sequence[Step]) -> Sentence:
    *earlier, step = steps
    again = any((other.mu_star == step.mu_star).all() for other in earlier)
    which = "worst point known" if earlier else "first point"
    start: Sentence = (
        ["Reuse the ", ("full solution", "full")] if again else ["Solve the ", ("full model", "full")]
    )
    cost = "" if again else " This is the costly part."
    return [*start, " at the ", (which, "star"), f", {describe(domain, step.mu_star)}.{cost}"]


def _enrich(steps: Sequence[Step]) -> Sentence:
    change = steps[-1].order - (steps[-2].order if len(steps) > 1 else 0)
    rom = ("reduced model (ROM)", "reduced")
    if len(steps) == 1:
        return [f"Keep {count(change, 'basis vector')} of that solution: they make the first ", rom, "."]
    if change <= 0:
        return [
            "The ",
            rom,
            f" {'keeps' if change == 0 else 'is cut to'} {count(steps[-1].order, 'vector')}.",
        ]
    learns = f" learns {count(change, 'new basis vector')} from it, and the "
    return ["The ", rom, learns, ("error", "estimate"), " sinks around the ", ("star", "star"), "."]


def _estimate(step: Step) -> Sentence:
    where: Sentence = [(count(len(step.coarse), "coarse point"), "kept")]
    if len(step.scouts):
        where += [" and ", (count(len(step.scouts), "scout"), "scout")]
    worst = max(step.max_estimate, step.scout_estimates.max(initial=0))
    return [
        "Estimate the error at only ",
        *where,
        ", with no full solve. The worst is ",
        *_against(worst, step),
        ".",
    ]


def _fit(step: Step, sampling: str) -> Sentence:
    if step.surrogate is None:
        return [f"Nothing to fit: {sampling.replace('_', ' ')} sampling uses no surrogate."]
    guess = " through those values: an almost free guess at the whole "
    return ["Fit the ", ("surrogate", "surrogate"), guess, ("error landscape", "estimate"), "."]


def _update(step: Step, sampling: str) -> Sentence:
    if step.stop and step.stop.code == "unverified":
        return ["The coarse set meets ", _TOL, ", so the run stops, without checking any other point."]
    added, removed = len(markers(step)["added"][0]), len(step.removed)
    told: Sentence = []
    if added:
        why: Sentence = [f" {_WHY_ADDED.get(sampling, 'by hand')}"]
        if sampling == "adaptive":
            why = [" where the ", ("surrogate", "surrogate"), " expects the largest error"]
        if is_among(step.added, step.scouts).any():
            why[-1:] = [" and the ", ("scouts", "scout"), " find the largest error"]
        told += [(f"Add {count(added, 'point')}", "added"), *why]
    if removed:
        below = sampling in ("adaptive", "resample")
        told += [", and "] * bool(added) + [
            (f"{'drop' if added else 'Drop'} {count(removed, 'point')}", "removed")
        ]
        told += [" now below ", _TOL] if below else []
    return [*told, "."] if told else ["The training set stays as it is."]


def _verify(step: Step) -> dict[str, Sentence]:
    check = step.verification
    if check is None:
        return {}
    is_fine = ~is_among(check.swept, check.hunted)
    failing = 0 if len(check.hunted) else int((check.swept_estimates > step.tol).sum())
    hunt: Sentence = [
        ("Hunt for peaks", "hunted"),
        f" between the fine points, with {len(check.hunted):,} tries: ",
    ]
    highest = check.hunted_estimates.max(initial=0)
    hunt += [
        "the highest is ",
        *_against(highest, step),
        ", so the loop goes on." if highest > step.tol else ".",
    ]
    sweep: Sentence = ["All seems below ", _TOL, f", so sweep {count(int(is_fine.sum()), 'fine point')}: "]
    sweep += [(f"{failing:,} failed", "failed"), ", and the loop goes on."] if failing else ["all pass."]
    solves: Sentence = ["Check against ", (count(len(check.points), "full solve"), "checked"), ": "]
    worst = check.errors.max(initial=0)
    if check.passed:
        solves += [f"the true error is at most {number(worst)}, below ", _TOL, ". Verified."]
    elif worst > step.tol:
        solves += ["the true error is ", *_against(worst, step), ", so the loop goes on."]
    else:
        solves += ["an estimate was too low, so the estimator learns from that point."]
    return {"verify": sweep, "hunt": hunt, "check": solves}


def _against(error: float, step: Step) -> Sentence:
    if not np.isfinite(error):
        return ["infinite: the ROM blows up there"]
    ratio = float(number(error / step.tol))
    times = f"{ratio:,.0f}" if 10 <= ratio < 1e9 else number(ratio)
    return ["below " if error <= step.tol else f"{times} × ", _TOL]
