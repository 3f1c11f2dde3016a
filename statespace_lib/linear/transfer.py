"""Transfer functions of numeric models, worked in exact arithmetic so that factors cancel."""

from typing import Any

import sympy as sp

from ..core.arrays import Array

__all__ = ["transfer_matrix"]


def transfer_matrix(A: Array, B: Array, C: Array, D: Array, variable: str) -> sp.Matrix:
    """C (sI − A)⁻¹ B + D, each entry in lowest terms over a monic denominator."""
    s = sp.Symbol(variable)
    a, b, c, d = (
        sp.Matrix(*M.shape, [sp.Rational(f"{entry:.12g}") for entry in M.flat])
        for M in (A, B, C, D)
    )
    characteristic = a.charpoly(s)

    def entry(row: int, column: int) -> Any:
        # The matrix determinant lemma: det(sI − A + bc) = det(sI − A) (1 + c (sI − A)⁻¹ b).
        closed = (a - b[:, column] * c[row, :]).charpoly(s)
        whole = closed + characteristic * (d[row, column] - 1)
        top, bottom = whole.to_field().cancel(characteristic, include=True)
        return _in_decimals(top.quo_ground(bottom.LC())) / _in_decimals(bottom.monic())

    return sp.Matrix(*D.shape, entry)


def _in_decimals(polynomial: Any) -> Any:
    return sum(
        (coefficient if coefficient.is_Integer else float(coefficient)) * polynomial.gen**power
        for (power,), coefficient in polynomial.terms()
    )
