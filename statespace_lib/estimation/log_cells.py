"""Turn the cells of a log into numbers: decimal commas, units, gaps and clock times."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

import numpy as np

from ..core.arrays import Array
from ..errors import StateSpaceError

__all__ = ["Column", "clock_column", "decimal_mark", "kind_of", "number_column"]

#: Cells, each with the number of its line.
Column = list[tuple[int, str]]

_GAP = re.compile(r"|[-–—?.]|--|-?nan|n/?a|<na>|null|none|ovf|#n/?[av]|#[a-z/0]+[!?]", re.I)
_SWITCHES = {"true": "1", "false": "0", "on": "1", "off": "0", "high": "1", "low": "0"}
_SPACERS = " '’\u00a0\u202f\u2009"
_DIGITS = {
    mark: re.compile(
        rf"(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+"
    )
    for mark, other in (".,", ",.")
}
_NUMBER = re.compile(
    rf"([-+]?)(inf|[.,]?\d(?:[\d.,]|[{_SPACERS}](?=\d))*)(e[-+]?\d+)?"
    r"\s*(?!e$)((?:[^\W\d_]|[%°][ ]?|/){0,8})",
    re.I,
)
_CLOCK = re.compile(
    r"(?:(?P<a>\d{1,4})(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d?)(?:,? +|T|$))?"
    r"(?:(?P<time>\d+:[0-5]\d(?::[0-5]\d)?)(?P<fraction>[.,]\d+)?\s?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|(?P<sign>[-+])(?P<zone>\d\d:?\d\d))?)?",
    re.I,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPELLED = re.compile(
    rf"^(?:(\d\d?)[- ])?({'|'.join(_MONTHS)})[a-z]*\.?(?: (\d\d?),?)?[- ](\d{{4}}|\d\d)\b", re.I
)


def _clock(cell: str) -> re.Match[str] | None:
    """The parts of a date, a time or both. A month may be given by its name."""
    if (named := _SPELLED.match(cell)) and (day := named[1] or named[3]):
        month = _MONTHS.index(named[2].lower()) + 1
        cell = f"{('20' + named[4])[-4:]}-{month}-{day}{cell[named.end() :]}"
    return _CLOCK.fullmatch(cell)


@lru_cache(maxsize=4096)
def _number(cell: str) -> tuple[dict[str, float], str] | None:
    """What a cell is worth under each decimal mark that it could have, and its unit."""
    # Exports protect a cell as ="1" or '1, and word processors have their own minus signs.
    plain = re.sub(r"[−–]", "-", cell).strip("=\"'\u200b\ufeff")
    match = _NUMBER.fullmatch(_SWITCHES.get(plain.lower(), plain))
    if not match:
        return None
    sign, digits, exponent, unit = match.groups("")
    if digits.lower() == "inf":
        return None if unit else (dict.fromkeys(".,", float(sign + digits)), "")
    values = {
        mark: float(sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
        for mark, form in _DIGITS.items()
        if form.fullmatch(digits) and (mark in digits or not exponent or digits.isdigit())
    }
    return (values, unit) if values else None


def kind_of(cell: str) -> str:
    """One of "gap", "number", "clock" and "text"."""
    if _GAP.fullmatch(cell):
        return "gap"
    return "number" if _number(cell) else "clock" if _clock(cell) else "text"


def decimal_mark(cells: Iterable[str]) -> str:
    """The marks that some cell can only be using for its decimals: none, one or both."""
    readings = (found[0] for found in map(_number, set(cells)) if found)
    return "".join(sorted({mark for values in readings if len(values) == 1 for mark in values}))


def number_column(name: str, column: Column, decimal: str) -> Array:
    """The numbers of a column. `decimal` settles cells such as 1,234, if it is a single mark."""
    result, units = np.full(len(column), np.nan), set()
    for k, (line, cell) in enumerate(column):
        if _GAP.fullmatch(cell):
            continue
        if not (found := _number(cell)):
            raise _unreadable(line, cell, name, "a number")
        values, unit = found
        units |= {unit} - {""}
        if len(units) > 1:
            raise StateSpaceError(
                f"line {line}: {cell!r} is not in the unit of the cells above it, under {name}. "
                "Use one unit throughout."
            )
        if decimal not in values and len(set(values.values())) > 1:
            raise StateSpaceError(
                f'line {line}: {cell!r} is {values["."]:.12g} with decimal=".", and '
                f'{values[","]:.12g} with decimal=",". Tell read_log which is meant.'
            )
        result[k] = values.get(decimal, next(iter(values.values())))
    return result


def clock_column(name: str, column: Column, clock: str | None, day_first: bool | None) -> Array:
    """Clock times, with or without dates, as seconds since the first."""
    present = [k for k, (_, cell) in enumerate(column) if not _GAP.fullmatch(cell)]
    stamps: list[tuple[int, re.Match[str]]] = []
    for line, cell in (column[k] for k in present):
        match = _clock(cell)
        if not match or (stamps and bool(match["a"]) != bool(stamps[0][1]["a"])):
            raise _unreadable(line, cell, name, "a time like the others")
        stamps.append((line, match))
    seconds, cycles = np.array([_time_of_day(*stamp, clock) for stamp in stamps]).T
    if stamps[0][1]["a"]:
        seconds += 86400 * _days(stamps, day_first)
    else:
        for k in np.flatnonzero(np.diff(seconds) < 0) + 1:
            # Only a fall of most of the dial can be midnight, or the top of the hour.
            if not 0.75 * cycles[k] < seconds[k - 1] - seconds[k] < cycles[k]:
                raise StateSpaceError(
                    f"line {stamps[k][0]}: the clock goes back to {stamps[k][1][0]}. Keep one "
                    "run in a file, in order, with a 24-hour clock or with dates."
                )
            seconds[k:] += cycles[k]
    result = np.full(len(column), np.nan)
    result[present] = (seconds - seconds[0]).round(9)
    return result


def _time_of_day(line: int, match: re.Match[str], clock: str | None) -> tuple[float, float]:
    """Seconds on the clock, and how many it counts before it starts again."""
    parts, cycle = [int(part) for part in (match["time"] or "0:0:0").split(":")], 86400
    if len(parts) == 2:
        form = "mm:ss" if match["fraction"] else "hh:mm" if match["a"] or match["half"] else clock
        if not form:
            raise StateSpaceError(
                f"line {line}: {match[0]} could be hours and minutes, or minutes and seconds. "
                'Tell read_log which, with clock="hh:mm" or clock="mm:ss".'
            )
        parts, cycle = ([0, *parts], 3600) if form == "mm:ss" else ([*parts, 0], cycle)
    if match["half"]:
        parts[0] = parts[0] % 12 + 12 * (match["half"].upper() == "PM")
    seconds = 3600 * parts[0] + 60 * parts[1] + parts[2]
    if zone := match["zone"]:
        seconds -= int(match["sign"] + "60") * (60 * int(zone[:2]) + int(zone[-2:]))
    return seconds + float((match["fraction"] or "0").replace(",", ".")), cycle


def _days(stamps: list[tuple[int, re.Match[str]]], day_first: bool | None) -> Array:
    """Days since the first date, if every order of day and month that works agrees on them."""
    if day_first is None and stamps[0][1]["mark"] == ".":
        day_first = True
    readings, failed = [], stamps[0]
    for order in ("cba", "cab") if day_first is None else ("cba" if day_first else "cab",):
        days = []
        for line, match in stamps:
            year, month, day = (int(match[key]) for key in ("abc" if match["a"][2:] else order))
            try:
                days.append(date(year if year > 99 else 2000 + year, month, day).toordinal())
            except ValueError:
                failed = max(failed, (line, match), key=lambda stamp: stamp[0])
                break
        else:
            readings.append(np.array(days, dtype=float) - days[0])
    if not readings:
        raise StateSpaceError(f"line {failed[0]}: {failed[1][0]} is not a date like the others.")
    if (differ := np.flatnonzero(readings[0] != readings[-1])).size:
        line, match = stamps[differ[0]]
        raise StateSpaceError(
            f"line {line}: {match[0]} could begin with the day or with the month. Tell read_log "
            "which, with day_first=True or day_first=False."
        )
    return readings[0]


def _unreadable(line: int, cell: str, name: str, wanted: str) -> StateSpaceError:
    return StateSpaceError(
        f"line {line}: {cell[:40]!r}, under {name}, is not {wanted}. Correct it, empty the cell, "
        "or put # at the start of the line."
    )
