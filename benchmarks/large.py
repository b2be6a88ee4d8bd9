"""Time and peak memory of a run on a large model, in plain simulations of it.

    python -m benchmarks.large           # n = 100,489, three seeds
    python -m benchmarks.large 1001 1    # n = 1,000,000, one seed

Each run has a process of its own, which also times the plain simulation.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter, process_time

from threadpoolctl import threadpool_limits

import rbcore
from benchmarks.common import print_table
from benchmarks.scaling import heating_block, plain_simulation


def timed_plain(model):
    cpu = process_time()
    return plain_simulation(model), process_time() - cpu


def measure(cells, seed):
    rbcore.Greedy(heating_block(4, 10)).step()  # the late imports
    model = heating_block(cells, 100)
    start, cpu = perf_counter(), process_time()
    run = rbcore.Greedy(model, tol=1e-6, fine=400, seed=seed).finish()
    seconds, cpu = perf_counter() - start, process_time() - cpu
    # From Linux, whose ru_maxrss would include the parent's.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    last, solving = run.steps[-1], sum(step.seconds.solve for step in run.steps)
    del run
    with threadpool_limits(1):
        plain, plain_cpu = min(timed_plain(model) for _ in range(3 if model.n < 500_000 else 1))
    figures = (f"{value:.1f}" for value in (seconds, solving, cpu, plain, seconds / plain, cpu / plain_cpu))
    return f"{model.n:,}", seed, last.stop.code, last.order, last.full_solves, *figures, f"{peak:,.0f}"


def rows(cells=318, seeds=3):
    for seed in range(seeds):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            yield pool.submit(measure, cells, seed).result()


if __name__ == "__main__":
    times = ["run, s", "in full solves, s", "CPU, s", "plain simulation, s", "run ÷ plain", "in CPU time"]
    head = ["n", "seed", "stop", "order", "full solves", *times, "peak memory, MB"]
    print_table(head, rows(*map(int, sys.argv[1:])))
