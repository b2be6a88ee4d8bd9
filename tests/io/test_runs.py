import csv
import json

import numpy as np
import pytest
import scipy.io

import rbcore
from rbcore.models.problems import burgers
from tests.conftest import ROOT
from tests.systems import nonlinear_rod, random_system, rod
from tests.test_greedy import same_decisions


@pytest.mark.parametrize(
    ("make", "settings"),
    [
        *[(rod, {"sampling": name, "tol": 1e-7}) for name in rbcore.Settings.param.sampling.objects],
        (rod, {"estimator": "residual", "coarse": [[1, 1], [5, 2]], "n_add": None}),
        (lambda: burgers(80, 200), {}),
        (lambda: burgers(80, 200), {"estimator": "residual", "verify": False}),
        (lambda: random_system(3, n=50), {"fine": 30, "tol": 1e-2}),
        (lambda: rbcore.load_model("steady_block"), {}),
    ],
)
def test_a_resumed_run_ends_as_if_it_had_never_stopped(tmp_path, make, settings):
    run = rbcore.Greedy(make(), **settings)
    for _ in range(3):
        run.step()
    run.save(tmp_path / "run")
    loaded = rbcore.load_run(tmp_path / "run")
    assert loaded.history == run.history
    assert same_decisions(loaded.finish(), run.finish())
    assert (loaded.rom.output(run.fine) == run.rom.output(run.fine)).all()


def test_a_run_that_has_not_started_can_be_saved(tmp_path):
    run = rbcore.Greedy(rod(), coarse=[[1, 1], [5, 2]], seed=3)
    run.save(tmp_path / "run")
    assert same_decisions(rbcore.load_run(tmp_path / "run").finish(), run.finish())


def test_a_finished_run_replays_whole(tmp_path):
    run = rbcore.Greedy(rod(name="<Stab> é"), tol=1e-6).finish()
    run.save(tmp_path / "run.npz")
    loaded = rbcore.load_run(tmp_path / "run.npz")
    assert loaded.converged and repr(loaded) == repr(run)
    for index, (ours, theirs) in enumerate(zip(run.steps, loaded.steps, strict=True)):
        assert (ours.surrogate(run.fine) == theirs.surrogate(run.fine)).all()
        np.testing.assert_allclose(loaded.rom_at(index).estimate(ours.coarse), ours.estimates, rtol=1e-6)
    assert (loaded.rom.state([1, 1]) == run.rom.state([1, 1])).all()


def test_functions_must_be_passed_again_and_be_the_same(tmp_path):
    run = rbcore.Greedy(nonlinear_rod())
    run.step()
    run.save(tmp_path / "run.npz")
    with pytest.raises(rbcore.FileError, match="Pass it again"):
        rbcore.load_run(tmp_path / "run.npz")
    assert same_decisions(rbcore.load_run(tmp_path / "run.npz", nonlinear_rod()).finish(), run.finish())
    same = {"nonlinearity": run.model.nonlinearity, "x0": run.model.x0}
    first, second = run.model.A.matrices
    for changes, what in [
        ({"nonlinearity": rbcore.Nonlinearity(lambda x, mu, rows: -(x[0] ** 3))}, "nonlinearity"),
        ({"nonlinearity": None}, "nonlinearity"),
        ({"A": [("-a", first), (lambda mu: -1.001 * mu["b"], second)]}, "coefficients of A"),
        ({"B": np.full(40, 1.0001)}, "matrix B"),
        ({"x0": None}, "initial state"),
        ({"time": rbcore.Time(2, 20)}, "time grid"),
        ({"time": rbcore.Time(1, 20, np.cos)}, "input"),
        ({"parameters": {"a": (0.1, 10), "b": (0.5, 2)}}, "parameters"),
    ]:
        with pytest.raises(rbcore.FileError, match=f"different model.*{what}"):
            rbcore.load_run(tmp_path / "run.npz", rod(**same | changes))


