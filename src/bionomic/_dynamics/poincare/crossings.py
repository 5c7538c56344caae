"""Where an attractor crosses a plane: a state, and the level that it rises through."""

import math

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import loop_times
from bionomic._dynamics.fates.table import FateTable
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble
from bionomic._numerics.arrays import Floats

Plane = tuple[int, float]
CROSSINGS = 2000  # enough to draw a fractal section
_SWINGS, _SAMPLES = 101.3, 4000  # for a median; the odd count keeps samples off the same phases of a cycle


def median_plane(orbit: Ensemble, table: FateTable, state: int) -> Plane:
    run = orbit.moved_to(orbit.position).advance(np.linspace(0, _SWINGS, _SAMPLES), loop_times(orbit, table))
    values = orbit.states(run.samples[0])[:, state]
    digits = 2 - math.floor(math.log10(np.nanmax(values) - np.nanmin(values) or 1))
    median = float(np.nanmedian(values))
    return state, round(median, digits) or median


def crossings(orbit: Ensemble, table: FateTable, plane: Plane | None) -> Floats:
    """[crossing, coordinate], over one period of a cycle. Without a plane, the orbit is seen once a season."""
    if plane is None:
        period, season = forcing.periods(orbit.chart, orbit.parameters)
        stops = np.arange(1.0, (table.loops[0] or CROSSINGS) + 1)
        return np.asarray(orbit.advance(stops, np.where(np.isfinite(period), period, season)).samples[0])
    state, level = plane
    span = table.period if table.kind[0] == fate.PERIODIC else CROSSINGS * loop_times(orbit, table)
    level = math.log(level) if orbit.chart.coordinates[state] == layout.LOG else level
    run = orbit.advance(np.ones(1), span, watch=state, level=level, events=CROSSINGS, step_limit=2_000_000)
    events = orbit.events(run)[0]
    return np.asarray(events[np.isfinite(events[:, 0]), 1:])
