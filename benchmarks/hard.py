"""Six models that plain Galerkin projection and a sweep of the fine set get wrong.

python -m benchmarks.hard [--seeds N]

The test set is a grid of about 1,600 points, and the model's own resonances with their flanks.
"""

import argparse
import re

import numpy as np

import rbcore
from benchmarks.common import SHARED, print_table
from benchmarks.families.truth import Truth
from rbcore.sampling.points import unit_grid

NAMES = ("resonances", "mixed_flow", "cavity", "penalty", "cantilever", "iss")


def load_hard(folder, name):
    """The model, and the tol in the first line of its file."""
    path = folder / "hard" / f"{name}.toml"
    return rbcore.load_model(path), float(re.search(r"tol = (\S+)\.", path.read_text("utf-8"))[1])


def dense_points(truth, levels):
    domain = truth.model.domain
    grid = domain.from_unit(unit_grid(domain.dim, levels))
    peaks = np.vstack([*map(truth.resonances, grid[grid[:, 0] == grid[0, 0]])])
    flanks = [peaks + shift * np.eye(domain.dim)[0] for shift in (0, -0.01, -0.001, 0.001, 0.01)]
    return np.vstack([grid, *flanks]).clip(domain.low, domain.high)


def row(name, seeds):
    model, tol = load_hard(SHARED, name)
    truth = Truth(model)
    points = dense_points(truth, 400 if model.domain.dim == 1 else 40)
    outputs = np.array([*map(truth.output, points)])
    runs = [rbcore.Greedy(model, tol=tol, seed=seed, fine_seed=seed + 1).finish() for seed in range(seeds)]
    worst = max(truth.errors(run.rom, points, outputs).max() for run in runs) / tol
    orders, used = [run.rom.order for run in runs], sorted({run.steps[-1].projection for run in runs})
    verified = f"{sum(run.converged for run in runs)}/{seeds}"
    return name, f"{tol:g}", ", ".join(used), verified, f"{worst:.2f}", f"{min(orders)} to {max(orders)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = parser.parse_args().seeds
    head = ["model", "tol", "projection", "verified", "worst error ÷ tol", "order"]
    print_table(head, (row(name, seeds) for name in NAMES))


if __name__ == "__main__":
    main()
