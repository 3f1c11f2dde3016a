"""Join the runtime's modules into one script, and the palette to its style sheet.

Browsers refuse to import modules from ``file://``, and a widget is sent as one string. The
modules keep to named imports and exported declarations, so joining them needs no build tool.
"""

import re
from functools import cache
from pathlib import Path

from ..core.palette import ROLES

__all__ = ["page_script", "style_sheet", "widget_module"]

_STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./([\w-]+)\.js";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:(?:async )?function|const|class) (\w+))", re.MULTILINE)
_LINE_WIDTH = 2


@cache
def page_script() -> str:
    """A classic script that brings every lab on a page to life."""
    return f'(() => {{\n"use strict";\n{_joined("page")}}})();\n'


@cache
def widget_module() -> str:
    """The module that anywidget loads."""
    return f'{_joined("widget")}export default modules["widget"];\n'


@cache
def style_sheet() -> str:
    """The labs' CSS, with a class for each role of the palette."""
    roles = [
        f".ss-lab .ss-role-{name} {{ --ss-role: light-dark({role.light}, {role.dark}); "
        f"--ss-dashes: {' '.join(str(_LINE_WIDTH * dash) for dash in role.dashes) or 'none'}; }}"
        for name, role in ROLES.items()
    ]
    sheets = [path.read_text(encoding="utf-8") for path in sorted(_STATIC.glob("*.css"))]
    return "\n".join([*sheets, *roles, ""])


def _joined(entry: str) -> str:
    wrapped: dict[str, str] = {}

    def include(name: str) -> None:
        if name in wrapped:
            return
        source = (_STATIC / f"{name}.js").read_text(encoding="utf-8")
        for _, dependency in _IMPORT.findall(source):
            include(dependency)
        exports = ", ".join(exported for _, exported in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", _IMPORT.sub(r'const \1 = modules["\2"];', source))
        wrapped[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'

    include(entry)
    return "const modules = {};\n" + "".join(wrapped.values())
