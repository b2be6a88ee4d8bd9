"""The checked data of a model. The solvers read it, and `Model` adds them to it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rbcore.errors import ModelError
from rbcore.models.affine import Affine, as_matrix
from rbcore.models.domain import Domain
from rbcore.models.factor import Factorizer
from rbcore.models.grid import Grid
from rbcore.models.nonlinearity import Nonlinearity, Source
from rbcore.models.time import Time
from rbcore.support.arrays import Array


class Equations:
    def __init__(
        self,
        parameters: Mapping[str, Sequence[Any]],
        *,
        A: Any,
        C: Any,
        B: Any = None,
        E: Any = None,
        x0: ArrayLike | None = None,
        time: Time | None = None,
        nonlinearity: Nonlinearity | None = None,
        name: str = "Model",
        grid: Grid | None = None,
    ) -> None:
        self.name, self.time, self.nonlinearity, self.grid = name, time, nonlinearity, grid
        self.domain = Domain(parameters)
        self.A = Affine("A", A, self.domain)
        self.n = n = self.A.shape[0]
        self.E = Affine("E", sparse.eye_array(n) if E is None else E, self.domain)
        self.B = Affine("B", np.zeros(n) if B is None else B, self.domain)
        self.C = Affine("C", C, self.domain)
        _fit(self.A, (n, n))
        _fit(self.E, (n, n))
        _fit(self.B, (n, None))
        _fit(self.C, (None, n))
        self.n_inputs, self.n_outputs = self.B.shape[1], self.C.shape[0]
        self.x0 = np.zeros(n) if x0 is None else as_matrix("x0", x0).toarray().ravel()
        self._check()
        #: the input (K, inputs) at each step; a steady system has one row of ones
        self.u = np.ones((1, 1)) if time is None else time.u
        self.u = np.broadcast_to(self.u, (len(self.u), self.n_inputs))

    @property
    def kind(self) -> str:
        return "steady" if self.time is None else "euler"

    @property
    def steady(self) -> bool:
        return self.time is None

    @property
    def is_linear(self) -> bool:
        """Whether the system is linear in the state."""
        return isinstance(self.nonlinearity, Source | None)

    @property
    def dt(self) -> float:
        """The time step; 1 for a steady system, which is one step without E."""
        return 1.0 if self.time is None else self.time.dt

    @property
    def times(self) -> Array:
        """The K + 1 times of the outputs; a steady system has the single time 0."""
        return np.zeros(1) if self.time is None else self.time.points

    def nonlinear_terms(self, states: Array, mu: Array) -> Array:
        """f (S, n) at `states` (S, n) and one point."""
        assert self.nonlinearity is not None
        f = self.nonlinearity.at(self.n, self.domain.columns(mu[None, None]))
        return np.array([f(x) for x in states])

    @property
    def operators(self) -> tuple[Affine, ...]:
        """The n × n matrices."""
        return self.E, self.A

    @property
    def step_terms(self) -> tuple[sparse.csr_array, ...]:
        """The terms of all `operators`, in their order."""
        return tuple(matrix for affine in self.operators for matrix in affine.matrices)

    @cached_property
    def is_autonomous(self) -> bool:
        """Whether every step is the same affine map: no nonlinearity, and a constant input."""
        return not self.steady and self.nonlinearity is None and bool((self.u == self.u[0]).all())

    @cached_property
    def factorizer(self) -> Factorizer:
        return Factorizer(self.step_terms)

    def _check(self) -> None:
        time, nonlinearity = self.time, self.nonlinearity
        if len(self.x0) != self.n:
            raise ModelError(f"x0 has {len(self.x0)} entries, but A has {self.n} rows.")
        if not isinstance(time, Time | None):
            raise ModelError(f"time must be rbcore.Time(end, steps), not {time!r}.")
        if not isinstance(nonlinearity, Nonlinearity | None):
            raise ModelError("nonlinearity must be an rbcore.Nonlinearity or an rbcore.Source.")
        if time is None and self.x0.any():
            raise ModelError("A steady system has no initial state; give it a time grid or drop x0.")
        if time is None and not self.is_linear:
            raise ModelError("A steady system can have a Source, but no term that depends on the state.")
        if time is not None and time.u.shape[1] not in (1, self.n_inputs):
            raise ModelError(f"There are {time.u.shape[1]} inputs, but B has {self.n_inputs} column(s).")
        if self.grid is not None and np.prod([len(axis) for axis in self.grid.axes]) != self.n:
            raise ModelError(f"The grid's axes do not make {self.n} nodes.")
        ends = np.array([self.domain.low, self.domain.high])
        for affine in (self.E, self.A, self.B, self.C):
            affine.weights(ends)
        if nonlinearity is not None:
            nonlinearity.check(self.n, self.domain.columns(ends[None]))


def _fit(affine: Affine, shape: tuple[int | None, int | None]) -> None:
    """Check all terms against `shape`, turning a B or C that was stored the other way round."""
    free = None in shape
    fixed = shape.index(None) ^ 1 if free else 0
    affine.matrices = tuple(
        matrix.T.tocsr()
        if free and matrix.shape[fixed] != shape[fixed] == matrix.shape[1 - fixed]
        else matrix
        for matrix in affine.matrices
    )
    expected = tuple(size or first for size, first in zip(shape, affine.shape, strict=True))
    for matrix in affine.matrices:
        if matrix.shape != expected:
            raise ModelError(f"{affine.label} has a term of shape {matrix.shape}, but needs {expected}.")
