"""Estimate a plant's parameters from measurements, by least squares on its simulated outputs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from ..core import arrays
from ..core.arrays import Array
from ..core.display import number_text
from ..core.tables import ShownTable, show_table
from ..errors import StateSpaceError, counted, listed
from ..linear.time_response import Response
from ..modelling.expressions import Limits, keyed, name_of, names
from ..modelling.plant import Plant
from . import fit_notes
from .fit_simulation import Replay, checked_run
from .fit_uncertainty import pulls, spread_of_sums

__all__ = ["Fit", "fit"]

# Relative to the readings, a smaller error than this is the solver's own.
_SOLVER_ERROR = 1e-7
_MOST_TRIALS = 200
_Runs = Mapping[str, Any] | Response | Sequence[Mapping[str, Any] | Response]


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The parameters that explain some runs best, and how well they do it.

    Attributes
    ----------
    plant : Plant
        The plant with the fitted values in it.
    values : dict
        The fitted parameters, by name.
    uncertainties : dict
        One standard deviation of each, allowing for errors that linger from one reading to the
        next, but not for wrong equations. It errs on the large side, and is infinite if the data
        do not determine the value.
    covariance : (k, k) ndarray
        Of the parameters, in the order of `values`. NaN for those that are not determined.
    x0 : (runs, n) ndarray
        Where each run started, whether given or fitted.
    y : tuple of (N, p) ndarray
        The outputs of the fitted plant, for each run.
    residuals : tuple of (N, p) ndarray
        The readings minus those outputs; NaN where a reading is missing.
    rms : (runs, p) ndarray
        The root mean square of the residuals.
    notes : tuple of str
        Reasons for caution, such as parameters that the data cannot tell apart.
    """

    plant: Plant
    values: Mapping[str, float]
    uncertainties: Mapping[str, float]
    covariance: Array
    x0: Array
    y: tuple[Array, ...]
    residuals: tuple[Array, ...]
    rms: Array
    notes: tuple[str, ...]
    _unknown_states: tuple[Any, ...] = field(default=())
    _bounds: Mapping[Any, Any] = field(default_factory=dict)
    _hold: bool = True

    def validate(self, runs: _Runs) -> "Fit":
        """The same parameters, tried on other runs, which are given as for `fit`.

        The result has the outputs, residuals and RMS errors of those runs. Nothing is fitted
        again, except any starting states that were unknown.
        """
        states = dict.fromkeys(self._unknown_states)
        tried = _Search(self.plant, runs, states, self._bounds, self._hold).solved()
        return replace(
            tried, values=self.values, uncertainties=self.uncertainties, covariance=self.covariance
        )

    def _table(self) -> ShownTable:
        rows = [_row(name, value, self.uncertainties[name]) for name, value in self.values.items()]
        starts = [{"Run": k + 1, "Start": x0} for k, x0 in enumerate(self.x0)]
        return show_table(rows or starts)

    def _sentences(self) -> list[str]:
        errors = "; ".join(listed(number_text(error, 3) for error in run) for run in self.rms)
        return [f"RMS error{', run by run' * (len(self.rms) > 1)}: {errors}.", *self.notes]

    def __repr__(self) -> str:
        return "\n".join([repr(self._table()), *self._sentences()])

    def _repr_markdown_(self) -> str:
        # Quoted, so that the remarks are not taken for the text around them.
        remarks = "\n>\n> ".join(self._sentences()).replace("*", r"\*")
        return f"{self._table()._repr_markdown_()}\n\n> {remarks}"


