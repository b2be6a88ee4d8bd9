"""The reduced-order model that a run hands out."""

import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rbcore.arrays import Array
from rbcore.errors import RBWarning
from rbcore.estimators.protocol import Estimator, EstimatorKind
from rbcore.models.solution import output_error
from rbcore.reduction import sweep
from rbcore.reduction.span import Span
from rbcore.reduction.system import project
from rbcore.step import State
from rbcore.summary import Summary
from rbcore.threads import single_blas_thread


class ROM(Summary):
    """The ROM of one step. Each method takes μ (P, d), or μ (d,) and then drops the first axis."""

    def __init__(self, span: Span, state: State, estimator: EstimatorKind) -> None:
        self._span, self._state, self._estimator_kind = span, state, estimator
        self.model = span.model
        self.order, self.deim_size = state.bases.order, state.bases.deim_size
        with single_blas_thread():
            self._system = project(span, state.bases.V, state.bases, self.deim_size)

    def output(self, mu: ArrayLike) -> Array:
        """y_r (P, K + 1, m), t = 0 included."""
        return self._evaluate(self._outputs, mu)

    def state(self, mu: ArrayLike) -> Array:
        """The approximation V z (P, K + 1, n) of the full state."""
        return self._evaluate(lambda points: sweep.states(self._system, points) @ self.basis.T, mu)

    def estimate(self, mu: ArrayLike) -> Array:
        """The estimate (P,) of the time-mean output error; infinite where the ROM blows up."""
        return self._evaluate(lambda points: self._estimator(points), mu, may_be_infinite=True)

    def errors(self, mu: ArrayLike, outputs: Array | None = None) -> Array:
        """The true errors (P,). This solves the full model, unless its `outputs` at `mu` are given."""
        full = self.model.output(mu) if outputs is None else outputs
        return output_error(full, self._evaluate(self._outputs, mu, may_be_infinite=True))

    def _outputs(self, points: Array) -> Array:
        return sweep.outputs([self._system], points)[0]

    @cached_property
    def basis(self) -> Array:
        """V (n, r), orthonormal."""
        return self._span.lift(self._state.bases.V)

    @cached_property
    def _estimator(self) -> Estimator:
        return self._estimator_kind(self._span, self._state.bases, self._state.estimator)

    def _evaluate(
        self, compute: Callable[[Array], Array], mu: ArrayLike, may_be_infinite: bool = False
    ) -> Array:
        domain = self.model.domain
        points, single = domain.as_points(mu)
        outside = points[~domain.contains(points)]
        if len(outside):
            message = (
                f"{domain.describe(outside[0])} is outside the parameter box that the ROM was built for."
            )
            warnings.warn(message, RBWarning, stacklevel=3)
        with single_blas_thread(), np.errstate(all="ignore"):
            result = compute(points)
        if not (may_be_infinite or np.isfinite(result).all()):
            where = points[np.argwhere(~np.isfinite(result))[0, 0]]
            warnings.warn(f"The ROM blows up at {domain.describe(where)}.", RBWarning, stacklevel=3)
        return result[0] if single else result

    def _summary(self) -> tuple[str, dict[str, str]]:
        deim = {"DEIM points": str(self.deim_size)} if self.deim_size else {}
        return f"ROM of {self.model.name}", {"order": f"{self.order}, from n = {self.model.n}"} | deim
