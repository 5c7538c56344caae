"""Going on along orbits whose fate is known, and starting new ones beside them."""

from collections.abc import Iterator

import numpy as np

from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import THOROUGH, follow, time_scales
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import repeated, single_orbit
from bionomic._engine import forcing
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._model import Model
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

_ENDED = (fate.HETEROCLINIC, fate.SINGULAR, fate.UNDEFINED)


@once
def own_fate(model: Model) -> FateTable:
    """The fate of the model's own start. Analyses share it, so it is read-only."""
    table = follow(model._system, single_orbit(model, THOROUGH.tolerance), THOROUGH)
    return FateTable._make(map(read_only, table))


def orbits_from(model: Model, starts: Floats, times: Floats, tolerance: float = 1e-8) -> Floats:
    """[start, time, state], with NaN after an orbit ends."""
    parameters = repeated(model, len(starts))[1]
    result = np.full((len(starts), len(times), len(model.states)), np.nan)
    for chart, rows in charts_for(model._system, starts, parameters) if len(starts) else ():
        if chart.defined:
            ensemble = Ensemble.start(chart, starts[rows], parameters[rows], tolerance, times[-1] or 1.0)
            result[rows] = ensemble.states(ensemble.advance(times, step_limit=300_000).samples)
    return result


def can_go_on(table: FateTable) -> Flags:
    return np.asarray(
        (table.kind != fate.UNBOUNDED) & ~np.isin(table.reason, _ENDED) & ~table.depleted.any(axis=1)
    )


def resume(
    system: System,
    starts: Floats,
    parameters: Floats,
    table: FateTable,
    tolerance: float,
    wanted: Flags | None = None,
) -> Iterator[tuple[Integers, Ensemble]]:
    """The rows that share a chart, with their orbits where the classifier left them."""
    chosen = np.flatnonzero(can_go_on(table) & (True if wanted is None else wanted))
    for chart, places in charts_for(system, starts[chosen], parameters[chosen]) if len(chosen) else ():
        rows = chosen[places]
        ensemble = Ensemble.start(chart, starts[rows], parameters[rows], tolerance)
        ensemble.position[:] = ensemble.from_logs(table.logs[rows])
        if forcing.is_forced(chart):
            ensemble.orbits.t[:] = table.time[rows]
        yield rows, ensemble


def loop_times(ensemble: Ensemble, table: FateTable) -> Floats:
    """The time of one swing: measured where the orbit oscillates, else a guess from the equations."""
    measured = table.period / np.maximum(table.loops, 1)
    season = forcing.periods(ensemble.chart, ensemble.parameters)[1]
    guessed = np.where(np.isfinite(season), season, 10 * time_scales(ensemble))
    return np.where(np.isfinite(measured), measured, guessed)


def nudged_copies(system: System, table: FateTable, count: int) -> FateTable:
    """Copies of a table's one row, all but the first moved a little."""
    copies = table.select(np.zeros(count, dtype=np.int64))
    scale = ~table.extinct if system.nonnegative else table.high - table.low
    copies.logs[1:] += (
        1e-4 * np.nan_to_num(scale * 1.0) * np.random.default_rng(0).normal(size=copies.logs[1:].shape)
    )
    return copies


def seeds(system: System, table: FateTable) -> Floats:
    """Starts just beside these attractors. Dying states are small, keep their order, and can still invade."""
    nudge = 1e-6 * np.cos(np.arange(table.state.shape[1]))
    if not system.nonnegative:
        size = np.abs(table.state).max(axis=1, keepdims=True)
        return np.asarray(table.state + nudge * np.where(size > 0, size, 1))
    logs = np.where(table.extinct, np.minimum(table.logs, -12), 0)
    depth = np.maximum(-logs.min(axis=1, keepdims=True) / 60, 1)
    # A survivor in a trough too deep for a float must not start on the boundary.
    living = np.where(table.depleted, 0, np.maximum(table.state * (1 + nudge), 1e-290))
    return np.where(table.extinct, np.exp(np.minimum(logs / depth, -12)), living)
