"""A saved run may come from anyone, so whatever is changed in it gives a FileError or a run that works."""

import copy
import io
import json

import numpy as np
import pytest

import rbcore
from rbcore.io.files import Budget
from rbcore.loop.greedy import read_run, write_run
from rbcore.models.problems import burgers


@pytest.fixture(scope="module")
def stored():
    file = io.BytesIO()
    write_run(rbcore.Greedy(burgers(20, 40), tol=2e-2, fine=20).finish(), file)
    arrays = dict(np.load(io.BytesIO(file.getvalue())))
    return json.loads(arrays.pop("run").tobytes()), arrays


def changed(stored, path, change):
    """Load the run with the value at `path` replaced, or with a function applied to the array there."""
    tree, arrays, file = copy.deepcopy(stored[0]), dict(stored[1]), io.BytesIO()
    parent = tree
    for key in path[:-1]:
        parent = parent[key]
    if callable(change):
        key = parent[path[-1]]["@array"]
        arrays[key] = change(arrays[key])
    else:
        parent[path[-1]] = change
    np.savez(file, run=np.frombuffer(json.dumps(tree).encode(), np.uint8), **arrays)
    return read_run("run.npz", file.getvalue(), Budget())


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("order",), "<img src=x>"),
        (("order",), 999),
        (("full_solves",), "<b>"),
        (("full_solves",), -1),
        (("iteration",), True),
        (("tol",), float("nan")),
        (("seconds", "solve"), "long"),
        (("stop", "code"), "<b>"),
        (("stop", "message"), ["text"]),
        (("verification", "passed"), 1),
        (("verification", "errors"), lambda errors: errors[1:]),
        (("surrogate_max",), "high"),
        (("coarse",), lambda points: points + 99),
        (("coarse",), lambda points: points.astype(str)),
        (("estimates",), lambda values: values * np.nan),
        (("scout_estimates",), lambda values: np.r_[values, 1]),
        (("mu_star",), lambda mu: np.r_[mu, mu]),
        (("state", "span_size"), 10**6),
        (("state", "bases"), {"@record": "Stop", "code": "a", "message": "b"}),
        (("state", "bases", "deim_rows"), lambda rows: rows + 20),
        (("state", "estimator"), {}),
    ],
    ids=lambda value: ".".join(value) if isinstance(value, tuple) else "",
)
def test_a_wrong_field_of_a_step_is_named(stored, path, change):
    with pytest.raises(rbcore.FileError, match=r"run.npz is not a valid saved run: steps\[\d+\]"):
        changed(stored, ("steps", -1, *path), change)


def places(value, path=()):
    yield path, value
    if isinstance(value, list | dict) and "@array" not in value:
        for key in value if isinstance(value, dict) else range(len(value))[-1:]:
            yield from places(value[key], (*path, key))


def test_no_changed_field_gets_through_to_fail_later(stored):
    rng, refused = np.random.default_rng(0), 0
    values = ["<b>", -3, 1e9, None, [], {}]
    edits = [lambda a: a[..., None], lambda a: a[:-1], lambda a: a.T[:-1].T, lambda a: a * 1j]
    for path, value in list(places(stored[0]))[1:]:
        choices = edits if isinstance(value, dict) and "@array" in value else values
        try:
            run = changed(stored, path, choices[rng.integers(len(choices))])
        except rbcore.FileError:
            refused += 1
            continue
        assert not any("<" in str(cell) for row in run.history for cell in row.values()), path
        assert isinstance(run.model.name, str) and repr(run)
        if run.steps:
            assert np.isfinite(run.rom.estimate(run.fine[0]) + run.rom.state(run.fine[0])).all(), path
    assert refused > 80
