"""Gains that put the poles where they are wanted."""

from typing import Any

import numpy as np

from ..core import arrays
from ..core.arrays import Array, ComplexArray
from ..core.display import number_text
from ..core.poles import poles_text, sorted_poles
from ..errors import StateSpaceError, counted
from ..linear.controllability import controllability, observability
from ..numerics.pole_assignment import assigned_gain

__all__ = ["acker", "observer_gain", "place", "second_order_poles"]


def place(A: Any, B: Any, poles: Any) -> Array:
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

    Examples
    --------
    >>> ss.place([[0, 1], [0, 0]], [0, 1], [-1 + 1j, -1 - 1j])
    array([[2., 2.]])
    >>> ss.place([[1, -2], [3, -4]], [5, 7], [-2, -2])
    array([[ 3., -2.]])
    """
    A = arrays.square_matrix("A", A)
    B = arrays.input_matrix("B", B, len(A))
    wanted = _checked_poles(poles, len(A))
    if not (test := controllability(A, B)):
        raise StateSpaceError(
            f"(A, B) is not controllable: no gain can move the "
            f"{poles_text('mode', test.fixed_modes)}. Check B, or add an actuator that acts there."
        )
    return _checked_gain(A, B, wanted, "A − BK", "an actuator")


def acker(A: Any, B: Any, poles: Any) -> Array:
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
    return place(A, B, poles)


def observer_gain(A: Any, C: Any, poles: Any) -> Array:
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
    wanted = _checked_poles(poles, len(A))
    if not (test := observability(A, C)):
        raise StateSpaceError(
            f"(A, C) is not observable: the output cannot see the "
            f"{poles_text('mode', test.fixed_modes)}, so no observer gain has any effect there. "
            "Check C, or add a sensor."
        )
    return _checked_gain(A.T, C.T, wanted, "A − LC", "a sensor").T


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


def _checked_poles(poles: Any, n: int) -> ComplexArray:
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


def _checked_gain(A: Array, B: Array, poles: ComplexArray, loop: str, remedy: str) -> Array:
    if (K := assigned_gain(A, B, poles)) is not None:
        return K
    raise StateSpaceError(
        f"These poles can be placed in theory, but the design is so sensitive that round-off "
        f"alone would move the poles of {loop} visibly away from them, and a real plant is known "
        f"far less exactly. Ask for poles nearer to those of A, use fewer states, or add {remedy}."
    )
