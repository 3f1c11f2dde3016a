"""SciPy's differential-equation solver, made to end in words instead of hanging or failing."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import LSODA, ODEintWarning, odeint
from scipy.optimize import brentq

from ..core.arrays import Array

__all__ = ["DIVERGED", "RUNAWAY", "STALLED", "Path", "advance"]

#: A state beyond this size counts as having run away.
RUNAWAY = 1e12
DIVERGED = "The solution ran away or became undefined"
STALLED = "The equations switch or change too fast to follow"
# Steps allowed between two of the requested times.
_STEP_BUDGET = 50_000

_TOLERANCES = {"rtol": 1e-10, "atol": 1e-13}

#: From a time and a state, to the state's rates and the margins left before each stop.
Motion = Callable[[float, list[float]], tuple[Any, Any]]


@dataclass(frozen=True)
class Path:
    """States at the times reached. `ending` is a stop's index, a failure, or None."""

    t: Array
    x: Array
    ending: int | str | None

    def report(self, stops: Sequence[Any], unit: str) -> str | None:
        """Why the path ends early, as a sentence."""
        if self.ending is None:
            return None
        if isinstance(self.ending, int):
            return str(stops[self.ending].report(self.t[-1], unit))
        return f"{self.ending} at {self.t[-1]:.3g} {unit}."


def advance(motion: Motion, t: Array, x0: Array, method: Any = LSODA) -> Path:
    """Integrate from ``t[0]`` through the times `t`, until one of the margins reaches zero.

    No step is longer than the longest gap in `t`, so nothing that lasts that long is missed.
    """
    max_step = float((t[1:] - t[:-1]).max(initial=0)) or np.inf
    if method is LSODA and len(t) > 1:
        with suppress(_Eventful, ODEintWarning):
            return Path(t, _uneventful(motion, t, x0, max_step), None)
    return _watched(motion, t, x0, max_step, method)


class _Eventful(Exception):
    """The run came to a stop, or ran away."""


def _uneventful(motion: Motion, t: Array, x0: Array, max_step: float) -> Array:
    """The same solver in its compiled loop, which is far quicker but cannot locate an event."""

    def rates(state: Array, time: float) -> Any:
        x = state.tolist()
        found, margins = motion(time, x)
        if not (math.hypot(*x) < RUNAWAY and math.isfinite(sum(found))):
            raise _Eventful
        for margin in margins:
            if margin <= 0:
                raise _Eventful
        return found

    with warnings.catch_warnings(action="error", category=ODEintWarning):
        limits = {"tcrit": t[-1:], "hmax": max_step, "mxstep": _STEP_BUDGET}
        return np.asarray(odeint(rates, x0, t, **limits, **_TOLERANCES))


def _watched(motion: Motion, t: Array, x0: Array, max_step: float, method: Any) -> Path:
    """Take one step at a time, and look for an ending within each."""
    times, states = [t[0]], [x0]

    def ended(ending: int | str | None, time: float, x: Array) -> Path:
        if time > times[-1]:
            times.append(time)
            states.append(x)
        return Path(np.array(times), np.array(states), ending)

    def bounds(time: float, x: Array) -> dict[int | str, float]:
        margins = motion(float(time), x.tolist())[1]
        return {**dict(enumerate(margins)), DIVERGED: RUNAWAY - np.abs(x).max()}

    def rates(time: float, x: Array) -> Any:
        return motion(float(time), x.tolist())[0]

    for key, margin in bounds(t[0], x0).items():
        if margin <= 0:
            return ended(key, t[0], x0)
    if not np.all(np.isfinite([*x0, *rates(t[0], x0)])):
        return ended(DIVERGED, t[0], x0)
    solver = method(rates, t[0], x0, t[-1], max_step=max_step, **_TOLERANCES)
    steps = 0
    while len(times) < len(t):
        before, x_before = solver.t, solver.y.copy()
        solver.step()
        steps += 1
        if not np.all(np.isfinite(solver.y)):
            return ended(DIVERGED, before, x_before)
        if solver.status == "failed" or steps > _STEP_BUDGET:
            return ended(STALLED, before, x_before)
        state_at = solver.dense_output()
        events = [
            (_crossing(bounds, key, state_at, before, solver.t), key)
            for key, margin in bounds(solver.t, solver.y).items()
            if margin <= 0
        ]
        reached, stop = min(events, key=lambda event: event[0], default=(solver.t, None))
        while len(times) < len(t) and t[len(times)] <= reached:
            times.append(t[len(times)])
            states.append(state_at(times[-1]))
            steps = 0
        if stop is not None:
            return ended(stop, reached, state_at(reached))
    return Path(t, np.array(states), None)


def _crossing(bounds: Any, key: int | str, state_at: Any, start: float, end: float) -> float:
    def margin(time: float) -> float:
        return float(bounds(time, state_at(time))[key])

    return start if margin(start) <= 0 else float(brentq(margin, start, end, xtol=1e-15))
