"""One solve of the full model by semi-implicit Euler: (E − Δt A) x⁺ = E x + Δt f(x) + Δt B u."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rbcore.arrays import Array
from rbcore.errors import SingularError, UnstableError

if TYPE_CHECKING:
    from rbcore.models.model import Model


class Solution:
    """The trajectory at `mu`. It keeps the factorisation, so dual solves cost no second one.

    `snapshots` (S, n) are the states after t = 0, `outputs` (K + 1, m) include t = 0, and
    `nonlinear_snapshots` (S, n) are f at the snapshots, or None for a linear model.
    """

    def __init__(self, model: "Model", mu: Array) -> None:
        self.model, self.mu = model, mu
        self._where = model.domain.describe(mu)
        self._mass = model.E.at(mu)
        self._C = model.C.at(mu)
        try:
            self._solve = model.factorizer(model.step_weights(mu[None])[0])
        except np.linalg.LinAlgError:
            matrix = "A" if model.steady else "E − Δt A"
            raise SingularError(f"The matrix {matrix} is singular at {self._where}.") from None
        with np.errstate(all="ignore"):
            f = self._nonlinear_term()
            self.snapshots, self.outputs = self._march(f)
            self.nonlinear_snapshots = None if f is None else np.array([f(x) for x in self.snapshots])
        if not (abs(self.snapshots[-1]).max() < 1e150 and np.isfinite(self.outputs).all()):
            raise UnstableError(f"The model is unstable at {self._where}: its solution overflows or is NaN.")

    def duals(self, count: int) -> Array:
        """ψ_0 = L⁻ᵀ Cᵀ and ψ_{k+1} = L⁻ᵀ Eᵀ ψ_k with L = E − Δt A, as (count, m, n)."""
        times_mass = _product(self._mass.T.tocsr())
        duals = np.empty((count, *self._C.shape))
        for output, rhs in enumerate(self._C.toarray()):
            for k in range(count):
                duals[k, output] = self._solve(rhs, True)
                rhs = times_mass(duals[k, output])
        return duals

    def growth(self) -> float:
        """The factor by which the unforced system amplifies the last state over the time span.

        It is taken as 1 where the solution is not growing anyway, and for nonlinear models,
        whose linear part says little.
        """
        middle, last = (np.linalg.norm(self.snapshots[k]) for k in (len(self.snapshots) // 2, -1))
        if self.model.nonlinearity is not None or last <= 4 * middle:
            return 1.0
        x = self.snapshots[-1] / last
        for _ in self.model.u:
            x = self._solve(self._mass @ x, False)
            if abs(x).max() > 1e100:
                break
        return float(np.linalg.norm(x))

    def _march(self, f: Callable[[Array], Array] | None) -> tuple[Array, Array]:
        model, solve, dt = self.model, self._solve, self.model.dt
        every = 1 if model.time is None else model.time.snapshot_every
        times_mass = _product(self._mass)
        B = dt * model.B.at(self.mu)
        forcing = B @ model.u[0] if (model.u == model.u[0]).all() else None
        watched = np.unique(self._C.indices).astype(np.intp)
        snapshots = np.empty((len(model.u) // every, model.n))
        seen = np.empty((len(model.u) + 1, len(watched)))
        x = model.x0
        seen[0] = x[watched]
        for k, u in enumerate(model.u, 1):
            rhs = times_mass(x) + (B @ u if forcing is None else forcing)
            if f is not None:
                rhs += dt * f(x)
            x = solve(rhs, False)
            seen[k] = x[watched]
            if k % every == 0:
                snapshots[k // every - 1] = x
        return snapshots, seen[-len(model.times) :] @ self._C[:, watched].T

    def _nonlinear_term(self) -> Callable[[Array], Array] | None:
        nonlinearity, n = self.model.nonlinearity, self.model.n
        if nonlinearity is None:
            return None
        rows = np.arange(n)
        neighbours = np.ascontiguousarray(nonlinearity.neighbours(rows)[:, None])
        mu = self.model.domain.columns(self.mu[None, None])
        padded = np.zeros(n + 1)  # index -1 reads the zero at the end

        def f(x: Array) -> Array:
            padded[:n] = x
            return nonlinearity.function(padded.take(neighbours), mu, rows).reshape(n)

        return f


def output_error(outputs: ArrayLike, others: ArrayLike) -> Array:
    """ε: the mean of ‖y − y_r‖ over steps 1..K, for outputs (..., K + 1, m). A blow-up gives infinity."""
    with np.errstate(all="ignore"):
        norms = np.linalg.norm(np.subtract(outputs, others), axis=-1)
        error = (norms[..., 1:] if norms.shape[-1] > 1 else norms).mean(axis=-1)
    return np.where(np.isnan(error), np.inf, error)[()]


def _product(matrix: sparse.csr_array) -> Callable[[Array], Array]:
    """x ↦ M x, without the overhead of a sparse product where M is diagonal."""
    diagonal = matrix.diagonal()
    return diagonal.__mul__ if matrix.nnz == np.count_nonzero(diagonal) else matrix.__matmul__
