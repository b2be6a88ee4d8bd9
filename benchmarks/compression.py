"""The order that `run.compress()` reaches, and whether the result meets tol.

    python -m benchmarks.compression [--seeds N] [PROBLEM ...]

The test sets are those of `benchmarks.reliability`, independent of all runs.
"""

import argparse
from time import process_time

import numpy as np

import rbcore
from benchmarks.common import TOLERANCES, load, print_table
from benchmarks.reliability import TEST_POINTS


def spread(values):
    return f"{np.median(values):g} ({min(values):g} to {max(values):g})"


def measure(model, tol, seed, points, outputs):
    start = process_time()
    run = rbcore.Greedy(model, tol=tol, seed=seed, fine_seed=seed + 1).finish()
    finished = process_time()
    small = run.compress()
    cost = (process_time() - finished) / (finished - start)
    errors = small.errors(points, outputs)
    visible = errors > tol / 1000
    covered = np.mean(small.estimate(points[visible]) >= errors[visible])
    return run.rom.order, small.order, errors.max() / tol, covered, cost


def rows(names, seeds):
    for name in names:
        if model := load(name):
            tol = TOLERANCES[name]
            points = rbcore.Settings(test=TEST_POINTS[name], test_seed=2026).test_set(model.domain)
            outputs = model.output(points)
            results = [measure(model, tol, seed, points, outputs) for seed in range(seeds)]
            before, after, errors, covered, cost = np.transpose(results)
            quality = f"{(errors <= 1).sum()}/{seeds}", f"{errors.max():.2f}", f"{covered.min():.0%}"
            yield name, f"{tol:g}", spread(before), spread(after), *quality, f"{np.median(cost):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=["convection_diffusion", "thermal", "burgers"])
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    head = ["problem", "tol", "order of the run", "compressed", "meet tol", "worst error ÷ tol"]
    print_table([*head, "estimate ≥ error", "time ÷ the run's"], rows(arguments.problems, arguments.seeds))


if __name__ == "__main__":
    main()
