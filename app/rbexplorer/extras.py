"""Costly extras for teaching. They are computed on request, cached, and never feed back into a run."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np

from rbcore import Greedy, Model, Step
from rbcore.support.arrays import Array
from rbexplorer import limits
from rbexplorer.jobs import Job, Lane, Work

_FAILED = object()


class Extras:
    """`get` answers from the cache, or starts the work and answers None for now."""

    def __init__(
        self, new_lane: Callable[[], Lane], arrived: Callable[[], None], failed: Callable[[str], None]
    ) -> None:
        self.lanes = {name: new_lane() for name in ("map", "truth", "test_error", "probe", "inside")}
        self._arrived, self._failed = arrived, failed
        self._cache: dict[Any, tuple[Any, int]] = {}

    def __contains__(self, key: Any) -> bool:
        return key in self._cache

    def get(self, lane: str, key: Any, work: Callable[[], Work]) -> Any:
        job = self.lanes[lane].job
        if key not in self._cache and (job is None or job.key != key):

            def done(value: Any) -> None:
                self.put(key, value)
                self._arrived()

            def failed(message: str) -> None:
                self.put(key, _FAILED)
                self._failed(message)

            self.lanes[lane].start(Job(work(), done, failed, key))
        return self.peek(key)

    def peek(self, key: Any) -> Any:
        if key not in self._cache:
            return None
        value, _ = self._cache[key] = self._cache.pop(key)  # now the most recently used
        return None if value is _FAILED else value

    def put(self, key: Any, value: Any) -> None:
        parts = value.values() if isinstance(value, dict) else [value]
        self._cache[key] = value, 50_000 + sum(getattr(part, "nbytes", 0) for part in parts)
        while len(self._cache) > 8 and sum(size for _, size in self._cache.values()) > limits.CACHE_BYTES:
            del self._cache[next(iter(self._cache))]

    def clear(self) -> None:
        self._cache.clear()
        for lane in self.lanes.values():
            lane.cancel()


def rom_key(step: Step) -> Any:
    """Identifies a step's ROM, also in the runs that branch from it."""
    return step.state.bases


def estimates(run: Greedy, index: int, points: Array, note: str = "") -> Work:
    rom, parts = run.rom_at(index), []
    for start in range(0, len(points), 256):
        yield note
        parts.append(rom.estimate(points[start : start + 256]))
    return np.concatenate(parts)


def full_outputs(model: Model, points: Array, purpose: str) -> Work:
    outputs = []
    for done, point in enumerate(points):
        yield f"Solving the full model for {purpose}: {5 * (20 * done // len(points))}%"
        outputs.append(model.output(point))
    return np.array(outputs)


def true_errors(run: Greedy, index: int, points: Array, outputs: Array) -> Work:
    yield ""
    return run.rom_at(index).errors(points, outputs)


def _timed(compute: Callable[[], Any]) -> tuple[float, Any]:
    """The best of a few tries, since other threads can stall any one of them."""
    seconds: list[float] = []
    while len(seconds) < 3 and min(seconds, default=0) < 0.3:
        start = perf_counter()
        result = compute()
        seconds.append(perf_counter() - start)
    return min(seconds), result


def probe(run: Greedy, index: int, mu: Array) -> Work:
    """Full and reduced outputs and states at one point, and the time that each took."""
    yield "Solving at the probe"
    model, rom = run.model, run.rom_at(index)
    full_seconds, solution = _timed(lambda: model.solve(mu))
    reduced_seconds, errors = _timed(lambda: rom.errors(mu, solution.outputs))
    result: dict[str, Any] = {"full": solution.outputs, "error": errors, "estimate": rom.estimate(mu)}
    result |= {"full_seconds": full_seconds, "reduced_seconds": reduced_seconds}
    if np.isfinite(errors):
        every = 1 if model.time is None else model.time.snapshot_every
        shown = np.unique(np.linspace(0, len(solution.snapshots) - 1, 21).round().astype(int))
        steps = (shown + 1) * every * (not model.steady)
        result |= {"reduced": rom.output(mu), "times": model.times[steps]}
        result |= {"full_states": solution.snapshots[shown], "reduced_states": rom.state(mu)[steps]}
    return result
