"""Values that lie in a region, however thin or distant it is.

The moves that refute an empty region also open up a thin one: once a margin is a variable, any positive value of it
will do. So points are drawn after each move, and carried back exactly. Where that fails z3 is asked, and then the
margins' shortfall is minimised. The values are only proposals. They are exact, except that an irrational solution of
an equation is rounded.
"""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Context, Decimal
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import fmpq

from bionomic._core.budget import Budget
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.algebra import EXACT_ROOT
from bionomic._proofs.checker.parametric.region import Region
from bionomic._proofs.checker.parametric.systems import ANY, RELATIONS, ZERO, Fact, Factor, Move, System
from bionomic._proofs.parametric.shortfall import least_shortfall
from bionomic._proofs.parametric.signs import meets, random_points, size_of, substitutions

Example = dict[sp.Symbol, sp.Rational]
_Point = list[Any]
"""FLINT's rationals, one for each variable."""
_DRAWS = 600
_EACH = 2
"""Of the points drawn after one move, this many are used."""
_MOST_MOVES = 40
_ORDINARY, _HELD_BACK = 100, 8
"""So many points with a value more than this factor from the preferred one are kept until the end."""
_SOLVERS_AFTER = 12
"""If so many moves have given no point, z3 and the minimiser are tried."""
_MOST_TERMS, _Z3_TERMS = 3000, 300
_DIGITS = (1, 2, 3, 4, 6, 8, 10, 11, 12, 14, 17, 20, 25, 30, 40)
_FLOAT_DIGITS = 15
_OWN_CHANGE = 0.7
"""Added to the cost of a move that changes a variable whose value is preferred."""
# Work in nominal seconds.
_MOVE_COST, _TERM_COST, _POINT_COST, _Z3_WORK = 2e-3, 4e-5, 3e-3, 0.15


def examples(region: Region, budget: Budget, near: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Example]:
    """Values of the symbols in the region's conditions, with few digits, and with few changes from `near`.

    Those in `near` that no condition has keep their values, if these are rational.
    """
    kept = {name: value for name, value in near.items() if value.is_Rational}
    odd: list[Example] = []
    for example in _distinct(region, budget, near):
        changes = (abs(float(one / near[name])) for name, one in example.items() if one and near.get(name))
        if len(odd) < _HELD_BACK and not all(1 / _ORDINARY < one < _ORDINARY for one in changes):
            odd.append(kept | example)  # a later move may give more ordinary values
        else:
            yield kept | example
    yield from odd


def _distinct(region: Region, budget: Budget, near: Mapping[sp.Symbol, sp.Expr]) -> Iterator[Example]:
    seen: list[Example] = []
    with suppress(Unproved):  # a formula is too large, or has an unknown function
        for hunt in _hunts(region, budget, near):
            for example in hunt.examples():
                if example not in seen:
                    seen.append(example)
                    yield example
            if hunt.is_empty:
                return


def _hunts(region: Region, budget: Budget, near: Mapping[sp.Symbol, sp.Expr]) -> Iterator["_Hunt"]:
    """A root, a least or a greatest can be a variable with its own equation. Any atom can be computed."""
    if (facts := region.facts()) is None:
        return
    algebra = region.algebra
    meanings = [algebra.meanings[i] for i in region.lemmas.variables(facts)]
    atoms = [one for one in meanings if not (one.is_Symbol or one.is_Mul)]
    if all(_is_algebraic(one) and one.free_symbols - algebra.values.keys() for one in atoms):
        yield _Hunt(region, facts, budget, near, computes=False)
    if atoms:
        own = [one for part, side in region.conditions for one in algebra.facts(part, RELATIONS[side]) or ()]
        yield _Hunt(region, own, budget, near, computes=True)


def _is_algebraic(atom: sp.Expr) -> bool:
    is_root = atom.is_Pow and atom.exp.is_Rational and atom.exp.q <= EXACT_ROOT
    return bool(is_root or isinstance(atom, sp.Min | sp.Max | sp.Abs))


class _Node(NamedTuple):
    system: System
    parent: "_Node | None" = None
    move: Move | None = None
    """The substitution that led here. There is none for a case."""
    replaced: frozenset[int] = frozenset()
    is_whole: bool = True
    """Whether no other case was set aside on the way."""


