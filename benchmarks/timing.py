"""Time a piece of work beside its peer, and print the comparison as a row of a table."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

HEADER = "| work | ours | peer | ratio | target | agreement |\n|---|---|---|---|---|---|"


@dataclass(frozen=True)
class Row:
    """Two times in seconds, the ratio wanted of them, and how well the results agree."""

    work: str
    ours: float
    peer: float
    target: float
    agreement: str

    def __str__(self) -> str:
        ratio = self.peer / self.ours
        verdict = f"{self.target:g}, {'met' if ratio >= self.target else 'MISSED'}"
        cells = (
            self.work,
            duration(self.ours),
            duration(self.peer),
            f"{ratio:.{1 + (ratio < 1)}f}",
            verdict,
        )
        return f"| {' | '.join(cells)} | {self.agreement} |"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def build(course: Path) -> float:
    """Build the book as a user would, and return the seconds that it took."""
    command = [Path(sys.executable).with_name("statespace"), "build", course]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]


def race(*runners: Callable[[], Any], rounds: int = 7) -> tuple[list[float], list[Any]]:
    """Median times and results. The runners take turns, after one run each to warm up."""
    results = [runner() for runner in runners]
    times = [[timed(runner)[0] for runner in runners] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)], results


def difference(ours: Any, theirs: Any, most: float) -> float:
    """The largest gap in any column, as a fraction of that column's largest value."""
    gap = float((np.abs(ours - theirs).max(axis=0) / np.abs(theirs).max(axis=0)).max())
    if not gap <= most:
        raise SystemExit(f"The results differ by {gap:.1e}, which is more than {most:.0e}.")
    return gap
