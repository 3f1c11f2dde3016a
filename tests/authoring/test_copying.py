"""``statespace new``, and which files belong to the course."""

import errno
from pathlib import Path

import pytest

from course import ROOT
from publishing import files_in, project_files
from statespace_lib.cli import main
from statespace_lib.course_files import course_files


def test_a_copy_has_all_that_git_has_of_the_course_and_spares_other_files(tmp_path):
    (tmp_path / "lessons").mkdir()
    (tmp_path / "lessons" / "mine.ipynb").write_text("mine")
    assert main(["new", str(tmp_path)]) == 0
    pages = {
        name for name in project_files() if name.startswith(("book/", "homework/", "lessons/"))
    }
    others = {"_config.yml", "_toc.yml", "LICENSE", ".gitignore", "lessons/mine.ipynb"}
    assert files_in(tmp_path) == pages - {"lessons/ruff.toml"} | others
    assert (tmp_path / "_toc.yml").read_bytes() == (ROOT / "_toc.yml").read_bytes()


def test_nothing_that_git_ignores_is_shipped(tmp_path):
    patterns = [
        line
        for line in (ROOT / ".gitignore").read_text(encoding="utf-8").splitlines()
        if line[:1] != "#"
    ]
    for pattern in filter(None, patterns):
        name = pattern.replace("*", "stray")
        name = name if "/" in name[:-1] else f"book/{name}"
        path = tmp_path / (f"{name}stray" if name.endswith("/") else name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    (tmp_path / "book" / "kept.md").touch()
    assert [path for path in course_files(tmp_path) if path.parent.name] == [Path("book/kept.md")]


def test_every_clash_is_named_and_nothing_is_written(tmp_path, capsys):
    (tmp_path / "_toc.yml").write_text("mine")
    (tmp_path / "lessons").write_text("a file where a folder must go")
    (tmp_path / "LICENSE").symlink_to(tmp_path / "nowhere")
    assert main(["new", str(tmp_path)]) == 1
    named = {Path(line.strip()).name for line in capsys.readouterr().err.splitlines()[1:]}
    assert named == {path.name for path in tmp_path.iterdir()} == {"_toc.yml", "lessons", "LICENSE"}
    assert (tmp_path / "_toc.yml").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (OSError(errno.ENOSPC, "No space left", "there"), 1, "statespace: there: No space left.\n"),
        (KeyboardInterrupt(), 130, "statespace: Interrupted.\n"),
    ],
)
def test_a_copy_that_stops_leaves_nothing(tmp_path, monkeypatch, capsys, fault, status, message):
    def read_until_the_lessons(path):
        if path.suffix == ".ipynb":
            raise fault
        return b""

    monkeypatch.setattr(Path, "read_bytes", read_until_the_lessons)
    assert main(["new", str(tmp_path / "deep" / "copy")]) == status
    assert capsys.readouterr().err == message
    assert list(tmp_path.iterdir()) == []
