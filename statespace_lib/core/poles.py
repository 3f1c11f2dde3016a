"""Poles in a fixed order, and in words."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import listed
from .arrays import ComplexArray
from .display import DIGITS, number_text

__all__ = ["poles_text", "sorted_poles"]


def sorted_poles(poles: Any) -> ComplexArray:
    """Poles by real part, then imaginary part, in an order that round-off does not change."""
    ordered = sorted(np.ravel(poles).tolist(), key=lambda p: (float(f"{p.real:.9g}"), p.imag))
    return np.array(ordered, dtype=complex)


def poles_text(noun: str, values: Iterable[complex], digits: int = DIGITS) -> str:
    """Distinct poles in words: ``pole at 2``, ``modes at -1 ± 2j and 0``."""
    distinct = dict.fromkeys(number_text(value, digits) for value in sorted_poles(list(values)))
    upper = dict.fromkeys(
        text.replace(" - ", " + ").replace(" + ", " ± ")
        if " " in text or "j" not in text
        else "±" + text.lstrip("-")
        for text in distinct
    )
    return f"{noun}{'s' if len(distinct) > 1 else ''} at {listed(upper)}"
