"""The table of grades and the feedback pages, in which a student's text is only ever text."""

import csv
import hashlib
import io
import re
import uuid
from dataclasses import dataclass
from html import escape
from pathlib import Path, PurePosixPath

from ..errors import StateSpaceError
from .problem_set import ProblemSet
from .supervisor import Outcome

__all__ = ["Graded", "Reports", "write_whole"]

_MOST_NOTES = 8
_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif; }
body { max-width: 42rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; line-height: 1.25; }
h2 { display: flex; justify-content: space-between; gap: 1rem; margin: 0; font-size: 1rem; }
h2 span { white-space: nowrap; }
section { margin: 0.8rem 0; padding: 0.6rem 1rem; background: #8881; }
section.short { border-left: 4px solid #c77700; }
section.full { border-left: 4px solid #00966b; }
section p { margin: 0.3rem 0 0; white-space: pre-line; }
"""


@dataclass(frozen=True)
class Graded:
    """One file's result."""

    file: str
    student: str
    outcome: Outcome

    @property
    def score(self) -> float:
        """The total over the questions."""
        return sum(mark.score for mark in self.outcome.marks.values())

    @property
    def status(self) -> str:
        """``ok``, or what an instructor should look at. A score of zero always has a reason."""
        reasons = [note.brief for note in self.outcome.notes]
        if len(reasons) > _MOST_NOTES:
            reasons[_MOST_NOTES:] = [f"{len(reasons) - _MOST_NOTES} more"]
        hints = [hint for mark in self.outcome.marks.values() for hint in mark.hints]
        if not self.score and hints:
            is_blank = all(hint.startswith("No answer") for hint in hints)
            reasons.append("no question is answered" if is_blank else "no answer is right")
        return " | ".join(reasons) or "ok"


class Reports:
    """Where one grading run writes: ``grades.csv``, and ``grades-feedback/`` beside it."""

    def __init__(self, table: Path, overwrite: bool = False) -> None:
        if table.suffix.lower() != ".csv" or table.is_dir():
            raise StateSpaceError(f"--out must name a .csv file, not {table}.")
        self.table = table
        self.feedback = table.with_name(f"{table.stem}-feedback")
        #: Finished results, for resuming, and a fingerprint of each file that was written.
        self.memory = self.feedback / ".graded"
        self._overwrite = overwrite
        self._refuse_to_replace(table)

    def write(self, problem_set: ProblemSet, results: list[Graded]) -> None:
        """Write the table and a page per file, unless that would undo someone's edits."""
        contents = {self.table: _table(problem_set, results)}
        taken: set[str] = set()
        for result in results:
            name = re.sub(r"[^\w.-]+", "_", str(PurePosixPath(result.file).with_suffix("")))[-60:]
            if name.casefold() in taken:
                name += f"-{hashlib.sha256(result.file.encode()).hexdigest()[:8]}"
            taken.add(name.casefold())
            page = _page(problem_set, result)
            contents[self.feedback / f"{name}.html"] = page.encode(errors="replace")
        for path in contents:
            self._refuse_to_replace(path)
        for path, content in contents.items():
            write_whole(self._fingerprint(content), b"")
            write_whole(path, content)

    def _fingerprint(self, content: bytes) -> Path:
        return self.memory / f"{hashlib.sha256(content).hexdigest()}.written"

    def _refuse_to_replace(self, path: Path) -> None:
        is_at_risk = path.exists() and not self._overwrite
        if is_at_risk and not self._fingerprint(path.read_bytes()).exists():
            raise StateSpaceError(
                f"{path} exists, and is not as this command left it. Choose another --out, or "
                "pass --overwrite."
            )


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that an interruption leaves the old one or the new one, never half."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.partial")
    draft.write_bytes(content)
    draft.replace(path)


def _table(problem_set: ProblemSet, results: list[Graded]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(
        ["file", "student", "score", "max", "status", *(q.name for q in problem_set.questions)]
    )
    for result in results:
        marks = (f"{mark.score:g}" for mark in result.outcome.marks.values())
        totals = (f"{result.score:g}", f"{problem_set.points:g}")
        who = (_inert(result.file), _inert(result.student))
        writer.writerow([*who, *totals, _inert(result.status), *marks])
    text = buffer.getvalue()
    # Excel takes UTF-8 for a Windows code page unless it is marked.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _inert(text: str) -> str:
    """Text that no spreadsheet takes for a formula, even one that splits at semicolons."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return re.sub(r"""(^|[;,])(?=[\s"]*[=+\-@＝＋－＠])""", r"\1'", printable)


def _page(problem_set: ProblemSet, result: Graded) -> str:
    def section(heading: str, score: str, lines: list[str], is_full: bool = False) -> str:
        body = "".join(f"<p>{escape(line.strip())}</p>" for line in lines if line.strip())
        title = f"<h2>{escape(heading)} <span>{score}</span></h2>"
        return f'<section class="{"full" if is_full else "short"}">{title}{body}</section>'

    sections = []
    for number, question in enumerate(problem_set.questions, start=1):
        mark = result.outcome.marks[question.name]
        score, is_full = f"{mark.score:g} / {question.points:g}", not mark.hints and mark.score > 0
        sections.append(section(f"{number}. {question.title}", score, mark.hints, is_full))
    notes = [
        section(note.brief[0].upper() + note.brief[1:], "", [note.detail])
        for note in result.outcome.notes
    ]
    if notes:
        notes.insert(0, "<p>Notes on your notebook. Code cells are counted from the top.</p>")
    body = "\n".join(sections + notes)
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Feedback on {escape(problem_set.name)}</title>
<style>{_STYLE}</style>
<main>
<h1>{escape(problem_set.title)}</h1>
<p>{escape(" · ".join(filter(None, [result.student, result.file])))}<br>
<strong>{result.score:g} out of {problem_set.points:g}</strong></p>
{body}
</main>
</html>
"""
