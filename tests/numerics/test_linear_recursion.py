"""The ways of taking many samples at once, against taking them one at a time."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import statespace_lib as ss
from statespace_lib.estimation import filter_steps
from statespace_lib.numerics import linear_recursion

seeds = st.integers(0, 2**32 - 1)
KINDS = ("stable", "unstable", "stiff", "defective", "ringing", "badly scaled")


def dynamics(kind, rng):
    n = rng.integers(2, 6)
    upper = np.triu(rng.normal(size=(n, n)), 1)
    A = {
        "unstable": upper + np.diag(rng.uniform(-1, 0.5, n)),
        "stiff": upper - np.diag(np.geomspace(1e-3, 1e7, n)),
        "defective": np.eye(n, k=1) - rng.choice([0, 0.1]) * np.eye(n),
        "ringing": 10 * (upper - upper.T),
    }.get(kind, upper - np.diag(rng.uniform(0.1, 5, n)))
    T = np.linalg.qr(rng.normal(size=(n, n)))[0]
    if kind == "badly scaled":
        T *= 10 ** rng.uniform(-8, 8, (n, 1))
    return ss.StateSpace(A, rng.normal(size=(n, 2)), rng.normal(size=(2, n))).transformed(T), T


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


def assert_filters_agree(sys, y, Q, R, x0, P0, u):
    """A covariance for each sample makes the filter go one sample at a time."""
    found = ss.kalman_filter(sys, y, Q, R, x0, P0, u)
    expected = ss.kalman_filter(sys, y, Q, np.tile(R, (len(y), 1, 1)), x0, P0, u)
    x_spread, y_spread = (np.sqrt(np.einsum("kii->ki", M)) for M in (expected.P, expected.S))
    for name, scale in {
        "x": x_spread + np.abs(expected.x),
        "P": x_spread[:, :, None] * x_spread[:, None],
        "K": x_spread[:, :, None] / y_spread[:, None] + np.abs(expected.K),
        "innovation": y_spread,
        "S": y_spread[:, :, None] * y_spread[:, None],
    }.items():
        assert_allclose(getattr(found, name) / scale, getattr(expected, name) / scale, 0, 1e-7)
    assert_array_equal(found.P, found.P.swapaxes(1, 2))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_the_filter_agrees_with_its_own_recursion(kind, seed):
    rng = np.random.default_rng(seed)
    sys, T = dynamics(kind, rng)
    sys = ss.c2d(ss.StateSpace(sys.A, sys.B, sys.C, rng.normal(size=(2, 2))), 0.1)
    y, u = rng.normal(size=(2, 500, 2))
    y[300:340, seed % 2], y[400 : 400 + 5 * seed] = np.nan, np.nan
    Q = rng.choice([0, 1e-8, 1e-2, 1]) * T @ T.T
    P0 = 10 ** rng.uniform(-4, 10) * T @ T.T
    assert_filters_agree(sys, y, Q, [[1, 0.3], [0.3, 0.5]], T.sum(axis=1), P0, u)


def test_a_covariance_that_only_creeps_is_not_taken_as_settled():
    unseen = ss.StateSpace(np.eye(2), [0, 0], [1, 0], dt=1)
    P = ss.kalman_filter(unseen, np.zeros(50_000), np.diag([1, 1e-13]), 1, [0, 0], np.eye(2)).P
    assert P[-1, 1, 1] - 1 == pytest.approx(5e-9, rel=1e-3)


def test_a_constant_model_leaps_even_after_a_huge_P0(monkeypatch):
    taken, step = [], filter_steps.Filter._step
    monkeypatch.setattr(
        filter_steps.Filter, "_step", lambda run, k: (taken.append(k), step(run, k))
    )
    track = ss.StateSpace([[1, 1], [0, 1]], [0, 0], [1, 0], dt=1)
    found = ss.kalman_filter(track, np.arange(20_000), np.eye(2), 1, [0, 0], 1e14 * np.eye(2))
    assert 0 < len(taken) < 100
    assert_allclose(found.x[-1], [19_999, 1])
    assert_allclose(found.K[-1], ss.dlqe(track.A, np.eye(2), track.C, np.eye(2), 1).L, 1e-11)
