"""Time and peak memory at ten times n, K and the fine set, and the time of `import rbcore`.

    python -m benchmarks.scaling

Each case runs in a process of its own. They take turns, and the best of three rounds counts.
`benchmarks.large` goes on from n = 10⁵.
"""

import re
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

import rbcore
from benchmarks.common import print_table
from rbcore.models.problems import convection_diffusion, steady_block


def heating_block(cells, steps):
    return steady_block(cells, rbcore.Time(0.2, steps))


#: the case to compare with, the model with its size and K, and the size of the fine set
CASES = {
    "1-D": (None, convection_diffusion, 800, 100, 400),
    "1-D, 10 × n": ("1-D", convection_diffusion, 8000, 100, 400),
    "2-D, small": (None, heating_block, 32, 100, 400),
    "2-D": ("2-D, small", heating_block, 100, 100, 400),
    "2-D, 10 × K": ("2-D", heating_block, 100, 1000, 400),
    "2-D, 10 × fine set": ("2-D", heating_block, 100, 100, 4000),
}
ROUNDS = 3
SCIPY = "import scipy.linalg, scipy.sparse.linalg, scipy.sparse.csgraph, scipy.spatial.distance"


def plain_simulation(model):
    """Seconds for the job itself at one μ, by SciPy alone: one factorisation and K steps."""
    mu, start = model.domain.from_unit(np.full(2, 0.5)), perf_counter()
    E, forcing, x = model.E.at(mu), model.dt * model.B.at(mu) @ model.u[0], model.x0
    factor = splu((E - model.dt * model.A.at(mu)).tocsc(), "MMD_AT_PLUS_A")
    for _ in model.u:
        x = factor.solve(E @ x + forcing)
    return perf_counter() - start


def measure(path, make, size, steps, fine):
    rbcore.Greedy(steady_block(4)).step()  # the late imports
    model = make(size, steps)
    start = perf_counter()
    run = rbcore.Greedy(model, tol=1e-6, fine=fine).finish()
    seconds = perf_counter() - start
    assert run.converged
    # From Linux, whose ru_maxrss would include the parent's.
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3
    solves = sum(step.seconds.solve for step in run.steps)
    run.save(path)
    with threadpool_limits(1):
        return seconds, solves, seconds - solves, min(plain_simulation(model) for _ in range(3)), peak


def rows():
    costs, runs, sweeps = defaultdict(list), {}, defaultdict(list)
    for label, (_, *case) in [*CASES.items()] * ROUNDS:
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            costs[label].append(pool.submit(measure, f"{folder}/run.npz", *case).result())
            runs[label] = rbcore.load_run(f"{folder}/run.npz")
    for label, run in [*runs.items()] * 10:
        start = perf_counter()
        run.rom.estimate(run.fine)
        sweeps[label].append((perf_counter() - start) / len(run.fine))
    for label, (base, *_) in CASES.items():
        best, run = np.min(costs[label], axis=0), runs[label]
        cells = [f"{cost:.3g}" for cost in best]
        if base:
            ratios = best / np.min(costs[base], axis=0)
            cells = [f"{cell} ({ratio:.1f} ×)" for cell, ratio in zip(cells, ratios, strict=True)]
        yield label, f"{run.model.n:,}", run.rom.order, *cells, f"{1e6 * min(sweeps[label]):.0f}"


def import_ratio():
    """`import rbcore` against its parts of SciPy, both timed in one fresh process."""
    code = f"from time import perf_counter as now; a = now(); {SCIPY}; b = now(); import rbcore; "
    return float(subprocess.check_output([sys.executable, "-c", code + "print((now() - a) / (b - a))"]))


def main():
    ratio = np.median([import_ratio() for _ in range(11)])
    print(f"import rbcore takes {ratio:.2f} times as long as `{SCIPY}`")
    times = ["run, s", "its full solves, s", "the rest, s", "one plain simulation, s"]
    print_table(["case", "n", "order", *times, "peak memory, MB", "sweep, µs a point"], rows())


if __name__ == "__main__":
    main()
