"""The ways of taking many samples at once, against taking them one at a time."""

import tracemalloc

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import statespace_lib as ss
from hard_models import KINDS, dynamics
from statespace_lib.linear import time_response
from statespace_lib.numerics import linear_recursion

seeds = st.integers(0, 2**32 - 1)


def plain_recursion(sys, u, x0):
    x = [np.array(x0, dtype=float)]
    for row in u[:-1]:
        x.append(sys.A @ x[-1] + sys.B @ row)
    return np.array(x)


def assert_follows(found, expected, tolerance):
    """Each state is judged against its largest value so far, so growth hides no early error."""
    largest = np.maximum.accumulate(np.abs(expected))
    assert (np.abs(found - expected) <= tolerance * largest).all()


@pytest.mark.parametrize("kind", KINDS)
@given(seeds, st.integers(2, 2500))
def test_lsim_agrees_with_the_plain_recursion(kind, seed, count):
    rng = np.random.default_rng(seed)
    sys, T = dynamics(kind, rng)
    u, x0, t = rng.normal(size=(count, 2)), T.sum(axis=1), np.arange(count) / 128
    sampled = ss.c2d(sys, t[1])
    expected = plain_recursion(sampled, u, x0)
    assert_follows(ss.lsim(sampled, u, t, x0).x, expected, 1e-9)
    assert_follows(ss.lsim(sys, u, t, x0, hold=True).x, expected, 1e-9)


def test_a_long_ramp_follows_its_closed_form_in_few_steps(monkeypatch):
    taken, stepwise = [], linear_recursion.stepwise

    def counting(transitions, drive, x0):
        taken.append(len(drive))
        return stepwise(transitions, drive, x0)

    monkeypatch.setattr(linear_recursion, "stepwise", counting)
    t = np.linspace(0, 50, 100_001)
    x = ss.lsim(ss.StateSpace([[0, 1], [-1, 0]], [0, 1]), t, t).x
    assert_allclose(x, np.column_stack([t - np.sin(t), 1 - np.cos(t)]), atol=1e-9)
    assert 0 < sum(taken) < 200


@pytest.mark.parametrize(
    ("A", "x0"),
    [
        (np.diag([0.5, 1e30]), [1, 0]),  # its powers overflow, in a mode that nothing excites
        (ss.StateSpace.from_transfer_function([1], np.poly([0.98] * 7)).A, np.ones(7)),
    ],
)
def test_untrustworthy_powers_are_not_used(A, x0):
    sys, u = ss.StateSpace(A, np.zeros(len(A)), dt=1), np.zeros((5000, 1))
    assert_array_equal(ss.lsim(sys, u, np.arange(5000), x0).x, plain_recursion(sys, u, x0))


def test_times_that_are_nearly_even_are_taken_as_they_are():
    t = np.linspace(0, 1, 1001)
    t[500] += 1e-10
    assert_allclose(ss.step(ss.StateSpace(0, 1), t).y[:, 0], t, rtol=1e-13)


def uneven_times(stamps, count, rng):
    t = 0.01 * (np.arange(count) + rng.uniform(-0.3, 0.3, count))
    return {
        "jittered": t,
        "rounded": 1.7e9 + t.round(3),
        "dropped": 0.01 * np.sort(rng.choice(2 * count, count, replace=False)),
        "gaps": t + 1000 * (np.arange(count) // (count // 3)),
    }[stamps]


@pytest.mark.parametrize("hold", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_uneven_steps_agree_with_exponentials_in_many_digits(kind, hold):
    rng = np.random.default_rng(1)
    sys, T = dynamics(kind, rng)
    t, u = np.cumsum([0, 0.0123, 1e-9, 7.7, 0.3]), rng.normal(size=(5, 2))
    n, x = sys.n_states, [T.sum(axis=1)]
    block = np.block([[sys.A, sys.B, 0 * sys.B], [np.zeros((4, n)), np.eye(4, k=2)]])
    with mpmath.workdps(40):
        for dt, now, change in zip(np.diff(t), u, np.diff(u, axis=0), strict=False):
            start = mpmath.matrix([*x[-1], *now, *change / dt * (not hold)])
            x.append([float(entry) for entry in mpmath.expm(mpmath.matrix(block) * dt) * start][:n])
    # Round-off in a stiff A, whose norm is 1e7, moves its slow modes by this much.
    assert_follows(ss.lsim(sys, u, t, x[0], hold=hold).x, x, 1e-7 if kind == "stiff" else 1e-11)


@pytest.mark.parametrize("stamps", ["jittered", "rounded", "dropped", "gaps"])
def test_a_long_uneven_log_follows_its_closed_form_without_single_steps(stamps, monkeypatch):
    monkeypatch.delattr(linear_recursion, "stepwise")
    monkeypatch.delattr(time_response, "exponential")
    t = uneven_times(stamps, 5000, np.random.default_rng(0))
    s = t - t[0]
    ramped = ss.lsim(ss.StateSpace([[0, 1], [-1, 0]], [0, 1]), s, t).x
    assert_allclose(ramped, np.column_stack([s - np.sin(s), 1 - np.cos(s)]), 0, 1e-9)
    defective = ss.StateSpace([[-0.01, 1], [0, -0.01]], [0, 0])
    assert_allclose(ss.initial(defective, [0, 1], t).x[:, 0], s * np.exp(-0.01 * s), 1e-11)
    slow, fast = 1e-3, 1e8
    stiff = ss.StateSpace.from_transfer_function([slow * fast], [1, slow + fast, slow * fast])
    rise = (slow * np.expm1(-fast * s) - fast * np.expm1(-slow * s)) / (fast - slow)
    assert_allclose(ss.lsim(stiff, 1, t, hold=True).y[:, 0], rise, 1e-11)


@pytest.mark.parametrize("n", [1, 16, 17])
def test_uneven_times_with_few_states_or_many(n):
    rates, t = np.linspace(1, 2, n), uneven_times("jittered", 1026, np.random.default_rng(0))
    x = ss.step(ss.StateSpace(-np.diag(rates), rates), t).x
    assert_allclose(x, -np.expm1(-np.outer(t - t[0], rates)), 1e-12)


@pytest.mark.parametrize("jump", [0.0, 1.0])
def test_a_jump_between_neighbouring_floats_is_a_step(jump):
    t = np.array([-9, jump, np.nextafter(jump, 2), jump + 1, jump + 5])
    x = ss.lsim(ss.StateSpace(-1, 1), [0, 0, 1, 1, 1], t).x
    assert_allclose(x[:, 0], [0, 0, 0, *-np.expm1([-1, -5])], 1e-14, 1e-15)


def test_a_gap_that_overflows_is_blamed_and_not_the_steps_before_it():
    with pytest.raises(ss.StateSpaceError, match=r"outgrows .* t = 5000"):
        ss.step(ss.StateSpace([[1, 1], [0, -1]], [0, 1]), [0, 0.3, 1, 5000, 5001])


@pytest.mark.parametrize("stamps", ["jittered", "rounded"])
@pytest.mark.parametrize(("n", "m"), [(1, 1), (6, 3)])
def test_the_estimate_of_memory_covers_uneven_times(stamps, n, m, monkeypatch):
    asked = []
    monkeypatch.setattr(time_response, "require_room", lambda _, floats: asked.append(8 * floats))
    t = uneven_times(stamps, 30_000, np.random.default_rng(0))
    tracemalloc.start()
    try:
        ss.lsim(ss.StateSpace(-1e4 * np.eye(n), np.ones((n, m))), np.ones(m), t)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < max(asked) < 2 * peak
