"""Simulation, filtering and start-up, beside SciPy, python-control and filterpy.

Usage: python benchmarks/numerics.py
"""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import control
import numpy as np
from filterpy.kalman import KalmanFilter
from scipy import signal
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import statespace_lib as ss
from timing import HEADER, Row, difference, race

MAGLEV = ss.plants.maglev_rounded
POLES = [-20 + 20j, -20 - 20j, -100]
K = ss.place(MAGLEV.A, MAGLEV.B, POLES)
L = ss.observer_gain(MAGLEV.A, MAGLEV.C, [-100, -101, -102])
OBSERVED = ss.with_observer(MAGLEV, K, L, ss.reference_gain(MAGLEV, K))


def observer_case(samples: int) -> tuple[Any, ...]:
    return OBSERVED, np.full(samples, 1e-3), np.linspace(0, 1, samples), [0.01, 0.5, -5] * 2


def random_case(samples: int) -> tuple[Any, ...]:
    rng = np.random.default_rng(0)
    A, B, C = rng.normal(size=(6, 6)) - 3 * np.eye(6), *rng.normal(size=(2, 3, 6))
    u = rng.normal(size=(samples, 3))
    return ss.StateSpace(A, B.T, C), u, 0.01 * np.arange(samples), np.ones(6)


def linear(work: str, case: tuple[Any, ...], target: float) -> Row:
    model, u, t, x0 = case
    for_scipy, for_control = model.to_scipy(), model.to_control()
    (ours, *peers), (x, *theirs) = race(
        lambda: ss.lsim(model, u, t, x0).x,
        lambda: signal.lsim(for_scipy, u, t, x0)[2],
        lambda: control.forced_response(for_control, t, u.T, x0).states.T,
        rounds=7 if len(t) > 1000 else 101,
    )
    gap = max(difference(x, other, 1e-9) for other in theirs)
    quicker = ("SciPy", "python-control")[np.argmin(peers)]
    return Row(f"{work} ({quicker})", ours, min(peers), target, f"{gap:.0e}")


def uneven_case(samples: int, stamps: str = "jittered") -> tuple[Any, ...]:
    model, u, t, x0 = random_case(samples)
    rng = np.random.default_rng(1)
    jittered = t + rng.uniform(-0.003, 0.003, samples)
    steps = rng.choice([0.01, 0.02, 60], samples, p=[0.9, 0.0999, 0.0001])
    kinds = {
        "jittered": jittered,
        "rounded to 1 ms": jittered.round(3),
        "with gaps": steps.cumsum(),
    }
    return model, u, kinds[stamps], x0


def uneven(stamps: str, hold: bool = False) -> Row:
    """SciPy's and python-control's lsim refuse uneven times, so the peer is a user's own loop."""
    model, u, t, x0 = case = uneven_case(100_001, stamps)
    n, m = model.B.shape
    size = n + m if hold else n + 2 * m
    block = np.eye(size, k=m)
    block[:n, : n + m] = np.hstack([model.A, model.B])

    def with_expm() -> Any:
        x, steps = [x0], np.diff(t)
        inputs = u if hold else np.hstack([u[:-1], np.diff(u, axis=0) / steps[:, None]])
        for dt, row in zip(steps, inputs, strict=False):
            x.append(expm(block * dt)[:n] @ np.concatenate([x[-1], row]))
        return np.array(x)

    times, states = race(lambda: ss.lsim(*case, hold=hold).x, with_expm, rounds=3)
    work = f"`lsim`, 100,001 samples, {stamps}{', held input' * hold} (a loop over `expm`)"
    return Row(work, *times, 5, f"{difference(*states, 1e-9):.0e}")


def filter_case(samples: int, sensors: int = 2, trouble: str = "") -> tuple[Any, ...]:
    """A point with its position measured along each axis. A tenth of the readings may be lost."""
    rng, axes = np.random.default_rng(0), np.eye(sensors)
    A, C = np.kron([[1, 0.1], [0, 1]], axes), np.kron([1, 0], axes)
    y = rng.normal(size=(samples, sensors)).cumsum(axis=0)
    Q, R = 0.1 * np.kron([[1e-3 / 3, 1e-2 / 2], [1e-2 / 2, 0.1]], axes), 4 * axes
    if trouble:
        y[rng.random(y.shape if "entries" in trouble else samples) < 0.1] = np.nan
    if "varying" in trouble:
        Q, R = (M * rng.uniform(0.5, 2, (samples, 1, 1)) for M in (Q, R))
    zeros = np.zeros(len(A))
    return ss.StateSpace(A, zeros, C, dt=0.1), y, Q, R, zeros, 100 * np.eye(len(A))


