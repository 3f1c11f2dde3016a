"""Find the table in a log, as a serial monitor or a spreadsheet saves it."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

from ..core.arrays import Array
from ..core.text_files import DELIMITERS, read_text, rows_of
from ..errors import StateSpaceError, counted
from .log_cells import clock_column, decimal_mark, kind_of, number_column

__all__ = ["read_log"]

Row = tuple[int, list[str]]

_MOST_MEGABYTES = 20
# The layout is judged on about this many lines.
_SAMPLE = 300
_VALUES = {"number", "clock"}
_COMMENT = re.compile(r'\s*"?(?:#(?!N/?[AV]\b|[A-Z/0]+[!?])|//|%(?![,;\t]))[#/%]* *')
# The Arduino serial monitor's own time stamp, and the serial plotter's "label:value".
_STAMP = re.compile(r"(\d\d:\d\d:\d\d\.\d{3}) -> ?")
_LABELLED = re.compile(r"([^\W\d][^:=,;\t|]*?) *[:=] *([^\s,;|]+(?:,\d+)?)[\s,;|]*")
_BRACKETS = re.compile(r"\s*([(（][^()]*[)）]|\[[^][]*\])$")
_UNIT = re.compile(
    r"|-|\(.*\)|\[.*\]|.*[°%].*|(?:[mkµuc]?[smgAVWN]|[CFK]|k?(?:Hz|Pa)|h|L|sec(?:onds)?|min|deg ?"
    r"[CF]?|rad|rpm|bar|kcal|volts?|percent|hh:mm:ss)(?:/\S+)?"
)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|avg|min|max|count):?", re.I)


def read_log(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    clock: str | None = None,
    day_first: bool | None = None,
) -> dict[str, Array]:
    """Read a table of measurements from a text file of up to 20 MB.

    Cells may be separated by commas, semicolons, tabs, bars or spaces, or be written as
    ``label:value``. Titles, comments, messages, a row of units or of totals, an unnamed index,
    columns of text and a last line that was cut off are passed over. The options are needed only
    when a file can be read in two ways, and then an error asks for them.

    Parameters
    ----------
    path : str or Path
    decimal : {".", ","}, optional
        The decimal mark, which decides whether 1,234 is about one or about a thousand.
    clock : {"hh:mm", "mm:ss"}, optional
        What a time such as 12:30 means.
    day_first : bool, optional
        Whether 01/02/2025 is in February.

    Returns
    -------
    dict of (N,) ndarray
        Each column under its heading, less any unit in brackets, or under ``"column 1"`` and so
        on if it has none. Units are never converted, except that clock times become seconds since
        the first. An empty cell is NaN. A serial monitor's time stamps are under ``"clock"``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "log.csv")
    ...     _ = path.write_text("Monday\\nTime;Gap (mm)\\n09:59:58;10,5\\n10:00:01;\\n")
    ...     ss.read_log(path)
    {'Time': array([0., 3.]), 'Gap': array([10.5,  nan])}
    """
    if not isinstance(path, str | os.PathLike) or re.search(r"^\w\w+://|[\n\0]", str(path)):
        raise StateSpaceError(
            'read_log needs the name of a file on this computer, such as "run.csv". Save or '
            "download the log first."
        )
    for name, value, options in (
        ("decimal", decimal, (".", ",")),
        ("clock", clock, ("hh:mm", "mm:ss")),
        ("day_first", day_first, (True, False)),
    ):
        if value is not None and value not in options:
            raise StateSpaceError(
                f"{name} must be {options[0]!r} or {options[1]!r}, not {value!r}."
            )
    file = Path(os.path.expanduser(path))
    text = read_text(file, _MOST_MEGABYTES)
    try:
        headings, rows, delimiter = _table(text, decimal)
        marks = decimal or decimal_mark(cell for _, cells in rows for cell in cells)
        # Only a spreadsheet that writes semicolons is likely to mean a thousand by 1.234.
        pointed = not any("," in cell for _, cells in rows for cell in cells)
        marks = marks or ("." if pointed and delimiter != ";" else "")
        log = {}
        for k, name in enumerate(_names(headings)):
            column = [(line, cells[k]) for line, cells in rows]
            kinds = _kinds([cell for _, cell in column if cell])
            if kinds["text"] > kinds["number"] + kinds["clock"] or not (kinds or headings[k]):
                continue
            if kinds["clock"] > kinds["number"]:
                log[name] = clock_column(name, column, clock, day_first)
            elif k or headings[k] or not any(headings) or not _counts(rows):
                log[name] = number_column(name, column, marks)
        if not log:
            raise StateSpaceError("line 1 onwards: there is no column of numbers.")
    except StateSpaceError as error:
        raise StateSpaceError(f"{file.name}, {str(error)[0].lower()}{str(error)[1:]}") from None
    return log


def _table(text: str, decimal: str | None) -> tuple[list[str], list[Row], str]:
    """The headings, rows of the same width, and the delimiter."""
    lines, stamps, comments = re.sub("[\0\ufeff]", "", text).split("\n"), {}, {}
    for k, line in enumerate(lines):
        if stamp := _STAMP.match(line):
            stamps[k + 1], line = stamp[1], line[stamp.end() :]
        if mark := _COMMENT.match(line):
            comments[k + 1], line = line[mark.end() :], ""
        lines[k] = re.sub(r"(?<=\d)\s+(#|//) .*", "", line)
    headings, rows, delimiter = _labelled(lines) or _delimited(lines, comments, decimal)
    if len(rows) > 1 and rows[-1][0] == len(lines) and _ends_early(rows):
        rows.pop()
    if stamps:
        headings = [*headings, "clock"]
        rows = [(line, [*cells, stamps.get(line, "")]) for line, cells in rows]
    return headings, rows, delimiter


def _labelled(lines: list[str]) -> tuple[list[str], list[Row], str] | None:
    """The table, if most lines are made of label:value pairs."""

    def pairs(line: str) -> dict[str, str]:
        whole = len(line) < 1000 and not _LABELLED.sub("", line).strip()
        found = _LABELLED.findall(line) if whole else []
        return dict(found) if any(kind_of(value) in _VALUES for _, value in found) else {}

    sample = _sampled([line for line in lines if line.strip()])
    if 2 * sum(bool(pairs(line)) for line in sample) <= len(sample):
        return None
    records = [(k + 1, record) for k, line in enumerate(lines) if (record := pairs(line))]
    if len(records) > 1 and records[-1][1].keys() < records[-2][1].keys():
        records.pop()
    labels = list(dict.fromkeys(label for _, record in records for label in record))
    return labels, [(k, [record.get(label, "") for label in labels]) for k, record in records], ","


def _delimited(
    lines: list[str], comments: dict[int, str], decimal: str | None
) -> tuple[list[str], list[Row], str]:
    delimiter = _delimiter(lines, decimal)
    if lines[-1].count('"') % 2:
        lines = [*lines[:-1], ""]
    rows = rows_of("\n".join(lines), delimiter)
    for line, cells in rows:
        if (inside := sum(cell.count("\n") for cell in cells)) > 2:
            raise StateSpaceError(f"line {line - inside}: a quotation mark here is not closed.")
    filled = [row for row in rows if _has_value(row[1])]
    if not filled:
        raise StateSpaceError("line 1 onwards: there is no row of numbers.")
    # Later rows go first, so that in a tie the table outvotes the notes above it.
    sample = [cells for _, cells in _sampled(filled[1:-1] or filled[:1])][::-1]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    kinds = [_kinds(cells) for cells in zip(*(c for c in sample if len(c) == width), strict=True)]
    numeric = [k for k in range(width) if kinds[k]["number"] + kinds[k]["clock"] > kinds[k]["text"]]

    def is_data(cells: list[str]) -> bool:
        found = [kind_of(cells[k]) for k in numeric] if len(cells) == width else ["text"]
        return "text" not in found and len(found) - found.count("gap") >= min(2, len(numeric))

    first = next((line for line, cells in filled if is_data(cells)), filled[0][0])
    remarks = [
        (line, cells)
        for line, text in comments.items()
        if line < first
        for _, cells in rows_of(text, delimiter)
    ]
    above = [row for row in rows if row[0] < first]
    top, headings = _header(above, remarks, width, numeric, lines) or (first - 1, [""] * width)

    table: list[Row] = []
    for line, cells in rows:
        if line <= top or cells == headings or _SUMMARY.fullmatch(cells[0]):
            continue
        if not _has_value(cells) and (line < first or not _all_gaps(cells, width)):
            if table and len(cells) == width and all(cells) and line < filled[-1][0]:
                raise StateSpaceError(
                    f"line {line}: there are words in place of numbers. Keep one table in a file, "
                    "or put # at the start of the line."
                )
            continue
        if len(cells) < width and line == filled[-1][0] and table:
            continue
        if len(cells) <= numeric[-1] if numeric and delimiter != " " else len(cells) < width:
            raise _wrong_width(line, len(cells), width)
        if any(cells[len(headings) :]):
            raise _wrong_width(line, len(cells), len(headings))
        table.append((line, (cells + [""] * len(headings))[: len(headings)]))
    return headings, table, delimiter


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The one that leaves the largest share of cells readable."""
    sample = _sampled([line for line in lines if line.strip()])

    def is_unsplit(cell: str) -> bool:
        return kind_of(cell) == "text" and any(mark in cell for mark in ",;|")

    def share(delimiter: str) -> float:
        rows = [cells for line in sample for _, cells in rows_of(line, delimiter)]
        if delimiter == " ":
            # Spaces are also found inside the cells of other tables.
            rows = [cells for cells in rows if not any(map(is_unsplit, cells))]
        split = [_kinds(cells) for cells in rows if len(cells) > 1 and _has_value(cells)]
        return sum(1 - kinds["text"] / (kinds.total() - kinds["gap"]) for kinds in split)

    tabbed = share("\t") > share(" ") / 4
    best = max(DELIMITERS if tabbed else (*DELIMITERS, " "), key=share)
    alone = [kind_of(line.strip().strip('"')) in _VALUES for line in sample]
    if sum(alone) < share(best):
        return best
    # Lines such as 22,5 are one column, unless the heading above them is split too.
    heading = sample[: alone.index(True)][-1:] if any(alone) else []
    single = not share(best) or (best not in heading[0] if heading else decimal == best)
    return "\t" if single else best


