"""Run a submission within limits of time and memory.

A step that breaks a limit, or kills its process, is noted and left out, and the submission starts
again without it. So one bad cell costs only the answers that needed it.
"""

import contextlib
import json
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import cache
from multiprocessing.connection import wait
from typing import Any

import psutil

from ..core.cores import share_cores
from .limits import Limits
from .problem_set import ProblemSet

__all__ = ["Mark", "Note", "Outcome", "run_submission"]

_POLL_SECONDS = 0.05
_START_SECONDS = 120
# Starting a process polls all the others, which is not safe while another thread closes one.
_PROCESS_TABLE = threading.Lock()
# Loaded once, in the process that every worker is forked from.
_PRELOADED = [
    *(f"{__package__}.{name}" for name in ("worker", "symbolic_checks")),
    *(f"statespace_lib.{name}" for name in ("plots", "plants")),
    *(f"statespace_lib.modelling.{name}" for name in ("simulation", "equilibria")),
    *("scipy.signal", "sympy.physics.units", "sympy.tensor.tensor", "sympy.combinatorics"),
]


@dataclass(frozen=True)
class Note:
    """Something that went wrong: briefly for the table of grades, in detail for the student."""

    brief: str
    detail: str = ""


@dataclass(frozen=True)
class Mark:
    """The score for one question, and why it is not higher."""

    score: float
    hints: list[str]


@dataclass
class Outcome:
    """The marks by question name, and the notes on the whole submission."""

    marks: dict[str, Mark] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


class _Stopped(Exception):
    """The worker had to be stopped, or stopped itself. The message completes "cell 3 …"."""


def run_submission(
    problem_set: ProblemSet,
    sources: list[str],
    student_id: str,
    limits: Limits,
    cancelled: threading.Event | None = None,
) -> Outcome:
    """Run the cells with this student's numbers, and mark every question."""
    cells = dict(enumerate(sources, start=1))
    marks: dict[str, Mark] = {}
    notes: dict[int | str, Note] = {}
    deadline = time.monotonic() + limits.total_seconds
    while pending := [q for q in problem_set.questions if q.name not in marks]:
        step: int | str = 0
        out_of_time = False
        job = (problem_set, cells, pending, student_id)
        try:
            with contextlib.closing(_messages(job, limits, cancelled)) as messages:
                for message in messages:
                    step = message.get("step", step)
                    if "error" in message:
                        detail = f"{message['detail']}\n{_opening(cells[int(step)])}"
                        notes[step] = Note(f"cell {step} raised {message['error']}", detail)
                    elif "score" in message:
                        marks[str(step)] = Mark(float(message["score"]), message["hints"])
                    elif out_of_time := step in cells and time.monotonic() > deadline:
                        raise _Stopped(f"and later ones were cut off at {limits.total_seconds:g} s")
        except _Stopped as reason:
            if step == 0:
                notes[0] = Note(f"the set's own setup {reason}")
                break
            if isinstance(step, str):
                notes[step] = Note(f"checking {step} {reason}")
                marks[step] = Mark(0, [f"Checking this answer {reason}."])
                continue
            notes[step] = Note(f"cell {step} {reason}", _opening(cells[step]))
            cells = {
                k: cell for k, cell in cells.items() if k < step or (k > step and not out_of_time)
            }
            if out_of_time:
                # The cells that are left have run once already, and need time to do so again.
                deadline = time.monotonic() + limits.total_seconds
    unmarked = Mark(0, ["This question was not checked."])
    every_mark = {q.name: marks.get(q.name, unmarked) for q in problem_set.questions}
    return Outcome(every_mark, list(notes.values()))


def _opening(source: str) -> str:
    first_line = source.strip().partition("\n")[0]
    return f"The cell begins: {first_line[:80]}"


@cache
def _processes() -> Any:
    share_cores()
    if sys.platform == "win32":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    return context


def _start_work(*arguments: Any) -> None:
    from .worker import work

    work(*arguments)


def _messages(
    job: tuple[Any, ...], limits: Limits, cancelled: threading.Event | None
) -> Generator[dict[str, Any], None, None]:
    """Start a worker and yield what it reports, for as long as it keeps within the limits."""
    ours, theirs = _processes().Pipe(duplex=False)
    with ours, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = tempfile.mkdtemp(dir=scratch)
        arguments = (theirs, *job, folder, int(limits.file_megabytes * 1e6))
        process = _processes().Process(target=_start_work, args=arguments)
        with theirs, _PROCESS_TABLE:
            process.start()
        try:
            yield from _watched(ours, process, limits, cancelled)
        finally:
            _kill(process)


def _watched(
    pipe: Any, process: Any, limits: Limits, cancelled: threading.Event | None
) -> Iterator[dict[str, Any]]:
    step_ends = time.monotonic() + _START_SECONDS
    most_memory = None
    while not (cancelled and cancelled.is_set()):
        if pipe.poll(_POLL_SECONDS):
            try:
                message = json.loads(pipe.recv_bytes(1_000_000))
            except (EOFError, OSError, ValueError):
                raise _Stopped("crashed Python") from None
            if "done" in message:
                return
            if "step" in message:
                step_ends = time.monotonic() + limits.cell_seconds
                most_memory = most_memory or _memory(process.pid) + limits.memory_megabytes * 1e6
            yield message
        elif wait([process.sentinel], 0) and not pipe.poll():
            raise _Stopped("crashed Python")
        elif time.monotonic() > step_ends:
            raise _Stopped(f"timed out after {limits.cell_seconds:g} s")
        elif most_memory and _memory(process.pid) > most_memory:
            raise _Stopped(f"used more than {limits.memory_megabytes:g} MB of memory")
    raise KeyboardInterrupt


def _family(pid: int) -> list[Any]:
    try:
        worker = psutil.Process(pid)
        return [worker, *worker.children(recursive=True)]
    except psutil.Error:
        return []


def _memory(pid: int) -> int:
    total = 0
    for member in _family(pid):
        with contextlib.suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def _kill(process: Any) -> None:
    """End the worker, and whatever it started."""
    for member in _family(process.pid):
        with contextlib.suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    with _PROCESS_TABLE:
        process.join()
        process.close()
