"""Reduced Euler and steady systems with more equations than unknowns, which are solved by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from rbcore.reduction import stepping
from rbcore.reduction.system import ReducedSystem, combine
from rbcore.support.arrays import Array

_CHUNK = 64  # points at a time


@dataclass(frozen=True, eq=False)
class TallSystem(ReducedSystem):
    """Its `step_terms`, B and DEIM matrix have s ≥ r rows."""

    def square_at(self, mu: Array) -> ReducedSystem:
        test = np.linalg.qr(combine(self.model.step_weights(mu[None]), self.step_terms)[0])[0].T
        deim = self.deim and replace(self.deim, matrix=test @ self.deim.matrix)
        return ReducedSystem(self.model, test @ self.step_terms, test @ self.B, self.C, self.x0, deim)


def outputs(systems: Sequence[ReducedSystem], points: Array) -> Array:
    """y_r (systems, P, K + 1, m)."""
    return np.array([_solve(system, points, want_states=False) for system in systems])


def states(system: ReducedSystem, points: Array) -> Array:
    """z (P, K + 1, r)."""
    return _solve(system, points, want_states=True)


def _solve(system: ReducedSystem, points: Array, want_states: bool) -> Array:
    model, deim, r = system.model, system.deim, system.order
    result = np.empty((len(points), len(model.times), r if want_states else model.n_outputs))
    for start in range(0, len(points), _CHUNK):
        chunk = points[start : start + _CHUNK]
        C, f = None if want_states else combine(model.C.weights(chunk), system.C), None
        if deim is not None and model.nonlinearity is not None:
            function, mu, rows = model.nonlinearity.function, model.domain.columns(chunk[None]), deim.rows
            f = lambda z: function(z @ deim.samples.mT, mu, rows)  # noqa: B023, E731
        with np.errstate(all="ignore"):
            marched = stepping.march(_step_matrices(system, chunk), system.x0, model.u, C, f)
        result[start : start + _CHUNK] = marched[:, -len(model.times) :]
    return result


def _step_matrices(system: ReducedSystem, points: Array) -> Array:
    """G (P, r, ·) of z⁺ = G [z, u, f]: the least-squares solution of L G = [E, Δt B, Δt F]."""
    model, r = system.model, system.order
    F = np.empty((system.B.shape[1], 0)) if system.deim is None else model.dt * system.deim.matrix
    G = np.zeros((len(points), r, r + model.n_inputs + F.shape[1]))
    weights = model.step_weights(points), model.mass_weights(points), model.dt * model.B.weights(points)
    for index in range(len(points) if r else 0):
        terms = system.step_terms, system.E, system.B
        L, E, B = (combine(theta[index, None], stack)[0] for theta, stack in zip(weights, terms, strict=True))
        right = np.hstack([B, F] if model.steady else [E, B, F])
        _, solved, singular = lapack.dgels(L, right, lwork=64 * G.shape[2])
        G[index, :, -right.shape[1] :] = np.nan if singular else solved[:r]
    return G
