"""The launch buttons and downloads of a small book, as its address changes."""

import shutil

import nbformat
import yaml
from bs4 import BeautifulSoup

from course import ROOT
from statespace_lib.authoring.book import build

TOC = "format: jb-book\nroot: front\noptions: {numbered: 1}\nchapters: [{file: lessons/one}]\n"
FRONT = "---\nfile_format: mystnb\nkernelspec: {name: python3}\n---\n# Front\n"
LESSON = "# One\n\n$$\nx\n$$ (the_law)\n\nSee {eq}`the_law` and the [front](../front.md)."
COUNT_RUNS = "with open('runs', 'a') as runs:\n    runs.write('x')"


def test_buttons_and_downloads_follow_the_address(tmp_path):
    shutil.copytree(ROOT / "book" / "_static", tmp_path / "book" / "_static")
    (tmp_path / "_toc.yml").write_text(TOC)
    (tmp_path / "front.md").write_text(FRONT)
    (tmp_path / "lessons").mkdir()
    cells = [nbformat.v4.new_markdown_cell(LESSON), nbformat.v4.new_code_cell(COUNT_RUNS)]
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    lesson = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    nbformat.write(lesson, tmp_path / "lessons" / "one.ipynb")
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    site = tmp_path / "_build" / "html"

    def publish(url):
        config["repository"] = {"url": url, "branch": "trunk"}
        (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
        build(tmp_path)
        assert "launch-buttons" not in (site / "front.html").read_text(encoding="utf-8")
        page = BeautifulSoup((site / "lessons" / "one.html").read_bytes(), "html.parser")
        download = site / "lessons" / page.select_one(".btn-download-source-button")["href"]
        links = [link["href"] for link in page.select(".dropdown-launch-buttons a")]
        return page, links, nbformat.read(download, 4).cells

    def site_mentions(text):
        return any(text.encode() in path.read_bytes() for path in site.rglob("*") if path.is_file())

    page, links, cells = publish("https://user:hunter2@github.com/example/first-name.git")
    assert links == [
        "https://mybinder.org/v2/gh/example/first-name/trunk?urlpath=lab/tree/lessons/one.ipynb",
        "https://colab.research.google.com/github/example/first-name"
        "/blob/gh-pages/_sources/lessons/one.ipynb",
    ]
    assert "git+https://github.com/example/first-name@trunk" in cells[0].source
    assert page.select_one("a[href='#equation-the-law'].reference").text == "(1.1)"
    assert (
        "(1.1) and the [front](https://example.github.io/first-name/front.html)" in cells[1].source
    )
    assert (site / ".nojekyll").exists()
    assert not site_mentions("hunter2")

    page, links, cells = publish("")
    assert not page.select(".dropdown-launch-buttons")
    assert cells[0].cell_type == "markdown"
    assert not site_mentions("first-name")
    assert not site_mentions("github.com/executablebooks/jupyter-book")
    assert (tmp_path / "lessons" / "runs").read_text(encoding="utf-8") == "x"
