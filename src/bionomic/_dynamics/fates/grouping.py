"""Which orbits share an attractor."""

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.table import FateTable
from bionomic._numerics.arrays import Flags, Integers

_MOST_OF_A_KIND = 16  # more outcomes of one kind and with the same survivors are one continuous family
_SAME_PLACE = 1e-4  # of a state's size: ten times the error that the test for rest allows
_SAME_PERIOD = 1e-3  # relative; a period is measured a hundred times better
_SAME_SWING = 0.01  # of a cycle's range, for its extremes
_SAME_BOX = 0.3  # of an irregular motion's range, since a finite run seldom meets its true extremes
# Of the largest state: what counts as zero on a real domain. Only at rest is a vanishing state exactly zero.
_ZERO_AT_REST, _ZERO_IN_MOTION = 1e-9, 1e-3


def same_attractor(first: FateTable, second: FateTable, nonnegative: bool) -> Flags:
    """Row by row, whether two orbits end on the same attractor. `first` may hold a single row.

    Equilibria are compared by position, cycles by period and extremes, irregular motions by the box that they
    fill. Two irregular attractors in nearly the same box count as one. Undecided orbits are compared by reason.
    """
    kind, low, high = first.kind[:, None], first.low, first.high
    with np.errstate(invalid="ignore", over="ignore"):
        size = np.maximum(np.abs(low), np.abs(high))
        if not nonnegative:
            zero = np.where(kind == fate.EQUILIBRIUM, _ZERO_AT_REST, _ZERO_IN_MOTION)
            size = size + zero * size.max(axis=1, keepdims=True)
        slack = np.where(kind == fate.PERIODIC, _SAME_SWING, _SAME_BOX) * (high - low) + _SAME_PLACE * size
        near = (np.maximum(np.abs(second.high - high), np.abs(second.low - low)) <= slack).all(axis=1)
        near &= (first.kind != fate.PERIODIC) | (np.abs(second.period / first.period - 1) < _SAME_PERIOD)
    return np.asarray(_same_class(first, second) & (near | ~first.has_attractor))


def _same_class(first: FateTable, second: FateTable) -> Flags:
    same = (first.kind == second.kind) & (first.extinct == second.extinct).all(axis=1)
    return np.asarray(same & ((first.kind != fate.UNDECIDED) | (first.reason == second.reason)))


def group(table: FateTable, nonnegative: bool) -> tuple[Integers, FateTable]:
    """A label for each orbit, and one row for each label, in order of first appearance."""
    labels, firsts, families = np.full(len(table.kind), -1), list[int](), list[int]()
    while len(left := np.flatnonzero(labels < 0)):
        kin = left[_same_class(table.row(left[0]), table.select(left))]
        leaders, members = _split(table, kin, nonnegative)
        if len(leaders) > _MOST_OF_A_KIND or (table.reason[kin] == fate.FAMILY).any():
            families.append(len(firsts))
            leaders, members = leaders[:1], np.zeros_like(members)
        if table.kind[kin[0]] == fate.UNBOUNDED:  # a reason is shown only if it holds for them all
            leaders = [int(kin[table.reason[kin].argmin()])]
        labels[kin] = len(firsts) + members
        firsts += leaders
    attractors = table.select(np.array(firsts, dtype=np.int64))
    attractors.reason[families] = fate.FAMILY
    return labels, attractors


def _split(table: FateTable, rows: Integers, nonnegative: bool) -> tuple[list[int], Integers]:
    """The first row of each attractor among orbits of one kind, and which of them each row belongs to."""
    leaders, members, left = list[int](), np.zeros(len(rows), dtype=np.int64), np.arange(len(rows))
    while len(left) and len(leaders) <= _MOST_OF_A_KIND:
        members[left] = len(leaders)
        leaders.append(int(rows[left[0]]))
        left = left[1:][~same_attractor(table.row(leaders[-1]), table.select(rows[left[1:]]), nonnegative)]
    return leaders, members


def distinct_within(cells: Integers, table: FateTable, nonnegative: bool) -> tuple[Integers, FateTable]:
    """The first orbit to each attractor in each cell, sorted by cell."""
    order = np.argsort(cells, kind="stable")
    cells, table = cells[order], table.select(order)
    keep = np.ones(len(cells), dtype=bool)
    for back in range(1, int(np.unique(cells, return_counts=True)[1].max(initial=0))):
        rows = back + np.flatnonzero((cells[back:] == cells[:-back]) & keep[back:])
        keep[rows] = ~same_attractor(table.select(rows - back), table.select(rows), nonnegative)
    return cells[keep], table.select(keep)
