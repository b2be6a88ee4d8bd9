"""Small vibrating systems, and textbook formulas for them."""

import numpy as np

import rbcore


def chain_parts(n=30):
    """Masses and springs, with two forces, three sensors and a feed-through."""
    difference, rng = np.eye(n) - np.eye(n, k=-1), np.random.default_rng(n)
    inner, outer = difference[: n // 2], difference[n // 2 :]
    K, M = [(100, inner.T @ inner), ("100*k", outer.T @ outer)], np.diag(rng.uniform(0.5, 1.5, n))
    return {
        "parameters": {"k": (0.5, 2)},
        "M": M,
        "K": K,
        "E": [(0.02, M), *((f"0.01*{c}", matrix) for c, matrix in K)],
        "B": np.eye(n)[:, [-1, n // 3]],
        "C": [("k", np.eye(n)[[-1, n // 2, 2]])],
        "D": [("1/k", rng.normal(size=(3, 2)))],
    }


def chain(n=30, **changes):
    """In frequency, unless `time` is given."""
    frequency = None if "time" in changes else rbcore.Frequency(0.1, 5)
    return rbcore.Model(**chain_parts(n) | {"frequency": frequency} | changes)


def shaken_chain(steps=60, **changes):
    starts = {"x0": np.linspace(0, 1, 30), "v0": np.linspace(0, 1, 30) ** 2}
    return chain(**starts | {"time": rbcore.Time(6, steps, ["sin(2*t)", "t > 1"])} | changes)


def dense(model, mu, V=None):
    """The model's matrices by letter at one point, projected onto V."""
    V = np.eye(model.n) if V is None else V
    parts = {label: affine.at(mu).toarray() for label, affine in model.matrices.items()}
    parts |= {label: V.T @ parts[label] for label in "MEKAB" if label in parts}
    return (
        {"D": 0 * parts["C"] @ V @ parts["B"]}
        | parts
        | {label: parts[label] @ V for label in "MEKAC" if label in parts}
    )


def transfer(model, mu, V=None):
    m, s = dense(model, mu, V), 1j * mu[-1]
    left = s**2 * m["M"] + s * m["E"] + m["K"] if "M" in m else s * m["E"] - m["A"]
    return m["C"] @ np.linalg.solve(left, m["B"]) + m["D"]


def newmark(model, mu, V=None):
    """Outputs by the usual form of the method, which carries the acceleration."""
    m, dt, u = dense(model, mu, V), model.dt, model.u_at_times
    M, E, K, B, C, D = map(m.get, "MEKBCD")
    x, v = model.starts if V is None else model.starts @ V
    a, states = np.linalg.solve(M, B @ u[0] - E @ v - K @ x), [x]
    for now in u[1:]:
        x, v = x + dt * v + dt**2 / 4 * a, v + dt / 2 * a
        a = np.linalg.solve(M + dt / 2 * E + dt**2 / 4 * K, B @ now - E @ v - K @ x)
        x, v = x + dt**2 / 4 * a, v + dt / 2 * a
        states.append(x)
    return np.array(states) @ C.T + u @ D.T
