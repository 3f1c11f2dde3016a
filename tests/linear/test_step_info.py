from dataclasses import astuple

import control
import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013
from scipy import signal
from scipy.optimize import brentq
from scipy.special import gammaincinv

import statespace_lib as ss

tf = ss.StateSpace.from_transfer_function
WRONG_WAY = tf([-1, 1], [1, 1, 1])
WRONG_WAY_FIGURES = (1.2661125405421476, 8.99300967537954, 20.871343047743405, 28.01871143004073)


def figures(info):
    return info.rise_time, info.settling_time, info.overshoot, info.undershoot


def assert_unit_lag(info, rate=1):
    assert info.final_value == approx(1)
    assert figures(info) == approx((np.log(9) / rate, np.log(50) / rate, 0, 0))
    assert (info.peak, info.peak_time) == (approx(1), None)


def from_samples(t, y):
    """The figures of a response that ends at 1, read off its samples."""
    rise = t[np.argmax(y >= 0.9)] - t[np.argmax(y >= 0.1)]
    settling = t[np.flatnonzero(np.abs(y - 1) > 0.02)[-1] + 1]
    return rise, settling, 100 * max(y.max() - 1, 0), 100 * max(-y.min(), 0)


@pytest.mark.parametrize("gain", [1, -3, 1e-20])
def test_undershoot_with_any_gain(gain):
    info = ss.step_info(tf([-gain, gain], [1, 1, 1]))
    assert_allclose(figures(info), WRONG_WAY_FIGURES, rtol=1e-7)
    assert_allclose([info.final_value, info.peak], [gain, 1.2087134305 * abs(gain)])
    assert info.peak_time == approx(4.232198516546508)


def test_zero_final_value():
    info = ss.step_info(tf([1, 2, 0], [1, 1001, 1000]))
    assert astuple(info) == (0, None, None, None, None, approx(1), 0)
    assert "rise_time = undefined (the final value is 0)" in repr(info)
    assert "overshoot (per cent)} = \\text{undefined" in info._repr_latex_()


def test_zero_final_value_in_other_coordinates():
    info = ss.step_info(tf([-1, 0], [1, 2, 1]).transformed([[1, 0.3], [0.7, 2]]))
    assert astuple(info) == (0, None, None, None, None, approx(1 / np.e), approx(1))


def test_a_small_final_value_is_not_zero():
    info = ss.step_info(tf([1, 1e-8], [1, 1]))
    assert (info.final_value * 1e8, info.settling_time) == approx((1, np.log(50e8)))


@pytest.mark.parametrize(
    "sys",
    [
        tf([1], [1, 1, 0]),
        tf([1], [1, -1, 4]),
        tf([1], [1, 0, 1]),
        tf([1, -1.001], [1, 0, -1]),
        ss.StateSpace(-1, 1, dt=1),
    ],
)
def test_no_final_value(sys):
    with pytest.raises(ss.StateSpaceError, match="no final value"):
        ss.step_info(sys)


@pytest.mark.parametrize(
    ("K", "N", "settling"),
    [([-280.714, -7.78571, -0.3], -35.7143, 0.442), ([-775.714, -20.6429, 0.4], -285.714, 0.221)],
)
def test_maglev_of_the_lesson(K, N, settling):
    A, B = np.array([[0, 1, 0], [980, 0, -2.8], [0, 0, -100]]), np.array([0, 0, 100])
    info = ss.step_info(ss.StateSpace(A - np.outer(B, K), B * N, [1, 0, 0]))
    assert (round(info.overshoot, 2), round(info.settling_time, 3)) == (4.10, settling)
    assert info.final_value == approx(1, rel=1e-4)


@pytest.mark.parametrize("fast", [1e6, 1e9])
def test_stiff(fast):
    assert_unit_lag(ss.step_info(tf([1e-3 * fast], np.poly([-1e-3, -fast]))), rate=1e-3)


def test_fast_rise_and_slow_tail():
    info = ss.step_info(ss.StateSpace(np.diag([-1e6, -1e-3]), [0.95e6, 0.05e-3], [1, 1]))
    assert_allclose(figures(info), (np.log(17) / 1e6, 1e3 * np.log(2.5), 0, 0), rtol=1e-6)


@pytest.mark.parametrize("damping", [0.9, 0.1, 1e-4, 1e-8])
def test_second_order_peak(damping):
    info, frequency = ss.step_info(tf([1], [1, 2 * damping, 1])), np.sqrt(1 - damping**2)
    assert info.overshoot == approx(100 * np.exp(-np.pi * damping / frequency))
    assert info.peak_time == approx(np.pi / frequency)
    if damping < 0.01:
        assert info.settling_time == approx(np.log(50) / damping, abs=np.pi)


@pytest.mark.parametrize("order", [2, 3, 8, 15])
def test_repeated_poles(order):
    low, high, settled = gammaincinv(order, [0.1, 0.9, 0.98])
    info = ss.step_info(tf([1], np.poly(-np.ones(order))))
    assert figures(info) == approx((high - low, settled, 0, 0))


