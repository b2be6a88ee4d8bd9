"""The reduced basis and the DEIM basis of one step, as coordinates in the run's span."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lu

from rbcore.arrays import Array
from rbcore.reduction.pod import deflate, extend, weighted_modes
from rbcore.reduction.span import Span

MISSED_MODES = 30  # kept of what V misses
SPARE_DEIM_POINTS = 10  # beyond those of the ROM, for the estimators


@dataclass(frozen=True, eq=False)
class Bases:
    V: Array  #: (N, r), orthonormal
    missed: Array  #: (N, p): leading modes, times their singular values, of all snapshots outside V
    nonlinear: Array  #: (N, s): the same for all snapshots of f
    deim_rows: Array  #: interpolation rows for the leading modes of f, spare ones included
    deim_size: int  #: how many of them the ROM uses

    @classmethod
    def initial(cls, span: Span) -> "Bases":
        """V holds the initial state from the start, since no residual sees its projection error."""
        x0 = span.absorb(span.model.x0[None], 1e-14)
        return cls(extend(x0[:, :0], x0, 1), x0[:, :0], x0[:, :0], np.empty(0, int), 0)

    @property
    def order(self) -> int:
        return self.V.shape[1]

    def deim_basis(self, size: int) -> Array:
        modes = self.nonlinear[:, :size]
        return modes / np.linalg.norm(modes, axis=0)


def resize_rb(span: Span, bases: Bases, snapshots: Array, is_new: bool, change: int, floor: float) -> Bases:
    """Add `change` POD modes of what V misses of `snapshots` (N, S), or drop the last −`change` vectors."""
    V, missed, snapshots = span.pad(bases.V), span.pad(bases.missed), span.pad(snapshots)
    if change < 0:
        V, dropped = V[:, :change], V[:, change:]
        missed = np.hstack([dropped * (np.linalg.norm(missed, axis=0).max(initial=0) or 1.0), missed])
    else:
        V = extend(V, snapshots, change, floor)
        if V.shape[1] == bases.order:
            # V holds these snapshots already, so the ROM is unstable there; other modes may cure that.
            V = extend(V, missed, change, floor)
    pool = np.hstack([missed, snapshots]) if is_new else missed
    missed = weighted_modes(deflate(pool, V), MISSED_MODES, floor)
    return Bases(V, missed, bases.nonlinear, bases.deim_rows, bases.deim_size)


def resize_deim(span: Span, bases: Bases, snapshots: Array | None, size: int, accuracy: float) -> Bases:
    """Take in new `snapshots` (N, S) of f, if any, and interpolate with up to `size` modes."""
    nonlinear = span.pad(bases.nonlinear)
    if snapshots is not None and span.size:
        modes, values, _ = np.linalg.svd(np.hstack([nonlinear, span.pad(snapshots)]), full_matrices=False)
        nonlinear = (modes * values)[:, values > accuracy * values[0]]
    rows = deim_rows(span.lift(nonlinear[:, : size + SPARE_DEIM_POINTS]))
    return Bases(bases.V, bases.missed, nonlinear, rows, min(size, len(rows)))


def deim_rows(modes: Array) -> Array:
    """The DEIM points of `modes` (n, ℓ): they are the pivot rows of an LU factorisation."""
    if not modes.size:
        return np.empty(0, int)
    return np.argsort(lu(modes, p_indices=True, check_finite=False)[0])[: modes.shape[1]]
