"""Random models of the kinds that trouble a numerical method."""

import numpy as np

import statespace_lib as ss

KINDS = ("stable", "unstable", "stiff", "defective", "ringing", "badly scaled")


def dynamics(kind, rng):
    n = rng.integers(2, 6)
    upper = np.triu(rng.normal(size=(n, n)), 1)
    A = {
        "unstable": upper + np.diag(rng.uniform(-1, 0.5, n)),
        "stiff": upper - np.diag(np.geomspace(1e-3, 1e7, n)),
        "defective": np.eye(n, k=1) - rng.choice([0, 0.1]) * np.eye(n),
        "ringing": 10 * (upper - upper.T),
    }.get(kind, upper - np.diag(rng.uniform(0.1, 5, n)))
    T = np.linalg.qr(rng.normal(size=(n, n)))[0]
    if kind == "badly scaled":
        T *= 10 ** rng.uniform(-8, 8, (n, 1))
    return ss.StateSpace(A, rng.normal(size=(n, 2)), rng.normal(size=(2, n))).transformed(T), T
