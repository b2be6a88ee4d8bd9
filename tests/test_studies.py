import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import rbcore
from rbcore.studies import runner as studies
from rbcore.studies.keys import ADDED, run_key, stored_result
from tests.conftest import ROOT
from tests.systems import rod

GRID = {"kernel": ["imq", "tps"], "n_add": [1, None]}


def serial(model, *arguments, **options):
    with ThreadPoolExecutor(1) as executor:
        return rbcore.study(model, *arguments, executor=executor, **options)


def assert_same_rows(first, second):
    pd.testing.assert_frame_equal(
        first.drop(columns="seconds"), second.drop(columns="seconds"), check_exact=True
    )


def test_rows_are_those_of_single_runs_and_local_processes_agree():
    model = rod(B=[(lambda mu: mu["b"], np.ones(40))])
    table = rbcore.study(model, GRID, seeds=[3, 4], tol=1e-5, test=10)
    assert len(table) == 8 and list(table.columns[:4]) == ["model", "kernel", "n_add", "seed"]
    assert_same_rows(table, serial(model, GRID, seeds=[3, 4], tol=1e-5, test=10))
    run, row = (
        rbcore.Greedy(model, kernel="tps", n_add=None, seed=4, tol=1e-5, test=10).finish(),
        table.iloc[-1],
    )
    assert (row.converged, row.order, row.test_error) == (True, run.rom.order, run.test_errors().max())
    assert (row.full_solves, row.estimator_calls) == (
        run.steps[-1].full_solves,
        run.steps[-1].estimator_calls,
    )
    assert rbcore.summarise(table)["converged"].tolist() == ["2 of 2"] * 4


def test_a_stopped_study_resumes_without_repeating_a_run(tmp_path, monkeypatch):
    out, seen = tmp_path / "study.csv", []

    def stop_after_three(row):
        seen.append(row)
        assert len(pd.read_csv(out)) == len(seen)  # on disk as soon as it arrives
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        serial(rod(name="=Rod"), GRID, 2, out=out, on_row=stop_after_three, test=10)
    out.write_text(out.read_text() + "'=Rod,0.0001,im")  # cut off by a crash
    expected, ran, run_job = serial(rod(name="=Rod"), GRID, 2, test=10), [], studies.run_job
    monkeypatch.setattr(studies, "run_job", lambda job: ran.append(job) or run_job(job))
    assert_same_rows(serial(rod(name="=Rod"), GRID, 2, out=out, test=10), expected)
    assert len(ran) == 5 and set(pd.read_csv(out)["model"]) == {"'=Rod"}
    serial(rod(name="=Rod", B=np.full(40, 2)), None, 1, out=out, test=10)  # another model shares nothing
    assert len(ran) == 6 and len(pd.read_csv(out)) == 9


def test_a_failed_run_is_a_row():
    table = serial(rod(), {"coarse": [[[1, 1]], [[1, 99]], 5]}, 1, test=10)
    assert table["converged"].tolist() == [True, False, True] and "outside the box" in table["error"][1]


def test_a_crashed_process_costs_only_its_own_row(tmp_path):
    def weight(mu):
        return os._exit(1) if mu["a"] == 1.2345 else 1

    grid = {"coarse": [[[1.2345, 1]], 4, 5]}
    table = rbcore.study(rod(B=[(weight, np.ones(40))]), grid, 1, out=tmp_path / "s.csv", test=10)
    assert table["converged"].tolist() == [False, True, True] and len(pd.read_csv(tmp_path / "s.csv")) == 2


@pytest.mark.parametrize("kill", [False, True])
def test_a_dask_cluster_gives_the_rows_of_a_serial_run(kill):
    from distributed import Client, LocalCluster

    arguments, options, arrived = (rod(), GRID, 6), {"tol": 1e-7, "test": 10}, []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        workers = client.run(os.getpid)

        def on_row(row):
            arrived.append(row)
            if kill and len(arrived) == 2:
                busy = next(address for address, tasks in client.processing().items() if tasks)
                os.kill(workers[busy], 9)

        table = rbcore.study(*arguments, executor=client.get_executor(), on_row=on_row, **options)
    assert len(workers) == 2 and table["converged"].all()
    assert_same_rows(table, serial(*arguments, **options))


