"""Simulation of a plant's own equations, with its limits and stops."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from ..core import arrays
from ..core.arrays import Array, ArrayLike
from ..core.memory import require_room
from ..errors import StateSpaceError, counted
from ..linear.time_response import Response
from ..numerics.ode import Path, advance
from .compiling import float_function
from .expressions import (
    TIME,
    Values,
    expression,
    expressions,
    keyed,
    name_of,
    names,
    resolved,
    variables_in,
)
from .plant import Plant, clipped

__all__ = ["checked_plant", "compiled", "simulate"]

InputLaw = Callable[[float, list[float]], list[float]]


def simulate(
    plant: Plant,
    u: Values | Callable[[float, Array], ArrayLike] | ArrayLike | None,
    t: ArrayLike,
    x0: ArrayLike | Values | None = None,
    *,
    hold: bool = False,
) -> Response:
    """Simulate the nonlinear equations of a plant, in open or closed loop.

    All values are physical ones, not deviations. Inputs are kept within the plant's limits, and
    the run ends early, with the reason in ``.stopped``, if one of its stops happens or the
    solution runs away.

    Parameters
    ----------
    plant : Plant
    u : dict, callable, array_like or None
        A dictionary gives some inputs as numbers, or as SymPy expressions of the states and
        ``t``; the others keep their operating values, as all do for None. A function is called
        as ``u(t, x)``. An array has a row per time, and its rows are joined by straight lines.
    t : (N,) array_like
        Increasing times. The solver looks at the input at least once between two of them.
    x0 : (n,) array_like or dict, optional
        The state at ``t[0]``. States left out start at the operating point.
    hold : bool
        Take the input once at each time, in order, and keep it until the next. This is how a
        sampled controller acts, so a function may then have a memory, or add noise.

    See Also
    --------
    lsim : The same for a linear model, in deviations.

    Notes
    -----
    The solver is SciPy's LSODA, which changes method when the equations become stiff, with a
    relative tolerance of 1e-10. A stop is located within the step in which it happens.

    Examples
    --------
    >>> run = ss.simulate(ss.plants.heater, {"w": 81}, [0, 1, 20], x0=[20])
    >>> run.y[:, 0].round(2)
    array([20. , 31.1, 40. ])
    >>> ss.simulate(ss.plants.maglev, None, np.linspace(0, 1, 101), {"h": 0.009}).stopped
    'The ball hit the magnet at 0.0... s.'
    """
    plant = checked_plant(plant, "For a linear model, use ss.lsim.")
    t = arrays.times(t)
    signals = len(plant.rates) + len(plant.inputs) + len(plant.g)
    require_room(f"Simulating {len(t):,} samples", len(t) * (6 * signals + 30))
    start = _start(plant, x0)
    demanded = _input_law(plant, u, t)
    limits = [clipped(key, plant.limits.get(key, (None, None))) for key in plant.inputs]
    margins = [stop.margin for stop in plant.stops]
    limit, rates, outputs, margin = (
        compiled(plant, list(formulas))
        for formulas in (limits, plant.rates.values(), plant.g, margins)
    )

    def applied(time: float, x: list[float]) -> Any:
        return limit(time, x, demanded(time, x))

    def stretch(times: Array, x: Array, law: InputLaw) -> Path:
        def motion(time: float, state: list[float]) -> Any:
            u = law(time, state)
            return rates(time, state, u), margin(time, state, u)

        if times[0] == t[0]:
            for state, rate in zip(plant.rates, motion(float(t[0]), x.tolist())[0], strict=True):
                arrays.number(f"At the start, the rate of {name_of(state)}", rate)
        return advance(motion, times, x)

    with np.errstate(all="ignore"):
        if hold:
            path, inputs = _held(stretch, applied, t, start)
        else:
            path = stretch(t, start, applied)
            inputs = list(map(applied, path.t.tolist(), path.x.tolist()))
        y = list(map(outputs, path.t.tolist(), path.x.tolist(), inputs))
    stopped = path.report(plant.stops, plant.time_unit)
    return Response(path.t, np.array(y, float), path.x, np.array(inputs, float), stopped)


def checked_plant(plant: Any, advice: str) -> Plant:
    """`plant` itself, or an error that ends with this advice."""
    if not isinstance(plant, Plant):
        raise StateSpaceError(f"This needs an ss.Plant, not a {type(plant).__name__}. {advice}")
    return plant


def _held(
    stretch: Callable[[Array, Array, InputLaw], Path], applied: InputLaw, t: Array, start: Array
) -> tuple[Path, list[Any]]:
    """Go from each time to the next with a constant input. Returns the inputs too."""
    times, states, inputs = [t[0]], [start], [applied(float(t[0]), start.tolist())]
    for k in range(1, len(t)):
        piece = stretch(t[k - 1 : k + 1], states[-1], lambda *_: inputs[-1])
        times.extend(piece.t[1:])
        states.extend(piece.x[1:])
        if piece.ending is not None:
            inputs.extend(inputs[-1] for _ in piece.t[1:])
            return Path(np.array(times), np.array(states), piece.ending), inputs
        inputs.append(applied(float(t[k]), states[-1].tolist()))
    return Path(t, np.array(states), None), inputs


def compiled(plant: Plant, formulas: list[Any]) -> Callable[..., Any]:
    """A function of t and the lists x and u that evaluates formulas in the plant's symbols."""
    return float_function(list(plant.rates), plant.inputs, plant.parameters, formulas)


