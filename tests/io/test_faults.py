"""Small models as users' programs save them, by every way in; and files that are not what they seem."""

import gzip
import json
import re
import shutil
import warnings

import numpy as np
import pytest
from scipy import sparse

import rbcore
from rbcore.cli import main
from rbcore.io.files import Budget
from rbcore.io.model_file import model_from_files
from tests.conftest import ROOT
from tests.io import writers

FAULTS = ROOT / "tests/data/faults"
EXPECTED = json.loads((FAULTS / "expected.json").read_text())
K = np.diag([4.0, 5, 6, 7]) - np.eye(4, k=1) - np.eye(4, k=-1)
TOML = 'matrices = "m"\n[parameters]\np = [1, 3]\n[system]\nA = "{}"\nB = "{}"\nC = "C"\n'


def from_python(folder, *_):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = rbcore.load_model(folder / "model.toml")
    return model, [str(warning.message) for warning in caught]


def from_upload(folder, *_):
    files = {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return model_from_files(files, Budget())


def from_command_line(folder, tmp_path, capsys):
    status = main(["run", str(folder / "model.toml"), "--out", str(tmp_path / "run.npz")])
    said = re.findall("rbcore: (.*)", capsys.readouterr().err)
    if status == 2:
        raise rbcore.FileError(*said)
    return rbcore.load_run(tmp_path / "run.npz").model, said


@pytest.mark.parametrize("load", [from_python, from_upload, from_command_line])
@pytest.mark.parametrize("case", EXPECTED)
def test_each_fault_gives_its_value_or_its_message(case, load, tmp_path, capsys):
    expected = EXPECTED[case]
    try:
        model, said = load(FAULTS / case, tmp_path, capsys)
    except rbcore.FileError as error:
        model, said = None, [str(error)]
    if said or "says" in expected:
        assert expected.get("says", expected.get("or_says")) in " ".join(said)
    else:
        assert model.output([2]).item() == pytest.approx(expected["output_at_2"], rel=1e-12)


def upload(A="-p*K", B="B", **files):
    """With K, B and C in one file each, unless `files` has others: K_txt for K.txt."""
    given = {"K_npy": K, "B_npy": np.ones(4), "C_npy": np.arange(4.0)} | files
    packed = {
        name.replace("_", "."): data if isinstance(data, bytes) else writers.saved(np.save, data)
        for name, data in given.items()
        if data is not None
    }
    return model_from_files(packed | {"model.toml": TOML.format(A, B).encode()}, Budget(10**7))


def assert_has(loaded, A):
    model, notes = loaded
    assert not notes
    np.testing.assert_array_equal(model.A.at([1]).toarray(), A)


@pytest.mark.parametrize("half", [np.tril(K), np.triu(K)])
def test_one_triangle(half):
    assert "symmetric(K)" in upload("-p*K - 2*J", K_npy=half, J_npy=K)[1][0]
    assert_has(upload("-p*symmetric(2*K)", K_npy=half), -2 * K)
    assert_has(upload("-p*triangular(K)", K_npy=half), -half)
    assert_has(upload("-p*symmetric(K)"), -K)
    with pytest.raises(rbcore.ModelError, match="in both, and they differ"):
        upload("-p*symmetric(K)", K_npy=K + half)


def test_a_triangle_is_named_although_its_file_holds_a_whole_mass_matrix():
    stored = writers.saved(np.savez, K=np.tril(K), M=abs(K), B=np.ones(4), C=np.ones(4))
    text = TOML.format("-p*K", "B") + 'E = "M"\n[time]\nend = 1\nsteps = 2'
    (note,) = model_from_files({"all.npz": stored, "model.toml": text.encode()}, Budget())[1]
    assert "symmetric(K)" in note


@pytest.mark.parametrize(
    ("text", "advice"), [(b"0\n5.0\n6.0\n7.0\n9.0\n", "[1:]"), (b"0,5.0\n1,6.0\n2,7.0\n3,9.0\n", "[:, 1:]")]
)
def test_the_advice_on_a_data_frames_numbers_works(text, advice):
    with pytest.raises(rbcore.RBError, match=re.escape(f"table(B){advice}")):
        upload(B_npy=None, B_csv=text)
    model, _ = upload(B=f"table(B){advice}", B_npy=None, B_csv=text)
    assert model.B.at([1]).toarray().ravel().tolist() == [5, 6, 7, 9]


@pytest.mark.parametrize(
    "N", [np.eye(4, k=2), np.eye(4, k=-1) - np.eye(4), np.diag([0, 0, 1, 1]) + np.eye(4, k=-2)]
)
def test_blocks_and_upwind_terms_are_not_taken_for_triangles(N):
    assert_has(upload("-p*K + N", N_npy=N), N - K)


STAND_INS = {
    "LFS": b"version https://git-lfs.github.com/spec/v1\noid sha256:0f\nsize 5000\n",
    "web page": b"\n\n<!DOCTYPE html>\n<html><body>1 2 3</body></html>",
}


@pytest.mark.parametrize("cause", STAND_INS)
@pytest.mark.parametrize(
    "name", ["K_mtx", "K_mtx_gz", "rail_K", "K_txt", "all_mat", "all_zip", "all_tgz", "all_npz"]
)
def test_what_a_download_left_is_named(cause, name):
    with pytest.raises(rbcore.FileError, match=cause):
        upload(K_npy=None, **{name: STAND_INS[cause]})


@pytest.mark.parametrize("load", [rbcore.load_model, rbcore.load_run])
def test_so_it_is_in_place_of_a_model_file_or_a_run(load, tmp_path):
    (tmp_path / "file").write_bytes(STAND_INS["LFS"])
    with pytest.raises(rbcore.FileError, match="LFS"):
        load(tmp_path / "file")


def test_bad_files_that_are_not_used_stop_nothing():
    bad = {
        "old_mat": b"MATLAB 5.0 cut",
        "page_mtx": STAND_INS["web page"],
        "cut_zip": b"PK\3\4",
        "cut_mtx_gz": gzip.compress(b"%%MatrixMarket matrix array real general\n1 1\n1")[:-9],
        "vast_mtx_gz": gzip.compress(bytes(2 * 10**7)),
        "A_mat": b"# name: A\n# type: matrix\n# rows: 1249800\n# columns: 1\n1\n",  # nearly all of the limit
        "objects_npy": writers.saved(np.save, sparse.eye_array(2)),
        "K_txt": b"Notes on K",
    }
    assert_has(upload(K_npy=None, K_csv=writers.saved(np.savetxt, K, fmt="%.99f"), **bad), -K)
    with pytest.raises(rbcore.FileError, match=r"holds 'KK'. Did you mean 'K'.*old.mat"):
        upload("-p*KK", **bad)


def test_a_table_does_not_hide_a_matrix_market_file_but_clashes_with_its_like(tmp_path):
    shutil.copytree(FAULTS / "unused_bad_file", tmp_path, dirs_exist_ok=True)
    (tmp_path / "m/K.csv").write_text("1,2\n3,4\n")
    assert rbcore.load_model(tmp_path / "model.toml").n == 8
    table = writers.saved(np.savetxt, 2 * K)
    with pytest.raises(rbcore.FileError, match=r"ambiguous.*such as K.npy"):
        upload(K_csv=table)
    assert_has(upload("-p*K.csv", K_csv=table), -2 * K)


def test_a_wrong_guess_of_a_layout_says_how_to_put_it_right():
    files = {"B_npy": None, "B_txt": b"1 5 1\n2 6 1\n3 7 1\n5 8 1\n"}
    with pytest.raises(rbcore.ModelError, match=r"read as triplets, of size 5 × 8.*table\(B\)"):
        upload(**files)
    assert upload(B="table(B)", **files)[0].B.at([1]).toarray()[3].tolist() == [5, 8, 1]
    assert_has(upload("-p*K + triplets(J)", J_txt=b"1 1 1\n2 2 2\n4 4 3"), np.diag([1, 2, 0, 3]) - K)
