"""The reasons for which a run ends."""

from collections.abc import Sequence

from rbcore.step import Step, Stop

_ROUNDING_LEVEL = 1e-8  # errors this small, relative to the outputs, may be rounding
_PATIENCE = 8  # steps at that level without halving the error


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
