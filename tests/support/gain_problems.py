"""Seeded design problems, from ordinary to within round-off of having no solution."""

import numpy as np
from scipy.linalg import block_diag, expm

KINDS = [
    "dense",
    "sparse",
    "decoupled",
    "units",
    "weights",
    "stiff",
    "barely moved",
    "barely seen",
    "fast samples",
    "twin inputs",
]


def regulator_problem(kind, seed, discrete):
    """A, B, Q and R."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n, m = rng.integers(2, 7), rng.integers(1, 3)
    A, B, C = rng.normal(size=(n, n)), rng.normal(size=(n, m)), rng.normal(size=(n, n))
    R, dt = np.eye(m) + 0.3 * np.ones((m, m)), 0.3
    if kind == "sparse":
        A, B = np.round(0.7 * A) * (rng.random(A.shape) < 0.6), np.round(B)
        C = np.diag(rng.integers(0, 3, n))
    elif kind == "decoupled":
        twin, order = rng.choice([1, 2]), rng.permutation(2 * n)
        A, B, C, R = (block_diag(M, twin * M) for M in (A, B, C, R))
        A, B, C = A[order][:, order], B[order], C[:, order]
    elif kind == "units":
        units = 10 ** (rng.uniform(-6, 6, n) * rng.random())
        A, B, C = A * units[:, None] / units, B * units[:, None], C / units
    elif kind == "weights":
        C, R = C[: rng.integers(1, n + 1)], R * 10 ** rng.uniform(-16, 16)
    elif kind == "stiff":
        A = (A - 3 * np.eye(n)) * 10 ** (rng.uniform(-6, 6, (n, 1)) * rng.random())
        dt = 1 / np.abs(A).max()
    elif kind == "fast samples":
        dt = 10 ** rng.uniform(-10, -1)
    elif kind == "twin inputs":
        B = B[:, :1] + 10 ** rng.uniform(-10, 0) * rng.normal(size=(n, 2))
        R = (np.eye(2) + rng.integers(2) * 10 ** rng.uniform(0, 10)) * 10 ** rng.uniform(-10, 0)
    elif kind != "dense":
        hidden = [[[0]], [[1]], [[0, 2], [-2, 0]], np.eye(2, k=1), np.eye(3, k=1)][rng.integers(5)]
        k, leak = len(hidden), 10 ** rng.uniform(-17, 0)
        to_B, to_C = (leak, 1) if kind == "barely moved" else (1, leak)
        A = block_diag(A, hidden)
        B = np.vstack([B, to_B * rng.normal(size=(k, m))])
        C = np.hstack([C, to_C * rng.normal(size=(n, k))])
        T = rng.normal(size=A.shape) if rng.random() < 0.7 else np.eye(n + k)
        A, B, C = T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T)
    return (expm(A * dt), B * dt, C.T @ C, R) if discrete else (A, B, C.T @ C, R)


def arguments(call, A, B, Q, R):
    """What to pass to lqr or dlqr for this problem, or to lqe or dlqe for its dual."""
    return (A, B, Q, R) if call.endswith("r") else (A.T, np.eye(len(A)), B.T, Q, R)


def textbook_plants():
    """A, B and C by name, with integrators, structural zeros and twin axes."""
    mass, push = np.eye(2, k=1), [[0], [1]]
    springs = np.eye(4, k=1) + np.eye(4, k=-1) - 2 * np.eye(4)
    plants = {
        "mass": (mass, push, [[1, 0]]),
        "two axes": (block_diag(mass, mass), block_diag(push, push), np.eye(4)[::2]),
        "oscillator": ([[0, 1], [-4, 0]], push, [[1, 0]]),
        "chain": (np.eye(4, k=1), np.eye(4)[:, 3:], np.eye(4)[:1]),
        "motor": ([[0, 1, 0], [0, -10, 1], [0, -0.02, -2]], [[0], [0], [2]], [[1, 0, 0]]),
        "levitator": ([[0, 1, 0], [980, 0, -2.8], [0, 0, -100]], [[0], [0], [100]], [[1, 0, 0]]),
        "aircraft": (
            [[-0.3, 57, 0], [-0.014, -0.43, 0], [0, 57, 0]],
            [[0.23], [0.02], [0]],
            [[0, 0, 1]],
        ),
        "cart and pole": (
            [[0, 1, 0, 0], [0, -0.2, 2.7, 0], [0, 0, 0, 1], [0, -0.5, 31, 0]],
            [[0], [1.8], [0], [4.5]],
            np.eye(4)[::2],
        ),
        "satellite": (
            [[0, 1, 0, 0], [3, 0, 0, 2], [0, 0, 0, 1], [0, -2, 0, 0]],
            block_diag(push, push),
            np.eye(4)[::2],
        ),
        "four masses": (
            np.block([[np.zeros((4, 4)), np.eye(4)], [springs, 0.1 * springs]]),
            np.eye(8)[:, [4, 7]],
            np.eye(8)[[0, 3]],
        ),
    }
    return {name: [np.array(M, dtype=float) for M in plant] for name, plant in plants.items()}


def textbook_problems(call):
    """A name and arguments for each plant under three usual choices of weights."""
    for name, (A, B, C) in textbook_plants().items():
        (n, m), p = B.shape, len(C)
        if call.startswith("d"):
            A, B = np.hsplit(expm(0.02 * np.block([[A, B], [np.zeros((m, n + m))]]))[:n], [n])
        I, ramp = np.eye(n), np.diag(np.geomspace(100, 1, n))
        if call.endswith("r"):
            yield from ((name, (A, B, Q, 0.1 * np.eye(m))) for Q in (I, ramp, C.T @ C))
        else:
            noises = (I, I), (I, ramp), (B, np.eye(m))
            yield from ((name, (A, G, C, Q, 0.1 * np.eye(p))) for G, Q in noises)
