"""The book as axe-core, a keyboard and a phone find it. test_pages.py has the rest."""

import pytest
from playwright.sync_api import expect

from course import PAGES, PAGES_WITH_LABS, labs_of
from page_checks import serious_faults, settle, sideways_faults, thin, unfolded, view


@pytest.mark.parametrize("name", [PAGES_WITH_LABS[1], "book/extending"])
def test_the_other_two_views_have_no_serious_fault(visit, site, name):
    """Every page has the same furniture and styles, so a lesson and a guide stand for all."""
    page = unfolded(visit(site / f"{name}.html", reduced_motion="reduce"))
    thin(page)
    assert serious_faults(view(page, 1280, "light")) == []
    assert serious_faults(view(page, 375, "dark")) == []


@pytest.mark.parametrize("name", [PAGES[0], "lessons/09_pole_placement"])
def test_a_labs_own_page_has_no_serious_fault(show, name):
    page = show(labs_of(name)[0]).page
    for width in (375, 1280):
        for scheme in ("light", "dark"):
            assert serious_faults(view(page, width, scheme)) == []
            assert sideways_faults(page) == []


def test_the_checks_notice_faults(visit, site):
    page = unfolded(visit(site / f"{PAGES_WITH_LABS[1]}.html", width=375))
    page.add_style_tag(content=".solution .highlight .c1 { color: #ccc !important }")
    page.locator("article img").first.evaluate("(image) => image.removeAttribute('alt')")
    page.locator(".ss-play").first.evaluate("(button) => button.replaceChildren()")
    too_wide = '<p style="overflow: auto; white-space: nowrap">' + 40 * "Wide. "
    page.locator("article").evaluate(
        "(article, html) => article.insertAdjacentHTML('beforeend', html)", too_wide
    )
    assert len(sideways_faults(page)) == 1
    thin(page)
    rules = {fault.partition(":")[0] for fault in serious_faults(page)}
    assert rules == {"button-name", "color-contrast", "image-alt", "scrollable-region-focusable"}


@pytest.mark.parametrize("kind", ["pre", "div.math mjx-container", ":has(> table)"])
def test_arrow_keys_scroll_a_wide_box_and_do_not_turn_the_page(visit, site, kind):
    page = visit(site / f"{PAGES_WITH_LABS[1]}.html", width=375)
    address, box = page.url, unfolded(page).locator(f"article {kind}").first
    box.evaluate("(box) => box.insertAdjacentHTML('beforeend', '<hr style=\"width: 900px\">')")
    settle(page)
    expect(box).to_have_attribute("tabindex", "0")
    box.press("ArrowRight")
    page.wait_for_function("document.activeElement.scrollLeft > 0")
    assert page.url == address


def test_the_tab_key_passes_over_formulas_that_fit(visit, site):
    page = unfolded(visit(site / "book" / "notation.html"))
    assert page.locator("mjx-container").count() > 50
    assert page.locator("mjx-container[tabindex='0']").count() == 0


def test_the_theme_respects_reduced_motion(visit, site):
    page = visit(site / f"{PAGES[0]}.html")
    moving = "(all) => all.some((e) => parseFloat(getComputedStyle(e).transitionDuration) > 0)"
    assert page.locator("*").evaluate_all(moving)
    assert not view(page, 1280, "light").locator("*").evaluate_all(moving)
