"""From continuous time to discrete time."""

from typing import Any

import numpy as np

from ..core import arrays
from ..core.arrays import Array
from ..errors import StateSpaceError
from ..numerics.balancing import balanced
from .model import StateSpace, checked_model
from .time_response import transition

__all__ = ["c2d"]

_Matrices = tuple[Array, Array, Array, Array]


def c2d(sys: StateSpace, dt: Any, method: str = "zoh") -> StateSpace:
    """The discrete model of a continuous one that is sampled every `dt`.

    Parameters
    ----------
    sys : StateSpace
        A continuous model. A may be singular.
    dt : float
        The sample period.
    method : {"zoh", "euler", "tustin"}
        ``"zoh"`` is exact when the input is held between samples. ``"euler"`` is the
        approximation I + A dt, which can make a stable model unstable. ``"tustin"`` is the
        trapezoid rule. It preserves stability, but it changes C and D, so its state is not
        the physical one.

    Returns
    -------
    StateSpace

    Examples
    --------
    >>> locomotive = ss.StateSpace([[0, 1], [0, 0]], [0, 1], [1, 0])
    >>> ss.c2d(locomotive, 0.1)
    StateSpace(A=[[1, 0.1], [0, 1]], B=[[0.005], [0.1]], C=[[1, 0]], D=[[0]], dt=0.1)
    """
    sys, dt = checked_model(sys), arrays.positive("dt", dt)
    if sys.dt is not None:
        raise StateSpaceError(
            f"This model is already discrete, with dt = {sys.dt:g}. To change the sample "
            "period, call c2d on the continuous model that it came from."
        )
    rules = {"zoh": _hold, "euler": _euler, "tustin": _tustin}
    if not isinstance(method, str) or method not in rules:
        raise StateSpaceError(
            "method must be 'zoh' (exact for a held input), 'euler' or 'tustin' (also called "
            f"bilinear), but it is {method!r}."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        matrices = rules[method](sys, dt) if np.isfinite(sys.A * dt).all() else None
    if matrices is None or not all(np.isfinite(matrix).all() for matrix in matrices):
        raise StateSpaceError(
            f"The state outgrows floating-point numbers within one step of dt = {dt:g}. "
            "Choose a sample period well below the time in which the fastest mode doubles."
        )
    return StateSpace(*matrices, dt=dt)


def _hold(sys: StateSpace, dt: float) -> _Matrices:
    A, B, _ = transition(sys.A, sys.B, dt)
    return A, B, sys.C, sys.D


def _euler(sys: StateSpace, dt: float) -> _Matrices:
    return np.eye(sys.n_states) + sys.A * dt, sys.B * dt, sys.C, sys.D


def _tustin(sys: StateSpace, dt: float) -> _Matrices:
    half_step, units = balanced(sys.A * dt / 2)
    identity = np.eye(sys.n_states)
    try:
        inverse = np.linalg.inv(identity - half_step)
        # How far round-off in A is magnified, measured so that units do not matter.
        magnified = np.abs(np.linalg.eigvals(np.abs(inverse) @ np.abs(half_step))).max()
    except np.linalg.LinAlgError:
        magnified = np.inf
    if magnified > 1e12:
        raise StateSpaceError(
            f"Tustin's rule sends a pole at 2/dt = {2 / dt:g} to infinity, and this model has "
            "one there, to within round-off. Choose a shorter dt, or method='zoh'."
        )
    A, inverse = (M * units[:, None] / units for M in (inverse @ (identity + half_step), inverse))
    B = inverse @ sys.B * dt
    return A, B, sys.C @ inverse, sys.D + sys.C @ B / 2
