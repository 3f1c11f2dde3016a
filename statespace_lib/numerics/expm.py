"""The matrix exponential, for the stiff and the nearly defective matrices that models produce."""

import numpy as np

from ..core.arrays import Array
from .balancing import balanced

__all__ = ["exponential"]


def exponential(M: Array) -> Array:
    """exp(M) by scaling and squaring. The result is not finite if it overflows.

    SciPy's ``expm`` can be 10 % wrong on a triangular matrix whose diagonal entries differ by
    round-off, such as 0.3 and 0.1 + 0.2, and it loses the slow modes of a stiff matrix.
    """
    if not np.isfinite(M).all():
        return np.full_like(M, np.inf)
    M, units = balanced(M)
    halvings = _halvings(M)
    small, identity = np.ldexp(M, -halvings), np.eye(len(M))
    change = np.zeros_like(M)
    for order in range(25, 0, -1):
        change = small @ (identity + change) / order
    # A slow mode is 1 + (something tiny) on the diagonal, so the tiny part is carried apart.
    result, excess = identity + change, change.diagonal()
    for _ in range(halvings):
        coupling = result * (1 - identity)
        excess = excess * (2 + excess) + (coupling * coupling.T).sum(axis=1)
        result = result @ result
        near_one = np.abs(excess) < 0.5
        excess = np.where(near_one, excess, result.diagonal() - 1)
        np.fill_diagonal(result, np.where(near_one, 1 + excess, result.diagonal()))
    return result * units[:, None] / units


def _halvings(M: Array) -> int:
    """How often to halve M for its powers to grow no faster than 2ᵏ.

    The norm of M can overstate that growth by far, and each needless squaring costs accuracy.
    """
    exponent = int(np.frexp(np.linalg.norm(M, 1))[1])
    unit = np.ldexp(M, -exponent)
    growth = max(np.linalg.norm(np.linalg.matrix_power(unit, k), 1) ** (1 / k) for k in (4, 5))
    return max(0, exponent + int(np.frexp(max(growth, 1e-50))[1]) - 1)
