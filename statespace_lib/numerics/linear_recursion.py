"""The linear recursion x[k+1] = F x[k] + G v[k], without a Python step for every sample."""

from collections.abc import Iterable

import numpy as np
from scipy.linalg.blas import dtbsv

from ..core.arrays import Array

__all__ = ["by_substitution", "in_blocks", "stepwise"]

_BLOCK = 16
# Blocks or steps that are taken together: few enough to stay in the processor's cache.
_BATCH = 1024
# How well two blocks must meet, as a fraction of the largest value so far.
_SEAM = 1e-12


def stepwise(transitions: Iterable[Array], drive: Array, x0: Array) -> Array:
    """x0 and the states after it, where step k is x ← transitions[k] x + drive[k]."""
    x = np.vstack([x0, drive])
    for F, before, after in zip(transitions, x, x[1:], strict=False):
        after += F @ before
    return x


def by_substitution(F: Array, G: Array, kinds: np.ndarray, v: Array, x0: Array) -> Array:
    """x0 and the states after it, where step k has the matrices F[kinds[k]] and G[kinds[k]].

    The steps are a banded, triangular system of equations, which BLAS solves in their order.
    """
    n, drive = len(x0), np.einsum("kij,kj->ki", G[kinds], v)
    if n > 16:  # filling the band would take longer than Python's loop
        return stepwise((F[kind] for kind in kinds), drive, x0)
    x, (i, j) = np.vstack([x0, drive]), np.indices((n, n))
    for first in range(0, len(v), _BATCH):
        steps = kinds[first : first + _BATCH]
        band, span = np.zeros((len(steps) + 1, n, 2 * n)), slice(first, first + _BATCH + 1)
        band[:-1, j, n + i - j] = -F[steps]
        solved = dtbsv(2 * n - 1, band.reshape(-1, 2 * n).T, x[span].ravel(), lower=1, diag=1)
        x[span] = solved.reshape(-1, n)
    return x


def in_blocks(F: Array, G: Array, v: Array, x0: Array) -> Array:
    """x0 and the states after it, one for each row of `v`.

    The samples are cut into blocks. The starts of the blocks obey a shorter recursion of the same
    kind, in a power of F, and from those starts all the blocks are stepped together. Powers of an
    unstable or far from normal matrix can be wrong, so each block must end where the next began.
    If one does not, every step is taken singly.
    """
    (n, m), count = G.shape, len(v) // _BLOCK
    if count >= 4:
        whole, both = count * _BLOCK, np.hstack([F, G])
        inputs = v[:whole].reshape(count, _BLOCK, m)
        starts = in_blocks(*_one_block(F, G), inputs.reshape(count, _BLOCK * m), x0)
        x, ends = np.empty((len(v) + 1, n)), np.empty((count, n))
        states = x[:whole].reshape(count, _BLOCK, n)
        for first in range(0, count, _BATCH):
            batch = slice(first, first + _BATCH)
            states[batch], ends[batch] = _stepped(both, starts[:-1][batch], inputs[batch])
        terms = np.abs(np.hstack([states[:, -1], inputs[:, -1]])) @ np.abs(both).T
        largest = np.maximum.accumulate(terms)
        if np.isfinite(largest[-1]).all() and (np.abs(ends - starts[1:]) <= _SEAM * largest).all():
            x[whole:] = in_blocks(F, G, v[whole:], starts[-1])
            return x
    return stepwise([F] * len(v), v @ G.T, x0)


def _one_block(F: Array, G: Array) -> tuple[Array, Array]:
    """What a block's first state, and each of its inputs, add to the next block's first state."""
    for _ in range(_BLOCK.bit_length() - 1):
        F, G = F @ F, np.hstack([F @ G, G])
    return F, G


def _stepped(both: Array, starts: Array, inputs: Array) -> tuple[Array, Array]:
    """The states within each block, and the state after it. `both` is F beside G."""
    n = len(both)
    # Indexed by step, entry and block, so that each step is one product of whole rows.
    work = np.empty((_BLOCK + 1, both.shape[1], len(starts)))
    work[0, :n], work[:-1, n:] = starts.T, inputs.transpose(1, 2, 0)
    for k in range(_BLOCK):
        np.matmul(both, work[k], out=work[k + 1, :n])
    return work[:-1, :n].transpose(2, 0, 1), work[-1, :n].T
