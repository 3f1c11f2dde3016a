import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, expm

import statespace_lib as ss

MAGLEV = [[0, 1, 0], [980, 0, -2.8], [0, 0, -100]]


def oscillator(omega):
    return np.array([[0, omega], [-omega, 0.0]])


def jordan(block, size):
    block = np.atleast_2d(block)
    return np.kron(np.eye(size), block) + np.kron(np.eye(size, k=1), np.eye(len(block)))


def mixed(A, seed=0):
    random, n = np.random.default_rng(seed), len(A)
    T = np.linalg.qr(random.normal(size=(n, n)))[0] @ (np.eye(n) + np.tri(n, k=-1) / 2)
    return T @ A @ np.linalg.inv(T)


KNOWN = [
    (block_diag(jordan(-1, 3), -2), "stable"),
    (oscillator(2) - 1e-6 * np.eye(2), "stable"),
    (block_diag(0, 0, -1), "marginal"),
    (block_diag(oscillator(1), oscillator(1), 0), "marginal"),
    (block_diag(oscillator(1), oscillator(1 + 1e-9)), "marginal"),
    (block_diag(jordan(-0.5, 4), 0), "marginal"),
    (np.array([[0, 1, 1], [0, -1, -1], [0, 0, 0]]), "marginal"),  # Two paths that cancel.
    (np.array([[0, 1, 0], [0, -1, -1], [0, 0, 0]]), "unstable"),
    (jordan(0, 5), "unstable"),
    (block_diag(jordan(0, 2), 0, -1), "unstable"),
    (jordan(oscillator(1), 3), "unstable"),
    (oscillator(2) + 1e-6 * np.eye(2), "unstable"),
]


@pytest.mark.parametrize(("A", "verdict"), KNOWN)
@pytest.mark.parametrize("disguise", [np.asarray, mixed])
def test_verdicts_known_by_construction(A, verdict, disguise):
    assert ss.stability(disguise(A)).verdict == verdict
    assert ss.stability(disguise(expm(0.3 * A)), discrete=True).verdict == verdict


@given(st.sampled_from(KNOWN), st.integers(0, 10**6), st.booleans(), st.floats(-9, 9))
def test_units_and_coordinates_change_nothing(case, seed, dense, time_exponent):
    A, verdict = case
    A = mixed(A, seed) if dense else A
    units = 10 ** np.random.default_rng(seed).uniform(-6, 6, len(A))
    assert ss.stability(10**time_exponent * A * units / units[:, None]).verdict == verdict


def test_equal_eigenvalues_with_different_verdicts():
    coupled = ss.stability([[0, 1, 1, 0], [-1, 0, 0, 1], [0, 0, 0, 1], [0, 0, -1, 0]])
    twin = ss.stability([[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, 1], [0, 0, -1, 0]])
    assert (coupled.verdict, twin.verdict) == ("unstable", "marginal")
    assert "repeated poles at ±1j" in coupled.reason
    assert_allclose(coupled.poles, [-1j, -1j, 1j, 1j])


@pytest.mark.parametrize(("slow", "verdict"), [(-1e-9, "stable"), (1e-9, "unstable")])
def test_a_slow_pole_beside_a_fast_one(slow, verdict):
    assert ss.stability([[slow, 5], [0, -1e3]]).verdict == verdict
    assert ss.stability([[1 + slow, 5], [0, 0.1]], discrete=True).verdict == verdict


def test_weak_coupling_is_still_a_jordan_block():
    assert ss.stability([[0, 1e-20], [0, 0]]).verdict == "unstable"
    assert ss.stability([[-1, 1e-12], [0, -1]], discrete=True).verdict == "unstable"


def test_round_off_around_the_identity_is_not_a_jordan_block():
    assert ss.stability([[1, 2e-16], [0, 1]], discrete=True).verdict == "marginal"


def test_the_plants_of_the_course():
    maglev = ss.stability(MAGLEV)
    assert_allclose(maglev.poles, [-100, -31.30495, 31.30495], rtol=1e-6)
    assert maglev.reason.startswith("The pole at 31.305 lies in the right half-plane")
    assert ss.stability(-(0.01 + 4 / 5)).verdict == "stable"
    assert ss.stability(np.eye(2) + 0.01 * oscillator(1), discrete=True).verdict == "unstable"


def test_a_model_brings_its_own_kind_of_time():
    assert ss.stability(ss.StateSpace(0.5, 1)).verdict == "unstable"
    assert ss.stability(ss.StateSpace(0.5, 1, dt=0.1)).verdict == "stable"
    with pytest.raises(ss.StateSpaceError, match="this model is continuous"):
        ss.stability(ss.StateSpace(0.5, 1), discrete=True)


def test_what_is_shown_has_no_round_off():
    result = ss.stability(mixed(block_diag(jordan(0, 3), oscillator(2), jordan(-1, 2))))
    assert repr(result).endswith("poles = [-1, -1, -2j, 0, 0, 0, 2j]")
    assert result._repr_markdown_().startswith("**Unstable.** The repeated pole at 0 lies")
    deadbeat = ss.stability(mixed(jordan(0, 4)), discrete=True)
    assert (deadbeat.verdict, list(deadbeat.poles)) == ("stable", [0, 0, 0, 0])


def test_sensitive_but_distinct_poles_are_not_merged():
    sys = ss.StateSpace.from_transfer_function(1, np.poly(-np.arange(1.0, 21)))
    result = ss.stability(sys)
    assert result.verdict == "stable"
    assert_allclose(result.poles, np.arange(-20, 0), rtol=0.03)


def test_refuses_when_round_off_decides():
    den = np.poly(np.full(8, 0.999))
    with pytest.raises(ss.StateSpaceError, match="cannot be decided"):
        ss.stability(ss.StateSpace.from_transfer_function(1, den, dt=0.001))


def test_bad_input():
    with pytest.raises(ss.StateSpaceError, match="square"):
        ss.stability([[1, 2, 3], [4, 5, 6]])
    with pytest.raises(ss.StateSpaceError, match="from_scipy"):
        ss.stability(ss.StateSpace(-1, 1).to_scipy())


def test_fast_sampling_keeps_the_drift_of_a_free_chain_of_masses():
    springs = np.diag([1, 2, 2, 2, 1]) - np.eye(5, k=1) - np.eye(5, k=-1)
    A = np.block([[0 * springs, np.eye(5)], [-3.3 * springs, 0 * springs]])
    assert ss.stability(expm(1e-4 * A), discrete=True).verdict == "unstable"


@pytest.mark.parametrize("omega", [1e-200, 1e200])
def test_extreme_time_scales(omega):
    assert ss.stability(oscillator(omega)).verdict == "marginal"


def test_round_off_in_place_of_a_zero_makes_no_jordan_block():
    random = np.random.default_rng(0)
    changes = [T for T in random.integers(-3, 4, (400, 3, 3)) if np.linalg.cond(T) < 1e3]
    disguised = [T @ np.diag([1, 1, 0.5]) @ np.linalg.inv(T) for T in changes]
    assert {ss.stability(A, discrete=True).verdict for A in disguised} == {"marginal"}
