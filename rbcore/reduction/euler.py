"""Reduced Euler and steady systems at many parameters at once.

Nested systems share their factorisations and their evaluations of f.
"""

from collections.abc import Sequence

import numpy as np

from rbcore.reduction import stepping
from rbcore.reduction.modal import modal_outputs
from rbcore.reduction.symmetric import symmetric_outputs
from rbcore.reduction.system import ReducedSystem, combine
from rbcore.support.arrays import Array

_PADDING_PAYS = 60  # points up to which one padded march is faster than one for each system
_CHUNK_BYTES = 400_000  # of step matrices at a time, to stay in the cache


def outputs(systems: Sequence[ReducedSystem], points: Array) -> Array:
    """y_r (systems, P, K + 1, m). Where a ROM blows up they are not finite."""
    if len(systems) > 1 and len(points) > _PADDING_PAYS and not systems[0].model.is_autonomous:
        return np.concatenate([outputs([system], points) for system in systems])
    modal = modal_outputs(systems, points)
    return _in_chunks(systems, points, want_states=False) if modal is None else modal


def states(system: ReducedSystem, points: Array) -> Array:
    """z (P, K + 1, r)."""
    return _in_chunks([system], points, want_states=True)[0]


def _in_chunks(systems: Sequence[ReducedSystem], points: Array, want_states: bool) -> Array:
    rich, model = systems[-1], systems[-1].model
    width = rich.order if want_states else model.n_outputs
    result = np.empty((len(systems), len(points), len(model.times), width))
    columns = rich.order if rich.deim is None else len(systems) * (rich.order + len(rich.deim.rows))
    size = max(4, min(_CHUNK_BYTES // (8 * max(1, rich.order * columns)), 256))
    size = -(-len(points) // max(1, round(len(points) / size))) or 1
    step_weights = model.step_weights(points)
    weights = step_weights, model.dt * model.B.weights(points), model.C.weights(points)
    by_powers = model.is_autonomous and not want_states
    with np.errstate(all="ignore"):
        for start in range(0, len(points), size):
            chunk = slice(start, start + size)
            own = [part[chunk] for part in weights]
            if by_powers and rich.is_symmetric and (found := symmetric_outputs(systems, *own)):
                result[:, chunk] = found
            else:
                batch = _Batch(systems, points[chunk], *own)
                result[:, chunk] = batch.by_powers() if by_powers else batch.by_marching(want_states)
    return result


class _Batch:
    """The nested systems at a few points. With L = E − Δt A, a step is z⁺ = L⁻¹ (E z + Δt B u + Δt f)."""

    def __init__(
        self, systems: Sequence[ReducedSystem], points: Array, step: Array, B: Array, C: Array
    ) -> None:
        self.systems, self.points, self.rich = systems, points, systems[-1]
        self.model = self.rich.model
        self.mass_weights = step[:, : len(self.rich.E)]
        self.B, self.C = combine(B, self.rich.B), combine(C, self.rich.C)
        left = combine(step, self.rich.step_terms)
        first = systems[0].order
        self.inverses = [stepping.invert(left[:, :first, :first])]
        for system in systems[1:]:
            r, last = system.order, self.inverses[-1]
            self.inverses.append(
                last if r == last.shape[-1] else stepping.invert_bordered(left[:, :r, :r], last)
            )

    def by_powers(self) -> list[Array]:
        u, result = self.model.u, []
        forcing = (self.B @ u[0])[..., None]
        for system, inverse in zip(self.systems, self.inverses, strict=True):
            r = system.order
            M, g = self._propagator(system, inverse), (inverse @ forcing[:, :r])[..., 0]
            result.append(stepping.outputs_by_powers(M, g, system.x0, len(u), self.C[..., :r]))
        return result

    def by_marching(self, want_states: bool) -> Array:
        """All systems as one stack, the smaller ones padded with zeros."""
        model, deim, R = self.model, self.rich.deim, self.rich.order
        first_f, stack = R + model.n_inputs, (len(self.systems), len(self.points))
        G = np.zeros((*stack, R, first_f + (0 if deim is None else len(deim.rows))))
        for block, system, inverse in zip(G, self.systems, self.inverses, strict=True):
            r = system.order
            block[:, :r, :r] = self._propagator(system, inverse)
            block[:, :r, R:first_f] = inverse @ self.B[:, :r]
            if system.deim is not None:
                block[:, :r, first_f : first_f + len(system.deim.rows)] = inverse @ (
                    model.dt * system.deim.matrix
                )
        f = None
        if deim is not None and model.nonlinearity is not None:
            function, rows, samples = (
                model.nonlinearity.function,
                deim.rows,
                np.ascontiguousarray(deim.samples.mT),
            )
            mu = model.domain.columns(np.tile(self.points, (1, len(self.systems), 1)))
            f = lambda z: function(z @ samples, mu, rows)  # noqa: E731
        C = None if want_states else np.tile(self.C, (len(self.systems), 1, 1))
        result = stepping.march(G.reshape(np.prod(stack), *G.shape[2:]), self.rich.x0, model.u, C, f)
        return result.reshape(*stack, *result.shape[1:])[:, :, -len(model.times) :]

    def _propagator(self, system: ReducedSystem, inverse: Array) -> Array:
        """L⁻¹ E."""
        if system.has_unit_mass and (self.mass_weights == 1).all():
            return inverse
        return inverse @ system.mass(self.mass_weights)
