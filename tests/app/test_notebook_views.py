import json
import sys

import holoviews as hv
import nbformat
import numpy as np
import pytest

import rbcore
from rbexplorer import export_html, plots
from rbexplorer.scenes import Scale
from tests.app.browser import Server, Tab
from tests.systems import random_system, rod


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_plots_compose_and_render(dim):
    run = rbcore.Greedy(random_system(0, n=25, dim=dim), tol=1e-2, test=10).finish()
    decay = plots.decay(run, test=True)
    layout = (
        plots.error_map(run, "surrogate", 1) * plots.coarse_set(run, 1) + plots.error_map(run, step=1) + decay
    )
    layout += (
        plots.sizes(run)
        + plots.outputs(run, run.fine[0])
        + plots.decay(run, label="a") * plots.decay(run, label="b")
    )
    assert isinstance(layout, hv.Layout) and len(hv.render(layout).children) == 6
    expected = 10 ** Scale.of(run.steps)([step.max_estimate for step in run.steps])
    np.testing.assert_allclose(decay.Curve.Estimator["error"], expected)
    with pytest.raises(rbcore.RBError, match="no map 'estimator'"):
        plots.error_map(run, "estimator")


@pytest.mark.parametrize("dim", [1, 2])
def test_the_exported_page_scrubs_with_the_network_blocked(browser, tmp_path, dim):
    model = random_system(0, n=25, dim=dim)
    model.name = "</script><b>Rod"
    run = rbcore.Greedy(model, tol=1e-2).finish()
    export_html(run, tmp_path / "run.html")
    tab = Tab(browser, (tmp_path / "run.html").as_uri(), wait=False)
    tab.context.set_offline(True)
    tab.page.reload()
    tab.see("</script><b>Rod")
    for _ in range(2):
        tab.page.locator(".noUi-handle").press("ArrowRight")
    tab.see(
        f"{model.domain.describe(run.steps[2].mu_star)}, "
        f"the worst point of the last step, and grew the basis to {run.steps[2].order} "
    )
    star = tab.data("surrogate.marks", "ink").index("star")
    assert tab.data("surrogate.marks", "x")[star] == pytest.approx(
        model.domain.to_unit(run.steps[2].mu_star)[0]
    )
    assert np.isfinite(tab.data(*[("estimate.curve", "y"), ("estimate.image", "image")][dim - 1])).all()
    assert not tab.problems
    tab.close()


def test_the_explorer_steps_in_jupyterlab(browser, tmp_path):
    rbcore.Greedy(rod(), tol=1e-6, max_iterations=50).save(tmp_path / "run.npz")
    code = (
        "import panel as pn, rbcore, rbexplorer\npn.extension(inline=True)\nrun = rbcore.load_run('run.npz')"
    )
    cells = [nbformat.v4.new_code_cell(source) for source in (code, "rbexplorer.Explorer(run)")]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "try.ipynb")
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps({"LabApp": {"news_url": None}}))
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--ip=127.0.0.1",
        "--port={port}",
        "--allow-root",
    ]
    command += [
        "--IdentityProvider.token=test",
        "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly",
    ]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    folders = {
        f"JUPYTER{name}_DIR": str(tmp_path)
        for name in ("_CONFIG", "_RUNTIME", "LAB_WORKSPACES", "LAB_SETTINGS")
    }
    with Server(*command, cwd=tmp_path, env=folders) as server:
        tab = Tab(browser, f"{server.url}/lab/tree/try.ipynb?token=test", size=(1600, 1300), wait=False)
        tab.see("Python 3 (ipykernel) | Idle")
        tab.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        tab.wait_for(step=1)
        tab.press("Step")
        tab.wait_for(step=2)
        run = rbcore.load_run(tmp_path / "run.npz").finish()
        assert tab.data("sizes.order", "y", 2) == [step.order for step in run.steps[:2]]
        tab.press("Play")
        tab.see("agree: converged")
        assert len(tab.data("decay.estimate", "y", len(run.steps))) == len(run.steps)
        tab.page.screenshot(path=tmp_path / "lab.png")
        tab.close()
