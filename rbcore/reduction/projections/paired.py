"""For a second-order system written as x = (q, q'): one basis U for positions and velocities alike.

The ROM is then the Galerkin projection of M, the damping and K, and is stable if the model is.
"""

import numpy as np

from rbcore.reduction.projections.blocks import new_modes, noise_floor, with_blocks
from rbcore.reduction.projections.galerkin import Galerkin
from rbcore.reduction.span import Span
from rbcore.support.arrays import Array


class Paired(Galerkin):
    def refusal(self, span: Span) -> str | None:
        return None if len(span.structure.positions) else "the model has no block of rows that say q' = v"

    def recommendation(self, span: Span) -> str | None:
        count = len(span.structure.positions)
        return f"{count:,} rows say q' = v, so positions and velocities share one basis."

    def extend(self, span: Span, V: Array, vectors: Array, count: int, floor: float = 0.0) -> Array:
        q, v = span.structure.positions, span.structure.velocities
        rest = np.setdiff1d(np.arange(span.model.n), np.append(q, v))
        basis, x, floor = span.lift(V), span.lift(vectors), noise_floor(vectors, floor) / 2
        shared = new_modes(basis, q, np.hstack([x[q], x[v]]), count, floor)
        return with_blocks(
            span, V, [(q, shared), (v, shared), (rest, new_modes(basis, rest, x[rest], count, floor))]
        )
