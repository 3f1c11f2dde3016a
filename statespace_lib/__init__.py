"""The library behind the course: ``import statespace_lib as ss``.

Each name is loaded on first use, so a script that only needs numbers never pays for SymPy,
Matplotlib or the widget stack.
"""

import sys

from .lazy import exports
from .old_paths import OldPaths

_SUBMODULES = ("plants", "plots")
_NAMES_BY_MODULE = {
    "errors": ("StateSpaceError",),
    "core.display": ("show",),
    "core.tables": ("show_table",),
    "linear.model": ("StateSpace",),
    "linear.time_response": ("Response", "initial", "lsim", "step"),
    "modelling.equilibria": ("Equilibria", "equilibria"),
    "modelling.linearization": ("Linearization", "linearize"),
    "modelling.plant": ("Plant", "Stop"),
    "modelling.simulation": ("simulate",),
    "linear.stability": ("Stability", "stability"),
    "linear.sampling": ("c2d",),
    "linear.controllability": ("RankTest", "controllability", "ctrb", "observability", "obsv"),
    "design.placement": ("acker", "observer_gain", "place", "second_order_poles"),
    "design.closed_loops": ("reference_gain", "with_feedback", "with_integrator", "with_observer"),
    "linear.step_info": ("StepInfo", "step_info"),
    "design.lqr": ("Estimator", "Regulator", "dlqe", "dlqr", "lqe", "lqr"),
    "estimation.filter_steps": ("Estimates",),
    "estimation.kalman": ("kalman_filter",),
    "design.margins": ("Margins", "margins"),
    "estimation.extended_kalman": ("extended_kalman_filter",),
    "estimation.logs": ("read_log",),
    "estimation.fitting": ("Fit", "fit"),
    "design.sampled_controller": ("SampledController",),
    "lab.widget": ("Lab",),
    "lab.runner": ("LabRun",),
    "lab.controls": ("Choice", "Slider"),
    "lab.panels": ("PhasePortrait", "PoleHandle", "PoleMap", "Poles", "TimePlot", "Trace"),
    "lab.scenes": ("BallScene", "CartScene", "PendulumScene", "SpringScene", "TankScene"),
    "lab.readouts": ("Challenge", "Goal", "Readout"),
    "lab.tables": ("Table",),
}

__all__, __getattr__, __dir__ = exports(__name__, _NAMES_BY_MODULE, _SUBMODULES)
sys.meta_path.insert(0, OldPaths())
