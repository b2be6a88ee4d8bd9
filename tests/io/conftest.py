import numpy as np
import pytest
import scipy.io
from scipy import sparse

import rbcore

TOML = """\
name = "Rod"
matrices = "rod.mat"

[parameters]
k = { range = [0.1, 10], scale = "log" }

[system]
E = "E"
A = "A0 - k^2*A1"
B = "B"
C = "C"

[time]
end = 1
steps = 10
input = "1 + t"
"""
N = 6
MATRICES = {
    "E": np.diag(np.arange(1.0, N + 1)),
    "A0": -2 * np.eye(N) + np.eye(N, k=1),
    "A1": 2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1),
    "B": np.ones((N, 1)),
    "C": np.eye(N)[[1]],
}


def expected_output(**changes):
    """At k = 2, from the Python interface and no file."""
    m = MATRICES | changes
    time = rbcore.Time(1, 10, lambda t: 1 + t)
    return rbcore.Model(
        {"k": (1, 3)}, E=m["E"], A=m["A0"] - 4 * m["A1"], B=m["B"], C=m["C"], time=time
    ).output([2])


def assert_is_the_rod(model, **changes):
    np.testing.assert_allclose(model.output([2]), expected_output(**changes), rtol=1e-12)


@pytest.fixture
def write(tmp_path):
    """Writes rod.mat, and the model file with some text replaced; returns the model file."""

    def write(*replacements, matrices=None, encoding="utf-8"):
        stored = {name: sparse.csc_array(m) if m.shape == (N, N) else m for name, m in MATRICES.items()}
        scipy.io.savemat(tmp_path / "rod.mat", stored | (matrices or {}), do_compression=True)
        text = TOML
        for old, new in zip(replacements[::2], replacements[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "rod.toml").write_bytes(text.encode(encoding))
        return tmp_path / "rod.toml"

    return write