def test_repeated_resonance_peaks_late():
    decay = 1e-4
    den = np.convolve(*2 * [[1, 2 * decay, 1]])
    info = ss.step_info(tf([1], den))
    assert (info.peak, info.peak_time) == approx((1 / (2 * np.e * decay), 1 / decay), rel=1e-3)


@pytest.mark.parametrize(("height", "after_the_peak"), [(0.0200001, True), (0.0199999, False)])
def test_an_excursion_that_grazes_the_band(height, after_the_peak):
    decay = -np.log(height) / (3 * np.pi)
    info = ss.step_info(tf([1 + decay**2], [1, 2 * decay, 1 + decay**2]))

    def outside(t):
        return abs(np.exp(-decay * t) * (np.cos(t) + decay * np.sin(t))) - 0.02

    start = (3 if after_the_peak else 2) * np.pi
    assert info.settling_time == approx(brentq(outside, start, start + 1.8))


def test_feedthrough():
    assert figures(ss.step_info(tf([0.5, 1], [1, 1]))) == approx((np.log(5), np.log(25), 0, 0))
    assert astuple(ss.step_info(tf([3, 1], [1, 1]))) == approx((1, 0, np.log(100), 200, 0, 3, 0))
    assert astuple(ss.step_info(tf([-3, 1], [1, 1]))) == approx(
        (1, np.log(9), np.log(200), 0, 300, 3, 0)
    )


def test_pure_gain():
    assert astuple(ss.step_info(tf([-2, 2], [1, -1]))) == (-2, 0, 0, 0, 0, 2, 0)
    assert astuple(ss.step_info(ss.StateSpace(1, 0))) == (0, None, None, None, None, 0, 0)


@pytest.mark.parametrize("factor", [[1, -2], [1, 0], [1, 0, 4], [1, 1e-4], [1, 1], [1, -2, 1]])
def test_cancelled_modes_do_not_count(factor):
    sys = tf(factor, np.convolve(factor, [1, 1]))
    assert_unit_lag(ss.step_info(sys))
    assert_unit_lag(ss.step_info(ss.StateSpace(sys.A.T, sys.C.T, sys.B.T)))


def test_one_channel_of_several():
    sys = ss.StateSpace(np.diag([-2, 5]), [[1, 2], [1, 0]], [[0, 1], [1, 1]])
    assert_unit_lag(ss.step_info(sys, input=1, output=1), rate=2)
    with pytest.raises(ss.StateSpaceError, match="input= a number from 0 to 1"):
        ss.step_info(sys, output=0)
    with pytest.raises(ss.StateSpaceError, match="output= a number from 0 to 1"):
        ss.step_info(sys, input=0)


@pytest.mark.parametrize(
    "poles", [[0.5], [-0.999], [0.999, 0.999, 0], [-0.995, -0.995], [0.1 + 0.993j, 0.1 - 0.993j]]
)
def test_discrete_models_are_measured_at_their_samples(poles):
    den = np.poly(poles)
    num = np.append(np.zeros(len(poles)), den.sum())
    expected = from_samples(0.1 * np.arange(20_000), signal.lfilter(num, den, np.ones(20_000)))
    assert figures(ss.step_info(tf(num, den, dt=0.1))) == approx(expected, rel=1e-8, abs=1e-6)


def test_a_billion_samples():
    assert_unit_lag(ss.step_info(ss.c2d(ss.StateSpace(-1, 1), 1e-9)))


def test_deadbeat_response_arrives():
    info = ss.step_info(tf([0.5, 0.5], [1, 0, 0, 0], dt=2))
    assert astuple(info) == approx((1, 2, 6, 0, 0, 1, 6))


@given(st.floats(-9, 9), st.floats(-9, 9))
def test_metrics_scale_with_the_unit_of_time(time_exponent, state_exponent):
    sys, rate = WRONG_WAY.transformed(np.diag([1, 10**state_exponent])), 10**time_exponent
    info = ss.step_info(ss.StateSpace(sys.A * rate, sys.B * rate, sys.C))
    assert_allclose(np.multiply(figures(info), [rate, rate, 1, 1]), WRONG_WAY_FIGURES, rtol=1e-7)


def test_agrees_with_python_control_on_a_fine_grid():
    sys = tf([-2, 5, 18], [1, 3, 12, 9])
    theirs = control.step_info(sys.to_control(), np.linspace(0, 12, 24_001))
    expected = [theirs[name] for name in ("RiseTime", "SettlingTime", "Overshoot", "Undershoot")]
    assert figures(ss.step_info(sys)) == approx(expected, rel=2e-3, abs=1e-6)


def test_a_model_lost_in_round_off_is_refused():
    sys = ss.StateSpace(np.diag([-1, -4e12]), [1, 1], [1, 1]).transformed([[1, 1], [1, -1]])
    with pytest.raises(ss.StateSpaceError, match="Round-off"):
        ss.step_info(sys)
