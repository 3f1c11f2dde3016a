"""Gains that put the poles where they are wanted."""

import numpy as np

from ..core import arrays
from ..core.arrays import Array, ArrayLike, ComplexArray
from ..core.display import number_text
from ..core.poles import poles_text, sorted_poles
from ..errors import StateSpaceError, counted
from ..numerics.high_precision import Precise, identity, solve, with_many_digits
from ..numerics.pole_assignment import assigned_gain, places, times_factors
from ..numerics.reachable import fixed_poles, krylov

__all__ = ["acker", "observer_gain", "place", "second_order_poles"]


def place(A: ArrayLike, B: ArrayLike, poles: ArrayLike) -> Array:
    """The gain K for which A − BK has the given poles, with u = −Kx.

    Poles may repeat any number of times. With one input the gain is unique. With several there
    are many, and this picks one whose poles are insensitive to errors where it can. The same
    call serves continuous and discrete time.

    Parameters
    ----------
    A : (n, n) array_like
    B : (n, m) array_like
    poles : (n,) array_like
        Complex poles come in conjugate pairs.

    Returns
    -------
    K : (m, n) ndarray

    Raises
    ------
    StateSpaceError
        If the input cannot move some mode, or if round-off alone would make A − BK miss.

    See Also
    --------
    observer_gain, lqr, second_order_poles

    Notes
    -----
    One input goes to `acker`. Several go to SciPy's ``place_poles``, and to other methods only if
    its gain is inaccurate or very large. Every gain is checked against the poles asked for.

    References
    ----------
    Åström and Murray, *Feedback Systems*, 2nd ed., 2021.

    Examples
    --------
    >>> ss.place([[0, 1], [0, 0]], [0, 1], [-1 + 1j, -1 - 1j])
    array([[2., 2.]])
    >>> ss.place([[1, -2], [3, -4]], [5, 7], [-2, -2])
    array([[ 3., -2.]])
    """
    A = arrays.square_matrix("A", A)
    B = arrays.input_matrix("B", B, len(A))
    if B.shape[1] == 1:
        return acker(A, B, poles)
    poles = _checked_poles(poles, len(A))
    _require_controllable(A, B)
    if (K := assigned_gain(A, B, poles)) is None:
        raise _too_sensitive("A − BK", "an actuator")
    return K


def acker(A: ArrayLike, B: ArrayLike, poles: ArrayLike) -> Array:
    """Ackermann's formula for one input: K = (0 … 0 1) [B, AB, …]⁻¹ α(A).

    Here α is the polynomial whose roots are `poles`. The formula loses digits quickly in
    floating point, so it is evaluated with many more. The result is that of `place`.

    Parameters
    ----------
    A : (n, n) array_like
    B : (n, 1) array_like
    poles : (n,) array_like

    Returns
    -------
    K : (1, n) ndarray

    Examples
    --------
    >>> ss.acker([[0, 1], [0, 0]], [0, 1], [-3, -3])
    array([[9., 6.]])
    """
    A = arrays.square_matrix("A", A)
    B = arrays.input_matrix("B", B, len(A))
    if B.shape[1] != 1:
        raise StateSpaceError(
            f"Ackermann's formula is for one input, but B has {counted(B.shape[1], 'column')}. "
            "Use ss.place, which takes any number."
        )
    n = len(A)
    poles = _checked_poles(poles, n)
    _require_controllable(A, B)

    def formula(A: Precise, B: Precise) -> Precise:
        W = krylov(A, B, n)  # [B, AB, …]
        last_row = solve(W.T, identity(n)[:, -1:]).T  # (0 … 0 1) W⁻¹
        return times_factors(last_row, A, poles)  # α(A) = (A − p₁I)(A − p₂I)…

    K = with_many_digits(formula, A, B)
    if not places(A, B, K, poles):
        raise _too_sensitive("A − BK", "an actuator")
    return K


