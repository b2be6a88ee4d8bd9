"""v_t = q1 v_ww + q2 v_w − q2 with v = 0 at both ends, from a step; y is the mean of v near w = 0.5."""

import numpy as np
from scipy import sparse

from rbcore.models.grid import Grid
from rbcore.models.model import Model
from rbcore.models.time import Time


def convection_diffusion(n: int = 800, steps: int = 100) -> Model:
    h = 1 / (n + 1)
    w = h * np.arange(1, n + 1)
    diffusion = sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(n, n)) / h**2
    convection = sparse.diags_array([-1.0, 1.0], offsets=[-1, 1], shape=(n, n)) / (2 * h)
    window = (w >= 0.495) & (w <= 0.505)
    return Model(
        {"q1": (0.001, 1, "log"), "q2": (0.5, 5)},
        A=[("q1", diffusion), ("q2", convection)],
        B=[("q2", -np.ones(n))],
        C=window / window.sum(),
        x0=w <= 0.5,
        time=Time(1, steps),
        name="Convection-diffusion",
        grid=Grid((w,), ("w",), "concentration v"),
    )
