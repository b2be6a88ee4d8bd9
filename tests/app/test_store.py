"""The dashboard's state and views, without a browser."""

import dataclasses
import gc
import io
import logging
import threading
import weakref
from urllib.parse import parse_qsl

import numpy as np
import pytest
from bokeh.core.validation import check_integrity
from scipy.interpolate import RegularGridInterpolator
from tornado.websocket import WebSocketClosedError

import rbcore
from rbcore.loop.greedy import write_run
from rbexplorer import Explorer, comparison, idle, limits, links, narration, scenes
from rbexplorer.explorer import Page, recipe_for
from rbexplorer.jobs import Job, Lane, later
from rbexplorer.plane import Plane, resampled
from rbexplorer.recipe import Recipe
from rbexplorer.server import is_worth_logging
from rbexplorer.store import Store
from rbexplorer.style import error_palette
from rbexplorer.views.details import TABS
from rbexplorer.views.files import open_upload
from tests.systems import random_system, rod
from tests.test_greedy import same_decisions

BLOCK = Recipe("steady_block")


def source(store, name):
    found = (s for view in store.views for figure in view.figures for s in figure.sources.values())
    return next(s.data for s in found if s.name == name)


def visit_all_tabs(store):
    for store.tab in TABS:
        assert not store.message


def test_stepping_back_and_forth_computes_each_step_once(store):
    store.open(BLOCK)
    store.forward(), store.forward(), store.back(), store.back(), store.back()
    assert (store.index, len(store.steps)) == (0, 3)
    store.forward()
    assert (store.index, len(store.steps)) == (1, 3)
    store.run_to_end()
    assert store.at_end and same_decisions(store.run, rbcore.Greedy(store.model, tol=1e-6).finish())


def test_a_step_computed_ahead_stays_unseen_until_it_is_asked_for(store, monkeypatch):
    store.open(BLOCK, 2)
    idle._look_ahead(store), idle._look_ahead(store), store.cancel()
    assert (len(store.run.steps), len(store.steps), len(store.run_so_far.steps)) == (3, 2, 2)
    assert len(source(store, "decay.estimate")["y"]) == 2
    ahead = store.run.steps[2]
    monkeypatch.setattr(rbcore.ROM, "estimate", None)  # its map is ready too
    store.forward()
    assert store.step is ahead and len(store.run.steps) == 3 and not store.message


def test_a_change_replaces_the_step_computed_ahead(store):
    store.open(BLOCK, 2)
    idle._look_ahead(store)
    store.change("kernel", "tps")
    store.forward()
    assert [step.surrogate.rbf.kernel for step in store.steps] == ["imq", "imq", "tps"]


def test_a_failure_ahead_is_told_only_when_that_step_is_asked_for(store, monkeypatch):
    store.open(Recipe("steady_block", overrides={"sampling": "kriging"}))
    monkeypatch.setattr(limits, "TRAINING_POINTS", 1)
    idle._look_ahead(store)
    assert not store.message
    store.forward()
    assert "outgrown" in store.message


def test_slow_steps_are_not_computed_ahead(store, monkeypatch):
    monkeypatch.setattr(idle, "_QUICK_STEP", 0)
    store.open(BLOCK)
    idle._look_ahead(store)
    assert len(store.run.steps) == 1


def test_a_replaced_run_is_freed_without_the_garbage_collector(store):
    """The server makes full collections rare."""
    gc.disable()
    try:
        store.open(BLOCK, 3, truth=True)
        visit_all_tabs(store)
        store.forward()
        span = weakref.ref(store.run._span)
        store.reset()
        assert span() is None
    finally:
        gc.enable()


def test_bokeh_finds_no_fault_in_any_view(store):
    """The server does not check each page again."""
    store.open(Recipe("microthruster"), 2)
    visit_all_tabs(store)
    page = next(view for view in store.views if isinstance(view, Page))
    issues = check_integrity(page.layout.get_root().references())
    assert {issue.name for issue in issues.error + issues.warning} <= {"EMPTY_LAYOUT"}  # folded sections


def test_slow_mode_reveals_a_step_phase_by_phase(store):
    store.open(Recipe("convection_diffusion"), 2, slow=True)
    before, seen = source(store, "estimate.image")["image"][0], {}
    for _ in scenes.PHASES:
        store.forward()
        old_rom = (source(store, "estimate.image")["image"][0] == before).all()
        inks = source(store, "surrogate.marks")["ink"]
        seen[store.phase] = old_rom, bool(source(store, "surrogate.image")["image"]), "added" in inks
    assert store.index == 2 and seen == {
        "solve": (True, False, False),
        "enrich": (False, False, False),
        "estimate": (False, False, False),
        "fit": (False, True, False),
        "update": (False, True, True),
    }


