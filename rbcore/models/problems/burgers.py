"""Viscous Burgers' equation: v_t + (v²/2)_w = q v_ww + 1,  v(0, t) = 0,  v_w(1, t) = 0,  y = v(1, t)."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from rbcore.models.grid import Grid
from rbcore.models.model import Model
from rbcore.models.nonlinearity import Nonlinearity
from rbcore.models.time import Time
from rbcore.support.arrays import Array


class UpwindFlux(Nonlinearity):
    """−(v²/2)_w by first-order upwind differences on the nodes i/n."""

    def __init__(self, n: int) -> None:
        super().__init__(self.function, np.arange(n)[:, None] + [-1, 0])
        self._half_inverse_spacing = np.array(n / 2)  # NumPy would convert a float in every call

    def function(self, x: Array, mu: dict[str, Array], rows: Array) -> Array:
        """It is always real, so no call needs checking."""
        squares = x * x
        return (squares[0] - squares[1]) * self._half_inverse_spacing

    def at(self, n: int, mu: dict[str, Array]) -> Callable[[Array], Array]:
        """With all rows at hand, each square serves two of them."""
        squares = np.zeros(n + 1)  # the first is that of the boundary value
        upwind, own = squares[:-1], squares[1:]

        def f(x: Array) -> Array:
            np.square(x, own)
            return (upwind - own) * self._half_inverse_spacing

        return f


def burgers(n: int = 500, steps: int = 1000) -> Model:
    below = np.ones(n - 1)
    below[-1] = 2  # the mirror node at w = 1
    laplacian = n**2 * sparse.diags_array([below, np.full(n, -2.0), np.ones(n - 1)], offsets=[-1, 0, 1])
    return Model(
        {"q": (0.001, 1, "log")},
        A=[("q", laplacian)],
        B=np.ones(n),
        C=np.arange(n) == n - 1,
        nonlinearity=UpwindFlux(n),
        time=Time(2, steps, snapshot_every=10),
        name="Burgers' equation",
        grid=Grid((np.arange(1, n + 1) / n,), ("w",), "velocity v"),
    )
