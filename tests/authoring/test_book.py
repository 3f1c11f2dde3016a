"""Building a small book with the course's configuration."""

import shutil

import jupytext
import pytest

import statespace_lib as ss
from course import ROOT
from statespace_lib.authoring.book import build
from statespace_lib.core.cores import share_cores

HEADER = (
    "---\nfile_format: mystnb\nkernelspec: {name: python3, display_name: Python}\n---\n# Page\n\n"
)


def small_book(folder, suffix=".md", **pages):
    shutil.copytree(ROOT / "book" / "_static", folder / "book" / "_static")
    shutil.copy(ROOT / "_config.yml", folder)
    root, *others = pages
    chapters = f"chapters: {[{'file': name} for name in others]}\n" if others else ""
    (folder / "_toc.yml").write_text(f"format: jb-book\nroot: {root}\n{chapters}")
    for name, text in pages.items():
        page = jupytext.reads(HEADER + text, "myst")
        text = jupytext.writes(page, "ipynb") if suffix == ".ipynb" else HEADER + text
        (folder / f"{name}{suffix}").write_text(text, encoding="utf-8")
    return folder


@pytest.mark.parametrize(
    ("fault", "report"),
    [
        ("[A dead link](nowhere.md)", "nowhere"),
        ("```{code-cell}\n1 / 0\n```", "ZeroDivisionError"),
        ("```{code-cell}\n:tags: [solution]\n1\n```", "follows no solution"),
    ],
)
def test_a_warning_or_a_failed_cell_fails_the_build_every_time(tmp_path, capfd, fault, report):
    small_book(tmp_path, page=fault)
    for _ in range(2):
        with pytest.raises(ss.StateSpaceError, match="did not build"):
            build(tmp_path)
        assert report in "".join(capfd.readouterr())


def test_a_failed_lesson_is_named_with_its_error(tmp_path, capfd):
    small_book(
        tmp_path, ".ipynb", sound="```{code-cell}\n1\n```", broken="```{code-cell}\n1 / 0\n```"
    )
    with pytest.raises(ss.StateSpaceError, match="did not build"):
        build(tmp_path)
    printed = "".join(capfd.readouterr())
    assert "broken failed" in printed
    assert "ZeroDivisionError" in printed


def test_lessons_run_side_by_side_and_once_each(tmp_path):
    if share_cores() < 2:
        pytest.skip("This needs two cores.")
    # Taken one by one, the first would wait for the second in vain.
    cell = """```{{code-cell}}
import os, time
open("{}", "x").close()
deadline = time.monotonic() + 50
while not os.path.exists("{}"):
    assert time.monotonic() < deadline
    time.sleep(0.05)
print(111 * 111)
```"""
    small_book(tmp_path, ".ipynb", one=cell.format("a", "b"), two=cell.format("b", "a"))
    assert b"12321" in build(tmp_path).with_name("two.html").read_bytes()


def test_a_rebuild_runs_an_edited_page_alone_but_every_page_after_a_library_change(
    tmp_path, monkeypatch
):
    library = shutil.copytree(ROOT / "statespace_lib", tmp_path / "copy" / "statespace_lib")
    (library / "answer.py").write_text("TEXT = 'the old answer'")
    monkeypatch.setenv("PYTHONPATH", str(library.parent))
    monkeypatch.chdir(tmp_path)
    cell = (
        "```{{code-cell}}\nfrom statespace_lib.answer import TEXT\n"
        "with open('runs.txt', 'a') as runs:\n    print('{}', file=runs)\nprint(TEXT)\n```\n"
    )
    course = small_book(tmp_path / "book", page=cell.format("page"), other=cell.format("other"))

    def pages_run():
        (course / "runs.txt").write_text("")
        build(course)
        return sorted((course / "runs.txt").read_text(encoding="utf-8").split())

    assert pages_run() == ["other", "page"]
    (course / "other.md").write_text(HEADER + cell.format("edited"))
    assert pages_run() == ["edited"]
    (library / "answer.py").write_text("TEXT = 'a corrected answer'")
    assert pages_run() == ["edited", "page"]
    assert "a corrected answer" in (course / "_build" / "html" / "page.html").read_text(
        encoding="utf-8"
    )


def test_a_rebuild_publishes_an_edited_style_sheet(tmp_path):
    site = build(small_book(tmp_path, page="Text")).parent
    (tmp_path / "book" / "_static" / "print.css").write_text("p { color: teal }")
    build(tmp_path)
    assert "teal" in (site / "_static" / "print.css").read_text(encoding="utf-8")


def test_a_number_is_kept_with_its_unit_except_in_code(tmp_path):
    text = "In lesson 4, 4 °C, 2 m/s² and $3$ V, but 5 motors and `6 V`.\n\n```text\n7 V\n```\n"
    html = build(small_book(tmp_path, page=text)).with_name("page.html").read_text(encoding="utf-8")
    html = html.replace("\N{NO-BREAK SPACE}", "~").replace("&#160;", "~")
    assert "In lesson~4, 4~°C, 2~m/s² and" in html
    assert "</span> V,</span> but 5 motors" in html
    assert "6~" not in html
    assert "7~" not in html
