"""The control problem as a Markov chain on a grid (Kushner and Dupuis's upwind approximation).

Under given controls, a node jumps to its next neighbour along each state, at the speed of that state in cells. The
scheme is monotone and has no time step, so it converges to the global optimum however stiff the model or wide the
bounds. It is of first order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._economics.fishery import ROUNDING, with_idling
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.rule.grid import Axis
from bionomic._model.evaluator import NUMPY, evaluate
from bionomic._numerics.arrays import Flags, Floats, Integers

TRACE = 1e-30  # of a state's size; it stands for zero, so that 0/0 takes its limit
_RUNS_OUT = 1e6  # times the discount rate; a trace that falls faster, per head, reaches zero in a finite time
_OUTFLOW = 1e-6  # cells in a discounting time; less is rounding
_FASTEST = 1e9  # cells in a discounting time; faster jumps would magnify the rounding of values
_PRICE, _STRICTNESS = 25, 400  # of a unit of breach, in typical values; and a constraint's weight in it
_EVEN_LEVELS, _RUNGS = (17, 7, 4), (10, 4, 2)  # by the number of controls that enter non-linearly
LOWEST_RUNG = 1e-6  # of the way to a bound
_ROOT_STEPS = 8
_SAMPLED_NODES = 500

Nodes = Integers | slice


@dataclass(frozen=True, eq=False)
class Flows:
    """The rates, the rent, and the margins that must not fall below zero."""

    problem: ControlProblem
    margins: tuple[sp.Expr, ...] = ()

    @cached_property
    def expressions(self) -> tuple[sp.Expr, ...]:
        """In the states and the controls alone."""
        fishery = self.problem.fishery
        every = (*fishery.system.rates, fishery.terms.rent, *self.margins)
        return tuple(with_idling(one, fishery.controls).xreplace(fishery.fixed) for one in every)

    @cached_property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return (*self.problem.fishery.system.states, *self.problem.fishery.controls)

    @cached_property
    def curved(self) -> Flags:
        """Which controls enter non-linearly. The others are best at a bound, or where a rate or a margin is zero."""
        fishery = self.problem.fishery
        every = sp.Tuple(*fishery.system.rates, fishery.terms.rent, *self.margins)
        return np.array([any(one.diff(u).has(u) for one in every) for u in fishery.controls])

    @cached_property
    def levels(self) -> list[Floats]:
        """The settings of each control that are tried everywhere, in order."""
        fishery, kind, levels = self.problem.fishery, max(int(self.curved.sum()), 1) - 1, []
        rungs = np.geomspace(LOWEST_RUNG, 1 / _EVEN_LEVELS[kind], _RUNGS[kind] + 1)[:-1]
        for bounds, idle, curved in zip(fishery.bounds.T, fishery.least, self.curved, strict=True):
            # Under generous bounds, the best setting is a very small share of them.
            more = [
                np.linspace(bounds[0], bounds[1], _EVEN_LEVELS[kind]),
                *(idle + np.outer(bounds - idle, rungs)),
            ]
            levels.append(np.unique(np.concatenate([bounds, [idle], *(more if curved else [])])))
        return levels

    def __call__(self, states: Floats, controls: Floats) -> Floats:
        """[expression, ...] at states [state, ...] under controls [control, ...]."""
        arguments = dict(zip(self.symbols, (*states, *controls), strict=True))
        shape = np.broadcast_shapes(states.shape[1:], controls.shape[1:])
        return np.array([np.broadcast_to(one, shape) for one in evaluate(self.expressions, arguments, NUMPY)])


class Moves(NamedTuple):
    """What controls do at nodes. Every array's last index is the node."""

    controls: Floats
    speeds: Floats
    """[state, node], in cells."""
    reward: Floats
    """The rent less the fine. Minus infinity where these controls cannot be used."""
    fine: Floats
    """For breaking a floor or a constraint, for a rent of minus infinity, or for undefined rates."""
    leaks: Floats
    """[state, node]: the speeds that were dropped because they lead off the grid."""


