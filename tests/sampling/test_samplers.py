"""Each strategy on a made-up error landscape, with no model behind it."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import rbcore
from rbcore.models.domain import Domain
from rbcore.sampling import SAMPLERS, points
from rbcore.sampling.protocol import Request
from rbcore.support.arrays import distinct, is_among

BOX = Domain({"x": (0, 1), "y": (0, 1)})
FINE = points.unit_grid(2, 21)
COARSE = points.unit_grid(2, 5)


def peak(at, height=1.0, width=0.15):
    return lambda p: 1e-6 + height * np.exp(-np.sum((p - at) ** 2, axis=1) / width**2)


def ask(name, landscape, coarse=COARSE, memory=None, solved=FINE[:0], **settings):
    """The update, the training set after it, and how many points were estimated."""
    calls = []

    def estimate(p):
        calls.append(len(p))
        return landscape(p)

    options = rbcore.Settings(**{"scouts": 0} | settings)
    update = SAMPLERS[name](
        Request(coarse, FINE, estimate, BOX, 1e-3, options, np.random.default_rng(0), memory or {}, solved)
    )
    return update, np.vstack([coarse[~update.remove], update.added]), sum(calls)


def test_adaptive_adds_the_free_fine_points_where_the_surrogate_is_largest():
    update, _, calls = ask("adaptive", peak([0.5, 0.5]), n_add=4, spread=False)
    free = FINE[~is_among(FINE, COARSE)]
    assert calls == len(COARSE) and is_among(update.added, free).all()
    np.testing.assert_allclose(update.surrogate(update.added), np.sort(update.surrogate(free))[:-5:-1])


def test_adaptive_fits_before_it_removes():
    update, _, _ = ask("adaptive", peak([0.5, 0.5]))
    assert (update.remove == (update.estimates < 1e-3)).all() and update.remove.any()
    assert len(update.surrogate.rbf.centres) == len(COARSE)


@pytest.mark.parametrize(("height", "count"), [(1e-5, 1), (5e-3, 1), (0.5, 2), (2e3, 6), (np.inf, 12)])
def test_logarithmic_n_add_is_a_whole_number_of_at_least_one(height, count):
    assert len(ask("adaptive", lambda p: np.full(len(p), height), n_add=None)[0].added) == count


@pytest.mark.parametrize("name", ["adaptive", "kriging"])
def test_nothing_is_added_once_the_fine_set_is_used_up(name):
    assert not len(ask(name, peak([0.5, 0.5]), coarse=FINE)[0].added)


def test_spread_keeps_added_points_apart():
    gaps = [pdist(ask("adaptive", peak([0.4, 0.6]), n_add=3, spread=s)[0].added).min() for s in (False, True)]
    assert gaps[0] < 0.08 and gaps[1] >= 0.2 - 1e-12


def test_fixed_changes_nothing():
    assert (ask("fixed", peak([0.5, 0.5]))[1] == COARSE).all()


def test_multistage_finishes_a_set_then_draws_another_then_takes_all_failing_points():
    assert (ask("multistage", peak([0.5, 0.5]))[1] == COARSE).all()
    between = peak([0.12, 0.12], width=0.04)  # which the coarse grid misses

    def off_the_grid(p):
        return np.where(is_among(p, COARSE), 0, 1.0)

    update, second, _ = ask("multistage", off_the_grid)
    assert len(second) == len(COARSE) and is_among(second, FINE).all() and update.memory["progress"][0] == 2
    _, last, calls = ask("multistage", between, memory={"progress": np.array([3, 25])})
    assert calls == len(COARSE) + len(FINE) and sorted(map(tuple, last)) == sorted(
        map(tuple, FINE[between(FINE) > 1e-3])
    )


def test_refined_grid_splits_only_cells_whose_centre_is_clearly_worse():
    _, corners, _ = ask("refined_grid", lambda p: 1 + 0.1 * peak([0.5, 0.5])(p))
    assert sorted(map(tuple, corners)) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    first, grid, _ = ask("refined_grid", peak([0.5, 0.5]))
    assert len(grid) == 9 and len(first.memory["cells"]) == 4
    second, finer, _ = ask("refined_grid", peak([0.25, 0.75]), grid, first.memory)
    assert len(finer) == 14 and not second.remove.any()
    assert (second.added[:, 0] <= 0.5).all() and (second.added[:, 1] >= 0.5).all()


def test_resample_keeps_its_size_and_skips_points_that_cannot_be_the_worst():
    landscape = peak([0.5, 0.5], width=0.25)
    first, after, calls = ask("resample", landscape)
    assert calls == len(after) == len(COARSE) and first.remove.any()
    assert not is_among(first.added, FINE).any()
    second, _, calls = ask("resample", landscape, after, first.memory)
    assert calls < len(after) / 2 and second.estimates.max() == landscape(after).max()


def test_kriging_adds_one_point_for_each_peak_and_removes_none():
    update, _, _ = ask("kriging", lambda p: peak([0.1, 0.1])(p) + peak([0.9, 0.9])(p), n_add=2)
    assert not update.remove.any()
    assert sorted(update.added.sum(axis=1) > 1) == [False, True] and (abs(update.added - 0.5) > 0.2).all()


@pytest.mark.parametrize("dim", range(1, 11))
def test_default_sets_cover_corners_and_faces_on_log_axes(dim):
    box = Domain({f"p{axis}": (1e-3, 1e3, "log") for axis in range(dim)})
    settings = rbcore.Settings()
    coarse, fine, test = settings.coarse_set(box), settings.fine_set(box), settings.test_set(box)
    corners = box.from_unit(points.unit_grid(dim, 2))
    assert is_among(corners, fine).all() and is_among(corners, test).all()
    assert len(distinct(fine)) == len(fine) <= 4096 and len(distinct(coarse)) == len(coarse) <= 30
    assert box.contains(np.vstack([coarse, fine, test])).all()
    assert abs((fine < 1).mean() - 0.5) < 0.06
    on_a_face = np.isin(fine, [1e-3, 1e3]).sum(axis=1) == 1
    assert (fine[on_a_face].min(axis=0) == 1e-3).all() and (fine[on_a_face].max(axis=0) == 1e3).all()


@pytest.mark.parametrize("size", [1, 2, 5, 300])
@pytest.mark.parametrize("layout", ["scattered", "cover", "random", "shuffled"])
def test_layouts_give_the_size_asked_for(layout, size):
    assert distinct(points.LAYOUTS[layout](BOX, size, 0)).shape == (size, 2)


def test_scouts_find_a_peak_that_the_coarse_set_cannot_see():
    hidden, left = peak([0.85, 0.3], width=0.25), COARSE[COARSE[:, 0] < 0.3]

    def landscape(p):
        return hidden(p) + peak([0, 1], 0.01, 0.3)(p)

    blind, _, _ = ask("adaptive", landscape, left)
    update, _, calls = ask("adaptive", landscape, left, scouts=20)
    assert landscape(blind.added).max() < 0.1 and update.added_estimates.max() > 0.7
    assert len(update.scouts) == 20 and is_among(update.scouts, FINE).all() and calls == len(left) + 20 + 2
    assert not is_among(update.scouts, left).any() and pdist(update.scouts).min() > 0.1
    np.testing.assert_array_equal(update.scout_estimates, landscape(update.scouts))
    np.testing.assert_array_equal(update.added_estimates, landscape(update.added))


def test_scouts_add_beside_the_coarse_set_if_nothing_else_fails():
    crowd = FINE[(abs(FINE - 0.5) < 0.11).all(axis=1)][::2]
    update, _, _ = ask("adaptive", peak([0.5, 0.5], 0.01, 0.07), crowd, scouts=60)
    assert len(update.added) and (update.surrogate(update.added) > 1e-3).all()


def test_the_dip_at_a_solved_point_is_left_out_of_the_fit():
    def landscape(p):
        return np.where((p == 0.5).all(axis=1), 1e-9, 1 + p[:, 0])

    update, _, _ = ask("adaptive", landscape, solved=np.array([[0.5, 0.5]]), scouts=10)
    np.testing.assert_allclose(update.surrogate(FINE), 1 + FINE[:, 0], rtol=0.05)


@pytest.mark.parametrize("axis", [0, 1])
def test_scouts_learn_along_which_axis_the_error_changes(axis):
    def stripes(p):
        return 10 ** np.sin(12 * p[:, axis])

    update = None
    for _ in range(3):
        update, _, _ = ask("adaptive", stripes, COARSE[::3], update and update.memory, scouts=24)
    stretch = np.linalg.norm(update.surrogate.rbf.stretch, axis=1)
    assert stretch[axis] > 3 * stretch[1 - axis]
    assert np.corrcoef(np.log(update.surrogate(FINE)), np.log(stripes(FINE)))[0, 1] > 0.9


@pytest.mark.parametrize("value", [0.0, np.inf])
@pytest.mark.parametrize("coarse", [COARSE[:1], FINE], ids=["one point", "all points"])
def test_scouts_cope_with_flat_landscapes_and_odd_coarse_sets(value, coarse):
    update, _, _ = ask("adaptive", lambda p: np.full(len(p), value), coarse, solved=coarse[:1], scouts=1000)
    assert len(update.scouts) == len(FINE) - len(coarse) and np.isfinite(update.surrogate(FINE)).all()
