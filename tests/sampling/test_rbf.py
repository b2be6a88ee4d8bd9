import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import rbcore
from rbcore.models.domain import Domain
from rbcore.sampling.rbf import KERNELS, RBF, DescentRBF


def data(count=20, dim=2, seed=0):
    rng = np.random.default_rng(seed)
    centres = rng.random((count, dim))
    return centres, np.sin(4 * centres.sum(axis=1)) + centres[:, 0] ** 2, rng.random((50, dim))


@pytest.mark.parametrize("dim", [1, 2, 5])
@pytest.mark.parametrize(
    ("kernel", "shape", "name", "epsilon"),
    [
        ("gaussian", 8.0, "gaussian", 8.0),
        ("tps", None, "thin_plate_spline", 1.0),
        ("multiquadric", 0.1, "multiquadric", 10.0),
        ("imq", 0.1, "inverse_multiquadric", 10.0),
    ],
)
def test_equals_scipy(kernel, shape, name, epsilon, dim):
    centres, values, points = data(4 + 4 * dim, dim)
    expected = RBFInterpolator(centres, values, kernel=name, epsilon=epsilon, degree=1)(points)
    np.testing.assert_allclose(RBF(centres, values, kernel, shape)(points), expected, atol=1e-7)


@pytest.mark.parametrize("kernel", KERNELS)
def test_loocv_equals_refitting(kernel):
    centres, values, _ = data()
    shape = 3.0 if kernel == "gaussian" else 0.3
    expected = [
        values[i] - RBF(np.delete(centres, i, 0), np.delete(values, i), kernel, shape)(centres[i, None])[0]
        for i in range(len(values))
    ]
    np.testing.assert_allclose(RBF(centres, values, kernel, shape).loocv_errors(), expected, atol=1e-7)


@pytest.mark.parametrize("kernel", ["gaussian", "multiquadric", "imq"])
def test_the_chosen_shape_is_the_lowest_point_of_the_curve(kernel):
    rbf = RBF(*data()[:2], kernel)
    shapes, errors = rbf.loocv_curve()
    assert rbf.shape == shapes[errors.argmin()]


@pytest.mark.parametrize("kernel", KERNELS)
def test_linear_functions_are_reproduced(kernel):
    centres, _, points = data()
    np.testing.assert_allclose(
        RBF(centres, 2 + centres @ [1, -3], kernel)(points), 2 + points @ [1, -3], atol=1e-6
    )


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    "centres",
    [
        [[0.5, 0.5]],
        [[0, 0], [1, 0]],
        [[0, 0], [0.3, 0.3], [0.5, 0.5], [0.9, 0.9], [1, 1]],
        [[0.2, 0.1], [0.2, 0.1], [0.7, 0.4], [0.7, 0.4]],
        [[0, 0], [0, 0.5], [0, 0.7], [0, 1], [1, 1]],
        [[0.1, 0.1], [0.1 + 1e-8, 0.1], [0.9, 0.2], [0.4, 0.8], [0.6, 0.5]],
    ],
    ids=["one", "two", "collinear", "repeated", "one off the line", "nearly repeated"],
)
def test_degenerate_centres_give_a_finite_fit(kernel, centres):
    centres = np.array(centres, float)
    values = np.cos(3 * centres.sum(axis=1))
    rbf = RBF(centres, values, kernel)
    assert abs(rbf(data()[2])).max() < 20
    if not (kernel == "tps" and len(centres) == 2):  # r² log r vanishes at distance 1
        np.testing.assert_allclose(rbf(centres), values, atol=1e-5)


@pytest.mark.parametrize(("kernel", "flat"), [("gaussian", 1e-3), ("imq", 1e3), ("multiquadric", 1e3)])
def test_a_flat_kernel_is_replaced_by_one_that_fits(kernel, flat):
    centres, values, _ = data(40)
    rbf = RBF(centres, values, kernel, flat)
    assert rbf.shape != flat
    np.testing.assert_allclose(rbf(centres), values, atol=1e-5)


def test_variance_vanishes_at_the_centres_and_grows_away_from_them():
    centres, values, _ = data()
    assert RBF(centres, values, "gaussian", 4.0).variance(centres).max() < 1e-8
    near, far = RBF(centres, values, "gaussian", 4.0).variance(np.array([centres[0] + 0.01, [2, 2]]))
    assert 0 < near < far / 100


