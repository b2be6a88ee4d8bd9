"""Time to a ROM that meets tol, against pyMOR; where the time goes; and the online speed-up.

python -m benchmarks.speed [--without-pymor] [--grid]
"""

import argparse
from dataclasses import astuple
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

import rbcore
from benchmarks.common import TOLERANCES, load, print_table

SEEDS = range(5)
PYMOR_SEEDS = (2,)  # after which pyMOR is timed: in the middle of our runs


def timed(function, *arguments):
    start = perf_counter()
    result = function(*arguments)
    return perf_counter() - start, result


def offline(model, settings=None, **changes):
    """Seconds for a whole run, from the settings to the ROM."""

    def finish():
        run = rbcore.Greedy(model, settings, **changes).finish()
        return run.rom and run

    return timed(finish)


def fixed_set(name):
    """The paper's settings with the large fixed set that it timed."""
    settings = rbcore.paper_settings(name).replace(sampling="fixed")
    return settings if name == "thermal" else settings.replace(coarse=225)


def against_pymor(models, with_pymor, with_grid):
    """The two sides take turns, so that both meet the same load on the machine."""
    ours, theirs, grids = {name: [] for name in models}, {name: [] for name in models}, {}
    tests = {name: rbcore.paper_settings(name).test_set(model.domain) for name, model in models.items()}
    outputs = {name: model.output(tests[name]) for name, model in models.items()}
    for seed in SEEDS:
        for name, model in models.items():
            # A fresh model, so that each run pays for reading its structure and ordering its unknowns.
            seconds, run = offline(load(name), tol=TOLERANCES[name], seed=seed)
            assert run.converged and run.rom.errors(tests[name], outputs[name]).max() <= TOLERANCES[name]
            ours[name].append([seconds, *np.sum([astuple(step.seconds) for step in run.steps], axis=0)])
            if with_pymor and name != "burgers" and seed in PYMOR_SEEDS:
                from benchmarks.pymor_reference import time_to_tolerance

                problem = (
                    model,
                    TOLERANCES[name],
                    fixed_set(name).coarse_set(model.domain),
                    tests[name],
                    outputs[name],
                )
                with threadpool_limits(1):  # pyMOR is faster so
                    theirs[name].append(time_to_tolerance(*problem, adaptive=True)[0])
                    if with_grid:
                        grids[name] = time_to_tolerance(*problem, adaptive=False)[0]
    medians = {name: np.median(times, axis=0) for name, times in ours.items()}
    if with_pymor:
        rows = []
        for name, (seconds, *_) in medians.items():
            rival = "convection_diffusion" if name == "burgers" else name
            adaptive, grid = np.median(theirs[rival]), grids.get(rival, np.inf)
            times = (
                [f"{adaptive:.1f}", f"{grid:.1f}" if with_grid else "not run"]
                if rival == name
                else ["(convection-diffusion)"] * 2
            )
            rows.append([name, f"{seconds:.2f}", *times, f"{min(adaptive, grid) / seconds:.1f}"])
        print_table(
            ["problem", "rbcore, s", "rb_adaptive_greedy, s", "rb_greedy, s", "the better ÷ rbcore"], rows
        )
    print_table(
        ["problem", "full solves", "basis work", "sweeps", "surrogate", "time ÷ full solves"],
        (
            [name, *(f"{part / total:.0%}" for part in parts), f"{total / parts[0]:.1f}"]
            for name, (total, *parts) in medians.items()
        ),
    )


def adaptive_against_fixed(models):
    for name in sorted(set(models) - {"burgers"}):
        times = [
            [offline(models[name], s)[0] for s in (fixed_set(name), rbcore.paper_settings(name))]
            for _ in range(3)
        ]
        fixed, adaptive = np.median(times, axis=0)
        yield name, f"{fixed:.2f}", f"{adaptive:.2f}", f"{fixed / adaptive:.1f}"


def online(models):
    """One μ is timed call after call, as in an optimiser, and with a full solve between the ROM's calls."""
    for name, model in models.items():
        run = offline(model, tol=TOLERANCES[name])[1]
        points = rbcore.Settings(test=1000).test_set(model.domain)
        for label, rom in (("the run's", run.rom), ("compressed", run.compress())):
            blocks = np.split(points[:60], 6)
            times = [
                [[timed(side.output, mu)[0] for mu in block] for side in (model, rom)] for block in blocks
            ]
            one = np.median(times, axis=(0, 2))
            cold = np.median(
                [[timed(side.output, mu)[0] for side in (model, rom)] for mu in points[:60]], axis=0
            )
            many = timed(model.output, points[::5])[0] * 5 / timed(rom.output, points)[0]
            ratios = f"{one[0] / one[1]:.1f}", f"{cold[0] / cold[1]:.1f}", f"{many:.0f}"
            yield name, label, rom.order, f"{1e3 * one[0]:.1f}", *ratios


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without-pymor", action="store_true")
    parser.add_argument("--grid", action="store_true", help="time rb_greedy too, which takes minutes")
    arguments = parser.parse_args()
    models = {name: model for name in ("convection_diffusion", "thermal", "burgers") if (model := load(name))}
    offline(rbcore.load_model("steady_block"))  # imports are not timed, for either side
    against_pymor(models, not arguments.without_pymor, arguments.grid)
    print_table(
        ["paper's settings", "fixed, s", "adaptive, s", "fixed ÷ adaptive"], adaptive_against_fixed(models)
    )
    print_table(
        ["problem", "ROM", "order", "full solve, ms", "one μ", "one μ, cold cache", "1,000 μ"], online(models)
    )


if __name__ == "__main__":
    main()
