"""The matrix exponential, for the stiff and the nearly defective matrices that models produce."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Array
from .balancing import balanced

__all__ = ["exponential", "exponentials"]

_ORDER = 25  # of the power series


def exponential(M: Array) -> Array:
    """exp(M) by scaling and squaring. The result is not finite if it overflows.

    SciPy's ``expm`` can be 10 % wrong on a triangular matrix whose diagonal entries differ by
    round-off, such as 0.3 and 0.1 + 0.2, and it loses the slow modes of a stiff matrix.
    """
    if not np.isfinite(M).all():
        return np.full_like(M, np.inf)
    M, units = balanced(M)
    *_, last = _squares(M, _halvings(M))
    return last * units[:, None] / units


def exponentials(M: Array, fractions: Array, rows: int) -> Array:
    """The first rows of exp(M f), for each f from 0 to 1.

    They share the squarings that lead to exp(M): each binary digit of f says whether one of those
    is a factor. The digits beyond them leave so little that the power series does for the rest.
    """
    if not np.isfinite(M).all():
        return np.full((len(fractions), rows, len(M)), np.inf)
    M, units = balanced(M)
    halvings = _halvings(M)
    terms = [np.eye(rows, len(M))]
    for order in range(1, _ORDER + 1):
        terms.append(terms[-1] @ np.ldexp(M, -halvings) / order)
    wholes, rests = np.divmod(np.ldexp(fractions, halvings), 1)
    result = np.tensordot(np.vander(rests, len(terms)), terms[::-1], 1)
    for square in _squares(M, halvings):
        wholes, digits = np.divmod(wholes, 2)
        result[digits == 1] = np.tensordot(result[digits == 1], square, 1)
    return result * (units[:rows, None] / units)


def _squares(M: Array, halvings: int) -> Iterator[Array]:
    """The exponential of M halved that often, and then its repeated squares, up to exp(M)."""
    small, identity = np.ldexp(M, -halvings), np.eye(len(M))
    change = np.zeros_like(M)
    for order in range(_ORDER, 0, -1):
        change = small @ (identity + change) / order
    # A slow mode is 1 + (something tiny) on the diagonal, so the tiny part is carried apart.
    result, excess = identity + change, change.diagonal()
    yield result
    for _ in range(halvings):
        coupling = result * (1 - identity)
        excess = excess * (2 + excess) + (coupling * coupling.T).sum(axis=1)
        result = result @ result
        near_one = np.abs(excess) < 0.5
        excess = np.where(near_one, excess, result.diagonal() - 1)
        np.fill_diagonal(result, np.where(near_one, 1 + excess, result.diagonal()))
        yield result


def _halvings(M: Array) -> int:
    """How often to halve M for its powers to grow no faster than 2ᵏ.

    The norm of M can overstate that growth by far, and each needless squaring costs accuracy.
    """
    exponent = int(np.frexp(np.linalg.norm(M, 1))[1])
    unit = np.ldexp(M, -exponent)
    growth = max(np.linalg.norm(np.linalg.matrix_power(unit, k), 1) ** (1 / k) for k in (4, 5))
    return max(0, exponent + int(np.frexp(max(growth, 1e-50))[1]) - 1)
