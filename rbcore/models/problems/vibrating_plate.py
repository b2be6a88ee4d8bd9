"""A steel plate of 30 × 20 cm, clamped along one short edge: Kirchhoff's theory, with Morley's elements.

The inner half is 2 mm thick, and the outer half `thickness` mm. A force of 1 N acts on one free corner,
and y is the deflection of the other in mm. Rayleigh's damping is 1 to 2% of critical in the range.
"""

from typing import Any

import numpy as np

from rbcore.models.frequency import Frequency
from rbcore.models.grid import Grid
from rbcore.models.model import Model
from rbcore.models.time import Time

LENGTH, WIDTH = 0.3, 0.2  # m
YOUNG, POISSON, DENSITY = 210e9, 0.3, 7850.0
INNER = 2  # mm
RAYLEIGH = 3.0, 1e-5  # the damping is 3 M + 1e-5 K


def vibrating_plate(cells: int = 24, time: Time | None = None) -> Model:
    """An even number of `cells` along the plate. With `time`, the force is its input, from rest."""
    import skfem  # slow to import, and only needed here
    from skfem.helpers import dd, ddot, trace

    # Lengths in cells make the slopes among the unknowns about as large as the deflections.
    across, cell = round(cells * WIDTH / LENGTH), LENGTH / cells
    x, y = np.linspace(0, LENGTH, cells + 1), np.linspace(0, WIDTH, across + 1)
    mesh = skfem.MeshTri.init_tensor(x / cell, y / cell)
    basis = skfem.Basis(mesh, skfem.ElementTriMorley())
    free = basis.complement_dofs(basis.get_dofs(lambda p: p[0] == 0))

    def bending(u: Any, v: Any) -> Any:  # for a thickness of 1 mm, and deflections in mm
        rigidity = 1e-12 * YOUNG / (12 * (1 - POISSON**2)) / cell**2
        return rigidity * ((1 - POISSON) * ddot(dd(u), dd(v)) + POISSON * trace(dd(u)) * trace(dd(v)))

    def inertia(u: Any, v: Any) -> Any:
        return 1e-6 * DENSITY * cell**2 * u * v

    def terms(density: Any, power: int) -> list[tuple[str, Any]]:
        form = skfem.BilinearForm(lambda u, v, w: density(u, v) * ((w.x[0] > cells / 2) == w.outer))
        halves = (form.assemble(basis, outer=outer)[free][:, free] for outer in (0, 1))
        # Symmetric to the last bit, which the assembly is not.
        inner, outer = ((half + half.T) / 2 for half in halves)
        return [(f"{INNER**power}", inner), ("thickness" + f"^{power}" * (power > 1), outer)]

    M, K = terms(inertia, 1), terms(bending, 3)
    position = np.full(basis.N, -1)
    position[free] = np.arange(len(free))
    rows = position[basis.nodal_dofs[0]]  # the nodes run across the plate first
    return Model(
        {"thickness": (1.0, 3.0)},
        M=M,
        K=K,
        E=[(f"{share} * {c}", m) for share, part in zip(RAYLEIGH, (M, K), strict=True) for c, m in part],
        B=np.arange(len(free)) == rows[-1 - across],
        C=np.arange(len(free)) == rows[-1],
        time=time,
        frequency=Frequency(50, 3000) if time is None else None,
        name="Vibrating plate",
        grid=Grid((100 * x, 100 * y), ("x (cm)", "y (cm)"), "deflection (mm)", rows),
    )