def test_another_file_is_not_overwritten(tmp_path):
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    with pytest.raises(rbcore.FileError, match="not a comma-separated table of a study"):
        serial(rod(), None, 1, out=tmp_path / "notes.csv")
    assert (tmp_path / "notes.csv").read_text() == "a,b\n1,2\n"


@pytest.mark.parametrize(
    ("grid", "message"),
    [({"kernel": "imq"}, "a list"), ({"seed": [1]}, "seeds="), ({"kernal": ["imq"]}, "'kernel'")],
)
def test_bad_grids_are_refused_before_any_run(grid, message):
    with pytest.raises(rbcore.SettingsError, match=message):
        rbcore.study(rod(), grid)


@pytest.mark.parametrize("name", [" =1+1", "\t@x", "\xa0+1", "a\r=1", "\n-1", "  plain"])
def test_a_name_stays_text_however_often_a_study_resumes(tmp_path, name):
    for seeds in (1, 2, 2):
        serial(rod(name=name), None, seeds, out=tmp_path / "s.csv", test=10)
    first, second = pd.read_csv(tmp_path / "s.csv")["model"]
    assert (
        first == second
        and first.strip()[0] not in "=+-@"
        and first.removeprefix("'") == name.replace("\r", "\n")
    )


def test_a_file_of_the_first_release_is_reused_only_for_the_same_runs(tmp_path, monkeypatch):
    """The file is never regenerated. It has two seeds each of adaptive and fixed sampling."""
    K, out, ran = 2 * np.eye(8) - np.eye(8, k=1) - np.eye(8, k=-1), tmp_path / "s.csv", []
    system = {
        "A": [("-k", K), (-1, np.eye(8))],
        "B": np.ones(8),
        "C": np.eye(8)[0],
        "time": rbcore.Time(1, 4),
    }
    model = rbcore.Model({"k": (1, 2)}, **system)
    old, run_job = pd.read_csv(shutil.copy(ROOT / "tests/data/study_v1.csv", out)), studies.run_job
    monkeypatch.setattr(studies, "run_job", lambda job: ran.append(job) or run_job(job))
    grid = {"sampling": ["adaptive", "fixed"]}

    reused = serial(model, grid, 2, out=out, test=10, scouts=0)
    assert not ran and reused["seconds"].tolist() == pytest.approx(old["seconds"].tolist(), rel=1e-9)
    assert (reused["absolute_tol"] == 1e-4).all()
    serial(model, grid, 2, out=out, test=10)
    assert [job.values["sampling"] for job in ran] == ["adaptive"] * 2
    relative = serial(model, grid, 1, out=out, test=10, scouts=0, rtol=1e-3)
    assert len(ran) == 4 and (relative["test_error"] < relative["absolute_tol"]).all()
    assert relative["absolute_tol"][0] == pytest.approx(1e-3 * abs(model.output([1])).max(), rel=0.5)

    new = pd.read_csv(out)
    assert new["scouts"].fillna(-1).tolist() == [0, 0, 0, 0, -1, -1, 0, 0] and new["rtol"].count() == 2
    pd.testing.assert_frame_equal(new[old.columns[1:]][:4], old[old.columns[1:]])
    assert new["model"][0] == "' =1+1"
    # So a setting that is added later must say what the runs before it were.
    assert set(rbcore.Settings().values()) - set(old.columns) == set(ADDED)


@pytest.mark.parametrize(
    ("projection", "is_plain", "converged", "reused"),
    [("galerkin", False, False, True), ("auto", False, True, False), ("auto", True, False, False)],
)
def test_an_old_row_does_not_stand_for_another_projection(projection, is_plain, converged, reused):
    values = rbcore.Settings(scouts=0, projection=projection).values()
    stored = {run_key("m", {k: v for k, v in values.items() if k not in ADDED}): {"converged": converged}}
    assert bool(stored_result(stored, "m", values, lambda: is_plain)) == reused


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_a_study_with_one_line(tmp_path):
    out = tmp_path / "s.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "rbcore", "study", "steady_block", "--seeds", "200", "--out", out],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # ignored in a background job
    ) as process:
        while process.poll() is None and not (out.exists() and out.read_text().count("\n") > 1):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        said = process.communicate()[1].decode()
    assert process.returncode == 130 and said.endswith("rbcore: interrupted\n") and "Traceback" not in said
