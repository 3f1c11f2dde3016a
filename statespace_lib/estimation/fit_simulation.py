"""Play a logged input through a plant's equations, for many trial parameters at once."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import ODEintWarning, odeint

from ..core import arrays
from ..core.arrays import Array
from ..errors import StateSpaceError, counted, listed
from ..linear.model import StateSpace
from ..linear.time_response import Response, lsim
from ..modelling.compiling import array_function
from ..modelling.expressions import TIME, expression, keyed, names, stand_ins, variables_in
from ..modelling.plant import Plant, clipped

__all__ = ["Replay", "Run", "checked_run"]

_KEYS = ("t", "u", "y", "x0")


@dataclass(frozen=True)
class Run:
    """One experiment. Each entry of `x0` is an expression of the plant's parameters."""

    t: Array
    u: Array
    y: Array
    x0: list[Any]


def checked_run(plant: Plant, run: Any, unknown_states: list[Any]) -> Run:
    """A run from the dictionary that describes it. Nothing that matters is left to a default."""
    if isinstance(run, Response):
        run = {"t": run.t, "u": run.u, "y": run.y, "x0": run.x[0]}
    if not isinstance(run, Mapping) or not {"t", "y"} <= set(run) <= set(_KEYS):
        found = f"has {listed(run)}" if isinstance(run, Mapping) else f"is a {type(run).__name__}"
        raise StateSpaceError(
            'A run must be a dictionary such as {"t": log["Time"], "u": log["Power"], '
            f'"y": log["Temperature"], "x0": [20]}}, but this one {found}.'
        )
    t = arrays.times(run["t"])
    y = arrays.numbers("y", np.ma.filled(run["y"], np.nan), allow_nan=True)
    shape = (len(t), len(plant.g))
    if y.shape != shape and (y.shape, 1) != (shape[:1], shape[1]):
        raise StateSpaceError(
            f"y must be {shape[0]}×{shape[1]}, a row per time and a column per output of the "
            f"plant ({listed(plant.g)}), but it is {arrays.shape_text(y)}."
        )
    if len(t) < 2 or np.isnan(y).all():
        raise StateSpaceError("A run needs at least two times, and a reading that is not NaN.")
    u = _inputs(plant, run.get("u"), len(t))
    return Run(t, u, y.reshape(shape), _start(plant, run.get("x0"), unknown_states))


def _inputs(plant: Plant, u: Any, count: int) -> Array:
    if u is not None and not isinstance(u, Mapping):
        return arrays.samples("u", u, count, len(plant.inputs))
    given = keyed("u", u or {}, list(plant.inputs))
    if missing := (variables_in([*plant.f, *plant.g]) & set(plant.inputs)) - set(given):
        raise StateSpaceError(f"u must give {names(missing)}, as a column or a constant.")
    columns = [arrays.samples(f"u[{key}]", given.get(key, 0), count, 1) for key in plant.inputs]
    return np.hstack([np.empty((count, 0)), *columns])


def _start(plant: Plant, x0: Any, unknown_states: list[Any]) -> list[Any]:
    states = list(plant.rates)
    if x0 is not None and not isinstance(x0, Mapping):
        return [sp.Float(value) for value in arrays.vector("x0", x0, len(states))]
    given = {x: eq for x, eq in zip(states, plant.x_eq, strict=True) if x in unknown_states}
    given.update(keyed("x0", x0 or {}, states))
    if missing := set(states) - set(given):
        raise StateSpaceError(
            f"x0 does not say where {names(missing)} started. Give "
            f"{counted(len(missing), 'more value')}, or list the state among the parameters to fit."
        )
    start = [expression(f"The start of {x}", given[x]) for x in states]
    if strangers := variables_in(start) - set(plant.parameters):
        raise StateSpaceError(f"x0 may use the plant's parameters, not {names(strangers)}.")
    return start


