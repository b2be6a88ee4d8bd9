"""Keep BLAS on one thread while rbcore computes.

Our matrices are small, and NumPy and SciPy each bring a thread pool that spins against the other.
One thread is faster, and gives the same bits whatever the number of cores.

Some libraries have one limit for the process (OpenBLAS as in NumPy's wheels), and others one for each thread
(MKL, OpenBLAS with OpenMP). The first kind is restored by the last thread to leave, the second by each.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_inside: set[int] = set()  # the threads that are computing
_shared_limits: dict[Any, int] = {}  # by library, as they were before those came
_is_shared: dict[Any, bool] = {}


@contextmanager
def single_blas_thread() -> Iterator[None]:
    thread = threading.get_ident()
    if thread in _inside:
        yield
        return
    own_limits: dict[Any, int] = {}
    try:
        with _lock:
            _inside.add(thread)
            for library in _libraries():
                if (count := library.get_num_threads()) not in (1, None):
                    if library not in _is_shared:
                        _is_shared[library] = _limits_all_threads(library)
                    (_shared_limits if _is_shared[library] else own_limits)[library] = count
                    _limit(library, 1)
        yield
    finally:
        with _lock:
            _inside.discard(thread)
            for limits in (own_limits, {} if _inside else _shared_limits):
                while limits:
                    _limit(*limits.popitem())


@cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _limits_all_threads(library: Any) -> bool:
    """Whether a limit of one that another thread sets holds for this one too."""
    other = threading.Thread(target=_limit, args=(library, 1))
    other.start()
    other.join()
    return library.get_num_threads() == 1


def _limit(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From 3.8 on, threadpoolctl ignores all other threads until the one that set a shared limit lets go.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()