def test_surrogate_fits_logarithms_in_the_unit_cube():
    box = Domain({"h": (1, 1e8, "log"), "c": (100, 300)})
    unit, _, others = data()
    surrogate = rbcore.Surrogate.fit(box, box.from_unit(unit), 10 ** (unit @ [4, -2] - 5), tol=1e-5)
    np.testing.assert_allclose(surrogate(box.from_unit(others)), 10 ** (others @ [4, -2] - 5), rtol=1e-4)


def test_surrogate_takes_zeros_and_blow_ups():
    box, points = Domain({"q": (0, 1)}), np.linspace(0, 1, 4)[:, None]
    values = rbcore.Surrogate.fit(box, points, np.array([0, 1e-3, 1, np.inf]), tol=1e-5)(points)
    np.testing.assert_allclose(values, [1e-11, 1e-3, 1, 1e7], rtol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0.0]], [1.0], "gauss"), "Did you mean 'gaussian'"),
        (([[0.0]], [1.0], "imq", -1), "positive"),
        (([[0.0]], [1.0, 2.0]), "centres \\(ℓ, d\\)"),
        (([[0.0]], [np.nan]), "finite"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(rbcore.SettingsError, match=message):
        RBF(*arguments)


def test_a_stretch_is_a_change_of_coordinates():
    centres, values, points = data()
    stretch = np.array([3, 0.5])
    expected = RBFInterpolator(centres * stretch, values, kernel="inverse_multiquadric", epsilon=10, degree=1)
    np.testing.assert_allclose(RBF(centres, values, "imq", 0.1, stretch)(points), expected(points * stretch))


def test_a_bend_takes_logarithms_before_a_matrix_mixes_the_axes():
    centres, values, points = data()
    matrix = np.array([[3, 0], [-1, 0.5]])

    def kernel(a, b):
        a, b = (np.column_stack([p[:, 0], np.log10(1 + 9 * p[:, 1])]) @ matrix for p in (a, b))
        return np.exp(-4 * ((a[:, None] - b) ** 2).sum(axis=2))

    tail, its_tail = (np.column_stack([np.ones(len(p)), p]) for p in (centres, points))
    system = np.block([[kernel(centres, centres), tail], [tail.T, np.zeros((3, 3))]])
    weights = np.linalg.solve(system, np.append(values, np.zeros(3)))
    rbf = RBF(centres, values, "gaussian", 2.0, matrix, [1, 10])
    np.testing.assert_allclose(
        rbf(points), np.hstack([kernel(points, centres), its_tail]) @ weights, atol=1e-8
    )
    assert np.isfinite(rbf(np.array([[0.5, -3.0]]))).all()


@pytest.mark.parametrize("stretch", [[1, 0], [1, 2, 3], [[1, 2], [2, 4]], [1, np.nan]])
def test_a_stretch_must_be_invertible(stretch):
    with pytest.raises(rbcore.SettingsError, match="invertible"):
        RBF(*data()[:2], stretch=stretch)


@pytest.mark.parametrize("bend", [[1], [1, 0.5], [1, np.inf], [1, np.nan]])
def test_a_bend_is_a_ratio_for_each_axis(bend):
    with pytest.raises(rbcore.SettingsError, match="at least 1"):
        RBF(*data()[:2], bend=bend)


@pytest.mark.parametrize("kernel", ["imq", "gaussian", "multiquadric", "tps"])
@pytest.mark.parametrize("noise", [0.02, 1.0])
def test_the_descent_ends_in_a_minimum_of_the_loocv_curve(kernel, noise):
    rng = np.random.default_rng(0)
    centres = rng.random((40, 2))
    values = np.sin(5 * centres).sum(axis=1) + noise * rng.normal(size=40)
    fit = DescentRBF(centres, values, kernel)
    np.testing.assert_allclose(fit(centres + 0.01), RBF(centres, values, kernel, fit.shape)(centres + 0.01))
    if kernel != "tps":
        shapes, errors = fit.loocv_curve()
        at = shapes.tolist().index(fit.shape)
        assert errors[at] == errors[max(at - 1, 0) : at + 2].min()
