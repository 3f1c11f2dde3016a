"""Other state-space models of the same response."""

from ..core.arrays import Array
from ..numerics import high_precision
from ..numerics.eigenvalues import Spectrum, without_false_couplings
from ..numerics.high_precision import Precise
from ..numerics.reachable import shifts_for, widest_reach
from .model import StateSpace, checked_model

__all__ = ["minimal"]


def minimal(sys: StateSpace) -> tuple[Array, Array, Array, Array]:
    """A, B, C and D without the modes that the input cannot move or the output cannot see.

    The response from rest is unchanged. There may be no states left.
    """
    sys = checked_model(sys)
    A, B, C = high_precision.copies(without_false_couplings(sys.A), sys.B, sys.C)
    shifts = shifts_for(Spectrum(sys.A))
    all_seen = not widest_reach([M.T for M in A], [M.T for M in C], shifts).rest.size
    # Each pass returns the dual, so the second removes what is unseen and turns the model back.
    # It is spared when it can be, because it inherits the uncertainty of the first.
    for needed in (True, not all_seen):
        if needed:
            found = widest_reach(A, B, shifts)
            states = [sorted(found.states)] * len(A)
            parts = high_precision.each(_part, A, B, C, found.bases, states)
            A, B, C = map(list, zip(*parts, strict=True))
        A, B, C = ([M.T for M in versions] for versions in (A, C, B))
    if len(A[0]) == sys.n_states:
        return sys.A, sys.B, sys.C, sys.D
    return high_precision.rounded(A), high_precision.rounded(B), high_precision.rounded(C), sys.D


def _part(
    A: Precise, B: Precise, C: Precise, basis: Precise, states: list[int]
) -> tuple[Precise, Precise, Precise]:
    """The model on the span of `basis`, with `states` as its coordinates."""
    if len(states) == len(A):
        return A, B, C
    V = high_precision.solve(basis[states].T, basis.T).T
    return A[states] @ V, B[states], C @ V