def test_a_setting_applies_from_the_step_in_view_or_restarts_and_says_so(store):
    store.open(BLOCK, 5)
    store.scrub(2)
    store.change("kernel", "tps")
    store.forward()
    assert [step.surrogate.rbf.kernel for step in store.steps] == ["imq"] * 3 + ["tps"]
    store.change("seed", 4)
    assert "restarted" in store.message and len(store.steps) == 1 and store.step.surrogate.rbf.kernel == "tps"


def test_a_link_and_the_python_lines_reproduce_a_run_tuned_by_hand(store):
    store.open(Recipe("steady_block", overrides={"seed": 7}), 3)
    store.change("n_add", None)
    store.toggle_point(np.array([0.3, 2.0]), present=False)
    store.forward(), store.forward()
    store.change("tol", 1e-7)
    store.scrub(3)
    store.toggle_point(store.step.next_coarse[0], present=True)  # which keeps the later change of tol
    store.forward()
    store.param.update(tab="probe", probe=(0.5, 3.0), trial=("gaussian", 2.0), theme="dark", speed=4)
    other = Store(inline=True)
    links.open_query(other, dict(parse_qsl(links.query(store))), Recipe())
    assert links.query(other) == links.query(store) and same_decisions(other.run, store.run)
    assert other.step.tol == 1e-7 and not other.message
    names = {}
    exec(store.recipe.script(store.index + 1), names)
    assert same_decisions(names["run"], store.run)


@pytest.mark.parametrize(
    "bad",
    [
        "problem=../../x.toml", "lesson=none", "tol=-1", "tol=nan", "kernel=<b>", "fine=999999", "step=0",
        "step=1e9", "paper=true", "theme=pink", "axes=[0,0]", "axes=[0,7]", "cut=[2,0]", "probe=[1e9,1]",
        'trial=["x",1]',
        "edits=[[1]]", 'edits=[[1,{"seed":3}]]', 'edits=[[1,{"n_add":999}]]', "edits=" + "[" * 5000,
    ],
    ids=lambda text: text[:24],
)  # fmt: skip
def test_a_bad_value_in_a_link_gives_a_message_and_the_default(store, bad):
    links.open_query(store, dict(parse_qsl(bad)), BLOCK)
    assert bad.split("=")[0] in store.message and links.query(store) == "problem=steady_block&step=1"


def test_a_link_whose_edit_does_not_fit_still_shows_a_run(store):
    links.open_query(store, {"edits": '[[2,{"remove":[[0.123,0.456]]}]]', "step": "3"}, BLOCK)
    assert "not in the coarse set" in store.message and store.steps


def test_limits(store, monkeypatch):
    store.open(BLOCK)
    with pytest.raises(rbcore.RBError, match="at most 5,000"):
        store.change("fine", 5001)
    monkeypatch.setattr(limits, "TRAINING_POINTS", 15)
    store.change("sampling", "kriging")
    store.run_to_end()
    assert "outgrown" in store.message and not store.run.finished
    big = rod(time=rbcore.Time(1, 20_000))
    file = io.BytesIO()
    write_run(rbcore.Greedy(big), file)
    with pytest.raises(rbcore.RBError, match="outputs times time steps"):
        open_upload({"run.npz": file.getvalue()})


def test_the_cache_keeps_to_its_budget(store, monkeypatch):
    monkeypatch.setattr(limits, "CACHE_BYTES", 2_000_000)
    for key in range(100):
        store.extras.put(key, np.zeros(10_000))
        store.extras.peek(0)
    assert 0 in store.extras and 99 in store.extras and 50 not in store.extras


def test_extras_never_feed_back_into_the_run(store):
    store.open(BLOCK, truth=True, test_error=True)
    while not store.at_end:
        visit_all_tabs(store)
        store.forward()
    assert same_decisions(store.run, rbcore.Greedy(store.model, tol=1e-6).finish())


def test_plotted_truth_and_test_errors_are_the_true_ones(store):
    store.open(recipe_for(random_system(0, n=30, dim=1)), 2, truth=True, test_error=True)
    scale, run = scenes.Scale.of(store.steps), store.run
    np.testing.assert_allclose(source(store, "truth.curve")["y"], scale(run.rom.errors(store.plane.points)))
    np.testing.assert_allclose(
        source(store, "decay.truth")["y"], scale([run.test_errors(k).max() for k in (0, 1)])
    )


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_a_plane_shows_the_right_axes_and_the_maximum_or_a_slice(dim):
    model = random_system(0, n=20, dim=dim)
    for at, depth in ((None, 1), ((0.25,) * dim, 0.25)):
        plane = Plane.of(model, (dim - 1, 0), at)
        unit = model.domain.to_unit(plane.points)
        values = 100 * unit[:, -1] + 10 * unit[:, 0] + unit[:, 1:-1].sum(axis=1)
        image, rest = plane.flatten(values), depth * (dim - 2)
        np.testing.assert_allclose([image[0, -1], image[-1, 0]], [100 + rest, 10 + rest])
        clicked = model.domain.to_unit(plane.locate(np.array([1.02, 0]), values))
        np.testing.assert_allclose(clicked, [0, *[depth] * (dim - 2), 1], atol=0.01)


