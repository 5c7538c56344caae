"""What a phase portrait hangs on: its equilibria, its attractors and, in the plane, its unstable cycles.

Orbits start beside each equilibrium, along the directions that leave it, and at scattered and lopsided places. An
attractor that no unstable equilibrium leads to, and that has a small basin, can be missed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import CENSUS, GLANCE, classify
from bionomic._dynamics.fates.grouping import distinct_within
from bionomic._dynamics.fates.settled import starts_beside
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import in_batches
from bionomic._dynamics.portraits.rest_points import RestPoint, rest_points
from bionomic._dynamics.portraits.unstable_cycles import (
    may_have_unstable_cycle,
    repelling,
    starts_around,
    unstable_cycles,
)
from bionomic._dynamics.regimes.search import starts_across
from bionomic._model import Model
from bionomic._numerics.arrays import Floats, Integers

_HEADROOM, _MARGIN = 1.2, 0.3  # how far the box reaches past what is known: populations, and real states
_OFF_STABLE, _OFF_SADDLE, _OFF_FOCUS = 1e-7, 1e-4, 1e-2  # shares of its size; a weak focus is slow to leave
_RARE = 1e-2  # of that distance: an absent state is added, even if the direction has none of it
_GLUT = 100  # times the box
_OFF_CYCLE = (-1e-2, 1e-2)  # of its width
_AROUND_STABLE = (1e-3, -3e-2)
_SCATTERED, _BATCH = 5, 256


class Skeleton(NamedTuple):
    parameters: Floats
    rest_points: list[RestPoint]
    attractors: FateTable
    unstable_cycles: FateTable
    settled: bool
    """Whether the fate of every start was decided."""


def box_around(states: Floats, known: Floats, populations: bool) -> tuple[Floats, Floats]:
    """The known states give the size of one that these lack."""
    usual = np.median(np.abs(known), axis=0)
    usual = np.where(usual > 0, usual, np.abs(known).max() or 1)
    states = states if len(states) else known
    low, high = states.min(axis=0), states.max(axis=0)
    if populations:
        return np.zeros_like(low), _HEADROOM * np.where(high > 0, high, usual)
    margin = np.where(high - low > _OFF_STABLE * usual, _MARGIN * (high - low), usual)
    return low - margin, high + margin


def beside(point: RestPoint, direction: Floats, share: float, width: Floats, populations: bool) -> Floats:
    """A start this far from the point: a share of each population that is present, or else of the box."""
    units = np.where(point.state > 0, point.state, width) if populations else width
    start = point.state + share * direction / np.abs(direction / units).max()
    return np.asarray(np.maximum(start, _RARE * abs(share) * units) if populations else start)


def skeletons(
    model: Model, parameters: Floats, known: Floats, hints: Sequence[Skeleton] = ()
) -> list[Skeleton]:
    """One for each row of `parameters`, of an autonomous model.

    The rows of `known` are states of the sizes to expect. What the `hints` hold is looked for at every row.
    """
    system = model._system
    seeds = np.vstack([known, *(point.state for one in hints for point in one.rest_points)])
    points = rest_points(system, parameters, seeds)
    carried = [starts_beside(system, one.attractors.select(_go_on(one.attractors))) for one in hints]
    rows, starts = _stacked(
        [np.vstack([_starts(own, known, system.nonnegative), *carried]) for own in points]
    )
    parts = in_batches(
        lambda own: classify(system, starts[own], parameters[rows[own]], CENSUS), len(rows), _BATCH
    )
    table = FateTable.join(parts)
    doubtful = np.isin(table.kind, (fate.EQUILIBRIUM, fate.PERIODIC)) & (table.reason != fate.NO_REASON)
    decided = ~doubtful & (table.kind != fate.UNDECIDED) | table.depleted.any(axis=1)
    unsettled = set(rows[~decided & ~table.is_unstable].tolist())
    table.extinct[:] |= table.depleted
    attractors = _by_row(model, len(points), rows[decided], table.select(decided))
    cycles = _unstable_cycles(model, parameters, points, attractors, hints)
    return [
        Skeleton(parameters[row], points[row], own, cycles[row], row not in unsettled and bool(len(own.kind)))
        for row, own in enumerate(attractors)
    ]


def _go_on(table: FateTable) -> Integers:
    return np.flatnonzero(table.has_attractor & ~table.depleted.any(axis=1))


def _stacked(groups: Sequence[Floats]) -> tuple[Integers, Floats]:
    return np.repeat(np.arange(len(groups)), list(map(len, groups))), np.vstack(groups)


def _by_row(model: Model, count: int, rows: Integers, table: FateTable) -> list[FateTable]:
    rows, table = distinct_within(rows, table, model._system.nonnegative)
    return [table.select(rows == row) for row in range(count)]


def _starts(points: Sequence[RestPoint], known: Floats, populations: bool) -> Floats:
    low, high = box_around(np.array([point.state for point in points]), known, populations)
    starts, width = [starts_across(low, high, populations)], high - low
    # Lopsided starts are slow, and only 0/0 points and stocks that are fished out need them.
    if (
        all(len(one.eigenvalues) for one in points)
        and any(not one.state.any() for one in points)
        and populations
    ):
        starts = [starts[0][:_SCATTERED]]
    elif populations:  # a glut of one state can finish another
        starts.append(high * (_RARE + _GLUT * np.eye(len(high))))
    for point in points:
        if point.is_stable:
            starts.append(beside(point, width, _OFF_STABLE, width, populations))
        elif point.growing:
            fastest = point.eigenvalues.real.argmax()
            direction = point.vectors[:, fastest].real
            shares = (_OFF_FOCUS,) if point.eigenvalues[fastest].imag else (_OFF_SADDLE, -_OFF_SADDLE)
            starts += [beside(point, direction, share, width, populations) for share in shares]
    return np.vstack(starts)


def _unstable_cycles(
    model: Model,
    parameters: Floats,
    points: Sequence[Sequence[RestPoint]],
    attractors: Sequence[FateTable],
    hints: Sequence[Skeleton],
) -> list[FateTable]:
    """Each bounds the basin of a stable equilibrium or cycle that it surrounds."""
    none = [FateTable.empty(0, len(model.states))] * len(points)
    if not may_have_unstable_cycle(model):
        return none
    groups = []
    for own, table in zip(points, attractors, strict=True):
        starts = [starts_around(one.state, _AROUND_STABLE) for one in own if one.inside and one.is_stable]
        for row in np.flatnonzero((table.kind == fate.PERIODIC) & table.is_plain):
            state, width = table.state[row], table.high[row] - table.low[row]
            units = np.minimum(width, state) if model._system.nonnegative else width
            starts += [state + share * units * axis for share in _OFF_CYCLE for axis in np.eye(2)]
        groups.append(np.vstack([np.empty((0, 2)), *starts, *(one.unstable_cycles.state for one in hints)]))
    rows, origins = _stacked(groups)
    if not len(rows):
        return none
    found, table = unstable_cycles(model._system, origins, parameters[rows], GLANCE)
    kept = table.is_plain & repelling(model._system, table, parameters[rows[found]])
    return _by_row(model, len(points), rows[found][kept], table.select(kept))
