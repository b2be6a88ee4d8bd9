"""What rbcore does to the process when several threads use it."""

import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import scipy.io
from threadpoolctl import ThreadpoolController

import rbcore
from rbcore.errors import collected_warnings
from rbcore.io.matrices import read_matrices
from rbcore.support import threads
from tests.systems import rod


class Library:
    """A BLAS of four threads, whose limit is kept in `store`."""

    def __init__(self, store):
        self.store = store

    def get_num_threads(self):
        return getattr(self.store, "count", 4)

    def set_num_threads(self, count):
        self.store.count = count


def limits_while_two_threads_overlap(library):
    """What each sees with both inside, after the first has left, and after both have."""
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        stacks, seen = {first: ExitStack(), second: ExitStack()}, []
        for pool, stack in stacks.items():
            pool.submit(stack.enter_context, threads.single_blas_thread()).result()
        for pool, stack in [(first, ExitStack()), *stacks.items()]:
            pool.submit(stack.close).result()
            seen.append([each.submit(library.get_num_threads).result() for each in stacks])
    return seen


@pytest.mark.parametrize(("store", "between"), [(SimpleNamespace, [1, 1]), (threading.local, [4, 1])])
def test_the_limit_holds_for_each_thread_and_is_lifted(monkeypatch, store, between):
    library = Library(store())
    monkeypatch.setattr(threads, "_libraries", lambda: [library])
    assert limits_while_two_threads_overlap(library) == [[1, 1], between, [4, 4]]


def test_the_installed_blas_gets_its_threads_back():
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    for library in libraries:
        before = library.get_num_threads()
        threads._limit(library, 2)
        try:
            inside, between, after = limits_while_two_threads_overlap(library)
        finally:
            threads._limit(library, before)
        assert inside == [1, 1] and between[1] == 1 and 1 not in after


def test_work_that_may_run_on_a_thread_leaves_the_warning_filters_alone(tmp_path, monkeypatch):
    def work():
        read_matrices(tmp_path / "A.mat")
        rbcore.Greedy(rod(), sampling="kriging", max_iterations=2).finish()

    def spy(*arguments, **options):
        callers.append(sys._getframe(1).f_globals["__name__"])
        return original(*arguments, **options)

    scipy.io.savemat(tmp_path / "A.mat", {"A": 1.0})
    callers, original = [], warnings.catch_warnings
    monkeypatch.setattr(warnings, "catch_warnings", spy)
    work()
    assert not [name for name in callers if name.startswith("rbcore")]


def test_a_thread_collects_only_its_own_warnings():
    rom = rbcore.Greedy(rod()).finish().rom
    with collected_warnings() as messages, ThreadPoolExecutor(1) as other:
        rom.output([99, 1])
        with pytest.warns(rbcore.RBWarning, match="a = 77"):
            other.submit(rom.output, [77, 1]).result()
    assert len(messages) == 1 and "a = 99" in messages[0]
