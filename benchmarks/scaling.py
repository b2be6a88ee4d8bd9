"""Time and peak memory at ten times n, K and the fine set, and the time of `import rbcore`.

    python -m benchmarks.scaling

The model is the built-in thermal block, heating up. Each case runs in a process of its own.
"""

import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

import rbcore
from benchmarks.common import print_table
from rbcore.models.problems import steady_block

BASE = {"cells": 100, "steps": 100, "fine": 400}
CASES = {"base": {}, "10 × n": {"cells": 318}, "10 × K": {"steps": 1000}, "10 × fine set": {"fine": 4000}}
SCIPY = "import scipy.linalg, scipy.sparse.linalg, scipy.sparse.csgraph, scipy.spatial.distance"


def measure(path, cells, steps, fine):
    rbcore.Greedy(steady_block(4)).step()  # the late imports
    model = steady_block(cells, rbcore.Time(0.2, steps))
    start = perf_counter()
    run = rbcore.Greedy(model, tol=1e-6, fine=fine).finish()
    seconds = perf_counter() - start
    assert run.converged
    # From Linux, whose ru_maxrss would include the parent's.
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3
    solves = sum(step.seconds.solve for step in run.steps)
    run.save(path)
    return seconds, solves, peak


def rows():
    results = {}
    for label, changes in CASES.items():
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            costs = pool.submit(measure, f"{folder}/run.npz", **BASE | changes).result()
            run = rbcore.load_run(f"{folder}/run.npz")
        results[label] = costs, run.rom, run.fine
    sweeps = {label: [] for label in results}
    for _ in range(10):  # in turns, so that all meet the same load on the machine
        for label, (_, rom, fine) in results.items():
            start = perf_counter()
            rom.estimate(fine)
            sweeps[label].append((perf_counter() - start) / len(fine))
    for label, (costs, rom, _) in results.items():
        pairs = zip(costs, results["base"][0], (".1f", ".1f", ".0f"), strict=True)
        cells = [f"{cost:{form}} ({cost / base:.1f} ×)" for cost, base, form in pairs]
        yield label, f"{rom.model.n:,}", rom.order, *cells, f"{1e6 * np.median(sweeps[label]):.0f}"


def import_ratio():
    """`import rbcore` against its parts of SciPy, both timed in one fresh process."""
    code = f"from time import perf_counter as now; a = now(); {SCIPY}; b = now(); import rbcore; "
    return float(subprocess.check_output([sys.executable, "-c", code + "print((now() - a) / (b - a))"]))


def main():
    ratio = np.median([import_ratio() for _ in range(11)])
    print(f"import rbcore takes {ratio:.2f} times as long as `{SCIPY}`")
    head = ["case", "n", "order", "seconds", "of which full solves", "peak memory, MB", "sweep, µs a point"]
    print_table(head, rows())


if __name__ == "__main__":
    main()
