"""Time and peak memory at ten times n, K and the fine set, and the time of `import rbcore`.

    python -m benchmarks.scaling

The model is the built-in thermal block, heating up. Each case runs in a process of its own.
"""

import resource
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import perf_counter

import numpy as np

import rbcore
from benchmarks.common import print_table
from rbcore.models.problems import steady_block

BASE = {"cells": 100, "steps": 100, "fine": 400}
CASES = {"base": {}, "10 × n": {"cells": 318}, "10 × K": {"steps": 1000}, "10 × fine set": {"fine": 4000}}
SCIPY = "import scipy.linalg, scipy.sparse.linalg, scipy.sparse.csgraph, scipy.spatial.distance"


def measure(cells, steps, fine):
    rbcore.Greedy(steady_block(4)).step()  # the late imports
    model = steady_block(cells, rbcore.Time(0.2, steps))
    start = perf_counter()
    run = rbcore.Greedy(model, tol=1e-6, fine=fine).finish()
    seconds = perf_counter() - start
    assert run.converged
    sweeps = []
    for _ in range(6):
        start = perf_counter()
        run.rom.estimate(run.fine)
        sweeps.append((perf_counter() - start) / fine)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return model.n, run.rom.order, seconds, peak, np.median(sweeps)


def rows():
    base = None
    for label, changes in CASES.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            n, order, seconds, peak, sweep = pool.submit(measure, **BASE | changes).result()
        base = base or (seconds, peak)
        time, memory = f"{seconds:.1f} ({seconds / base[0]:.1f} ×)", f"{peak:.0f} ({peak / base[1]:.1f} ×)"
        yield label, f"{n:,}", order, time, memory, f"{1e6 * sweep:.0f}"


def import_seconds(statement):
    code = f"import time; start = time.perf_counter(); {statement}; print(time.perf_counter() - start)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def main():
    print_table(["case", "n", "order", "seconds", "peak memory, MB", "sweep, µs a point"], rows())
    ours, scipy = np.median(
        [[import_seconds(s) for s in ("import rbcore", SCIPY)] for _ in range(11)], axis=0
    )
    print(f"\nimport rbcore: {ours:.2f} s, {ours / scipy:.2f} times `{SCIPY}`")


if __name__ == "__main__":
    main()