def _header(
    above: list[Row], remarks: list[Row], width: int, numeric: list[int], lines: list[str]
) -> Row | None:
    """The line that names the columns, even if it is a comment, with a heading for each."""

    def fitted(line: int, cells: list[str]) -> list[str] | None:
        # Columns lined up with spaces can have single spaces inside their headings.
        for found in (cells, re.split(r"\s{2,}", lines[line - 1].strip())):
            if len(found) == width - 1 > 0 and _counts(rows_below) and found[-1]:
                found = ["", *found]
            named = sum(_is_word(found[k]) for k in numeric if k < len(found))
            enough = 2 * named > len(numeric) or (named and not found[0])
            if enough and len(found) > numeric[-1] and not any(found[width:]):
                return (found + [""] * width)[:width]
        return None

    after = lines[max([0] + [line for line, _ in above + remarks]) :][:_SAMPLE]
    rows_below = [(0, re.findall(r'[^\s,;|"]+', line)) for line in after if re.search(r"\d", line)]
    for rows in (above, remarks):
        wordy = [row for row in rows if not _has_value(row[1])]
        found = [(line, cells) for line, raw in wordy if (cells := fitted(line, raw))]
        if len(found) > 1 and all(map(_UNIT.fullmatch, found[-1][1])):
            found.pop()
        if found:
            return found[-1]
    for line, cells in above[-1:]:
        if len(cells) == width and all(cells) and kind_of(cells[0]) == "text":
            return line, cells
        if sum(map(bool, cells)) > 1 and not _has_value(cells) and re.search("[,;\t|]", after[0]):
            raise _wrong_width(line + 1, width, len(cells))
    return None


