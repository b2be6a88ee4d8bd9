"""A first-order system by semi-implicit Euler: L x⁺ = E x + Δt f(x) + Δt B u, with L = E − Δt A."""

from collections.abc import Callable
from itertools import repeat

import numpy as np
from scipy import sparse
from scipy.linalg.blas import daxpy

from rbcore.models.equations import Equations
from rbcore.models.krylov import krylov_sums
from rbcore.models.solution import Solution, Solved
from rbcore.support.arrays import Array

_KRYLOV_FROM = 20_000  # n times the bandwidth; below it a solve is cheaper than Arnoldi's bookkeeping


class Euler(Solution):
    @staticmethod
    def factors(model: Equations, points: Array) -> tuple[float, float]:
        return 1.0, -model.dt

    @staticmethod
    def singular(model: Equations, mu: Array) -> str:
        return f"The matrix E − Δt A is singular at {model.domain.describe(mu)}."

    def _compute(self) -> Solved:
        model = self.model
        assert model.time is not None
        self._mass, self._dt_B = model.E.at(self.mu), model.dt * self._B
        self._times_mass, self._every = _product(self._mass), model.time.snapshot_every
        return self._by_krylov() or self._by_marching()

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
        loads = self._loads(self._snapshot(-1), self.model.u[-1])
        return np.array([self._solve(self.model.dt * load, False) for load in loads])

    def growth(self) -> float:
        """1 where the solution is not growing, and for nonlinear models, whose linear part says little."""
        middle, x = self._snapshot(len(self.model.u) // self._every // 2), self._snapshot(-1)
        if not self.model.is_linear or np.linalg.norm(x) <= 4 * np.linalg.norm(middle):
            return 1.0
        x = x / np.linalg.norm(x)
        for _ in self.model.u:
            x = self._solve(self._times_mass(x), False)
            if abs(x).max() > 1e100:
                break
        return float(np.linalg.norm(x))

    def _by_krylov(self) -> tuple[Array, Array, Array] | None:
        model, x0 = self.model, self.model.x0
        if not model.is_autonomous or model.n * model.factorizer.band < _KRYLOV_FROM:
            return None
        first = self._solve(self._times_mass(x0) + self._dt_B @ model.u[0], False) - x0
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
        forcings = (
            repeat(self._dt_B @ model.u[0], len(model.u)) if is_constant else map(self._dt_B.dot, model.u)
        )
        watched = np.unique(self._C.indices).astype(np.intp)
        snapshots, seen = np.empty((len(model.u) // every, n)), [x[watched]]
        for k, forcing in enumerate(forcings, 1):
            rhs = times_mass(x) + forcing
            x = solve(rhs if f is None else daxpy(f(x), rhs, n, dt), False)
            seen.append(x[watched])
            if k % every == 0:
                snapshots[k // every - 1] = x
        return None, snapshots, np.array(seen[-len(model.times) :]) @ self._C.toarray()[:, watched].T


def _product(matrix: sparse.csr_array) -> Callable[[Array], Array]:
    """x ↦ M x, without the overhead of a sparse product where M is diagonal or the identity."""
    diagonal = matrix.diagonal()
    if matrix.nnz != np.count_nonzero(diagonal):
        return matrix.__matmul__
    return (lambda x: x) if (diagonal == 1).all() else diagonal.__mul__
