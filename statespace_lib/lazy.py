"""Let a package load each of its public names on first use."""

import ast
import pkgutil
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from .old_paths import MOVED

__all__ = ["exports", "exports_of_stub"]

_Exports = tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]


def exports_of_stub(package: str) -> _Exports:
    """`exports` of the names that the package's ``__init__.pyi`` imports, a module at a time."""
    stub = ast.parse(pkgutil.get_data(package, "__init__.pyi") or "")
    imports = (line for line in stub.body if isinstance(line, ast.ImportFrom))
    names = {line.module or ".": tuple(alias.name for alias in line.names) for line in imports}
    submodules = names.pop(".", ())
    return exports(package, names, submodules)


def exports(
    package: str, names_by_module: Mapping[str, tuple[str, ...]], submodules: tuple[str, ...] = ()
) -> _Exports:
    """The package's ``__all__``, ``__getattr__`` and ``__dir__``."""
    homes = {name: module for module, names in names_by_module.items() for name in names}
    public = [*homes, *submodules]

    def load(name: str) -> Any:
        # An old module was an attribute of its package, once anything had loaded it.
        if name in submodules or f"{package}.{name}".partition(".")[2] in MOVED:
            return import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(f"{package}.{homes[name]}"), name)
        setattr(sys.modules[package], name, value)
        return value

    return public, load, lambda: sorted(public)
