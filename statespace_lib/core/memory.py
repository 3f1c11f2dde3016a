"""Refuse a request that cannot fit in memory, before the system ends the process for it."""

import mmap
import os
from contextlib import suppress
from pathlib import Path

from ..errors import StateSpaceError

__all__ = ["require_room"]

_ALWAYS_FITS = 64e6
# A container, such as Binder's, may use far less than its machine has.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_room(what: str, n_floats: int) -> None:
    """Raise unless this many numbers could be held at once. `what` starts the message."""
    needed = 8 * n_floats
    if needed > _ALWAYS_FITS and not _fits(needed):
        raise StateSpaceError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, which is more than there "
            "is. Use fewer samples, or work through them in pieces."
        )


def _fits(needed: int) -> bool:
    with suppress(AttributeError, ValueError, OSError):
        if needed > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"):
            return False
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            if needed > int(Path(path).read_text()):
                return False
    try:
        # Untouched memory costs nothing, and asking is the only test that Windows allows.
        mmap.mmap(-1, needed).close()
    except (OSError, OverflowError):
        return False
    return True
