import control
import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy import signal
from scipy.integrate import solve_ivp

import statespace_lib as ss

OSCILLATOR = ss.StateSpace([[0, 1], [-1, 0]], [0, 1])


def random_model(seed):
    rng = np.random.default_rng(seed)
    return ss.StateSpace(*(rng.normal(size=shape) for shape in [(3, 3), (3, 2), (2, 3), (2, 2)]))


def test_singular_A():
    sampled = ss.c2d(ss.StateSpace([[-1, 0, 0], [0, -2, 0], [0, 0, 0]], [[1], [1], [1]]), 0.1)
    assert_allclose(sampled.A, np.diag([0.9048374180359595, 0.8187307530779818, 1]), rtol=1e-14)
    assert_allclose(sampled.B[:, 0], [0.09516258196404043, 0.09063462346100908, 0.1], rtol=1e-14)
    assert sampled.dt == 0.1


def test_heater_sampled_every_tenth_of_a_minute():
    heater = ss.StateSpace(-0.81, [[0.81, 0, 0.2]])
    decay = np.exp(-0.081)
    assert_allclose(ss.c2d(heater, 0.1).A, [[decay]])
    assert_allclose(ss.c2d(heater, 0.1).B, [[1 - decay, 0, (1 - decay) / 4.05]])
    assert_allclose(ss.c2d(heater, 0.1, "euler").A, [[0.919]])


@pytest.mark.parametrize(("method", "growth"), [("euler", 1.01**0.5), ("zoh", 1), ("tustin", 1)])
def test_only_euler_makes_the_oscillator_grow(method, growth):
    x = ss.initial(ss.c2d(OSCILLATOR, 0.1, method), [1, 0], 0.1 * np.arange(100)).x
    assert_allclose(np.hypot(*x.T), growth ** np.arange(100), rtol=1e-12)


@pytest.mark.parametrize("method", ["zoh", "euler", "tustin"])
def test_same_matrices_as_scipy_and_python_control(method):
    sys = random_model(1)
    ours, name = ss.c2d(sys, 0.2, method), method.replace("tustin", "bilinear")
    theirs = control.c2d(sys.to_control(), 0.2, name)
    from_scipy = signal.cont2discrete((sys.A, sys.B, sys.C, sys.D), 0.2, name)
    for letter, expected in zip("ABCD", from_scipy, strict=False):
        assert_allclose(getattr(ours, letter), expected, atol=1e-13)
        assert_allclose(getattr(ours, letter), getattr(theirs, letter), atol=1e-13)


@pytest.mark.parametrize("method", ["zoh", "euler", "tustin"])
def test_units_do_not_matter(method):
    sys, T = random_model(2), np.diag([1e-12, 1, 1e12])
    expected = ss.c2d(sys, 0.3, method).transformed(T)
    found = ss.c2d(sys.transformed(T), 0.3, method)
    for letter in "ABCD":
        assert_allclose(getattr(found, letter), getattr(expected, letter), rtol=1e-11)


def test_a_mode_that_dies_within_one_step():
    sampled = ss.c2d(ss.StateSpace(np.diag([-1000, -1e-15]), [1, 1]), 0.1)
    assert_allclose(sampled.A.diagonal(), [np.exp(-100), 1], rtol=1e-12)
    assert_allclose(sampled.B[:, 0], [1e-3, 0.1], rtol=1e-13)


@given(st.integers(0, 10**6), st.floats(0.01, 0.5))
def test_exact_sampling_agrees_with_simulation(seed, dt):
    sys, t = random_model(seed), dt * np.arange(6)
    u = np.random.default_rng(seed).normal(size=(6, 2))
    sampled = ss.lsim(ss.c2d(sys, dt), u, t, [1, 0, -1])
    assert_allclose(sampled.y, ss.lsim(sys, u, t, [1, 0, -1], hold=True).y, atol=1e-9)
    ode = solve_ivp(lambda _, x: sys.A @ x + sys.B @ u[0], (0, dt), [1, 0, -1], rtol=1e-9)
    assert_allclose(sampled.x[1], ode.y[:, -1], atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ss.StateSpace(0.5, 1, dt=1), 0.1), "already discrete"),
        ((OSCILLATOR, 0.1, "foh"), "method must be 'zoh'"),
        ((OSCILLATOR, 0), "dt must be a number above zero"),
        ((ss.StateSpace(20, 1), 0.1, "tustin"), "2/dt = 20"),
        ((ss.StateSpace([[0, 1], [(2 / 0.3) ** 2, 0]], [0, 1]), 0.3, "tustin"), "2/dt = 6.66667"),
        ((ss.StateSpace(1000, 1), 1), "outgrows"),
        ((ss.StateSpace(1e200, 1), 1e200, "tustin"), "outgrows"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ss.StateSpaceError, match=message):
        ss.c2d(*arguments)
