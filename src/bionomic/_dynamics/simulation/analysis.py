"""One trajectory."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bionomic._core.study import once
from bionomic._display.blocks import state_text
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.labels import worded
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.inputs import positive_time, single_orbit
from bionomic._dynamics.simulation.result import Ending, Simulation
from bionomic._dynamics.simulation.trajectory import even_times, run_through, telling_time
from bionomic._engine import layout
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import has_jumps
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats

_TOLERANCE = 1e-12
_MOST_VALUES = 50_000_000
MOST_POINTS = 5_000_000


@worded
def simulate(
    model: Model,
    until: float | None = None,
    *,
    times: Sequence[float] | Floats | None = None,
    points: int | None = None,
) -> Simulation:
    """Follow the model from its start at time 0, and say where it ends up.

    The integrator lands on every output time, so no value is interpolated.

    Args:
        model: The model, with its start.
        until: The last time. By default, the run is long enough to show the fate.
        times: Output times of your own, in place of `until` and `points`.
        points: How many evenly spaced times to output. By default, enough to draw.

    Returns:
        A `Simulation`, with the states at each time and the fate. The fate concerns the long run, however short the
        output.

    Raises:
        ModelError: The times are not valid, or the equations are undefined at the start.
        AnalysisError: The run cannot get past some time, as where the equations become undefined.

    >>> run = bionomic.simulate(bionomic.Model({"B": "B*(1 - B/100)"}), times=[0, 5, 20])
    >>> run.states["B"].round(1).tolist(), run.fate
    ([1.0, 60.0, 100.0], 'equilibrium')
    """
    require_model(model, "simulate")
    if times is not None and (until is not None or points is not None):
        raise ModelError("give either times, or until and points, but not both.")
    if points is not None and not (isinstance(points, int | np.integer) and 2 <= points <= MOST_POINTS):
        raise ModelError(f"points must be a whole number from 2 to {MOST_POINTS}, not {points!r}.")
    if times is not None:
        return _simulation(model, _checked_times(times))
    if until is None and points is None:
        return _default_simulation(model)
    until = telling_time(model, own_fate(model)) if until is None else positive_time(until, "until")
    return _simulation(model, even_times(model, until, points))


@once
def _default_simulation(model: Model) -> Simulation:
    return _simulation(model, even_times(model, telling_time(model, own_fate(model)), None))


def _simulation(model: Model, stops: Floats) -> Simulation:
    if len(stops) * len(model.states) > _MOST_VALUES:
        raise ModelError(
            f"{len(stops)} times of {len(model.states)} states are over {_MOST_VALUES} values. Ask for fewer times."
        )
    fates, orbit = own_fate(model).row(0), single_orbit(model, _TOLERANCE, float(stops[-1]) or 1.0)
    stops, coordinates = run_through(orbit, stops)
    values, ending = orbit.states(coordinates), _ending(model, orbit)
    if stops[0] == 0:
        values[0] = list(model.initial.values())
    with np.errstate(divide="ignore", invalid="ignore"):
        held = (orbit.accuracy.coordinates == layout.LOG) & (np.array(orbit.chart.signs) > 0)
        logs = np.where(held, coordinates, np.log(values))
    if ending is not None and ending.cause == "depleted":
        lost = orbit.vanishing()[0]
        values[-1, lost], logs[-1, lost], fates.depleted[0, lost] = 0, -np.inf, True
    elif ending is not None:
        fates.kind[0], fates.reason[0] = fate.UNBOUNDED, fate.NO_REASON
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
