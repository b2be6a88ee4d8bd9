"""Reduced frequency responses: (s² M + s E − A) Z = B at s = iω, for many points at once."""

from collections.abc import Sequence

import numpy as np

from rbcore.reduction.system import ReducedSystem, combine
from rbcore.support.arrays import Array

_CHUNK_BYTES = 2_000_000
_MODAL_FROM = 40, 150  # frequencies at one μ that pay for an eigenproblem, in first and in second order
_MODAL_CHUNK = 256
_SMALL_CORRECTION = 1e-7  # one refinement then leaves about its square


def outputs(systems: Sequence[ReducedSystem], points: Array) -> Array:
    """C Z (systems, P, m, inputs)."""
    weights = systems[0].model.C.weights(points)
    with np.errstate(all="ignore"):
        return np.array([combine(weights, system.C) @ states(system, points).mT for system in systems])


def states(system: ReducedSystem, points: Array) -> Array:
    """Zᵀ (P, inputs, r); NaN at a pole."""
    model = system.model
    loads = combine(model.B.weights(points), system.B).mT
    z = np.full(loads.shape, np.nan, complex)
    if len(points) >= (many := _MODAL_FROM[model.second_order]) and system.order:
        weights = [affine.weights(points) for affine in model.operators]
        _, group, counts = np.unique(np.hstack(weights), axis=0, return_inverse=True, return_counts=True)
        for members in (np.flatnonzero(group == index) for index in np.flatnonzero(counts >= many)):
            terms = zip(weights, (system.E, system.A, system.M), strict=False)
            matrices = [combine(theta[members[:1]], stack)[0] for theta, stack in terms]
            z[members] = _by_modes(matrices, 1j * points[members, -1], loads[members])
    rest = np.flatnonzero(np.isnan(z).any(axis=(1, 2)))
    weights_of_rest = model.step_weights(points[rest])
    size = max(1, _CHUNK_BYTES // (16 * max(1, system.order) ** 2))
    for start in range(0, len(rest), size):
        theta, chunk = weights_of_rest[start : start + size], rest[start : start + size]
        left = np.empty((len(chunk), system.order, system.order), complex)
        left.real, left.imag = combine(theta.real, system.step_terms), combine(theta.imag, system.step_terms)
        z[chunk] = _solve(left, loads[chunk].mT).mT
    return z


def _solve(left: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(left, right)
    except np.linalg.LinAlgError:
        if len(left) == 1:
            return np.full(right.shape, np.nan)
        return np.concatenate([_solve(a[None], b[None]) for a, b in zip(left, right, strict=True)])


def _by_modes(matrices: Sequence[Array], s: Array, loads: Array) -> Array:
    """Zᵀ for one E, A[, M] at many s, in r² operations each; NaN where that is not accurate.

    About a real shift σ, the system is (I + (s − σ) N) w = [L(σ)⁻¹ b, 0] with z the first r entries of w.
    The eigenvectors of N solve it for all s. They may be badly conditioned, so the result is refined once.
    """
    E, A, *mass = matrices
    r, z = len(A), np.full(loads.shape, np.nan, complex)
    shift = float(np.median(abs(s))) or 1.0
    try:
        inverse = np.linalg.inv(shift * E - A + sum(shift**2 * M for M in mass))
        N = inverse @ E
        for M in mass:
            scaled = shift * inverse @ M
            N = np.block([[N + 2 * scaled, scaled], [-np.eye(r) / shift, np.zeros((r, r))]])
        values, vectors = np.linalg.eig(N)
        into, back = (np.linalg.inv(vectors)[:, :r] @ inverse).T, vectors[:r].T
    except np.linalg.LinAlgError:
        return z
    with np.errstate(all="ignore"):
        for start in range(0, len(s), _MODAL_CHUNK):
            chunk = slice(start, start + _MODAL_CHUNK)
            b, at = loads[chunk].reshape(-1, r), np.repeat(s[chunk], loads.shape[1])[:, None]
            gains = 1 / (1 + (at - shift) * values)
            x = (b @ into * gains) @ back
            residual = b + x @ A.T - at * (x @ E.T + sum(at * (x @ M.T) for M in mass))
            correction = (residual @ into * gains) @ back
            x[~(abs(correction).max(axis=1) <= _SMALL_CORRECTION * abs(x).max(axis=1))] = np.nan
            z[chunk] = (x + correction).reshape(-1, *loads.shape[1:])
    return z