def fit(
    plant: Plant,
    runs: _Runs,
    parameters: Iterable[sp.Symbol | str] | sp.Symbol,
    *,
    bounds: Limits | None = None,
    hold: bool = True,
) -> Fit:
    """Find the parameters for which a plant's simulated outputs come closest to the readings.

    The search goes downhill from a first guess, so that should be of about the right size.
    Several outputs are each weighted by their own RMS error, so their units do not matter. The
    plant's limits apply and its stops do not. An unstable plant cannot be fitted in this way,
    unless its runs are very short or its controller is written into its equations.

    Parameters
    ----------
    plant : Plant
    runs : dict or list of dict
        Each has the keys below. All values are physical ones, not deviations.

        - ``"t"``: (N,) increasing times, which need not be even.
        - ``"u"``: (N, m) inputs, or a dictionary from each input to a column or a constant.
        - ``"y"``: (N, p) readings; flat for a single sensor. NaN marks a missing one.
        - ``"x0"``: the state at ``t[0]``, as (n,) or as a dictionary, whose values may be
          expressions of the parameters.
    parameters : list or dict
        What to fit, as symbols or names. The first guesses are the plant's own values, unless a
        dictionary gives others. Listing a state makes its start an unknown of each run, for which
        ``"x0"`` is then only the first guess.
    bounds : dict, optional
        (low, high) for any of them, where ``None`` is no bound. A symbol that was made with
        ``positive=True`` stays above zero.
    hold : bool
        Keep each input value until the next time, as the computer that wrote the log did. Pass
        False to join the values by straight lines, as `simulate` does.

    See Also
    --------
    Fit.validate : Try the result on runs that it was not fitted to.

    Notes
    -----
    This is the output-error method: each trial simulates whole runs from their starts, and SciPy's
    ``least_squares`` reduces the squared differences from the readings. The uncertainties come
    from the slopes of the outputs at the best fit, and widen when the residuals are correlated.

    References
    ----------
    Ljung, *System Identification*, 2nd ed., 1999.

    Examples
    --------
    >>> run = {"t": [0, 0.5, 1, 2, 3, 5], "u": {"w": 81, "q_in": 20}, "x0": [20]}
    >>> run["y"] = [20.0, 27.9, 32.8, np.nan, 39.0, 39.9]
    >>> found = ss.fit(ss.plants.heater, run, ["z", "f"])
    >>> [round(value, 1) for value in found.values.values()]
    [4.0, 4.0]
    >>> ss.fit(ss.plants.heater, run, ["z", "f", "l"]).notes[0]
    'The data cannot tell f and l apart: ...'
    """
    if not isinstance(plant, Plant):
        raise StateSpaceError(
            f"fit needs an ss.Plant, whose parameters have names, not a {type(plant).__name__}."
        )
    if isinstance(parameters, str):
        parameters = parameters.replace(",", " ").split()
    if not isinstance(parameters, Mapping):
        parameters = dict.fromkeys(parameters if np.iterable(parameters) else [parameters])
    guesses = keyed("The parameters to fit", parameters, [*plant.parameters, *plant.rates])
    if not guesses:
        raise StateSpaceError(f"Say which to fit, of {names(plant.parameters)}.")
    bounds = keyed("bounds", {} if bounds is None else bounds, list(guesses))
    return _Search(plant, runs, guesses, bounds, bool(hold)).solved()


