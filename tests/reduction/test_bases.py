import numpy as np
import pytest
from scipy import sparse

import rbcore
from rbcore.reduction.bases import deim_rows
from rbcore.reduction.projections import Galerkin, initial_bases
from rbcore.reduction.span import Span
from tests.systems import random_system, rod


def graded(rng, rows, columns, values):
    left, right = (np.linalg.qr(rng.normal(size=(size, len(values))))[0] for size in (rows, columns))
    return (left * values) @ right.T


@pytest.mark.parametrize("shape", [(30, 200), (200, 30)])
def test_pod_modes_are_the_singular_vectors_over_ten_decades(shape):
    snapshots = graded(np.random.default_rng(0), *shape, np.logspace(0, -10, 11))
    modes, expected = rbcore.pod(snapshots, 11), np.linalg.svd(snapshots)[2][:11].T
    np.testing.assert_allclose(abs(np.sum(modes * expected, axis=0)), 1, atol=1e-6)
    np.testing.assert_allclose(modes.T @ modes, np.eye(11), atol=1e-14)


def test_pod_takes_no_mode_past_the_numerical_rank():
    snapshots = graded(np.random.default_rng(1), 40, 100, [1, 1e-3, 1e-9])
    basis = rbcore.pod(snapshots, 20)
    assert basis.shape == (100, 3)
    assert rbcore.pod(snapshots, 5, basis).shape == (100, 3)
    assert rbcore.pod(0 * snapshots, 5).shape == (100, 0)


@pytest.mark.parametrize("seed", range(4))
def test_span_stays_orthonormal_holds_its_vectors_and_projects_incrementally(seed):
    rng = np.random.default_rng(seed)
    model = random_system(seed, n=70)
    span, held = Span(model), []
    for rank in (5, 20, 30, 40):  # the last fills the whole space
        vectors = graded(rng, 150, 70, np.logspace(0, -15 if rank < 40 else -3, rank))
        held.append((vectors, span.absorb(vectors, 1e-12)))
    Q = span.vectors
    np.testing.assert_allclose(Q @ Q.T, np.eye(len(Q)), atol=1e-13)
    for vectors, coordinates in held:
        np.testing.assert_allclose(span.lift(coordinates).T, vectors, atol=2e-12)
    np.testing.assert_allclose(span.operators, [Q @ term @ Q.T for term in model.step_terms], atol=1e-8)


@pytest.mark.parametrize("first_length", [0, 1e-6, 1e6])
def test_a_trajectory_of_low_rank_is_absorbed_like_its_snapshots(first_length):
    rng = np.random.default_rng(0)
    weights, vectors = (
        graded(rng, 50, 30, np.logspace(0, -20, 30)),
        np.linalg.qr(rng.normal(size=(70, 30)))[0].T,
    )
    vectors[0] *= first_length
    span, plain, snapshots = Span(random_system(0, n=70)), Span(random_system(0, n=70)), weights @ vectors
    coordinates = span.absorb(vectors, 1e-12, weights)
    plain.absorb(snapshots, 1e-12)
    np.testing.assert_allclose(span.lift(coordinates).T, snapshots, atol=2e-12 * np.linalg.norm(snapshots))
    assert span.size <= plain.size + 1


def test_terms_on_a_few_rows_are_projected_like_the_others():
    corner = sparse.csr_array(([2.0, 3.0], ([0, 0], [0, 1])), shape=(40, 40))
    model = rod(A=[("-a", rod().A.matrices[0]), ("-b", corner)])
    span = Span(model)
    for vectors in np.random.default_rng(0).normal(size=(2, 9, 40)):
        span.absorb(vectors, 1e-12)
    Q = span.vectors
    np.testing.assert_allclose(span.operators, [Q @ term @ Q.T for term in model.step_terms], atol=1e-8)


def test_a_prefix_grows_without_touching_its_parent():
    rng = np.random.default_rng(0)
    span = Span(random_system(0, n=30))
    span.absorb(rng.normal(size=(6, 30)), 1e-12)
    vectors, operators = span.vectors.copy(), span.operators.copy()
    span.prefix(2).absorb(rng.normal(size=(3, 30)), 1e-12)
    assert (span.vectors == vectors).all() and (span.operators == operators).all()


def test_deim_rows_are_those_of_the_greedy_algorithm():
    modes = np.linalg.qr(np.random.default_rng(2).normal(size=(60, 12)))[0]
    rows = []
    for k in range(12):
        fit = modes[:, :k] @ np.linalg.solve(modes[rows, :k], modes[rows, k]) if k else 0
        rows.append(abs(modes[:, k] - fit).argmax())
    assert deim_rows(modes).tolist() == rows


def test_dropped_vectors_are_the_last_and_are_not_forgotten():
    span = Span(random_system(0, n=30))
    bases = initial_bases(span, "galerkin")
    snapshots = span.absorb(graded(np.random.default_rng(0), 10, 30, np.logspace(0, -2, 8)), 1e-12)
    grown = bases.resized(span, Galerkin().extend, snapshots, True, 5, 0)
    shrunk = grown.resized(span, Galerkin().extend, snapshots, False, -2, 0)
    assert (grown.order, shrunk.order) == (6, 4) and (grown.V[:, :4] == shrunk.V).all()
    assert np.linalg.norm(grown.V[:, 4:].T @ rbcore.pod(shrunk.missed.T, 20)) ** 2 == pytest.approx(2)
