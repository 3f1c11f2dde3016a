"""Make Jupyter run the lessons with this interpreter, which is the one that has the library."""

import os
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from ipykernel.kernelspec import write_kernel_spec

__all__ = ["own_kernel"]


@contextmanager
def own_kernel() -> Iterator[None]:
    """Within this, ``python3`` names our kernel, whatever else is installed under that name."""
    with TemporaryDirectory(prefix="statespace-kernel-") as folder, mock.patch.dict(os.environ):
        write_kernel_spec(Path(folder, "kernels", "python3"))
        # The PATH is for terminals and for shell commands in cells.
        for name, first in (("JUPYTER_PATH", folder), ("PATH", sysconfig.get_path("scripts"))):
            os.environ[name] = os.pathsep.join(filter(None, [first, os.environ.get(name)]))
        yield
