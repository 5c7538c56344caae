"""Which orbits share an attractor."""

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.table import FateTable
from bionomic._numerics.arrays import Flags, Integers

_MOST_OF_A_KIND = 16
"""More distinct outcomes than this, of one kind and with the same survivors, are one continuous family."""


def group(table: FateTable, nonnegative: bool) -> tuple[Integers, FateTable]:
    """A label for each orbit, and one row for each label, in order of first appearance.

    Equilibria are compared by position, cycles by period and extremes, irregular motions by the box that they
    fill. Two irregular attractors in nearly the same box count as one. Undecided orbits group by reason.
    """
    labels, firsts = np.full(len(table.kind), -1), list[int]()
    families: list[bool] = []
    while len(open_ := np.flatnonzero(labels < 0)):
        kin = open_[_same_class(table, open_[:1], open_)]
        leaders, members = _split(table, kin, nonnegative)
        family = len(leaders) > _MOST_OF_A_KIND or bool((table.reason[kin] == fate.FAMILY).any())
        labels[kin] = len(firsts) + (0 if family else members)
        firsts += leaders[:1] if family else leaders
        families += [True] if family else [False] * len(leaders)
    attractors = table.select(np.array(firsts, dtype=np.int64))
    attractors.reason[np.array(families, dtype=bool)] = fate.FAMILY
    return labels, attractors


def _split(table: FateTable, rows: Integers, nonnegative: bool) -> tuple[list[int], Integers]:
    """The first row of each attractor among orbits of one kind, and which of them each row belongs to."""
    leaders, members, open_ = list[int](), np.zeros(len(rows), dtype=np.int64), np.arange(len(rows))
    while len(open_) and len(leaders) <= _MOST_OF_A_KIND:
        members[open_] = len(leaders)
        leaders.append(int(rows[open_[0]]))
        open_ = open_[1:][~alike(table, rows[open_[:1]], rows[open_[1:]], nonnegative)]
    return leaders, members


def distinct_within(cells: Integers, table: FateTable, nonnegative: bool) -> tuple[Integers, FateTable]:
    """The first orbit to each attractor in each cell, sorted by cell."""
    order = np.argsort(cells, kind="stable")
    cells, table = cells[order], table.select(order)
    keep = np.ones(len(cells), dtype=bool)
    for back in range(1, int(np.unique(cells, return_counts=True)[1].max(initial=0))):
        rows = back + np.flatnonzero((cells[back:] == cells[:-back]) & keep[back:])
        keep[rows] = ~alike(table, rows - back, rows, nonnegative)
    return cells[keep], table.select(keep)


def alike(table: FateTable, first: Integers, second: Integers, nonnegative: bool) -> Flags:
    """Whether the orbits in each pair of rows end on the same attractor. `first` may hold a single row."""
    kind, low, high = table.kind[first, None], table.low[first], table.high[first]
    with np.errstate(invalid="ignore", over="ignore"):
        size = np.maximum(np.abs(low), np.abs(high))
        if not nonnegative:  # a state that tends to zero is exactly zero only at an equilibrium
            size = size + np.where(kind == fate.EQUILIBRIUM, 1e-9, 1e-3) * size.max(axis=1, keepdims=True)
        slack = np.where(kind == fate.PERIODIC, 0.01, 0.3) * (high - low) + 1e-4 * size
        near = (
            (np.abs(table.high[second] - high) <= slack) & (np.abs(table.low[second] - low) <= slack)
        ).all(axis=1)
        near &= (kind[:, 0] != fate.PERIODIC) | (
            np.abs(table.period[second] / table.period[first] - 1) < 1e-3
        )
    placeless = (kind[:, 0] == fate.UNDECIDED) | (kind[:, 0] == fate.UNBOUNDED)
    return np.asarray(_same_class(table, first, second) & (near | placeless))


def _same_class(table: FateTable, first: Integers, second: Integers) -> Flags:
    same = (table.kind[first] == table.kind[second]) & (table.extinct[first] == table.extinct[second]).all(
        axis=1
    )
    return np.asarray(
        same & ((table.kind[first] != fate.UNDECIDED) | (table.reason[first] == table.reason[second]))
    )
