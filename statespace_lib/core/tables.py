"""Small tables of results, as plain text and as Markdown."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from ..errors import StateSpaceError
from .display import number_text

__all__ = ["ShownTable", "show_table"]

_MARKUP = re.compile(r'[!"#$&*+:;<=>?@[\\\]^_`{|}~]')


@dataclass(frozen=True, repr=False)
class ShownTable:
    """Rows of text, the first of them the headings. Made by `show_table`."""

    rows: tuple[tuple[str, ...], ...]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows)
        return "\n".join(lines)

    def _repr_markdown_(self) -> str:
        lines = [[_MARKUP.sub(r"\\\g<0>", cell) for cell in row] for row in self.rows]
        lines.insert(1, ["---"] * len(lines[0]))
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def show_table(rows: Sequence[Mapping[str, object]], digits: int = 4) -> ShownTable:
    """Display a list of dictionaries as a table, with their keys as headings.

    Parameters
    ----------
    rows : list of dict
        Entries may be text, numbers, arrays or None.
    digits : int
        Significant figures for numbers.

    Examples
    --------
    >>> ss.show_table([{"Flow": f, "Pole": -(0.01 + f / 5)} for f in (0, 4)])
    Flow  Pole
    0     -0.01
    4     -0.81
    """
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise StateSpaceError("A table needs a list of dictionaries, one for each row.")
    headings = list(dict.fromkeys(key for row in rows for key in row))
    body = (tuple(_cell(row.get(key), digits) for key in headings) for row in rows)
    return ShownTable((tuple(map(str, headings)), *body))


def _cell(value: Any, digits: int) -> str:
    if np.ndim(value) > 0:
        return ", ".join(_cell(entry, digits) for entry in np.ravel(value))
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Number) or getattr(value, "is_number", False):
        return number_text(complex(value), digits)
    return "—" if value is None else " ".join(str(value).split())
