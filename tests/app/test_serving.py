"""Sharing between visitors, background jobs, uploads and downloads."""

import io
import json
import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.io
from tornado.websocket import WebSocketClosedError

import rbcore
from rbcore.loop.greedy import write_run
from rbexplorer import Explorer
from rbexplorer.film.cache import Cache
from rbexplorer.serving import reel
from rbexplorer.serving.jobs import Lane
from rbexplorer.serving.server import is_worth_logging
from rbexplorer.state import limits
from tests.app.visitor import TABS, Visitor
from tests.conftest import ROOT
from tests.systems import rod
from tests.test_greedy import same_decisions

BLOCK = "problem=steady_block"
FAULTS = ROOT / "tests/data/faults"
EXPECTED = json.loads((FAULTS / "expected.json").read_text())


def saved(run):
    write_run(run, file := io.BytesIO())
    return file.getvalue()


def counted(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: calls.append(1) or function(*given, **named))
    return calls


def test_visitors_who_ask_together_share_one_run_and_one_film(cache, monkeypatch):
    steps, maps = counted(monkeypatch, rbcore.Greedy, "step"), counted(monkeypatch, rbcore.ROM, "estimate")
    with ThreadPoolExecutor(8) as pool:
        first, *others = pool.map(Visitor, [BLOCK, f"{BLOCK}&seed=0"] * 4)
    assert len(steps) == len(maps) == len(first.run.steps) == len(first.got["frame"])
    assert all(other.got["frame"] == first.got["frame"] for other in others)


def test_edits_and_uploads_reach_no_other_visitor(cache):
    editor, watcher = Visitor(f"{BLOCK}&step=2"), Visitor(f"{BLOCK}&step=2")
    editor.ask("edit", place=[0.3, 0.6])
    assert editor.frame != watcher.frame and Visitor(BLOCK).got["frame"] == watcher.got["frame"]
    assert same_decisions(watcher.run, rbcore.Greedy(watcher.run.model, tol=1e-6).finish())
    size = cache.nbytes
    editor.upload({"run.npz": saved(rbcore.Greedy(rod()))})
    assert editor.run.model.n == 40 and cache.nbytes == size
    assert "problem=custom" in Visitor(editor.link).message


def test_views_that_are_not_open_cost_nothing():
    visitor = Visitor(BLOCK)
    assert not {"probe", "inside", "truth", "test", "compressed"} & set(visitor.got)
    visitor.show(tab="probe")
    assert "probe" in visitor.got and "inside" not in visitor.got


def test_slow_steps_are_computed_only_one_ahead(cache, monkeypatch):
    monkeypatch.setattr(reel, "_QUICK_STEP", 0)
    assert len(Visitor(f"{BLOCK}&step=2").run.steps) == 3


def test_the_cache_keeps_to_its_budget_and_forgets_a_failure():
    cache = Cache(2_000_000)
    for key in range(100):
        cache.put(key, np.zeros(10_000))
        cache.peek(0)
    assert [cache.peek(key) is None for key in (0, 50, 99)] == [False, True, False] and cache.nbytes <= 2e6
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: "value") == "value"


class Direct:
    """A loop whose jobs run in threads, and deliver there."""

    inline = False

    def soon(self, callback):
        callback()


def test_a_replaced_job_never_delivers():
    started, release, finished, results = threading.Event(), threading.Event(), threading.Event(), []

    def slow():
        yield "working"
        started.set()
        release.wait(30)
        yield ""
        results.append("stale")

    def quick():
        yield ""
        results.append("fresh")
        finished.set()

    lane = Lane(Direct(), lambda: None)
    lane.start(slow(), results.append)
    assert started.wait(30) and lane.job.note == "working"
    lane.start(quick(), results.append)
    release.set()
    assert finished.wait(30) and results == ["fresh"]


def test_only_a_closed_tab_is_kept_out_of_the_log(caplog):
    log = logging.getLogger("test_filter")
    log.addFilter(is_worth_logging)
    log.warning("Failed sending message as connection was closed")
    for error in (WebSocketClosedError(), OSError()):
        log.error("Task exception was never retrieved", exc_info=error)
    log.warning("Something else")
    assert [record.exc_info and record.exc_info[0] for record in caplog.records] == [OSError, None]


@pytest.mark.parametrize("case", EXPECTED)
def test_an_upload_gives_the_right_value_or_names_its_fault(case):
    visitor, expected = Visitor(BLOCK), EXPECTED[case]
    visitor.upload({path.name: path.read_bytes() for path in (FAULTS / case).rglob("*") if path.is_file()})
    if visitor.message or "says" in expected:
        assert expected.get("says", expected.get("or_says")) in visitor.message
    else:
        assert visitor.run.model.output([2]).item() == pytest.approx(expected["output_at_2"], rel=1e-12)


def test_an_upload_that_is_refused_leaves_the_run_in_view(monkeypatch):
    visitor = Visitor(BLOCK)
    visitor.upload({"run.npz": saved(rbcore.Greedy(rod(time=rbcore.Time(1, 20_000))))})
    assert "outputs times time steps" in visitor.message
    visitor.ask("upload", stage="end", size=5)
    assert "did not arrive whole" in visitor.message
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 1000)
    visitor.upload({"run.npz": bytes(2000)})
    assert "An upload may have" in visitor.message and visitor.link.startswith(BLOCK)


def test_downloads_hold_what_has_been_in_view(tmp_path):
    visitor = Visitor("step=2")
    (tmp_path / "run.npz").write_bytes(visitor.download("run.npz"))
    run = rbcore.load_run(tmp_path / "run.npz")
    assert len(run.steps) == 2 < len(visitor.run.steps)
    assert len(visitor.download("history.csv").splitlines()) == 3
    assert np.load(io.BytesIO(visitor.download("rom.npz")))["V"].shape == (800, run.rom.order)
    visitor.finish()
    small = scipy.io.loadmat(io.BytesIO(visitor.download("compressed.mat")))
    assert small["V"].shape == (800, visitor.got["compressed"][0]["order"])


def test_the_explorer_leaves_the_users_run_alone():
    run = rbcore.Greedy(rod())
    run.step()
    explorer = Explorer(run, step=3)
    assert (len(run.steps), len(explorer.run.steps)) == (1, 3)
    for name in ("transport", "maps", *TABS):
        assert explorer.view(name).get_root() is not None
    with pytest.raises(rbcore.RBError, match="Did you mean 'maps'"):
        explorer.view("map")
