"""A run as a table."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rbcore.loop.step import Step

if TYPE_CHECKING:
    import pandas as pd


class History(list[dict[str, Any]]):
    """One row of plain numbers a step."""

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self)


def history_row(step: Step, names: tuple[str, ...]) -> dict[str, Any]:
    check = step.verification
    return {
        "iteration": step.iteration,
        **{f"mu_{name}": float(value) for name, value in zip(names, step.mu_star, strict=True)},
        **{
            name: getattr(step, name)
            for name in ("order", "deim_size", "tol", "max_estimate", "surrogate_max", "shape")
        },
        **{name: len(getattr(step, name)) for name in ("coarse", "added", "removed")},
        "verification": "" if check is None else "passed" if check.passed else "failed",
        "full_solves": step.full_solves,
        "estimator_calls": step.estimator_calls,
        **{f"seconds_{phase}": seconds for phase, seconds in asdict(step.seconds).items()},
        "stop": "" if step.stop is None else step.stop.code,
        "scouts": len(step.scouts),
    }
