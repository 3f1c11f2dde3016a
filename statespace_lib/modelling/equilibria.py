"""Where a system can rest: the real solutions of f = 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from ..core import arrays
from ..core.display import Shown
from ..errors import StateSpaceError
from .expressions import (
    Expressions,
    Values,
    Variables,
    assignments,
    expressions,
    name_of,
    names,
    resolved,
    right_hand_sides,
    stand_ins,
    variables,
    variables_in,
)
from .real_roots import WAVES, angles_among, real_solutions

__all__ = ["Equilibria", "equilibria"]

_FROM_A_GUESS = "The equilibrium found from the guess (there may be others):"


@dataclass(frozen=True, repr=False, eq=False)
class Equilibria:
    """The solutions of f = 0. Index it or loop over it to get the points.

    Attributes
    ----------
    points : tuple of dict
        Each maps the unknowns and the given symbols to values, ready to pass to `linearize`.
        In a family, an unknown that is free maps to itself.
    conditions : tuple
        For each point, what must hold for it to exist; ``True`` if nothing.
    kind : str
        ``"none"``, ``"isolated"`` or ``"family"``.
    summary : str
        The outcome in words.
    """

    points: tuple[dict[sp.Expr, sp.Expr], ...]
    conditions: tuple[sp.Basic, ...]
    kind: str
    summary: str

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[dict[sp.Expr, sp.Expr]]:
        return iter(self.points)

    def __getitem__(self, index: int) -> dict[sp.Expr, sp.Expr]:
        if not self.points:
            raise StateSpaceError(self.summary)
        return self.points[index]

    def __repr__(self) -> str:
        lines = [self.summary]
        for point, condition in zip(self.points, self.conditions, strict=True):
            values = {name_of(key): value for key, value in point.items() if value != key}
            text = ", ".join(repr(Shown(values)).splitlines()) or "anywhere"
            lines.append(f"  {text}" + ("" if condition == sp.true else f", provided {condition}"))
        return "\n".join(lines)


def equilibria(
    f: Expressions, x: Variables, given: Values | None = None, *, near: Values | None = None
) -> Equilibria:
    """Solve f = 0 for the unknowns `x`, in real numbers.

    Parameters
    ----------
    f : list or sympy.Matrix
        The right-hand sides of the state equations.
    x : list or sympy.Matrix
        The symbols to solve for. Include an input to ask what it takes to hold a given state.
    given : dict, optional
        Values for inputs, parameters or states. The remaining symbols stay symbolic.
    near : dict, optional
        A guess for every unknown. The one equilibrium found from there, numerically, is
        returned. Use this when the equations have no solution in closed form.

    Notes
    -----
    Switches such as ``Abs`` are split into cases, and angles are solved for on the unit circle.
    The rest goes to SymPy's ``solve``, which can miss roots of an equation that is not a
    polynomial. With `near`, SciPy's ``least_squares`` drives f to zero.

    Examples
    --------
    >>> theta, omega, tau = sp.symbols("theta omega tau")
    >>> f = [omega, tau - 3 * sp.sin(theta)]
    >>> ss.equilibria(f, [theta, omega], {tau: 0})
    2 equilibria, repeating every 2*pi in theta:
      theta = 0, omega = 0, tau = 0
      theta = pi, omega = 0, tau = 0
    >>> ss.equilibria(f, [theta, omega], {tau: 4}).kind
    'none'
    """
    rates, wanted = right_hand_sides(f), variables("x", x)
    values = assignments("given", given)
    real = stand_ins(variables_in([*rates, *wanted, *values.values()]))
    original = {stand_in: variable for variable, stand_in in real.items()}
    fixed = {key: values[key.name].xreplace(real) for key in original if key.name in values}
    known = resolved(fixed)
    unknowns = [real[variable] for variable in wanted if real[variable] not in known]
    substituted = [rate.xreplace(real).xreplace(known) for rate in rates]
    equations = expressions("With the given values, f", substituted)

    if near is None:
        solutions = real_solutions(equations, unknowns)
    else:
        solutions = [(_solve_numerically(equations, unknowns, near), sp.true)]

    reported = {key: known.get(key, key) for key in [*(real[each] for each in wanted), *known]}
    points = tuple(
        {original[key]: value.xreplace(root).xreplace(original) for key, value in reported.items()}
        for root, _ in solutions
    )
    conditions = tuple(condition.xreplace(original) for _, condition in solutions)
    free = {unknown for root, _ in solutions for unknown in unknowns if unknown not in root}
    kind = "family" if free else "isolated" if points else "none"
    summary = _summary(len(points), free, equations, unknowns) if near is None else _FROM_A_GUESS
    return Equilibria(points, conditions, kind, summary)


def _solve_numerically(equations: list[Any], unknowns: list[Any], near: Any) -> dict[Any, Any]:
    guesses = assignments("near", near)
    if missing := [unknown for unknown in unknowns if unknown.name not in guesses]:
        raise StateSpaceError(f"near needs a guess for {names(missing)}.")
    if missing := list(variables_in(equations) - set(unknowns)):
        raise StateSpaceError(f"A numerical search needs a value for {names(missing)} in given.")
    residual = sp.lambdify([unknowns], equations)
    start = [arrays.number(f"The guess for {key.name}", guesses[key.name]) for key in unknowns]
    with np.errstate(all="ignore"):
        arrays.numbers("At the guess, f", residual(np.array(start)))
        fit = least_squares(residual, start, x_scale="jac", ftol=1e-15, xtol=1e-15, gtol=None)
    if np.any(np.abs(fit.fun) > 1e-9 * np.abs(fit.jac) @ np.maximum(np.abs(fit.x), 1e-3)):
        raise StateSpaceError("No equilibrium was found from this guess. Try another.")
    return {unknown: sp.Float(value) for unknown, value in zip(unknowns, fit.x, strict=True)}


def _summary(count: int, free: set[Any], equations: list[Any], unknowns: list[Any]) -> str:
    if not count:
        return "There is no equilibrium: no real point makes every rate zero."
    if free:
        return f"A family of equilibria, with {names(free)} free:"
    found = "One equilibrium" if count == 1 else f"{count} equilibria"
    if angles := angles_among(unknowns, equations):
        return f"{found}, repeating every 2*pi in {names(angles)}:"
    has_waves = any(wave.has(*unknowns) for e in equations for wave in e.atoms(*WAVES))
    return f"{found}{' (there may be more)' if has_waves else ''}:"
