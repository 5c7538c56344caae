"""The equilibria of a rational model at many values of some parameters, from one elimination.

On each face, resultants give polynomials in one state and the parameters, whose roots include that state's value at
every equilibrium. At given values, FLINT isolates those roots, and each combination is put to the equations. So no
equilibrium is missed, whatever its size.

Source: Cox, Little and O'Shea, Ideals, Varieties, and Algorithms, on elimination.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from flint import ctx, fmpq

from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.records import Box
from bionomic._exact.conversion import Converter
from bionomic._exact.numbers import TooLong, Undefined, real_balls
from bionomic._exact.ratio import Poly, Ratio, at_zero, evident_sign, factors, unique, univariate, variables
from bionomic._exact.translation import to_tree
from bionomic._model.system import System, symbol
from bionomic._numerics.arrays import Floats

# No time limit can stop FLINT here, so the work is bounded. Beyond these, the exact search takes over.
_MOST_STATES, _MOST_TERMS, _MOST_DEGREE, _MOST_RESULTANTS, _MOST_CANDIDATES = 5, 120, 24, 400, 4000
_MOST_SYLVESTER = 8  # the sum of the two degrees in the variable that is eliminated
_PRECISION = 64
_CANCELS = 1e-12  # of the sizes of its terms: the polynomial is zero but for rounding


class _Unsuited(Exception):
    """The model is not rational, or too large, or may have a pole inside a face, or a continuum of equilibria."""


class _Rational(Converter):
    most_products = most_power_terms = _MOST_TERMS**2

    def other(self, name: str, *arguments: Any) -> Ratio:
        if name != "state":
            raise _Unsuited
        return self.variable(*arguments)


class _Terms(NamedTuple):
    """Polynomials, for floats."""

    powers: Floats
    """[term, variable]"""
    weights: Floats
    """[term, polynomial]"""

    @staticmethod
    def of(polys: Sequence[Poly]) -> "_Terms":
        terms = [(powers, c, own) for own, poly in enumerate(polys) for powers, c in poly.terms()]
        weights = [[float(c) * (own == column) for column in range(len(polys))] for _, c, own in terms]
        return _Terms(np.array([[*map(int, powers)] for powers, _, _ in terms], float), np.array(weights))

    def vanish(self, points: Floats) -> Any:
        monomials = (points[:, None] ** self.powers).prod(axis=2)
        sizes = np.abs(monomials) @ np.abs(self.weights)
        if not np.isfinite(sizes).all():
            raise _Unsuited
        return np.abs(monomials @ self.weights) <= _CANCELS * sizes


class _Face:
    """The ring's variables are all the states, and then the varied parameters."""

    def __init__(self, rates: Sequence[Ratio], alive: Sequence[int], positive: Collection[int]) -> None:
        self.alive, self.positive = alive, positive
        self.resultants = 0
        self.guards: list[Poly] = []
        """In the parameters alone. Where one is zero, the elimination does not hold."""
        tops = [rate.top for rate in rates]
        self.shadows = [unique(self._shadows(tops, index)) for index in self.alive]
        self.terms = _Terms.of(tops) if tops else None

    def _shadows(self, equations: Sequence[Poly], kept: int) -> Iterator[Poly]:
        """Irreducible polynomials without the other states, one of which is zero at any solution."""
        for chosen in map(unique, product(*map(self._doubtful, equations))):
            unknowns = [variables(poly).intersection(self.alive) - {kept} for poly in chosen]
            if ready := [poly for poly, others in zip(chosen, unknowns, strict=True) if not others]:
                yield min(ready, key=len)
                continue
            if len(chosen) < 2:
                raise _Unsuited
            _, position, index = min(
                ((poly.degrees()[index], poly.total_degree(), len(poly)), position, index)
                for position, poly in enumerate(chosen)
                for index in unknowns[position]
            )
            others = chosen[:position] + chosen[position + 1 :]
            yield from self._shadows([self._without(index, one, chosen[position]) for one in others], kept)

    def _doubtful(self, poly: Poly) -> list[Poly]:
        if not poly or len(poly) > _MOST_TERMS or poly.total_degree() > _MOST_DEGREE:
            raise _Unsuited
        possible = [f for f in factors(poly) if not evident_sign(f, self.positive)]
        self.guards += (f for f in possible if variables(f).isdisjoint(self.alive) and f not in self.guards)
        return [f for f in possible if f not in self.guards]

    def _without(self, index: int, poly: Poly, pivot: Poly) -> Poly:
        if not poly.degrees()[index]:
            return poly
        self.resultants += 1
        if self.resultants > _MOST_RESULTANTS or (poly * pivot).degrees()[index] > _MOST_SYLVESTER:
            raise _Unsuited
        return poly.resultant(pivot, index)

    def solutions(self, values: Mapping[int, fmpq], states: int) -> Floats:
        """Rows of all the states."""
        if not all(guard.subs(values) for guard in self.guards):
            raise _Unsuited
        columns = [[0.0]] * states + [[float(value)] for value in values.values()]
        for index, shadows in zip(self.alive, self.shadows, strict=True):
            columns[index] = sorted(
                {root for one in shadows for root in self._roots(one.subs(values), index)}
            )
            if not columns[index]:
                return np.empty((0, states))
        if math.prod(map(len, columns)) > _MOST_CANDIDATES:
            raise _Unsuited
        candidates = np.array(list(product(*columns)))
        if self.terms is None:  # the origin
            return candidates[:, :states]
        return np.asarray(candidates[self.terms.vanish(candidates).all(axis=1), :states])

    def _roots(self, poly: Poly, index: int) -> list[float]:
        if not poly:
            raise _Unsuited
        line = univariate(poly, index)
        roots = [-line[0] / line[1]] if line.degree() == 1 else real_balls(line)
        return [float(root) for root in roots if root > 0 or index not in self.positive]


