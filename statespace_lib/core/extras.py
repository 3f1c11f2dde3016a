"""Name the missing extra before a command fails on an import."""

from importlib.util import find_spec

from ..errors import StateSpaceError

__all__ = ["require"]


def require(module: str, extra: str) -> None:
    """Refuse to go on without ``module``, which the course's extra ``extra`` installs."""
    if find_spec(module) is None:
        raise StateSpaceError(
            f"This command needs {module}. Install the course again with its [{extra}] extra."
        )
