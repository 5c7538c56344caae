"""Running orbits through a record for `Predictor`, and the runs of a model with delays."""

from dataclasses import replace

import numpy as np
import sympy as sp

from bionomic._engine.chart import Chart, choose_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import LOG
from bionomic._engine.past import PastTooLarge
from bionomic._errors import ModelError
from bionomic._model.evaluator import array_function
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats

_NUDGE, _FINER = (
    1e-5,
    10,
)  # relative; and the tolerance that it needs, which leaves five digits in a derivative
_STEPS, _STEPS_PER_ROW = 2000, 120  # wild guesses are dropped past this allowance
_LONGEST = 10  # in lengths of the record: a history that varies is not followed further back


def fitted_chart(system: System, own_starts: dict[sp.Symbol, sp.Dummy], zeros: frozenset[sp.Symbol]) -> Chart:
    """The chart with the free starts as further parameters. A state whose start is free has a constant history."""
    if not system.lags:
        return choose_chart(system, zeros)
    history = tuple(own_starts.get(x, past) for x, past in zip(system.states, system.history, strict=False))
    parameters, values = (
        (*system.parameters, *own_starts.values()),
        (*system.values, *[sp.S.One] * len(own_starts)),
    )
    return choose_chart(replace(system, parameters=parameters, values=values, history=history), zeros)


class DelayedRuns:
    """Derivatives are central differences. The exact one by a delay needs the slope of the past, which has jumps."""

    def __init__(
        self, chart: Chart, starts: list[sp.Expr], unknowns: list[sp.Symbol], positive: Flags
    ) -> None:
        self.chart, self.positive = chart, positive
        self.places = [chart.parameters.index(symbol) for symbol in unknowns]
        self._starts = array_function(tuple(starts), chart.parameters)
        self._delays = array_function(tuple(lag.delay for lag in chart.lags), chart.parameters)

    def __call__(self, settings: Floats, times: Floats, tolerance: float, patience: float) -> Floats:
        """[set, time, row], as `Predictor.trajectories`: the coordinates, then the derivatives of each in turn."""
        count, values = len(self.places), settings[:, 0, self.places]
        steps = _NUDGE * np.where(self.positive, np.abs(values), np.maximum(np.abs(values), 1))
        trials = np.repeat(settings[:, None], 1 + 2 * count, axis=1)
        for index, place in enumerate(self.places):
            trials[:, 1 + index, :, place] += steps[:, index, None]
            trials[:, 1 + count + index, :, place] -= steps[:, index, None]
        limit = (_STEPS + _STEPS_PER_ROW * len(times)) * patience
        runs = self._runs(trials.reshape(-1, *settings.shape[1:]), times, tolerance / _FINER, limit)
        middle, above, below = np.split(runs.reshape(*trials.shape[:3], -1), [1, 1 + count], axis=1)
        # Beside a delay of 0, or a stock that runs out, only one side has a run.
        slopes = np.where(
            np.isnan(below), above - middle, np.where(np.isnan(above), middle - below, (above - below) / 2)
        )
        slopes /= np.where(self.positive, _NUDGE, steps)[:, :, None, None]
        return np.concatenate(
            [middle[:, 0], np.moveaxis(slopes, 1, -1).reshape(*settings.shape[:2], -1)], axis=2
        )

    def _runs(self, settings: Floats, times: Floats, tolerance: float, limit: float) -> Floats:
        chart, result = self.chart, np.full((len(settings), len(times), len(self.chart.states)), np.nan)
        starts, delays = self._starts(settings[:, 0]), self._delays(settings[:, 0])
        longest = _LONGEST * times[-1] if chart.history else np.inf
        possible = np.isfinite(starts) & (
            chart.real | np.where(np.equal(chart.coordinates, LOG), starts > 0, starts >= 0)
        )
        usable = np.flatnonzero(possible.all(axis=1) & ((delays >= 0) & (delays < longest)).all(axis=1))
        if not len(usable):
            return result
        try:
            orbits = Ensemble.start(chart, starts[usable], settings[usable, 0], tolerance, times[-1])
            result[usable, 0], limit = (
                orbits.position,
                limit + 8 * times[-1] / orbits.orbits.season_step.min(),
            )
            result[usable, 1:] = through_inputs(orbits, settings[usable], times, limit)
        except (ModelError, PastTooLarge):  # some guess has a history that is negative, undefined or immense
            for half in np.array_split(usable, 2) if len(usable) > 1 else ():
                result[half] = self._runs(settings[half], times, tolerance, limit)
        return result


def through_inputs(orbits: Ensemble, settings: Floats, times: Floats, limit: float) -> Floats:
    """[orbit, time, coordinate] after the first time, with each time's settings held until the next."""
    changes, stretches = np.flatnonzero((np.diff(settings[0, :-1], axis=0) != 0).any(axis=1)) + 1, []
    for first, last in zip([0, *changes], [*changes, len(times) - 1], strict=True):
        orbits.set_parameters(settings[:, first])
        stretches.append(orbits.advance(times[first + 1 : last + 1] - times[first], step_limit=limit).samples)
    return np.hstack(stretches)
