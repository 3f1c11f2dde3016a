import pytest
import sympy as sp
from numpy.testing import assert_allclose

import statespace_lib as ss
from statespace_lib.plants import heater, locomotive, maglev, maglev_rounded, oscillator, pendulum

x, u, a = sp.symbols("x u a")


@pytest.mark.parametrize("plant", [heater, locomotive, maglev, oscillator, pendulum], ids=repr)
def test_each_plant_rests_at_its_operating_point_and_labels_every_symbol(plant):
    assert plant.linearize().residual.is_zero_matrix
    assert set(plant.labels) == {*plant.x, *plant.u, *plant.parameters}


def test_heater():
    l, f, z = heater.symbols("l f z")
    linear = heater.linearize()
    assert sp.simplify(linear.A[0] + l + f / z) == 0
    assert sp.simplify(linear.B - sp.Matrix([[l + f / z, 0, 1 / z]])).is_zero_matrix
    assert_allclose(heater.u_eq, [20, 40, 81])
    assert round(81 * ss.plants.WATTS_PER_KCAL_PER_MIN) == 5651


def test_maglev():
    assert maglev.x_eq[2] == pytest.approx(7.00357, abs=5e-6)
    expected = [[0, 1, 0], [981, 0, -2.80143], [0, 0, -100]]
    assert_allclose(maglev.linear_model().A, expected, atol=5e-6)


def test_the_rounded_maglev_is_the_jacobian_at_7_amperes():
    model = maglev.linear_model({"i": 7})
    for name in "ABCD":
        assert_allclose(getattr(model, name), getattr(maglev_rounded, name))
    assert_allclose(maglev_rounded.poles, [-100, -31.30495, 31.30495], atol=5e-6)


def test_the_undamped_oscillator_has_poles_at_plus_and_minus_j():
    assert_allclose(oscillator.with_parameters({"c": 0}).linear_model().poles, [-1j, 1j])


def test_copies_move_the_operating_point_and_leave_the_original_alone():
    assert maglev.with_parameters({"m": 0.2}).x_eq[2] == pytest.approx(2 * maglev.x_eq[2])
    assert maglev.linear_model({"h": 0.02}).A[1, 0] == pytest.approx(9.81 / 0.02)
    with pytest.raises(TypeError):
        maglev.parameters[maglev.symbols("m")] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.Plant("P", {x: u - a * x}, [u]), "given for a"),
        (lambda: ss.Plant("P", [u - x], [u]), "must be a dictionary"),
        (lambda: ss.Plant("P", {x: -x}, [x]), "x twice"),
        (lambda: ss.Plant("P", {x: -a * x}, parameters={a: float("nan")}), "a is NaN"),
        (lambda: ss.Plant("P", {x: u}, [u], limits={u: (2, 1)}), "wrong way round"),
        (lambda: ss.Plant("P", {x: u}, [u], limits={x: (0, 1)}), "no x here, only u"),
        (lambda: ss.Stop(x, "Never"), "one inequality"),
        (lambda: maglev.with_parameters({"mass": 1}), "no mass here, only .*m"),
        (lambda: maglev.symbols("h y"), "no y here"),
        (lambda: maglev.with_states({maglev.x[0]: 0}), "h twice"),
    ],
)
def test_bad_input_names_the_culprit(call, message):
    with pytest.raises(ss.StateSpaceError, match=message):
        call()
