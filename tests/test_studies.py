import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import rbcore
from rbcore.studies import runner as studies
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
