"""One trajectory."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bionomic._display.blocks import state_text
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.attractor import attractor_from
from bionomic._dynamics.fates.classifier import THOROUGH, time_scales
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import positive_time, single_orbit
from bionomic._dynamics.simulation.result import Ending, Simulation
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import has_jumps
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats

_TOLERANCE = 1e-12
_MOST_VALUES = 50_000_000
_MOST_STEPS = 20_000_000
MOST_POINTS = 5_000_000


def simulate(
    model: Model,
    until: float | None = None,
    *,
    times: Sequence[float] | Floats | None = None,
    points: int | None = None,
) -> Simulation:
    """Follow the model from its start at time 0, and classify where it ends up.

    Give `until` for evenly spaced output (`points` of them, or enough to draw), or `times` for your own.
    With neither, the run is long enough to show the fate. The integrator lands on every output time, so
    none is interpolated. The fate concerns the long run, however short the output.
    """
    require_model(model, "simulate")
    if times is not None and (until is not None or points is not None):
        raise ModelError("give either times, or until and points, but not both.")
    if points is not None and not (isinstance(points, int | np.integer) and 2 <= points <= MOST_POINTS):
        raise ModelError(f"points must be a whole number from 2 to {MOST_POINTS}, not {points!r}.")
    stops = None if times is None else _checked_times(times)
    if stops is not None:
        until = float(stops[-1])
    elif until is not None:
        until = positive_time(until, "until")

    fates = own_fate(model).select(np.zeros(1, dtype=np.int64))
    until = telling_time(model, fates) if until is None else until
    if stops is None:
        stops = _even_times(model, until, points)
    if len(stops) * len(model.states) > _MOST_VALUES:
        raise ModelError(
            f"{len(stops)} times of {len(model.states)} states are over {_MOST_VALUES} values. Ask for fewer times."
        )
    orbit = single_orbit(model, _TOLERANCE, until or 1.0)
    stops, coordinates = _run(orbit, stops)
    values, ending = orbit.states(coordinates), _ending(model, orbit)
    if stops[0] == 0:
        values[0] = list(model.initial.values())
    if ending is not None and ending.cause == "depleted":
        values[-1, orbit.vanishing()[0]] = 0
        fates.depleted[0] |= orbit.vanishing()[0]
    elif ending is not None:
        fates.kind[0], fates.reason[0] = fate.UNBOUNDED, fate.NO_REASON
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.where(orbit.accuracy.coordinates == layout.LOG, coordinates, np.log(values))
    if ending is not None and ending.cause == "depleted":
        logs[-1, orbit.vanishing()[0]] = -np.inf
    return Simulation(
        time=read_only(stops),
        states=FrozenDict(zip(model.states, read_only(values.T), strict=True)),
        log_states=FrozenDict(zip(model.states, read_only(logs.T), strict=True)),
        attractor=attractor_from(fates, 0, model.states),
        ending=ending,
        _model=model,
        _followed=float(fates.time[0]),
    )


def _checked_times(times: Any) -> Floats:
    try:
        stops = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise ModelError("times must be a list of numbers, such as [0, 10, 20].") from None
    if stops.ndim != 1 or not 1 <= len(stops) <= MOST_POINTS:
        raise ModelError(f"times must be a list of 1 to {MOST_POINTS} numbers.")
    if not np.isfinite(stops).all() or stops[0] < 0 or (np.diff(stops) < 0).any():
        raise ModelError(
            "times must be finite, not negative, and in increasing order. The start is at time 0."
        )
    return stops


def _run(orbit: Ensemble, stops: Floats) -> tuple[Floats, Floats]:
    """The times reached and the coordinates there. A run that ends early gains its last moment."""
    leg = orbit.advance(stops, step_limit=_MOST_STEPS + len(stops))
    reached, now = leg.next_stop[0], orbit.orbits.t[0]
    if reached == len(stops):
        orbit.orbits.status[0] = layout.RUNNING
    elif not reached or now > stops[reached - 1]:
        return np.append(stops[:reached], now), np.vstack([leg.samples[0, :reached], orbit.position])
    return stops[:reached], leg.samples[0, :reached]


def _even_times(model: Model, until: float, points: int | None) -> Floats:
    """Times up to `until`; over the part that exists, if the run ends early and the count is ours to choose."""
    if points is not None:
        return np.linspace(0, until, points)
    trial = single_orbit(model, 1e-9, until)
    trial.advance(np.array([until]), step_limit=20_000)
    count = 1000 * min(math.ceil((trial.orbits.steps[0] + 1) / 400), 50) + 1
    end = trial.orbits.t[0]
    if trial.orbits.status[0] in (layout.DEPLETED, layout.UNBOUNDED) and 0 < end < until / 2:
        return np.append(np.linspace(0, _round_up(end), count)[:-1], until)
    return np.linspace(0, until, count)


def _ending(model: Model, orbit: Ensemble) -> Ending | None:
    status, now = orbit.orbits.status[0], float(orbit.orbits.t[0])
    names, values = np.array(model.states), orbit.states(orbit.position)[0]
    if status == layout.RUNNING:
        return None
    if status == layout.DEPLETED:
        return Ending("depleted", now, tuple(names[orbit.vanishing()[0]].tolist()))
    if status == layout.UNBOUNDED:
        return Ending("unbounded", now, tuple(names[orbit.exploding()[0]].tolist()))
    place = f"t = {now:.6g} ({state_text(dict(zip(model.states, values, strict=True)), 6)})"
    if has_jumps(orbit.chart):
        advice = (
            "The orbit may be sliding along a jump in the equations: smooth the jump, for example with tanh."
        )
    elif status == layout.STALLED:
        advice = (
            "The equations are undefined or infinitely steep there: check denominators, roots and logarithms."
        )
    else:
        advice = "It needs too many steps: ask for a shorter run."
    raise AnalysisError(f"The simulation cannot get past {place}. {advice}")


def telling_time(model: Model, fates: FateTable) -> float:
    """A round time that shows the transient and enough of what follows."""
    kind, followed, orbit = fates.kind[0], fates.time[0], single_orbit(model, 1e-8)
    if kind in (fate.CHAOTIC, fate.QUASI_PERIODIC):
        return _round_up(60 * fates.period[0])
    if kind == fate.PERIODIC:
        loop = fates.period[0] / fates.loops[0]
        return _round_up(max(min(followed / 4, 30 * loop), 10 * loop, 3 * fates.period[0]))
    if kind == fate.UNDECIDED and not fates.depleted.any():
        seasons = np.nan_to_num(20 * forcing.periods(orbit.chart, orbit.parameters)[1][0])
        return _round_up(np.clip(200 * time_scales(orbit)[0], seasons, 100 * seasons or np.inf))
    if followed <= 0:
        return 1.0
    times = np.geomspace(min(time_scales(orbit)[0], followed) / 100, followed, 2000)
    values = orbit.states(orbit.advance(times, step_limit=THOROUGH.steps).samples[0])
    if orbit.orbits.status[0] != layout.RUNNING:
        return _round_up(1.01 * orbit.orbits.t[0]) if orbit.orbits.t[0] > 0 else 1.0
    if kind == fate.UNBOUNDED:
        moving = np.abs(values).max(axis=1) < 1e4 * max(1, np.abs(values[0]).max())
    else:
        distance = np.abs(values - fates.state[0])
        moving = (distance > 0.005 * distance.max(axis=0) + 1e-8 * np.abs(fates.state[0])).any(axis=1)
    return _round_up(1.25 * times[moving].max() if moving.any() else followed)


def _round_up(time: float) -> float:
    exponent = math.floor(math.log10(time))
    return next(
        value
        for digits in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15)
        if (value := float(f"{digits}e{exponent}")) >= time
    )
