"""Let a package load each of its public names on first use."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from .old_paths import MOVED

__all__ = ["exports"]


def exports(
    package: str, names_by_module: Mapping[str, tuple[str, ...]], submodules: tuple[str, ...] = ()
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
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
