"""The primal and dual Gramians of a reduced system, one pair for each point."""

import numpy as np

from rbcore.reduction import sweep
from rbcore.reduction.stepping import invert
from rbcore.reduction.system import ReducedSystem, combine
from rbcore.support.arrays import Array

_CHUNK_NUMBERS = 2_000_000  # of trajectories at a time


def gramians(system: ReducedSystem, points: Array) -> tuple[Array, Array]:
    """Σ z_k z_kᵀ and Σ ψ_k ψ_kᵀ, each (P, r, r). The initial state counts as a state."""
    size = max(1, _CHUNK_NUMBERS // (system.order * (len(system.model.u) + system.order)))
    chunks = [points[start : start + size] for start in range(0, len(points), size)]
    primal = np.concatenate([_gram(sweep.states(system, chunk)) for chunk in chunks])
    return primal, np.concatenate([_dual(system, chunk) for chunk in chunks])


def _dual(system: ReducedSystem, points: Array) -> Array:
    """ψ_0 = L⁻ᵀ Cᵀ and, for Euler steps, ψ_{k+1} = L⁻ᵀ Eᵀ ψ_k. Each doubling adds as many terms again."""
    model = system.model
    left = combine(model.step_weights(points), system.step_terms)
    inverse = invert(left) if np.isrealobj(left) else np.linalg.inv(left)
    gramian = _gram(combine(model.C.weights(points), system.C) @ inverse)
    if model.kind == "euler":
        power = combine(model.mass_weights(points), system.E) @ inverse
        for _ in range(round(np.log2(len(model.u)))):
            gramian += power.mT @ gramian @ power
            power = power @ power
    return gramian


def _gram(rows: Array) -> Array:
    """Of the real and imaginary parts of `rows` (P, S, r)."""
    return (rows.conj().mT @ rows).real
