"""Order, error and time in frequency, against pyMOR's IRKA and balanced truncation.

    python -m benchmarks.frequency [SEEDS]

All must reach the same tol. pyMOR is told the least order at which it does: the search for that is not
timed, nor is any check of its error. rbcore's time includes its verification. Times are CPU time, so
rbcore gains nothing from its second core.
"""

import sys
import warnings
from copy import copy
from functools import partial
from time import process_time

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

RTOL = 1e-4


def heated_block(cells=200):
    """The thermal block at one μ, from the heat source to the mean temperature of a quarter."""
    block, mu = steady_block(cells, rbcore.Time(1, 1)), np.array([0.1, 10])
    matrices = {label: affine.at(mu) for label, affine in block.matrices.items()}
    return rbcore.Model({}, **matrices, frequency=rbcore.Frequency(0.01, 1e4), name="thermal block")


def timed(work):
    start = process_time()
    return work(), process_time() - start


def ours(model, omega, truth, tol, seeds):
    rbcore.Greedy(heated_block(4)).step()  # the late imports
    results = []
    for seed in range(seeds):
        fresh = copy(model)
        vars(fresh).pop("factorizer", None)  # so that each run pays for the analysis of the pattern
        run, seconds = timed(rbcore.Greedy(fresh, tol=tol, seed=seed).finish)
        small, more = timed(run.compress)
        assert run.converged
        pairs = (run.rom, seconds), (small, seconds + more)
        results.append([(rom.order, rom.errors(omega, truth).max(), time) for rom, time in pairs])
    return zip(("rbcore", "rbcore, compressed"), np.median(results, axis=0), strict=True)


def theirs(model, omega, truth, tol, stride):
    """IRKA is slow, so it tries four orders, `stride` apart, from just below that of balanced truncation."""

    def full():
        E, A, B, C = (affine.at(model.domain.low) for affine in model.matrices.values())
        mass = None if (E.diagonal() == 1).all() and E.nnz == model.n else E.tocsc()
        return LTIModel.from_matrices(A.tocsc(), B.toarray(), C.toarray(), E=mass)

    def errors(rom, among=slice(None)):
        return rbcore.output_error(truth[among], rom.transfer_function.freq_resp(omega[among]))

    reductor, hardest = BTReductor(full()), [0]
    _, gramians = timed(lambda: reductor.reduce(1))  # which it keeps
    for order in range(1, model.n):
        rom, seconds = timed(partial(reductor.reduce, order))
        if errors(rom, hardest).max() <= tol:
            if (found := errors(rom)).max() <= tol:
                break
            hardest = np.argsort(-found)[:10]
    yield "pyMOR, balanced truncation", (order, found.max(), gramians + seconds)

    tried = []
    for irka_order in range(order - 1, order + 3 * stride, stride):
        rom, seconds = timed(partial(IRKAReductor(full()).reduce, irka_order))
        tried.append((irka_order, errors(rom).max(), seconds))
        if tried[-1][1] <= tol:
            break
    yield "pyMOR, IRKA", min(tried, key=lambda result: result[1])


def rows(seeds=3):
    cases = [(heated_block(), np.geomspace(0.01, 1e4, 37), 1)]
    if (SHARED / "hard").is_dir():
        model, published, _ = space_station()
        cases.append((model, np.append(published, points_with_resonances(model)), 15))
    for model, omega, stride in cases:
        truth = np.array([response(model, mu) for mu in omega[:, None]])
        tol = RTOL * abs(truth).max()
        for method in (ours(model, omega, truth, tol, seeds), theirs(model, omega, truth, tol, stride)):
            for name, (order, error, seconds) in method:
                yield model.name, f"{model.n:,}", name, f"{order:g}", f"{error / tol:.2f}", f"{seconds:.1f}"


if __name__ == "__main__":
    set_log_levels({"pymor": "ERROR"})
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        print_table(
            ["model", "n", "method", "order", "largest error ÷ tol", "CPU, s"], rows(*map(int, sys.argv[1:]))
        )
