import subprocess
import sys

import control
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import statespace_lib as ss

A = [[0, 1, 0], [980, 0, -2.8], [0, 0, -100]]
B = [0, 0, 100]


@st.composite
def pole_lists(draw):
    pairs = draw(st.lists(st.sampled_from([-1 + 1j, -2 + 0.5j]), max_size=2))
    reals = draw(st.lists(st.sampled_from([0, -1, -2]), min_size=int(not pairs), max_size=2))
    return [*pairs, *reals, *np.conj(pairs)]


@pytest.mark.parametrize("design", [ss.place, ss.acker])
@pytest.mark.parametrize(
    ("poles", "K"),
    [
        ([-10 + 10j, -10 - 10j, -50], [-280.714, -7.78571, -0.3]),
        ([-20 + 20j, -20 - 20j, -100], [-775.714, -20.6429, 0.4]),
    ],
)
def test_maglev_gains(design, poles, K):
    assert_allclose(design(A, B, poles), [K], rtol=3e-6)


def test_maglev_observer_has_an_exact_zero():
    assert_allclose(ss.observer_gain(A, [1, 0, 0], [-100, -101, -102]), [[203], [11282], [0]])


def test_a_repeated_pole_with_one_input():
    assert_allclose(ss.place([[1, -2], [3, -4]], [[5], [7]], [-2, -2]), [[3, -2]])


def test_a_long_chain_gets_the_binomial_coefficients():
    K = ss.place(np.eye(15, k=1), np.eye(15)[-1], [-1] * 15)
    assert_allclose(K[0], [float(sp.binomial(15, k)) for k in range(15)])


def test_a_badly_scaled_motor():
    motor = [
        [0, 1, 0, 0],
        [0, -1.0865134431916739, 8487.176310246563, 0],
        [0, -9963.636363636364, -1454545.4545454546, 0],
        [1, 0, 0, 0],
    ]
    K = ss.place(motor, [0, 0, 363636.36363636365, 0], [-100 + 100j, -100 - 100j, -200, -300])
    right = [0.007128401459854013, -0.02734192276794895, -3.9980779879119686, 0.3888218978102189]
    assert_allclose(K, [right], rtol=1e-12)


@given(pole_lists(), st.integers(1, 3), st.integers(0, 10**6))
def test_placed_poles_are_the_requested_ones_in_any_units(poles, m, seed):
    random, n = np.random.default_rng(seed), len(poles)
    plant = ss.StateSpace(random.normal(size=(n, n)), random.normal(size=(n, m)))
    plant = plant.transformed(np.diag(10 ** random.uniform(-4, 4, n)))
    K = ss.place(plant.A, plant.B, poles)
    assert_allclose(np.poly(plant.A - plant.B @ K), np.poly(poles), rtol=1e-6, atol=1e-6)
    assert_allclose(ss.observer_gain(plant.A.T, plant.B.T, poles), K.T)


@pytest.mark.parametrize("poles", [[-2] * 6, [-1 + 1j, -1 - 1j] * 3])
@pytest.mark.parametrize(
    ("A", "B"),
    [
        (np.zeros((6, 6)), np.eye(6)),
        (np.kron(np.eye(2), np.eye(3, k=1)), np.eye(6)[:, [2, 5]]),
        (np.eye(6, k=1), np.outer(np.eye(6)[-1], [0, 1, 2])),
        (block_diag(np.eye(5, k=1), 1), np.eye(6)[:, [4, 4, 5]]),
    ],
)
def test_repeats_with_identical_subsystems_or_redundant_inputs(A, B, poles):
    assert_allclose(np.poly(A - B @ ss.place(A, B, poles)), np.poly(poles), rtol=1e-9)


def test_two_axes_are_deadbeat_in_two_steps():
    A, B = np.kron(np.eye(2), [[1, 0.1], [0, 1]]), np.kron(np.eye(2), [[0.005], [0.1]])
    loop = A - B @ ss.place(A, B, [0, 0, 0, 0])
    assert_allclose(loop @ loop, 0, atol=1e-12)


def test_a_weak_coupling_does_not_cause_a_huge_gain():
    A = block_diag(np.eye(4, k=1), -1) + 1e-8 * np.random.default_rng(0).normal(size=(5, 5))
    B = np.eye(5)[:, 3:]
    K = ss.place(A, B, [-2] * 5)
    assert np.abs(K).max() < 1e4
    assert_allclose(np.poly(A - B @ K), np.poly([-2] * 5), rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_python_control(seed):
    random = np.random.default_rng(seed)
    A, B, poles = random.normal(size=(4, 4)), random.normal(size=(4, 1)), [-1, -2, -1j, 1j]
    assert_allclose(ss.place(A, B, poles), control.place(A, B, poles), rtol=1e-7)


def test_refusals_name_the_mode():
    with pytest.raises(ss.StateSpaceError, match=r"not controllable.* mode at -2\.5"):
        ss.place([[0, 1], [2.5, -1.5]], [[1], [1]], [-1, -2])
    with pytest.raises(ss.StateSpaceError, match=r"not observable.* -31\.305 and 31\.305"):
        ss.observer_gain(A, [0, 0, 1], [-1, -2, -3])


def test_refuses_a_design_that_round_off_would_ruin():
    with pytest.raises(ss.StateSpaceError, match="so sensitive"):
        ss.place(np.diag(np.arange(1, 21)), np.ones(20), -np.arange(1, 21))


@pytest.mark.parametrize(
    ("poles", "message"),
    [
        ([-1, -2], "must have 3 values, one per state"),
        ([-1 + 1j, -1 + 1j, -1 - 1j], r"-1 \+ 1j has no partner -1 - 1j"),
        ([-1, -2, np.nan], "NaN"),
        ([-1, -2, sp.Symbol("p")], "still contains p"),
        ([[-1, 1], [-1, -1], [-2, 0]], "one complex number"),
        (None, "is None"),
    ],
)
def test_bad_poles_are_explained(poles, message):
    with pytest.raises(ss.StateSpaceError, match=message):
        ss.place(A, B, poles)


def test_acker_takes_one_input():
    with pytest.raises(ss.StateSpaceError, match=r"Use ss\.place"):
        ss.acker(A, np.eye(3), [-1, -2, -3])


def test_one_input_needs_no_slow_imports():
    script = (
        "import sys, statespace_lib as ss; ss.place(1, 1, -1); "
        "assert not {'sympy', 'scipy.signal'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_second_order_poles():
    assert_allclose(ss.second_order_poles(0.4, 100 * np.exp(-np.pi)), [-10 - 10j, -10 + 10j])
    assert_allclose(ss.second_order_poles(2, 0), [-2, -2])
    with pytest.raises(ss.StateSpaceError, match="per cent"):
        ss.second_order_poles(1, 100)
    with pytest.raises(ss.StateSpaceError, match="settling_time"):
        ss.second_order_poles(0, 5)