def test_files_that_are_no_usable_run(tmp_path):
    path = tmp_path / "run.npz"
    rbcore.Greedy(rod()).finish().save(path)
    data, arrays = path.read_bytes(), dict(np.load(path))
    newer = json.loads(arrays["run"].tobytes()) | {"version": 99}
    np.savez(tmp_path / "newer.npz", **arrays | {"run": np.frombuffer(json.dumps(newer).encode(), np.uint8)})
    np.savez(tmp_path / "matrices.npz", A=np.eye(2))
    (tmp_path / "cut.npz").write_bytes(data[: len(data) // 2])
    (tmp_path / "empty.npz").write_bytes(b"")
    (tmp_path / "text.npz").write_bytes(b"hello")
    for name, message in {
        "newer": "version 99.*Upgrade",
        "matrices": "not a saved run",
        "cut": "truncated",
        "empty": "truncated",
        "text": "not a saved run",
        "missing": "no file",
    }.items():
        with pytest.raises(rbcore.FileError, match=message):
            rbcore.load_run(tmp_path / f"{name}.npz")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    path, run = tmp_path / "run.npz", rbcore.Greedy(rod())
    run.save(path)
    before = path.read_bytes()

    def full_disk(file, **arrays):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savez", full_disk)
    with pytest.raises(rbcore.FileError, match="No space"):
        run.save(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("name", "steps", "converged"), [("hierarchical", 10, True), ("residual", 3, False)])
def test_runs_saved_in_format_1_open_and_resume(name, steps, converged):
    """These files are never regenerated: every later release must open them."""
    run = rbcore.load_run(ROOT / f"tests/data/run_v1_{name}.npz")
    assert (len(run.steps), run.converged) == (steps, converged) and run.settings.estimator == name
    assert run.settings.scouts == 0 and {step.scouts.shape for step in run.steps} == {run.fine[:0].shape}
    for index, step in enumerate(run.steps):
        np.testing.assert_allclose(run.rom_at(index).estimate(step.coarse), step.estimates, rtol=1e-4)
        np.testing.assert_allclose(step.surrogate(run.fine).max(), step.surrogate_max, rtol=1e-4)
    run = run.branch(tol=run.settings.tol / 10)
    assert run.finish().converged and run.rom.errors(run.fine).max() < run.settings.tol


@pytest.mark.parametrize(("name", "projection"), [("paired", "paired"), ("frequency", "galerkin")])
def test_runs_saved_in_format_2_open_and_resume(name, projection):
    run = rbcore.load_run(ROOT / f"tests/data/run_v2_{name}.npz")
    last = run.steps[-1]
    assert run.converged and last.projection == projection
    np.testing.assert_allclose(run.rom.estimate(last.scouts), last.scout_estimates, atol=last.tol / 1000)
    run = run.branch(tol=last.tol / 10)
    assert run.finish().converged and run.rom.errors(run.fine).max() < last.tol / 10


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("summed", [False, True])
def test_plain_numpy_steps_an_exported_rom(tmp_path, suffix, summed):
    model, mu = rod(x0=np.ones(40), time=rbcore.Time(1, 20, "sin(5*t)")), [3.0, 0.7]
    rom, path = rbcore.Greedy(model).finish().rom, tmp_path / f"rom{suffix}"
    rbcore.export_rom(rom, path, mu if summed else None)
    file = np.load(path) if suffix == ".npz" else scipy.io.loadmat(path)
    E, A, B, C = (file[name] for name in "EABC")
    if not summed:
        assert [str(np.squeeze(text)) for text in file["A_coefficients"].ravel()] == ["-a", "-b"]
        E, A, B, C = E[0], -3.0 * A[0] - 0.7 * A[1], B[0], C[0]
    z, dt, outputs = file["x0"].ravel(), file["dt"].item(), []
    for u in file["u"]:
        z = np.linalg.solve(E - dt * A, E @ z + dt * B @ u)
        outputs.append(C @ z)
    np.testing.assert_allclose(outputs, rom.output(mu)[1:], atol=1e-12)
    np.testing.assert_allclose(file["V"] @ z, rom.state(mu)[-1], atol=1e-12)


def test_plain_numpy_steps_an_exported_deim_rom(tmp_path):
    rom = rbcore.Greedy(burgers(80, 200)).finish().rom
    rbcore.export_rom(rom, tmp_path / "rom.npz", [0.05])
    file = dict(np.load(tmp_path / "rom.npz"))
    z, dt = file["x0"], file["dt"]
    for u in file["u"]:
        left, here = file["deim_samples"] @ z
        f = file["deim_matrix"] @ (40 * (left**2 - here**2))
        z = np.linalg.solve(file["E"] - dt * file["A"], file["E"] @ z + dt * (f + file["B"] @ u))
    np.testing.assert_allclose(file["C"] @ z, rom.output([0.05])[-1], rtol=1e-10)


def test_export_refusals(tmp_path):
    rom = rbcore.Greedy(rod(B=[(lambda mu: mu["a"], np.ones(40))])).finish().rom
    with pytest.raises(rbcore.ModelError, match="with mu="):
        rbcore.export_rom(rom, tmp_path / "rom.npz")
    with pytest.raises(rbcore.FileError, match=r"\.npz or \.mat"):
        rbcore.export_rom(rom, tmp_path / "rom.txt", [1, 1])
    assert not list(tmp_path.iterdir())


def test_history_as_csv(tmp_path):
    run = rbcore.Greedy(rod()).finish()
    rbcore.export_history(run, tmp_path / "history.csv")
    rows = list(csv.DictReader((tmp_path / "history.csv").read_text().splitlines()))
    assert [float(row["max_estimate"]) for row in rows] == [step.max_estimate for step in run.steps]
    assert [float(row["mu_a"]) for row in rows] == [step.mu_star[0] for step in run.steps]