class _Search:
    """The unknowns are the parameters, followed by the unknown starts of each run in turn."""

    def __init__(
        self, plant: Plant, runs: Any, guesses: dict[Any, Any], bounds: Any, hold: bool
    ) -> None:
        self.plant, self.bounds, self.hold = plant, bounds, hold
        self.parameters = [key for key in guesses if key in plant.parameters]
        self.states = [key for key in guesses if key in plant.rates]
        runs = list(runs) if isinstance(runs, list | tuple) else [runs]
        if not runs:
            raise StateSpaceError("There are no runs to compare the plant with.")
        #: For each run, its simulation and the positions of the unknowns that it uses.
        self.replays: dict[Replay, Any] = {}
        self.names = [name_of(key) for key in self.parameters]
        usual = [plant.parameters[key] for key in self.parameters]
        for number, given in enumerate(runs, start=1):
            try:
                run = checked_run(plant, given, self.states)
            except StateSpaceError as error:
                raise StateSpaceError(f"Run {number}: " * (len(runs) > 1) + str(error)) from None
            own = np.r_[: len(self.parameters), len(usual) : len(usual) + len(self.states)]
            self.replays[Replay(plant, run, self.parameters + self.states, hold)] = own
            start = dict(zip(plant.rates, run.x0, strict=True))
            usual += [start[x].subs(dict(plant.parameters)) for x in self.states]
            where = f" in run {number}" * (len(runs) > 1)
            self.names += [f"the start of {name_of(x)}{where}" for x in self.states]

        keys = self.parameters + self.states * len(runs)
        rows = [
            _guess_and_bounds(key, value if guesses[key] is None else guesses[key], bounds)
            for key, value in zip(keys, usual, strict=True)
        ]
        self.guess, self.low, self.high = np.reshape(rows, (-1, 3)).T
        self.scale = np.where(self.guess == 0, 1, np.abs(self.guess))
        self.y = np.vstack([replay.run.y for replay in self.replays])
        self.seen = ~np.isnan(self.y)
        if self.seen.sum() < len(keys) + 1:
            raise StateSpaceError(
                f"Fitting {counted(len(keys), 'unknown')} takes more than "
                f"{counted(self.seen.sum(), 'reading')}. Record a longer run."
            )
        size = np.nan_to_num(_rms(self.y))
        self.solver_error = _SOLVER_ERROR * np.where(size > 0, size, 1)

    def outputs(self, values: Array) -> Array:
        return np.vstack([each.outputs(values[None, own])[0] for each, own in self.replays.items()])

    def slopes(self, values: Array) -> Array:
        """The slope of every output against every unknown, (N, p, k), by central differences."""
        steps = 1e-5 * np.maximum(np.abs(values), 0.01 * self.scale)
        up, down = (
            np.clip(values + np.diag(side), self.low, self.high) for side in (steps, -steps)
        )
        blocks = []
        for replay, columns in self.replays.items():
            trials = np.vstack([up[columns], down[columns]])[:, columns]
            above, below = np.split(replay.outputs(trials), 2)
            # A change in the last figures of an output is round-off.
            change = np.where(np.abs(above - below) < 1e-6 * self.solver_error, 0, above - below)
            blocks.append(np.zeros((*replay.run.y.shape, len(values))))
            blocks[-1][..., columns] = np.moveaxis(change, 0, 2) / np.diag(up - down)[columns]
        return _require_finite(np.vstack(blocks), "near the values reached")

    def descend(self, values: Array, noise: Array) -> Array:
        # The search counts from 1 in units of the guesses, which sets the size of its first step.
        def unknowns(z: Array) -> Array:
            return np.clip(values + (z - 1) * self.scale, self.low, self.high)

        result = least_squares(
            lambda z: ((self.outputs(unknowns(z)) - self.y) / noise)[self.seen],
            np.ones(len(values)),
            lambda z: (self.slopes(unknowns(z)) / noise[:, None])[self.seen] * self.scale,
            [1 + (bound - values) / self.scale for bound in (self.low, self.high)],
            ftol=1e-10,
            xtol=1e-10,
            gtol=1e-12,
            max_nfev=_MOST_TRIALS,
        )
        if not result.success:
            reached = zip(self.names, unknowns(result.x), strict=True)
            raise StateSpaceError(
                f"The search had not settled after {_MOST_TRIALS} trials, at "
                f"{listed(f'{name} = {value:.3g}' for name, value in reached)}. Start from better "
                "guesses, fit fewer parameters, or set bounds."
            )
        return unknowns(result.x)

    @np.errstate(all="ignore")
    def solved(self) -> Fit:
        # Equal guesses for two lags would sit on a ridge, with no reason to fall either way.
        nudge = 1e-3 * self.guess * np.arange(len(self.guess)) / max(len(self.guess), 1)
        values = np.clip(self.guess + nudge, self.low, self.high)
        y = _require_finite(self.outputs(values), "with the values that it was given")
        spread = _rms(self.y - np.nansum(self.y, axis=0) / self.seen.sum(axis=0))
        noise = np.fmax(spread, self.solver_error / 1e-4)
        # Each output is weighted by its own error, so search again until those weights settle.
        for _ in range(8 if values.size else 0):
            values = self.descend(values, noise)
            y = self.outputs(values)
            errors = np.fmax(_rms(self.y - y), 10 * self.solver_error)
            ratio = (errors / noise)[self.seen.any(axis=0)]
            if ratio.max() < 1.02 * ratio.min():
                break
            noise = errors

        residuals = (self.y - y) * (_rms(self.y - y) > self.solver_error)
        covariance, notes = self.uncertainty(values, residuals, noise)
        notes += fit_notes.on_residuals(self.plant.g, residuals, spread)
        k, edges = len(self.parameters), np.cumsum([len(each.run.t) for each in self.replays])[:-1]
        fitted = dict(zip(self.names[:k], values.tolist(), strict=False))
        deviations = np.nan_to_num(np.sqrt(np.diag(covariance)), nan=np.inf).tolist()
        starts = [each.start(values[None, own]) for each, own in self.replays.items()]
        return Fit(
            self.plant.with_parameters(fitted),
            MappingProxyType(fitted),
            MappingProxyType(dict(zip(fitted, deviations, strict=False))),
            arrays.read_only(covariance[:k, :k]),
            arrays.read_only(np.vstack(starts)),
            tuple(np.split(arrays.read_only(y), edges)),
            tuple(np.split(arrays.read_only(residuals), edges)),
            arrays.read_only(np.array([_rms(part) for part in np.split(residuals, edges)])),
            tuple(notes),
            tuple(self.states),
            self.bounds,
            self.hold,
        )

    def uncertainty(self, values: Array, residuals: Array, noise: Array) -> tuple[Array, list[str]]:
        """The covariance of the unknowns, and what the data leave open."""
        covariance = np.zeros((len(values), len(values)))
        if not values.size:
            return covariance, []
        weights = np.zeros((*self.y.shape, len(values)))
        weights[self.seen], groups = pulls((self.slopes(values) / noise[:, None])[self.seen])
        for j in np.flatnonzero(self.seen.any(axis=0)):
            rows = self.seen[:, j]
            counts = [int(np.isfinite(each.run.y[:, j]).sum()) for each in self.replays]
            covariance += spread_of_sums(weights[rows, j], residuals[rows, j] / noise[j], counts)

        for group in groups:
            covariance[group] = covariance[:, group] = np.nan
        at_bound = np.minimum(values - self.low, self.high - values) < 1e-6 * self.scale
        return covariance, [
            *(fit_notes.on_undetermined([self.names[k] for k in group]) for group in groups),
            *fit_notes.on_values(self.names, values, covariance, at_bound, len(self.parameters)),
        ]


