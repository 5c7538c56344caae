"""Pseudo-arclength continuation: following a curve of solutions, and locating the zeros of functions along it.

The last unknowns are parameters, each confined to [0, 1]. A `Corrector` solves the equations of one kind of curve,
and a `Walk` knows how such a curve can end. The steps are chosen here, by the turn of the tangent.

Source: Keller, Numerical solution of bifurcation and nonlinear eigenvalue problems.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from bionomic._numerics.arrays import Floats

_ROUNDING = 1e-13  # of unknowns of order 1
_LEAST_GROWTH, _MOST_GROWTH = 0.5, 2.5  # of a step over the one before, since curvature changes gradually
_MOST_TRIALS = 50  # for one zero; a simple one takes about six


class OnCurve(Protocol):
    @property
    def unknowns(self) -> Floats: ...

    @property
    def tangent(self) -> Floats: ...


Node = TypeVar("Node", bound=OnCurve)
End = TypeVar("End")


def inside(unknowns: Floats, parameters: int, slack: float = _ROUNDING) -> bool:
    for value in unknowns.tolist()[-parameters:]:  # noqa: SIM110, for speed
        if not -slack <= value <= 1 + slack:
            return False
    return True


class Corrector(ABC, Generic[Node]):
    """Finds points of a curve near a known one, the base."""

    @abstractmethod
    def solve(self, base: Node, guess: Floats, row: Floats) -> Node | None:
        """The point with row @ unknowns as in `guess`. Its tangent has unit length, and raises that product."""

    def weighted(self, base: Node, vector: Floats) -> Floats:
        """The vector times the weights of the inner product that measures steps."""
        return vector

    def inner(self, base: Node, first: Floats, second: Floats) -> float:
        return float(first.dot(second))

    def distance(self, base: Node, first: Floats, second: Floats) -> float:
        return math.sqrt(self.inner(base, first - second, first - second))

    def advance(self, base: Node, distance: float, toward: Node | None = None) -> Node | None:
        """The point this far along the tangent. Another known point bends the prediction."""
        guess = base.unknowns + distance * base.tangent
        if toward is not None:
            chord = toward.unknowns - base.unknowns
            if reach := self.inner(base, base.tangent, chord):
                guess += (distance / reach) ** 2 * (chord - reach * base.tangent)
        return self.solve(base, guess, self.weighted(base, base.tangent))


class StepRules(NamedTuple):
    most_steps: int
    shortest: float
    stride: float
    """The most that a parameter moves in one step."""
    turn: float
    """The angle between successive tangents that steps aim at, in radians."""
    sharpest_turn: float
    retreat: float
    """The factor by which a rejected step is shortened."""


class Walk(ABC, Generic[Node, End]):
    """The points of a curve in one direction from a start, and why there are no more."""

    end: End

    def __init__(self, corrector: Corrector[Node], start: Node, parameters: int, rules: StepRules) -> None:
        self.corrector, self.parameters, self.rules = corrector, parameters, rules
        self.nodes = [start]
        self.bases: list[Node] = []
        """Each node but the last, as it was prepared for the step from it."""
        self.planned_step = self.last_step = self.last_turn = 0.0

    @abstractmethod
    def end_reached(self, on_edge: bool) -> End | None:
        """Why the walk ends at its last node, if it does. It must if that is on the edge of the range."""

    @abstractmethod
    def longest_step(self) -> float: ...

    @abstractmethod
    def accepts(self, base: Node, found: Node, step: float) -> bool:
        """False if the step may have jumped to another curve, or over something that matters."""

    @abstractmethod
    def why_unfinished(self, out_of_steps: bool) -> End:
        """The end of a walk that has taken its most steps, or for which no step is short enough."""

    def prepared(self, node: Node) -> Node:
        return node

    def is_hopeless(self) -> bool:
        """Whether to try no shorter step after a rejected one."""
        return False

    def turn(self, base: Node, found: Node) -> float:
        return math.acos(min(1, max(-1, self.corrector.inner(base, base.tangent, found.tangent))))

    def drift(self, node: Node) -> float:
        """How fast the fastest parameter moves."""
        return float(max(map(abs, node.tangent.tolist()[-self.parameters :])))

    def follow(self, first_step: float) -> Self:
        self.end = self._steps(first_step)
        return self

    def _steps(self, step: float) -> End:
        rules, on_edge = self.rules, False
        for _ in range(rules.most_steps):
            if (end := self.end_reached(on_edge)) is not None:
                return end
            base = self.prepared(self.nodes[-1])
            previous = self.bases[-1] if self.bases and base is self.nodes[-1] else None
            step = min(step, self.longest_step(), rules.stride / (self.drift(base) + 1e-300))
            self.planned_step = step
            while True:
                if step < rules.shortest or self.is_hopeless():
                    return self.why_unfinished(out_of_steps=False)
                found, on_edge = self._step_within_range(base, step, previous)
                accepted = found is not None and self.accepts(base, found, step)
                if found is not None and accepted and (turn := self.turn(base, found)) <= rules.sharpest_turn:
                    break
                step, previous = step / rules.retreat, None
            if not on_edge or self.corrector.distance(base, found.unknowns, base.unknowns) > _ROUNDING:
                self.bases.append(base)
                self.nodes.append(found)
            self.last_step, self.last_turn = step, turn
            step *= min(_MOST_GROWTH, max(_LEAST_GROWTH, rules.turn / (turn + 1e-9)))
        return self.why_unfinished(out_of_steps=True)

    def _step_within_range(self, base: Node, step: float, previous: Node | None) -> tuple[Node | None, bool]:
        """A step, and whether it was cut short at the edge, beyond which the equations may be undefined."""
        start, count, corrector = base.unknowns, self.parameters, self.corrector
        if inside(target := start + step * base.tangent, count):
            found = corrector.advance(base, step, previous)
            if found is None or inside(target := found.unknowns, count):
                return found, False
        change, edges = target - start, np.clip(target, 0, 1)
        outside = [axis for axis in range(-count, 0) if target[axis] != edges[axis]]
        share, axis = min(((edges[axis] - start[axis]) / change[axis], axis) for axis in outside)
        guess, row = start + max(share, 0) * change, np.zeros(len(start))
        guess[axis], row[axis] = edges[axis], np.sign(change[axis])
        found = corrector.solve(base, guess, row)
        if found is None or corrector.distance(base, found.unknowns, guess) > step / 2:
            return None, True
        found.unknowns[axis] = edges[axis]
        return found, True


def zero_between(
    node_at: Callable[[float], Node | None],
    test: Callable[[Node], float],
    ends: tuple[tuple[float, Node], tuple[float, Node]],
    tolerance: float,
) -> tuple[Node, float] | None:
    """The node at a zero of `test` between two (position, node) pairs, and the error of its position.

    None if the sign does not change. The error is infinite if the curve was lost on the way, as it can be right
    beside a crossing; the node is then the last one reached. SciPy's `brentq` would give neither that nor an error.

    Method: Anderson and Björck, A new high order method of regula falsi type for computing a root.
    """
    (old, first), (new, best) = ends
    old_value, new_value = test(first), test(best)
    if not old_value * new_value <= 0 or old_value == new_value:
        return None
    for trial in range(_MOST_TRIALS):
        if new_value == old_value:  # both are zero
            break
        position = new - new_value * (new - old) / (new_value - old_value)
        if trial and abs(position - new) < tolerance:
            return best, abs(position - new)
        found = node_at(position)
        if found is None or not math.isfinite(value := test(found)):
            return best, math.inf
        if value * new_value < 0:
            old, old_value = new, new_value
        elif new_value:
            old_value *= max(1 - value / new_value, 0.5)
        new, new_value, best = position, value, found
    return best, abs(old - new)
