import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from scipy.linalg import expm

import statespace_lib as ss

LAG = ss.StateSpace(-1, 1)
LOCOMOTIVE = ss.StateSpace([[0, 1], [0, 0]], [0, 1], [1, 0])
MIMO = ([[-1, 2, 0], [-2, -1, 1], [0, 0, 0]], [[1, 0], [0, 2], [1, 1]], [[1, 0, 3]], [[0.5, -2]])


def test_integer_matrices_do_not_truncate():
    y = ss.step(ss.StateSpace([[-4]], [[2]], [[1]], [[0]]), [0, 0.25, 0.5, 0.75, 1]).y
    expected = [0, 0.31606027941427883, 0.43233235838169365, 0.475106465816068, 0.4908421805556329]
    assert_allclose(y[:, 0], expected, rtol=1e-13)


@pytest.mark.parametrize("start", [1, -7, 1_700_000_000])
def test_x0_is_the_state_at_the_first_time(start):
    y = ss.lsim(LAG, [0, 0, 0], start + np.arange(3), x0=[1]).y
    assert_allclose(y[:, 0], [1, 0.36787944117144233, 0.1353352832366127], rtol=1e-13)


def test_uneven_times():
    t = np.array([0, 0.1, 0.3, 0.7, 1.5])
    assert_allclose(ss.lsim(LAG, [1, 1, 1, 1, 1], t).y[:, 0], 1 - np.exp(-t), rtol=1e-13)


def test_ramp_into_a_singular_model():
    t = np.array([0, 0.5, 0.6, 3, 10])
    assert_allclose(ss.lsim(LOCOMOTIVE, t, t).y[:, 0], t**3 / 6, rtol=1e-13)


def test_held_input_differs_from_a_joined_one():
    integrator = ss.StateSpace(0, 1)
    assert_allclose(ss.lsim(integrator, [0, 2, 4], [0, 1, 3], hold=True).y[:, 0], [0, 0, 4])
    assert_allclose(ss.lsim(integrator, [0, 2, 4], [0, 1, 3]).y[:, 0], [0, 1, 7])


def test_a_single_time():
    assert ss.lsim(ss.StateSpace(-1, 1, 2, 3), [5], [4], x0=1).y.tolist() == [[17]]


@pytest.mark.parametrize("hold", [False, True])
def test_several_inputs_and_feedthrough_agree_with_scipy(hold):
    t, u = np.linspace(0, 4, 81), np.random.default_rng(0).normal(size=(81, 2))
    floats = tuple(np.array(M, dtype=float) for M in MIMO)
    _, y, x = signal.lsim(floats, u, t, X0=[1, 2, 3], interp=not hold)
    ours = ss.lsim(ss.StateSpace(*MIMO), u, t, [1, 2, 3], hold=hold)
    assert_allclose(ours.x, x, atol=1e-12)
    assert_allclose(ours.y[:, 0], y, atol=1e-12)


@pytest.mark.parametrize("dt", [None, 0.1])
def test_step_and_release_agree_with_python_control(dt):
    sys, t = ss.StateSpace(*MIMO, dt=dt), 0.1 * np.arange(15)
    stepped = control.step_response(sys.to_control(), t).outputs[0, 1]
    released = control.initial_response(sys.to_control(), t, [1, 0, -1]).outputs
    assert_allclose(ss.step(sys, t, input=1).y[:, 0], stepped, rtol=1e-10)
    assert_allclose(ss.initial(sys, [1, 0, -1], t).y[:, 0], np.ravel(released), rtol=1e-10)


@pytest.mark.parametrize("second", [0.3, 0.1 + 0.2, 0.3 + 1e-14])
def test_repeated_and_nearly_repeated_poles(second):
    t = np.array([0, 1, 30, 100])
    y = ss.initial(ss.StateSpace([[-0.3, 1], [0, -second]], [0, 1], [1, 0]), [0, 1], t).y
    assert_allclose(y[:, 0], t * np.exp(-0.3 * t), rtol=1e-11)


