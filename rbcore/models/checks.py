"""Find the usual mistakes in a model before a run spends time on it."""

import contextlib
import itertools

import numpy as np

from rbcore.errors import UnstableError
from rbcore.models.model import Model
from rbcore.support.arrays import Array
from rbcore.support.threads import single_blas_thread

_SUSPECT_GROWTH = 20
_LARGE = 50_000  # states from which fewer points are tried


def model_warnings(model: Model) -> list[str]:
    """Refuse a singular matrix or a pole found from the corners or the diagonal; list likely slips."""
    found = []
    for affine in model.matrices.values():
        for (i, first), (j, second) in itertools.combinations(enumerate(affine.matrices, 1), 2):
            if first.nnz == second.nnz > 0 and not (first != second).nnz:
                found.append(
                    f"Terms {i} and {j} of {affine.label} have identical matrices. Is one a wrong copy?"
                )
    dim, large = model.domain.dim, model.n > _LARGE
    diagonal = np.linspace(0, 1, 3 if large else 9)[:, None] * np.ones(dim)
    corners = np.vstack([np.eye(dim), 1 - np.eye(dim)])[: 0 if large else 20]
    unstable_at = None
    with single_blas_thread():
        for mu in model.domain.from_unit(np.unique(np.vstack([corners, diagonal]), axis=0)):
            if model.frequency is not None:
                model.solve(mu).check_bounded()
            elif model.steady or unstable_at is not None:
                model.factor(mu)
            elif _grows(model, mu):
                unstable_at = mu
    if unstable_at is not None:
        where = model.domain.describe(unstable_at)
        form = "M x'' + E x' + K x = B u" if model.second_order else "E x' = A x + B u"
        found.append(
            f"The solution grows without bound at {where}. "
            f"That is usually a wrong sign: the system is {form}."
        )
    return found


def _grows(model: Model, mu: Array) -> bool:
    with contextlib.suppress(UnstableError):
        if model.solve(mu).growth() <= _SUSPECT_GROWTH:
            if model.second_order:
                return False
            # Implicit Euler damps very fast growth, so look at the signs as well. In a symmetric system,
            # A_ii / E_ii is a Rayleigh quotient, and so a lower bound of the largest growth rate.
            E, A = model.E.at(mu).diagonal(), model.A.at(mu).diagonal()
            fast = (E > 0) & (A * model.times[-1] > np.log(_SUSPECT_GROWTH) * E)
            return all(model.factorizer.symmetric) and model.is_linear and bool(fast.any())
    return True
