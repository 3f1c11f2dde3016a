"""Where the shipped course is, and which files belong to it and to the library.

The wheel's build hook imports this module, so it may use only the standard library.
"""

from fnmatch import fnmatch
from pathlib import Path

from .errors import StateSpaceError

__all__ = ["course_files", "course_root", "library_files"]

_LIBRARY = Path(__file__).resolve().parent
_SOURCE_SUFFIXES = (".py", ".pyi", ".js", ".css", ".in")
_FILES = ("_config.yml", "_toc.yml", "LICENSE", ".gitignore")
_FOLDERS = ("book", "homework", "lessons")
# What .gitignore lists. An sdist or an installed copy has no git to ask.
_STRAY_NAMES = (".*", "__pycache__", "_build", "build", "dist", "*.egg-info", "node_modules")
_STRAY_PATHS = ("lessons/*.md", "lessons/ruff.toml")


def course_root() -> Path:
    """The copy that the wheel carries, or the checkout that the library runs from."""
    # The wheel's copy comes first, because the folder above an installed library is not ours.
    for folder in (_LIBRARY / "course", _LIBRARY.parent):
        if (folder / "_config.yml").is_file() and (folder / "lessons").is_dir():
            return folder
    raise StateSpaceError(
        f"The library in {_LIBRARY} came without the lessons. Install the course again."
    )


def course_files(root: Path) -> list[Path]:
    """The files that make a copy of the course in ``root``, relative to it."""
    found = (path for folder in _FOLDERS for path in (root / folder).rglob("*") if path.is_file())
    relative = sorted(path.relative_to(root) for path in found)
    return [*map(Path, _FILES), *(path for path in relative if not _is_stray(path))]


def library_files() -> dict[str, Path]:
    """The library's source files, by their paths from the folder that holds the package."""
    found = (path for path in _LIBRARY.rglob("*") if path.suffix in _SOURCE_SUFFIXES)
    return {path.relative_to(_LIBRARY.parent).as_posix(): path for path in sorted(found)}


def _is_stray(path: Path) -> bool:
    return any(map(path.match, _STRAY_PATHS)) or any(
        fnmatch(part, name) for part in path.parts for name in _STRAY_NAMES
    )
