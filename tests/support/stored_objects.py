"""One of each thing that a user might pickle, made by the library that is on the path."""

import numpy as np
import sympy as sp

import statespace_lib as ss
import statespace_lib.homework as hw


def objects():
    x, u, k = sp.symbols("x u k")
    model = ss.StateSpace([[0, 1], [-2, -3]], [0, 1], [1, 0])
    sampled = ss.c2d(model, 0.1)
    regulator = ss.dlqr(sampled.A, sampled.B, np.eye(2), 1)
    estimator = ss.dlqe(sampled.A, np.eye(2), sampled.C, np.eye(2), 1)
    controller = ss.SampledController(sampled, regulator.K, estimator.L, limits=(-5, 5))
    controller.step([0.3], 1)
    return {
        "model": model,
        "sampled": sampled,
        "regulator": regulator,
        "estimator": estimator,
        "controller": controller,
        "response": ss.step(model, np.linspace(0, 1, 5)),
        "stability": ss.stability(model),
        "rank": ss.controllability(model.A, model.B),
        "step_info": ss.step_info(model),
        "margins": ss.margins(model, [4, 1]),
        "estimates": ss.kalman_filter(sampled, [1, 2, 3], np.eye(2), 1, [0, 0], np.eye(2)),
        "equilibria": ss.equilibria([1 - x**2], [x]),
        "linearization": ss.linearize([u - k * x**2], [x], [u], {x: 1, u: k}),
        "shown": ss.show(A=model.A),
        "table": ss.show_table([{"a": 1}, {"a": 2}]),
        "stop": ss.Stop(x < 0, "empty"),
        "slider": ss.Slider(k, "Gain", 0, 2, 1),
        "plot": ss.TimePlot("x", [ss.Trace(x)]),
        "variant": hw.variant("417", "salt", {"mass": (1, 9, 0.01, "kg", "mass")}),
        "error": ss.StateSpaceError("why"),
    }
