"""Which times to show of one orbit, and following it through them."""

import math

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import THOROUGH
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.window import time_scales
from bionomic._dynamics.inputs import single_orbit
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_MOST_STEPS, _TRIAL_STEPS = 20_000_000, 20_000
_IRREGULAR_LOOPS, _FEWEST_LOOPS, _MOST_LOOPS = 60, 10, 30  # swings that can still be told apart in a figure
_UNDECIDED_SCALES, _UNDECIDED_SEASONS = 200, 20  # about as many swings, where no period is known
_GROWN = 1e4  # by this factor, unbounded growth is plain to see
_ARRIVED, _ROUNDING = 0.005, 1e-8  # of the way to an equilibrium, and of its size: less does not show


def run_through(orbit: Ensemble, stops: Floats) -> tuple[Floats, Floats]:
    """The times reached and the coordinates there. A run that ends early gains its last moment."""
    record = orbit.advance(stops, step_limit=_MOST_STEPS + len(stops))
    reached, now = record.next_stop[0], orbit.orbits.t[0]
    if reached == len(stops):
        orbit.orbits.status[0] = layout.RUNNING
    elif not reached or now > stops[reached - 1]:
        return np.append(stops[:reached], now), np.vstack([record.samples[0, :reached], orbit.position])
    return stops[:reached], record.samples[0, :reached]


def even_times(model: Model, until: float, points: int | None) -> Floats:
    """Times up to `until`; over the part that exists, if the run ends early and the count is ours to choose."""
    if points is not None:
        return np.linspace(0, until, points)
    trial = single_orbit(model, 1e-9, until)
    trial.advance(np.array([until]), step_limit=_TRIAL_STEPS)
    count = 1000 * min(math.ceil((trial.orbits.steps[0] + 1) / 400), 50) + 1
    end = trial.orbits.t[0]
    if trial.orbits.status[0] in (layout.DEPLETED, layout.UNBOUNDED) and 0 < end < until / 2:
        return np.append(np.linspace(0, _round_up(end), count)[:-1], until)
    return np.linspace(0, until, count)


def telling_time(model: Model, fates: FateTable) -> float:
    """A round time that shows the transient and enough of what follows."""
    kind, followed, orbit = fates.kind[0], fates.time[0], single_orbit(model, 1e-8)
    if kind in (fate.CHAOTIC, fate.QUASI_PERIODIC):
        return _round_up(_IRREGULAR_LOOPS * fates.period[0])
    if kind == fate.PERIODIC:
        loop = fates.period[0] / fates.loops[0]
        transient = np.clip(followed / 4, _FEWEST_LOOPS * loop, _MOST_LOOPS * loop)
        return _round_up(max(transient, 3 * fates.period[0]))
    if kind == fate.UNDECIDED and not fates.depleted.any():
        seasons = np.nan_to_num(_UNDECIDED_SEASONS * forcing.periods(orbit.chart, orbit.parameters)[1][0])
        return _round_up(np.clip(_UNDECIDED_SCALES * time_scales(orbit)[0], seasons, 100 * seasons or np.inf))
    if followed <= 0:
        return 1.0
    times = np.geomspace(min(time_scales(orbit)[0], followed) / 100, followed, 2000)
    values = orbit.states(orbit.advance(times, step_limit=THOROUGH.steps).samples[0])
    if orbit.orbits.status[0] != layout.RUNNING:
        return _round_up(1.01 * orbit.orbits.t[0]) if orbit.orbits.t[0] > 0 else 1.0
    if kind == fate.UNBOUNDED:
        moving = np.abs(values).max(axis=1) < _GROWN * max(1, np.abs(values[0]).max())
    else:
        distance = np.abs(values - fates.state[0])
        moving = (distance > _ARRIVED * distance.max(axis=0) + _ROUNDING * np.abs(fates.state[0])).any(axis=1)
    return _round_up(1.25 * times[moving].max() if moving.any() else followed)


def _round_up(time: float) -> float:
    exponent = math.floor(math.log10(time))
    round_times = (float(f"{digits}e{exponent}") for digits in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15))
    return next(value for value in round_times if value >= time)
