"""Every published page, read from disk with no kernel and no network.

Loading a page and typesetting it takes seconds, so one visit serves all its checks.
"""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import expect

from course import PAGES, PAGES_WITH_LABS, labs_of
from lab_checks import assert_agrees_with_scipy, assert_every_control_matters, settings_to_try
from page_checks import serious_faults, sideways_faults, thin, unfolded, view

PROSE = """() => {
    const article = document.querySelector("article.bd-article").cloneNode(true);
    article.querySelectorAll("pre, code, script, mjx-container").forEach((node) => node.remove());
    return article.textContent;
}"""


@pytest.mark.parametrize("name", [*PAGES, "genindex", "search"])
def test_a_page(visit, site, name):
    page = visit(site / f"{name}.html")
    assert_links_and_images_lead_somewhere(page)
    assert_labs_follow_their_sliders_and_agree_with_scipy(page, name)
    if name in PAGES:
        assert_mathematics_and_directives_are_rendered(page)
    assert_it_fits_a_phone_and_has_no_serious_fault(page)


def assert_links_and_images_lead_somewhere(page):
    addresses = page.eval_on_selector_all(
        "a[href], img", "(all) => all.map((e) => e.href ?? e.src)"
    )
    internal = [urlsplit(address) for address in set(addresses) if address.startswith("file:")]
    assert internal
    for address in internal:
        target = Path(url2pathname(address.path))
        assert target.is_file()
        if address.fragment:
            assert f'id="{unquote(address.fragment)}"' in target.read_text(encoding="utf-8")


def assert_labs_follow_their_sliders_and_agree_with_scipy(page, name):
    labs = labs_of(name) if name in PAGES_WITH_LABS else []
    for element, lab in zip(page.locator(".ss-lab").all(), labs, strict=True):
        element.scroll_into_view_if_needed()
        expect(element.locator(".ss-live")).to_be_visible()
        assert_every_control_matters(element)
        for values in settings_to_try(lab):
            assert_agrees_with_scipy(element, lab, values)
        element.locator(".ss-reset").click()


def assert_mathematics_and_directives_are_rendered(page):
    unfolded(page)
    assert page.locator(".math:not(:has(mjx-container))").all_text_contents() == []
    # MathJax shows a command that it does not know in red, rather than as an error.
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    assert re.findall(r"\$|\\[a-zA-Z(\[]+|```|\{\w+\}`|\*\*\w+\*\*", page.evaluate(PROSE)) == []


def assert_it_fits_a_phone_and_has_no_serious_fault(page):
    """This thins the page out, so it comes last."""
    assert sideways_faults(unfolded(view(page, 375, "light"))) == []
    thin(page)
    assert serious_faults(view(page, 375, "light")) == []
    assert serious_faults(view(page, 1280, "dark")) == []
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
