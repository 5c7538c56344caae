"""The cycle that a best path settles on under seasons, and what it is worth to repeat it.

Over a window of some periods, a best path spends its middle on the best cycle (the periodic turnpike; see Zanon,
Grüne and Diehl, Periodic Optimal Control, Dissipativity and MPC). A turn of it may last several periods.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._economics.optimum.confirmation import Confirmed
from bionomic._numerics.arrays import Floats

_REPEATS = 3e-3  # relative; the mesh alone makes the states at two turns differ by less
_PRICES_REPEAT = 0.03  # of the stocks' worth; prices that still drift feel the end of the window
_GONE = 1e-4  # of a state's peak; it has no size or price that could repeat


class Turn(NamedTuple):
    """A stretch of whole periods of a window's path."""

    first: int
    last: int
    """Its nodes."""
    start: float
    length: float
    before: float
    """The present value of the rent until it starts."""
    gain: float
    """In the money of its start: its rent, and the worth of what the states gain in it."""

    def repeated(self, discount: float, turns: float) -> float:
        """The present value until it has been made so many times, which may be infinitely many."""
        rate = discount * self.length
        weight = np.expm1(-rate * turns) / np.expm1(-rate) if rate else turns
        return float(self.before + np.exp(-discount * self.start) * self.gain * weight)


def node_at(mesh: Floats, time: float) -> int:
    return int(np.abs(mesh - time).argmin())


def drift(states: Floats, first: Floats, second: Floats) -> float:
    """The largest relative gap between two points of a path [node, state]."""
    sizes = np.maximum(np.abs(first), _GONE / _REPEATS * np.abs(states).max(axis=0))
    return float((np.abs(second - first) / (sizes + 1e-300)).max())


def is_same(states: Floats, first: Floats, second: Floats) -> bool:
    return drift(states, first, second) < _REPEATS


def has_lost(window: Confirmed, turn: Turn) -> bool:
    """Whether some state has all but gone."""
    sizes = np.abs(window.found.states)
    return bool((sizes[turn.last] < _GONE * sizes.max(axis=0)).any())


def _prices(window: Confirmed, node: int) -> Floats:
    """In the money of that time."""
    found, sizes = window.found, np.abs(window.found.states)
    growth = np.exp(window.problem.discount * found.solution.mesh[node])
    return np.where(sizes[node] > _GONE**2 * sizes.max(axis=0), found.prices[node - 1] * growth, 0)


def _turn(window: Confirmed, start: float, length: float) -> Turn:
    solution, states, discount = window.found.solution, window.found.states, window.problem.discount
    first, last = node_at(solution.mesh, start), node_at(solution.mesh, start + length)
    grown = np.exp(-discount * length) * _prices(window, last) @ (states[last] - states[first])
    gain = solution.earned[first:last].sum() * np.exp(discount * start) + grown
    return Turn(first, last, start, length, float(solution.earned[:first].sum()), float(gain))


def middle_turns(window: Confirmed, period: float) -> tuple[list[Turn], bool]:
    """The shortest turns after the middle of the window that repeat; failing that, single periods and False."""
    count, found = round(window.problem.end / period), window.found

    def turns(periods: int) -> list[Turn]:
        starts = range(count // 2 - periods, 3 * count // 4 - periods + 1, periods)
        return [_turn(window, start * period, periods * period) for start in starts]

    def repeat(these: list[Turn]) -> bool:
        state, prices = found.states[these[-1].last], _prices(window, these[-1].last)
        worth = np.abs(prices * state).sum() + abs(these[-1].gain)
        return all(
            is_same(found.states, state, found.states[one.first])
            and np.abs((_prices(window, one.last) - prices) * state).sum() <= _PRICES_REPEAT * worth
            for one in these
        )

    settled = next(filter(repeat, map(turns, range(1, count // 4 + 1))), None)
    return settled or turns(1), settled is not None


def closing_payoff(window: Confirmed, turn: Turn) -> sp.Expr:
    """What the states at the end of a window are worth beyond those of this turn, at its shadow prices.

    It saturates, which keeps a far-off state from being priced as if it were near.
    """
    here, prices = window.found.states[turn.last].tolist(), _prices(window, turn.last).tolist()
    places = zip(window.problem.fishery.system.states, here, prices, strict=True)
    return sp.Add(*(price * x * sp.tanh(state / x - 1) for state, x, price in places if price and x))
