"""Turn a master into Otter's own kind, and let Otter Assign make the notebooks and the zip."""

import contextlib
import io
import json
import re
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from textwrap import indent
from typing import Any
from unittest import mock

import nbformat
import otter.assign
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from ..course_files import library_files
from .master import Master, Question, role_of
from .variants import salt_for

__all__ = ["Assigned", "assigned", "setup_code"]

_IMPORTS = """\
import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

import statespace_lib as ss
import statespace_lib.homework as hw"""

_INSTRUCTIONS = """\
Type your student id between the quotes below, then run the next three cells. They give you your
own numbers. If you are studying on your own, leave the id empty.

Replace each `...` with your answer, and keep the names as they are. Numbers need four significant
figures, so it is easiest to compute them from `given`. After each answer, `grader.check` tries
what it can without giving the answer away, which is sometimes only its form. The marks come from
fuller checks. While you work, keep this file's name, `{name}.ipynb`. Before you hand it in,
restart the kernel and run every cell."""

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_DEPENDENCIES = ("anywidget", "matplotlib", "numpy", "scipy", "sympy")


@dataclass(frozen=True)
class Assigned:
    """The contents of the three files that make a problem set."""

    student: bytes
    solution: bytes
    autograder: bytes


def assigned(master: Master, key: str) -> Assigned:
    """The student's notebook, the solution, and the zip for Gradescope."""
    with tempfile.TemporaryDirectory() as scratch:
        source, result = Path(scratch, f"{master.name}.ipynb"), Path(scratch, "assigned")
        nbformat.write(_otter_master(master, salt_for(key, master.name)), source)
        # Otter would write the tests in the system's encoding, and on Windows that is not UTF-8.
        in_utf8 = mock.patch("otter.assign.tests_manager.open", partial(open, encoding="utf-8"))
        with in_utf8, contextlib.redirect_stdout(io.StringIO()):
            otter.assign.main(str(source), str(result), no_pdfs=True, no_run_tests=True)
        (autograder,) = result.glob("autograder/*.zip")
        # Otter copies "files" to where the submission runs, so its imports find the library.
        with zipfile.ZipFile(autograder, "a", zipfile.ZIP_DEFLATED) as archive:
            for name, path in library_files().items():
                archive.writestr(f"files/{name}", path.read_bytes())
        return Assigned(
            _tidied(result / "student" / source.name),
            _tidied(result / "autograder" / source.name),
            autograder.read_bytes(),
        )


def setup_code(master: Master, salt: str) -> list[str]:
    """The code that every answer may rely on, which the grader runs whatever was deleted."""
    own = [cell.source for cell in master.introduction if cell.cell_type == "code"]
    for question in master.questions:
        own += [cell.source for cell in question.tagged(None) if cell.cell_type == "code"]
    return [_given_code(master, salt), *own]


def _otter_test(master: Master, check: Any, salt: str, number: int) -> str:
    """A check as an Otter test. Otter quotes the line that fails, so that line tells nothing."""
    ranges = {name: (*entry[:3], "", "") for name, entry in master.parameters.items()}
    body = [
        _IMPORTS.partition("\n")[2],
        check.source,
        f"numbers = {salt!r}, {ranges!r}",
        "hw.judge(check, env, *numbers)",
    ]
    return f"def test_{number}(env):\n" + indent("\n".join(body), "    ")


def _given_code(master: Master, salt: str) -> str:
    rows = "".join(f"    {name!r}: {entry!r},\n" for name, entry in master.parameters.items())
    return (
        f"# Your numbers\n{_IMPORTS}\n\nss.plots.use_style()\n"
        f"given = hw.variant(student_id, {salt!r}, {{\n{rows}}})\ngiven"
    )


def _otter_master(master: Master, salt: str) -> Any:
    configuration = {
        "generate": {"show_hidden": True},
        "export_cell": False,
        "tests": {"ok_format": False, "files": False},
        "python_version": f"{sys.version_info.major}.{sys.version_info.minor}",
        "requirements": [f"{name}=={metadata.version(name)}" for name in _DEPENDENCIES],
    }
    opening, *rest = master.introduction
    cells = [
        new_raw_cell(f"# ASSIGNMENT CONFIG\n{json.dumps(configuration)}"),
        _copied(opening),
        new_markdown_cell(_INSTRUCTIONS.format(name=master.name)),
        new_code_cell('student_id = ""'),
        new_code_cell(_given_code(master, salt), metadata={"jupyter": {"source_hidden": True}}),
        *map(_copied, rest),
    ]
    for question in master.questions:
        cells += _question_cells(master, question, salt)
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _question_cells(master: Master, question: Question, salt: str) -> list[Any]:
    heading, *rest = question.tagged(None, "answer", "explanation")
    marks = f" ({question.points:g} point{'' if question.points == 1 else 's'})"
    cells = [
        new_raw_cell(f"# BEGIN QUESTION\nname: {question.name}"),
        new_markdown_cell(re.sub(r"$", marks, heading.source, count=1, flags=re.MULTILINE)),
    ]
    for cell in rest:
        cells += [_copied(cell)] if role_of(cell) is None else _block("SOLUTION", [_copied(cell)])
    tests = [
        new_code_cell(
            f'""" # BEGIN TEST CONFIG\npoints: {check.metadata.get("points", 0)}\n'
            f'hidden: {role_of(check) == "hidden-check"}\n""" # END TEST CONFIG\n'
            + _otter_test(master, check, salt, number)
        )
        for number, check in enumerate(question.tagged("check", "hidden-check"))
    ]
    return [*cells, *_block("TESTS", tests), new_raw_cell("# END QUESTION")]


def _block(name: str, cells: list[Any]) -> list[Any]:
    return [new_raw_cell(f"# BEGIN {name}"), *cells, new_raw_cell(f"# END {name}")]


def _copied(cell: Any) -> Any:
    return (new_code_cell if cell.cell_type == "code" else new_markdown_cell)(cell.source)


def _tidied(path: Path) -> bytes:
    """The notebook with its title first, and ids that are the same at every build."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.insert(2, notebook.cells.pop(0))
    for k, cell in enumerate(notebook.cells):
        cell.id = f"cell-{k}"
    return str(nbformat.writes(notebook) + "\n").encode()
