"""The time grid and the input."""

import math
import numbers
from typing import Any

import numpy as np

from rbcore.errors import ModelError
from rbcore.models.expression import Expression
from rbcore.support.arrays import Array, frozen

MAX_STEPS = 1_000_000


class Time:
    """`steps` equal steps from 0 to `end`.

    `input` is a number, an expression in t, a function of t, or a list of those for several inputs.
    The step from t_k to t_{k+1} uses u(t_k). Every `snapshot_every`-th state is a snapshot.
    """

    def __init__(self, end: float, steps: int, input: Any = 1, snapshot_every: int = 1) -> None:
        if not isinstance(end, numbers.Real) or not 0 < float(end) < math.inf:
            raise ModelError(f"The end time must be a positive number, not {end!r}.")
        for name, count in (("steps", steps), ("snapshot_every", snapshot_every)):
            if not isinstance(count, numbers.Integral) or isinstance(count, bool) or count < 1:
                raise ModelError(f"{name} must be a whole number of at least 1, not {count!r}.")
        if steps > MAX_STEPS:
            raise ModelError(f"{steps:,} time steps are too many; the limit is {MAX_STEPS:,}.")
        if snapshot_every > steps:
            raise ModelError(f"snapshot_every = {snapshot_every} leaves no snapshot in {steps} steps.")
        self.end: float = float(end)
        self.steps: int = int(steps)
        self.snapshot_every: int = int(snapshot_every)
        self.dt: float = self.end / self.steps
        self.points: Array = frozen(np.linspace(0, self.end, self.steps + 1))
        self.input: tuple[Any, ...] = tuple(input) if isinstance(input, list | tuple) else (input,)
        if not self.input:
            raise ModelError("The list of inputs is empty.")
        #: u(t_k) for k < K, as (K, inputs)
        self.u: Array = frozen(np.column_stack([_sample(entry, self.points[:-1]) for entry in self.input]))


def _sample(entry: Any, times: Array) -> Array:
    if isinstance(entry, str):
        values = np.broadcast_to(Expression(entry, ["t"])({"t": times}), times.shape)
    else:
        try:
            values = np.array([entry(t) if callable(entry) else float(entry) for t in times.tolist()], float)
        except Exception as error:
            raise ModelError(f"The input {entry!r} gives no number: {error!r}.") from error
    finite = np.isfinite(values.reshape(len(times), -1)).all(axis=1)
    if not finite.all():
        raise ModelError(f"The input {entry!r} is not finite at t = {times[~finite][0]:g}.")
    return values
