"""Functions of the parameters that vanish wherever the flow near a 0/0 point can change.

The point is blown up with the varied parameters as variables. A direction that the flow keeps changes its stability
where the determinant of a block of its Jacobian vanishes, or Hurwitz's determinant does; folds of directions are among
those. Resultants then remove the direction's coordinates. That leaves too many functions, since some belong to
directions outside the domain, so each must be put to the exact verdict. It leaves too few where the directions form a
loop, or where a function such as x^θ, which is cut off after its linear term, matters to the blow-up.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

import numpy as np
import sympy as sp
from flint import fmpq

from bionomic._bifurcation.equilibria.curve import Curve, Node, Root
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._exact.atoms import Point
from bionomic._exact.charts import Chart, Unresolved, resolve
from bionomic._exact.numbers import ONE, ZERO, TooLong, Undefined
from bionomic._exact.ratio import (
    Poly,
    Ratio,
    at_zero,
    coefficients,
    collect,
    evident_sign,
    factors,
    lowest_monomials,
    unique,
    variables,
)
from bionomic._exact.spectrum import blocks
from bionomic._exact.symbolic.algebra import Ring, generators, is_undefined
from bionomic._model.evaluator import point_function
from bionomic._model.system import symbol
from bionomic._numerics.arrays import Floats

_MOST_VANISHING = 4  # states; the number of charts grows as the factorial
_MOST_TERMS, _MOST_DEGREE = 300, 8  # of what goes into a resultant, whose degree is the sum of two
_MOST_RESULTANTS = 3000
_SLOPE_STEP = 1e-5
_STEEP = 1.0  # e-folds of a function over a segment, at the rates of its ends; a double zero gives 8 or more
_ROUNDING, _TOUCHING = 1e-11, 1e-9  # of the sum of a polynomial's terms


class Conditions:
    """The functions, at points of a face of 0/0 points."""

    def __init__(self, face: FaceEquations, found: Mapping[sp.Expr, bool]) -> None:
        self.face = face
        self.is_radial = list(found.values())
        """Whether each may be a direction's rate of growth, which is zero where an equilibrium meets the point."""
        sizes = [sp.Add(*(sp.Abs(term, evaluate=False) for term in sp.Add.make_args(one))) for one in found]
        self._evaluate = point_function(
            [*found, *sizes, sp.S.One], [*face.system.states, *map(symbol, face.box)]
        )

    def _with_sizes(self, point: Floats) -> Floats:
        return self._evaluate(self.face.values(point))[:-1].reshape(2, -1)

    def _along(self, points: Floats) -> Floats:
        """[value or size, function, point]"""
        return np.transpose([*map(self._evaluate, self.face.values(points))])[:-1].reshape(2, -1, len(points))

    def value(self, index: int, point: Floats) -> float:
        return float(self._with_sizes(point)[0, index])

    def table(self, points: Floats) -> Floats:
        """[function, point], with NaN for a value too small to have a sign."""
        values, sizes = self._along(points)
        return np.where(np.abs(values) > _ROUNDING * sizes, values, np.nan)

    def zeros_along(self, curve: Curve, but: int | None = None) -> Iterator[tuple[int, Root]]:
        """Each with the index of its function."""
        for index, values in enumerate(self.table(curve.points)):

            def test(node: Node, index: int = index) -> float:
                return self.value(index, node.unknowns)

            if index != but:
                yield from ((index, root) for root in curve.crossings(test, values))

    def touches_along(self, curve: Curve) -> Iterator[Root]:
        """Where one is zero but keeps its sign. A fold of directions touches the curves of their other changes."""

        def slopes(node: Node) -> Floats:
            step = _SLOPE_STEP * node.tangent
            return np.asarray(
                self._with_sizes(node.unknowns + step)[0] - self._with_sizes(node.unknowns - step)[0]
            )

        points, steps = curve.points, _SLOPE_STEP * np.array([node.tangent for node in curve.nodes])
        # The rate of each one's logarithm. From a distance d of a zero it is at least 1/d.
        growth = (self._along(points + steps) - self._along(points - steps))[0] / self.table(points)
        reach = np.linalg.norm(np.diff(points, axis=0), axis=1) / (2 * _SLOPE_STEP)
        falls, rises = -growth[:, :-1] * reach, growth[:, 1:] * reach
        for index, segment in np.argwhere((falls > 0) & (rises > 0) & (falls + rises > _STEEP)).tolist():

            def slope(node: Node, index: int = index) -> float:
                return float(slopes(node)[index])

            if root := curve.solve(slope, segment):
                value, size = self._with_sizes(root.node.unknowns)[:, index]
                if abs(value) < _TOUCHING * size:
                    yield root


