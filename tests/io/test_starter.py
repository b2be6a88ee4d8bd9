"""`rbcore inspect` on files laid out as the collections publish them."""

import os
import subprocess
import sys
import tomllib

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import rbcore
from rbcore.cli import main
from tests.io.conftest import MATRICES

N = 6
K = 400 * (2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1))
M = np.diag(np.arange(1.0, N + 1))
DAMPING, B, C = 0.1 * M + 1e-3 * K, np.eye(N)[:, :2], np.arange(3.0 * N).reshape(3, N)
FACTOR, D = np.triu(np.ones((N, N))), np.ones((3, 2))


@pytest.fixture
def inspect(tmp_path, capsys):
    """The text that is printed for a file or for some matrices, and its model."""

    def inspect(source):
        if isinstance(source, dict):
            scipy.io.savemat(tmp_path / "data.mat", source)
            source = tmp_path / "data.mat"
        assert main(["inspect", str(source)]) == 0
        (tmp_path / "model.toml").write_text(text := capsys.readouterr().out, "utf-8")
        return text, rbcore.load_model(tmp_path / "model.toml")

    return inspect


@pytest.mark.parametrize(
    ("stored", "system", "left_out"),
    [
        (
            {"A": -K, "B": B, "C": C, "S": FACTOR, "R": FACTOR.T, "hsv": np.ones(N)},
            "A=A B=B C=C",
            "hsv, R, S",
        ),
        ({"a": -K, "b": B, "c": C, "d": D, "e": M}, "E=e A=a B=b C=c D=d", ""),
        ({"A": K, "E": M, "B": B, "D": np.zeros((2, 2))}, "E=E A=-A B=B C=B.T", "D"),
        ({"M": M, "D": DAMPING, "K": K, "B": B, "C": C}, "M=M E=D K=K B=B C=C", ""),
        ({"M": M, "E": DAMPING, "K": K, "B": B, "C": C, "D": D}, "M=M E=E K=K B=B C=C D=D", ""),
        ({"M": M, "C": DAMPING, "K": np.tril(K), "F": B, "L": C}, "M=M E=C K=symmetric(K) B=F C=L", ""),
        (
            {"Mass": M, "Damp": DAMPING, "Stiff": K, "Bu": B, "Cv": C, "Cp": C},
            "M=Mass E=Damp K=Stiff B=Bu C=Cp",
            "Cv",
        ),
        ({"M": M, "K": K, "B": B, "C": C, "alpha": 0.5, "beta": 0.25}, "M=M E=0.5*M+0.25*K K=K B=B C=C", ""),
        ({"E": M, "K": K, "KTOP": M, "B": B, "C": C, "x0": B[:, 0]}, "E=E A=-K-p1*KTOP B=B C=C x0=x0", ""),
        (MATRICES, "E=E A=A0-p1*A1 B=B C=C", ""),
        ({"K": K, "u": B, "y": C}, "A=p1*(-K) B=u C=y", ""),
        (
            {"full": {"A": -K, "B": B, "C": C}, "small": {"A": -M, "B": B}},
            "A=full.A B=full.B C=full.C",
            "small.A, small.B",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_guesses(inspect, stored, system, left_out):
    text, _ = inspect(stored)
    guessed = tomllib.loads(text)["system"]
    assert [f"{key}={value.replace(' ', '')}" for key, value in guessed.items()] == system.split()
    listed = text.partition("# Left out: ")[2].partition(".\n")[0]
    assert set(listed.split(", ")) == set(left_out.split(", ")) and "--rtol" in text


@pytest.mark.parametrize("stored", [{"w": [0.5, 2, 70]}, {"Omega": [[0], [70]]}, {"s": [0.5j, 70j]}])
def test_a_stored_frequency_vector_gives_the_range(inspect, stored):
    _, model = inspect({"A": -K, "B": B, "C": C, "D": D, "mag": np.ones((3, 6))} | stored)
    assert model.domain.names == ("omega",) and model.domain.high == [70]
    np.testing.assert_allclose(model.output([3]), C @ np.linalg.solve(3j * np.eye(N) + K, B) + D)


@pytest.mark.parametrize("n", [20, 300])
def test_a_free_structure_without_damping_gets_a_range_about_its_first_mode_and_is_told(inspect, n):
    chain = sparse.diags_array([1.0, -1], offsets=[0, 1], shape=(n - 1, n))
    text, model = inspect({"K": 1e6 * chain.T @ chain, "M": sparse.eye_array(n), "B": np.eye(n, 1)})
    first = 2e3 * np.sin(np.pi / (2 * n))
    assert "E is made up" in text and first / 20 < model.domain.low < first < model.domain.high < 20 * first


def test_what_cannot_be_used_is_listed_with_the_reason(inspect, tmp_path):
    (folder := tmp_path / "files").mkdir()
    np.savez(folder / "all.npz", A=-K, B=B, C=C, A1=1j * K)
    (folder / "A2.mtx").write_text("%%MatrixMarket matrix array real general\n1 1\n1.2.3\n")
    text, _ = inspect(folder)
    assert "not real" in text and "A2.mtx, line 3" in text and 'A = "A"' in text


def test_the_published_beam_responds_as_a_dense_solve_says(inspect, shared):
    stored = {k: v.toarray() for k, v in scipy.io.loadmat(shared / "hard/LF10.mat").items() if k[0] != "_"}
    _, model = inspect(shared / "hard/LF10.mat")
    for omega in np.geomspace(*model.domain.low, *model.domain.high, 7):
        matrix = stored["K"] + 1j * omega * stored["D"] - omega**2 * stored["M"]
        np.testing.assert_allclose(
            model.output([omega]), stored["C"] @ np.linalg.solve(matrix, stored["B"]), rtol=1e-7
        )
    assert rbcore.Greedy(model, rtol=1e-4).finish().converged


def test_the_space_station_has_its_published_magnitudes(inspect, shared):
    stored = scipy.io.loadmat(shared / "hard/iss.mat")
    _, model = inspect(shared / "hard/iss.mat")
    magnitudes = abs(model.output(stored["w"][::40])).transpose(0, 2, 1).reshape(-1, 9)
    np.testing.assert_allclose(magnitudes, stored["mag"][::40], rtol=1e-6)


@pytest.mark.parametrize("code_page", ["cp1251", "cp437"])
def test_any_name_reads_back_from_any_code_page(tmp_path, code_page):
    scipy.io.savemat(tmp_path / "стержень 𝔸.mat", MATRICES)
    command = [sys.executable, "-m", "rbcore", "inspect", tmp_path / "стержень 𝔸.mat"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": code_page})
    (tmp_path / "model.toml").write_bytes(printed)
    assert rbcore.load_model(tmp_path / "model.toml").name == "стержень 𝔸"