class _Hunt:
    def __init__(
        self,
        region: Region,
        facts: Sequence[Fact],
        budget: Budget,
        near: Mapping[sp.Symbol, sp.Expr],
        computes: bool,
    ) -> None:
        algebra, self.budget = region.algebra, budget
        named = sp.Tuple(*(part for part, _ in region.conditions)).free_symbols - algebra.values.keys()
        # A fact that says nothing keeps a symbol that cancels, or that occurs only inside an atom.
        facts = [*facts, *(Fact(((Factor(algebra.ratio(one).above), 1),), ANY) for one in named)]
        meanings = [algebra.meanings[i] for i in region.lemmas.variables(facts)]
        self.roots = region.lemmas.system(facts)
        self.is_empty, self.has_found = not self.roots, False
        # A negative parameter's variable is its size.
        self.symbols = {
            i: one.as_coeff_Mul() for i, one in enumerate(meanings) if one.is_Symbol or one.is_Mul
        }
        self.near = {
            i: _rational(sign * near[name]) for i, (sign, name) in self.symbols.items() if name in near
        }
        self.atoms = [i for i in range(len(meanings)) if computes and i not in self.symbols]
        formulas = sp.Tuple(*(meanings[i] for i in self.atoms)).xreplace(algebra.values)
        self.arguments = [i for i, (_, name) in self.symbols.items() if formulas.has(name)]
        self.compute = array_function(tuple(formulas), tuple(self.symbols[i][1] for i in self.arguments))

    def examples(self) -> Iterator[Example]:
        order, waiting = count(), list[tuple[float, int, _Node, Move]]()
        nodes, seen = list[_Node](), set[tuple[Fact, ...]]()
        fresh = [_Node(system) for system in self.roots]
        for tried in range(_MOST_MOVES):
            for node in fresh:
                if node.system.facts not in seen and size_of(node.system) <= _MOST_TERMS:
                    seen.add(node.system.facts)
                    nodes.append(node)
                    yield from (self._finished(node, one) for one in self._drawn(node, len(nodes)))
                    for cost, move in self._moves(node):
                        heapq.heappush(waiting, (_difficulty(node) + cost, next(order), node, move))
            is_due = tried == _SOLVERS_AFTER or (not waiting and tried < _SOLVERS_AFTER)
            if nodes and is_due and not self.has_found:
                yield from self._solved(nodes)
            if not waiting or self.is_empty or self.budget.exhausted:
                return
            fresh = self._after(*heapq.heappop(waiting)[2:])

    def _moves(self, node: _Node) -> Iterator[tuple[float, Move]]:
        """Equations go first, in any order, since one may be linear only in a variable that must stay."""
        system, fixed = node.system, {*self.atoms, *self.arguments}

        def solving(position: int | None) -> list[tuple[float, Move]]:
            hidden = [i for i, one in enumerate(system.facts) if one.signs == ZERO and i != position]
            facts = tuple(Fact((), ANY) if i in hidden else one for i, one in enumerate(system.facts))
            return [
                (cost + _OWN_CHANGE * (move.part in self.near.keys() - node.replaced), move)
                for cost, move in substitutions(replace(system, facts=facts))
                if move.part not in fixed and position in (None, move.fact)
            ]

        equations = [i for i, one in enumerate(system.facts) if one.signs == ZERO]
        if found := [one for position in equations for one in solving(position)]:
            yield from found
            return
        yield from solving(None)
        for position, one in enumerate(system.facts):
            if one.lone is None:
                yield 0.5, Move("factor", position, 0)
            elif one.signs == ZERO:
                linear = (i for i, degree in one.lone.degrees.items() if degree == 1 and i not in fixed)
                yield from ((0.0, Move("leading", position, i)) for i in linear)

    def _after(self, node: _Node, move: Move) -> list[_Node]:
        left = node.system.after(move)
        self.budget.charge(_MOVE_COST + _TERM_COST * sum(map(size_of, left)))
        self.is_empty = node.is_whole and not left
        if move.name in ("pivot", "squeeze"):
            return [_Node(one, node, move, node.replaced | {move.part}, node.is_whole) for one in left]
        return [_Node(one, node, None, node.replaced, node.is_whole and len(left) == 1) for one in left]

    def _scattered(self, node: _Node, seed: int) -> Floats:
        """Round the preferred values, some of which each point keeps. The most ordinary points come first."""
        factors, random = random_points(node.system, _DRAWS, seed), np.random.default_rng(seed)
        sizes, own = np.ones(len(node.system.kinds)), [i for i in self.near if i not in node.replaced]
        sizes[own] = [_nearest_float(self.near[i]) or 1.0 for i in own]
        sizes = np.where([kind == ANY for kind in node.system.kinds], sizes, np.abs(sizes))
        is_kept = random.random((_DRAWS, len(own))) < np.sqrt(random.random((_DRAWS, 1)))
        factors[:, own] = np.where(is_kept, 1, factors[:, own])
        oddness = (factors[:, own] != 1).sum(axis=1) + np.abs(np.log(np.abs(factors))).sum(axis=1) / 2
        return self._completed((factors * sizes)[np.argsort(oddness, kind="stable")])

    def _completed(self, points: Floats) -> Floats:
        """With the atoms' values."""
        if self.atoms:
            signs = [float(self.symbols[i][0]) for i in self.arguments]
            points[:, self.atoms] = self.compute(points[:, self.arguments] * signs)
        return points

    def _drawn(self, node: _Node, seed: int) -> Iterator[_Point]:
        if any(one.signs == ZERO for one in node.system.facts):
            return
        self.budget.charge(_MOVE_COST + _TERM_COST * size_of(node.system))
        with np.errstate(all="ignore"):
            points = self._scattered(node, seed)
            points = points[np.isfinite(points).all(axis=1) & meets(node.system, points)]
        for row in points[:: max(1, len(points) // (2 * _EACH))][:_EACH]:
            yield list(map(_rational, row))

    def _solved(self, nodes: Sequence[_Node]) -> Iterator[Example]:
        easiest = sorted(nodes, key=_difficulty)
        for node in [] if self.atoms else easiest[:1] + [nodes[0]] * (easiest[0] is not nodes[0]):
            if size_of(node.system) <= _Z3_TERMS and not self.budget.exhausted:
                answer = node.system.decided(_Z3_WORK)
                self.budget.charge(answer.cost)
                if answer.point is not None:
                    idle = set(range(len(answer.point))).difference(*(f.variables for f in node.system.facts))
                    point = [fmpq(1) if i in idle else _rational(one) for i, one in enumerate(answer.point)]
                    yield self._finished(node, point)
                    break
                if answer.decided and node.is_whole:
                    self.is_empty = True
                    return
        node = easiest[0]
        free = sorted({*self.arguments}.union(*(one.variables for one in node.system.facts)) - {*self.atoms})
        with np.errstate(all="ignore"):
            starts = self._scattered(node, 0)
        for row in least_shortfall(node.system, starts, free, self._completed, self.budget):
            yield self._finished(node, list(map(_rational, row)))

    def _finished(self, node: _Node, point: _Point) -> Example:
        """Carried back through the moves. A value is shortened while the margins that depend on it are variables."""
        self.has_found = True
        while True:
            self.budget.charge(_POINT_COST)
            point = self._shortened(node, point)
            if node.parent is None:
                break
            if node.move:
                above, below, _ = node.parent.system.substitution(node.move)
                divisor = below(*point)  # it is zero only where a point was rounded
                point[node.move.part] = above(*point) / divisor if divisor else fmpq(1)
            node = node.parent
        if any(one.signs == ZERO and one.variables & {*self.atoms} for one in node.system.facts):
            point = [_rounded(one, _FLOAT_DIGITS) for one in point]
        return {
            name: sign * sp.Rational(int(point[i].p), int(point[i].q))
            for i, (sign, name) in self.symbols.items()
        }

    def _shortened(self, node: _Node, point: _Point) -> _Point:
        system, own = node.system, [i for i in self.near if i not in node.replaced]

        def changed(variable: int, value: Any) -> _Point | None:
            moved, touched = [*point[:variable], value, *point[variable + 1 :]], {variable}
            if variable in self.arguments:
                values = self._completed(np.array([[_nearest_float(one) for one in moved]]))[0]
                if not np.isfinite(values).all():
                    return None
                moved = [_rational(values[i]) if i in self.atoms else one for i, one in enumerate(moved)]
                touched |= {*self.atoms}
            facts = (one for one in system.facts if one.variables & touched)
            is_inside = _sign(value) in system.kinds[variable] and all(_holds(one, moved) for one in facts)
            return moved if is_inside else None

        for i in own:
            point = point if point[i] == self.near[i] else changed(i, self.near[i]) or point
        for i in range(len(point)):
            if i in self.atoms or (i in own and point[i] == self.near[i]):
                continue
            for digits in _DIGITS:
                if (value := _rounded(point[i], digits)) == point[i]:
                    break
                if moved := changed(i, value):
                    point = moved
                    break
        return point


def _difficulty(node: _Node) -> float:
    facts = node.system.facts
    return len(facts) + 2 * sum(one.signs == ZERO for one in facts) + math.log1p(size_of(node.system)) / 3


def _sign(value: Any) -> int:
    return int(value > 0) - int(value < 0)


def _holds(one: Fact, point: _Point) -> bool:
    return math.prod(_sign(factor.polynomial(*point)) ** power for factor, power in one.factors) in one.signs


def _rational(value: Any) -> Any:
    """A float, or an irrational number, by its shortest decimal."""
    if isinstance(value, sp.Rational):
        return fmpq(int(value.p), int(value.q))
    return fmpq(*Decimal(repr(float(value))).as_integer_ratio())


def _rounded(value: Any, digits: int) -> Any:
    return fmpq(*Context(prec=digits).divide(int(value.p), int(value.q)).as_integer_ratio())


def _nearest_float(value: Any) -> float:
    """Infinite past the largest float, where FLINT would raise an error."""
    return float(sp.Rational(int(value.p), int(value.q)))
