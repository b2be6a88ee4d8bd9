"""One solve of the full model by semi-implicit Euler: (E − Δt A) x⁺ = E x + Δt f(x) + Δt B u."""

from collections.abc import Callable
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg.blas import daxpy

from rbcore.errors import UnstableError
from rbcore.models.krylov import krylov_sums
from rbcore.support.arrays import Array

if TYPE_CHECKING:
    from rbcore.models.model import Model

_KRYLOV_FROM = 20_000  # n times the bandwidth; below it a solve is cheaper than Arnoldi's bookkeeping


class Solution:
    """The trajectory at `mu`. It keeps the factorisation, so dual solves cost no second one.

    `outputs` (K + 1, m) include t = 0. The snapshots are `weights @ vectors`, or `vectors` where
    `weights` is None.
    """

    weights: Array | None

    def __init__(self, model: "Model", mu: Array) -> None:
        self.model, self.mu = model, mu
        self._mass, self._C = model.E.at(mu), model.C.at(mu)
        self._times_mass = _product(self._mass)
        self._B = model.dt * model.B.at(mu)
        self._solve = model.factor(mu)
        self._every = 1 if model.time is None else model.time.snapshot_every
        with np.errstate(all="ignore"):
            self.weights, self.vectors, self.outputs = self._by_krylov() or self._by_marching()
        if not (abs(self._snapshot(-1)).max() < 1e150 and np.isfinite(self.outputs).all()):
            where = model.domain.describe(mu)
            raise UnstableError(f"The model is unstable at {where}: its solution overflows or is NaN.")

    @cached_property
    def snapshots(self) -> Array:
        """The states (S, n) after t = 0."""
        return self._snapshot(slice(None))

    def duals(self, count: int) -> Array:
        """ψ_0 = L⁻ᵀ Cᵀ and ψ_{k+1} = L⁻ᵀ Eᵀ ψ_k with L = E − Δt A, as (count, m, n)."""
        times_mass = _product(self._mass.T)
        duals = np.empty((count, *self._C.shape))
        for output, rhs in enumerate(self._C.toarray()):
            for k in range(count):
                duals[k, output] = self._solve(rhs, True)
                rhs = times_mass(duals[k, output])
        return duals

    def tangents(self) -> Array:
        """(Q_A + Q_B, n): how a step from the last state responds to each term of A and of B."""
        model, point, x = self.model, self.mu[None], self._snapshot(-1)
        loads = [w * (term @ x) for w, term in zip(model.A.weights(point)[0], model.A.matrices, strict=True)]
        for w, term in zip(model.B.weights(point)[0], model.B.matrices, strict=True):
            loads.append(w * (term @ model.u[-1]))
        return np.array([self._solve(model.dt * load, False) for load in loads])

    def growth(self) -> float:
        """The factor by which the unforced system amplifies the last state over the time span.

        It is taken as 1 where the solution is not growing anyway, and for nonlinear models,
        whose linear part says little.
        """
        middle, x = self._snapshot(len(self.model.u) // self._every // 2), self._snapshot(-1)
        if not self.model.is_linear or np.linalg.norm(x) <= 4 * np.linalg.norm(middle):
            return 1.0
        x = x / np.linalg.norm(x)
        for _ in self.model.u:
            x = self._solve(self._times_mass(x), False)
            if abs(x).max() > 1e100:
                break
        return float(np.linalg.norm(x))

    def _snapshot(self, index: int | slice) -> Array:
        return self.vectors[index] if self.weights is None else self.weights[index] @ self.vectors

    def _by_krylov(self) -> tuple[Array, Array, Array] | None:
        model, x0 = self.model, self.model.x0
        if not model.is_autonomous or model.n * model.factorizer.band < _KRYLOV_FROM:
            return None
        first = self._solve(self._times_mass(x0) + self._B @ model.u[0], False) - x0
        found = krylov_sums(lambda x: self._solve(self._times_mass(x), False), first, len(model.u))
        if found is None:
            return None
        weights, vectors = found
        weights = np.column_stack([np.ones(len(weights) + 1), np.vstack([0 * weights[0], weights])])
        vectors = np.vstack([x0, vectors])
        return weights[self._every :: self._every], vectors, weights @ (vectors @ self._C.toarray().T)

    def _by_marching(self) -> tuple[None, Array, Array]:
        model, solve, times_mass, every = self.model, self._solve, self._times_mass, self._every
        x, n, dt, nonlinearity = model.x0, model.n, model.dt, model.nonlinearity
        f = None if nonlinearity is None else nonlinearity.at(n, model.domain.columns(self.mu[None, None]))
        is_constant = (model.u == model.u[0]).all()
        forcings = repeat(self._B @ model.u[0], len(model.u)) if is_constant else map(self._B.dot, model.u)
        watched = np.unique(self._C.indices).astype(np.intp)
        snapshots, seen = np.empty((len(model.u) // every, n)), [x[watched]]
        for k, forcing in enumerate(forcings, 1):
            rhs = times_mass(x) + forcing
            x = solve(rhs if f is None else daxpy(f(x), rhs, n, dt), False)
            seen.append(x[watched])
            if k % every == 0:
                snapshots[k // every - 1] = x
        return None, snapshots, np.array(seen[-len(model.times) :]) @ self._C.toarray()[:, watched].T


def output_error(outputs: ArrayLike, others: ArrayLike) -> Array:
    """ε: the mean of ‖y − y_r‖ over steps 1..K, for outputs (..., K + 1, m). A blow-up gives infinity."""
    with np.errstate(all="ignore"):
        norms = np.linalg.norm(np.subtract(outputs, others), axis=-1)
        error = (norms[..., 1:] if norms.shape[-1] > 1 else norms).mean(axis=-1)
    return np.where(np.isnan(error), np.inf, error)[()]


def _product(matrix: sparse.csr_array) -> Callable[[Array], Array]:
    """x ↦ M x, without the overhead of a sparse product where M is diagonal or the identity."""
    diagonal = matrix.diagonal()
    if matrix.nnz != np.count_nonzero(diagonal):
        return matrix.__matmul__
    return (lambda x: x) if (diagonal == 1).all() else diagonal.__mul__
