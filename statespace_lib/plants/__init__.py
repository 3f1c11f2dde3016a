"""The plants of the course. Each is a `Plant`: equations, parameters, operating point, limits."""

from ..lazy import exports
from .levitation import maglev, maglev_rounded
from .mechanical import locomotive, oscillator, pendulum
from .thermal import WATTS_PER_KCAL_PER_MIN, heater

__all__ = [
    "WATTS_PER_KCAL_PER_MIN",
    "heater",
    "locomotive",
    "maglev",
    "maglev_rounded",
    "oscillator",
    "pendulum",
]
__getattr__ = exports(__name__, {})[1]  # for the old path ``plants.plant``
