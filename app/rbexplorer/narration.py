"""Plain sentences, made from a step record, about what happened and why."""

from collections.abc import Sequence

from rbcore import Model, Step
from rbexplorer.style import count, number

#: The lines of the algorithm, by phase.
LINES = {
    "solve": ("Solve", "the full model at μ*, the worst point"),
    "enrich": ("Enrich", "the basis by POD of what it missed"),
    "estimate": ("Estimate", "the error Δ(μ) on the coarse set only"),
    "fit": ("Fit", "an RBF surrogate s(μ) through log Δ"),
    "update": ("Add and remove", "add at large s, drop if Δ < tol"),
}
_WHY_ADDED = {
    "adaptive": "where the surrogate is highest",
    "kriging": "where the Gaussian process expects the worst",
    "multistage": "for the next stage",
    "refined_grid": "to refine the grid",
    "resample": "at random",
}


def sentence(model: Model, steps: Sequence[Step], index: int, sampling: str, phase: str | None = None) -> str:
    """The whole step, or one `phase` of it."""
    step, before = steps[index], steps[index - 1] if index else None
    if step.stop and step.stop.code in ("singular", "unstable"):
        return step.stop.message
    where, order = model.domain.describe(step.mu_star), count(step.order, "vector")
    again = any((earlier.mu_star == step.mu_star).all() for earlier in steps[:index])
    solved = f"Reused the full solution at {where}" if again else f"Solved the full model at {where}"
    why = "the worst point of the last step" if before else "the first coarse point"
    if before and before.verification and not before.verification.passed:
        why = "which failed the last check"
    change = step.order - (before.order if before else 0)
    basis = (
        f"{'grew' if change > 0 else 'cut'} the basis to {order}" if change else f"kept the basis at {order}"
    )
    worst = f"the largest estimate is {_against(step.max_estimate, step.tol)}"
    if phase is None:
        return f"{solved}, {why}, and {basis}; {worst}, {_outcome(step, sampling)}."
    if phase == "solve":
        return f"{solved}, {why}: this is the expensive part, with {model.n:,} unknowns."
    if phase == "enrich":
        return (
            "Compressed what the basis missed of that solution by POD, "
            f"and {basis}: the error falls near the star."
        )
    if phase == "estimate":
        return (
            f"Estimated the error at the {count(len(step.coarse), 'coarse point')}, "
            f"with no full solve: {worst}."
        )
    if phase == "fit":
        return _fit(step, sampling)
    return f"T{worst[1:]}, {_outcome(step, sampling)}."


def _against(error: float, tol: float) -> str:
    if error == float("inf"):
        return "infinite, because the ROM blows up there"
    ratio = float(number(error / tol))
    times = f"{ratio:,.0f}" if 10 <= ratio < 1e9 else number(ratio)
    return f"{number(error)} ({'below tol' if error <= tol else f'{times} × tol'})"


def _fit(step: Step, sampling: str) -> str:
    if step.surrogate is None:
        return f"Skipped: {sampling.replace('_', ' ')} sampling uses no surrogate."
    shape = "" if step.shape is None else f", σ = {number(step.shape)}"
    return (
        f"Interpolated those estimates ({step.surrogate.rbf.kernel}{shape}) "
        "to guess the error everywhere else, "
        f"at almost no cost: it expects up to {number(step.surrogate_max or 0)}."
    )


def _outcome(step: Step, sampling: str) -> str:
    check, stop = step.verification, step.stop
    if stop and not stop.converged:
        return f"and the run ends: {stop.message.removeprefix('Stopped: ').rstrip('.')}"
    if check is None and stop:
        return "so the run stops, without checking any other point"
    if check is None:
        added = (
            f"{count(len(step.added), 'point')} joined the coarse set {_WHY_ADDED.get(sampling, 'by hand')}"
        )
        removed = f"{count(len(step.removed), 'point')} left" + " for being below tol" * (
            sampling in ("adaptive", "resample")
        )
        changes = [text for text, points in ((added, step.added), (removed, step.removed)) if len(points)]
        return f"so {' and '.join(changes)}" if changes else "so the loop goes on with the same training set"
    if check.passed:
        return (
            f"and a sweep of {count(len(check.swept), 'point')} and "
            f"{count(len(check.points), 'full solve')} agree: converged"
        )
    if not len(check.points):
        failing = int((check.swept_estimates > step.tol).sum())
        return f"but a sweep of the fine set found {count(failing, 'point')} above tol, so the loop goes on"
    if check.errors.max() > step.tol:
        return f"but a full solve found a true error of {number(check.errors.max())}, so the loop goes on"
    return "but a full solve showed the estimate to be too low, so the estimator learns from that point"