class Elimination:
    def __init__(self, system: System, box: Box) -> None:
        self._names, self._box = system.names, box
        self.applies = self.exhaustive = True
        """The second says that no rate can be 0/0, so that the lists are as complete as the exact search's."""
        try:
            self._faces = list(self._eliminated(system.at_rest))
        except (_Unsuited, TooLong, Undefined, OverflowError):
            self._faces, self.applies, self.exhaustive = [], False, False

    def _eliminated(self, system: System) -> Iterator[_Face]:
        """On a face of 0/0 points the rates are their limits, and it is left out unless orbits stay on it."""
        size, box = len(system.states), self._box
        if size > _MOST_STATES:
            raise _Unsuited
        unknowns = (*system.states, *map(symbol, box))
        fixed = {p: value for p, value in system.assignment.items() if p.name not in box}
        positive = {size + k for k, (low, _) in enumerate(box.values()) if low >= 0}
        positive |= set(range(size) if system.nonnegative else ())
        converter = _Rational(len(unknowns))
        whole = [converter.ratio(to_tree(rate, unknowns, fixed)) for rate in system.rates]
        for count in reversed(range(size + 1 if system.nonnegative else 1)):
            for absent in combinations(range(size), count):
                alive = [index for index in range(size) if index not in absent]
                rates = [Ratio(at_zero(rate.top, absent), at_zero(rate.bottom, absent)) for rate in whole]
                _refuse_poles(rates, positive)
                if all(rate.bottom for rate in rates):
                    yield _Face([rate for i, rate in enumerate(rates) if rate or i in alive], alive, positive)
                    continue
                self.exhaustive = False
                face = FaceEquations(system, frozenset(unknowns[i] for i in absent), box, np.ones(size))
                if face.invariant:
                    limits = [converter.ratio(to_tree(face.chart.rates[i], unknowns, fixed)) for i in alive]
                    _refuse_poles(limits, positive)
                    yield _Face(limits, alive, positive)

    def at(self, parameters: Mapping[str, float]) -> list[dict[str, float]] | None:
        """The equilibria at values inside the box, the emptiest faces first. None where the method fails."""
        size = len(self._names)
        values = {size + k: fmpq(*parameters[name].as_integer_ratio()) for k, name in enumerate(self._box)}
        try:
            with ctx.workprec(_PRECISION):
                rows = [row for face in self._faces for row in face.solutions(values, size).tolist()]
        except (_Unsuited, OverflowError):
            return None
        return [dict(zip(self._names, row, strict=True)) for row in rows] if self.applies else None


def _refuse_poles(rates: Sequence[Ratio], positive: Collection[int]) -> None:
    if not all(evident_sign(pole, positive) for rate in rates for pole in factors(rate.bottom)):
        raise _Unsuited
