"""Journeys through `panel serve app` in Chromium. `visit` fails on any error or outside request."""

import re

import numpy as np
import pytest
import scipy.io

import rbcore
from rbexplorer.recipe import PROBLEMS, Recipe, built_in
from rbexplorer.scenes import Scale
from tests.io.conftest import MATRICES, TOML

CONVECTION = "problem=convection_diffusion"


def reference(problem, **settings):
    return rbcore.Greedy(built_in(problem), Recipe(problem).settings, **settings).finish()


def marks(tab, ink):
    inks, x, y = (np.array(tab.data("surrogate.marks", column)) for column in ("ink", "x", "y"))
    return np.column_stack([x, y])[inks == ink]


def assert_shows(tab, run, index):
    """The points on the maps are those of the step record."""
    tab.wait_for(step=index + 1)
    step, domain = run.steps[index], run.model.domain
    shown = min(domain.dim, 2)
    for ink, points in {"star": step.mu_star[None], "removed": step.removed}.items():
        np.testing.assert_allclose(marks(tab, ink)[:, :shown], domain.to_unit(points)[:, :shown], atol=1e-12)
    assert len(marks(tab, "kept")) == len(step.coarse) - len(step.removed)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_step_and_play_each_problem_to_its_end(visit, problem):
    tab, run = visit(f"problem={problem}&speed=10"), reference(problem)
    assert_shows(tab, run, 0)
    assert tab.page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    tab.press("Step")
    assert_shows(tab, run, 1)
    tab.press("Play")
    tab.see("agree: converged")
    assert_shows(tab, run, len(run.steps) - 1)
    scale = Scale.of(run.steps)
    for ink, name in (("estimate", "max_estimate"), ("surrogate", "surrogate_max")):
        np.testing.assert_allclose(
            tab.data(f"decay.{ink}", "y"), scale([getattr(s, name) for s in run.steps]), atol=1e-6
        )
    assert tab.data("sizes.order", "y") == [step.order for step in run.steps]
    assert len(marks(tab, "checked")) == len(run.steps[-1].verification.points)
    tab.click_plot("decay", 3, scale.low + 2)
    assert_shows(tab, run, 2)
    corner = run.model.domain.low[None]
    if run.model.domain.dim == 1:
        assert tab.data("surrogate.curve", "y")[0] == pytest.approx(scale(run.steps[2].surrogate(corner))[0])
        assert tab.data("estimate.curve", "y")[0] == pytest.approx(scale(run.rom_at(2).estimate(corner))[0])
    elif run.model.domain.dim == 2:
        assert tab.data("estimate.image", "image")[0][0] == pytest.approx(
            scale(run.rom_at(2).estimate(corner))[0], abs=1e-4
        )


def test_pause_stops_within_a_frame_even_in_a_slow_browser(visit):
    tab = visit(f"{CONVECTION}&speed=10&step=200")
    tab.context.new_cdp_session(tab.page).send("Emulation.setCPUThrottlingRate", {"rate": 4})
    tab.press("Play")
    tab.wait_for(step=3)
    pause = (
        "button => { button.click(); "
        "return Number(new URLSearchParams(document.body.dataset.shown).get('step')); }"
    )
    paused_at = tab.page.get_by_role("button", name="Pause").evaluate(pause)
    tab.page.get_by_role("button", name="Play").wait_for()
    tab.page.wait_for_timeout(1500)
    assert int(tab.shown["step"]) - paused_at in (0, 1)


def test_interrupting_a_long_run_shows_nothing_stale(visit):
    tab = visit("tol=1e-14&step=3")
    tab.press("Run to end")
    tab.see("Computing step")
    tab.page.locator(".scrubber .noUi-handle").press("ArrowLeft")
    tab.wait_for(step=2)
    tab.press("Run to end")
    tab.see("Computing step")
    tab.press("Reset")
    tab.wait_for(step=1)
    tab.press("Run to end")
    tab.see("Computing step")
    tab.choose("problem", PROBLEMS["steady_block"].label)
    tab.wait_for(problem="steady_block")
    tab.page.wait_for_timeout(1500)
    assert_shows(tab, reference("steady_block"), 0)
    assert len(tab.data("decay.estimate", "y")) == 1
    tab.choose("problem", PROBLEMS["microthruster"].label)
    tab.tick("Show the true error")
    tab.see("Solving the full model for the true error")
    tab.press("Cancel")
    tab.wait_for(truth=None)
    tab.press("Run to end")
    tab.close()  # in mid-run
    assert visit("problem=steady_block&step=4").shown["step"] == "4"


def test_tuning_by_hand_and_the_link_that_reproduces_it(visit):
    tab = visit(f"{CONVECTION}&step=3")
    tab.choose("setting-kernel", "tps")
    tab.see("changes after step 3")
    tab.press("Click adds or removes")
    tab.wait_for(click="edit")
    tab.click_plot("surrogate", 0.85, 0.15)
    tab.see("Added q1")
    tab.click_plot("estimate", 1, 1)
    tab.see("Removed q1 = 1, q2 = 5")
    tab.press("Step")
    tab.wait_for(step=4)
    points = np.vstack([marks(tab, "kept"), marks(tab, "removed")])
    assert abs(points - [0.85, 0.15]).max(axis=1).min() < 0.02 < abs(points - [1, 1]).max(axis=1).min()
    again = visit(tab.page.url.split("?")[1])
    assert again.shown == tab.shown and again.data("surrogate.marks", "x") == tab.data("surrogate.marks", "x")
    assert again.data("surrogate.image", "image") == tab.data("surrogate.image", "image")
    tab.type("setting-tol", "tiny")
    tab.see("tol cannot be 'tiny'")
    tab.type("setting-seed", "5")
    tab.see("so the run has restarted")
    tab.wait_for(seed=5, step=1, kernel="tps")


