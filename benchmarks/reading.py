"""How reading a matrix grows from 10⁶ to 10⁷ entries: python -m benchmarks.reading [format ...]

Each file is read in a fresh process. Time is CPU time, and memory is the growth of the process's peak.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import psutil
import scipy.io
from scipy import sparse

from benchmarks.common import print_table
from rbcore.io.matrices import read_matrices
from tests.io.writers import petsc_object

PER_ROW = 10


def banded(entries):
    n = entries // PER_ROW
    columns = np.sort((np.arange(n)[:, None] + np.arange(PER_ROW) - PER_ROW // 2) % n).ravel()
    values = np.random.default_rng(0).integers(1, 10**9, entries) / 1e8
    return sparse.csr_array((values, columns, np.arange(0, entries + 1, PER_ROW)))


def write_text(path, head, *blocks):
    """Each block is a line's format and the rows that fill it."""
    with path.open("w") as file:
        file.write(head)
        for form, rows in blocks:
            for part in np.array_split(rows, 100):
                file.write((form * len(part)) % tuple(part.ravel().tolist()))


def triplets(A):
    A = A.tocoo()
    return "%d %d %.8e\n", np.column_stack([A.row + 1, A.col + 1, A.data])


def harwell_boeing(path, A):
    """With values that touch, which is the slower case."""
    head = f"title\n 0 0 0 0\nrua {A.shape[0]} {A.shape[0]} {A.nnz} 0\n(1I9) (10I8) (5E14.8)\n"
    indices = ("%9d\n", A.indptr + 1), ("%8d" * 10 + "\n", A.indices.reshape(-1, 10) + 1)
    write_text(path, head, *indices, ("%14.8E" * 5 + "\n", A.data.reshape(-1, 5)))


def abaqus(path, A):
    A = A.tocoo()
    rows = np.column_stack([A.row // 3 + 1, A.row % 3 + 1, A.col // 3 + 1, A.col % 3 + 1, A.data])
    write_text(path, "", ("%d,%d, %d,%d, %.8e\n", rows))


def octave(path, A):
    head = (
        f"# name: A\n# type: sparse matrix\n# nnz: {A.nnz}\n# rows: {A.shape[0]}\n# columns: {A.shape[0]}\n"
    )
    write_text(path, head, triplets(A))


def market(path, A):
    head = f"%%MatrixMarket matrix coordinate real general\n{A.shape[0]} {A.shape[0]} {A.nnz}\n"
    write_text(path, head, triplets(A))


def matlab73(path, A):
    with h5py.File(path, "w") as file:
        file["A/data"], file["A/ir"], file["A/jc"] = A.data, np.uint64(A.indices), np.uint64(A.indptr)
        file["A"].attrs["MATLAB_sparse"] = A.shape[0]


FORMATS = {
    "MatrixMarket": ("A.mtx", market),
    "Harwell-Boeing": ("A.rua", harwell_boeing),
    "Abaqus": ("A.mtx", abaqus),
    "Triplets": ("A.txt", lambda path, A: write_text(path, "", triplets(A))),
    "CSV": (
        "A.csv",
        lambda path, A: write_text(path, "", ("%.8f," * 99 + "%.8f\n", A.data.reshape(-1, 100))),
    ),
    "Octave text": ("a.mat", octave),
    "PETSc": ("A.petsc", lambda path, A: path.write_bytes(petsc_object(A, ">i4"))),
    "MATLAB v6": ("a.mat", lambda path, A: scipy.io.savemat(path, {"A": A})),
    "MATLAB v7.3": ("a.mat", matlab73),
    "npy": ("A.npy", lambda path, A: np.save(path, A.data.reshape(-1, 100))),
}


def usage():
    """CPU seconds and peak megabytes of this process and of the one that reads HDF5, if there is one."""
    family = [psutil.Process(), *psutil.Process().children()]
    # From Linux's status page: unlike getrusage, it does not inherit the parent's peak.
    peaks = (
        Path(f"/proc/{each.pid}/status").read_text().partition("VmHWM:")[2].split()[0] for each in family
    )
    seconds = time.process_time() + sum(sum(child.cpu_times()[:2]) for child in family[1:])
    return np.array([seconds, sum(map(int, peaks)) / 1000])


def measure(path):
    read_matrices(path.parent / "small" / path.name)["A"]  # so that no import is counted
    before = usage()
    matrix = read_matrices(path)["A"]
    print(*(usage() - before), matrix.sum())


def row(name):
    file, write = FORMATS[name]
    results = []
    for entries in (10**6, 10**7):
        with tempfile.TemporaryDirectory() as folder:
            path, A = Path(folder) / file, banded(entries)
            write(path, A)
            (path.parent / "small").mkdir()
            write(path.parent / "small" / file, banded(1000))
            printed = subprocess.check_output([sys.executable, "-m", "benchmarks.reading", "--read", path])
            seconds, megabytes, total = map(float, printed.split())
            np.testing.assert_allclose(total, A.sum(), rtol=1e-9)
            results.append((path.stat().st_size / 1e6, seconds, megabytes))
    (_, *small), (size, seconds, megabytes) = results
    return (
        name,
        f"{size:.0f}",
        f"{seconds:.2f}",
        f"{seconds / small[0]:.1f}",
        f"{megabytes:.0f}",
        f"{megabytes / small[1]:.1f}",
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--read"]:
        measure(Path(sys.argv[2]))
    else:
        head = ["10⁷ entries", "File, MB", "Seconds", "× 10⁶'s", "Memory, MB", "× 10⁶'s"]
        print_table(head, map(row, sys.argv[1:] or FORMATS))
