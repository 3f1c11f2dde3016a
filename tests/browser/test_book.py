"""The site as a whole, and the furniture that its pages share."""

import re

import pytest
from playwright.sync_api import expect

from course import PAGES, PAGES_WITH_LABS
from page_checks import unfolded


@pytest.mark.parametrize("width", [375, 1280])
def test_the_front_page_opens_on_a_lab(visit, site, width):
    page = visit(site / "index.html", width=width)
    expect(page.locator(".ss-lab input[type=range]").first).to_be_in_viewport(ratio=1)


def test_arrow_keys_in_a_lab_do_not_turn_the_page(visit, site):
    page = unfolded(visit(site / f"{PAGES_WITH_LABS[1]}.html"))
    address = page.url
    for target in page.locator(".ss-lab input, .ss-lab [role=slider]").all():
        target.press("ArrowRight")
    expect(page.locator(".ss-playhead").first).not_to_have_css("display", "none")
    assert page.url == address


def test_a_solution_is_folded_together_with_its_code(visit, site):
    solution = visit(site / f"{PAGES_WITH_LABS[1]}.html").locator("details.solution").first
    expect(solution.locator(".cell_output")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator(".cell_output")).to_be_visible()


def test_the_menu_opens_on_a_phone(visit, site):
    page = visit(site / f"{PAGES[1]}.html", width=375)
    page.locator(".primary-toggle:visible").click()
    expect(page.get_by_role("link", name="3. Linearization")).to_be_in_viewport()


@pytest.mark.parametrize("name", PAGES_WITH_LABS)
def test_a_page_is_light_and_gets_the_runtime_once(site, name):
    path = site / f"{name}.html"
    text = path.read_text(encoding="utf-8")
    images = set(re.findall(r'<img [^>]*src="([^"]*_images/[^"]+)"', text))
    assert images or name == PAGES[0]
    assert sum(file.stat().st_size for file in [path, *map(path.parent.joinpath, images)]) < 1e6
    assert len(re.findall(r'<script [^>]*src="[^"]*ss-lab\.js', text)) == 1
    assert "class LabState" in (site / "_static" / "ss-lab.js").read_text(encoding="utf-8")
    assert "class LabState" not in text


def test_a_page_with_no_lab_gets_no_runtime(site):
    for name in set(PAGES) - set(PAGES_WITH_LABS):
        assert "ss-lab.js" not in (site / f"{name}.html").read_text(encoding="utf-8")
