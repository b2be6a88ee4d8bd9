"""Circuits, and systems as control engineers have them."""

import numpy as np
from scipy import linalg, sparse

import rbcore
from benchmarks.families.parts import any_kind, block, box, in_time, padded, placed


def circuit(rng, dim):
    """A branching RLC line in SI units by modified nodal analysis, driven by a voltage or a current."""
    nodes = int(rng.integers(40, 110))
    parents = np.array([k - 1 if rng.random() < 0.9 else rng.integers(k) for k in range(1, nodes)])
    branches = sparse.csr_array((np.eye(nodes)[1:] - np.eye(nodes)[parents]).T)
    is_coil = rng.random(nodes - 1) < rng.choice([0, 0.5])
    coils, resistors = branches[:, is_coil], branches[:, ~is_coil]
    by_voltage = int(rng.random() < 0.7)
    ports = sparse.hstack([coils, sparse.eye_array(nodes, by_voltage)])
    n, count = nodes + ports.shape[1], coils.shape[1]
    capacitors = 1e-13 * rng.uniform(0.5, 2, nodes) * (rng.random(nodes) < rng.choice([0.7, 1]))
    sign = np.append(np.ones(nodes), np.full(n - nodes, rng.choice([-1, 1])))  # of the branch equations
    E = np.concatenate([capacitors, 3e-10 * rng.uniform(0.5, 2, count), np.zeros(by_voltage)])
    group, conductance = (
        np.sort(rng.integers(dim, size=resistors.shape[1])),
        rng.uniform(0.1, 1, resistors.shape[1]),
    )
    A = [
        (f"-k{k}", placed(resistors @ sparse.diags_array(conductance * (group == k)) @ resistors.T, n))
        for k in range(dim)
    ]
    losses = np.concatenate([np.full(nodes - 1, 1e-5), [0.02], np.full(count, 0.5), np.zeros(by_voltage)])
    coupling = block([[None, -ports], [ports.T, None]]) if n > nodes else sparse.csr_array((n, n))
    A.append((1, sparse.diags_array(sign) @ (coupling - sparse.diags_array(losses))))
    parts = {"parameters": box(dim, 1), "E": sparse.diags_array(sign * E), "A": A}
    parts |= {"B": np.eye(n)[n - 1 if by_voltage else 0], "C": np.eye(n)[[nodes - 1, nodes // 2]]}
    variant = f"{'RLC' if count else 'RC'} by {'voltage' if by_voltage else 'current'}"
    return variant, parts | any_kind(rng, dim, 3e-9, 1e7, 1e10, steady=0, frequency=0.45)


def many_ports(rng, dim):
    """Modes in 2 × 2 blocks, with up to 8 inputs and outputs and a feed-through."""
    count, (inputs, outputs) = int(rng.integers(30, 70)), rng.integers(2, 9, 2)
    omegas, ratio = np.cumsum(rng.uniform(0.2, 1, count)) ** 1.5, 10 ** rng.uniform(-2.5, -1)
    group = rng.integers(dim, size=count)
    A = [
        (f"k{k}", sparse.kron(sparse.diags_array(omegas * (group == k)), [[0, 1], [-1, 0]]))
        for k in range(dim)
    ]
    A.append((-ratio, sparse.diags_array(omegas.repeat(2))))
    fading = np.arange(1, count + 1).repeat(2) ** -rng.uniform(1, 2)
    B, C = (
        fading[:, None] * rng.normal(size=(2 * count, inputs)),
        fading * rng.normal(size=(outputs, 2 * count)),
    )
    parts = {
        "parameters": box(dim, 0.2),
        "A": A,
        "B": B,
        "C": C,
        "D": 0.1 * rng.normal(size=(outputs, inputs)),
    }
    if rng.random() < 0.5:
        return "modal", parts | {"frequency": rbcore.Frequency(0.05, omegas[8])}
    signals = [f"sin({rng.uniform(0.3, 5):.3g}*t)" for _ in range(inputs)]
    return "modal", parts | {"time": rbcore.Time(10, 80, signals)}


def feedback(rng, dim):
    """Stable, but dissipative in no units: a plant in skew coordinates, or with an observer."""
    n, variant = int(rng.integers(40, 90)), rng.choice(["skew coordinates", "observer"])
    root = np.arange(1, n + 1) ** rng.uniform(0.9, 1.4)

    def dissipative():
        factor, skew = rng.normal(size=(2, n, n)) / np.sqrt(n)
        return -np.outer(root, root) * (0.3 * factor @ factor.T + 0.2 * np.eye(n)) + 4 * (skew - skew.T)

    terms, B, C = (
        [dissipative() / dim for _ in range(dim + 1)],
        rng.normal(size=(n, 1)),
        rng.normal(size=(2, n)),
    )
    if (
        variant == "observer"
    ):  # the plant is driven by the error of an estimate, which decays as the plant does
        gain = 5 * (B / root[:, None]) @ (C[:1] / root)
        terms = [linalg.block_diag(term, term) for term in terms]
        terms[-1][:n, n:] = gain
        mixing = np.kron([[1, 0], [1, -1]], np.eye(n))
        B, C = np.vstack([B, B]) / np.tile(root, 2)[:, None], padded(C.T, 2 * n).T
    else:
        first, second = np.linalg.qr(rng.normal(size=(2, n, n)))[0]
        mixing = first * np.geomspace(1, 10 ** rng.uniform(0.5, 2), n) @ second
    inverse = np.linalg.inv(mixing)
    A = [(f"k{k}" if k < dim else 1, mixing @ term @ inverse) for k, term in enumerate(terms)]
    parts = {"parameters": box(dim, 1), "A": A, "B": mixing @ B, "C": C @ inverse}
    return variant, parts | (
        in_time(rng, 5.0) if rng.random() < 0.7 else any_kind(rng, dim, 5.0, 0.05, 30, 0.5, 0.5)
    )