def test_an_image_is_resampled_linearly():
    x, y = np.array([0, 0.1, 0.7, 2]), np.array([1, 4, 5])
    image = np.random.default_rng(0).random((3, 4))
    pixels = resampled(image, (x, y))
    places = np.meshgrid(np.linspace(1, 5, len(pixels)), np.linspace(0, 2, len(pixels)), indexing="ij")
    np.testing.assert_allclose(pixels, RegularGridInterpolator((y, x), image)(tuple(places)), atol=1e-6)


def test_zero_and_infinite_errors_are_drawn_at_the_edges(store):
    store.open(
        recipe_for(rod(parameters={"a": (1, 2)}, A=[("-a", np.eye(40))], B=None)), truth=True, test_error=True
    )
    assert store.step.max_estimate == 0
    visit_all_tabs(store)
    step = dataclasses.replace(store.step, estimates=np.where(np.arange(6) % 2, 0, np.inf))
    store.param.update(steps=(step,), tab="progress")
    scale = scenes.Scale.of([step])
    assert set(source(store, "surrogate.marks")["y"]) == {scale.low, scale.high}
    assert source(store, "decay.estimate")["y"].tolist() == [scale.high]
    assert "infinite" in narration.sentence(store.model, [step], 0, "adaptive")


def test_the_colours_break_at_tol():
    palette = error_palette(-8, -5, 2, size=100)
    green, red = (np.array([int(colour[at : at + 2], 16) for colour in palette]) for at in (3, 1))
    assert ((green > red) == (np.arange(100) < 30)).all()


def test_a_model_that_fails_at_once_gives_its_reason_in_every_view(store):
    store.open(recipe_for(rod(A=[("-a", rod().A.matrices[0])], time=None)), truth=True, test_error=True)
    visit_all_tabs(store)
    assert "singular" in narration.sentence(store.model, store.steps, 0, "adaptive")


@pytest.mark.parametrize("sampling", rbcore.Settings.param.sampling.objects)
def test_every_sampler_can_be_shown_and_its_lifelines_match_its_sets(store, sampling):
    store.open(Recipe("steady_block", overrides={"sampling": sampling}), 200)
    visit_all_tabs(store)
    lives = scenes.lifelines(store.steps)
    for step in store.steps[1:]:
        rows = [row for row, first, last in lives.stays if first < step.iteration <= last]
        assert sorted(map(tuple, lives.points[rows])) == sorted(map(tuple, step.coarse))
        assert f"{step.order} vectors" in narration.sentence(
            store.model, store.steps, step.iteration - 1, sampling
        )


def test_pins_and_a_study(store):
    store.open(BLOCK, 2)
    comparison.pin(store, with_fixed_set=True)
    ours, fixed = store.pins
    expected = rbcore.Greedy(store.model, tol=1e-6, sampling="fixed", verify=False).finish()
    assert (ours.stop, fixed.order, fixed.test_errors[-1]) == (
        "verified",
        expected.rom.order,
        expected.test_errors().max(),
    )
    assert len(store.steps) == 2 and len(source(store, "compare.runs")["y"]) == 3
    comparison.study(store, "spread")
    assert store.study["converged"].tolist() == ["3 of 3"] * 2
    store.open(Recipe("convection_diffusion"), published=True)
    assert not store.pins and [len(y) for y in source(store, "compare.published")["y"]] == [17, 31]


class Direct:
    """A loop whose jobs run in threads, and deliver there."""

    inline, drawing = False, threading.RLock()

    def soon(self, callback):
        callback()


def test_a_job_waits_for_the_end_of_the_frame():
    loop, finished = Direct(), threading.Event()
    with loop.drawing:
        Lane(loop, lambda: None).start(Job(later(finished.set), print, print))
        assert not finished.wait(0.1)
    assert finished.wait(30)


def test_a_replaced_job_never_delivers():
    started, release, finished, results = threading.Event(), threading.Event(), threading.Event(), []

    def slow():
        yield "working"
        started.set()
        release.wait(30)
        return "stale"

    def quick():
        yield ""
        return "fresh"

    lane = Lane(Direct(), lambda: None)
    lane.start(Job(slow(), results.append, results.append))
    assert started.wait(30) and lane.job.note == "working"
    lane.start(Job(quick(), lambda value: (results.append(value), finished.set()), results.append))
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


def test_the_explorer_leaves_the_users_run_alone():
    run = rbcore.Greedy(rod())
    run.step()
    explorer = Explorer(run, step=3)
    assert (len(run.steps), len(explorer.run.steps)) == (1, 3)
    for name in ("transport", "maps", *TABS):
        assert explorer.view(name).get_root() is not None
    with pytest.raises(rbcore.RBError, match="Did you mean 'maps'"):
        explorer.view("map")
