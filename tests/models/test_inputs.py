"""Sampled inputs."""

import numpy as np
import pandas as pd
import pytest

import rbcore
from tests.systems import rod

TIMES = np.linspace(0, 1, 21)
KNOTS = np.array([-1, 0.3, 0.55, 2])


@pytest.mark.parametrize(
    "given",
    [
        np.column_stack([2 * TIMES, abs(TIMES - 0.3)]),
        [2 * TIMES, "abs(t - 0.3)"],
        [pd.Series(2 * TIMES), rbcore.Samples(KNOTS, abs(KNOTS - 0.3))],
        rbcore.Samples(KNOTS, np.column_stack([2 * KNOTS, abs(KNOTS - 0.3)])),
    ],
)
def test_samples_act_like_their_formula(given):
    inputs = given, ["2*t", "abs(t - 0.3)"]
    sampled, formula = (rod(B=np.eye(40)[:, [9, 20]], D=[1, 2], time=rbcore.Time(1, 20, u)) for u in inputs)
    np.testing.assert_allclose(sampled.output([1, 1]), formula.output([1, 1]), atol=1e-14)


def test_a_value_for_each_step_is_held_to_the_end():
    assert rbcore.Time(1, 3, np.array([4, 5, 6])).u_at_points.ravel().tolist() == [4, 5, 6, 6]


BAD = {
    "a row for each of the 21 times": lambda: np.ones(12),
    "an array, not a list": lambda: TIMES.tolist(),
    "covers t = 0 to 0.5": lambda: rbcore.Samples(TIMES / 2, TIMES),
    "must increase, but 0.5 follows 0.5": lambda: rbcore.Samples([0, 0.5, 0.5, 1], np.ones(4)),
    "NaN or infinity, first in row 2": lambda: rbcore.Samples([0, 1], [1, np.nan]),
    "a row of values for each": lambda: rbcore.Samples([0, 1], np.ones(3)),
    "must be real numbers": lambda: rbcore.Samples([0, 1], ["a", "b"]),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_samples_are_refused(message):
    with pytest.raises(rbcore.ModelError, match=message):
        rod(time=rbcore.Time(1, 20, BAD[message]()))
