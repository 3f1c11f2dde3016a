"""A lab as plain HTML: a fragment for the book, or a page that stands alone."""

import base64
import io
import json
from collections.abc import Mapping
from html import escape
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from .assets import page_script, style_sheet
from .readouts import quantity

__all__ = ["document", "fragment"]


def fragment(spec: Mapping[str, Any], values: Mapping[str, float], figure: Figure) -> str:
    """The lab's description and its figure. The page's runtime swaps in the live lab."""
    # With every "<" escaped, no label can close the script element.
    data = json.dumps({"spec": spec, "values": values}, separators=(",", ":"), allow_nan=False)
    data = data.replace("<", "\\u003c")
    plots = [panel["description"] for panel in spec["panels"] if "description" in panel]
    alt_text = f"{spec['title']}: {'; '.join(plots)}."
    return (
        '<div class="ss-lab tex2jax_ignore mathjax_ignore">'
        f'<script type="application/json">{data}</script>'
        f'<div class="ss-figure"><img alt="{escape(alt_text)}" src="{_source(figure)}">'
        f"{_caption(spec, values)}</div></div>"
    )


def document(title: str, lab_fragment: str) -> str:
    """A whole page, which needs no other file and no network."""
    return f"""<!doctype html>
<html lang="en" class="ss-standalone">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<style>{style_sheet()}</style>
</head>
<body>
<main>{lab_fragment}</main>
<script>{page_script()}</script>
</body>
</html>
"""


def _source(figure: Figure) -> str:
    image = io.BytesIO()
    # With no date and no random ids, the same lab gives the same page.
    with mpl.rc_context({"svg.hashsalt": "lab"}):
        figure.savefig(image, format="svg", dpi=200, facecolor="white", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def _caption(spec: Mapping[str, Any], values: Mapping[str, float]) -> str:
    """What a reader of the figure would otherwise learn from the controls."""
    settings = [_setting(control, values[control["name"]]) for control in spec["controls"]]
    lines = {"Settings": "; ".join(settings) + "."} if settings else {}
    if spec["challenge"]:
        lines["Challenge"] = spec["challenge"]["task"]
        lines["Goals"] = "; ".join(goal["demand"] for goal in spec["challenge"]["goals"]) + "."
    return "".join(f"<p><b>{name}.</b> {escape(text)}</p>" for name, text in lines.items())


def _setting(control: Mapping[str, Any], value: float) -> str:
    if control["kind"] == "choice":
        return f"{control['label']}: {control['options'][control['stops'].index(value)]}"
    return f"{control['label']}: {quantity(value, control['unit'])}"