def filtering(samples: int, sensors: int, trouble: str = "") -> Row:
    model, y, Q, R, x0, P0 = case = filter_case(samples, sensors, trouble)
    Qs, Rs = (np.broadcast_to(M, (samples, *M.shape[-2:])) for M in (Q, R))
    # The peer is not charged for picking out the sensors that reported.
    updates = [
        (row[seen], noise[seen][:, seen], model.C[seen])
        for row, noise, seen in zip(y, Rs, ~np.isnan(y), strict=True)
    ]

    def with_filterpy() -> Any:
        peer, rows = KalmanFilter(len(x0), sensors), []
        peer.F, peer.x, peer.P = model.A, x0, P0
        for noise, update in zip(Qs, updates, strict=True):
            peer.predict(Q=noise)
            peer.dim_z = len(update[0])
            if peer.dim_z:
                peer.update(*update)
            rows.append((peer.x, peer.P))
        return [np.array(column) for column in zip(*rows, strict=True)]

    times, (found, (x, P)) = race(partial(ss.kalman_filter, *case), with_filterpy)
    variances = [covariances.diagonal(axis1=1, axis2=2) for covariances in (found.P, P)]
    gap = max(difference(found.x, x, 1e-9), difference(*variances, 1e-9))
    work = f"`kalman_filter`, {len(x0)} states, {samples:,} samples{trouble and ', '}{trouble}"
    return Row(f"{work} (filterpy)", *times, 1.5 if trouble else 20, f"{gap:.0e}")


def nonlinear_case(samples: int) -> tuple[Any, ...]:
    plant = ss.plants.maglev
    law = plant.u_eq[0] - K[0] @ (np.array(plant.x)[:, 0] - plant.x_eq)
    return plant, law, np.linspace(0, 1, samples), np.add(plant.x_eq, [0.005, 0, 0])


def nonlinear() -> Row:
    """The peer gets its quickest solver, at the loosest tolerance that is as accurate as ours."""
    plant, _, t, x0 = case = nonlinear_case(1001)
    x_eq, V_eq = plant.x_eq, plant.u_eq[0]

    def rates(time: float, x: Any, *_: Any) -> list[float]:
        V = min(max(V_eq - K[0] @ (x - x_eq), 0), 24)
        return [x[1], 9.81 - 1e-4 * x[2] ** 2 / (0.05 * x[0]), (V - x[2]) / 0.01]

    loop = control.nlsys(rates, None, inputs=0, states=3)
    exact = solve_ivp(rates, (0, 1), x0, "DOP853", t, rtol=1e-13, atol=1e-16, max_step=1e-3).y.T
    error = difference(ss.simulate(*case).x, exact, 1e-7)

    def with_control(method: str, rtol: float) -> Any:
        options = {"method": method, "rtol": rtol, "atol": rtol / 1000}
        return control.input_output_response(loop, t, 0, x0, solve_ivp_kwargs=options).states.T

    peers = {}
    for method in ("RK45", "DOP853", "LSODA"):
        for rtol in 10 ** -np.arange(6, 13.1, 0.5):
            if (found := difference(with_control(method, rtol), exact, 1)) <= error:
                peers[method, rtol, found] = partial(with_control, method, rtol)
                break
    (ours, *times), _ = race(partial(ss.simulate, *case), *peers.values())
    method, _, found = list(peers)[np.argmin(times)]
    work = f"`simulate`, closed-loop maglev, 1,001 samples (python-control, {method})"
    return Row(work, ours, min(times), 3, f"errors {error:.0e} and {found:.0e}")


def start_up() -> Row:
    def gain_from(package: str) -> Any:
        call = f"{package}.place({MAGLEV.A.tolist()}, {MAGLEV.B.tolist()}, {POLES})"
        program = f"import {package}; print(*{call}.flat)"
        return np.array(subprocess.check_output([sys.executable, "-c", program]).split(), float)

    times, gains = race(*(partial(gain_from, name) for name in ("statespace_lib", "control")))
    gap = difference(*(gain[None] for gain in gains), 1e-9)
    return Row("import and one `place` (python-control)", *times, 2, f"{gap:.0e}")


def growth() -> Iterator[str]:
    with_dropouts = partial(filter_case, trouble="rows missing")
    yield "| ten times the samples | time | peak memory |\n|---|---|---|"
    for name, call, case, samples in (
        ("`lsim`, maglev with observer", ss.lsim, observer_case, 100_001),
        ("`lsim`, random inputs", ss.lsim, random_case, 100_001),
        ("`lsim`, jittered stamps", ss.lsim, uneven_case, 20_001),
        ("`kalman_filter`", ss.kalman_filter, filter_case, 20_000),
        ("`kalman_filter`, rows missing", ss.kalman_filter, with_dropouts, 20_000),
        ("`simulate`", ss.simulate, nonlinear_case, 1001),
    ):
        runs = [partial(call, *case(size)) for size in (samples, 10 * samples)]
        (short, long), _ = race(*runs)
        small, large = map(peak_memory, runs)
        yield f"| {name} | ×{long / short:.1f} | ×{large / small:.1f}, to {large / 1e6:.0f} MB |"


def peak_memory(work: Callable[[], Any]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print(HEADER)
    print(linear("`lsim`, maglev with observer, 100,001 samples", observer_case(100_001), 20))
    print(linear("`lsim`, 6 states, 3 random inputs, 100,001 samples", random_case(100_001), 20))
    print(linear("`lsim`, maglev with observer, 200 samples", observer_case(200), 1))
    print(uneven("jittered", hold=True))
    for stamps in ("jittered", "rounded to 1 ms", "with gaps"):
        print(uneven(stamps), flush=True)
    print(filtering(20_000, 2))
    for samples in (300, 20_000):
        print(filtering(samples, 1, "rows missing"))
        for trouble in ("rows missing", "entries missing", "rows missing and varying noise"):
            print(filtering(samples, 2, trouble), flush=True)
    for row in (nonlinear, start_up):
        print(row(), flush=True)
    print("", *growth(), sep="\n")


if __name__ == "__main__":
    main()
