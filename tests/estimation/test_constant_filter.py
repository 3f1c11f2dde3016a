"""Filtering many samples at once, against filterpy and against one sample at a time."""

from unittest import mock

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from numpy.testing import assert_allclose, assert_array_equal

import statespace_lib as ss
from hard_models import KINDS, dynamics
from statespace_lib.estimation import constant_filter, filter_steps

TRACK = ss.StateSpace([[1, 1], [0, 1]], [0, 0], [1, 0], dt=1)


@pytest.fixture
def taken(monkeypatch):
    """The samples that were taken singly."""
    samples, step = [], filter_steps.Filter._step
    monkeypatch.setattr(
        filter_steps.Filter, "_step", lambda run, k, *rest: (samples.append(k), step(run, k, *rest))
    )
    return samples


def with_dropouts(y):
    return np.where(np.random.default_rng(0).random(np.shape(y)) < 0.1, np.nan, y)


def assert_filters_agree(sys, y, Q, R, x0, P0, u):
    found = ss.kalman_filter(sys, y, Q, R, x0, P0, u)
    with mock.patch.object(filter_steps, "filter_at_once", return_value=None):
        expected = ss.kalman_filter(sys, y, Q, R, x0, P0, u)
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


def test_a_constant_model_leaps_even_after_a_huge_P0(taken):
    found = ss.kalman_filter(TRACK, np.arange(20_000), np.eye(2), 1, [0, 0], 1e14 * np.eye(2))
    assert 0 < len(taken) < 100
    assert_allclose(found.x[-1], [19_999, 1])
    assert_allclose(found.K[-1], ss.dlqe(TRACK.A, np.eye(2), TRACK.C, np.eye(2), 1).L, 1e-11)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_scattered_dropouts_agree_with_the_recursion(kind, seed):
    rng = np.random.default_rng(seed)
    sys, T = dynamics(kind, rng)
    y, u = rng.normal(size=(2, 150, 2))
    Q, P0 = [0, 1e-8, 1e-2, 1][seed] * T @ T.T, 10 ** rng.uniform(-4, 10) * T @ T.T
    R = [[1, 0.3], [0.3, 0.5]]
    assert_filters_agree(ss.c2d(sys, 0.1), with_dropouts(y), Q, R, T.sum(axis=1), P0, u)


@pytest.mark.parametrize("noise_varies", [False, True])
@pytest.mark.parametrize(("p", "count"), [(1, 7), (1, 300), (3, 301), (2, 2500)])
def test_dropouts_agree_with_filterpy_without_single_steps(p, count, noise_varies, taken):
    rng = np.random.default_rng(p)
    A, B, C, D = (rng.normal(size=shape) / 3 for shape in [(4, 4), (4, 2), (p, 4), (p, 2)])
    Q, R = (np.cov(rng.normal(size=(n, 9))).reshape(n, n) for n in (4, p))
    Qs, Rs = (M * (1 + noise_varies * rng.random((count, 1, 1))) for M in (Q, R))
    y, u = with_dropouts(rng.normal(size=(count, p))), rng.normal(size=(count, 2))
    y[3::17], y[1200:1700] = np.nan, 1
    noise = (Qs, Rs) if noise_varies else (Q, R)
    ours = ss.kalman_filter(ss.StateSpace(A, B, C, D, 1), y, *noise, np.ones(4), np.eye(4), u)
    assert not taken
    theirs, expected = KalmanFilter(4, p), []
    theirs.x = np.ones(4)
    for k, seen in enumerate(~np.isnan(y)):
        theirs.predict(u[k], B, A, Qs[k])
        K, S = np.zeros((4, p)), C @ theirs.P @ C.T + Rs[k]
        innovation = y[k] - C @ theirs.x - D @ u[k]
        if seen.any():
            theirs.dim_z = seen.sum()
            theirs.update((y[k] - D @ u[k])[seen], Rs[k][seen][:, seen], C[seen])
            K[:, seen] = theirs.K
        expected.append((theirs.x, theirs.P, K, innovation, S))
    for found, column in zip(vars(ours).values(), zip(*expected, strict=True), strict=True):
        assert_allclose(found, column, 0, 1e-11)
    assert not ours.K.swapaxes(1, 2)[np.isnan(y)].any()


def test_a_settled_covariance_is_not_worked_out_again(monkeypatch, taken):
    counts, after = [], constant_filter._after
    monkeypatch.setattr(
        constant_filter, "_after", lambda steps, P: (counts.append(len(P)), after(steps, P))[1]
    )
    y = np.arange(20_000.0)
    y[9000] = np.nan
    ss.kalman_filter(TRACK, y, np.eye(2), 1, [0, 0], np.eye(2))
    assert 0 < sum(counts) < 500
    assert taken == [9000]


def test_dropouts_with_huge_P0_and_no_Q_give_the_least_squares_line():
    y = with_dropouts(np.random.default_rng(1).normal(size=1500) + 3 * np.arange(1500))
    found = ss.kalman_filter(TRACK, y, np.zeros((2, 2)), 1, [0, 0], 1e16 * np.eye(2))
    seen = np.flatnonzero(~np.isnan(y))
    line, covariance = np.polyfit(seen - 1499, y[seen], 1, cov="unscaled")
    assert_allclose(found.x[-1], line[::-1], 1e-10)
    assert_allclose(found.P[-1], covariance[::-1, ::-1], 1e-9)


def test_a_perfect_sensor_with_dropouts_is_believed():
    y = with_dropouts(np.sin(np.arange(100)))
    found, seen = ss.kalman_filter(TRACK, y, np.eye(2), 0, [0, 0], np.eye(2)), ~np.isnan(y)
    assert_allclose(found.x[seen, 0], y[seen], 0, 1e-12)
    assert not found.P[seen, 0].any()


@pytest.mark.parametrize("gain", [0.3, 0.7, 1.7, 49])
def test_a_huge_Q_does_not_hide_a_wrong_covariance(gain):
    y = with_dropouts(np.ones(50))
    found = ss.kalman_filter(ss.StateSpace(1, 0, gain, dt=1), y, 1e40, 1, 0, 1)
    assert_allclose(found.P[~np.isnan(y)], 1 / gain**2, 1e-9)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ([[1, 0.5], [0, 1]], r"Q\[7\] must be symmetric"),
        ([[1, 0], [0, -1e-20]], r"Q\[7\]\[1, 1\] = -1e-20"),
        ([[1, 2], [2, 1]], r"Q\[7\] must be positive semidefinite"),
        ([[0, 1e-9], [1e-9, 1]], r"Q\[7\] must be positive semidefinite"),
    ],
)
def test_the_first_faulty_covariance_of_many_is_named(wrong, message):
    Q = np.tile(np.eye(2), (20, 1, 1))
    Q[7], Q[11] = wrong, -np.eye(2)
    with pytest.raises(ss.StateSpaceError, match=message):
        ss.kalman_filter(TRACK, np.zeros(20), Q, 1, [0, 0], np.eye(2))
