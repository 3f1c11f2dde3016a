"""Optimal gains and pole placement, beside SciPy's solvers.

Usage: python benchmarks/design.py
"""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_continuous_are, solve_discrete_are
from scipy.signal import place_poles

import statespace_lib as ss
from timing import HEADER, Row, difference, race

TARGET = 0.5  # At most twice the peer's time.
SOLVERS = {"lqr": solve_continuous_are, "dlqr": solve_discrete_are}


def random_plant(states: int, inputs: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    return rng.normal(size=(states, states)) / np.sqrt(states), rng.normal(size=(states, inputs))


def optimal_gains() -> Iterator[Row]:
    A, B = random_plant(8, 2)
    Q, R, G, C = np.eye(8), np.eye(2), np.eye(8), B.T

    def predicted(P: np.ndarray) -> np.ndarray:
        return A @ P @ A.T + Q

    pairs = {
        "lqr": (lambda: ss.lqr(A, B, Q, R), lambda: solve_continuous_are(A, B, Q, R)),
        "dlqr": (lambda: ss.dlqr(A, B, Q, R), lambda: solve_discrete_are(A, B, Q, R)),
        "lqe": (lambda: ss.lqe(A, G, C, Q, R), lambda: solve_continuous_are(A.T, C.T, Q, R)),
        "dlqe": (lambda: ss.dlqe(A, G, C, Q, R), lambda: solve_discrete_are(A.T, C.T, Q, R)),
    }
    for name, runners in pairs.items():
        (ours, peer), (found, P) = race(*runners, rounds=201)
        gap = difference(predicted(found.P) if name == "dlqe" else found.P, P, 1e-9)
        yield Row(f"`{name}`, 8 states (SciPy's Riccati solver)", ours, peer, TARGET, f"{gap:.0e}")


def wild_plants(call: str, inputs: int) -> Row:
    """Unscaled plants are violently unstable, so that some need the many-digit method."""
    rng, solver = np.random.default_rng(0), SOLVERS[call]
    problems = [
        (rng.normal(size=(8, 8)), rng.normal(size=(8, inputs)), np.eye(8), np.eye(inputs))
        for _ in range(40)
    ]
    times, results = race(
        lambda: np.array([getattr(ss, call)(*problem).P.ravel() for problem in problems]).T,
        lambda: np.array([solver(*problem).ravel() for problem in problems]).T,
    )
    work = f"`{call}`, 40 unscaled plants, {inputs} input{'s' * (inputs > 1)} (the same)"
    return Row(work, *times, TARGET, f"{difference(*results, 1e-3):.0e}")


def placement(states: int, inputs: int, rounds: int) -> Row:
    A, B = random_plant(states, inputs)
    # Two inputs cannot move fifty poles far: round-off would undo the design.
    poles = np.linalg.eigvals(A) - (1.5 if states < 10 else 0.1)
    (ours, peer), gains = race(
        lambda: ss.place(A, B, poles), lambda: place_poles(A, B, poles).gain_matrix, rounds=rounds
    )
    # With several inputs many gains are right, so it is the poles that must agree.
    placed = [np.sort_complex(np.linalg.eigvals(A - B @ K)) for K in gains]
    gap = difference(*placed, 1e-7)
    work = f"`place`, {states} states, {inputs} input{'s' * (inputs > 1)} (`place_poles`)"
    return Row(work, ours, peer, TARGET, f"{gap:.0e}")


def main() -> None:
    warnings.filterwarnings("ignore", "Convergence was not reached")
    print(HEADER)
    for row in optimal_gains():
        print(row, flush=True)
    for call in SOLVERS:
        print(wild_plants(call, 2), wild_plants(call, 1), sep="\n", flush=True)
    for states, inputs, rounds in ((8, 1, 201), (8, 2, 31), (50, 2, 3)):
        print(placement(states, inputs, rounds), flush=True)


if __name__ == "__main__":
    main()
