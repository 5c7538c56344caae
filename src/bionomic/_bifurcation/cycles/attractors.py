"""Cycles found by simulation."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from bionomic._bifurcation.cycles.cycle import MOST_INTERVALS, MOST_LOAD, Cycle, Mesh
from bionomic._bifurcation.cycles.frame import Frame, VariedSystem
from bionomic._bifurcation.cycles.starts import usable_units
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import FateLimits, classify
from bionomic._dynamics.fates.grouping import same_attractor
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import RUNNING
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Floats

_LIMITS = FateLimits(1e-8, 4000, 10**9)
_NEARLY_CLOSED = 0.03  # of the swing: a gap that Newton's method can close
_AT_REST = 1e-3  # a smaller relative swing is the tail of a spiral
_SAMPLES, _MOST_LOOPS = 400, 8


def simulated_cycles(
    model: Model,
    varied: VariedSystem,
    places: Floats,
    hints: Floats,
    explained: Callable[[Floats], bool],
    known: Callable[[Floats, float], Iterable[Cycle]],
) -> Iterator[tuple[Cycle, bool]]:
    """Rough copies of the periodic attractors at these places, the simplest first, and whether each has closed.

    Each place is tried from the model's start and from two others, scattered about it and about `hints`, and on a
    real domain from those two with other signs as well. Orbits
    that are chaotic or slow to settle give their closest return, unless oscillation there is `explained` by then.
    An attractor is left out if it is among the stable cycles `known` at its place with about its period.
    """
    system, random = varied.system, np.random.default_rng(0)
    parameters = np.array([varied.at(place) for place in places])
    own = array_function(model._parsed.initial, system.parameters)(parameters)
    own = np.where(np.isfinite(own) & ((own >= 0) | (not system.nonnegative)), own, 1.0)
    typical = np.where(own != 0, own, np.abs(own).max(axis=1, keepdims=True) / 10)
    typical[typical == 0] = 1
    hinted = hints[random.integers(len(hints), size=len(own))] if len(hints) else typical
    others = np.vstack([typical, np.where(hinted != 0, hinted, typical)])
    others *= np.exp(random.uniform(-1.5, 1.5, others.shape))
    if not system.nonnegative:
        others = np.vstack([others, others * random.choice([-1, 1], others.shape)])
    starts = np.vstack([own, others])
    table = classify(system, starts, np.tile(parameters, (len(starts) // len(own), 1)), _LIMITS)

    periodic = (table.kind == fate.PERIODIC) & (table.loops <= _MOST_LOOPS) & ~table.depleted.any(axis=1)
    taken: list[int] = []
    simplest_first = np.lexsort((table.period, table.loops))
    for row in simplest_first[periodic[simplest_first]].tolist():
        here = np.array([other for other in taken if (row - other) % len(places) == 0], dtype=np.int64)
        if not same_attractor(table.row(row), table.select(here), system.nonnegative).any():
            taken.append(row)
            place = places[row % len(places)]
            if any(_is_attractor(cycle, table.row(row)) for cycle in known(place, table.period[row])):
                continue
            frame = _frame_of(varied, table, row)
            orbit = _resumed(frame, table, row, place)
            if orbit and (cycle := _recorded(frame, orbit, place, table.period[row], table.loops[row])):
                yield cycle, True

    restless = (table.reason == fate.UNSETTLED) | np.isin(table.kind, (fate.CHAOTIC, fate.QUASI_PERIODIC))
    for index, place in enumerate(places):
        rows = index + len(places) * np.flatnonzero(restless[index :: len(places)])
        if not len(rows) or explained(place):
            continue
        frame = _frame_of(varied, table, rows[0])
        if orbit := _resumed(frame, table, rows[0], place):
            turn = _closest_return(orbit, table.time[rows[0]] / 2)
            if turn and (cycle := _recorded(frame, turn[0], place, *turn[1:])):
                yield cycle, False


def _is_attractor(cycle: Cycle, orbit: fate.FateTable) -> bool:
    low, high = cycle.frame.extremes(cycle.extent)[:, None]
    own = orbit._replace(low=low, high=high, period=np.array([cycle.period]))
    return bool(same_attractor(orbit, own, cycle.frame.varied.system.nonnegative)[0])


def _frame_of(varied: VariedSystem, table: fate.FateTable, row: int) -> Frame:
    """Without the states that die out."""
    signs = 1.0 if varied.system.nonnegative else np.nan_to_num(np.sign(table.logs[row]))
    return varied.frame(np.where(table.vanished[row], 0, signs))


def _resumed(frame: Frame, table: fate.FateTable, row: int, place: Floats) -> Ensemble | None:
    """The orbit where the classifier left it."""
    if frame.size < 2:
        return None
    orbit = Ensemble.start(frame.chart, table.state[row][None], frame.varied.at(place)[None], 1e-9)
    # A population can be too small for a float, but its logarithm is not.
    orbit.position[:] = np.where(frame.present, orbit.from_logs(table.logs[[row]]), 0)
    return orbit if np.isfinite(orbit.position).all() else None


def _closest_return(orbit: Ensemble, duration: float) -> tuple[Ensemble, float, int] | None:
    """The start, the duration and the number of loops of a stretch of the orbit that nearly closes."""
    leg = orbit.advance(np.array([duration / 4]), step_limit=_LIMITS.steps)
    swings = (leg.high - leg.low)[0]
    if not (swings / orbit.units()[0]).max() > _AT_REST:
        return None
    watched = int(np.argmax(swings / orbit.units()[0]))
    leg = orbit.advance(np.array([duration]), step_limit=3 * _LIMITS.steps, watch=watched, events=64)
    peaks = orbit.events(leg)[0]
    peaks = peaks[np.isfinite(peaks).all(axis=1)]
    for loops in range(1, min(_MOST_LOOPS, len(peaks) - 1)):
        gaps = (np.abs(peaks[loops:, 1:] - peaks[:-loops, 1:]) / (swings + 1e-300)).max(axis=1)
        if gaps[best := int(np.argmin(gaps))] < _NEARLY_CLOSED:
            start = orbit.moved_to(peaks[best, 1:])
            start.orbits.status[:] = RUNNING
            start.orbits.t[:] = 0
            return start, float(peaks[best + loops, 0] - peaks[best, 0]), loops
    return None


def _recorded(frame: Frame, orbit: Ensemble, place: Floats, period: float, loops: int) -> Cycle | None:
    """One turn of the orbit, on a mesh that is fine where it moves fast."""
    present, loops = frame.present, max(1, loops)

    def run(times: Floats) -> Floats:
        leg = orbit.select(np.array([0])).advance(times[1:], period, step_limit=200_000)
        return np.vstack([orbit.position, leg.samples[0]])[:, present]

    times = np.linspace(0, 1, _SAMPLES * loops)
    points = run(times)
    if not np.isfinite(points).all():
        return None
    swings = np.ptp(points, axis=0) / 2
    # A coordinate that is still dying away has no swing of its own.
    swings[np.abs(points[-1] - points[0]) > 3 * _NEARLY_CLOSED * swings] = 0
    units = usable_units(swings, points.mean(axis=0), frame.logarithmic)
    frame = replace(frame, units=units, anchor=points.mean(axis=0) / units)
    moves = np.abs(np.diff(points, axis=0) / np.maximum(frame.units, swings)).max(axis=1)
    progress = np.append(0, np.cumsum(moves)) / moves.sum() + times
    mesh = Mesh(np.interp(np.linspace(0, 2, 24 * loops + 1), progress, times))
    for _ in range(6):
        points = run(mesh.times) / frame.units
        if not np.isfinite(points).all():
            return None
        cycle = Cycle.guess(frame, mesh, points, period, place)
        if cycle.load.max() < MOST_LOAD or len(mesh) >= MOST_INTERVALS:
            break
        mesh = cycle.adapted().mesh
    return cycle