def _row(name: str, value: float, deviation: float) -> dict[str, str | None]:
    """A line of the table, in which the value stops at the second figure of its uncertainty."""
    if np.isinf(deviation):
        return {"Parameter": name, "Value": "not determined", "Uncertainty": None}
    rounded = round(value, 1 - int(np.floor(np.log10(deviation)))) if deviation else value
    text = number_text(rounded, 9 if deviation else 6)
    return {"Parameter": name, "Value": text, "Uncertainty": number_text(float(f"{deviation:.2g}"))}


def _require_finite(outputs: Array, when: str) -> Array:
    if not np.all(np.abs(outputs) < 1e100):
        raise StateSpaceError(
            "The simulation runs away, becomes undefined or switches too fast to follow "
            f"{when}. Check the signs, the units and x0, or set bounds on the parameters."
        )
    return outputs


def _guess_and_bounds(key: Any, guess: Any, bounds: Mapping[Any, Any]) -> list[float]:
    guess = arrays.number(f"The first guess of {key}", guess)
    pair = bounds.get(key, (None, None))
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise StateSpaceError(f"The bounds of {key} must be a pair (low, high), not {pair!r}.")
    low, high = (
        default if bound in (None, default) else arrays.number(f"A bound of {key}", bound)
        for bound, default in zip(pair, (-np.inf, np.inf), strict=True)
    )
    if key.is_nonnegative:
        low = max(low, 1e-9 * abs(guess))
    if not low <= guess <= high or low == high:
        raise StateSpaceError(
            f"The first guess of {key} is {guess:g}, but it must lie between its bounds, "
            f"{low:.3g} and {high:.3g}."
        )
    return [guess, low, high]


def _rms(columns: Array) -> Array:
    """Of each column, passing over NaN; NaN if there is nothing else."""
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.nansum(columns**2, axis=0) / (~np.isnan(columns)).sum(axis=0))
