import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import statespace_lib as ss
from statespace_lib.modelling.compiling import array_function, float_function

x, u, k, t = sp.symbols("x u k t")
FORMULAS = [
    *(k**2 * x - u / k, -(k**x), 1 / x, x**-2, sp.sqrt(x), x ** sp.Rational(1, 3), x**u),
    *(sp.log(x), sp.exp(1000 * x), sp.asin(x), sp.atan2(x, u), sp.tanh(t), sp.cot(x + 3)),
    *(sp.Abs(x) * x, sp.sign(x), sp.floor(x), sp.Mod(x, 2), 2 * sp.Mod(x, 3), sp.Heaviside(x)),
    *(sp.Max(x, u, 0), sp.Min(sp.sqrt(x), 1), sp.sinc(x), sp.besselj(0, x), sp.erf(x), sp.pi / 2),
    2 * sp.Piecewise((1, (x > 0) & (u < 1)), (sp.log(x), x < -1)),
]


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_plain_floats_give_what_numpy_gives(formula):
    quick = float_function([x], [u], {k: -3.0}, [formula])
    reference = array_function([t, x, u, k], [formula])
    for value in (-2.0, 0.0, 2.0):
        with np.errstate(all="ignore"):
            expected = reference(*np.array([0.1, value, 0.5, -3.0]))
        assert_allclose(quick(0.1, [value], [0.5]), expected, 1e-14)


def test_limits_do_not_hide_an_undefined_input():
    run = ss.simulate(ss.plants.heater, lambda t, x: [20, 40, np.nan if t > 1 else 81], [0, 1, 2])
    assert "undefined" in run.stopped


def test_a_function_with_no_definition_is_named():
    with pytest.raises(ss.StateSpaceError, match="function drag has no definition"):
        float_function([x], [], {}, [sp.Function("drag")(x)])
