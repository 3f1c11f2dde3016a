"""The Kalman filter over a stretch in which the model, the noise and the sensors stay the same.

The covariances do not depend on the readings, so they are found first, by doubling, and only until
they settle. What is left is a linear recursion. This works with P itself and not its square root,
so it declines any stretch in which that would cost digits.
"""

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Array
from ..linear.model import StateSpace
from ..numerics.linear_recursion import in_blocks, stepwise

__all__ = ["filter_at_once"]

# Each tolerance is relative to the standard deviations, so none depends on units.
_DRIFT = 1e-11  # what a settled covariance could still change, by the end of the stretch
_STEP_ERROR = 1e-12  # between a covariance from doubling and one from an ordinary step
_NARROWEST = 1e-6  # the least eigenvalue of a matrix of correlations


def filter_at_once(
    sys: StateSpace, y: Array, u: Array, Q: Array, R: Array, x0: Array, P0: Array
) -> tuple[Array, ...] | None:
    """The fields of `Estimates`, or None if they cannot be trusted.

    P, K and S may have fewer rows than `y`: their last row then holds for the rest.
    """
    seen = ~np.isnan(y[0])
    with np.errstate(all="ignore"):
        try:
            P, gains, S = _covariances(sys, seen, Q, R, P0, len(y))
        except np.linalg.LinAlgError:
            return None
        K = np.zeros((len(P), *sys.C.T.shape))
        K[:, :, seen] = gains
        known = np.hstack([u, np.where(seen, y - u @ sys.D.T, 0)])
        kept = np.eye(sys.n_states) - K @ sys.C
        F, G = kept @ sys.A, np.concatenate([kept @ sys.B, K], axis=2)
        early = stepwise(F, np.einsum("kij,kj->ki", G, known[: len(G)]), x0)
        x = np.vstack([early[:-1], in_blocks(F[-1], G[-1], known[len(G) :], early[-1])])
        innovation = y - x[:-1] @ (sys.C @ sys.A).T - u @ (sys.C @ sys.B + sys.D).T
    return (x[1:], P, K, innovation, S) if np.isfinite(x).all() else None


def _covariances(
    sys: StateSpace, seen: NDArray[np.bool_], Q: Array, R: Array, P0: Array, count: int
) -> tuple[Array, Array, Array]:
    """P, the seen channels' K, and S. Raises LinAlgError if they fail their checks."""
    A, C, R_seen = sys.A, sys.C[seen], R[seen][:, seen]
    priors = _priors(A, C.T @ np.linalg.solve(R_seen, C), Q, A @ P0 @ A.T + Q, count)
    S = sys.C @ priors @ sys.C.T + R
    S_seen = S[:, seen][:, :, seen]
    K = _transposed(np.linalg.solve(S_seen, C @ priors))
    kept = np.eye(len(A)) - K @ C
    P = _symmetric(kept @ priors @ _transposed(kept) + K @ R_seen @ _transposed(K))
    for covariances in (priors, S_seen, P):
        _require_width(covariances)
    if not _difference(A @ P[:-1] @ A.T + Q, priors[1:]) <= _STEP_ERROR:
        raise np.linalg.LinAlgError("Doubling has strayed from the filter's own recursion.")
    return P, K, _symmetric(S)


def _priors(A: Array, G: Array, Q: Array, first: Array, count: int) -> Array:
    """The covariance before each correction, until it settles or there are `count` of them.

    One step takes P to Q + A (I + P G)⁻¹ P Aᵀ, with G = Cᵀ R⁻¹ C. Two steps have the same form with
    other A, G and Q, so each pass can carry all the covariances so far as far again.
    """
    priors, identity = first[None], np.eye(len(A))
    while len(priors) < count:
        P = priors[: count - len(priors)]
        later = Q + A @ np.linalg.solve(identity + P @ G, P) @ A.T
        priors = np.concatenate([priors, _symmetric(later)])
        recent = priors[-max(len(priors) // 4, 2) :]
        if len(recent) >= 8 and _difference(recent, recent[-1:]) * count <= _DRIFT * len(recent):
            break
        through, spread = np.hsplit(np.linalg.solve(identity + Q @ G, np.hstack([A, Q])), 2)
        A, G, Q = A @ through, G + A.T @ G @ through, Q + A @ spread @ A.T
    return priors


def _require_width(covariances: Array) -> None:
    correlations = covariances / _scales(covariances)
    if not np.isfinite(correlations).all():
        raise np.linalg.LinAlgError("A variance is zero or not finite.")
    np.linalg.cholesky(correlations - _NARROWEST * np.eye(covariances.shape[1]))


def _difference(these: Array, those: Array) -> float:
    return float((np.abs(these - those) / _scales(those)).max(initial=0))


def _scales(covariances: Array) -> Array:
    deviations = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    return np.asarray(deviations[:, :, None] * deviations[:, None, :])


def _transposed(matrices: NDArray[np.floating]) -> Array:
    # A product of stacked matrices is several times quicker when they are contiguous.
    return np.ascontiguousarray(matrices.swapaxes(1, 2), float)


def _symmetric(matrices: Array) -> Array:
    return (matrices + matrices.swapaxes(1, 2)) / 2
