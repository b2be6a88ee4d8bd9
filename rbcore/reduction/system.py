"""The Galerkin projection of a model: small affine terms whose coefficients the model supplies."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rbcore.models.model import Model
from rbcore.reduction.bases import Bases
from rbcore.reduction.span import Span
from rbcore.reduction.structure.detection import Structure
from rbcore.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Vᵀ f(V z) ≈ matrix @ f_rows(samples @ z)."""

    rows: Array  #: (ℓ,)
    samples: Array  #: (S, ℓ, r): the rows of V in the stencils of `rows`
    matrix: Array  #: (r, ℓ): Vᵀ U (Pᵀ U)⁻¹


@dataclass(frozen=True, eq=False)
class ReducedSystem:
    model: Model
    step_terms: Array  #: (terms, r, r): those of E, then of A, then of M
    B: Array  #: (Q_B, r, inputs)
    C: Array  #: (Q_C, m, r)
    x0: Array  #: (r,)
    deim: Interpolation | None
    v0: Array | None = None  #: (r,) in second order

    @property
    def order(self) -> int:
        return len(self.x0)

    @property
    def E(self) -> Array:
        return self.step_terms[: len(self.model.E.matrices)]

    @property
    def A(self) -> Array:
        return self.step_terms[len(self.model.E.matrices) :][: len(self.model.A.matrices)]

    @property
    def M(self) -> Array:
        return self.step_terms[len(self.model.E.matrices) + len(self.model.A.matrices) :]

    def square_at(self, mu: Array) -> "ReducedSystem":
        """A system with as many equations as unknowns, and the same solution at the point `mu`."""
        return self

    def mass(self, step_weights: Array) -> Array:
        """E (P, r, r) as it enters a step with these weights (P, terms), or (1, r, r) if it is constant."""
        weights = step_weights[:, : len(self.E)]
        return combine(weights[:1] if (weights == weights[0]).all() else weights, self.E)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether each term of L is, up to the rounding of its projection."""
        terms = self.step_terms
        sizes = abs(terms).max(axis=(1, 2), keepdims=True, initial=0)
        return self.order > 0 and bool((abs(terms - terms.mT) <= 1e-14 * sizes).all())

    @cached_property
    def has_unit_mass(self) -> bool:
        """Whether E is one term, and that is the identity."""
        return len(self.E) == 1 and bool(abs(self.E[0] - np.eye(self.order)).max(initial=0) < 1e-13)


def combine(weights: Array, terms: Array) -> Array:
    """Σ_q weights[p, q] terms[q], as (P, ...)."""
    return (weights @ terms.reshape(len(terms), -1)).reshape(len(weights), *terms.shape[1:])


def galerkin_system(span: Span, V: Array, bases: Bases, deim_size: int) -> ReducedSystem:
    """Project onto the basis with coordinates `V` (N, r), with the first `deim_size` DEIM points."""
    model = span.model
    B = np.array([span.restrict(V, term.toarray()) for term in model.B.matrices])
    C = np.array([span.restrict(V, term.toarray().T).T for term in model.C.matrices])
    x0, *v0 = (span.restrict(V, x[:, None])[:, 0] for x in model.starts)
    deim = None
    if model.nonlinearity is not None:
        rows, U = bases.deim_rows[:deim_size], bases.deim_basis(deim_size)
        shared = min(len(V), len(U))
        matrix = np.linalg.solve(span.lift(U, rows).T, U[:shared].T @ V[:shared]).T
        deim = Interpolation(rows, stencil_rows(span, V, rows), matrix)
    return ReducedSystem(model, span.project(V), B, C, x0, deim, *v0)


def unscaled(system: ReducedSystem, structure: Structure, model: Model) -> ReducedSystem:
    """The same system for the user's `model`. Only DEIM sees how the run has scaled that."""
    deim, scaled = system.deim, system.model.nonlinearity
    if deim is not None and scaled is not None and structure.is_scaled:
        samples = deim.samples * structure.right[scaled.neighbours(deim.rows)][..., None]
        deim = Interpolation(structure.order[deim.rows], samples, deim.matrix * structure.left[deim.rows])
    return replace(system, model=model, deim=deim)


def stencil_rows(span: Span, V: Array, rows: Array) -> Array:
    """The rows (S, ℓ, r) of the basis that f needs at `rows`."""
    assert span.model.nonlinearity is not None
    neighbours = span.model.nonlinearity.neighbours(rows)
    samples = span.lift(V, neighbours.ravel()).reshape(*neighbours.shape, V.shape[1])
    return samples * (neighbours >= 0)[..., None]