def test_badly_mixed_coordinates_agree_with_scipy():
    rng = np.random.default_rng(3)
    for _ in range(300):
        sys = ss.StateSpace.from_transfer_function([1], np.poly(-(10 ** rng.uniform(-1, 1, 4))))
        sys, end = sys.transformed(rng.normal(size=(4, 4))), 10 ** rng.uniform(-1, 1.5)
        expected = expm(sys.A * end)[:, 0]
        found = ss.initial(sys, [1, 0, 0, 0], [0, end]).x[1]
        assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


def test_slow_mode_of_a_stiff_model_keeps_its_digits():
    slow, fast, t = 1e-6, 1e8, np.array([0, 1e5, 1e6, 5e6])
    sys = ss.StateSpace.from_transfer_function([slow * fast], [1, slow + fast, slow * fast])
    assert_allclose(ss.step(sys, t).y[:, 0], 1 - np.exp(-slow * t), rtol=1e-11)


@pytest.mark.parametrize("rate", [1e-14, 1, 1e9])
def test_default_times_follow_the_time_scale(rate):
    response = ss.step(ss.StateSpace(-rate, rate))
    assert 5 < response.t[-1] * rate < 15
    assert np.diff(response.y[:, 0]).max() < 0.05


def test_default_times_show_both_ends_of_a_stiff_model():
    x = ss.initial(ss.StateSpace(np.diag([-1e-5, -1e6]), [1, 1]), [1, 1]).x
    assert np.abs(np.diff(x, axis=0)).max() < 0.2
    assert x[-1].max() < 0.01


@pytest.mark.parametrize("damping", [0, 1e-5, 1e-3])
def test_default_times_do_not_alias_an_oscillation(damping):
    t = ss.step(ss.StateSpace([[0, 1], [-1, -2 * damping]], [0, 1])).t
    assert np.diff(t).max() < 0.3
    assert t[-1] > 6 * np.pi


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("dt", [None, 0.1])
def test_default_times_ignore_round_off_in_integrators(order, dt):
    T = np.random.default_rng(order).normal(size=(order, order))
    sys = ss.StateSpace(np.eye(order, k=1), np.eye(order)[-1])
    sys = sys if dt is None else ss.c2d(sys, dt)
    assert_allclose(ss.step(sys.transformed(T)).t, ss.step(sys).t)


def test_default_times_show_growth_without_drowning_in_it():
    assert 10 < ss.initial(ss.StateSpace(30, 1), [1]).y[-1, 0] < 1000


@pytest.mark.parametrize("pole", [0, -0.5, 0.99])
def test_default_times_of_a_discrete_model(pole):
    response = ss.step(ss.StateSpace(pole, 1 - pole, dt=0.2))
    assert_allclose(np.diff(response.t), 0.2)
    assert response.y[-1, 0] == pytest.approx(1, abs=0.01)


def test_repr():
    expected = "Response(2 times from 1 to 3: 2 states, 1 input, 1 output)"
    assert repr(ss.step(LOCOMOTIVE, [1, 3])) == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.lsim(LAG, [1, 1], [0, 1, 2]), "u must be 3×1"),
        (lambda: ss.lsim(LAG, [1, np.nan], [0, 1]), r"u\[1\] is NaN"),
        (lambda: ss.lsim(ss.StateSpace(*MIMO), np.ones((2, 3)), [0, 1, 2]), "transpose"),
        (lambda: ss.step(LAG, [0, 1, 1]), "t must increase"),
        (lambda: ss.step(LAG, 10), "list of times"),
        (lambda: ss.step(ss.StateSpace(*MIMO)), "Say which one"),
        (lambda: ss.step(LAG, input=1), "from 0 to 0"),
        (lambda: ss.step(ss.StateSpace(0.5, 1, dt=0.1), [0, 0.2]), "sampled every 0.1"),
        (lambda: ss.step(ss.StateSpace(10, 1), [0, 1, 100]), "outgrows .* t = 100"),
        (lambda: ss.initial(LOCOMOTIVE, [1]), "x0 must have 2 values"),
        (lambda: ss.initial(LOCOMOTIVE, None), "x0 is None"),
        (lambda: ss.step(MIMO), "must be an ss.StateSpace"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ss.StateSpaceError, match=message):
        call()
