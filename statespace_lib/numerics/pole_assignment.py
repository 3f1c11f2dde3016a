"""The algorithms behind pole placement, and the check that every gain must pass."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal

import numpy as np
from scipy.linalg import lapack, svdvals

from ..core.arrays import Array, ComplexArray
from . import high_precision
from .high_precision import Precise, decimals
from .reachable import reach

__all__ = ["assigned_gain"]

# A placed pole may miss by this fraction of its size; a k-fold pole by the k-th root of it.
_ACCEPTABLE = 1e-4
_ACCURATE = 1e-9


def assigned_gain(A: Array, B: Array, poles: ComplexArray) -> Array | None:
    """A gain that gives a controllable pair these poles, or None if round-off defeats them all."""
    with np.errstate(all="ignore"):
        gains = [K for K in _candidates(A, B, poles) if _places(A, B, K, poles, _ACCEPTABLE)]
        # The robust methods may lean on a weak coupling, at an absurd cost in gain.
        costs = [np.abs(A).max() + np.abs(B @ K).max() for K in gains]
        gains = [K for K, cost in zip(gains, costs, strict=True) if cost <= 100 * min(costs)]
        if len(gains) > 1:
            gains = [next((K for K in gains if _places(A, B, K, poles, _ACCURATE)), gains[0])]
    return gains[0] + 0.0 if gains else None  # Adding zero turns −0 into 0.


def _candidates(A: Array, B: Array, poles: ComplexArray) -> list[Array]:
    """Gains to try, the most robust first."""
    if B.shape[1] == 1:
        return [_chain_gain(A, B, poles, [0] * len(A))]
    A_copies, B_copies = high_precision.copies(A, B)
    sources = reach(A_copies, B_copies).inputs
    chained = [_chain_gain(A, B, poles, sources)] if len(sources) == len(A) else []
    inputs = sorted(set(sources))
    if len(inputs) == 1:
        return chained

    def attempts(method: Callable[[Array, Array, ComplexArray], Array]) -> Iterator[Array]:
        """A floating-point method on independent inputs, in the given units and in balanced."""
        for scale in (np.ones(len(A)), lapack.dgebal(A - np.diag(np.diag(A)), scale=1)[3]):
            G = B[:, inputs] / scale[:, None]
            strength = np.abs(G).max(axis=0)
            with suppress(ValueError):
                K = method(A * scale / scale[:, None], G / strength, poles)
                yield np.eye(B.shape[1])[:, inputs] @ (K / strength[:, None] / scale)

    return [*attempts(_robust_gain), *chained, *attempts(_frugal_gain)]


def _robust_gain(A: Array, B: Array, poles: ComplexArray) -> Array:
    """SciPy's gain, which spreads the eigenvectors apart. A pole may repeat once per input."""
    from scipy.signal import place_poles

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Its search need not converge for the poles to be right.
        return place_poles(A, B, poles).gain_matrix


def _frugal_gain(A: Array, B: Array, poles: ComplexArray) -> Array:
    """Place one pole or pair at a time, on the eigenvector that needs the least gain."""
    K, rest = np.zeros(B.T.shape), np.eye(len(A))
    for pole in poles[poles.imag >= 0]:
        n = rest.shape[1]
        shifted = rest.T @ A @ rest - (pole if pole.imag else pole.real) * np.eye(n)
        # Each (x, u) with (A − pI)x = Bu makes x an eigenvector, given Kx = u.
        choices = np.linalg.svd(np.hstack([shifted, -rest.T @ B]))[2][n:].conj().T
        first, second = (choices @ np.linalg.svd(choices[:n])[2][:2].conj().T).T
        options = [first[:, None]]
        if pole.imag:  # The real and imaginary parts must span a plane.
            options = [np.column_stack([v.real, v.imag]) for v in (first, first + 1j * second)]
        best = max(options, key=lambda option: svdvals(option[:n])[-1])
        K += best[n:] @ np.linalg.pinv(best[:n]) @ rest.T
        rest = rest @ np.linalg.svd(best[:n])[0][:, best.shape[1] :]
    return K


