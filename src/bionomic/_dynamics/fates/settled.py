"""Going on along orbits whose fate is known, and starting new ones beside them."""

from collections.abc import Iterator

import numpy as np

from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, THOROUGH, classify, follow
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.window import time_scales
from bionomic._dynamics.inputs import repeated, single_orbit
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._model import Model
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

_ENDED = (fate.HETEROCLINIC, fate.SINGULAR, fate.UNDEFINED)
_SWING = 10  # time scales in one swing, where none has been measured: a little over 2 pi
_COPY_NUDGE, _START_NUDGE = 1e-4, 1e-6  # enough for chaos to part copies soon, and to break a symmetry
_RARE, _RAREST = -12, -60  # logarithms of dying states in a new start: harmless, yet able to invade in time
LEAST_SURVIVOR = 1e-290  # a survivor in a trough too deep for a float must not start on the boundary
_CONSTANT = 1e-7  # a relative range that is only the integrator's error
_SPARE, _LOOP_STEPS = 1.2, 1000  # swings vary in length, and in the steps that they take


@once
def own_fate(model: Model) -> FateTable:
    """The fate of the model's own start. Analyses share it, so it is read-only."""
    table = follow(model._system, single_orbit(model, THOROUGH.tolerance), THOROUGH)
    return FateTable._make(map(read_only, table))


def orbits_from(
    model: Model, starts: Floats, times: Floats, tolerance: float = 1e-8, own: bool = False
) -> Floats:
    """[start, time, state], with NaN after an orbit ends."""
    parameters = repeated(model, len(starts))[1]
    result = np.full((len(starts), len(times), len(model.states)), np.nan)
    for chart, rows in charts_for(model._system, starts, parameters, own=own) if len(starts) else ():
        if chart.defined:
            ensemble = Ensemble.start(chart, starts[rows], parameters[rows], tolerance, times[-1] or 1.0)
            result[rows] = ensemble.states(ensemble.advance(times, step_limit=300_000).samples)
    return result


def can_go_on(table: FateTable) -> Flags:
    ended = (table.kind == fate.UNBOUNDED) | np.isin(table.reason, _ENDED) | table.depleted.any(axis=1)
    return np.asarray(~ended)


def resume(
    system: System,
    starts: Floats,
    parameters: Floats,
    table: FateTable,
    tolerance: float,
    wanted: Flags | bool = True,
) -> Iterator[tuple[Integers, Ensemble]]:
    """The rows that share a chart, with their orbits where the classifier left them."""
    chosen = np.flatnonzero(can_go_on(table) & wanted)
    starts = starts if system.nonnegative else table.logs  # there the chart goes by the present signs
    own = np.array([bool(memory and memory.chart.history) for memory in table.memory[chosen]])
    for chart, places in (
        charts_for(system, starts[chosen], parameters[chosen], own=own) if len(chosen) else ()
    ):
        rows = chosen[places]
        ensemble = Ensemble.start(chart, starts[rows], parameters[rows], tolerance)
        ensemble.position[:] = ensemble.from_logs(table.logs[rows])
        if forcing.is_forced(chart):
            ensemble.orbits.t[:] = table.time[rows]
        yield rows, ensemble.remembering(table.memory[rows])


def remembered(
    system: System, starts: Floats, parameters: Floats, table: FateTable, own: bool = False
) -> FateTable:
    """The table of these starts, fit to `resume`. Pasts are not stored, so orbits with delays are run again."""
    return table if system.point_is_state else classify(system, starts, parameters, SURVEY, own=own)


def loop_times(ensemble: Ensemble, table: FateTable) -> Floats:
    """The time of one swing: measured where the orbit oscillates, else a guess from the equations."""
    measured = table.period / np.maximum(table.loops, 1)
    season = forcing.periods(ensemble.chart, ensemble.parameters)[1]
    guessed = np.where(np.isfinite(season), season, _SWING * time_scales(ensemble))
    return np.where(np.isfinite(measured), measured, guessed)


def nudged_copies(system: System, table: FateTable, count: int) -> FateTable:
    """Copies of a table's one row, all but the first moved a little."""
    copies = table.row(0, count)
    scale = (
        ~table.extinct
        if system.nonnegative
        else np.where(_keeps_sign(table), np.abs(table.logs), table.high - table.low)
    )
    noise = np.random.default_rng(0).normal(size=copies.logs[1:].shape)
    copies.logs[1:] += _COPY_NUDGE * np.nan_to_num(scale * 1.0) * noise
    return copies


def _keeps_sign(table: FateTable) -> Flags:
    """[orbit, state]: never zero on the attractor, so that a nudge must not carry it across from a trough."""
    return np.asarray(((table.low >= 0) | (table.high <= 0)) & ~table.vanished)


def starts_beside(system: System, table: FateTable) -> Floats:
    """Starts just beside these attractors. Dying states are small, keep their order, and can still invade."""
    nudge = _START_NUDGE * np.cos(np.arange(table.state.shape[1]))
    if not system.nonnegative:
        size = np.abs(table.state).max(axis=1, keepdims=True)
        kept = np.copysign(np.maximum(np.abs(table.state) * (1 + nudge), LEAST_SURVIVOR), table.logs)
        return np.where(_keeps_sign(table), kept, table.state + nudge * np.where(size > 0, size, 1))
    logs = np.where(table.extinct, np.minimum(table.logs, _RARE), 0)
    depth = np.maximum(logs.min(axis=1, keepdims=True) / _RAREST, 1)
    living = np.where(table.depleted, 0, np.maximum(table.state * (1 + nudge), LEAST_SURVIVOR))
    return np.where(table.extinct, np.exp(np.minimum(logs / depth, _RARE)), living)


def attractor_maxima(
    system: System, starts: Floats, parameters: Floats, table: FateTable, state: int, count: int
) -> Floats:
    """[orbit, maximum] in order of time, after NaN where there are fewer than `count`.

    A state at rest gives its value once, and not the maxima of its rounding errors. A cycle gives one period.
    """
    maxima = np.full((len(starts), count), np.nan)
    low, high = table.low[:, state], table.high[:, state]
    decided = table.has_attractor
    with np.errstate(invalid="ignore"):
        constant = high - low <= _CONSTANT * np.maximum(np.abs(low), np.abs(high))
    maxima[decided & constant, -1] = table.state[decided & constant, state]
    wanted = ~constant & (table.reason != fate.APERIODIC)
    for rows, ensemble in resume(system, starts, parameters, table, THOROUGH.tolerance, wanted):
        fates = table.select(rows)
        many_loops = _SPARE * count * loop_times(ensemble, fates)
        span = np.where(fates.kind == fate.PERIODIC, fates.period, many_loops)
        level = layout.MAXIMUM * ensemble.chart.signs[state]
        record = ensemble.advance(
            np.ones(1), span, watch=state, level=level, events=count, step_limit=_LOOP_STEPS * count
        )
        found = ensemble.states(ensemble.events(record)[:, :, 1:])[:, :, state]
        maxima[rows, count - found.shape[1] :] = found
    # A cycle whose only maximum falls on the seam of its period.
    missed = decided & np.isnan(maxima[:, -1])
    maxima[missed, -1] = high[missed]
    return maxima
