"""The reasons for which a run ends."""

from collections.abc import Sequence

from rbcore.errors import SingularError, UnstableError
from rbcore.estimators.protocol import Sample
from rbcore.loop.choice import Choice
from rbcore.loop.context import Context
from rbcore.loop.step import Step, Stop
from rbcore.reduction.bases import Bases

_ROUNDING_LEVEL = 1e-8  # errors this small, relative to the outputs, may be rounding
_PATIENCE = 8  # steps at that level without halving the error


def reason(run: Context, sample: Sample, bases: Bases, choice: Choice) -> Stop | None:
    """Why the run ends with this step, if it does."""
    settings, before = run.settings, run.before
    if choice.converged:
        return converged(run.tol, settings.verify)
    should_have_grown = not sample.is_new and before.next_parts.sum() > run.tol
    stuck = should_have_grown and (bases.sizes == before.bases.sizes).all()
    return given_up(run.steps, choice.error, run.tol, run.solves.scale, stuck, settings.max_iterations)


def failure(error: SingularError | UnstableError) -> Stop:
    return Stop("singular" if isinstance(error, SingularError) else "unstable", f"Stopped: {error}")


def converged(tol: float, verified: bool) -> Stop:
    if verified:
        return Stop(
            "verified",
            f"Converged: the whole fine set and the full solves that checked it meet tol = {tol:g}.",
        )
    return Stop(
        "unverified", f"Converged on the training set: its estimates meet tol = {tol:g}. Not verified."
    )


def given_up(
    earlier: Sequence[Step], error: float, tol: float, scale: float, stuck: bool, limit: int
) -> Stop | None:
    """Why a run that is still at `error` should end. `stuck`: no basis could grow in this step."""
    recent = [sum(step.state.next_parts) for step in earlier] + [error]
    best_before = min(recent[:-_PATIENCE], default=float("inf"))
    stalled = min(recent[-_PATIENCE:]) > best_before / 2
    if (
        (stuck or stalled)
        and min(recent[-_PATIENCE:]) <= _ROUNDING_LEVEL * scale
        and tol < 1e-2 * _ROUNDING_LEVEL * scale
    ):
        return Stop(
            "rounding",
            f"Stopped: rounding makes tol = {tol:g} unreachable. "
            f"The error stays near {error:.1e}, for outputs of size {scale:.1e}.",
        )
    if stuck:
        return Stop(
            "exhausted",
            f"Stopped: the basis cannot grow. It holds all snapshots to rounding, "
            f"but the estimate is {error:.1e}, above tol = {tol:g}.",
        )
    if len(recent) >= limit:
        return Stop(
            "max_iterations", f"Stopped at max_iterations = {limit}, with an estimate of {error:.1e}."
        )
    return None
