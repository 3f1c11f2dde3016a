import subprocess
import sys

import control
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import statespace_lib as ss

A = [[0, 1], [-2, -3]]
s = sp.Symbol("s")


def test_integers_sympy_and_flat_lists_become_float_matrices():
    model = ss.StateSpace(sp.Matrix(A), [0, sp.Rational(1, 2)], np.array([1, 0]))
    assert [M.shape for M in (model.A, model.B, model.C, model.D)] == [
        (2, 2),
        (2, 1),
        (1, 2),
        (1, 1),
    ]
    assert model.A.dtype == float
    assert model.B[1, 0] == 0.5


def test_every_state_is_an_output_by_default():
    model = ss.StateSpace(A, [0, 1])
    assert_array_equal(model.C, np.eye(2))
    assert_array_equal(model.D, np.zeros((2, 1)))


def test_a_model_keeps_its_own_locked_copy():
    mine = np.array(A, dtype=float)
    model = ss.StateSpace(mine, [0, 1])
    mine[0, 0] = 9
    assert model.A[0, 0] == 0
    with pytest.raises(ValueError, match="read-only"):
        model.A[0, 0] = 9


@pytest.mark.parametrize("dt", [None, 0.1])
def test_round_trips_through_other_libraries(dt):
    model = ss.StateSpace(A, [0, 1], [1, 0], 2, dt)
    assert repr(ss.StateSpace.from_control(model.to_control())) == repr(model)
    assert repr(ss.StateSpace.from_scipy(model.to_scipy())) == repr(model)


@pytest.mark.parametrize(
    "build",
    [
        ss.StateSpace.from_transfer_function,
        lambda *parts: ss.StateSpace.from_control(control.tf(*parts)),
        lambda *parts: ss.StateSpace.from_scipy(signal.lti(*parts)),
    ],
)
def test_transfer_functions_survive_any_realization(build):
    model = build([4, 1, 6], [2, 6, 4]).transformed([[1, 2], [0, 4]])
    assert complex(model.transfer_function()[0].subs(s, 1j)) == pytest.approx((2 + 1j) / (2 + 6j))
    assert_allclose(model.poles, [-2, -1])


def test_a_hidden_mode_cancels_from_the_transfer_function():
    assert ss.StateSpace(np.diag([-1, -2]), [1, 0], [1, 1]).transfer_function()[0] == 1 / (s + 1)


def test_latex_shows_rounded_matrices():
    latex = ss.StateSpace([[-1 / 3]], 2e-9, dt=0.5)._repr_latex_()
    assert r"A = \begin{bmatrix}-0.333333\end{bmatrix}" in latex
    assert r"2 \cdot 10^{-9}" in latex


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2]], [1]), "A must be a square matrix, but it is 1×2"),
        (([[1, 2], [3]], [1, 1]), "rows of A are not all the same length"),
        ((A, [[0, 1]]), "B must have 2 rows.*transposed"),
        ((A, [0, 1], [1, 0, 0]), "C must have 2 columns"),
        ((A, [0, 1], None, 1), "D must be 2×1"),
        ((A, [0, np.nan]), r"B\[1\] is NaN"),
        ((A, [0, 1j]), "B has a complex entry"),
        ((A, ["0", "1"]), "B holds text"),
        ((sp.Matrix([[s]]), 1), "A must hold numbers.*contains s"),
        ((A, [0, 1], None, None, 0), "dt must be a number above zero"),
    ],
)
def test_bad_input_names_the_culprit(arguments, message):
    with pytest.raises(ss.StateSpaceError, match=message):
        ss.StateSpace(*arguments)


def test_a_singular_change_of_coordinates_is_refused_but_a_lopsided_one_is_not():
    model = ss.StateSpace(A, [0, 1])
    with pytest.raises(ss.StateSpaceError, match="singular"):
        model.transformed([[1, 2], [2, 4]])
    assert_allclose(model.transformed(np.diag([1e-10, 1e10])).poles, [-2, -1])


def test_numeric_work_loads_no_heavy_package():
    script = (
        "import sys, statespace_lib as ss; ss.step(ss.StateSpace(-1, 1));"
        "print([name for name in ('sympy', 'matplotlib', 'ipywidgets') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
