"""−∇·(k ∇T) = 1 on the unit square with T = 0 on its edge; y is the mean of T over the lower left quarter.

The conductivity is k1 in that quarter, k2 in the upper right one, and 1 in the other two.
"""

from typing import Any

import numpy as np

from rbcore.models.grid import Grid
from rbcore.models.model import Model
from rbcore.models.time import Time
from rbcore.support.arrays import Array


def steady_block(cells: int = 32, time: Time | None = None) -> Model:
    """Bilinear elements on an even number of `cells` a side; with `time`, the heating-up from T = 0."""
    import skfem  # slow to import, and only needed here
    from skfem.models import laplace, mass, unit_load

    axis = np.linspace(0, 1, cells + 1)
    mesh = skfem.MeshQuad.init_tensor(axis, axis)
    inner = mesh.interior_nodes()
    quarters_up = (mesh.p[:, mesh.t].mean(axis=1) > 0.5).sum(axis=0)
    lower_left, others, upper_right = (np.flatnonzero(quarters_up == count) for count in range(3))

    def assemble(form: Any, elements: Array | None = None) -> Any:
        result = form.assemble(skfem.Basis(mesh, skfem.ElementQuad1(), elements=elements))[inner]
        return result if result.ndim == 1 else result[:, inner]

    return Model(
        {"k1": (0.01, 100, "log"), "k2": (0.01, 100, "log")},
        E=None if time is None else assemble(mass),
        A=[
            (-1, assemble(laplace, others)),
            ("-k1", assemble(laplace, lower_left)),
            ("-k2", assemble(laplace, upper_right)),
        ],
        B=assemble(unit_load),
        C=4 * assemble(unit_load, lower_left),
        time=time,
        name="Steady thermal block" if time is None else "Thermal block",
        grid=Grid((axis[1:-1], axis[1:-1]), ("x", "y"), "temperature T"),
    )