def observer_gain(A: ArrayLike, C: ArrayLike, poles: ArrayLike) -> Array:
    """The gain L for which the estimation error, e' = (A − LC)e, has the given poles.

    This is `place` for the dual pair, Aᵀ and Cᵀ.

    Parameters
    ----------
    A : (n, n) array_like
    C : (p, n) array_like
    poles : (n,) array_like

    Returns
    -------
    L : (n, p) ndarray

    Examples
    --------
    >>> ss.observer_gain([[0, 1], [0, 0]], [1, 0], [-10, -10])
    array([[ 20.],
           [100.]])
    """
    A = arrays.square_matrix("A", A)
    C = arrays.output_matrix("C", C, len(A))
    poles = _checked_poles(poles, len(A))
    try:
        return place(A.T, C.T, poles).T
    except StateSpaceError:  # Give the same reason, in terms of sensors.
        fixed = [pole.value for pole in fixed_poles(A.T, C.T)]
    if fixed:
        raise StateSpaceError(
            f"(A, C) is not observable: the output cannot see the "
            f"{poles_text('mode', fixed)}, so no observer gain has any effect there. "
            "Check C, or add a sensor."
        )
    raise _too_sensitive("A − LC", "a sensor")


def second_order_poles(settling_time: float, overshoot: float) -> ComplexArray:
    """A dominant pair of poles for a settling time and an overshoot, by rule of thumb.

    The real part is −4/`settling_time`, and the damping ratio is the one that gives a
    second-order system with no zeros this overshoot. The settling rule is rough, above all
    near zero overshoot, and further poles and zeros change both figures. So check the finished
    design with `step_info`.

    Parameters
    ----------
    settling_time : float
        The time to stay within 2 % of the final value.
    overshoot : float
        In per cent. Zero gives a double real pole.

    Returns
    -------
    (2,) complex ndarray

    Examples
    --------
    >>> ss.second_order_poles(0.5, 5).round(2)
    array([-8.-8.39j, -8.+8.39j])
    """
    sigma = 4 / arrays.positive("settling_time", settling_time)
    overshoot = arrays.number("overshoot", overshoot)
    if not 0 <= overshoot < 100:
        raise StateSpaceError(
            f"overshoot is in per cent, at least 0 and below 100, but it is {overshoot:g}."
        )
    omega = -np.pi * sigma / np.log(overshoot / 100) if overshoot else 0.0
    return sorted_poles([complex(-sigma, omega), complex(-sigma, 0 - omega)])


def _checked_poles(poles: ArrayLike, n: int) -> ComplexArray:
    """The poles, sorted, with each complex pair made exactly conjugate."""
    try:
        given = np.asarray(poles, dtype=complex)
    except (TypeError, ValueError):
        given = arrays.numbers("poles", poles).astype(complex)  # This says what is wrong.
    if given.shape == (n, 2) and n > 1:
        raise StateSpaceError("Write each pole as one complex number: -1 + 2j, not [-1, 2].")
    real = arrays.vector("poles", None if poles is None else given.real, n)
    given = real + 1j * arrays.vector("poles", given.imag, n)
    unpaired, paired = list(given), []
    while unpaired:
        pole = unpaired.pop(0)
        gaps = np.abs(np.conj(pole) - unpaired)
        if abs(pole.imag) <= 1e-12 * abs(pole):
            paired.append(pole.real)
        elif gaps.min(initial=np.inf) <= 1e-9 * abs(pole):
            del unpaired[np.argmin(gaps)]
            paired += [pole, np.conj(pole)]
        else:
            raise StateSpaceError(
                f"The pole {number_text(pole)} has no partner {number_text(np.conj(pole))}. "
                "A real gain can only give complex poles in conjugate pairs."
            )
    return sorted_poles(paired)


def _require_controllable(A: Array, B: Array) -> None:
    if fixed := [pole.value for pole in fixed_poles(A, B)]:
        raise StateSpaceError(
            f"(A, B) is not controllable: no gain can move the "
            f"{poles_text('mode', fixed)}. Check B, or add an actuator that acts there."
        )


def _too_sensitive(loop: str, remedy: str) -> StateSpaceError:
    return StateSpaceError(
        f"These poles can be placed in theory, but the design is so sensitive that round-off "
        f"alone would move the poles of {loop} visibly away from them, and a real plant is known "
        f"far less exactly. Ask for poles nearer to those of A, use fewer states, or add {remedy}."
    )
