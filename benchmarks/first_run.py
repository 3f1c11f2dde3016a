"""``make book`` in a fresh clone with empty caches, beside the same for the first release.

Usage: python benchmarks/first_run.py
"""

import os
import subprocess
import tempfile
from pathlib import Path

from timing import HEADER, Row, timed

ROOT = Path(__file__).parents[1]
RELEASE = "bbfac8c"
# Each goes first once, so that a drift in the machine's speed favours neither.
TURNS = ("HEAD", RELEASE, RELEASE, "HEAD")


def first_run(commit: str) -> tuple[float, int, set[str]]:
    """The seconds taken, the megabytes installed, and the lessons built."""
    with tempfile.TemporaryDirectory() as scratch:
        clone = Path(scratch, "course")
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
        inherited = ("PYTHON", "MAKE", "OPENBLAS", "VIRTUAL_ENV")
        variables = {
            name: os.environ[name] for name in os.environ if not name.startswith(inherited)
        }
        variables |= {f"{tool}_CACHE_DIR": f"{scratch}/{tool}" for tool in ("PIP", "UV")}
        make = {"cwd": clone, "env": variables, "check": True, "capture_output": True}
        seconds, _ = timed(lambda: subprocess.run(["make", "book"], **make))
        size = subprocess.check_output(["du", "-sm", ".venv"], cwd=clone).split()[0]
        return seconds, int(size), {page.name for page in clone.glob("_build/html/lessons/*.html")}


def main() -> None:
    runs = [first_run(commit) for commit in TURNS]
    (_, size, lessons), (_, old_size, old_lessons) = runs[:2]
    if not lessons >= old_lessons:
        raise SystemExit(f"These were not built: {sorted(old_lessons - lessons)}")
    ours, peer = ((runs[first][0] + runs[last][0]) / 2 for first, last in ((0, 3), (1, 2)))
    work = f"first `make book`, installing {size} MB (the first release, {old_size} MB)"
    print(HEADER, Row(work, ours, peer, 2, f"{len(lessons)} lessons built"), sep="\n")


if __name__ == "__main__":
    main()
