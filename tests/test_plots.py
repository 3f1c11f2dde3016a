import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose

import statespace_lib as ss
from statespace_lib.core.palette import ROLES

CIRCLE = ss.initial(ss.StateSpace([[0, 1], [-1, 0]], [0, 1]), [1, 0], np.linspace(0, 6, 50))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_a_line_takes_its_roles_colour_and_joins_the_legend():
    ax = ss.plots.axes("Time (s)", "Gap (mm)")
    ss.plots.line(ax, [0, 1], 5, "Target", "reference")
    ss.plots.family(ax, [0, 1], {"Slow": [[0], [1]], "Fast": [0, 2]})
    assert ax.lines[0].get_color() == ROLES["reference"].light
    assert_allclose(ax.lines[0].get_ydata(), [5, 5])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Target", "Slow", "Fast"]


def test_a_response_gets_one_labelled_axes_per_output():
    top, bottom = ss.plots.response(CIRCLE, ["Position (m)", "Velocity (m/s)"], "min")
    assert (top.get_ylabel(), bottom.get_xlabel()) == ("Position (m)", "Time (min)")
    assert_allclose(bottom.lines[0].get_ydata(), -np.sin(CIRCLE.t), atol=1e-12)


def test_an_undamped_phase_portrait_is_a_circle():
    (line,) = ss.plots.phase_portrait([CIRCLE], "p (m)", "v (m/s)").lines
    assert_allclose(np.hypot(*line.get_data()), 1)


@pytest.mark.parametrize(("discrete", "boundary"), [(False, 0), (True, 1)])
def test_a_pole_map_keeps_the_boundary_of_stability_in_view(discrete, boundary):
    ax = ss.plots.pole_map({"Loop": [-0.5 + 0.2j, -0.5 - 0.2j]}, discrete=discrete)
    assert_allclose(ax.lines[0].get_xydata(), [[-0.5, 0.2], [-0.5, -0.2]])
    assert -2 < ax.get_xlim()[0] < -0.5 < boundary < ax.get_xlim()[1]


def luminance(colour):
    channels = np.array(to_rgb(colour))
    linear = np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("role", ROLES.values(), ids=ROLES)
def test_every_role_has_a_contrast_of_three_on_both_papers(role):
    assert (luminance("white") + 0.05) / (luminance(role.light) + 0.05) > 3
    assert (luminance(role.dark) + 0.05) / (luminance("#171c24") + 0.05) > 3


def test_wrong_shapes_are_explained():
    with pytest.raises(ss.StateSpaceError, match="Pick one column"):
        ss.plots.line(ss.plots.axes("t", "x"), CIRCLE.t, CIRCLE.x)
    with pytest.raises(ss.StateSpaceError, match="2 outputs, but 1 label"):
        ss.plots.response(CIRCLE, "Position (m)")
