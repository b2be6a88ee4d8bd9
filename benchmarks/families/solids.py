"""Waves, resonances and elastic bodies."""

import numpy as np
import skfem
from scipy import linalg, sparse
from skfem.models.elasticity import lame_parameters, linear_elasticity

import rbcore
from benchmarks.families.parts import (
    block,
    box,
    bumps,
    gradient,
    in_time,
    padded,
    placed,
    regions,
    stiffnesses,
)


def waves(rng, dim):
    """A string or a membrane, in time or in frequency."""
    G, edges, cells = gradient(
        *((rng.integers(50, 120), 1) if rng.random() < 0.5 else rng.integers(7, 12, 2))
    )
    K = [(f"k{k}", term) for k, term in enumerate(stiffnesses(rng, G, edges, dim))]
    M = sparse.diags_array(rng.uniform(0.5, 2, len(cells)))
    return _vibrating(rng, dim, M, K, bumps(rng, cells, 1), bumps(rng, cells, 2).T)


def elasticity(rng, dim):
    """A steel cantilever in SI units, loaded at rest or in motion."""
    mesh = skfem.MeshQuad.init_tensor(np.linspace(0, 0.4, rng.integers(10, 18)), np.linspace(0, 0.04, 4))
    element = skfem.ElementVector(skfem.ElementQuad1())
    basis = skfem.Basis(mesh, element)
    free = basis.complement_dofs(basis.get_dofs(lambda x: x[0] == 0))
    region = regions(rng, mesh.p[:, mesh.t].mean(axis=1).T, dim)
    form = linear_elasticity(*lame_parameters(2e11, rng.uniform(0.2, 0.49)))
    parts = [skfem.Basis(mesh, element, elements=np.flatnonzero(region == k)) for k in range(dim)]
    K = [(f"k{k}", sparse.csr_array(form.assemble(part)[free][:, free])) for k, part in enumerate(parts)]
    M = sparse.csr_array(skfem.BilinearForm(lambda u, v, w: 7800 * (u * v).sum(axis=0)).assemble(basis))[
        free
    ][:, free]
    B, C = 1e4 * bumps(rng, basis.doflocs.T[free], 1), np.eye(len(free))[-2:]
    if rng.random() < 0.3:
        return "static", {"parameters": box(dim, 3), "A": [(f"-{c}", term) for c, term in K], "B": B, "C": C}
    return _vibrating(rng, dim, M, K, B, C)


def helmholtz(rng, dim):
    """The frequency as a parameter of a steady system: real and imaginary parts stacked, or no damping."""
    G, edges, cells = gradient(
        *((rng.integers(50, 120), 1) if rng.random() < 0.6 else rng.integers(7, 12, 2))
    )
    dim = min(dim, 2)
    n, terms = len(cells), stiffnesses(rng, G, edges, dim)
    names = [*(f"k{k}" for k in range(dim - 1)), "1"]
    omegas, one = _frequencies(sum(terms), sparse.eye_array(n)), sparse.eye_array(n)
    B, C = bumps(rng, cells, 1), bumps(rng, cells, 2).T
    if rng.random() < 0.25:  # indefinite, but between two resonances whatever the parameters are
        k = 1 + np.argmax(omegas[2:7] / omegas[1:6])
        gap = omegas[k + 1] / omegas[k]
        ranges = {"w": (omegas[k] * gap**0.3, omegas[k] * gap**0.7)} | box(dim - 1, np.log10(gap))
        A = [*((f"-{name}", term) for name, term in zip(names, terms, strict=True)), ("w^2", one)]
        return "undamped", {"parameters": ranges, "A": A, "B": B, "C": C}
    A = [(f"-{name}", sparse.block_diag([term] * 2)) for name, term in zip(names, terms, strict=True)]
    damping = 10 ** rng.uniform(-3.5, -1.5) * omegas[0]
    A += [("w^2", sparse.eye_array(2 * n)), (f"{damping:.4g}*w", block([[None, one], [-one, None]]))]
    ranges = {"w": (omegas[0] / 2, omegas[rng.integers(2, 8)])} | box(dim - 1, 0.4)
    return "damped", {
        "parameters": ranges,
        "A": A,
        "B": padded(B, 2 * n),
        "C": linalg.block_diag(C[:1], C[:1]),
    }


def _frequencies(K, M):
    return np.sqrt(linalg.eigvalsh(K.toarray(), M.toarray(), subset_by_index=[0, 9]))


def _vibrating(rng, dim, M, K, B, C):
    """Rayleigh damping, and one of the forms in which people write such a system."""
    n, total = M.shape[0], sum(term for _, term in K)
    omegas, ratio = _frequencies(total, M), 10 ** rng.uniform(-3, -1.3)
    damping = ratio * (omegas[0] * M + total / omegas[6])
    parts = {"parameters": box(dim, rng.uniform(0.2, 0.8))}
    if rng.random() < 0.5 and dim < 3:  # with more, the modes of so small a model soon fill its space
        parts["frequency"] = rbcore.Frequency(omegas[0] / 5, omegas[rng.integers(2, 8)])
    else:
        parts |= in_time(rng, rng.uniform(5, 15) / omegas[0])
    variant = rng.choice(["second order", "with a mass", "explicit", "mass on both"])
    if variant == "second order":
        return variant, parts | {"M": M, "E": damping, "K": K, "B": B, "C": C}
    one = sparse.eye_array(n)
    top, bottom, left = (M, M, one) if variant == "mass on both" else (one, M, one)
    if variant == "explicit":
        bottom, left = one, sparse.diags_array(1 / M.sum(axis=1))  # with the mass lumped
    A = [(f"-{c}", placed(left @ term, 2 * n, n)) for c, term in K]
    A += [(1, placed(top, 2 * n, 0, n)), (-1, placed(left @ damping, 2 * n, n, n))]
    C = padded(C.T, 2 * n, n * rng.integers(2)).T
    return variant, parts | {
        "E": sparse.block_diag([top, bottom]),
        "A": A,
        "B": padded(left @ B, 2 * n, n),
        "C": C,
    }
