"""What every page must do for a reader with a screen reader, a keyboard or a phone."""

from axe_playwright_python.base import AXE_SCRIPT

_FAULTS = """async () => {
    // Preloading would fetch the style sheets, which a page on disk may not do.
    const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
    return violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 150)}`));
}"""
_SIDEWAYS = """() => [...document.querySelectorAll("html, article, article *, .ss-live")]
    .filter((box) => {
        if (box.scrollWidth <= box.clientWidth + 1 || !box.checkVisibility()) return false;
        if (box.matches("html, article, .ss-live")) return true;
        if (!/auto|scroll/.test(getComputedStyle(box).overflowX)) return false;
        const isWideThing = box.matches("mjx-container, pre, :has(> table)");
        return !(isWideThing && box.getAttribute("tabindex") === "0");
    })
    .map((box) => box.outerHTML.slice(0, 150))"""
_THIN = """() => {
    const formulas = [...document.querySelectorAll("mjx-math[aria-hidden]")];
    const sizes = formulas.map((formula) => formula.getBoundingClientRect());
    formulas.forEach((formula, k) => {
        formula.replaceChildren();
        formula.style.cssText = `width: ${sizes[k].width}px; height: ${sizes[k].height}px`;
    });
    for (const math of document.querySelectorAll("math")) math.textContent = math.textContent;
    const seen = new Set();
    const kind = (node) => node && `${kind(node.parentElement)} ${node.tagName}.${node.className}`;
    for (const token of document.querySelectorAll("pre span, .sig span")) {
        if (token.children.length) continue;
        const key = kind(token);
        if (seen.has(key)) token.replaceWith(token.textContent);
        seen.add(key);
    }
    document.body.normalize();
}"""
_TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def unfolded(page):
    """The page with every fold open, its mathematics typeset and its labs live."""
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('.ss-lab').forEach((root) => root.lab)")
    settle(page)
    return page


def view(page, width, scheme):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
    settle(page)
    return page


def settle(page):
    """Waits until the page's observers have seen the latest change."""
    page.evaluate(f"document.fonts.ready.then(() => {_TWO_FRAMES})")


def thin(page):
    """Drops what takes axe most of its time: formulas' glyphs, and repeats of a kind of token."""
    page.evaluate(_THIN)


def serious_faults(page):
    """What axe-core rates serious or critical."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    return page.evaluate(_FAULTS)


def sideways_faults(page):
    """Whatever scrolls sideways, but for an equation, table or code that the Tab key reaches."""
    return page.evaluate(_SIDEWAYS)
