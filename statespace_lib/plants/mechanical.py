"""Three mechanical plants, each a second-order equation written as two of first order."""

import sympy as sp

from ..modelling.plant import Plant

__all__ = ["locomotive", "oscillator", "pendulum"]

p, v, F, m, c, k = sp.symbols("p v F m c k")
theta, omega, tau, a = sp.symbols("theta omega tau a")

_MOTION = {p: ("position", "m"), v: ("velocity", "m/s"), F: ("force", "N"), m: ("mass", "kg")}

#: A mass on a level track with no friction: m p'' = F.
locomotive = Plant(
    "Locomotive",
    rates={p: v, v: F / m},
    inputs=[F],
    outputs=[p],
    parameters={m: 80_000},
    labels=_MOTION,
)

#: A mass, a spring and a damper. With c = 0 and no force it is p'' = -p.
oscillator = Plant(
    "Oscillator",
    rates={p: v, v: (F - c * v - k * p) / m},
    inputs=[F],
    outputs=[p],
    parameters={m: 1, c: 0.4, k: 1},
    labels={**_MOTION, c: ("damping", "N·s/m"), k: ("stiffness", "N/m")},
)

#: A rigid pendulum with a motor at its pivot. The angle is measured from hanging straight down.
pendulum = Plant(
    "Pendulum",
    rates={theta: omega, omega: tau - a * sp.sin(theta)},
    inputs=[tau],
    outputs=[theta],
    parameters={a: 3},
    operating_point={theta: 0, omega: 0, tau: a * sp.sin(theta)},
    labels={
        theta: ("angle", "rad"),
        omega: ("angular velocity", "rad/s"),
        tau: ("torque per inertia", "rad/s²"),
        a: ("gravity per length", "/s²"),
    },
)