class Chain:
    def __init__(self, flows: Flows, axes: tuple[Axis, ...], cells: int, like: "Chain | None" = None) -> None:
        """`like` is a chain whose fines this one shares."""
        self.flows, self.axes, self.discount = flows, axes, flows.problem.discount
        self.nodes = tuple(axis.nodes(cells) for axis in axes)
        self.cells, self.shape = cells, (cells + 1,) * len(axes)
        self.places = np.indices(self.shape).reshape(len(axes), -1)
        self.strides = (cells + 1) ** np.arange(len(axes))[::-1]
        self.states = np.array([one[at] for one, at in zip(self.nodes, self.places, strict=True)])
        self._widths = np.array([np.gradient(x)[at] for x, at in zip(self.nodes, self.places, strict=True)])
        for axis, states in zip(axes, self.states, strict=True):
            if axis.has_zero:
                states[states == 0] = TRACE * axis.size
        self._scales: Floats = like._scales if like else self._typical_sizes()

    @cached_property
    def shown(self) -> Flags:
        lows, highs = np.array([axis.shown for axis in self.axes]).T[..., None]
        return np.asarray(((lows <= self.states) & (self.states <= highs)).all(axis=0))

    def _typical_sizes(self) -> Floats:
        """Of the rent at its largest, and of each margin at its smallest."""
        nodes = np.flatnonzero(self.shown)
        states = self.states[:, None, nodes[:: len(nodes) // _SAMPLED_NODES + 1]]
        settings = np.array(list(product(*self.flows.levels))).T[..., None]
        values = np.abs(self.flows(states, settings)[len(self.axes) :])
        values = np.where(np.isfinite(values), values, 0)
        sizes = np.array([np.median(values[0], axis=0), *values[1:].min(axis=1)])
        sizes = np.quantile(sizes, 0.75, axis=1)
        return np.asarray(np.where(sizes > 0, sizes, np.maximum(values.max(axis=(1, 2)), TRACE)))

    def moves(self, controls: Floats, nodes: Nodes = slice(None)) -> Moves:
        count, states, places = len(self.axes), self.states[:, nodes], self.places[:, nodes]
        controls = np.broadcast_to(controls, (len(controls), states.shape[1]))
        values = self.flows(states, controls)
        rates, rent, margins = values[:count], values[count], values[count + 1 :]
        speeds, ruinous = rates / self._widths[:, nodes], np.isneginf(rent)
        rent = np.where(ruinous, 0, rent)
        breach = _STRICTNESS * (ruinous + (np.maximum(-margins, 0) / self._scales[1:, None]).sum(axis=0))
        usable = np.isfinite(speeds).all(axis=0) & np.isfinite(rent + breach)
        is_undefined = ~usable & (places > 0).all(axis=0)
        leaks = np.zeros_like(speeds)
        for index, (axis, place, speed) in enumerate(zip(self.axes, places, speeds, strict=True)):
            below = (place == 0) & (speed < 0)
            off = (place == self.cells) & (speed > 0)
            if axis.has_floor:
                breach -= np.where(below, rates[index] / axis.size / self.discount, 0)
            elif axis.has_zero:
                usable &= ~(below & (speed < -_OUTFLOW * self.discount))
                last = np.flatnonzero((place == 1) & (speed < 0))
                off[last] = ~self._runs_out(index, states[:, last], controls[:, last])
            else:
                off |= below
            leaks[index, off] = speed[off]
            speed[off | below] = 0
        slowing = np.where(
            usable, 1 / np.maximum(np.abs(speeds).sum(axis=0) / self.discount / _FASTEST, 1), 0
        )
        fine = np.where(usable, _PRICE * self._scales[0] * breach * slowing, 0)
        fine[is_undefined] = _PRICE * self._scales[0] * _STRICTNESS
        reward = np.where(usable, rent * slowing - fine, -np.inf)
        return Moves(
            controls, np.where(usable, speeds * slowing, 0), reward, fine, np.nan_to_num(leaks) * slowing
        )

    def _runs_out(self, index: int, states: Floats, controls: Floats) -> Flags:
        """Whether a stock can reach zero. If it only tends to zero, it can still recover."""
        states[index] = trace = TRACE * self.axes[index].size
        return np.asarray(self.flows(states, controls)[index] < -_RUNS_OUT * self.discount * trace)

    def is_ruined(self, policy: Moves) -> Flags:
        """Where a stock stays at zero, and the rent is finite only because a trace stands for it."""
        at_zero = (self.places == 0) & np.array([[axis.has_zero] for axis in self.axes])
        gone = at_zero & (policy.speeds < _OUTFLOW * self.discount)
        is_trace = np.abs(policy.controls) < ROUNDING * self.flows.problem.fishery.widths[:, None]
        values = self.flows(np.where(gone, 0, self.states), np.where(is_trace, 0, policy.controls))
        return np.asarray(gone.any(axis=0) & np.isneginf(values[len(self.axes)]))

    def choices(self) -> Iterator[Floats]:
        """Controls [control, node] to try: the levels, idlest first, and those that hold a state or a margin."""
        fishery, levels = self.flows.problem.fishery, self.flows.levels
        settings = np.array(list(product(*levels)))
        yield from settings[np.argsort(np.abs((settings - fishery.least) / fishery.widths).sum(axis=1))][
            ..., None
        ]
        for control, own in enumerate(levels):
            ends = [one[[0, -1]] if other != control else [0.0] for other, one in enumerate(levels)]
            for corner in product(*ends):
                line = np.tile(np.array(corner)[:, None], len(own))
                line[control] = own
                values = self.flows(self.states[:, None], line[..., None])
                for which in (index for index in range(len(values)) if index != len(self.axes)):
                    if (held := self._holding(line, control, which, values[which])) is not None:
                        yield held

    def _holding(self, line: Floats, control: int, which: int, values: Floats) -> Floats | None:
        """Where an expression's values [level, node] first change sign along a line of controls, by false position."""
        crossing = np.sign(values[:-1]) * np.sign(values[1:]) < 0
        nodes = np.flatnonzero(crossing.any(axis=0))
        if not len(nodes):
            return None
        at, states = crossing[:, nodes].argmax(axis=0), self.states[:, nodes]
        trial, (old, new) = line[:, at], (line[control, at], line[control, at + 1])
        at_old, at_new = values[at, nodes], values[at + 1, nodes]
        for _ in range(_ROOT_STEPS if self.flows.curved[control] else 1):
            share = np.clip(np.nan_to_num(at_old / (at_old - at_new), nan=1.0), 0, 1)
            trial[control] = old + share * (new - old)
            found = self.flows(states, trial)[which]
            crossed = np.sign(found) != np.sign(at_new)
            old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
            new, at_new = trial[control].copy(), found
        controls = np.repeat(line[:, :1], self.states.shape[1], axis=1)
        controls[:, nodes] = trial
        return controls
