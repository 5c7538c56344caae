"""Following only one of the orbits that have come together, where the question is which attractors exist.

Two orbits under the same parameters have merged if they fill the same box, and one has lately passed through a point
of the other. Either is then a slight disturbance of the other, so this loses an attractor only if the border of its
basin runs between them. Returns are compared by the cell of a fine grid that they fall in, which takes one sort.
"""

import numpy as np

from bionomic._dynamics.fates.window import Window
from bionomic._numerics.arrays import Flags, Floats, Integers

_NEAR, _NEAR_WHEN_OLD = 2e-3, 1e-2  # of a state's range; the second is what tells two cycles apart
_OLD = 40  # returns in one window, by when an orbit is seldom still choosing its basin
_WIDEST = 4.0  # of a logarithm: a deeper trough makes the cells no larger
_NARROWEST = 1e-4  # of the widest range: a state that varies less is constant
_SAME_BOX = 0.1  # of a state's range
_FEWEST_RETURNS, _MOST_COMPARED = 8, 128


def leaders(window: Window, tested: Flags, returns: Floats, setting: Floats, closed: Flags) -> Integers:
    """For each tested orbit, the place among them of one that it has merged with, or else its own.

    The rows of `setting` must be equal for orbits to merge. Those that have `closed` lead.
    """
    extinct, count, each = window.extinct[tested], window.return_count[tested], np.arange(len(returns))
    ranges, divisors, recent = window.ranges[tested], window.divisors[tested], returns[:, -_MOST_COMPARED:]
    ranges = np.maximum(ranges, _NARROWEST * ranges.max(axis=1, keepdims=True)) * divisors
    near = np.where(count < _OLD, _NEAR, _NEAR_WHEN_OLD)[:, None] * np.minimum(ranges, _WIDEST * divisors)
    kin = np.unique(np.hstack([setting, extinct]), axis=0, return_inverse=True)[1]
    widths, recent = np.zeros_like(near), recent * divisors[:, None]
    np.fmax.at(widths, kin, near)
    cells = np.floor(recent / widths[kin, None])
    # The proportions of several dying states can decide whether they return.
    eligible = (count >= _FEWEST_RETURNS) & (extinct.sum(axis=1) <= 1)
    late = np.arange(recent.shape[1], 0, -1) <= count[:, None] // 2
    orbits, slots = np.nonzero(eligible[:, None] & late & np.isfinite(cells).all(axis=2))
    keys, rank = np.column_stack([kin[orbits], cells[orbits, slots]]), each - len(each) * closed
    order = np.lexsort((rank[orbits], *keys.T))
    orbits, keys, points = orbits[order], keys[order], recent[orbits, slots][order]
    opens = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))[: len(orbits)]
    heads = np.flatnonzero(opens)[np.cumsum(opens) - 1]
    first, met = orbits[heads], (np.abs(points - points[heads]) <= near[orbits]).all(axis=1)

    ensemble, record, found = window.ensemble, window.record, each.copy()
    box = np.stack([ensemble.logs(record.low[tested]), ensemble.logs(record.high[tested])])
    alike = (np.abs(box[:, orbits] - box[:, first]) <= _SAME_BOX * ranges[orbits]) | extinct[orbits]
    merged = met & alike.all(axis=(0, 2)) & (first != orbits)
    followers, chosen = np.unique(orbits[merged], return_index=True)
    found[followers] = first[merged][chosen]
    return found


def last_of_chains(leader: Integers) -> Integers:
    """A leader may itself have merged with another."""
    while (leader[leader] != leader).any():
        leader = leader[leader]
    return leader
