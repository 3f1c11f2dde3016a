"""The course as users and Binder install it. Run with ``make test-install``."""

import copy
import json
import os
import re
import secrets
import subprocess
import time
import zipfile
from http.client import HTTPConnection
from pathlib import Path

import nbformat
import pytest

from course import LESSONS, PAGES, ROOT
from publishing import binder_recipe, files_in, git
from statespace_lib.authoring.plain_markdown import Page
from statespace_lib.authoring.portable import portable_copy
from statespace_lib.authoring.repository import Repository
from sweeps import EXHAUSTIVE, sample

pytestmark = pytest.mark.install

SERVER_SECONDS = 180


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_wheel_is_the_same_by_way_of_an_sdist_and_has_no_strays(wheels):
    direct, from_sdist = map(contents, wheels)
    assert direct == from_sdist
    assert f"statespace_lib/course/lessons/{LESSONS[0].name}" in direct
    assert [name for name in direct if "stray" in name] == []


def test_an_editable_install_reads_the_checkout(fresh, snapshot):
    environment = fresh("editable")
    environment.pip("install", "--no-deps", "--editable", snapshot)
    code = "from statespace_lib.course_files import course_root; print(course_root())"
    assert Path(environment.run("python", "-c", code).strip()) == snapshot.resolve()
    assert list(environment.home.rglob("_config.yml")) == []
    assert "[book] extra" in environment.run("statespace", "build", status=1)


@pytest.fixture(scope="module")
def machine(fresh, snapshot, wheels):
    """What the book extra asks for, where another ``python3`` kernel comes first."""
    environment = fresh("machine")
    pins = ["--constraint", snapshot / "requirements.txt"]
    environment.preinstall(*pins, f"statespace-course[book] @ {wheels[1].as_uri()}")
    foreign = environment.home / "jupyter" / "kernels" / "python3"
    foreign.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Another Python", "language": "python"}
    (foreign / "kernel.json").write_text(json.dumps(spec))
    environment.variables["JUPYTER_PATH"] = str(environment.home / "jupyter")
    return environment


@pytest.fixture(scope="module", params=["wheel", "git"])
def user(request, machine, snapshot, wheels):
    """The course as pip installs it there, and an empty home folder."""
    environment = copy.copy(machine)
    environment.home, environment.kind = machine.home / request.param, request.param
    environment.home.mkdir()
    environment.pip("uninstall", "--yes", "statespace-course")
    # With a host, because the pip that comes with Python 3.11 refuses "name @ git+file:///".
    clone = snapshot.as_uri().replace("file://", "git+file://localhost")
    source = wheels[1].as_uri() if request.param == "wheel" else clone
    pins = ["--constraint", snapshot / "requirements.txt"]
    environment.pip("install", *pins, f"statespace-course[book] @ {source}")
    return environment


def test_new_copies_the_course_once(user, snapshot):
    user.run("statespace", "new", "a copy")
    kept = ["book", "homework", "lessons", "_config.yml", "_toc.yml", "LICENSE", ".gitignore"]
    expected = git(snapshot, "ls-files", "--", *kept, ":!lessons/ruff.toml").splitlines()
    assert files_in(user.home / "a copy") == set(expected)
    for name in expected:
        assert (user.home / "a copy" / name).read_bytes() == (snapshot / name).read_bytes()
    assert "_toc.yml" in user.run("statespace", "new", "a copy", status=1)


@pytest.mark.sweep
def test_build_makes_the_book(user):
    course = user.home / "to build"
    user.run("statespace", "new", course)
    pages = PAGES
    lesson = f"lessons/{LESSONS[0].stem}"
    if user.kind == "git" or not EXHAUSTIVE:  # git installs the same files as the wheel
        others = [f"lessons/{path.stem}" for path in sample(LESSONS[1:], 1)][:1]
        pages = [lesson, "book/problem_sets", *others] if user.kind == "wheel" else [lesson]
        chapters = f"chapters: {[{'file': page} for page in pages[1:]]}" if pages[1:] else ""
        (course / "_toc.yml").write_text(f"format: jb-book\nroot: {lesson}\n{chapters}\n")
        config = (course / "_config.yml").read_text(encoding="utf-8")
        no_dead_links = "  config:\n    suppress_warnings: [myst.xref_missing]\n"
        (course / "_config.yml").write_text(config.replace("  config:\n", no_dead_links), "utf-8")
    user.run("statespace", "build", course.name)

    site = course / "_build" / "html"
    assert {f"{page}.html" for page in pages} <= files_in(site)
    html = (site / f"{lesson}.html").read_text(encoding="utf-8")
    assert 'class="ss-lab' in html
    assert "launch-buttons" not in html


