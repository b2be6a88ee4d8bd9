"""Studies behind the sampler table and the tuning guide.

python -m benchmarks.choices samplers|spread|tuning [--seeds N]
"""

import argparse

import rbcore
from benchmarks.common import TOLERANCES, load, print_table

PROBLEMS = ("burgers", "convection_diffusion", "thermal")
SETTINGS = rbcore.Settings.param
#: Problems, and the grids to run on each.
STUDIES = {
    "samplers": (PROBLEMS, [{"sampling": SETTINGS.sampling.objects}]),
    "spread": (PROBLEMS, [{"verify": [True, False], "spread": [False, True]}]),
    "tuning": (
        ["convection_diffusion"],
        [
            {"kernel": SETTINGS.kernel.objects},
            {"n_add": [1, 5, None]},
            {"coarse": [4, 50]},
            {"fine": [100, 1600]},
            {"growth": ["single"]},
            {"estimator": ["residual"]},
            {"verify": [False]},
            {"tol": [1e-3, 1e-7]},
        ],
    ),
}


def rows(problems, grids, seeds):
    for name in problems:
        model = load(name)
        for grid in grids if model else ():
            table = rbcore.study(model, grid, seeds, tol=TOLERANCES[name])
            for values, runs in table.groupby(list(grid), sort=False):
                errors = runs["test_error"] / runs.get("tol", TOLERANCES[name])
                medians = runs[["order", "full_solves", "estimator_calls", "seconds"]].median()
                yield (
                    name,
                    ", ".join(f"{setting} {value}" for setting, value in zip(grid, values, strict=True)),
                    f"{(runs['converged'] & (errors <= 1)).sum()}/{len(runs)}",
                    f"{errors.median():.2f} ({errors.max():.2f})",
                    f"{medians['order']:g} ({runs['order'].min()} to {runs['order'].max()})",
                    f"{medians['full_solves']:g}",
                    f"{medians['estimator_calls']:.0f}",
                    f"{medians['seconds']:.2f}",
                )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    head = [
        "problem",
        "setting",
        "meet tol",
        "error ÷ tol (worst)",
        "order",
        "full solves",
        "estimator calls",
        "seconds",
    ]
    print_table(head, rows(*STUDIES[arguments.study], arguments.seeds))


if __name__ == "__main__":
    main()
