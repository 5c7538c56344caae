"""Cycles found by simulation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bionomic._bifurcation.cycles.cycle import MOST_INTERVALS, Cycle, Mesh
from bionomic._bifurcation.cycles.frame import Problem
from bionomic._bifurcation.cycles.starts import usable_units
from bionomic._dynamics import fate_table as fate
from bionomic._dynamics.fates import Effort, classify
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.layout import Floats
from bionomic._engine.numeric import array_function
from bionomic._model import Model

_EFFORT = Effort(1e-8, 4000, 10**9)
_SAMPLES, _MOST_LOOPS = 400, 8


def simulated_cycles(model: Model, problem: Problem, places: Floats, hints: Floats) -> Iterator[Cycle]:
    """Rough copies of the periodic attractors at these places, the simplest first.

    Each place is tried from the model's start and from two others, scattered about it and about `hints`.
    """
    system, random = problem.system, np.random.default_rng(0)
    parameters = np.array([problem.at(place) for place in places])
    own = array_function(model._meaning.initial, system.parameters)(parameters)
    own = np.where(np.isfinite(own) & ((own >= 0) | (not system.nonnegative)), own, 1.0)
    typical = np.where(own != 0, own, np.abs(own).max(axis=1, keepdims=True) / 10)
    typical[typical == 0] = 1
    hinted = hints[random.integers(len(hints), size=len(own))] if len(hints) else typical
    others = np.vstack([typical, np.where(hinted != 0, hinted, typical)])
    others *= np.exp(random.uniform(-1.5, 1.5, others.shape))
    if not system.nonnegative:
        others *= random.choice([-1, 1], others.shape)
    table = classify(system, np.vstack([own, others]), np.tile(parameters, (3, 1)), _EFFORT)

    periodic = (table.kind == fate.PERIODIC) & (table.loops <= _MOST_LOOPS) & ~table.depleted.any(axis=1)
    taken: list[int] = []
    for row in sorted(np.flatnonzero(periodic), key=lambda row: (table.loops[row], table.period[row])):
        if not any(_alike(table, row, other) for other in taken if (row - other) % len(places) == 0):
            taken.append(row)
            place = places[row % len(places)]
            if (cycle := _recorded(problem, table, row, place)) is not None:
                yield cycle


def _alike(table: fate.FateTable, row: int, other: int) -> bool:
    swing = table.high[row] - table.low[row]
    close = np.abs(table.high[row] - table.high[other]) <= 1e-2 * swing + 1e-6 * np.abs(table.high[row])
    return bool(abs(table.period[row] / table.period[other] - 1) < 1e-3 and close.all())


def _recorded(problem: Problem, table: fate.FateTable, row: int, place: Floats) -> Cycle | None:
    """One turn of the orbit, on a mesh that is fine where it moves fast."""
    frame = problem.frame(
        x for x, gone in zip(problem.system.states, table.extinct[row], strict=True) if gone
    )
    if frame.size < 2:
        return None
    period, present = float(table.period[row]), frame.present
    start = np.where(present & (table.state[row] == 0) & problem.system.nonnegative, 1e-300, table.state[row])
    orbit = Ensemble.start(frame.chart, start[None], problem.at(place)[None], 1e-9)

    def run(times: Floats) -> Floats:
        leg = orbit.select(np.array([0])).advance(times[1:], period, step_limit=200_000)
        return np.vstack([orbit.position, leg.samples[0]])[:, present]

    times = np.linspace(0, 1, _SAMPLES * max(1, table.loops[row]))
    points = run(times)
    if not np.isfinite(points).all():
        return None
    swings = np.ptp(points, axis=0) / 2
    # A coordinate that is still dying away has no swing of its own.
    swings[np.abs(points[-1] - points[0]) > swings] = 0
    frame = replace(frame, units=usable_units(swings, points.mean(axis=0), frame.logarithmic))
    moves = np.abs(np.diff(points, axis=0) / np.maximum(frame.units, swings)).max(axis=1)
    progress = np.append(0, np.cumsum(moves)) / moves.sum() + times
    mesh = Mesh(np.interp(np.linspace(0, 2, 24 * max(1, table.loops[row]) + 1), progress, times))
    for _ in range(6):
        points = run(mesh.times) / frame.units
        if not np.isfinite(points).all():
            return None
        cycle = Cycle.guess(frame, mesh, points, period, place)
        if cycle.load.max() < 2.5 or len(mesh) >= MOST_INTERVALS:
            break
        mesh = cycle.adapted().mesh
    return cycle
