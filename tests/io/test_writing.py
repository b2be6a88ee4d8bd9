"""What a write does to the file that is there."""

import io
import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.io

import rbcore
from tests.systems import rod

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o400])
def test_a_file_keeps_its_mode_and_a_link_stays_a_link(tmp_path, mode):
    (tmp_path / "run.npz").touch()
    (tmp_path / "run.npz").chmod(mode)
    (tmp_path / "link.npz").symlink_to("run.npz")
    rbcore.Greedy(rod()).save(tmp_path / "link.npz")
    assert (
        stat.S_IMODE((tmp_path / "run.npz").stat().st_mode) == mode and (tmp_path / "link.npz").is_symlink()
    )
    assert rbcore.load_run(tmp_path / "run.npz").model.n == 40


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "plain").touch()
    rbcore.Greedy(rod()).save(tmp_path / "run.npz")
    assert (tmp_path / "run.npz").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_pipe_is_written_to(tmp_path):
    rom, pipe = rbcore.Greedy(rod()).finish().rom, tmp_path / "rom.mat"
    os.mkfifo(pipe)
    with (
        os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader,
        ThreadPoolExecutor(1) as other,
    ):
        with pipe.open("wb"):  # keeps the pipe from ending before the export opens it
            os.set_blocking(reader.fileno(), True)
            received = other.submit(reader.read)
            rbcore.export_rom(rom, pipe)
        assert pipe.is_fifo() and scipy.io.loadmat(io.BytesIO(received.result()))["V"].shape == (
            40,
            rom.order,
        )
