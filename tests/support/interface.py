"""Describes the library that is on the path: its modules, names, arguments and flags."""

import argparse
import inspect
import pkgutil
from importlib import import_module

import statespace_lib
from statespace_lib import cli


def arguments(value):
    """(name, kind, default) for each argument. A constant has none."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [(p.name, p.kind.name, _default(p.default)) for p in parameters]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, str | float | int | tuple | None) else "an object"


def names():
    """The arguments of everything public, by ``module:name`` or ``module:Class.member``."""
    found = {}
    modules = pkgutil.walk_packages(statespace_lib.__path__, "statespace_lib.")
    for module in [statespace_lib, *(import_module(entry.name) for entry in modules)]:
        own = [name for name, value in vars(module).items() if _is_own(module, name, value)]
        for name in {*getattr(module, "__all__", ()), *own}:
            value = getattr(module, name)
            found[f"{module.__name__}:{name}"] = arguments(value)
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_") and hasattr(value, member):
                    found[f"{module.__name__}:{name}.{member}"] = arguments(getattr(value, member))
    return found


def _is_own(module, name, value):
    is_defined_here = getattr(value, "__module__", None) == module.__name__
    return not name.startswith("_") and (is_defined_here or (name.isupper() and len(name) > 1))


def flags(parser=None):
    """Every option and positional argument of the command, after its subcommands' names."""
    for action in (parser or cli._parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from (f"{name} {flag}" for flag in flags(command))
        else:
            yield from action.option_strings or [action.dest]
