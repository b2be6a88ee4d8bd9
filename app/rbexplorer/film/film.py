"""A run seen on one plane. Each part is JSON text, made once and then shared through the cache."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from rbcore import RBError, Surrogate
from rbcore.support.arrays import Array, is_among
from rbexplorer.film import bode, narration, records, series
from rbexplorer.film.cache import Cache
from rbexplorer.film.packing import Data, dumps, logs, pack
from rbexplorer.film.physics import Physics
from rbexplorer.film.plane import Plane
from rbexplorer.film.take import Take, Work
from rbexplorer.film.text import describe

_MOST_HANDLES = 400  # a larger coarse set cannot be dragged


class Film:
    def __init__(self, take: Take, plane: Plane, cache: Cache, model_key: str) -> None:
        self.take, self.plane, self.cache, self.model_key = take, plane, cache, model_key
        self.model, self.physics = plane.model, Physics(plane.model)

    def part(self, index: int, key: Hashable, make: Callable[[], Any]) -> str:
        """The text of something that follows from one step."""
        return self.cache.get((self.take.key(index), key), lambda: dumps(make()))

    def row(self, index: int) -> str:
        step, fine = self.take.steps[index], len(self.take.run.fine)
        return self.part(index, "row", lambda: records.row(self.model.domain, step, fine))

    def frame(self, index: int) -> str:
        """The maps, marks and sentences of one step."""
        return self.part(index, ("frame", self.plane.key), lambda: self._frame(index))

    def estimates(self, index: int) -> Array:
        """The estimator at the points of the plane."""
        key = self.take.key(index), "estimates", self.plane.key
        return self.cache.get(key, lambda: self.take.rom(index).estimate(self.plane.points))

    def truth(self, index: int) -> Work[str]:
        """The map of the true error."""
        plane, tol = self.plane.for_truth, self.take.steps[index].tol
        errors = yield from self.true_errors(index, plane.points, "the true error")
        return self.part(index, ("truth", plane.key), lambda: pack(logs(plane.flatten(errors), tol)))

    def test_error(self, index: int) -> Work[float]:
        """log₁₀ of the largest true error on the test set."""
        points = self.cache.get((self.take.key(index)[0], "test set"), lambda: self.take.run.test_set)
        errors = yield from self.true_errors(index, points, "the test set")
        return float(logs(errors.max(), self.take.steps[index].tol))

    def true_errors(self, index: int, points: Array, purpose: str) -> Work[Array]:
        key = self.take.key(index), "errors", points.tobytes()
        if (known := self.cache.peek(key)) is not None:
            return known
        outputs = yield from self.full_outputs(points, purpose)
        return self.cache.get(key, lambda: self.take.rom(index).errors(points, outputs))

    def full_outputs(self, points: Array, purpose: str = "") -> Work[Array]:
        """In small batches, between which the work can be cancelled. Only a purpose is announced."""
        size, parts = int(np.clip(10_000 // self.model.n, 1, 25)), []
        for start in range(0, len(points), size):
            some = points[start : start + size]
            key = self.model_key, "outputs", some.tobytes()
            if self.cache.peek(key) is None:
                yield purpose and f"Solving the full model for {purpose}: {10 * (10 * start // len(points))}%"
            parts.append(self.cache.get(key, partial(self.model.output, some)))
        return np.concatenate(parts)

    def response(self, mu: Array) -> Work[Array | None]:
        """In frequency, the full model's Bode plot."""
        if self.model.kind != "frequency":
            return None
        return (yield from bode.sampled(self.model, mu, self.full_outputs))

    def at_star(self, index: int) -> Work[str]:
        """The full solution at μ*, and the ROM there before and after it has learnt from that."""
        if (known := self.cache.peek((self.take.key(index), "star"))) is not None:
            return known
        try:
            response = yield from self.response(self.take.steps[index].mu_star)
            return self.part(index, "star", lambda: self._at_star(index, response))
        except RBError:  # the step's sentence gives the reason
            return dumps(None)

    def locate(self, index: int, place: Array) -> Array:
        """The μ under the pointer."""
        return self.plane.locate(place, self.cache.peek((self.take.key(index), "estimates", self.plane.key)))

    def pointer(self, index: int, place: Array) -> str:
        """The ROM's answer under the pointer."""
        mu = self.locate(index, place)
        answer = self.physics.reduced(self.take.rom(index), mu)
        return dumps(self.whereabouts(mu) | {"reduced": answer and answer.packed()})

    def whereabouts(self, mu: Array) -> Data:
        return {"where": describe(self.model.domain, mu), "unit": self.model.domain.to_unit(mu)}

    def drag(self, index: int, handle: int, place: Array) -> str:
        """The surrogate while a coarse point is held at `place`."""
        old = self.take.steps[index].next_coarse[handle]
        surrogate, (*_, estimate) = self.surrogate(index, old, self.plane.moved(old, place))
        return dumps({"map": self.map(index, surrogate), "value": logs(estimate, self.take.steps[index].tol)})

    def surrogate(self, index: int, *move: Array) -> tuple[Surrogate | None, Array]:
        """With the changes by hand and one more `move` (from, to); and the estimates at the points added."""
        step = self.take.steps[index]
        added, removed = records.by_hand(step, self.take.unedited(index))
        if move:
            removed = np.vstack([removed, move[0]])
            added = np.vstack([added[~is_among(added, removed)], move[1]])
        estimates = self.take.rom(index).estimate(added) if len(added) else np.empty(0)
        return records.refitted(step, added, estimates, removed), estimates

    def map(self, index: int, surrogate: Surrogate | None) -> Data | None:
        return None if surrogate is None else self._packed(index, surrogate(self.plane.points))

    def _packed(self, index: int, values: Array) -> Data:
        return pack(logs(self.plane.flatten(values), self.take.steps[index].tol))

    def _frame(self, index: int) -> Data:
        take, step, unedited = self.take, self.take.steps[index], self.take.unedited(index)
        steps = [*take.steps[:index], step if unedited.stop and not step.stop else unedited]
        frame: Data = {"sentences": narration.sentences(self.model.domain, steps, take.run.settings.sampling)}
        frame |= self.whereabouts(step.mu_star)
        if not take.run.has_rom:
            return frame | {"marks": {}, "handles": []}
        surrogate, estimates = self.surrogate(index)
        placed, taken = records.by_hand(step, unedited)
        found = {ink: _without(taken, *pair) for ink, pair in series.markers(steps[-1]).items()}
        found |= {"star": series.markers(step)["star"], "placed": (placed, estimates)}
        found["added"] = _without(placed, *found["added"])
        if step.verification is not None:
            check = step.verification
            highest = np.argsort(check.hunted_estimates)[-1:]
            found["swept"] = _without(check.hunted, check.swept, check.swept_estimates)
            found["hunted"] = check.hunted, check.hunted_estimates
            found["peak"] = check.hunted[highest], check.hunted_estimates[highest]
        handles = step.next_coarse[: _MOST_HANDLES * (len(step.next_coarse) <= _MOST_HANDLES)]
        return frame | {
            "marks": {ink: records.marks(self.plane, *pair, step.tol) for ink, pair in found.items()},
            "handles": records.marks(self.plane, handles, np.full(len(handles), np.nan), step.tol),
            "estimate": self._packed(index, self.estimates(index)),
            "surrogate": self.map(index, surrogate),
            "known": surrogate and len(surrogate.rbf.centres),
            "projection": (step.projection, step.projection_reason),
            "basis": self.physics.thumbnails(take.rom(index)),
        }

    def _at_star(self, index: int, response: Array | None) -> Data:
        mu, tol = self.take.steps[index].mu_star, self.take.steps[index].tol
        solution = self.model.solve(mu)
        full, old, new = (
            self.physics.full(solution, response),
            *map(self.take.rom, (max(index - 1, 0), index)),
        )
        before = self.physics.reduced(old, mu, full) if index else None
        after = self.physics.reduced(new, mu, full)
        return {
            "full": full.packed(),
            "before": before and before.packed(full),
            "reduced": after and after.packed(full),
            "errors": logs([rom.errors(mu, solution.outputs) for rom in (old, new)], tol),
        }


def _without(unwanted: Array, points: Array, errors: Array) -> tuple[Array, Array]:
    kept = ~is_among(points, unwanted)
    return points[kept], errors[kept]
