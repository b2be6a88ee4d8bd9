"""For a saddle point, such as a flow with a pressure: a basis for each field, with supremizers.

For each mode p of the multipliers, the other field also gets G p, the direction in which p pushes it.
The reduced constraints then have full rank, so the ROM has one solution, and is stable if the model is.
"""

import numpy as np

from rbcore.reduction.projections.blocks import new_modes, noise_floor, with_blocks
from rbcore.reduction.projections.galerkin import Galerkin
from rbcore.reduction.span import Span
from rbcore.support.arrays import Array


class Fields(Galerkin):
    def refusal(self, span: Span) -> str | None:
        return None if len(_second_field(span)) else "the model has no zero diagonal block, and E no zero row"

    def recommendation(self, span: Span) -> str | None:
        count = len(span.structure.multipliers)
        reason = (
            f"{count:,} unknown(s) form a zero diagonal block, like a pressure, and get a basis of their own."
        )
        return reason if count else None

    def extend(self, span: Span, V: Array, vectors: Array, count: int, floor: float = 0.0) -> Array:
        p = _second_field(span)
        u = np.setdiff1d(np.arange(span.model.n), p)
        basis, x, floor = span.lift(V), span.lift(vectors), noise_floor(vectors, floor) / 2
        pressures, flows = (new_modes(basis, rows, x[rows], count, floor) for rows in (p, u))
        V = with_blocks(span, V, [(u, flows), (p, pressures)])
        pushes = np.hstack([term[:, p][u] @ pressures for term in span.model.A.matrices])
        sizes = np.linalg.norm(pushes, axis=0)
        pushes = pushes[:, sizes > 0] / sizes[sizes > 0]
        return with_blocks(span, V, [(u, new_modes(span.lift(V), u, pushes, pushes.shape[1], 1e-6))])


def _second_field(span: Span) -> Array:
    structure = span.structure
    return structure.multipliers if len(structure.multipliers) else structure.algebraic
