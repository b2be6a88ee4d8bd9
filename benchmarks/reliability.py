"""Does "converged" mean that tol is met? Our defaults and the paper's settings on the same seeds.

    python -m benchmarks.reliability [--seeds N] [--first-seed N]

The test set is independent of all runs: low-discrepancy points, points on the faces, and all corners.
"""

import argparse

import numpy as np

import rbcore
from benchmarks.common import TOLERANCES, load, print_table

TEST_POINTS = {
    "burgers": 200,
    "convection_diffusion": 1000,
    "microthruster": 500,
    "thermal": 500,
    "thermal_block": 200,
}


def measure(model, settings, seeds, points, outputs):
    met, worst, orders, sharp = 0, 0.0, [], []
    for seed in seeds:
        # The fine set changes with the seed too, where it is ours and not a grid.
        changes = {"fine_seed": seed + 1} if settings.verify else {}
        run = rbcore.Greedy(model, settings, seed=seed, **changes).finish()
        errors = run.rom.errors(points, outputs)
        visible = errors > settings.tol / 1000
        ratios = run.rom.estimate(points[visible]) / errors[visible]
        met += run.converged and errors.max() <= settings.tol
        worst = max(worst, errors.max() / settings.tol)
        orders.append(run.rom.order)
        sharp.append(np.mean((ratios >= 1) & (ratios <= 5)) if visible.any() else 1.0)
    order = f"{np.median(orders):g} ({min(orders)} to {max(orders)})"
    return f"{met}/{len(seeds)}", f"{worst:.3g}", order, f"{np.median(sharp):.0%} ({min(sharp):.0%})"


def rows(seeds):
    for name in TEST_POINTS:
        model, tol = load(name), TOLERANCES[name]
        if model is None:
            continue
        points = rbcore.Settings(test=TEST_POINTS[name], test_seed=2026).test_set(model.domain)
        outputs, ours = model.output(points), rbcore.Settings(tol=tol)
        cases = {"default": ours}
        if name != "thermal_block":
            cases["paper's"] = rbcore.paper_settings(name)
        for label, settings in cases.items():
            chosen = seeds[:3] if name == "thermal_block" else seeds
            yield name, f"{tol:g}", label, *measure(model, settings, chosen, points, outputs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    head = [
        "problem",
        "tol",
        "settings",
        "meet tol",
        "worst error ÷ tol",
        "order",
        "estimate ÷ error in [1, 5]",
    ]
    print_table(head, rows(range(arguments.first_seed, arguments.first_seed + arguments.seeds)))
    print("\nOrder: median (range). Last column: share of the test points, median (worst seed).")


if __name__ == "__main__":
    main()