def test_lab_serves_the_first_lesson_with_this_interpreter(user):
    user.run("statespace", "new", "to open")
    token, log = secrets.token_hex(), user.home / "lab.log"
    options = ["--no-browser", "--allow-root", "--ip", "127.0.0.1"]
    options.append(f"--IdentityProvider.token={token}")
    with log.open("w") as output:
        server = subprocess.Popen(
            [user.bin / "statespace", "lab", "to open", *options],
            cwd=user.home,
            env=user.variables,
            stdout=output,
            stderr=output,
        )

    def get(path):
        connection = HTTPConnection("127.0.0.1", int(port[1]), timeout=SERVER_SECONDS)
        connection.request("GET", path, headers={"Authorization": f"token {token}"})
        response = connection.getresponse()
        return response.getheader("Location") or json.load(response)

    try:
        deadline = time.monotonic() + SERVER_SECONDS
        while not (
            port := re.search(r"http://127\.0\.0\.1:(\d+)", log.read_text(encoding="utf-8"))
        ):
            assert server.poll() is None, log.read_text(encoding="utf-8")
            assert time.monotonic() < deadline, log.read_text(encoding="utf-8")
            time.sleep(0.2)
        assert get("/").startswith(f"/lab/tree/lessons/{LESSONS[0].name}")
        assert get(f"/api/contents/lessons/{LESSONS[0].name}")["type"] == "notebook"
        kernel = get("/api/kernelspecs")["kernelspecs"]["python3"]
        assert Path(kernel["spec"]["argv"][0]).parent == user.bin
    finally:
        server.terminate()
        server.wait()


@pytest.mark.sweep
def test_every_lesson_runs_after_the_install_steps_of_binder(fresh, snapshot):
    environment = fresh("binder")
    git(environment.home, "clone", "--quiet", snapshot, "repository")
    clone = environment.home / "repository"
    if not EXHAUSTIVE:
        environment.preinstall("--requirement", clone / "requirements.txt")
    for step in binder_recipe(clone)[1]:
        environment.pip(*step, cwd=clone)
    lessons = [lesson.name for lesson in sample(LESSONS, 2)]
    # From the lessons' folder, as on Binder, where only the installed library can be imported.
    log = environment.run("jupyter-execute", "--timeout=300", *lessons, cwd=clone / "lessons")
    assert all(f"Executing {lesson}" in log for lesson in lessons)
    # With nbval, which Binder has, and none of the other tools for testing.
    environment.variables["JUPYTER_PATH"] = str(environment.bin.parent / "share" / "jupyter")
    nbval = ["--nbval", "--nbval-current-env", LESSONS[0].relative_to(ROOT)]
    environment.run("pytest", *nbval, cwd=clone)
    for tool in ("ruff", "mypy", "control", "filterpy", "hypothesis"):
        assert "No module named" in environment.run("python", "-c", f"import {tool}", status=1)


def test_a_portable_copy_installs_the_library_and_runs(fresh, snapshot):
    environment = fresh("colab")
    preinstalled = ["ipykernel", "ipywidgets", "matplotlib", "nbclient", "scipy", "sympy"]
    environment.preinstall("--constraint", snapshot / "requirements.txt", *preinstalled)
    repository = Repository("https://example.org/course", git(snapshot, "branch", "--show-current"))
    notebook = portable_copy(Page(snapshot, f"lessons/{LESSONS[0].stem}", {}), repository)
    nbformat.write(notebook, environment.home / "lesson.ipynb")
    # Git reads the snapshot in place of the address, and may use no network.
    environment.variables = os.environ | {
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{snapshot.as_uri()}.insteadOf",
        "GIT_CONFIG_VALUE_0": repository.url,
        "JUPYTER_PATH": str(environment.bin.parent / "share" / "jupyter"),
    }
    environment.run("python", "-c", "import statespace_lib", status=1)
    environment.run("jupyter-execute", "--timeout=600", "lesson.ipynb")
    environment.run("python", "-c", "import statespace_lib")
