"""Poincaré sections and return maps."""

import math
import numbers
from collections.abc import Mapping

import numpy as np

from bionomic._display.blocks import number
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.labels import worded
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.settled import attractor_maxima, can_go_on, loop_times, own_fate, resume
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.view import describe
from bionomic._dynamics.inputs import repeated, state_index
from bionomic._dynamics.poincare.result import Poincare
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, require_model
from bionomic._numerics.arrays import Floats

Plane = tuple[int, float]  # a state, and the level that it rises through
_TOLERANCE = 1e-10
_CROSSINGS = 2000  # enough to draw a fractal section
_SWINGS, _SAMPLES = 101.3, 4000  # for a median; the odd count keeps samples off the same phases of a cycle
_OSCILLATES = 1e-3  # of the widest relative swing: a state that swings less makes a poor return map


@worded
def poincare(model: Model, section: Mapping[str, float] | None = None, of: str | None = None) -> Poincare:
    """Take a Poincaré section and a return map, which tell a cycle, a torus and chaos apart.

    The section is the set of points at which the motion crosses a level. The return map sets each peak of one state
    against the peak before.

    Args:
        model: The model. The motion is the one that its start settles into.
        section: One state and the level that it rises through, such as `{"x": 1}`. By default a forced model is
            seen once a season, and any other where the state that swings most rises through its median.
        of: The state whose peaks are taken. By default, the first that oscillates.

    Returns:
        A `Poincare`, with the points of the section and the successive peaks.

    Raises:
        ModelError: `section` or `of` is not valid.
        AnalysisError: The system does not keep oscillating, or never crosses the level.

    >>> equations = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    >>> found = bionomic.poincare(bionomic.Model(equations), section={"x": 1})
    >>> found.attractor.kind, len(found.points["y"])
    ('periodic', 1)
    """
    require_model(model, "poincare")
    plane = None if section is None else _read_section(model, section)
    shown = None if of is None else state_index(model, of, "of")
    table, system = own_fate(model), model._system
    attractor = attractor_from(table, 0, model.states)
    if not can_go_on(table)[0] or attractor.kind == "equilibrium" or table.reason[0] == fate.APERIODIC:
        raise AnalysisError(
            f"There is no section to take: the system {describe(attractor)}. Try other values."
        )
    with np.errstate(invalid="ignore"):
        swings = np.nan_to_num((table.high - table.low) / np.maximum(abs(table.high), abs(table.low)))[0]
    shown = int((swings > _OSCILLATES * swings.max()).argmax()) if shown is None else shown
    starts, parameters = repeated(model)
    ((_, orbit),) = resume(system, starts, parameters, table, _TOLERANCE)
    orbit = orbit.upright()
    if plane is None and not forcing.is_forced(orbit.chart):
        plane = _median_plane(orbit, table, int(swings.argmax()))
    points = _crossings(orbit, table, plane)
    if not len(points):
        name = model.states[plane[0] if plane else 0]
        raise AnalysisError(
            f"The attractor does not cross that level: {name} stays between {number(attractor.minimum[name], 4)} "
            f"and {number(attractor.maximum[name], 4)}. Choose a level inside that range."
        )
    maxima = attractor_maxima(system, starts, parameters, table, shown, _CROSSINGS)[0]
    return Poincare(
        section=None if plane is None else FrozenDict({model.states[plane[0]]: plane[1]}),
        points=_named(orbit, points),
        of=model.states[shown],
        maxima=read_only(maxima[np.isfinite(maxima)]),
        attractor=attractor,
        _model=model,
    )


def _named(orbit: Ensemble, points: Floats) -> FrozenDict[Floats]:
    """Without the past values that follow the states, the section of one state with a delay would be one point."""
    columns = zip(orbit.chart.variables, orbit.chart.rows_read, points.T, strict=False)
    return FrozenDict(
        {
            x.name: read_only(orbit.states(np.tile(values[:, None], orbit.size))[:, row])
            for x, row, values in columns
        }
    )


def _read_section(model: Model, section: Mapping[str, float]) -> Plane:
    if isinstance(section, Mapping) and len(section) == 1:
        ((name, level),) = section.items()
        lowest = 0 if model._system.nonnegative else -math.inf
        if isinstance(level, numbers.Real) and lowest < float(level) < math.inf:
            return state_index(model, name, "section"), float(level)
    raise ModelError(f"section: give one state and a level inside its domain, such as {model.states[0]}=0.5.")


def _median_plane(orbit: Ensemble, table: FateTable, state: int) -> Plane:
    run = orbit.moved_to(orbit.position).advance(np.linspace(0, _SWINGS, _SAMPLES), loop_times(orbit, table))
    values = orbit.states(run.samples[0])[:, state]
    digits = 2 - math.floor(math.log10(np.nanmax(values) - np.nanmin(values) or 1))
    median = float(np.nanmedian(values))
    return state, round(median, digits) or median


def _crossings(orbit: Ensemble, table: FateTable, plane: Plane | None) -> Floats:
    """[crossing, coordinate], over one period of a cycle. Without a plane, the orbit is seen once a season."""
    if plane is None:
        period, season = forcing.periods(orbit.chart, orbit.parameters)
        stops = np.arange(1.0, (table.loops[0] or _CROSSINGS) + 1)
        return np.asarray(orbit.advance(stops, np.where(np.isfinite(period), period, season)).samples[0])
    state, level = plane
    span = table.period if table.kind[0] == fate.PERIODIC else _CROSSINGS * loop_times(orbit, table)
    if orbit.chart.coordinates[state] == layout.LOG:
        if level <= 0:
            return np.empty((0, orbit.size))
        level = math.log(level)
    run = orbit.advance(np.ones(1), span, watch=state, level=level, events=_CROSSINGS, step_limit=2_000_000)
    events = orbit.events(run, pasts=True)[0]
    return np.asarray(events[np.isfinite(events[:, 0]), 1:])
