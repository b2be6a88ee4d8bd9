"""Diffusion, convection, and flows with a pressure."""

import numpy as np
import skfem
from scipy import sparse
from skfem.models import general, poisson

from benchmarks.families.parts import (
    any_kind,
    block,
    box,
    bumps,
    gradient,
    padded,
    placed,
    regions,
    stiffnesses,
)


def diffusion(rng, dim):
    """Inclusions with a contrast of up to 10⁶, and a wall that is held in one of three ways."""
    G, edges, cells = gradient(*rng.integers(9, 17, 2))
    n, contrast = len(cells), 10 ** rng.uniform(-3, 3, 6)[regions(rng, edges, 6)]
    A = [(f"-k{k}", term) for k, term in enumerate(stiffnesses(rng, G, edges, dim + 1, contrast))]
    A[-1] = (-1, A[-1][1])
    E, B = sparse.eye_array(n), 50 * bumps(rng, cells, 1)
    wall, variant = 1.0 * (cells[:, 1] == cells[0, 1]), rng.choice(["natural", "penalty", "identity rows"])
    if variant == "penalty":
        huge = 10 ** rng.uniform(15, 40)
        A, B = [*A, (-huge, sparse.diags_array(wall))], B + huge * wall[:, None]
    elif variant == "identity rows":
        free = sparse.diags_array(1 - wall)
        A = [*((c, free @ term) for c, term in A), (rng.choice([-1.0, 1.0]), sparse.diags_array(wall))]
        E, B = free, free @ B - A[-1][0] * wall[:, None]
    parts = {"parameters": box(dim, rng.uniform(1, 4)), "E": E, "A": A, "B": B, "C": bumps(rng, cells, 2).T}
    return variant, parts | any_kind(rng, dim, 0.3, 0.1, 1e3)


def convection(rng, dim):
    """A straight or a swirling flow; central or upwind; its matrices apart or added up."""
    nx, ny = (rng.integers(80, 200), 1) if rng.random() < 0.4 else rng.integers(10, 18, 2)
    G, edges, cells = gradient(nx, ny)
    x, y = np.pi * edges.T
    across_x = np.arange(len(edges)) < (nx + 1) * ny
    speed = np.where(across_x, 1.0, 0.4)
    if ny > 1 and rng.random() < 0.5:
        speed = np.where(across_x, np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y))
    variant = rng.choice(["central", "upwind"])
    carried = abs(G.sign()) / 2 - (variant == "upwind") * sparse.diags_array(np.sign(speed) / 2) @ G.sign()
    transport, viscosity = G.T @ sparse.diags_array(speed) @ carried, 10 ** rng.uniform(-2, -1)
    A = [(f"-{viscosity:.4g}*k{k}", term) for k, term in enumerate(stiffnesses(rng, G, edges, dim))]
    if rng.random() < 0.5:
        variant, transport = f"{variant} and merged", transport - viscosity / 2 * G.T @ G
    parts = {
        "parameters": box(dim, rng.uniform(0.7, 2)),
        "A": [*A, (1, transport)],
        "B": bumps(rng, cells, 1),
    }
    return variant, parts | {"C": bumps(rng, cells, 2).T} | any_kind(rng, dim, 1.0, 0.1, 30)


def stokes(rng, dim):
    """Taylor-Hood elements, or equal orders with a stabilisation. One side is open."""
    mesh = skfem.MeshTri.init_tensor(*(np.linspace(0, 1, rng.integers(5, 8)) for _ in "xy"))
    variant = rng.choice(["Taylor-Hood", "stabilised"])
    element = skfem.ElementVector(skfem.ElementTriP2() if variant == "Taylor-Hood" else skfem.ElementTriP1())
    u = skfem.Basis(mesh, element)
    p = u.with_element(skfem.ElementTriP1())
    free = u.complement_dofs(u.get_dofs(mesh.facets_satisfying(lambda x: x[0] < 0.999, boundaries_only=True)))
    n, region = len(free) + p.N, regions(rng, mesh.p[:, mesh.t].mean(axis=1).T, dim)
    A = []
    for k in range(dim):
        part = skfem.Basis(mesh, element, elements=np.flatnonzero(region == k))
        A.append((f"-0.05*k{k}", placed(poisson.vector_laplace.assemble(part)[free][:, free], n)))
    D = sparse.csr_array(general.divergence.assemble(u, p))[:, free]
    D.data[abs(D.data) < 1e-14] = 0
    C = None if variant == "Taylor-Hood" else 0.02 * poisson.laplace.assemble(p)
    sign = rng.choice([-1, 1])  # of the constraint: symmetric or dissipative
    A.append((1, block([[None, D.T], [sign * D, None if C is None else sign * C]])))
    mass = skfem.BilinearForm(lambda a, b, w: (a * b).sum(axis=0)).assemble(u)[free][:, free]
    places = u.doflocs.T[free]
    B = padded(mass @ (bumps(rng, places, 1) * rng.normal(size=2)[free % 2, None]), n)
    sensors = np.hstack([padded(bumps(rng, places, 1), n), padded(bumps(rng, mesh.p.T, 1), n, len(free))])
    parts = {
        "parameters": box(dim, rng.uniform(1, 2.5)),
        "E": placed(mass, n),
        "A": A,
        "B": B,
        "C": sensors.T,
    }
    return variant, parts | any_kind(rng, dim, 2.0, 0.05, 50)


def darcy(rng, dim):
    """Fluxes and pressures as unknowns. In time the pressure has a storage, and the fluxes follow at once."""
    G, edges, cells = gradient(*rng.integers(7, 12, 2))
    m, n, region = len(edges), len(edges) + len(cells), regions(rng, edges, dim + 1)
    resistance = 10 ** rng.uniform(-1, 1, m)
    A = [
        (f"-1/k{k}" if k < dim else -1, placed(sparse.diags_array(resistance * (region == k)), n))
        for k in range(dim + 1)
    ]
    sign = rng.choice([-1, 1])
    A.append((1, block([[None, -G], [sign * G.T, None]])))
    sensors = np.hstack([padded(bumps(rng, edges, 1), n), padded(bumps(rng, cells, 1), n, m)])
    parts = {"parameters": box(dim, rng.uniform(1, 3)), "A": A, "C": sensors.T}
    parts |= {"E": placed(sign * sparse.eye_array(n - m), n, m, m), "B": padded(bumps(rng, cells, 1), n, m)}
    return "symmetric" if sign < 0 else "skew", parts | any_kind(
        rng, dim, 0.3, 0.1, 300, steady=0.6, frequency=0.1
    )
