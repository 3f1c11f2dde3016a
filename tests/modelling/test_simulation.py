import re

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.special import ellipk
from sympy.physics.mechanics import dynamicsymbols

import statespace_lib as ss
from statespace_lib.plants import heater, locomotive, maglev, pendulum

x, u, t = sp.symbols("x u t")
integrator = ss.Plant("Integrator", {x: u}, [u])


def test_the_heater_follows_its_exponential_from_the_first_time():
    times = np.array([3, 3.1, 4, 9])
    run = ss.simulate(heater, {"w": 81}, times, [20])
    assert_allclose(run.y[:, 0], 40 - 20 * np.exp(-0.81 * (times - 3)), rtol=1e-8)
    assert run.stopped is None


def test_a_wide_swing_takes_the_period_of_the_elliptic_integral():
    period = 4 / np.sqrt(3) * ellipk(np.sin(1.25) ** 2)
    run = ss.simulate(pendulum, None, [0, period / 2, period], {"theta": 2.5})
    assert_allclose(run.y[:, 0], [2.5, -2.5, 2.5], rtol=1e-7)


@pytest.mark.parametrize(
    "ramp", [{u: 2 * t}, 2 * t, lambda time, state: 2 * time, [0, 2, 6], [[0], [2], [6]]]
)
def test_every_way_to_give_an_input(ramp):
    assert_allclose(ss.simulate(integrator, ramp, [0, 1, 3]).x[:, 0], [0, 1, 9], atol=1e-8)


def test_a_short_pulse_on_a_plant_at_rest_is_not_stepped_over():
    pulse = sp.Piecewise((1, (t > 50) & (t < 50.2)), (0, True))
    run = ss.simulate(integrator, pulse, np.linspace(0, 100, 1001))
    assert run.x[-1, 0] == pytest.approx(0.2, rel=1e-6)


def test_limits_apply_to_the_plant_and_to_added_states():
    used = sp.Symbol("used")
    metered = heater.with_states({used: heater.symbols("w")})
    run = ss.simulate(metered, {"w": 1000}, [0, 30])
    assert_allclose(run.u[:, 2], 150)
    assert_allclose(run.x[-1], [20 + 150 / 4.05, 150 * 30])


def test_a_stop_ends_the_run_at_the_moment_of_free_fall():
    run = ss.simulate(maglev, 0, np.linspace(0, 1, 11), [0.01, 0, 0])
    assert run.t[-1] == pytest.approx(np.sqrt(2 * 0.03 / 9.81))
    assert run.stopped == "The ball hit the table at 0.0782 s."


def test_a_start_beyond_a_stop_ends_at_once():
    assert ss.simulate(heater, None, [0, 1], [120]).stopped == "The water boiled at 0 min."


@pytest.mark.parametrize(
    ("rate", "words"), [(x**2, "ran away .* at 1 s"), (-sp.sign(x), "too fast to follow at 1 s")]
)
def test_a_run_that_cannot_go_on_says_so(rate, words):
    run = ss.simulate(ss.Plant("P", {x: rate}), None, np.linspace(0, 2, 8), [1])
    assert np.isfinite(run.x).all()
    assert re.search(words, run.stopped)


def test_dynamicsymbols_and_odd_names():
    q, odd = dynamicsymbols("q"), sp.Symbol("a); import os #")
    plant = ss.Plant("P", {q: odd - q}, [odd])
    assert ss.simulate(plant, 1, [0, 1]).y[-1, 0] == pytest.approx(1 - np.exp(-1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.simulate(ss.plants.maglev_rounded, 0, [0, 1]), "use ss.lsim"),
        (lambda: ss.simulate(locomotive, 0, [0, 1], [1]), "x0 must have 2 values"),
        (lambda: ss.simulate(locomotive, 0, [0, 1], {"v": np.nan}), "v is NaN"),
        (lambda: ss.simulate(locomotive, {"G": 1}, [0, 1]), "no G here"),
        (lambda: ss.simulate(locomotive, -x, [0, 1]), "depends on x"),
        (lambda: ss.simulate(heater, t, [0, 1]), "3 inputs"),
        (lambda: ss.simulate(locomotive, lambda time, x: x, [0, 1]), "1 value, one per input"),
        (lambda: ss.simulate(maglev, None, [0, 1], {"h": 0}), "rate of v is infinite"),
    ],
)
def test_bad_input_names_the_culprit(call, message):
    with pytest.raises(ss.StateSpaceError, match=message):
        call()


def test_a_held_function_is_called_once_per_time_and_clipped():
    calls = []

    def controller(time, state):
        calls.append(time)
        return -2 * state[0]

    times = 0.25 * np.arange(5)
    run = ss.simulate(integrator.with_limits({u: (-6, 6)}), controller, times, [4], hold=True)
    assert calls == list(times)
    assert_allclose(run.x[:, 0], [4, 2.5, 1.25, 0.625, 0.3125])
    assert_allclose(run.u[:, 0], [-6, -5, -2.5, -1.25, -0.625])


def test_held_samples_agree_with_lsim_and_end_at_a_stop():
    times, forces = [0, 1, 2.5, 3], [1, -2, 3, 0]
    expected = ss.lsim(ss.plants.oscillator.linear_model(), forces, times, hold=True).x
    assert_allclose(ss.simulate(ss.plants.oscillator, forces, times, hold=True).x, expected, 1e-7)
    fall = ss.simulate(maglev, 0, np.linspace(0, 1, 21), [0.01, 0, 0], hold=True)
    assert_allclose(fall.t, [0, 0.05, np.sqrt(2 * 0.03 / 9.81)])
    assert len(fall.u) == 3
