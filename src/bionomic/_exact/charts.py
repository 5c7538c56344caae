"""Coordinates in which a 0/0 point becomes a set of directions, and the rates are smooth again.

In the chart of the largest vanishing state r, the others become their ratios to r. Where a denominator still
vanishes, as at a corner of the simplex of directions, the step is repeated with the ratios that vanish there
(Dumortier, Techniques in the theory of local bifurcations). A chart's coordinates reuse the states' indices.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

from flint import fmpq

from bionomic._exact.atoms import Point, derivative, reach
from bionomic._exact.numbers import ONE, Number, Undefined, is_zero, sign
from bionomic._exact.ratio import Monomial, Poly, Ratio, at_zero, collect, factors, unique
from bionomic._exact.reasons import NotResolved

_MOST_STEPS = 14  # of blow-up in one chart; x + y^n needs about n


class Unresolved(Exception):
    """The blow-up does not apply; its argument is the `Reason`."""


class BlowUp(NamedTuple):
    """A vector field part of the way. It holds rational functions by index, or SymPy expressions by symbol."""

    rates: dict[Any, Any]
    images: dict[Any, Any]
    """Each vanishing state as a monomial in the coordinates."""
    steps: tuple[tuple[Any, list[Any]], ...] = ()
    """Each with the coordinate that it kept, and those that it divided by that one."""


def blow_up(
    start: BlowUp,
    centre: Sequence[Any],
    variable: Callable[[Any], Any],
    compose: Callable[[Any, dict[Any, Any]], Any],
    next_centre: Callable[[BlowUp], Sequence[Any]],
) -> Iterator[BlowUp]:
    """One chart for each coordinate of the centre, each blown up again for as long as it has a `next_centre`."""
    if len(start.steps) == _MOST_STEPS:
        raise Unresolved(NotResolved.TOO_MANY_STEPS())
    for kept in centre:
        change = {other: variable(kept) * variable(other) for other in centre if other != kept}
        rates = {key: compose(rate, change) for key, rate in start.rates.items()}
        rates |= {key: (rates[key] - variable(key) * rates[kept]) / variable(kept) for key in change}
        images = {key: compose(image, change) for key, image in start.images.items()}
        blown = BlowUp(rates, images, (*start.steps, (kept, list(change))))
        following = next_centre(blown)
        yield from blow_up(blown, following, variable, compose, next_centre) if following else [blown]


@dataclass(frozen=True)
class Chart:
    rates: tuple[Ratio, ...]
    images: dict[int, Poly]
    """Each vanishing state as a monomial in the coordinates."""
    point: Point
    """The values of the other states and of the atoms."""
    clock: Ratio | None = None
    """The monomial by which the rates were multiplied, if time has been changed."""

    @property
    def rescaled(self) -> bool:
        return self.clock is not None

    @property
    def keeps_pace(self) -> bool:
        """Whether the flow neither slows nor quickens as it nears the point in fixed proportions."""
        return self.clock is None or self.clock.variables.isdisjoint(self.radial)

    def in_real_time(self) -> "Chart":
        return replace(self, rates=tuple(rate / (self.clock or 1) for rate in self.rates), clock=None)

    @cached_property
    def radial(self) -> list[int]:
        """The coordinates whose zeros lie above the point."""
        return [j for j in self.images if all(image.degrees()[j] for image in self.images.values())]

    @property
    def others(self) -> list[int]:
        return [index for index in range(len(self.rates)) if index not in self.images]

    def atom_slope(self, index: int, state: int) -> Number:
        """How an atom changes with one of the other states. Above the point it changes with nothing else."""
        atom = self.rates[0].variable(index)
        return self.point.value(derivative(atom, state, self.point.atoms))

    def signs(self, poly: Poly) -> dict[Monomial, int | None]:
        """The signs of a polynomial's coefficients in the coordinates, where they are not zero."""
        found = {powers: sign(self.point.of(c)) for powers, c in collect(poly, self.images).items()}
        return {powers: value for powers, value in found.items() if value != 0}

    def fixed_sign(self, function: Ratio) -> int | None:
        """The sign at all positive directions, if the coefficients show one."""
        result = 1
        for poly in (function.top, function.bottom):
            signs = set(self.signs(poly).values())
            if len(signs) > 1 or None in signs:
                return None
            result *= next(iter(signs), 0) or 0
        return result

    def growth(self, index: int) -> Ratio:
        """A coordinate's relative rate of change on the set of directions."""
        return self.above(self.rates[index] / self.rates[index].variable(index))

    def above(self, function: Ratio) -> Ratio:
        """A function on the set of directions, in a chart with one radial coordinate."""
        return Ratio.of(at_zero(function.top, self.radial), at_zero(function.bottom, self.radial))


