"""Finding the moves that refute a system of inequalities.

Eliminating the states gives huge formulas, so this goes the other way, as authors do: each equation and hypothesis is
solved for a variable in which it is linear, until some fact has coefficients of the wrong sign only. The choices are
searched best first. Random points end the search where the system has a solution, and z3 is asked where it stalls.
"""

import heapq
import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import count

import numpy as np

from bionomic._core.budget import Budget
from bionomic._numerics.arrays import Flags, Floats
from bionomic._proofs.checker.parametric.algebra import Algebra
from bionomic._proofs.checker.parametric.region import Lemmas
from bionomic._proofs.checker.parametric.systems import (
    ANY,
    NEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Fact,
    Factor,
    Move,
    Signs,
    System,
    factors_of,
)

_DRAWS = 240
_SPREADS = (0.3, 1, 3, 8)
"""Of the variables' logarithms."""
_ROUNDING = 1e-9
_MOST_TERMS = 4000
_Z3_TERMS = 300
_Z3_AFTER = {10: 0.05, 120: 0.4}
"""After so many moves, z3 is given this much work. The last ends the search."""
_QUICK_MOVES = 6
_DEEPEST_SPLIT = 3
_BRANCH_SHARE = 8
"""Each case of a split gets this many times fewer moves."""
# Work in nominal seconds.
_MOVE_COST, _TERM_COST = 1e-3, 2e-5


class _SolvableError(Exception):
    """No move gains or loses a solution, so the whole question has one."""


def random_points(system: System, draws: int = _DRAWS, seed: int = 0) -> Floats:
    """Over many decades, with the signs that the variables may have."""
    return _points(tuple(kind == ANY for kind in system.kinds), draws, seed).copy()


@lru_cache(maxsize=256)
def _points(is_free: tuple[bool, ...], draws: int, seed: int) -> Floats:
    random, shape = np.random.default_rng(seed), (draws, len(is_free))
    sizes = np.exp(random.standard_normal(shape) * np.resize(_SPREADS, draws)[:, None])
    return np.asarray(np.where(np.array(is_free, dtype=bool) & (random.random(shape) < 0.5), -sizes, sizes))


@lru_cache(maxsize=4096)
def _in_floats(factor: Factor, variables: int) -> tuple[Floats, Floats, Floats]:
    """The terms' powers, and their coefficients' logarithms and signs."""
    powers = np.zeros((len(factor.terms), variables))
    for row, (own, _) in zip(powers, factor.terms, strict=True):
        row[list(own)] = list(own.values())
    logs = [math.log(abs(int(size.p))) - math.log(int(size.q)) for _, size in factor.terms]
    return powers, np.array(logs), np.array([1.0 if size > 0 else -1.0 for _, size in factor.terms])


def margins(factor: Factor, points: Floats) -> Floats:
    """The value as a share of the terms' total size."""
    powers, sizes, signs = _in_floats(factor, points.shape[1])
    logs = np.log(np.abs(points)) @ powers.T + sizes
    terms = np.exp(logs - logs.max(axis=1, keepdims=True))
    if (is_negative := points < 0).any():
        signs = (1 - 2 * ((is_negative @ powers.T) % 2)) * signs
    return np.asarray((signs * terms).sum(axis=1) / terms.sum(axis=1))


def meets(system: System, points: Floats) -> Flags:
    """Clearly, so never an equation."""
    passed = np.full(len(points), all(one.signs != ZERO for one in system.facts))
    for one in system.facts:
        if not len(left := points[passed]):
            break
        sign = np.ones(len(left))
        for factor, power in one.factors:
            values = margins(factor, left)
            sign *= np.where(np.abs(values) > _ROUNDING, np.sign(values), 0) ** power
        passed[passed] = ((sign > 0) & (1 in one.signs)) | ((sign < 0) & (-1 in one.signs))
    return passed


@lru_cache(maxsize=4096)
def _is_met_at_random(system: System) -> bool:
    return bool(meets(system, random_points(system)).any())


def size_of(system: System) -> int:
    return sum(len(factor.polynomial) for one in system.facts for factor, _ in one.factors)


@lru_cache(maxsize=4096)
def _distance(system: System) -> float:
    """A guess at how far a system is from being evidently false."""

    def share_in_favour(one: Fact) -> float:
        if one.lone is None or one.signs in (ZERO, NONZERO):
            return 0.5
        sizes = one.lone.polynomial.coeffs()
        return sum((1 if size > 0 else -1) in one.signs for size in sizes) / len(sizes)

    shares = map(share_in_favour, system.facts)
    return len(system.facts) + 2 * min(shares, default=0) + math.log1p(size_of(system)) / 3


@lru_cache(maxsize=20_000)
def _factored_coefficient(factor: Factor, variable: int, power: int) -> tuple[int, list[tuple[Factor, int]]]:
    return factors_of(factor.coefficients(variable)[power])


def _coefficient_signs(system: System, factor: Factor, variable: int, power: int, side: int = 1) -> Signs:
    sign, parts = _factored_coefficient(factor, variable, power)
    return system.signs_of_product(side * sign, parts)