def _ends_early(rows: list[Row]) -> bool:
    """Whether a last line with no line break seems to stop part of the way through a number."""
    *before, last = (cells[-1] for _, cells in rows[-20:])
    if kind_of(last) != kind_of(before[-1]):
        return all(before) and len(set(map(kind_of, before))) == 1 and last.lower() != "nan"
    whole, *decimals = re.split("[.,]", last)
    places = {len(cell) - len(re.split("[.,]", cell)[0]) for cell in before}
    if len(before) > 2 and len(places) == 1 and len(last) - len(whole) < places.pop():
        return kind_of(last) != "text"
    return not decimals and bool(last and re.match(rf"{re.escape(last)}\d", before[-1]))


def _names(headings: list[str]) -> list[str]:
    """Headings without their units, unless only the units tell them apart."""
    full = [" ".join(heading.split()) or f"column {k + 1}" for k, heading in enumerate(headings)]
    short = [_BRACKETS.sub("", name) or name for name in full]
    names = [a if short.count(a) == 1 else b for a, b in zip(short, full, strict=True)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise StateSpaceError(f"in its headings: two columns are called {twice[0]}. Rename one.")
    return names


def _counts(rows: list[Row]) -> bool:
    """Whether the first cells number the rows."""
    index = [cells[0] for _, cells in rows if cells]
    if not index or index[0] not in ("0", "1"):
        return False
    return all(cell.isdecimal() and float(cell) == k for k, cell in enumerate(index, int(index[0])))


def _sampled(items: list[Any]) -> list[Any]:
    return items[:: 1 + len(items) // _SAMPLE]


def _kinds(cells: list[str] | tuple[str, ...]) -> Counter[str]:
    return Counter(map(kind_of, _sampled(list(cells))))


def _is_word(cell: str) -> bool:
    # A column may be called "Low", and a message may say "on".
    return kind_of(cell) == "text" or (kind_of(cell) == "number" and cell.isalpha())


def _has_value(cells: list[str]) -> bool:
    return any(kind_of(cell) in _VALUES and not cell.isalpha() for cell in cells)


def _all_gaps(cells: list[str], width: int) -> bool:
    return len(cells) == width and all(kind_of(cell) == "gap" for cell in cells)


def _wrong_width(line: int, found: int, wanted: int) -> StateSpaceError:
    cause = (
        "Is a heading missing, or are commas both separating the cells and marking decimals?"
        if found > wanted
        else "There is no telling which is missing: mend the line, or put # at its start."
    )
    return StateSpaceError(
        f"line {line} has {counted(found, 'cell')}, but the table has "
        f"{counted(wanted, 'column')}. {cause}"
    )