def charts(rates: Sequence[Ratio], point: Point, vanishing: Sequence[int]) -> list[Chart]:
    rates, point = _factor_out_increments(rates, point, vanishing)
    found = resolve(rates, point, vanishing)
    for chart in found:
        # A rate that is continuous at the equilibrium fades, even where balls cannot show that it is zero.
        for index in (index for index in chart.others if not point.sign_of(rates[index].bottom)):
            if any(chart.signs(at_zero(chart.rates[index].top, [radial])) for radial in chart.radial):
                raise Unresolved(NotResolved.RATES_PERSIST())
    return found


def resolve(rates: Sequence[Ratio], point: Point, vanishing: Sequence[int]) -> list[Chart]:
    """The charts alone. The point need not be an equilibrium: it only gives the denominators their signs."""
    variable = rates[0].variable

    def compose(function: Ratio, change: dict[int, Ratio]) -> Ratio:
        return function.compose({index: image.top for index, image in change.items()})

    def as_chart(blown: BlowUp) -> Chart:
        return Chart(tuple(blown.rates.values()), {i: image.top for i, image in blown.images.items()}, point)

    start = BlowUp(dict(enumerate(rates)), {index: variable(index) for index in vanishing})
    atlas = blow_up(start, vanishing, variable, compose, lambda blown: _next_centre(as_chart(blown)))
    return [_rescale(as_chart(blown)) for blown in atlas]


def _factor_out_increments(
    rates: Sequence[Ratio], point: Point, vanishing: Sequence[int]
) -> tuple[Sequence[Ratio], Point]:
    """Write exp(-x) as 1 - x φ, with φ = 1 at the point, so that 1 - exp(-x) shows its factor x."""
    known, atoms = dict(point.known), dict(point.atoms)
    for index, atom in point.atoms.items():
        known[index] = value = point[index]
        used_elsewhere = any(
            index in a.argument.variables or a.partner == index for a in point.atoms.values()
        )
        inside = reach(atom.argument.variables, point.atoms)
        root_of_zero = atom.kind == "power" and is_zero(value)
        if used_elsewhere or root_of_zero or not inside or not inside <= set(vanishing):
            continue
        slope, start = point.value(atom.slope(index)), point.value(atom.argument)
        if all(isinstance(number, fmpq) for number in (value, slope, start)):
            increment = (atom.argument - start) * slope * rates[0].variable(index)
            rates = [rate.replace(index, increment + value) for rate in rates]
            known[index] = ONE
            del atoms[index]
    return rates, Point(known, atoms)


def _next_centre(chart: Chart) -> list[int]:
    """The fewest coordinates whose vanishing makes a denominator vanish, other than as a monomial."""
    coordinates = list(chart.images)
    bottoms = unique(f for rate in chart.rates for f in factors(rate.bottom) if len(f) > 1)
    if any(not chart.signs(rate.bottom) for rate in chart.rates):
        raise Unresolved(NotResolved.ZERO_DENOMINATOR())
    centres = []
    for bottom in bottoms:
        terms = collect(bottom, coordinates)
        if (0,) * len(coordinates) not in terms:
            subsets = (s for size in range(2, len(coordinates) + 1) for s in combinations(coordinates, size))
            centres.append(next(list(subset) for subset in subsets if not at_zero(bottom, subset)))
    if centres:
        return max(centres, key=len)
    for bottom in bottoms:
        constant = sign(chart.point.of(at_zero(bottom, coordinates)))
        above = (set(chart.signs(at_zero(bottom, [radial])).values()) for radial in chart.radial)
        if not constant or any(signs != {constant} for signs in above):
            raise Unresolved(NotResolved.DENOMINATOR_CHANGES_SIGN())
    return []


def _rescale(chart: Chart) -> Chart:
    """Change time by a monomial so that the rates have no pole and no common zero. Orbits stay the same."""
    context = chart.rates[0].top.context()
    factor = Ratio.of(context.constant(1))
    for j in chart.images:
        orders = []
        for i, rate in enumerate(chart.rates):
            if rate:
                order = int(rate.top.term_content().degrees()[j] - rate.bottom.term_content().degrees()[j])
                # A coordinate keeps one factor of itself in its own rate, so that its zero stays invariant.
                orders.append(order - (i == j and (order > 0 or j in chart.radial)))
        if not orders:
            raise Undefined
        # A common zero away from the point is a set of equilibria, which must not be divided away.
        factor /= Ratio.of(context.gen(j)) ** (min(orders) if j in chart.radial else min(*orders, 0))
    rates = tuple(rate * factor for rate in chart.rates)
    return replace(chart, rates=rates, clock=factor if factor.constant is None else None)
