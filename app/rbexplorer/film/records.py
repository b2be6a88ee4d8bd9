"""What the player is told of a step's record: a row of figures, and the marks on the maps."""

from dataclasses import replace

import numpy as np

from rbcore import RBF, Step, Surrogate
from rbcore.models.domain import Domain
from rbcore.support.arrays import Array, is_among
from rbexplorer.film import narration, series
from rbexplorer.film.packing import Data, logs, thinned
from rbexplorer.film.plane import Plane

_MOST_MARKS = 600
_MOST_LIFELINES = 150
_TOO_CLOSE = 0.08  # in the unit cube; a centre this near a point placed by hand gives way to it


def row(domain: Domain, step: Step, fine: int) -> Data:
    """For the curves and counters, which need no map."""
    errors = {ink: logs(y[0], step.tol) for ink, (_, y) in series.decay([step]).items() if len(y)}
    events = {"first": step.coarse if step.iteration == 1 else step.coarse[:0], "added": step.added}
    events |= {"removed": step.removed, "star": step.mu_star[None]}
    return errors | {
        "phases": narration.phases(step),
        "order": step.order,
        "deim": step.deim_size,
        "coarse": len(step.coarse),
        "fine": fine,
        "solves": step.full_solves,
        "calls": step.estimator_calls,
        "seconds": step.seconds.total,
        "stop": step.stop and step.stop.code,
        "points": {name: list(map(domain.describe, at[:_MOST_LIFELINES])) for name, at in events.items()},
    }


def marks(plane: Plane, points: Array, errors: Array, tol: float) -> list[list[float | None]]:
    """For each point: x, y, log₁₀ of its error if that is known, and 1 if it is near the plane."""
    some = thinned(len(points), _MOST_MARKS)
    place, near = plane.project(points[some])
    values = [
        None if np.isnan(e) else log for e, log in zip(errors[some], logs(errors[some], tol), strict=True)
    ]
    return [
        [round(at[0], 4), round(at[-1], 4), value, int(is_near)]
        for at, value, is_near in zip(place.tolist(), values, near, strict=True)
    ]


def by_hand(step: Step, unedited: Step) -> tuple[Array, Array]:
    """The points that the user has added to the coarse set in this step, and those taken out."""
    now, before = step.next_coarse, unedited.next_coarse
    return now[~is_among(now, before)], before[~is_among(before, now)]


def refitted(step: Step, added: Array, estimates: Array, removed: Array) -> Surrogate | None:
    """The step's surrogate, had it known the `added` points and not the `removed` ones."""
    if step.surrogate is None or not len(added) + len(removed):
        return step.surrogate
    rbf, box = step.surrogate.rbf, step.surrogate.box
    new = box.to_unit(added)
    kept = np.ones(len(rbf.centres), bool)
    for points, reach in ((new, _TOO_CLOSE), (box.to_unit(removed), 1e-9)):
        kept &= (np.linalg.norm(rbf.centres[:, None] - points, axis=2) > reach).all(axis=1)
    centres, values = (
        np.vstack([rbf.centres[kept], new]),
        np.append(rbf.values[kept], logs(estimates, step.tol)),
    )
    return (
        replace(step.surrogate, rbf=RBF(centres, values, rbf.kernel, rbf.shape, rbf.stretch, rbf.bend))
        if len(values)
        else None
    )