def _chain_gain(A: Array, B: Array, poles: ComplexArray, sources: list[int]) -> Array:
    """Ackermann's formula, extended to several inputs as in Luenberger's canonical form.

    Input j drives a chain of ``sources.count(j)`` integrators. The row that reads the far end of
    each chain is multiplied by A − pI for that chain's share of the poles.
    """
    inputs = sorted(set(sources))
    lengths = [sources.count(j) for j in inputs]
    with high_precision.many_digits():
        F, G = decimals(A), decimals(B[:, inputs])
        columns = [x for b, k in zip(G.T, lengths, strict=True) for x in _powers(F, b, k)]
        ends = high_precision.identity(len(A))[:, np.cumsum(lengths) - 1]
        rows = high_precision.solve(np.array(columns), ends).T
        drive = np.array([_powers(F.T, q, k)[-1] for q, k in zip(rows, lengths, strict=True)]) @ G
        room = np.array(lengths)
        for pole in sorted(poles[poles.imag >= 0], key=lambda pole: not pole.imag):
            real, imag = decimals([pole.real, pole.imag])
            shifted = F - real * high_precision.identity(len(A))
            j, *others = np.argsort(-room, kind="stable")
            if not imag:
                rows[j] = rows[j] @ shifted
                room[j] -= 1
            elif room[j] > 1:
                rows[j] = rows[j] @ shifted @ shifted + imag**2 * rows[j]
                room[j] -= 2
            else:  # Two chains with one place each share the pair.
                both = [j, others[0]]
                rows[both] = rows[both] @ shifted + np.array([[0, -imag], [imag, 0]]) @ rows[both]
                room[both] -= 1
        K = np.zeros(B.T.shape)
        K[inputs] = high_precision.solve(drive, rows).astype(float)
    return K


def _powers(A: Precise, b: Precise, count: int) -> list[Precise]:
    vectors = [b]
    for _ in range(count - 1):
        vectors.append(A @ vectors[-1])
    return vectors


def _places(A: Array, B: Array, K: Array, poles: ComplexArray, miss: float) -> bool:
    """Whether A − BK has these poles, without computing eigenvalues, which repeats spoil.

    By Rouché's theorem, two polynomials have equally many roots inside a circle on which their
    difference is smaller than one of them.
    """
    # The poles must survive one more rounding, or no later calculation would find them.
    rounding = np.finfo(float).eps * np.random.default_rng(0).uniform(-1, 1, A.shape)
    loop = (A - B @ K) * (1 + rounding)
    if not np.isfinite(loop).all():
        return False
    # A pole at or near zero has no size of its own to measure a miss by.
    least = min(1.0, np.abs([*np.linalg.eigvals(A), *poles]).max()) or 1.0
    sizes = np.where(np.abs(poles) < 0.05 * least, least, np.abs(poles))
    repeats = np.sum(np.abs(poles - poles[:, None]) <= 0.05 * sizes, axis=0)
    radii = sizes * miss ** (1 / repeats)
    points = np.ravel(poles + radii * np.exp(1j * (0.3 + np.arange(6)))[:, None])
    unit = np.exp(np.log(sizes).mean())
    with high_precision.many_digits():
        difference = _characteristic(decimals(loop)) - _polynomial(poles)
        difference /= Decimal(unit) ** np.arange(len(A) + 1, dtype=object)
    wanted = np.prod((points[:, None] - poles) / unit, axis=1)
    return bool(np.all(np.abs(np.polyval(difference.astype(float), points / unit)) < abs(wanted)))


def _characteristic(A: Precise) -> Precise:
    """The coefficients of det(sI − A), by the Faddeev–LeVerrier recursion."""
    I = high_precision.identity(len(A))
    coefficients, M = [Decimal(1)], 0 * I
    for k in range(1, len(A) + 1):
        M = A @ (M + coefficients[-1] * I)
        coefficients.append(-np.trace(M) / k)
    return np.array(coefficients)


def _polynomial(poles: ComplexArray) -> Precise:
    coefficients = decimals([1])
    for pole in poles[poles.imag >= 0]:
        real, imag = decimals([pole.real, pole.imag])
        factor = [1, -2 * real, real**2 + imag**2] if imag else [1, -real]
        coefficients = np.convolve(coefficients, np.array(factor))
    return coefficients
