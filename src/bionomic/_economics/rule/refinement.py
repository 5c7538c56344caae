"""The chain solved on ever finer grids, and the value and its error by Richardson's extrapolation."""

from itertools import pairwise
from math import prod
from typing import NamedTuple

import numpy as np

from bionomic._economics.rule.chain import Chain, Flows
from bionomic._economics.rule.grid import first_axes
from bionomic._economics.rule.iteration import Solved, solve
from bionomic._numerics.arrays import Flags, Floats

_FIRST_CELLS, _MOST_CELLS = {1: 128, 2: 32}, {1: 8192, 2: 256}  # along a state, by the number of states
_LARGEST_TABLE = 2.5e6  # nodes times settings
_MOST_EXTENSIONS = 4
_EDGE_MATTERS = {1: 1e-5, 2: 1e-3}  # of the value at the start
_SAFETY = 2
_LEAST_SHARE = 0.5  # of the last change; it counts as error even where the extrapolation looks exact
_SLOWEST = 0.85  # the largest ratio of one change to the last that is allowed for
_BROKEN = 0.2  # of the value; with more in fines, the floors or constraints cannot be kept
_ROUNDING = 1e-9


class Refined(NamedTuple):
    """Arrays are over the nodes of the finest grid."""

    fine: Solved
    coarse: Solved
    value: Floats
    error: Floats
    feasible: Flags
    usual: float
    """A typical size of the value."""


def refined(flows: Flows) -> Refined:
    from scipy.ndimage import maximum_filter

    levels = [_on_wide_enough_grid(flows)]
    count, settings = len(levels[0].chain.axes), prod(map(len, flows.levels))
    while (chain := levels[-1].chain).cells < _MOST_CELLS[count]:
        if len(levels) >= 3 and (2 * chain.cells) ** count * settings > _LARGEST_TABLE:
            break
        levels.append(solve(Chain(flows, chain.axes, 2 * chain.cells, like=chain), levels[-1]))
    coarsest, coarse, fine = levels[-3:]
    change, earlier, everywhere = _change(coarse, fine), _change(coarsest, coarse), fine.chain.states.T

    def nearby(solved: Solved, values: Floats) -> Floats:
        """The largest size among neighbours, since a change can vanish by chance."""
        return solved.at(maximum_filter(np.abs(values), size=3, mode="nearest"), everywhere)

    # At first order each change is half the last. Near a jump in the value, they shrink more slowly.
    size, surprise = nearby(coarse, change), nearby(coarsest, 2 * _halved(change) - earlier)
    ratio = np.clip(np.nan_to_num(size / nearby(coarsest, earlier)), 1 / 2, _SLOWEST)
    error = _LEAST_SHARE * size + _SAFETY * surprise / (1 - ratio)
    if flows.problem.constraints:
        # The edge is rounded to a node. Several grids can share that node, so only an earlier change shows the cost.
        steps = pairwise(levels)
        error += np.max(
            [nearby(a, _change(a, b)) * b.chain.cells / fine.chain.cells for a, b in steps], axis=0
        )
    usual = _usual(fine)
    error += _SAFETY * (fine.edges.sum(axis=(0, 1)) + fine.unsettled) + fine.fines + _ROUNDING * usual
    feasible = fine.fines <= _BROKEN * (np.abs(fine.earnings) + usual)
    value = fine.earnings + coarse.at(change, everywhere)
    return Refined(fine, coarse, value, error, feasible & ~fine.chain.is_ruined(fine.policy), usual)


def _usual(solved: Solved) -> float:
    return float(np.quantile(np.abs(solved.earnings)[solved.chain.shown], 0.75))


def _halved(values: Floats) -> Floats:
    return values[(slice(None, None, 2),) * values.ndim]


def _change(coarse: Solved, fine: Solved) -> Floats:
    """In the value from one grid to the next, in the shape of the coarse one."""
    return _halved(fine.earnings.reshape(fine.chain.shape)) - coarse.earnings.reshape(coarse.chain.shape)


def _on_wide_enough_grid(flows: Flows) -> Solved:
    """On the first grid, extended while its edges matter to the value at the start."""
    axes, start = first_axes(flows.problem), flows.problem.start[None]
    for _ in range(_MOST_EXTENSIONS):
        solved = solve(Chain(flows, axes, _FIRST_CELLS[len(axes)]))
        tolerated = _EDGE_MATTERS[len(axes)] * max(
            abs(solved.at(solved.value, start)[0]), _usual(solved) / 10
        )
        matters = [[solved.at(side, start)[0] > tolerated for side in sides] for sides in solved.edges]
        if not np.any(matters):
            break
        axes = tuple(axis.extended(*sides) for axis, sides in zip(axes, matters, strict=True))
    return solved