def test_probe_inside_and_compare(visit):
    tab, run = visit(f"{CONVECTION}&step=4&tol=1e-3"), reference("convection_diffusion", tol=1e-3)
    tab.click_plot("estimate", 0.5, 0.5)
    tab.wait_for(tab="probe")
    tab.type("probe-mu", "0.02, 9")
    tab.see("q2 from 0.5 to 5")
    tab.type("probe-mu", "0.02, 3")
    tab.see(f"{run.rom_at(3).errors([0.02, 3]):.2g}")
    np.testing.assert_allclose(tab.data("outputs.full", "y")[0], run.model.output([0.02, 3])[:, 0])
    np.testing.assert_allclose(tab.data("state.reduced", "y"), run.rom_at(3).state([0.02, 3])[-1], atol=1e-9)
    tab.see("speed-up")
    tab.press("Inside the surrogate")
    assert 10 ** tab.data("loocv.chosen", "x")[0] == pytest.approx(run.steps[3].shape)
    tab.page.get_by_label("Try a kernel").select_option("tps")
    tab.see("have no shape")
    tab.press("Undo")
    tab.press("Compare")
    tab.press("Compare with the fixed set")
    tab.see("pinned: tol 0.001, sampling fixed")
    assert len(tab.data("compare.runs", "y", 3)[0]) == len(run.steps)
    tab.tick("Paper's curves")
    assert tab.data("compare.published", "y", 2)[1][0] == pytest.approx(np.log10(2.18119138))


def test_a_lesson_slow_mode_and_dark_by_keyboard_on_a_small_screen(visit):
    tab = visit("tol=banana", size=(1024, 768))
    tab.see("left at the default: tol=banana")
    assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    keys = tab.page.keyboard
    tab.page.get_by_role("button", name="Light").focus()
    for key in ("Tab", "Enter", "Tab", "ArrowDown"):  # Dark, then the first lesson
        keys.press(key)
    tab.wait_for(theme="dark", lesson="idea", phase="solve")
    tab.page.get_by_role("button", name="Back").focus()
    keys.press("Tab"), keys.press("Enter")
    tab.wait_for(phase="enrich")
    keys.press("ArrowRight")
    tab.wait_for(phase="estimate")
    assert "3 Estimate" in tab.page.locator("[aria-current]").inner_text()


def test_five_visitors_do_not_share_state(visit):
    tabs = [visit(f"problem=steady_block&seed={seed}") for seed in range(5)]
    for turn in range(1, 5):
        for tab in tabs[turn:]:
            tab.press("Step")
        for tab in tabs[turn:]:
            tab.wait_for(step=turn + 1)
    for seed, tab in enumerate(tabs):
        assert_shows(tab, reference("steady_block", seed=seed), seed)


def upload(tab, *paths):
    if not tab.page.locator("input[type=file]").is_visible():
        tab.press("▸ Upload and download")
    tab.page.locator("input[type=file]").set_input_files(paths)


def download(tab, name, folder):
    with tab.page.expect_download() as pending:
        tab.page.get_by_text(f"({name})").click()
    pending.value.save_as(folder / name)
    return folder / name


@pytest.mark.parametrize(("name", "matrices"), [("thermal", "thermal.mat"), ("thermal_block", "ABCE.mat")])
def test_upload_a_real_model_and_run_it(visit, shared, name, matrices):
    tab, folder = visit("problem=steady_block"), shared / "data" / name
    upload(tab, folder / f"{name}.toml", folder / matrices)
    tab.wait_for(problem="custom")
    tab.type("setting-tol", "0.01")
    tab.wait_for(tol=0.01)
    tab.press("Slice")
    tab.press("Run to end")
    tab.see("agree: converged")
    assert np.isfinite(tab.data("estimate.image", "image")[0]).all()


def test_uploads_and_downloads(visit, tmp_path, monkeypatch):
    scipy.io.savemat(tmp_path / "rod.mat", MATRICES)
    markup = "<img src=x onerror=console.error(1)>"
    (tmp_path / "rod.toml").write_text(TOML.replace("Rod", markup))
    (tmp_path / "far.toml").write_text(TOML.replace("rod.mat", (tmp_path / "rod.mat").as_posix()))
    (tmp_path / "bad.toml").write_text(f'"{markup}" = 1\n{TOML}')
    tab = visit("problem=steady_block")
    upload(tab, tmp_path / "far.toml")
    tab.see("needs its matrices")
    upload(tab, tmp_path / "bad.toml", tmp_path / "rod.mat")
    tab.see(f"Unknown key '{markup}'")
    upload(tab, tmp_path / "rod.toml", tmp_path / "rod.mat")
    tab.wait_for(problem="custom")
    tab.press("Step")
    tab.wait_for(step=2)
    tab.page.wait_for_timeout(1000)  # step 3 is computed ahead, and must not be in the files
    run = rbcore.load_run(download(tab, "run.npz", tmp_path))
    assert run.model.name == markup and len(run.steps) == 2
    assert np.load(download(tab, "rom.npz", tmp_path))["V"].shape == (6, run.rom.order)
    assert len(download(tab, "history.csv", tmp_path).read_text().splitlines()) == 3
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(download(tab, "view.py", tmp_path).read_text(), names)
    assert names["run"].steps[1].max_estimate == pytest.approx(run.steps[1].max_estimate)
    run.finish().save(tmp_path / "finished.npz")
    upload(tab, tmp_path / "finished.npz")
    tab.see(re.compile("agree: converged"))
    tab.press("Back")
    assert_shows(tab, run, len(run.steps) - 2)
