import numpy as np
import pytest
import sympy as sp
from sympy.physics.mechanics import dynamicsymbols

import statespace_lib as ss
from statespace_lib.plants import heater, locomotive, maglev, pendulum

x, v, u = sp.symbols("x v u")


def values(result, symbol):
    return [float(point[symbol]) for point in result]


def test_the_heater_has_one_equilibrium_and_it_takes_81_kcal_per_minute():
    q, w = heater.symbols("q w")
    result = ss.equilibria(heater.f, [w], {**heater.parameters, q: 40, "q_in": 20})
    assert result.kind == "isolated"
    assert values(result, w) == pytest.approx([81])


def test_the_ball_floats_with_the_current_either_way_and_a_point_can_be_linearized():
    h, velocity, i, V = maglev.symbols("h v i V")
    result = ss.equilibria(maglev.f, [velocity, i, V], {**maglev.parameters, h: 0.01})
    assert values(result, i) == pytest.approx([-7.00357, 7.00357], abs=1e-5)
    assert ss.linearize(maglev.f, maglev.x, maglev.u, result[1]).A[1, 0] == pytest.approx(981)


@pytest.mark.parametrize(
    ("torque", "angles"), [(0, [0, np.pi]), (1.5, [np.pi / 6, 5 * np.pi / 6]), (3, [np.pi / 2])]
)
def test_pendulum_equilibria_repeat(torque, angles):
    result = ss.equilibria(pendulum.f, pendulum.x, {"a": 3, "tau": torque})
    assert values(result, pendulum.x[0]) == pytest.approx(angles)
    assert "every 2*pi in theta" in result.summary


@pytest.mark.parametrize(
    ("plant", "given"), [(pendulum, {"a": 3, "tau": 3.5}), (locomotive, {"m": 1, "F": 2})]
)
def test_no_equilibrium_is_said_in_words(plant, given):
    result = ss.equilibria(plant.f, plant.x, given)
    assert (result.kind, list(result)) == ("none", [])
    with pytest.raises(ss.StateSpaceError, match="no equilibrium"):
        result[0]


def test_the_locomotive_rests_anywhere_if_there_is_no_force():
    p, velocity, F = locomotive.symbols("p v F")
    result = ss.equilibria(locomotive.f, locomotive.x, {"m": 1})
    assert result.kind == "family"
    assert (result[0][p], result[0][velocity]) == (p, 0)
    assert result.conditions == (sp.Eq(F, 0),)
    assert "p free" in repr(result)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        ([-4 - x * sp.Abs(x)], [-2]),
        ([sp.Abs(x) - 1], [-1, 1]),
        ([-x - sp.sign(x)], [0]),
        ([sp.Piecewise((x + 1, x < 0), (x - 2, True))], [-1, 2]),
        ([x - sp.Max(-1, sp.Min(1, 3 * x))], [-1, 0, 1]),
        ([x**2 + 1], []),
        ([sp.sin(x) - sp.cos(x)], [-3 * np.pi / 4, np.pi / 4]),
        ([sp.tan(x) - 2], [np.arctan(2) - np.pi, np.arctan(2)]),
        ([v, sp.sin(2 * x) - sp.sin(x)], np.pi * np.array([-1 / 3, 0, 1 / 3, 1])),
        ([v - sp.cos(x), sp.sin(x + 0.3) - 0.5], [np.pi / 6 - 0.3, 5 * np.pi / 6 - 0.3]),
        ([sp.sqrt(x) + 1], []),
        ([2 - sp.sqrt(x)], [4]),
        ([x**3 - 3 * x + 1], np.sort(np.roots([1, 0, -3, 1]))),
        ([v, x**5 - x - 1], [1.1673039782614187]),
    ],
)
def test_every_real_root_is_found(f, expected):
    result = ss.equilibria(f, [x, v][: len(f)])
    assert values(result, x) == pytest.approx(expected)


def test_a_dead_zone_is_a_family_with_bounds():
    result = ss.equilibria([sp.Piecewise((0, sp.Abs(x) < 1), (-x, True))], [x])
    assert result.kind == "family"
    inside = sp.Or(*result.conditions)
    assert [bool(inside.subs(x, at)) for at in (-2, -0.5, 0.5, 2)] == [False, True, True, False]


def test_dynamicsymbols():
    q, w = dynamicsymbols("q w")
    assert ss.equilibria([w - 2 * q], [q], {w: 20})[0] == {q: 10, w: 20}


def test_no_closed_form_points_to_a_numerical_search():
    with pytest.raises(ss.StateSpaceError, match="near="):
        ss.equilibria([sp.cos(x) - x], [x])
    result = ss.equilibria([sp.cos(x) - x], [x], near={x: 1})
    assert values(result, x) == pytest.approx([0.7390851332151607])


@pytest.mark.parametrize(
    ("f", "near", "message"),
    [
        ([x**2 + 1], {x: 1}, "No equilibrium was found"),
        ([x - u], {x: 1}, "value for u"),
        ([x], {}, "guess for x"),
        ([sp.log(x)], {x: -1}, "At the guess"),
    ],
)
def test_a_search_that_cannot_work_says_why(f, near, message):
    with pytest.raises(ss.StateSpaceError, match=message):
        ss.equilibria(f, [x], near=near)
