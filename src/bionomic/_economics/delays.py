"""The stability of a steady state under delays, with the controls held, and the delays at which it is stable."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria.branches import equilibrium_branches
from bionomic._bifurcation.reasons import Gap
from bionomic._bifurcation.records import Branch
from bionomic._bifurcation.smoothness import obstacle_to_continuation
from bionomic._dynamics.inputs import evaluate
from bionomic._economics.fishery import Fishery, with_idling
from bionomic._equilibria.stability.roots import all_switches, listed_roots
from bionomic._model.evaluator import slope
from bionomic._model.exact import substitution
from bionomic._model.printing import text
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats
from bionomic._numerics.characteristic import Characteristic, TooManyRoots, by_delay, coupled_states
from bionomic._numerics.critical_delays import Unconfirmed

_FURTHER = 10  # times a delay: how far it is followed, unless its range or its bounds go further
_ON_BRANCH = 0.02  # relative; a branch is straight between its nodes to better than this


class StableDelays(NamedTuple):
    """As one delay varies, with the controls and every other parameter held."""

    windows: tuple[tuple[float, float], ...]
    """The stretches in which the steady state is stable, in order."""
    reach: float = math.inf
    """How far the delay was followed. It is finite where the steady state moves with it."""
    is_lost: bool = False
    """Whether the last window ends because the steady state does, at a fold or with the loss of a species."""

    @property
    def longest(self) -> float | None:
        """Up to which it is stable at every delay. None if it still was where the search ended."""
        end = self.windows[0][1] if self.windows and self.windows[0][0] == 0 else 0.0
        return None if end == self.reach < math.inf else end


@lru_cache(maxsize=32)
def _slopes(system: System, controls: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, ...]:
    """Of each rate in each present and then each past value, at rest."""
    at_rest = substitution({lag.symbol: lag.state for lag in system.lags})
    rates = (with_idling(rate, controls, for_slopes=True) for rate in system.rates)
    return tuple(at_rest(slope(rate, x)) for rate in rates for x in system.unfolded.states)


def _linearised(fishery: Fishery, state: Floats, controls: Floats) -> Characteristic:
    system, size = fishery.system, len(state)
    formulas = (*system.delays, *_slopes(system, fishery.controls))
    values = evaluate(fishery.model, formulas, state, fishery.parameters(controls))
    delays, slopes = np.split(values, [len(system.delays)])
    matrices = by_delay(slopes.reshape(size, -1), system.lag_places, len(delays))
    return Characteristic(matrices, np.append(0, delays))


def leading_roots(fishery: Fishery, state: Floats, controls: Floats) -> Sequence[complex]:
    """The rightmost characteristic roots; only 0 where they cannot be had, or cannot decide."""
    system, absent = _linearised(fishery, state, controls), ~fishery.present(state)
    # A past value that pushes an absent state below zero is cut short there, which no linear system knows.
    if (system.matrices[1:, absent][:, :, absent] < 0).any():
        return (0,)
    return listed_roots(system) or (0,)


def stable_delays(fishery: Fishery, state: Floats, controls: Floats) -> Iterator[tuple[str, StableDelays]]:
    """For a steady state whose stability is decided. A delay is left out if no search could confirm its windows."""
    system, linear = fishery.system, _linearised(fishery, state, controls)
    unstable = sum(root.real > 0 for root in leading_roots(fishery, state, controls))
    for which, delay in enumerate(system.delays, 1):
        rest = sp.Tuple(*system.rates, *(other for other in system.delays if other != delay))
        own, found = linear.delays[which], None
        if rest.free_symbols.isdisjoint(delay.free_symbols):
            found = _by_frequencies(linear, which, unstable)
        elif delay.is_Symbol:
            found = _by_continuation(fishery, state, controls, delay.name, own)
        if found and any(low <= own <= high for low, high in found.windows) == (not unstable):
            yield text(delay), found


def _by_frequencies(system: Characteristic, which: int, unstable: int) -> StableDelays | None:
    groups = [(states, None) for states in coupled_states(system.matrices)]
    with suppress(Unconfirmed, TooManyRoots):
        switches = all_switches(system, which, groups, unstable)
        passed = sum(delay < system.delays[which] for delay in switches)
        first_stable = (passed + bool(unstable)) % 2
        return StableDelays(tuple(pairwise([0.0, *switches, math.inf]))[first_stable::2])
    return None


def _by_continuation(
    fishery: Fishery, state: Floats, controls: Floats, name: str, own: float
) -> StableDelays | None:
    """For a delay that is also in a coefficient or in another delay. A window ends, too, where the state is lost."""
    model = fishery.model.with_values(fishery.named_controls(controls))
    tops = (float(ends[name][1]) for ends in (model.ranges, fishery.terms.controls) if name in ends)
    box = {name: (0.0, reach := max(filter(math.isfinite, (float(_FURTHER * own), *tops))))}
    if not reach or obstacle_to_continuation(model, box):
        return None
    found = equilibrium_branches(model, box)
    if any(gap.kind is not Gap.INCOMPLETE for gap in found.gaps):
        return None
    stretches = [one for branch in found.branches for one in _through(branch, name, own, state)]
    if not stretches:
        return None
    distance, values, stable = min(stretches, key=lambda one: one[0])
    marks = [point.parameters[name] for point in found.points]

    def edge(inside: int, outside: int) -> float | None:
        """The bifurcation between a stable node and the next, or the end of the range."""
        low, high = sorted(values[[inside, np.clip(outside, 0, len(values) - 1)]])
        ends = [end for end in (*box[name], *marks) if low <= end <= high]
        return min(ends, key=lambda end: abs(end - values[inside]), default=None)

    runs = [list(run) for is_stable, run in groupby(range(len(values)), stable.__getitem__) if is_stable]
    edges = [(edge(run[0], run[0] - 1), edge(run[-1], run[-1] + 1)) for run in runs]
    windows = tuple((low, high) for low, high in edges if low is not None and high is not None)
    if distance > _ON_BRANCH or len(windows) < len(runs):
        return None
    return StableDelays(windows, reach, bool(windows and windows[-1][1] == values[-1] < reach))


def _through(
    branch: Branch, name: str, own: float, state: Floats
) -> Iterator[tuple[float, Floats, list[bool]]]:
    """Each stretch between folds that spans this delay: how far it passes from the state, its delays, its stability."""
    values, states = branch.parameters[name], np.array(list(branch.states.values()))
    turns = np.flatnonzero(np.diff(np.diff(values) > 0)) + 1
    for first, last in pairwise([0, *turns, len(values) - 1]):
        rows = first + np.argsort(values[first : last + 1], kind="stable")
        if branch.stability and values[rows[0]] <= own <= values[rows[-1]]:
            there = np.array([np.interp(own, values[rows], one[rows]) for one in states])
            sizes = np.maximum(np.abs(states).max(axis=1), np.abs(state))
            distance = float((np.abs(there - state) / np.where(sizes > 0, sizes, 1)).max())
            yield distance, values[rows], [branch.stability[row] == "stable" for row in rows]
