"""The part of a step response that dies away, as a formula that is cheap at any time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import logm, rsf2csf, schur, solve_sylvester
from scipy.linalg.lapack import ztrsen
from scipy.sparse.csgraph import connected_components

from ..core.arrays import Array, ComplexArray

__all__ = ["Transient", "expand"]

# A discrete pole near 0 has no logarithm, so the first samples are simulated. Poles smaller
# than _FORGOTTEN have left no trace by the end of them.
_SIMULATED = 1024
_FORGOTTEN = 0.85


@dataclass(frozen=True, eq=False)
class Transient:
    """The sum of terms ``weight * (rate * t)**power * exp(pole * t)``, where rate = −Re(pole).

    In discrete time, t counts samples. `head` holds the first ones, and the terms' clock
    starts where it ends.
    """

    weights: ComplexArray
    powers: Array
    poles: ComplexArray
    head: Array

    @property
    def discrete(self) -> bool:
        """Whether only whole values of t exist."""
        return self.head.size > 0

    def __call__(self, t: Array, derivative: int = 0) -> Array:
        """The sum at each time, or its first or second derivative."""
        elapsed = np.maximum(t - len(self.head), 1e-100)[:, None]
        terms = self._sizes(elapsed) * np.exp(1j * self.poles.imag * elapsed)
        if derivative:
            growth = self.poles + self.powers / elapsed
            terms *= growth if derivative == 1 else growth**2 - self.powers / elapsed**2
        values = (terms @ self.weights).real
        early = t < len(self.head)
        values[early] = 0 if derivative else self.head[t[early].astype(int)]
        return values

    def bounds(self, start: float, end: float, floor: float) -> tuple[float, float, float]:
        """Limits on the sum between two times, and the speed of its fastest term above `floor`."""
        if start < len(self.head):
            return -np.inf, np.inf, 1
        start, end = (max(t - len(self.head), 1e-100) for t in (start, end))
        # Each term's size rises to a single summit and then falls.
        largest = self._sizes(np.clip(self.powers / -self.poles.real, start, end))
        smallest = np.minimum(self._sizes(start), self._sizes(end))
        envelope = np.abs(self.weights) * largest
        turn = self.weights * np.exp(0.5j * self.poles.imag * (start + end))
        swing = envelope * np.abs(self.poles.imag) * (end - start) / 2
        extremes = turn.real * np.array([smallest, largest])
        low = np.maximum(extremes.min(axis=0) - swing, -envelope)
        high = np.minimum(extremes.max(axis=0) + swing, envelope)
        return low.sum(), high.sum(), np.abs(self.poles[envelope > floor]).max(initial=0)

    def horizon(self) -> float:
        """A time by which every term has shrunk to nothing."""
        return len(self.head) + ((80 + 3 * self.powers) / -self.poles.real).max(initial=0)

    def _sizes(self, t: Array | float) -> Array:
        scaled = -self.poles.real * t
        return np.exp(self.powers * np.log(scaled) - scaled)


def expand(A: Array, c: Array, x: Array, discrete: bool) -> Transient:
    """The output c exp(At) x, or c Aᵏ x in discrete time, of a stable and balanced A."""
    head = np.empty(_SIMULATED + len(A) if discrete else 0)
    for k in range(len(head)):
        head[k], x = c @ x, A @ x
    terms = []
    for T, Z, wanted in _triangular_forms(A, discrete):
        poles = T.diagonal()[wanted]
        for group in _groups(np.log(poles) if discrete else poles):
            block, left, right = _isolated(T, Z, np.isin(np.arange(len(A)), wanted[group]))
            terms += _series(_logarithm(block) if discrete else block, c @ left, right @ x)
    weights, powers, centres = np.array(terms, dtype=complex).reshape(-1, 3).T
    return Transient(weights, powers.real, centres, head)


def _triangular_forms(A: Array, discrete: bool) -> list[tuple[ComplexArray, ComplexArray, Any]]:
    """Schur forms A = Z T Zᴴ, each with the positions of the poles to be taken from it."""
    T, Z = rsf2csf(*schur(A))
    sizes = np.abs(T.diagonal())
    if discrete:
        return [(T, Z, np.flatnonzero(sizes > _FORGOTTEN))]
    order = np.argsort(sizes)
    gaps = sizes[order[:-1]] / sizes[order[1:]]
    if gaps.min(initial=1) > 1e-3:
        return [(T, Z, order)]
    # Round-off swamps the slow poles of a stiff A, but they are the large ones of its inverse.
    slow = gaps.argmin() + 1
    lags, W = rsf2csf(*schur(np.linalg.inv(A)))
    longest = np.argsort(-np.abs(lags.diagonal()))[:slow]
    return [(T, Z, order[slow:]), (np.linalg.inv(lags), W, longest)]


def _groups(poles: ComplexArray) -> list[Array]:
    """Poles too close to part within their lifetime: separately, their terms would cancel."""
    close = np.abs(poles - poles[:, None]) < -0.1 * poles.real
    count, labels = connected_components(close, directed=False)
    return [labels == label for label in range(count)]


def _isolated(T: ComplexArray, Z: ComplexArray, chosen: Any) -> tuple[ComplexArray, ...]:
    """The chosen poles' share of Z T Zᴴ, as ``left @ block @ right``."""
    k = int(chosen.sum())
    T, Z, *_ = ztrsen(chosen, T, Z, job="N")
    right = Z[:, :k].conj().T
    if k < len(T):
        right = right + solve_sylvester(T[:k, :k], -T[k:, k:], T[:k, k:]) @ Z[:, k:].conj().T
    return T[:k, :k], Z[:, :k], right


def _logarithm(block: ComplexArray) -> ComplexArray:
    # Dividing by one pole keeps the whole group on one branch of the logarithm.
    return np.log(block[0, 0]) * np.eye(len(block)) + logm(block / block[0, 0])


def _series(block: ComplexArray, c: ComplexArray, x: ComplexArray) -> list[tuple[Any, ...]]:
    """The terms of c exp(block t) x, from the Taylor series about the centre of its poles."""
    poles = block.diagonal()
    centre = complex((poles.real.min() + poles.real.max()) / 2, poles.imag.mean())
    offset = (block - centre * np.eye(len(block))) / -centre.real
    terms, largest = [], 0.0
    # Term k peaks near |c offsetᵏ x|. Past k = 150, k! would overflow.
    factorial = 1.0
    for power in range(150):
        size = float(np.abs(c) @ np.abs(x))
        largest = max(largest, size)
        if power >= len(block) and size <= 1e-17 * largest:
            break
        terms.append((c @ x / factorial, power, centre))
        x, factorial = offset @ x, factorial * (power + 1)
    return terms
