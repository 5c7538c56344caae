"""Which orbits share an attractor."""

import numpy as np

from bionomic._dynamics import fate_table as fate
from bionomic._dynamics.fate_table import FateTable
from bionomic._engine.layout import Flags, Floats, Integers

_MOST_OF_A_KIND = 16
"""More distinct outcomes than this, of one kind and with the same survivors, are one continuous family."""


def group(table: FateTable, nonnegative: bool) -> tuple[Integers, FateTable]:
    """A label for each orbit, and one row for each label, in order of first appearance.

    Equilibria are compared by position, cycles by period and maxima, irregular motions by the box that they
    fill. Two irregular attractors in nearly the same box count as one. Undecided orbits group by reason.
    """
    labels, firsts = np.full(len(table.kind), -1), list[int]()
    families: list[bool] = []
    while len(open_ := np.flatnonzero(labels < 0)):
        first = open_[0]
        kin = open_[
            (table.kind[open_] == table.kind[first])
            & (table.extinct[open_] == table.extinct[first]).all(axis=1)
        ]
        if table.kind[first] == fate.UNDECIDED:
            kin = kin[table.reason[kin] == table.reason[first]]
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
        open_ = open_[1:][~_alike(table, leaders[-1], rows[open_[1:]], nonnegative)]
    return leaders, members


def _alike(table: FateTable, leader: int, rows: Integers, nonnegative: bool) -> Flags:
    kind, low, high = table.kind[leader], table.low[leader], table.high[leader]

    def near(values: Floats, target: Floats, tolerance: Floats) -> Flags:
        return np.asarray((np.abs(values - target) <= tolerance).all(axis=1))

    size = high if nonnegative else np.maximum(np.abs(low), np.abs(high))
    if kind == fate.EQUILIBRIUM:
        return near(
            table.state[rows], table.state[leader], 1e-4 * (size if nonnegative else size + 1e-3 * size.max())
        )
    if kind == fate.PERIODIC:
        same_period = np.abs(table.period[rows] / table.period[leader] - 1) < 1e-3
        return np.asarray(same_period & near(table.high[rows], high, 0.01 * (high - low) + 1e-5 * size))
    if kind in (fate.CHAOTIC, fate.QUASI_PERIODIC):
        slack = 0.3 * (high - low) + 1e-4 * size
        return near(table.high[rows], high, slack) & near(table.low[rows], low, slack)
    return np.ones(len(rows), dtype=bool)
