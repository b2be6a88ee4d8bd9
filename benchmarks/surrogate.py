"""Does the surrogate resemble the estimator, and what does each way of sampling cost?

python -m benchmarks.surrogate yardstick|rivals|kernels|knobs [--seeds N] [--problems NAME ...]

correlation   Spearman's, of surrogate and estimator at 300 random points; the median over all steps
peak          the estimate where the surrogate is highest ÷ the largest one, at those points; likewise
unverified    the largest estimate on the fine set ÷ tol, where a run with verify=False stops
calls         estimator calls, verification included ÷ (steps × fine set)
"""

import argparse
from functools import cache

import numpy as np
from scipy.stats import spearmanr

import rbcore
from benchmarks.common import TOLERANCES, load, print_table

PROBLEMS = ("convection_diffusion", "microthruster", "steady_block", "thermal", "six_blocks")
RIVALS = ("fixed", "multistage", "refined_grid", "resample", "kriging")
STUDIES = {
    "yardstick": [{}, {"sampling": "whole"}, {"scouts": 0}],
    "rivals": [{"sampling": name} for name in RIVALS],
    "kernels": [{"kernel": name} for name in rbcore.Settings.param.kernel.objects],
    "knobs": [
        {},
        *({"scouts": count} for count in (4, 48)),
        *({"n_add": count} for count in (1, 5)),
        {"spread": False},
        *({"shape": shape} for shape in (0.02, 2.0)),
        *({"coarse": size} for size in (4, 50)),
        *({"fine": size} for size in (100, 1600)),
        {"growth": "single"},
        {"estimator": "residual"},
    ],
}
HEAD = ["problem", "setting", "meet tol", "correlation", "peak", "unverified", "calls", "order", "solves"]


@cache
def test_set(model):
    points = rbcore.Settings(test=300, test_seed=2026).test_set(model.domain)
    return points, model.output(points)


def likeness(run, index, rng):
    """The correlation and the peak's share of one step."""
    surrogate, estimate, domain = run.steps[index].surrogate, run.rom_at(index).estimate, run.model.domain
    points = domain.from_unit(rng.random((300, domain.dim)))
    guesses, estimates = surrogate(points), estimate(points)
    has_ranks = np.ptp(guesses) > 0 and np.ptp(estimates) > 0
    correlation = spearmanr(guesses, estimates).statistic if has_ranks else np.nan
    return correlation, estimates[guesses.argmax()] / estimates.max()


def measure(model, tol, changes, seeds):
    steps, runs = [], []
    for seed in seeds:
        run = rbcore.Greedy(model, tol=tol, seed=seed, **changes).finish()
        rng, last = np.random.default_rng(seed), run.steps[-1]
        steps += [likeness(run, k, rng) for k, step in enumerate(run.steps) if step.surrogate is not None]
        # Without verification the run is the same, and stops where it first asks for a check.
        early = next((k for k, step in enumerate(run.steps) if step.verification is not None), -1)
        unverified = run.rom_at(early).estimate(run.fine).max() / tol
        met = run.converged and run.rom.errors(*test_set(model)).max() <= tol
        calls = last.estimator_calls / (len(run.steps) * len(run.fine))
        runs.append((met, unverified, calls, last.order, last.full_solves))
    _, unverified, calls, order, solves = np.median(runs, axis=0)
    alike = [f"{value:.2f}" for value in np.nanmedian(steps, axis=0)] if steps else ["", ""]
    met = f"{sum(run[0] for run in runs)}/{len(runs)}"
    return met, *alike, f"{unverified:.2g}", f"{calls:.0%}", f"{order:g}", f"{solves:g}"


def rows(problems, cases, seeds):
    for name in problems:
        model = load(name)
        for changes in cases if model else ():
            label = ", ".join(f"{setting} {value}" for setting, value in changes.items()) or "default"
            yield name, label, *measure(model, TOLERANCES[name], changes, seeds)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--problems", nargs="+", choices=TOLERANCES, default=PROBLEMS)
    arguments = parser.parse_args()
    print_table(HEAD, rows(arguments.problems, STUDIES[arguments.study], range(arguments.seeds)))


if __name__ == "__main__":
    main()
