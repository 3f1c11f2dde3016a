"""All the real solutions of a set of equations, including those that SymPy's `solve` misses."""

from typing import Any

import numpy as np
import sympy as sp

from ..errors import StateSpaceError
from .expressions import exact, in_decimals, names, variables_in
from .piecewise import cases

__all__ = ["WAVES", "angles_among", "real_solutions"]

WAVES = (sp.sin, sp.cos, sp.tan)


def real_solutions(equations: list[Any], unknowns: list[Any]) -> list[tuple[dict[Any, Any], Any]]:
    """Each real solution of equations = 0, with the condition under which it exists."""
    had_floats = any(equation.has(sp.Float) for equation in equations)
    found: list[tuple[dict[Any, Any], Any]] = []
    for smooth, region in cases([exact(equation) for equation in equations]):
        boundaries = [edge.lhs - edge.rhs for edge in _equalities(region)]
        for solution in _roots([*smooth, *boundaries], unknowns):
            if not all(map(_may_be_real, solution.values())):
                continue
            leftovers = [sp.sympify(equation.xreplace(solution)) for equation in smooth]
            if any(leftover.has(sp.nan, sp.zoo) for leftover in leftovers):
                continue
            condition = sp.And(region.xreplace(solution), *map(_vanishes, leftovers))
            if len(condition.free_symbols) == 1:
                condition = sp.simplify(condition)
            point = {key: _presented(value, had_floats) for key, value in solution.items()}
            if condition != sp.false and (point, condition) not in found:
                found.append((point, condition))
    return sorted(found, key=lambda entry: [_position(entry[0].get(key)) for key in unknowns])


def _equalities(region: Any) -> list[Any]:
    """The pairs such as v >= 0 and v <= 0 that pin a case to the boundary between two others."""
    parts = sp.And.make_args(region)
    closed = [part for part in parts if isinstance(part, sp.Ge | sp.Le)]
    pinned = [
        part
        for part in closed
        if any(sp.expand(part.gts - part.lts + other.gts - other.lts) == 0 for other in closed)
    ]
    return pinned + [part for part in parts if isinstance(part, sp.Eq)]


def _roots(equations: list[Any], unknowns: list[Any]) -> list[dict[Any, Any]]:
    involved = [equation for equation in equations if equation.has(*unknowns)]
    present = [unknown for unknown in unknowns if any(e.has(unknown) for e in involved)]
    if not involved:
        return [{}]
    try:
        if angles := angles_among(present, involved):
            return _roots_with_angles(involved, present, angles)
        if _has_no_formula(involved, present):
            return _polynomial_roots(involved, present)
        roots = sp.solve(involved, present, dict=True)
        parameters = set().union(*(e.free_symbols for e in involved)) - set(unknowns)
        if not roots and parameters and len(involved) > len(present):
            # More equations than unknowns: the spare ones become conditions on the parameters.
            roots = sp.solve(involved[: len(present)], present, dict=True)
    except (NotImplementedError, TypeError, sp.BasePolynomialError):
        raise StateSpaceError(
            f"SymPy cannot solve these equations for {names(unknowns)} in closed form. Give "
            "every parameter a value, and pass near= a guess to find one equilibrium numerically."
        ) from None
    return list(roots)


def angles_among(unknowns: list[Any], equations: list[Any]) -> list[Any]:
    """The unknowns that appear only in sines and cosines, if there is no symbolic parameter."""
    if variables_in(equations) - set(unknowns):
        return []
    return [
        unknown
        for unknown in unknowns
        if any(equation.has(unknown) for equation in equations)
        and not any(_on_circle(e, unknown, sp.Dummy(), sp.Dummy()).has(unknown) for e in equations)
    ]


def _on_circle(equation: Any, angle: Any, sine: Any, cosine: Any) -> Any:
    ratios = {sp.sin(angle): sine, sp.cos(angle): cosine, sp.tan(angle): sine / cosine}
    return sp.sympify(sp.expand_trig(equation).xreplace(ratios))


def _roots_with_angles(
    equations: list[Any], unknowns: list[Any], angles: list[Any]
) -> list[dict[Any, Any]]:
    """Solve for points on the unit circle: `solve` finds only half the roots of sin x = cos x."""
    pairs = {angle: (sp.Dummy(real=True), sp.Dummy(real=True)) for angle in angles}
    algebraic = equations
    for angle, (sine, cosine) in pairs.items():
        on_circle = (_on_circle(equation, angle, sine, cosine) for equation in algebraic)
        algebraic = [*on_circle, sine**2 + cosine**2 - 1]
    parts = [part for pair in pairs.values() for part in pair]
    others = [unknown for unknown in unknowns if unknown not in pairs]
    roots = _roots(algebraic, others + parts)
    if not all(root.get(part, part).is_number for root in roots for part in parts):
        return list(sp.solve(equations, unknowns, dict=True))  # A family, with an angle free.
    roots = [root for root in roots if all(_may_be_real(root[part]) for part in parts)]
    for root in roots:
        for angle, (sine, cosine) in pairs.items():
            root[angle] = sp.atan2(sp.re(root.pop(sine)), sp.re(root.pop(cosine)))
    return roots


def _triangular(equations: list[Any], unknowns: list[Any]) -> list[Any]:
    """Polynomial equations rewritten so that the last has the fewest unknowns; else nothing."""
    numerators = [sp.together(equation).as_numer_denom()[0] for equation in equations]
    if not all(numerator.is_polynomial(*unknowns) for numerator in numerators):
        return []
    return list(sp.groebner(numerators, *unknowns, order="lex").exprs)


def _has_no_formula(equations: list[Any], unknowns: list[Any]) -> bool:
    """Whether a factor is of degree five or more: `solve` drops such roots without a word."""
    factors = [f for e in _triangular(equations, unknowns) for f, _ in sp.factor_list(e)[1]]
    return any(sp.degree(factor, unknown) >= 5 for factor in factors for unknown in unknowns)


def _polynomial_roots(equations: list[Any], unknowns: list[Any]) -> list[dict[Any, Any]]:
    *others, last = _triangular(equations, unknowns)
    if last.free_symbols != {unknowns[-1]}:
        raise NotImplementedError
    found = []
    for root in set(sp.real_roots(last)):
        value = root if root.is_Rational else root.evalf(30)
        remaining = [equation.subs(unknowns[-1], value) for equation in others]
        found += [{**rest, unknowns[-1]: value} for rest in _roots(remaining, unknowns[:-1])]
    return found


def _may_be_real(value: Any) -> bool:
    if not value.is_number:
        return value.is_real is not False
    approximate = complex(value.evalf(30))
    return bool(np.isfinite(approximate) and abs(approximate.imag) <= 1e-20 * abs(approximate))


def _vanishes(leftover: Any) -> Any:
    if leftover.is_number:
        return sp.sympify(abs(complex(leftover.evalf(30))) < 1e-14)
    return sp.Eq(sp.simplify(leftover), 0)


def _presented(value: Any, as_float: bool) -> Any:
    if value.is_number and value.has(sp.I, sp.CRootOf, sp.Float):
        return sp.re(value.evalf())
    return in_decimals(value) if as_float else value


def _position(value: Any) -> float:
    return float(value) if value is not None and value.is_number else 0.0
