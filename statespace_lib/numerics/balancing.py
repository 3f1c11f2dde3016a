"""Changes of units that even out a matrix, so that no state drowns another in round-off."""

from scipy.linalg.lapack import dgebal

from ..core.arrays import Array

__all__ = ["balanced"]


def balanced(M: Array) -> tuple[Array, Array]:
    """M in units that even out its rows and columns, and those units (powers of two)."""
    scaled, _, _, units, _ = dgebal(M, scale=1, permute=0)
    return scaled, units
