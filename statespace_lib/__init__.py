"""The library behind the course: ``import statespace_lib as ss``.

``__init__.pyi`` lists the names. Each is loaded on first use, so a script that only needs numbers
never pays for SymPy, Matplotlib or the widget stack.
"""

import sys

from .lazy import exports_of_stub
from .old_paths import OldPaths

__all__, __getattr__, __dir__ = exports_of_stub(__name__)
sys.meta_path.insert(0, OldPaths())
