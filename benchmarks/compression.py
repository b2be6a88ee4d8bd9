"""The order that `run.compress()` reaches, and whether the result meets tol.

    python -m benchmarks.compression [--seeds N] [PROBLEM ...]

The test sets are those of `benchmarks.reliability`, independent of all runs. A problem may also be a model
in `$RBCORE_SHARED/hard`.
"""

import argparse
import re
from time import process_time

import numpy as np

import rbcore
from benchmarks.common import SHARED, TOLERANCES, load, print_table
from benchmarks.reliability import TEST_POINTS


def spread(values):
    return f"{np.median(values):g} ({min(values):g} to {max(values):g})"


def measure(model, tol, seed, points, outputs, notes):
    start = process_time()
    run = rbcore.Greedy(model, tol=tol, seed=seed, fine_seed=seed + 1).finish()
    finished = process_time()
    small = run.compress()
    cost = (process_time() - finished) / (finished - start)
    errors = small.errors(points, outputs)
    visible = errors > tol / 1000
    covered = np.mean(small.estimate(points[visible]) >= errors[visible])
    if small.order == run.rom.order:
        notes.add(f"{model.name}: {small.note}")
    return run.rom.order, small.order, errors.max() / tol, covered, cost


def problem(name):
    """The model, or None if it is missing, and its tol. That of a hard model ends its first line."""
    path = SHARED / "hard" / f"{name}.toml"
    if path.exists():
        return rbcore.load_model(path), float(re.search(r"tol = (\S+)\.\n", path.read_text())[1])
    return load(name), TOLERANCES[name]


def rows(names, seeds, notes):
    for name in names:
        model, tol = problem(name)
        if model:
            points = rbcore.Settings(test=TEST_POINTS.get(name, 200), test_seed=2026).test_set(model.domain)
            outputs = model.output(points)
            results = [measure(model, tol, seed, points, outputs, notes) for seed in range(seeds)]
            before, after, errors, covered, cost = np.transpose(results)
            quality = f"{(errors <= 1).sum()}/{seeds}", f"{errors.max():.2f}", f"{covered.min():.0%}"
            yield name, f"{tol:g}", spread(before), spread(after), *quality, f"{np.median(cost):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=["convection_diffusion", "thermal", "burgers"])
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    head = ["problem", "tol", "order of the run", "compressed", "meet tol", "worst error ÷ tol"]
    notes = set()
    print_table(
        [*head, "estimate ≥ error", "time ÷ the run's"], rows(arguments.problems, arguments.seeds, notes)
    )
    print("", *sorted(notes), sep="\n")


if __name__ == "__main__":
    main()
