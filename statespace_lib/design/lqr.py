"""Optimal gains: the linear-quadratic regulator and its dual, the steady Kalman filter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core import arrays
from ..core.arrays import Array, ComplexArray
from ..core.display import Shown
from ..core.poles import poles_text
from ..core.semidefinite import semidefinite, square_root, symmetric_shape
from ..errors import StateSpaceError
from ..linear.controllability import controllability
from ..numerics import high_precision
from ..numerics.eigenvalues import Pole, Spectrum
from ..numerics.high_precision import Precise, decimals, many_digits
from ..numerics.riccati import Riccati

__all__ = ["Estimator", "Regulator", "dlqe", "dlqr", "lqe", "lqr"]


class _Displayed:
    def __repr__(self) -> str:
        return repr(Shown(vars(self)))

    def _repr_latex_(self) -> str:
        return Shown(vars(self))._repr_latex_()


@dataclass(frozen=True, repr=False, eq=False)
class Regulator(_Displayed):
    """An optimal state feedback, u = −Kx.

    Attributes
    ----------
    K : (m, n) ndarray
    P : (n, n) ndarray
        The cost of starting from x is xᵀPx.
    poles : (n,) ndarray
        The eigenvalues of A − BK.
    """

    K: Array
    P: Array
    poles: ComplexArray


@dataclass(frozen=True, repr=False, eq=False)
class Estimator(_Displayed):
    """A Kalman filter that has reached its steady state.

    Attributes
    ----------
    L : (n, p) ndarray
    P : (n, n) ndarray
        The covariance of the estimation error.
    poles : (n,) ndarray
        The poles of that error: of A − LC from `lqe`, and of (I − LC)A from `dlqe`.
    """

    L: Array
    P: Array
    poles: ComplexArray


def lqr(A: Any, B: Any, Q: Any, R: Any) -> Regulator:
    """The stabilizing feedback u = −Kx that minimizes the integral of xᵀQx + uᵀRu.

    Parameters
    ----------
    A : (n, n) array_like
    B : (n, m) array_like
    Q : (n, n) array_like
        The weight on the state: symmetric and positive semidefinite.
    R : (m, m) array_like
        The weight on the input: symmetric and positive definite.

    Returns
    -------
    Regulator

    Raises
    ------
    StateSpaceError
        If the input cannot move a mode that does not decay, or Q ignores a mode on the
        imaginary axis. The message names the mode.

    Examples
    --------
    >>> ss.lqr([[0, 1], [0, 0]], [0, 1], np.diag([1, 0]), 1)
    K = [[1, 1.41421]]
    P = [[1.41421, 1], [1, 1.41421]]
    poles = [-0.707107 - 0.707107j, -0.707107 + 0.707107j]
    """
    return _regulator(A, B, Q, R, discrete=False)


def dlqr(A: Any, B: Any, Q: Any, R: Any) -> Regulator:
    """The stabilizing feedback u = −Kx that minimizes the sum of xᵀQx + uᵀRu over all samples.

    Parameters
    ----------
    A : (n, n) array_like
    B : (n, m) array_like
        The discrete model x[k+1] = Ax[k] + Bu[k].
    Q : (n, n) array_like
    R : (m, m) array_like
        The weights, as for `lqr`.

    Returns
    -------
    Regulator

    Examples
    --------
    >>> ss.dlqr(1, 1, Q=1, R=2)
    K = [[0.5]]
    P = [[2]]
    poles = [0.5]
    """
    return _regulator(A, B, Q, R, discrete=True)


def lqe(A: Any, G: Any, C: Any, Q: Any, R: Any) -> Estimator:
    """The best observer gain for x' = Ax + Bu + Gd and y = Cx + η, with white noises d and η.

    Parameters
    ----------
    A : (n, n) array_like
    G : (n, q) array_like
        How the process noise enters.
    C : (p, n) array_like
    Q : (q, q) array_like
        The intensity of w: symmetric and positive semidefinite.
    R : (p, p) array_like
        The intensity of v: symmetric and positive definite.

    Returns
    -------
    Estimator

    Raises
    ------
    StateSpaceError
        If the sensors cannot see a mode that does not decay, or no noise reaches a mode on the
        imaginary axis. The message names the mode.

    Examples
    --------
    >>> ss.lqe(0, 1, 1, Q=9, R=4)
    L = [[1.5]]
    P = [[6]]
    poles = [-1.5]
    """
    return _estimator(A, G, C, Q, R, discrete=False)


def dlqe(A: Any, G: Any, C: Any, Q: Any, R: Any) -> Estimator:
    """The steady values that the gain and covariance of `kalman_filter` tend to.

    L is the gain of the correction, x = x⁻ + L (y − Cx⁻), and P is the covariance after it.
    python-control's ``dlqe`` returns the predictor's gain, A L, and the covariance before the
    correction, A P Aᵀ + G Q Gᵀ. `with_observer` needs the predictor's gain too.

    Parameters
    ----------
    A : (n, n) array_like
    G : (n, q) array_like
    C : (p, n) array_like
        The discrete model x[k+1] = Ax[k] + Bu[k] + Gd[k], y[k] = Cx[k] + η[k].
    Q : (q, q) array_like
    R : (p, p) array_like
        The covariances of d and η. R must be positive definite.

    Returns
    -------
    Estimator

    Examples
    --------
    >>> ss.dlqe(1, 1, 1, Q=1, R=2)
    L = [[0.5]]
    P = [[1]]
    poles = [0.5]
    """
    return _estimator(A, G, C, Q, R, discrete=True)


class _Words(NamedTuple):
    """The same three obstacles, as a regulator or an estimator meets them."""

    singular: str
    stuck: str
    ignored: str


_REGULATOR = _Words(
    singular="some input is free, and the best gain would be infinite. Give every input a cost.",
    stuck="(A, B) is not stabilizable: the input cannot move the {modes}, which will not decay "
    "unaided. No choice of Q and R helps. Check B, or add an actuator.",
    ignored="Q puts no cost on the {modes}, on the {edge}. Leaving that motion alone is cheapest, "
    "so no gain is both optimal and stabilizing. In Q, weight a state that takes part in it.",
)
_ESTIMATOR = _Words(
    singular="some reading is perfect, and would be trusted without limit. Give each some noise.",
    stuck="(A, C) is not detectable: the sensors cannot see the {modes}, where an error will not "
    "decay unaided. No choice of Q and R helps. Check C, or add a sensor.",
    ignored="No process noise reaches the {modes}, on the {edge}. The best gain there fades to "
    "zero, so an error is never corrected. Let some noise drive that motion, through G and Q.",
)


def _regulator(A: Any, B: Any, Q: Any, R: Any, discrete: bool) -> Regulator:
    A = arrays.square_matrix("A", A)
    B = arrays.input_matrix("B", B, len(A))
    Q = _weight("Q", Q, len(A), "state", "cost")
    R = _weight("R", R, B.shape[1], "input", "cost")
    _check_solvable(A, B, Q, R, discrete, _REGULATOR)
    A, B, Q, R = map(decimals, (A, B, Q, R))
    K, P, poles = _solved(Riccati(A, B, Q, R, discrete))
    return Regulator(_floats(K), _floats(P), poles)


def _estimator(A: Any, G: Any, C: Any, Q: Any, R: Any, discrete: bool) -> Estimator:
    A = arrays.square_matrix("A", A)
    G, C = arrays.input_matrix("G", G, len(A)), arrays.output_matrix("C", C, len(A))
    Q = _weight("Q", Q, G.shape[1], "column of G", "variance")
    R = _weight("R", R, len(C), "output", "variance")
    _check_solvable(A.T, C.T, G @ Q, R, discrete, _ESTIMATOR)
    A, G, C, Q, R = map(decimals, (A, G, C, Q, R))
    with many_digits():
        gain, P, poles = _solved(Riccati(A.T, C.T, G @ Q @ G.T, R, discrete))
        if discrete:
            gain = high_precision.solve(C @ P @ C.T + R, C @ P)
            P = P - P @ C.T @ gain
        return Estimator(_floats(gain.T), _floats((P + P.T) / 2), poles)


def _weight(name: str, value: Any, size: int, per: str, quantity: str) -> Array:
    M = symmetric_shape(name, value, size, per)
    # A weight that was computed, such as I − v vᵀ, may hold round-off where it should be zero.
    should_be_zero = (M.diagonal() <= 0) & (np.abs(M).max(axis=1) < 1e-15 * np.abs(M).max())
    M[should_be_zero] = M[:, should_be_zero] = 0
    return semidefinite(name, M, quantity)


def _check_solvable(A: Array, B: Array, Q: Array, R: Array, discrete: bool, words: _Words) -> None:
    if square_root(R).shape != R.shape:
        raise StateSpaceError(f"R must be positive definite, but it is singular: {words.singular}")
    stuck = [p.reported(discrete) for p in _fixed_poles(A, B) if not p.decays(discrete)]
    if stuck:
        raise StateSpaceError(words.stuck.format(modes=poles_text("mode", stuck)))
    ignored = [p.reported(discrete) for p in _fixed_poles(A.T, Q) if not p.margin(discrete)]
    if ignored:
        edge = "unit circle" if discrete else "imaginary axis"
        raise StateSpaceError(words.ignored.format(modes=poles_text("mode", ignored), edge=edge))


def _fixed_poles(A: Array, B: Array) -> list[Pole]:
    """The modes that B cannot move, each with its error bar."""
    modes = controllability(A, B).fixed_modes
    poles = Spectrum(A).poles if modes.size else []
    return [poles[np.argmin([abs(pole.value - mode) for pole in poles])] for mode in modes]


def _solved(problem: Riccati) -> tuple[Precise, Precise, ComplexArray]:
    solution = problem.solve()
    if solution is None:
        raise StateSpaceError(
            "No stabilizing solution could be verified. Either the problem is within round-off of "
            "having none, or its closed-loop poles span too many orders of magnitude. Try less "
            "extreme Q and R, with no zeros on the diagonal of Q."
        )
    K, P = solution
    return K, P, arrays.read_only(problem.poles(K))


def _floats(M: Precise) -> Array:
    return arrays.read_only(M.astype(float) + 0.0)
