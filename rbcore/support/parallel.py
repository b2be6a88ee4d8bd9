"""Work of size n on two cores. It is split in the same way on every machine, so results do not change.

Two are the most that are used: each full solve holds a factorisation, and memory limits a large model.
"""

import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy.linalg import blas

from rbcore.support.arrays import Array
from rbcore.support.threads import single_blas_thread

_SPLIT_FROM = 2_000_000  # numbers in a basis, from which a pass over it pays for a thread

First = TypeVar("First")
Second = TypeVar("Second")


def together(first: Callable[[], First], second: Callable[[], Second]) -> tuple[First, Second]:
    """Both results. That of `second` may hold no factorisation, which SciPy frees only on its own thread."""
    handling = np.geterr()

    def job() -> Second:
        try:
            with single_blas_thread(), np.errstate(**handling):
                return second()
        except Exception as error:
            traceback.clear_frames(error.__traceback__)
            raise

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(job)
        return first(), other.result()  # on this thread, which reuses the memory that it has freed


def in_order(work: Callable[[Any], First], items: Sequence[Any] | Any, parallel: bool) -> Iterator[First]:
    """`map(work, items)`, two at a time if `parallel`."""
    paired = len(items) // 2 * 2 if parallel else 0
    for index in range(0, paired, 2):
        yield from together(partial(work, items[index]), partial(work, items[index + 1]))
    yield from map(work, items[paired:])


def inner_products(rows: Array, basis: Array) -> Array:
    """`rows @ basis.T` for (S, n) and (N, n)."""
    if basis.size < _SPLIT_FROM:
        return rows @ basis.T
    return np.add(*_in_halves(lambda half: rows[:, half] @ basis[:, half].T, basis))


def subtract_product(rows: Array, coordinates: Array, basis: Array) -> None:
    """`rows -= coordinates @ basis`, for contiguous rows (S, n)."""
    if basis.size >= _SPLIT_FROM:
        _in_halves(lambda half: rows[:, half].__isub__(coordinates @ basis[:, half]), basis)
    elif len(basis):
        blas.dgemm(-1.0, basis.T, coordinates.T, 1.0, rows.T, overwrite_c=1)


def _in_halves(work: Callable[[slice], Array], basis: Array) -> tuple[Array, Array]:
    middle = basis.shape[1] // 2
    return together(partial(work, slice(middle)), partial(work, slice(middle, None)))
