"""How far least-squares estimates can be trusted, when errors linger from reading to reading.

The textbook formula counts every reading as fresh evidence. Here each sensor's error is fresh
noise plus a drift, which is noise that has passed through a lag or a second-order filter. A log
tells the size and kind of the drift only roughly, so the answer is averaged over many, weighted by
their restricted likelihood, which allows for the part of the drift that the fit has absorbed.
"""

import numpy as np
from scipy.fft import dct
from scipy.linalg import orth
from scipy.special import logsumexp, softmax

from ..core.arrays import Array

__all__ = ["pulls", "spread_of_sums"]

# With columns of length 1, a weaker direction than this is only the error of the differences.
_RANK_TOLERANCE = 1e-6
_DAMPING_RATIOS = (0.1, 0.3, 1, 3)
# The drift's power at low frequencies, over that of the fresh noise.
_DRIFT_SIZES = np.geomspace(0.1, 1e6, 22)


def pulls(slopes: Array) -> tuple[Array, list[list[int]]]:
    """How each reading moves each estimate, (N, k), and the groups that no reading separates."""
    lengths = np.linalg.norm(slopes, axis=0)
    lengths[lengths == 0] = 1
    left, sizes, right = np.linalg.svd(slopes / lengths, full_matrices=False)
    seen = sizes > _RANK_TOLERANCE
    linked = np.abs(right[~seen].T @ right[~seen]) > 1e-6
    linked = np.linalg.matrix_power(linked, len(linked))
    groups = sorted({tuple(np.flatnonzero(row).tolist()) for row in linked if row.any()})
    return left[:, seen] / sizes[seen] @ right[seen] / lengths, [list(group) for group in groups]


def spread_of_sums(weights: Array, residuals: Array, counts: list[int]) -> Array:
    """The covariance of ``weights.T @ errors``, judged from one sensor's residuals.

    The rows are those of several runs in turn, and `counts` says how many each has.
    """
    lengths = np.linalg.norm(weights, axis=0)
    absorbed = orth(weights / np.where(lengths > 0, lengths, 1), _RANK_TOLERANCE)
    spare = len(residuals) - absorbed.shape[1]
    if spare < 3 or not residuals.any():
        return weights.T @ weights * (residuals @ residuals) / max(spare, 1)

    def in_cosines(columns: Array) -> Array:
        runs = np.split(columns, np.cumsum(counts)[:-1])
        return np.vstack([dct(run, axis=0, norm="ortho") for run in runs if len(run)])

    # As sums of cosines, errors that linger are nearly independent: they differ only in variance.
    weights, columns = in_cosines(weights), in_cosines(np.column_stack([absorbed, residuals]))
    products = columns[:, :, None] * columns[:, None, :]
    # A floor, so that frequencies with next to no error in them do not decide the drift's shape.
    products[:, -1, -1] += 0.01 * np.mean(residuals**2)
    frequencies = np.concatenate([2 * np.sin(np.pi / 2 * np.arange(n) / max(n, 1)) for n in counts])
    shapes = [np.zeros(len(residuals))]
    for corner in np.geomspace(1 / max(counts), 2, 24):
        squared = (frequencies / corner) ** 2
        shapes += [1 / (1 + squared)]
        shapes += [1 / ((1 - squared) ** 2 + 4 * zeta**2 * squared) for zeta in _DAMPING_RATIOS]

    scores, spectra = [], []
    for shape in shapes:
        variances = 1 + _DRIFT_SIZES[:, None] * shape
        # The last pivot is the weighted sum of squares that the parameters cannot remove.
        pivots = np.linalg.cholesky(np.tensordot(1 / variances, products, 1)).diagonal(0, 1, 2) ** 2
        misfit = np.log(variances).sum(axis=1) + np.log(pivots[:, :-1]).sum(axis=1)
        score = -(misfit + spare * np.log(pivots[:, -1])) / 2
        scores.append(logsumexp(score))
        spectra.append(softmax(score) * pivots[:, -1] / (spare - 2) @ variances)
    # Before looking, no drift at all is taken to be as likely as some.
    scores[0] += np.log(len(shapes) - 1)
    return weights.T * (softmax(scores) @ spectra) @ weights