def conditions_at(face: FaceEquations, point: Floats) -> Conditions | None:
    """From any one 0/0 point of the face. None if it cannot be blown up, or the formulas grow too long."""
    if face.system.lags:  # proportions in the past are further unknowns
        return None
    try:
        return Conditions(face, _functions(face, {**face.state(point), **face.parameters(point)}))
    except (Unresolved, Undefined, TooLong):
        return None


def _functions(face: FaceEquations, sample: Mapping[str, float]) -> dict[sp.Expr, bool]:
    system = face.system
    fixed = {p: value for p, value in system.assignment.items() if p.name not in face.box}
    rates = [_rational_in(rate.xreplace(fixed), face.absent) for rate in system.rates]
    polys = Ring(*rates, *system.states)
    polys.generators = [*system.states, *(one for one in polys.generators if one not in system.states)]
    values = point_function(polys.generators, [*map(symbol, sample)])(list(sample.values()))
    if not np.isfinite(values).all():
        raise Undefined
    point = Point({index: fmpq(*value.as_integer_ratio()) for index, value in enumerate(values.tolist())}, {})
    field = [polys.ratio(rate) for rate in rates]
    absent = [index for index, state in enumerate(system.states) if state in face.absent]
    positive = {*system.states, *(symbol(name) for name, (low, _) in face.box.items() if low >= 0)}
    elimination = _Elimination({index for index, one in enumerate(polys.generators) if one in positive})
    found: dict[sp.Expr, bool] = {}
    for chart in resolve(field, point, _vanishing(field, absent)):
        for equations, free, test, is_radial in _degenerate_directions(chart, absent):
            for poly in elimination.without(free, [test, *equations]):
                expression = polys.expression(poly)
                found[expression] = found.get(expression, False) or is_radial
    return {one: is_radial for one, is_radial in found.items() if one.free_symbols}


def _rational_in(rate: sp.Expr, absent: frozenset[sp.Symbol]) -> sp.Expr:
    """With each function of the absent states cut off after its linear terms, or its constant if it has none."""
    zeros = dict.fromkeys(absent, sp.S.Zero)

    def at_face(expression: sp.Expr) -> sp.Expr:
        return expression.xreplace(zeros).replace(
            lambda node: node.is_Pow and node.base == 0, lambda _: sp.S.Zero
        )

    def start(function: sp.Expr) -> sp.Expr:
        slopes = {state: at_face(function.diff(state)) for state in absent}
        return at_face(function) + sum(x * slope for x, slope in slopes.items() if not is_undefined(slope))

    return rate.xreplace(
        {one: start(one) for one in generators(rate) if one.has(*absent) and not one.is_Symbol}
    )


def _vanishing(rates: Sequence[Ratio], absent: list[int]) -> list[int]:
    """The absent states that lead in the vanishing denominators, if they can vanish alone; otherwise all."""
    below = (collect(factor, absent) for rate in rates for factor in factors(rate.bottom))
    leading = [powers for terms in below for powers in lowest_monomials(terms)]
    chosen = [index for place, index in enumerate(absent) if any(powers[place] for powers in leading)]
    if len(chosen) < 2 or any(at_zero(rates[index].top, chosen) for index in chosen):
        chosen = absent
    if len(chosen) > _MOST_VANISHING:
        raise TooLong
    return chosen


