"""Pieces that the families share. A family returns the name of its variant, and the arguments of a Model."""

import numpy as np
from scipy import sparse

import rbcore


def box(dim, decades):
    """Parameters k0, k1, ... around 1. With many, each range is narrower, as in practice."""
    half = 10 ** (decades / 2 / max(1, dim - 1))
    return {f"k{axis}": (1 / half, half, "log") for axis in range(dim)}


def regions(rng, places, count):
    """For each of the `places` (P, d), the nearest of `count` that are picked among them."""
    seeds = places[rng.choice(len(places), count, replace=False)]
    return np.linalg.norm(places[:, None] - seeds, axis=2).argmin(axis=1)


def gradient(nx, ny):
    """Differences (edges, cells) on a grid of the unit square, and the centres of its edges and cells."""

    def along(count):
        return sparse.eye_array(count + 1, count) - sparse.eye_array(count + 1, count, k=-1)

    def grid(x, y):
        return np.array([(a, b) for a in x for b in y])

    x, y = (np.arange(nx) + 0.5) / nx, (np.arange(ny) + 0.5) / ny
    blocks = [nx * sparse.kron(along(nx), sparse.eye_array(ny))]
    edges = [grid(np.linspace(0, 1, nx + 1), y)]
    if ny > 1:
        blocks.append(ny * sparse.kron(sparse.eye_array(nx), along(ny)))
        edges.append(grid(x, np.linspace(0, 1, ny + 1)))
    G = sparse.vstack(blocks, format="csr")
    G.eliminate_zeros()
    return G, np.vstack(edges), grid(x, y)


def stiffnesses(rng, G, edges, count, weights=1.0):
    """Gᵀ G, split into `count` regions."""
    region = regions(rng, edges, count)
    return [G.T @ sparse.diags_array(weights * (region == k)) @ G for k in range(count)]


def bumps(rng, places, count):
    """(P, count) smooth loads or sensors."""
    centres = places[rng.choice(len(places), count)]
    width = rng.uniform(0.05, 0.25) * np.ptp(places)
    return np.exp(-np.sum((places[:, None] - centres) ** 2, axis=2) / width**2)


def in_time(rng, end):
    wave = f"sin({rng.uniform(3, 25) / end:.6g}*t)"
    signal = [1, wave, f"t < {0.3 * end:.6g}", f"1 - exp(-{8 / end:.6g}*t)"][rng.integers(4)]
    return {"time": rbcore.Time(end, int(rng.integers(30, 90)), signal)}


def any_kind(rng, dim, end, low, high, steady=0.35, frequency=0.2):
    """A time grid, a range of frequencies if there are few other parameters, or neither."""
    draw = rng.random()
    if draw < steady:
        return {}
    if draw < steady + frequency and dim < 3:
        return {"frequency": rbcore.Frequency(low, high)}
    return in_time(rng, end)


def block(rows):
    return sparse.block_array(rows, format="csr")


def placed(matrix, n, row=0, column=0):
    """`matrix` as a block of an n × n one."""
    entries = sparse.coo_array(matrix)
    return sparse.csr_array((entries.data, (entries.row + row, entries.col + column)), shape=(n, n))


def padded(vectors, n, row=0):
    result = np.zeros((n, vectors.shape[1]))
    result[row : row + len(vectors)] = vectors
    return result
