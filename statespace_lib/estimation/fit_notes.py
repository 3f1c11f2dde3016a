"""Reasons for caution about a fit, in sentences."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..errors import listed

__all__ = ["on_residuals", "on_undetermined", "on_values"]


def on_undetermined(names: Sequence[str]) -> str:
    """For unknowns that can change together without changing any output."""
    if len(names) == 1:
        return f"The data say nothing about {names[0]}: the outputs do not change with it."
    return (
        f"The data cannot tell {listed(names)} apart: other combinations of them fit just as well. "
        "Find one of them in another way, or change the experiment."
    )


def on_values(
    names: Sequence[str], values: Array, covariance: Array, at_bound: Any, n_parameters: int
) -> list[str]:
    """For unknowns at a bound, and for parameters (which come first) that are poorly known."""
    notes, deviation = [], np.sqrt(np.diag(covariance))
    vague = [k for k in range(n_parameters) if deviation[k] > 0.25 * abs(values[k])]
    correlated = np.abs(covariance) > 0.95 * np.outer(deviation, deviation)
    tied = [a for a in vague if any(correlated[a, b] for b in vague if b != a)]
    if tied:
        notes.append(
            f"The data can hardly tell {listed(names[k] for k in tied)} apart. "
            "Record a longer run, or vary the input more."
        )
    for k, name in enumerate(names):
        if at_bound[k]:
            notes.append(f"The search ended with {name} at its bound.")
        elif k in vague and k not in tied and deviation[k] > 0.5 * abs(values[k]):
            notes.append(f"The value of {name} is less than twice its uncertainty.")
    return notes


def on_residuals(outputs: Any, residuals: Array, spreads: Array) -> list[str]:
    """For outputs whose residuals are not noise. `spreads` says how much each output varies."""
    notes = []
    for output, column, spread in zip(outputs, residuals.T, spreads, strict=True):
        e = column[~np.isnan(column)]
        if len(e) < 20 or e[1:] @ e[:-1] <= 3 * (e @ e) / np.sqrt(len(e)):
            continue
        notes.append(
            f"The model misses much of what {output} does. Check the equations and x0, or "
            "start from other guesses."
            if np.sqrt(np.mean(e**2)) > 0.3 * spread
            else f"The residuals of {output} linger, so something is missing from the model."
        )
    return notes
