"""Independent full solves on two cores. Each does the same arithmetic as alone, so results do not change."""

import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from rbcore.support.threads import single_blas_thread

_WORKERS = 2  # each holds a factorisation, and memory is what limits a large model

Result = TypeVar("Result")


def in_order(work: Callable[[Any], Result], items: Sequence[Any] | Any, parallel: bool) -> Iterator[Result]:
    """`map(work, items)`. No result may hold a factorisation, which SciPy frees only on its own thread."""
    if not parallel or len(items) < 2:
        yield from map(work, items)
        return
    handling = np.geterr()

    def job(item: Any) -> Result:
        try:
            with single_blas_thread(), np.errstate(**handling):
                return work(item)
        except Exception as error:
            traceback.clear_frames(error.__traceback__)
            raise

    with ThreadPoolExecutor(_WORKERS) as pool:
        yield from pool.map(job, items)  # which cancels the rest after an error or an interrupt
