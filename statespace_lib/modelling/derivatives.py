"""Derivatives at a point, with a check that they exist."""

import random
from collections.abc import Mapping
from typing import Any

import sympy as sp

from ..errors import StateSpaceError
from .expressions import agree, is_negligible, names
from .piecewise import branch, has_switch

__all__ = ["gradient", "sample_values"]

_NUDGE = sp.Rational(1, 10**20)


def gradient(expression: Any, point: Mapping[Any, Any], label: str, where: str) -> list[Any]:
    """The partial derivatives at `point`, one per key. `label` and `where` are for errors."""
    value = _at(branch(expression, _probe(point, {})), point)
    if not _is_real(value):
        raise StateSpaceError(f"{label} has no real, finite value {where}.")
    moving = [variable for variable in point if expression.has(variable)]
    if not has_switch(expression):
        slopes = [_at(expression.diff(variable), point) for variable in point]
        if all(map(_is_real, slopes)):
            return slopes

    # A derivative exists if every way of approaching the point finds this value and one slope.
    expected = None
    for direction in _directions(moving):
        formula = branch(expression, _probe(point, direction))
        slopes = [_approached(formula.diff(variable), point, direction) for variable in point]
        expected = expected or slopes
        limit = _approached(formula, point, direction)
        if not (_is_real(limit) and agree(limit, value)):
            fault = "jumps"
        elif not all(map(_is_real, slopes)):
            fault = "has no finite slope"
        elif not all(map(agree, slopes, expected)):
            fault = "has a corner"
        else:
            continue
        raise StateSpaceError(
            f"{label} {fault} in {names(direction)} {where}, so it has no "
            "derivative there and no linear model can describe it. Choose another point, or "
            "smooth the equation."
        )
    return expected or [sp.S.Zero] * len(point)


def sample_values(symbols: Any) -> dict[Any, Any]:
    """Positive values with nothing special about them, the same on every run."""
    return {
        symbol: sp.Rational(random.Random(symbol.name).randint(1001, 1999), 1009)
        for symbol in symbols
    }


def _directions(moving: list[Any]) -> list[dict[Any, Any]]:
    along_axes = [{variable: sign} for variable in moving for sign in (1, -1)]
    generator = random.Random(0)
    oblique = [
        {variable: sp.Rational(generator.randint(-999, 999), 997) for variable in moving}
        for _ in range(8 if len(moving) > 1 else 0)
    ]
    return along_axes + oblique


def _probe(point: Mapping[Any, Any], direction: Mapping[Any, Any]) -> Any:
    """Evaluate what decides a switch; where it is zero, look a hair along `direction`."""

    def probe(decider: Any) -> Any:
        if not is_negligible(decider, point):
            return _at(decider, point)
        there = {key: value + _NUDGE * direction.get(key, 0) for key, value in point.items()}
        change = _at(decider, there) - _at(decider, point)
        return change.xreplace(sample_values(change.free_symbols)).evalf(30, chop=1e-90)

    return probe


def _at(expression: Any, point: Mapping[Any, Any]) -> Any:
    return sp.sympify(expression.xreplace(point))


def _approached(expression: Any, point: Mapping[Any, Any], direction: Mapping[Any, Any]) -> Any:
    value = _at(expression, point)
    if not value.has(sp.nan):
        return value
    # 0/0, as in the slope of v*sqrt(v**2 + w**2) at rest.
    distance = sp.Dummy(positive=True)
    path = {key: start + distance * direction.get(key, 0) for key, start in point.items()}
    try:
        return sp.limit(_at(expression, path), distance, 0)
    except (NotImplementedError, sp.PoleError):
        return sp.nan


def _is_real(value: Any) -> bool:
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds, sp.Limit):
        return False
    return not (value.is_number and value.is_real is False)