def _degenerate_directions(
    chart: Chart, absent: Sequence[int]
) -> Iterator[tuple[list[Poly], set[int], Poly, bool]]:
    """For each face of the directions: its equations, their unknowns, a test, and whether that is a radial rate."""
    outside = [index for index in absent if index not in chart.images]
    slopes = [[rate.partial(column) for column in range(len(chart.rates))] for rate in chart.rates]
    for size in range(1, len(chart.images) + 1):
        for zeros in combinations(chart.images, size):
            gone = [*zeros, *outside]
            if set(zeros).isdisjoint(chart.radial) or any(at_zero(chart.rates[i].top, gone) for i in zeros):
                continue
            free = set(chart.images).difference(zeros)
            equations = [at_zero(chart.rates[index].top, gone) for index in sorted(free)]
            matrix = [[_restricted(entry, gone) for entry in row] for row in slopes]
            for block in blocks([[ONE if entry else ZERO for entry in row] for row in matrix]):
                tests = list(_stability_tests([[matrix[i][j] for j in block] for i in block]))
                if len(block) == 1 and block[0] in zeros and not tests[0]:  # a higher term decides
                    along = at_zero(chart.rates[block[0]].top, set(gone) - {*block})
                    tests = [term for term in coefficients(along, block[0]) if term][:1]
                for test in filter(None, tests):
                    yield equations, free, test, not set(block).isdisjoint(chart.radial)


def _restricted(function: Ratio, zeros: Sequence[int]) -> Ratio:
    return Ratio.of(at_zero(function.top, zeros), at_zero(function.bottom, zeros))


def _stability_tests(matrix: list[list[Ratio]]) -> Iterator[Poly]:
    """They vanish with an eigenvalue and, for two or three rows, with the sum of a pair."""
    size, zero = len(matrix), matrix[0][0] * 0
    yield (whole := _determinant(matrix)).top
    trace = sum((matrix[i][i] for i in range(size)), zero)
    if size == 2:
        yield trace.top
    if size == 3:
        minors = (
            _determinant([[matrix[i][j] for j in pair] for i in pair]) for pair in combinations(range(3), 2)
        )
        yield (trace * sum(minors, zero) - whole).top


def _determinant(matrix: list[list[Ratio]]) -> Ratio:
    if len(matrix) == 1:
        return matrix[0][0]
    terms = (
        entry * _determinant([row[:column] + row[column + 1 :] for row in matrix[1:]]) * (-1) ** column
        for column, entry in enumerate(matrix[0])
        if entry
    )
    return sum(terms, matrix[0][0] * 0)


class _Elimination:
    def __init__(self, positive: set[int]) -> None:
        self.positive, self.resultants = positive, 0

    def without(self, unknowns: set[int], equations: Sequence[Poly]) -> Iterator[Poly]:
        """Irreducible polynomials in the other variables, one of which vanishes if there is a positive solution."""
        choices = (
            [factor for factor in factors(poly) if not evident_sign(factor, self.positive)]
            for poly in equations
            if poly
        )
        for chosen in map(unique, product(*choices)):
            if plain := [poly for poly in chosen if unknowns.isdisjoint(variables(poly))]:
                yield from plain
            elif len(chosen) > 1:
                yield from self.without(unknowns, self._with_one_fewer(unknowns, chosen))

    def _with_one_fewer(self, unknowns: set[int], equations: Sequence[Poly]) -> list[Poly]:
        degree, _, index, place = min(
            (int(poly.degrees()[index]), len(poly), index, place)
            for place, poly in enumerate(equations)
            for index in unknowns & variables(poly)
        )
        pivot, rest = equations[place], [*equations[:place], *equations[place + 1 :]]
        self.resultants += len(rest)
        too_long = any(len(poly) > _MOST_TERMS for poly in equations) or self.resultants > _MOST_RESULTANTS
        if too_long or any(degree + poly.degrees()[index] > _MOST_DEGREE for poly in rest):
            raise TooLong
        return [pivot.resultant(poly, index) if index in variables(poly) else poly for poly in rest]
