"""Fresh environments, made from a snapshot of the checkout and used from outside it."""

import os
import shutil
import subprocess
import sys

import pytest
from uv import find_uv_bin

from course import ROOT
from publishing import git, project_files

STRAYS = (
    *("lessons/stray.md", "lessons/.ipynb_checkpoints/stray.ipynb", "book/_build/stray.html"),
    *("homework/__pycache__/stray.pyc", "statespace_lib/__pycache__/stray.pyc"),
)


class Environment:
    """A virtual environment that is never activated, with a home folder of its own."""

    def __init__(self, folder):
        self.home = folder
        self.bin = folder / "venv" / "bin"
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        self.variables = {"PATH": os.defpath, "HOME": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        self.variables |= {key: value for key, value in os.environ.items() if "BLAS" in key}

    def pip(self, *arguments, cwd=None):
        # With the caller's own variables, which say how to reach the package index.
        subprocess.run([self.bin / "pip", "--quiet", *arguments], cwd=cwd or self.home, check=True)

    def preinstall(self, *arguments):
        """Quickly, from uv's cache, so that pip finds them there and only adds the course."""
        command = [find_uv_bin(), "pip", "install", "--quiet", "--python", self.bin / "python"]
        subprocess.run([*command, "--no-config", *arguments], cwd=self.home, check=True)

    def run(self, program, *arguments, cwd=None, status=0):
        result = subprocess.run(
            [self.bin / program, *arguments],
            cwd=cwd or self.home,
            env=self.variables,
            capture_output=True,
            text=True,
            check=False,
        )
        assert result.returncode == status, result.stdout[-5000:] + result.stderr[-5000:]
        return result.stdout + result.stderr


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """Makes environments, and removes them afterwards, because each takes about a gigabyte."""
    made = []

    def make(name):
        made.append(Environment(tmp_path_factory.mktemp(name)))
        return made[-1]

    yield make
    for environment in made:
        shutil.rmtree(environment.bin.parent)


@pytest.fixture(scope="session")
def snapshot(tmp_path_factory):
    """A repository with the working tree committed, and some ignored files lying about."""
    folder = tmp_path_factory.mktemp("snapshot")
    for name in project_files():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    for name in STRAYS:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("stray")
    git(folder, "init", "--quiet")
    git(folder, "add", ".")
    git(folder, "commit", "--quiet", "--message=Snapshot")
    return folder


@pytest.fixture(scope="session")
def wheels(snapshot, tmp_path_factory):
    """A wheel built from the folder, and one built from an sdist."""
    built = []
    for options in (["--wheel"], []):
        folder = tmp_path_factory.mktemp("dist")
        command = [sys.executable, "-m", "build", *options, "--outdir", folder, snapshot]
        subprocess.run(command, cwd=folder, check=True)
        built += folder.glob("*.whl")
    return built
