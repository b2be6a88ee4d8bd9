"""Bases whose vectors each live on one block of the unknowns."""

from collections.abc import Sequence

import numpy as np

from rbcore.reduction import pod
from rbcore.reduction.bases import SNAPSHOT_ACCURACY
from rbcore.reduction.span import Span
from rbcore.support.arrays import Array


def new_modes(basis: Array, rows: Array, parts: Array, count: int, floor: float = 0.0) -> Array:
    """Up to `count` modes of `parts` (len(rows), S) that the block `rows` of `basis` (n, r) lacks."""
    own = basis[rows]
    own = own[:, np.linalg.norm(own, axis=0) > 0.5]
    return pod.extend(own, parts, count, floor)[:, own.shape[1] :]


def with_blocks(span: Span, V: Array, blocks: Sequence[tuple[Array, Array]]) -> Array:
    """V (N, r) and, for each (rows, modes), those modes with zeros in all other rows."""
    vectors = np.zeros((sum(modes.shape[1] for _, modes in blocks), span.model.n))
    first = 0
    for rows, modes in blocks:
        vectors[first : first + modes.shape[1], rows] = modes.T
        first += modes.shape[1]
    if not first:
        return span.pad(V)
    coordinates = span.absorb(vectors, SNAPSHOT_ACCURACY / 10)
    return np.hstack([span.pad(V), coordinates])


def noise_floor(vectors: Array, floor: float) -> float:
    """A block that holds only the rounding errors of the others gives no mode."""
    return max(floor, SNAPSHOT_ACCURACY * float(np.linalg.norm(vectors)))
