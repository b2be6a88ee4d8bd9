"""Whether verified ROMs of vibrating systems meet tol, on test sets that hold their resonances.

    python -m benchmarks.resonances [SEEDS]

The true responses come from SciPy alone.
"""

import sys
from time import process_time

import numpy as np
from scipy import io, linalg, sparse
from scipy.sparse.linalg import eigsh, splu

import rbcore
from benchmarks.common import SHARED, print_table

RTOL = 1e-4


def response(model, mu):
    """H(iω) by one sparse factorisation."""
    m, s = {label: affine.at(mu) for label, affine in model.matrices.items()}, 1j * mu[-1]
    left = s**2 * m["M"] + s * m["E"] + m["K"] if model.second_order else s * m["E"] - m["A"]
    return m["C"] @ splu(left.tocsc()).solve(m["B"].toarray().astype(complex))


def poles(model, mu):
    """All of a small model; of a large second-order one, the lowest 20 with their modal damping."""
    E, A, n = model.E.at(mu), model.A.at(mu), model.n
    if not model.second_order:
        return linalg.eigvals(A.toarray(), E.toarray())
    squares, modes = (
        eigsh(-A, 20, model.M.at(mu), sigma=0)
        if n > 300
        else linalg.eigh(-A.toarray(), model.M.at(mu).toarray())
    )
    return 1j * np.sqrt(squares) - np.einsum("ij,ij->j", modes, E @ modes) / 2


def points_with_resonances(model, settings=12, frequencies=300):
    """For some parameter values, a grid of ω and five points across each resonance."""
    domain = model.domain
    others = np.random.default_rng(0).random((settings, domain.dim))
    others[:2] = [[0], [1]]
    points = []
    for mu in domain.from_unit(others if domain.dim > 1 else others[:1]):
        grid = np.linspace(0, 1, frequencies if domain.dim == 1 else frequencies // 10)
        found = poles(model, mu)
        found = found[np.isfinite(found) & (found.imag > abs(found.real))]
        peaks = found.imag + np.outer([-1, -0.5, 0, 0.5, 1], found.real)
        omegas = np.append(domain.from_unit(np.outer(grid, np.ones(domain.dim)))[:, -1], peaks)
        points += [[*mu[:-1], omega] for omega in omegas]
    return np.array(points)[domain.contains(np.array(points))]


def space_station():
    """The model, and its published frequencies and magnitudes."""
    file = io.loadmat(SHARED / "hard" / "iss.mat")
    omega = file["w"].ravel()
    axis = rbcore.Frequency(omega[0], omega[-1])
    model = rbcore.Model({}, A=file["A"], B=file["B"], C=file["C"], frequency=axis, name="iss")
    return model, omega, file["mag"].reshape(-1, 3, 3).mT


def beam():
    file = io.loadmat(SHARED / "hard" / "LF10.mat")
    matrices = {label: file[label] for label in "MKBC"}
    return rbcore.Model({}, **matrices, E=file["D"], frequency=rbcore.Frequency(1, 1e6), name="LF10")


def three_peaks():
    """Three sharp resonances over a thousand real poles."""
    blocks = [[[-1, omega], [-omega, -1]] for omega in (100, 200, 400)]
    A, B = sparse.block_diag([*blocks, sparse.diags_array(-np.arange(1.0, 1001))]), np.ones(1006)
    B[:6] = 10
    return rbcore.Model({}, A=A, B=B, C=B, frequency=rbcore.Frequency(0, 1e3, "linear"), name="three peaks")


def transmission_line(n=100):
    """An RLC ladder with a voltage source, whose row makes E singular; in SI units."""
    incidence, source = sparse.eye_array(n) - sparse.eye_array(n, k=-1), sparse.eye_array(n, 1)
    leak = sparse.diags_array(np.append(np.full(n - 1, 1e-6), 1e-3))
    A = sparse.block_array(
        [
            [-leak, -incidence, source],
            [incidence.T, -0.05 * sparse.eye_array(n), None],
            [-source.T, None, None],
        ]
    )
    E = sparse.diags_array(np.concatenate([np.full(n, 1e-12), np.full(n, 2.5e-9), [0]]))
    rows = np.arange(2 * n + 1)
    axis = rbcore.Frequency(1e6, 5e9)
    return rbcore.Model({}, E=E, A=A, B=rows == 2 * n, C=rows == n - 1, frequency=axis, name="RLC line")


def row(model, seeds, tol=None, published=None):
    points = points_with_resonances(model)
    truth = np.array([response(model, mu) for mu in points])
    tol = tol or RTOL * (abs(truth) if published is None else published[1]).max()
    start = process_time()
    runs = [rbcore.Greedy(model, tol=tol, seed=seed).finish() for seed in range(seeds)]
    seconds = (process_time() - start) / seeds
    errors = np.array([run.rom.errors(points, truth).max() / tol for run in runs])
    verified, orders = np.array([run.converged for run in runs]), [run.rom.order for run in runs]
    worst = f"{errors.max():.2f}"
    if published is not None:
        gap = max(abs(abs(run.rom.output(published[0])) - published[1]).max() for run in runs)
        worst += f"; {gap / tol:.2f} against the published magnitudes"
    passed = f"{verified.sum()}, {(verified & (errors <= 1)).sum()} of {seeds}"
    order = f"{np.median(orders):g} ({min(orders)} to {max(orders)})"
    return model.name, model.n, f"{tol:.2g}", len(points), passed, worst, order, f"{seconds:.2f}"


def rows(seeds):
    yield row(rbcore.load_model("vibrating_plate"), seeds, tol=1e-4)
    yield row(three_peaks(), seeds)
    yield row(transmission_line(), seeds)
    if (SHARED / "hard").is_dir():
        model, *published = space_station()
        yield row(model, seeds, published=published)
        yield row(beam(), seeds)


if __name__ == "__main__":
    head = ["model", "n", "tol", "test points", "verified, and within tol", "largest error ÷ tol", "order"]
    print_table([*head, "CPU, s"], rows(int(sys.argv[1]) if len(sys.argv) > 1 else 20))
