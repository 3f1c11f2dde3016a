"""What a problem set's notebook and its checks use: ``import statespace_lib.homework as hw``."""

from ..lazy import exports_of_stub

# Loaded on first use, so that the command line starts without SymPy.
__all__, __getattr__, __dir__ = exports_of_stub(__name__)