class Replay:
    """The outputs that a plant predicts for one run.

    A trial is a row of values for `unknowns`, in which a state stands for its own start.
    """

    def __init__(self, plant: Plant, run: Run, unknowns: list[Any], hold: bool) -> None:
        self.run, self.hold = run, hold
        real = stand_ins([TIME, *plant.rates, *plant.inputs, *plant.parameters])
        time, states = real[TIME], [real[x] for x in plant.rates]
        free = {key: sp.Dummy(real=True) for key in unknowns}
        known = {key: free.get(key, sp.Float(value)) for key, value in plant.parameters.items()}
        applied = {key: clipped(key, bounds) for key, bounds in plant.limits.items()}
        start = [free.get(x, x0) for x, x0 in zip(plant.rates, run.x0, strict=True)]
        f, g, x0 = (
            sp.Matrix(column).xreplace(applied).xreplace({**real, **known})
            for column in (plant.f, plant.g, start)
        )
        trial = list(free.values())
        arguments = [time, states, [real[u] for u in plant.inputs], trial]
        self._f, self._g = (array_function(arguments, list(each)) for each in (f, g))
        self._x0 = array_function([trial], list(x0))
        self._A = None
        if hold and not f.has(time) and all(rate.is_polynomial(*states) for rate in f):
            A = f.jacobian(states)
            if A.free_symbols <= set(trial):
                self._A = array_function([trial], list(A))

    def start(self, trials: Array) -> Array:
        """The starting state of each trial, (K, n)."""
        return _stacked(self._x0(trials.T), (len(trials),))

    def outputs(self, trials: Array) -> Array:
        """The outputs of each trial, (K, N, p), which are NaN if its solution runs away."""
        t, u = self.run.t, self.run.u
        try:
            if self._A is None:
                x = self._integrated(trials)
            else:
                x = np.array([self._exact(trial) for trial in trials])
        except (StateSpaceError, ODEintWarning):
            return np.full((len(trials), *self.run.y.shape), np.nan)
        return _stacked(self._g(t, np.moveaxis(x, 2, 0), u.T, trials.T[:, :, None]), x.shape[:2])

    def _exact(self, trial: Array) -> Array:
        """With x' = Ax + (anything held), the matrix exponential is exact, and far quicker."""
        assert self._A is not None
        t, n = self.run.t, len(self.run.x0)
        drive = _stacked(self._f(0, np.zeros(n), self.run.u.T, trial), t.shape)
        model = StateSpace(np.reshape(self._A(trial), (n, n)), np.eye(n))
        return lsim(model, drive, t, self._x0(trial), hold=True).x

    def _integrated(self, trials: Array) -> Array:
        """All trials share the solver's steps, so its errors cancel in their differences."""
        t, u, x0 = self.run.t, self.run.u, self.start(trials)
        count, n = x0.shape
        slopes = np.diff(u, axis=0) / np.diff(t)[:, None] * (not self.hold)
        # The solver starts afresh wherever the input jumps or bends.
        pieces = u[:-1] if self.hold else slopes
        corners = np.flatnonzero(np.diff(pieces, axis=0).any(axis=1)) + 1
        values, out = list(trials.T), np.empty((count, n))

        def rates(flat: Array, since: float, k: int) -> Array:
            now = u[k] if self.hold else u[k] + slopes[k] * since
            if count == 1:  # Single numbers are several times quicker than arrays of one.
                return self._f(t[k] + since, flat, now, trials[0])
            for i, rate in enumerate(self._f(t[k] + since, flat.reshape(count, n).T, now, values)):
                out[:, i] = rate
            return out.ravel()

        x = np.empty((len(t), x0.size))
        x[0] = x0.ravel()
        solver = {"rtol": 1e-9, "atol": 1e-12, "ml": n - 1, "mu": n - 1, "mxstep": 5000}
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            for a, b in pairwise([0, *corners, len(t) - 1]):
                since = t[a : b + 1] - t[a]
                x[a : b + 1] = odeint(rates, x[a], since, (a,), hmax=np.diff(since).max(), **solver)
        return x.reshape(len(t), count, n).swapaxes(0, 1)


def _stacked(entries: list[Any], shape: tuple[int, ...]) -> Array:
    """Compiled formulas along a last axis. A constant one comes as a single number."""
    return np.stack([np.broadcast_to(entry, shape) for entry in entries], axis=-1, dtype=float)
