"""A look-alike of the Oberwolfach thermal model. The geometry and materials are our own.

An axisymmetric silicon cylinder holds a core of fuel under a thin oxide membrane. A 15 mW heater
lies in the membrane, and the output is the temperature rise at its centre.
"""

from typing import Any

import numpy as np
from scipy import sparse

from rbcore.models.grid import Grid
from rbcore.models.model import Model
from rbcore.models.time import Time
from rbcore.support.arrays import Array

RADIUS, HEIGHT = 1e-3, 2e-3
HEATER_RADIUS, FUEL_RADIUS = 0.22e-3, 0.7e-3
FUEL_BOTTOM, MEMBRANE_BOTTOM = 0.4e-3, HEIGHT - 2e-6
HEATER_BOTTOM, HEATER_TOP = HEIGHT - 1.1e-6, HEIGHT - 0.6e-6
POWER = 0.015
# Conductivity in W/(m K) and heat capacity in J/(m³ K).
SILICON, FUEL, OXIDE, POLYSILICON = (148, 1.66e6), (0.55, 3.3e6), (1.4, 1.65e6), (30, 1.66e6)


def microthruster(refine: int = 1, steps: int = 100) -> Model:
    """Bilinear elements on 43 × 99 nodes; `refine` splits each element that often in each direction."""
    import skfem  # slow to import, and only needed here
    from skfem.helpers import dot, grad

    r = _nodes([0, HEATER_RADIUS, FUEL_RADIUS, RADIUS], [14, 20, 8], refine)
    z_breaks = [0, FUEL_BOTTOM, 1.5e-3, 1.9e-3, MEMBRANE_BOTTOM, HEATER_BOTTOM, HEATER_TOP, HEIGHT]
    z = _nodes(z_breaks, [10, 30, 26, 26, 2, 2, 2], refine)
    mesh = skfem.MeshQuad.init_tensor(r, z)
    basis = skfem.Basis(mesh, skfem.ElementQuad1())

    def ring(w: Any) -> Array:
        return 2 * np.pi * w.x[0]

    def film(nodes: Array, weight: Any) -> Any:
        line = skfem.Basis(skfem.MeshLine(nodes), skfem.ElementLineP1())
        return skfem.BilinearForm(lambda u, v, w: u * v * weight(w)).assemble(line)

    # The nodes run along z first, so a face's matrix is a Kronecker product.
    disc, wall = film(r, ring), film(z, lambda w: 2 * np.pi * RADIUS)
    conduction = skfem.BilinearForm(lambda u, v, w: _material(w.x, 0) * dot(grad(u), grad(v)) * ring(w))
    capacity = skfem.LinearForm(lambda v, w: _material(w.x, 1) * v * ring(w)).assemble(basis)
    heating = skfem.LinearForm(lambda v, w: _in_heater(w.x) * v * ring(w)).assemble(basis)
    centre = np.hypot(mesh.p[0], mesh.p[1] - (HEATER_BOTTOM + HEATER_TOP) / 2).argmin()
    return Model(
        dict.fromkeys(("h_top", "h_bottom", "h_side"), (1, 1e8, "log")),
        E=sparse.diags_array(capacity),
        A=[
            (-1, conduction.assemble(basis)),
            ("-h_top", sparse.kron(disc, sparse.diags_array(1.0 * (z == HEIGHT)))),
            ("-h_bottom", sparse.kron(disc, sparse.diags_array(1.0 * (z == 0)))),
            ("-h_side", sparse.kron(sparse.diags_array(1.0 * (r == RADIUS)), wall)),
        ],
        B=POWER * heating / heating.sum(),
        C=np.arange(basis.N) == centre,
        time=Time(100, steps),
        name="Microthruster (look-alike)",
        grid=Grid((1e3 * r, 1e3 * z), ("radius (mm)", "height (mm)"), "temperature rise (K)"),
    )


def _nodes(breaks: list[float], counts: list[int], refine: int) -> Array:
    return np.interp(np.arange(refine * sum(counts) + 1), refine * np.cumsum([0, *counts]), breaks)


def _in_heater(x: Array) -> Array:
    return (x[0] < HEATER_RADIUS) & (x[1] > HEATER_BOTTOM) & (x[1] < HEATER_TOP)


def _material(x: Array, which: int) -> Array:
    regions = [_in_heater(x), x[1] > MEMBRANE_BOTTOM, (x[0] < FUEL_RADIUS) & (x[1] > FUEL_BOTTOM)]
    return np.select(regions, [POLYSILICON[which], OXIDE[which], FUEL[which]], SILICON[which])
