"""Divide the machine's cores among processes."""

import os

__all__ = ["share_cores"]


def share_cores() -> int:
    """How many cores there are to use. Processes started from now on keep to one thread each."""
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