@lru_cache(maxsize=4096)
def substitutions(system: System) -> list[tuple[float, Move]]:
    """With their costs. Equations go first. A move is cheapest if it leaves no new fact behind."""
    found = []
    for position, one in enumerate(system.facts):
        if one.lone is None or one.signs == NONZERO:
            continue
        side = -1 if -1 in one.signs else 1
        for variable in (i for i, degree in one.lone.degrees.items() if degree == 1):
            if (slope := _coefficient_signs(system, one.lone, variable, 1, side)) not in (POSITIVE, NEGATIVE):
                continue
            elsewhere = (
                sum(part.degrees.get(variable, 0) for other in system.facts for part, _ in other.factors) - 1
            )
            is_ceiling = slope == NEGATIVE and one.signs != ZERO and system.kinds[variable] == POSITIVE
            is_free = system.kinds[variable] == ANY or (
                (slope == POSITIVE or is_ceiling or one.signs == ZERO)
                and _coefficient_signs(system, one.lone, variable, 0, side)
                <= ZERO | (NEGATIVE if slope == POSITIVE else POSITIVE)
            )
            cost = (0 if is_free else 1) + math.log1p(elsewhere * len(one.lone.polynomial)) / 6
            found.append((cost, Move("squeeze" if is_ceiling else "pivot", position, variable)))
    equations = [one for one in found if system.facts[one[1].fact].signs == ZERO]
    if equations:
        position = min(equations)[1].fact
        return [one for one in equations if one[1].fact == position]
    return found


def _splits(system: System) -> Iterator[tuple[float, Move]]:
    for position, one in enumerate(system.facts):
        if one.lone is None or one.signs == NONZERO:
            is_idle = one.lone and not any(
                one.variables <= other.variables for other in system.facts if other != one
            )
            yield 0.3 if one.lone is None else 3 if is_idle else 1.2, Move("factor", position, 0)
            continue
        for variable, degree in one.lone.degrees.items():
            if degree > 2:
                continue
            leading = _coefficient_signs(system, one.lone, variable, degree)
            if degree == 1 and leading not in (POSITIVE, NEGATIVE):
                yield 2.5, Move("leading", position, variable)
            elif degree == 2 and all(a * b <= 0 for a in leading for b in one.signs):
                yield 2, Move("discriminant", position, variable)


class Search(Lemmas):
    """Lemmas that are found as the checker asks for them."""

    def __init__(self, algebra: Algebra, budget: Budget) -> None:
        super().__init__(algebra)
        self.budget = budget
        self._failed: set[frozenset[str]] = set()

    def refutes(self, facts: Mapping[str, Fact]) -> bool:
        if super().refutes(facts):
            return True
        if not facts or self.budget.exhausted:
            return False
        # First with the facts that bring in no other variable, which makes a lemma that is used again.
        own = list(facts.values())[-1].variables
        close = [label for label, one in facts.items() if one.variables <= own]
        linked = _linked(facts, own)
        for labels in [linked] if close == linked else [close, linked]:
            if frozenset(labels) in self._failed:
                continue
            moves = self._moves(self.system([facts[label] for label in labels]), labels is linked)
            if moves is not None:
                self.written.append({"facts": labels, "moves": [" ".join(map(str, move)) for move in moves]})
                return super().refutes(facts)
            if labels is linked:
                self._failed.add(frozenset(labels))
        return False

    def _moves(self, systems: list[System], is_thorough: bool) -> list[Move] | None:
        try:
            return self._each(systems, max(_Z3_AFTER) if is_thorough else _QUICK_MOVES, 0)
        except _SolvableError:
            return None

    def _each(self, systems: list[System], most: int, depth: int) -> list[Move] | None:
        for system in systems:
            self._look_for_solution(system)
        found: list[Move] = []
        for system in systems:
            if (moves := self._best_first(system, most, depth)) is None:
                return None
            found += moves
        return found

    def _look_for_solution(self, system: System) -> None:
        self.budget.charge(_MOVE_COST + _TERM_COST * size_of(system))
        if _is_met_at_random(system):
            raise _SolvableError

    def _best_first(self, start: System, most: int, depth: int) -> list[Move] | None:
        waiting: list[tuple[float, int, System, list[Move]]] = []
        order, seen, nearest = count(), {start.facts}, [(_distance(start), start, list[Move]())]

        def expand(system: System, path: list[Move]) -> None:
            distance, options = _distance(system), substitutions(system)
            nearest.append((distance, system, path))
            has_equation = any(system.facts[move.fact].signs == ZERO for _, move in options)
            for cost, move in [
                *options,
                *(_splits(system) if depth < _DEEPEST_SPLIT and not has_equation else ()),
            ]:
                heapq.heappush(waiting, (distance + cost, next(order), system, [*path, move]))

        expand(start, [])
        for tried in range(most + 1):
            if self.budget.exhausted:
                return None
            if tried in _Z3_AFTER:
                _, best, path = min(nearest, key=lambda one: one[0])
                for system, before in [(start, [])] + ([(best, path)] if path else []):
                    if self._z3_refutes(system, _Z3_AFTER[tried]):
                        return [*before, Move("z3")]
            if not waiting:
                continue
            _, _, system, path = heapq.heappop(waiting)
            left = system.after(path[-1])
            self.budget.charge(_MOVE_COST + _TERM_COST * sum(map(size_of, left)))
            if len(left) != 1:
                if (rest := self._each(left, most // _BRANCH_SHARE, depth + 1)) is not None:
                    return path + rest
            elif left[0].facts not in seen and size_of(left[0]) <= _MOST_TERMS:
                seen.add(left[0].facts)
                self._look_for_solution(left[0])
                expand(left[0], path)
        return None

    def _z3_refutes(self, system: System, allowance: float) -> bool:
        if size_of(system) > _Z3_TERMS:
            return False
        answer = system.decided(allowance)
        self.budget.charge(answer.cost)
        if answer.point is not None:
            raise _SolvableError
        return answer.decided


def _linked(facts: Mapping[str, Fact], variables: set[int]) -> list[str]:
    """The facts that share a variable with these, directly or through others."""
    while True:
        labels = [label for label, one in facts.items() if one.variables & variables]
        reached = {i for label in labels for i in facts[label].variables}
        if reached <= variables:
            return labels
        variables = variables | reached
