"""The structure is found in any order and any units, and every projection makes a whole product."""

import numpy as np
import pytest
from scipy import sparse

import rbcore
from benchmarks.families import disguises, generate
from benchmarks.families.truth import Truth
from benchmarks.hard import dense_points, load_hard
from tests.systems import cubic, rod
from tests.test_greedy import same_decisions

N = 30
G = sparse.csr_array((np.eye(N + 1, N) - np.eye(N + 1, N, -1)) * N)
K1, K2 = G[: N // 2].T @ G[: N // 2], G[N // 2 :].T @ G[N // 2 :]
ONE, MASS = sparse.eye_array(N), sparse.diags_array([1 / 6, 2 / 3, 1 / 6], offsets=[-1, 0, 1], shape=(N, N))
BUMP = np.exp(-(np.linspace(-2, 4, N) ** 2))[:, None]
COMMON = {"parameters": {"k": (0.5, 2, "log")}, "time": rbcore.Time(1, 20, "sin(5*t)")}


def heat():
    return COMMON | {"A": [("-k", K1), (-1, K2)], "B": BUMP, "C": BUMP[::-1].T}


def penalty():
    wall = np.eye(N)[:, :1]
    return heat() | {"A": [*heat()["A"], (-1e30, wall @ wall.T)], "B": 1e30 * wall}


def string(top=ONE):
    zero = 0 * ONE
    moving = sparse.block_array([[zero, top], [-K2, -0.1 * MASS]])
    return COMMON | {
        "E": sparse.block_diag([top, MASS]),
        "A": [("-k", sparse.block_array([[zero, zero], [K1, zero]])), (1, moving)],
        "B": np.vstack([0 * BUMP, BUMP]),
        "C": np.vstack([BUMP[::-1], 0 * BUMP]).T,
    }


def string_with_the_mass_on_both_sides():
    return string(MASS)


def channel():
    """A flow on N unknowns, with 6 constraints."""
    D, zero = sparse.csr_array(np.kron(np.eye(6), [1.0, -2, 0.5, 1, 0])), sparse.csr_array((6, 6))
    return COMMON | {
        "E": sparse.block_diag([MASS, zero]),
        "A": [("-k", sparse.block_diag([K1, zero])), (-1, sparse.block_array([[K2, D.T], [D, zero]]))],
        "B": np.vstack([BUMP, np.zeros((6, 1))]),
        "C": np.array([np.append(BUMP, np.zeros(6)), np.eye(N + 6)[-4]]),
    }


def worst_error(rom, plain):
    return Truth(plain).errors(rom, plain.domain.from_unit(np.linspace(0, 1, 15)[:, None])).max()


@pytest.mark.parametrize("disguise", disguises.DISGUISES[1:], ids=lambda disguise: disguise.__name__)
@pytest.mark.parametrize(
    ("make", "projection", "reason"),
    [
        (penalty, "scaled", "1 unknown(s) are held by a penalty"),
        (string, "paired", "30 rows say q' = v"),
        (string_with_the_mass_on_both_sides, "paired", "30 rows say q' = v"),
        (channel, "fields", "6 unknown(s) form a zero diagonal block"),
    ],
)
def test_the_structure_is_found_in_any_order_and_units(make, projection, reason, disguise):
    plain = rbcore.Model(**make())
    model = rbcore.Model(**disguise(np.random.default_rng(5), make(), plain.n))
    run = rbcore.Greedy(model, rtol=1e-4).finish()
    assert {step.projection for step in run.steps} == {projection}
    assert reason in run.steps[0].projection_reason
    assert run.converged and worst_error(run.rom, plain) <= run.steps[-1].tol


def test_ties_do_not_trap_the_matching_of_equations():
    """On this scrambled saddle point, costs that differ by rounding made SciPy's matching cycle."""
    assert "another order than its unknowns" in rbcore.Greedy(generate(43).model).step().projection_reason


CASES = [(heat, "galerkin"), (penalty, "scaled"), (string, "paired"), (channel, "fields")]


@pytest.mark.parametrize(
    ("make", "projection"), [*CASES, (heat, "least_squares"), (channel, "least_squares")]
)
def test_every_projection_saves_resumes_exports_and_compresses(make, projection, tmp_path):
    model, mu = rbcore.Model(**make()), [0.7]
    run = rbcore.Greedy(model, rtol=1e-5, projection=projection)
    run.step()
    run.save(tmp_path / "run.npz")
    assert same_decisions(rbcore.load_run(tmp_path / "run.npz").finish(), run.finish())
    assert run.converged and run.steps[-1].projection == projection
    states = model.solve(mu).snapshots
    assert abs(run.rom.state(mu)[-len(states) :] - states).max() < 1e-2 * abs(states).max()

    rbcore.export_rom(run.rom, tmp_path / "rom.npz", mu=mu)
    E, A, B, C, z, dt, inputs = map(np.load(tmp_path / "rom.npz").get, ["E", "A", "B", "C", "x0", "dt", "u"])
    for u in inputs:
        z = np.linalg.solve(E - dt * A, E @ z + dt * B @ u)
    np.testing.assert_allclose(C @ z, run.rom.output(mu)[-1], rtol=1e-6)
    assert worst_error(run.compress(), model) <= run.steps[-1].tol


@pytest.mark.parametrize(("make", "projection"), CASES[1:])
def test_the_residual_estimator_works_with_them(make, projection):
    model = rbcore.Model(**make())
    run = rbcore.Greedy(model, rtol=1e-3, estimator="residual").finish()
    assert run.steps[0].projection == projection
    assert run.converged and worst_error(run.rom, model) <= run.steps[-1].tol


def test_least_squares_leaves_the_least_scaled_residual():
    model = rbcore.Model(**heat() | {"time": None, "A": [("-k", K1), (-1, K2), (40, G[1:])]})
    rom = rbcore.Greedy(model, projection="least_squares", tol=1e-12, max_iterations=2).finish().rom_at(-1)
    mu = model.domain.from_unit(np.array([0.47]))  # the typical point, at which the rows are scaled
    sizes = sum(
        abs(weight * term).sum(axis=1) for weight, term in zip([*mu, 1, 40], model.A.matrices, strict=True)
    )
    z = np.linalg.lstsq(model.A.at(mu) @ rom.basis / sizes[:, None], -BUMP[:, 0] / sizes)[0]
    np.testing.assert_allclose(rom.state(mu)[0], rom.basis @ z, rtol=1e-8)


@pytest.mark.parametrize("projection", ["auto", "least_squares"])
def test_a_nonlinearity_sees_the_users_units(projection):
    first, second = rod().A.matrices
    wall = np.eye(40)[0]
    A = [("-a", first), ("-b", second), (-1e25, np.diag(wall))]
    model = rod(A=A, B=1 + 1e25 * wall, nonlinearity=rbcore.Nonlinearity(cubic))
    run = rbcore.Greedy(model, projection=projection, fine=30, test=10).finish()
    assert run.steps[0].projection != "galerkin" and run.converged and run.test_errors().max() <= 1e-4


@pytest.mark.parametrize(
    ("projection", "message"),
    [("paired", "no block of rows that say"), ("fields", "no zero diagonal"), ("scaled", "needs no scaling")],
)
def test_a_projection_that_does_not_suit_is_refused(projection, message):
    with pytest.raises(rbcore.SettingsError, match=message):
        rbcore.Greedy(rod(), projection=projection).step()


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("resonances", 60),
        ("mixed_flow", 60),
        ("cavity", 60),
        ("penalty", 10),
        ("cantilever", 24),
        ("iss", 60),
    ],
)
def test_the_hard_models_are_verified_truly(shared, name, order):
    model, tol = load_hard(shared, name)
    run, truth = rbcore.Greedy(model, tol=tol).finish(), Truth(model)
    assert run.converged and run.rom.order <= order
    assert truth.errors(run.rom, dense_points(truth, 5)).max() <= tol
