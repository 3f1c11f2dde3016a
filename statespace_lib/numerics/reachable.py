"""The directions that an input can reach, by elimination with many digits."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Array
from .eigenvalues import Pole, Spectrum, without_false_couplings
from .high_precision import Precise, certainty, copies, each, identity, solve

__all__ = ["Reach", "fixed_poles", "krylov", "reach", "shifts_for", "widest_reach"]


@dataclass(frozen=True)
class Reach:
    """The directions that an input can reach.

    Attributes
    ----------
    states : list of int
        One state per direction; together they are coordinates for the reachable subspace.
    inputs : list of int
        The input that each direction came from.
    bases : list of (n, rank) arrays
        The directions, in the model and in each copy.
    rest : (n − rank, n − rank) ndarray
        What A does to everything else.
    """

    states: list[int]
    inputs: list[int]
    bases: list[Precise]
    rest: Array


def reach(A: Sequence[Precise], B: Sequence[Precise], shifts: Sequence[float] = ()) -> Reach:
    """Eliminate among the columns of B, AB, A²B … for as long as the copies agree on a pivot.

    Powers of A magnify any error in a fast hidden mode until it drowns the slow modes. With
    `shifts`, each (A − shift)⁻¹ is applied as well, which reaches the same subspace without
    that, and the best known column is taken at each step instead of the earliest.
    """
    n, m = B[0].shape
    sweeps = each(lambda A, B: _Sweep(A, B, shifts), A, B)
    remaining, sources = list(range(n)), list(range(m))
    states, inputs = [], []
    while (sure := certainty([sweep.columns for sweep in sweeps])).max(initial=0) > 2:
        best = sure.max(axis=0)
        column = int(np.argmax(best if shifts else best > 2))
        row = int(np.argmax(sure[:, column]))
        each(_Sweep.eliminate, sweeps, *([x] * len(sweeps) for x in (row, column, remaining)))
        states.append(remaining.pop(row))
        inputs.append(sources.pop(column))
        sources += inputs[-1:] * (1 + len(shifts))
    bases = [sweep.basis[:, : len(states)] for sweep in sweeps]
    return Reach(states, inputs, bases, sweeps[0].operators[0].astype(float))


class _Sweep:
    """One copy's elimination. Its matrices shrink by a state for each direction found."""

    def __init__(self, A: Precise, B: Precise, shifts: Sequence[float]) -> None:
        I = identity(len(A))
        self.operators = [A, *(solve(A - Decimal.from_float(s) * I, I) for s in shifts)]
        self.columns = B
        self.basis = 0 * I

    def eliminate(self, row: int, column: int, remaining: list[int]) -> None:
        direction = self.columns[:, column] / self.columns[row, column]
        self.basis[remaining, len(self.basis) - len(remaining)] = direction

        def projected(M: Precise) -> Precise:
            return np.delete(M - np.outer(direction, M[row]), row, axis=0)

        operators = [projected(M) for M in self.operators]
        kept = projected(np.delete(self.columns, column, axis=1))
        self.columns = np.column_stack([kept, *(M @ direction for M in operators)])
        self.operators = [np.delete(M, row, axis=1) for M in operators]


def fixed_poles(A: Array, B: Array) -> list[Pole]:
    """The modes that B cannot move, each with its error bar."""
    cleaned = without_false_couplings(A)
    if _plainly_full_rank(cleaned, B):
        return []
    spectrum = Spectrum(A)
    A_copies, B_copies = copies(cleaned, B)
    rest = widest_reach(A_copies, B_copies, shifts_for(spectrum)).rest
    # The poles of A are known more accurately than those of the part that is left over.
    unused = [pole for pole in spectrum.poles for _ in range(pole.count)]
    return [
        unused.pop(int(np.argmin([abs(pole.value - estimate) for pole in unused])))
        for estimate in np.linalg.eigvals(rest)
    ]


def krylov(A: NDArray[Any], B: NDArray[Any], count: int) -> NDArray[Any]:
    """[B, AB, …], with `count` blocks, in floats or decimals."""
    blocks = [B]
    for _ in range(count - 1):
        blocks.append(A @ blocks[-1])
    return np.hstack(blocks)


@np.errstate(all="ignore")
def _plainly_full_rank(A: Array, B: Array) -> bool:
    """Whether [B, AB, …] keeps rank n, however each entry of A and B changes by 1e-10 of itself."""
    n = len(A)
    terms = krylov(abs(A), abs(B), n)  # What each entry would be if nothing cancelled.
    lengths = terms.max(axis=0) + np.finfo(float).tiny
    try:
        W = krylov(A, B, n) / lengths
        inverse = np.linalg.inv(W) if B.shape[1] == 1 else np.linalg.pinv(W)
        # The changed W times `inverse` differs from I by at most this, so it cannot be singular.
        doubt = abs(W @ inverse - np.eye(n)) + 1e-10 * n * (terms / lengths) @ abs(inverse)
        return bool(abs(np.linalg.eigvals(doubt)).max() < 0.5)
    except np.linalg.LinAlgError:  # W is singular, or has overflowed.
        return False


def widest_reach(A: list[Precise], B: list[Precise], shifts: list[float]) -> Reach:
    """`reach`, with the shifts only if it falls short without them."""
    found = reach(A, B)
    if not found.rest.size:
        return found
    # The quick search can stop early on a stiff model, so a shortfall gets a second look.
    return max(reach(A, B, shifts), found, key=lambda result: len(result.states))


def shifts_for(spectrum: Spectrum) -> list[float]:
    """A real number near a pole, but not on it, for every time scale in the model."""
    poles = [pole.value for pole in spectrum.poles if pole.value]
    per_decade = max(2, 200 // max(len(poles), 10))  # Each shift costs as much as a whole search.
    by_scale = {round(per_decade * np.log10(abs(p))): np.copysign(abs(p), p.real) for p in poles}
    return [float(pole) * (1 + np.pi / 100) for pole in by_scale.values()]