def _start(plant: Plant, x0: Any) -> Array:
    if x0 is not None and not isinstance(x0, Mapping):
        return arrays.vector("x0", x0, len(plant.rates))
    given = keyed("x0", x0 or {}, list(plant.rates))
    usual = zip(plant.rates, plant.x_eq, strict=True)
    return np.array([arrays.number(f"The start of {x}", given.get(x, eq)) for x, eq in usual])


def _input_law(plant: Plant, u: Any, t: Array) -> InputLaw:
    m = len(plant.inputs)
    if isinstance(u, sp.Expr | sp.MatrixBase) and u.free_symbols:
        laws = expressions("u", u)
        if len(laws) != m:
            raise StateSpaceError(
                f"This plant has {counted(m, 'input')}, so say which is meant: {{input: law}}."
            )
        u = dict(zip(plant.inputs, laws, strict=True))
    if u is None or isinstance(u, Mapping):
        return _symbolic_law(plant, keyed("u", u or {}, list(plant.inputs)))
    if callable(u):
        return lambda time, x: _checked_inputs(u(time, np.array(x)), m)
    columns = np.ascontiguousarray(arrays.samples("u", u, len(t), m).T)
    return lambda time, x: [float(np.interp(time, t, column)) for column in columns]


def _checked_inputs(value: Any, count: int) -> Any:
    # The solver asks thousands of times, so the usual answers skip the full check.
    if isinstance(value, float):
        plain = [float(value)]
    else:
        plain = value.tolist() if isinstance(value, np.ndarray) else value
    if type(plain) is list and len(plain) == count and all(map(_is_finite_float, plain)):
        return plain
    return arrays.vector("u(t, x)", value, count, "input", allow_nan=True).tolist()


def _is_finite_float(value: Any) -> bool:
    return type(value) is float and math.isfinite(value)


def _symbolic_law(plant: Plant, given: dict[Any, Any]) -> InputLaw:
    if len(given) < len(plant.inputs):
        given = dict(zip(plant.inputs, map(sp.Float, plant.u_eq), strict=True)) | given
    laws = resolved({key: expression(f"The input {key}", given[key]) for key in plant.inputs})
    known = {TIME, *plant.rates, *plant.parameters}
    if missing := variables_in(laws.values()) - known:
        raise StateSpaceError(
            f"The input depends on {names(missing)}, which has no value. It may use "
            f"only {names(known)}."
        )
    function, unused = compiled(plant, list(laws.values())), [0] * len(laws)
    return lambda time, x: function(time, x, unused)
