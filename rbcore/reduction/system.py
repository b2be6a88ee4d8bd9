"""The Galerkin projection of a model, solved for many parameters at once with no work of size n."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rbcore.arrays import Array
from rbcore.models.model import Model
from rbcore.reduction import stepping
from rbcore.reduction.bases import Bases
from rbcore.reduction.span import Span

_CHUNK_BYTES = 600_000  # of step matrices at a time, to stay in the cache


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Vᵀ f(V z) ≈ matrix @ f_rows(samples @ z)."""

    rows: Array  #: (ℓ,)
    samples: Array  #: (S, ℓ, r): the rows of V in the stencils of `rows`
    matrix: Array  #: (r, ℓ): Vᵀ U (Pᵀ U)⁻¹


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    """The projected affine terms; the model supplies their coefficients and the input."""

    model: Model
    step_terms: Array  #: (Q_E + Q_A, r, r): the terms of E, then those of A
    B: Array  #: (Q_B, r, inputs)
    C: Array  #: (Q_C, m, r)
    x0: Array  #: (r,)
    deim: Interpolation | None

    @property
    def order(self) -> int:
        return len(self.x0)

    @property
    def E(self) -> Array:
        return self.step_terms[: len(self.model.E.matrices)]

    @property
    def A(self) -> Array:
        return self.step_terms[len(self.model.E.matrices) :]

    def outputs(self, points: Array) -> Array:
        """y_r (P, K + 1, m). Where the ROM blows up they are not finite."""
        return self._in_chunks(self._outputs, points, self.model.n_outputs)

    def states(self, points: Array) -> Array:
        """z (P, K + 1, r)."""
        return self._in_chunks(self._states, points, self.order)

    def _in_chunks(self, compute: Callable[[Array], Array], points: Array, width: int) -> Array:
        result = np.empty((len(points), len(self.model.times), width))
        columns = self.order + (0 if self.deim is None else len(self.deim.rows))
        size = max(1, _CHUNK_BYTES // (8 * max(1, self.order * columns)))
        with np.errstate(all="ignore"):
            for start in range(0, len(points), size):
                result[start : start + size] = compute(points[start : start + size])
        return result

    def _outputs(self, points: Array) -> Array:
        model = self.model
        C = combine(model.C.weights(points), self.C)
        if self.deim is None and not model.steady and (model.u == model.u[0]).all():
            return stepping.outputs_by_powers(self._step_matrices(points), self.x0, model.u, C)
        return self._states(points) @ C.mT

    def _states(self, points: Array) -> Array:
        model, deim = self.model, self.deim
        steps = self._step_matrices(points)
        if deim is None or model.nonlinearity is None:
            states = stepping.march(steps, self.x0, model.u)
        else:
            function, mu = model.nonlinearity.function, model.domain.columns(points[None])
            samples = np.ascontiguousarray(deim.samples.mT)
            states = stepping.march(steps, self.x0, model.u, lambda z: function(z @ samples, mu, deim.rows))
        return states[:, -len(model.times) :]

    def _step_matrices(self, points: Array) -> Array:
        """G (P, r, r + inputs + ℓ) in z⁺ = G [z, u, f]."""
        model = self.model
        parts = [
            combine(model.mass_weights(points), self.E),
            combine(model.dt * model.B.weights(points), self.B),
        ]
        if self.deim is not None:
            parts.append(np.broadcast_to(model.dt * self.deim.matrix, (len(points), *self.deim.matrix.shape)))
        left = combine(model.step_weights(points), self.step_terms)
        return stepping.solve_stack(left, np.concatenate(parts, axis=2))


def combine(weights: Array, terms: Array) -> Array:
    """Σ_q weights[p, q] terms[q], as (P, ...)."""
    return (weights @ terms.reshape(len(terms), -1)).reshape(len(weights), *terms.shape[1:])


def project(span: Span, V: Array, bases: Bases, deim_size: int) -> ReducedSystem:
    """Project onto the basis with coordinates `V` (N, r), with the first `deim_size` DEIM points."""
    model = span.model
    Q = span.vectors[: len(V)]
    B = np.array([V.T @ _left(Q, term.T).T for term in model.B.matrices])
    C = np.array([_left(Q, term) @ V for term in model.C.matrices])
    x0 = V.T @ (Q @ model.x0) if model.x0.any() else np.zeros(V.shape[1])
    deim = None
    if model.nonlinearity is not None:
        rows, U = bases.deim_rows[:deim_size], bases.deim_basis(deim_size)
        shared = min(len(V), len(U))
        matrix = np.linalg.solve(span.lift(U, rows).T, U[:shared].T @ V[:shared]).T
        deim = Interpolation(rows, sample(span, V, rows), matrix)
    return ReducedSystem(model, span.project(V), B, C, x0, deim)


def sample(span: Span, V: Array, rows: Array) -> Array:
    """The rows (S, ℓ, r) of the basis that f needs at `rows`."""
    assert span.model.nonlinearity is not None
    neighbours = span.model.nonlinearity.neighbours(rows)
    samples = span.lift(V, neighbours.ravel()).reshape(*neighbours.shape, V.shape[1])
    return samples * (neighbours >= 0)[..., None]


def _left(Q: Array, rows: Array) -> Array:
    """M Q (k, N) for a sparse M (k, n) with few rows."""
    return rows.toarray() @ Q.T  # type: ignore[attr-defined]
