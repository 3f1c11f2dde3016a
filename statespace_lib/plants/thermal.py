"""The water heater, in minutes, litres, °C and kcal."""

import sympy as sp

from ..modelling.plant import Plant, Stop

__all__ = ["WATTS_PER_KCAL_PER_MIN", "heater"]

#: A kilocalorie is 4186 J, and a minute is 60 s.
WATTS_PER_KCAL_PER_MIN = 4186 / 60

q, q_in, q_tgt, w, l, f, z = sp.symbols("q q_in q_tgt w l f z")

#: A stirred tank with water flowing through it. The target is an input that only a controller
#: reads, so its column of B is zero.
heater = Plant(
    "Water heater",
    rates={q: -(l + f / z) * (q - q_in) + w / z},
    inputs=[q_in, q_tgt, w],
    outputs=[q],
    parameters={l: 0.01, z: 5, f: 4},
    operating_point={q: q_tgt, q_in: 20, q_tgt: 40, w: (l * z + f) * (q - q_in)},
    limits={w: (0, 150)},
    stops=[Stop(q >= 100, "The water boiled")],
    labels={
        q: ("temperature", "°C"),
        q_in: ("inlet temperature", "°C"),
        q_tgt: ("target temperature", "°C"),
        w: ("heating power", "kcal/min"),
        l: ("loss through the wall", "/min"),
        z: ("volume", "L"),
        f: ("flow", "L/min"),
    },
    time_unit="min",
)
