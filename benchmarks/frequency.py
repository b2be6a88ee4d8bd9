"""Order, error and time in frequency, against pyMOR's IRKA and balanced truncation.

    python -m benchmarks.frequency

All must reach the same tol. pyMOR is told the least order at which it does: the search for that is not
timed, nor is any check of its error. rbcore's time includes its verification.
"""

import warnings
from copy import copy
from time import perf_counter

import numpy as np
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor
from pymor.reductors.h2 import IRKAReductor
from threadpoolctl import threadpool_limits

import rbcore
from benchmarks.common import SHARED, print_table
from benchmarks.resonances import points_with_resonances, response, space_station
from rbcore.models.problems import steady_block

RTOL, SEEDS = 1e-4, 3


def heated_block(cells=200):
    """The thermal block at one μ, from the heat source to the mean temperature of a quarter."""
    block, mu = steady_block(cells, rbcore.Time(1, 1)), np.array([0.1, 10])
    matrices = {label: affine.at(mu) for label, affine in block.matrices.items()}
    return rbcore.Model({}, **matrices, frequency=rbcore.Frequency(0.01, 1e4), name="thermal block")


def timed(work):
    start = perf_counter()
    return work(), perf_counter() - start


def ours(model, omega, truth, tol):
    results = []
    for seed in range(SEEDS):
        fresh = copy(model)
        vars(fresh).pop("factorizer", None)  # so that each run pays for the analysis of the pattern
        run, seconds = timed(rbcore.Greedy(fresh, tol=tol, seed=seed).finish)
        small, more = timed(run.compress)
        assert run.converged
        pairs = (run.rom, seconds), (small, seconds + more)
        results.append([(rom.order, rom.errors(omega, truth).max(), time) for rom, time in pairs])
    return zip(("rbcore", "rbcore, compressed"), np.median(results, axis=0), strict=True)


def theirs(model, omega, truth, tol, orders):
    def full():
        E, A, B, C = (affine.at(model.domain.low) for affine in model.matrices.values())
        mass = None if (E.diagonal() == 1).all() and E.nnz == model.n else E.tocsc()
        return LTIModel.from_matrices(A.tocsc(), B.toarray(), C.toarray(), E=mass)

    def error(rom):
        return rbcore.output_error(truth, rom.transfer_function.freq_resp(omega)).max()

    for name, reductor in {"pyMOR, balanced truncation": BTReductor, "pyMOR, IRKA": IRKAReductor}.items():
        cached, tried = full(), {}  # the model keeps its Gramians
        for order in orders[reductor]:
            tried[order] = error(reductor(cached).reduce(order))
            if tried[order] <= tol:
                break
        order = min(tried, key=tried.get)
        seconds = min(timed(lambda: reductor(full()).reduce(order))[1] for _ in range(2))  # noqa: B023
        yield name, (order, tried[order], seconds)


def rows():
    cases = [
        (heated_block(), np.geomspace(0.01, 1e4, 37), dict.fromkeys((BTReductor, IRKAReductor), range(2, 20)))
    ]
    if (SHARED / "hard").is_dir():
        model, published, _ = space_station()
        omega = np.append(published, points_with_resonances(model))
        cases.insert(0, (model, omega, {BTReductor: range(60, 270, 2), IRKAReductor: range(90, 200, 10)}))
    for model, omega, orders in cases:
        truth = np.array([response(model, mu) for mu in omega[:, None]])
        tol = RTOL * abs(truth).max()
        for method in (ours(model, omega, truth, tol), theirs(model, omega, truth, tol, orders)):
            for name, (order, error, seconds) in method:
                yield model.name, f"{model.n:,}", name, f"{order:g}", f"{error / tol:.2f}", f"{seconds:.2f}"


if __name__ == "__main__":
    set_log_levels({"pymor": "ERROR"})
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        print_table(["model", "n", "method", "order", "largest error ÷ tol", "seconds"], rows())
