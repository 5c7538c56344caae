"""Comparison arguments at a point on the boundary: a weighted sum of absent states that only grows, or only shrinks.

They need no derivative, so they apply to logarithms, roots and ratios alike. States that feed each other, such as
life stages or the fish inside and outside a reserve, are summed together.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from bionomic._equilibria.stability.nearby import absent_states, local_sign, magnitudes
from bionomic._exact.atoms import Point, derivative, reach
from bionomic._exact.faces import Restriction
from bionomic._exact.magnitudes import Magnitudes
from bionomic._exact.numbers import ONE, ZERO, Undefined, ball, sign, to_rational, total
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Ratio, lowest_monomials, variables
from bionomic._exact.spectrum import blocks, spectrum

_SLOWEST_DECAY = 8  # a sum V must fall faster than V to this power, so that it falls on the faces too
_ANY_CONSTANT = 10**60  # the arguments hold for any, and a large one makes them apply most often
_MOST_INEQUALITIES = 2000  # elimination can square their number at each step


@dataclass(frozen=True)
class Neighbourhood:
    """Of an equilibrium, in the domain or on a face of it that orbits do not leave."""

    piece: Piece
    point: Point
    held: frozenset[int] = frozenset()
    """The states that are zero on that face."""

    @cached_property
    def groups(self) -> list[list[int]]:
        """The absent states, with those together that arise from each other."""
        absent = [index for index in absent_states(self.piece, self.point) if index not in self.held]
        feeds = []
        for index in absent:
            inflow = Restriction(self.piece, [index])(self.piece.rates[index].top)
            sources = reach(variables(inflow), self.piece.atoms)
            feeds.append([fmpq(int(other in sources)) for other in absent])
        return [[absent[position] for position in block] for block in blocks(feeds)]

    def without(self, group: Sequence[int]) -> "Neighbourhood | None":
        """On the face where these are zero, if they stay so and the other rates are continuous there."""
        restrict, rates = Restriction(self.piece, group), []
        for index, rate in enumerate(self.piece.rates):
            top, bottom = restrict(rate.top), restrict(rate.bottom)
            if not bottom or rate.variables & restrict.explosive or variables(top, bottom) & restrict.lost:
                return None
            if index in group and top:
                return None
            rates.append(Ratio.of(top, bottom))
        states = {index: self.point[index] for index in range(len(rates))}
        piece = replace(self.piece, rates=tuple(rates), atoms=restrict.atoms)
        return Neighbourhood(piece, Point(states, restrict.atoms), self.held.union(group))

    def growing(self) -> list[int] | None:
        """A group whose weighted sum grows at every positive state."""
        return next(filter(self._grows, self.groups), None)

    def invading(self) -> list[int] | None:
        """A group that grows once others are taken away, so that some starts leave."""
        for group in self.groups:
            face, others = self, [other for other in self.groups if other != group]
            while step := next(((g, found) for g in others if (found := face.without(g))), None):
                others.remove(step[0])
                face = step[1]
            if face._grows(group):
                return group
        return None

    def settles(self) -> bool:
        """Whether every start converges, provided that no state is pushed below zero.

        The groups are taken in turn. Each need shrink only while it is far larger than those before it, since it
        then follows them down. The states that are present must then return by their own linear terms.
        """
        gone = self._vanishing(lambda state: state**_SLOWEST_DECAY)
        return len(gone) == sum(map(len, self.groups)) and self._present_states_return()

    def outlasting(self) -> list[int] | None:
        """A group that loses only in proportion to states that vanish exponentially, and so keeps a part."""
        gone = self._vanishing(lambda state: state / _ANY_CONSTANT)
        for group in (group for group in self.groups if gone and group[0] not in gone):
            if self._grows(group, self._sum(group) * self._sum(gone) * _ANY_CONSTANT):
                return group
        return None

    def _vanishing(self, decay: Callable[[Ratio], Ratio]) -> list[int]:
        """The states whose sums fall at least at this rate, in the order in which that is shown."""
        waiting, gone = list(self.groups), list[int]()
        while group := next((group for group in waiting if self._shrinks(group, gone, decay)), None):
            waiting.remove(group)
            gone += group
        return gone

    def _sum(self, states: Sequence[int], term: Callable[[Ratio], Ratio] = lambda state: state) -> Ratio:
        zero = self.piece.rates[0] * 0
        return sum((term(zero.variable(index)) for index in states), zero)

    def _grows(self, group: Sequence[int], allowance: Ratio | None = None) -> bool:
        return self._has_sign(1, group, [magnitudes(self.piece, self.point)], allowance or self._sum(()))

    def _shrinks(self, group: Sequence[int], gone: Sequence[int], decay: Callable[[Ratio], Ratio]) -> bool:
        # One region for each member that may be the largest.
        regions = [magnitudes(self.piece, self.point, dict.fromkeys(gone, index)) for index in group]
        return self._has_sign(-1, group, regions if gone else regions[:1], self._sum(group, decay))

    def _has_sign(self, side: int, group: Sequence[int], regions: list[Magnitudes], margin: Ratio) -> bool:
        """Whether some weighted sum of the group's rates, plus the margin, has this sign in all the regions."""
        rates = [self.piece.rates[index] * side for index in group]
        for weights in self._weights(rates, regions):
            change = sum((rate * weight for rate, weight in zip(rates, weights, strict=True)), margin * side)
            if all(self._sign(change, region) == 1 for region in regions):
                return True
        return False

    def _sign(self, function: Ratio, region: Magnitudes) -> int | None:
        top = local_sign(function.top, self.piece, self.point, region)
        bottom = top and local_sign(function.bottom, self.piece, self.point, region)
        return top * bottom if top and bottom else None

    def _weights(self, rates: list[Ratio], regions: list[Magnitudes]) -> Iterator[list[fmpq]]:
        """Guesses: equal weights, which cancel migration, and those that make each leading term positive."""
        yield [ONE] * len(rates)
        if len(rates) == 1:
            return
        common = rates[0].bottom
        for rate in rates[1:]:
            common = common * rate.bottom / common.gcd(rate.bottom)
        rows = []
        for region in regions:
            side = self._sign(Ratio.of(common), region) or 0
            try:
                sums = [region.of(rate.top * (common / rate.bottom) * side).terms for rate in rates]
            except Undefined:
                return
            for order in lowest_monomials(dict.fromkeys(order for terms in sums for order in terms)):
                rows.append([ball(terms.get(order, ZERO)) for terms in sums])
        if all(entry.is_finite() for row in rows for entry in row):
            middles = [[to_rational(entry.mid()) if sign(entry) else ZERO for entry in row] for row in rows]
            if found := _positive_solution(middles, len(rates)):
                yield found

    def _present_states_return(self) -> bool:
        absent = absent_states(self.piece, self.point)
        present = [index for index in range(len(self.piece.rates)) if index not in absent]
        restrict, rates = Restriction(self.piece, absent), [self.piece.rates[index] for index in present]
        there = Point(dict(self.point.known), restrict.atoms)
        try:
            for rate in rates:
                self.point.value(rate)  # it is continuous, so the absent states' effect fades with them
            rates = [Ratio.of(restrict(rate.top), restrict(rate.bottom)) for rate in rates]
            slopes = [[there.value(derivative(rate, i, there.atoms)) for i in present] for rate in rates]
        except Undefined:
            return False
        return spectrum(slopes).falling


def _positive_solution(rows: list[list[fmpq]], size: int) -> list[fmpq] | None:
    """Positive numbers whose product with each row is positive, by Fourier-Motzkin elimination."""
    if not size:
        return None if rows else []
    rows = [*rows, [ZERO] * (size - 1) + [ONE]]
    lower, upper = ([[a / -row[-1] for a in row[:-1]] for row in rows if sign(row[-1]) == s] for s in (1, -1))
    if len(lower) * len(upper) > _MOST_INEQUALITIES:
        return None
    gaps = [[b - a for a, b in zip(low, high, strict=True)] for low in lower for high in upper]
    rest = _positive_solution([row[:-1] for row in rows if not row[-1]] + gaps, size - 1)
    if rest is None:
        return None
    lows, highs = (
        [total(a * x for a, x in zip(row, rest, strict=True)) for row in s] for s in (lower, upper)
    )
    return [*rest, (max(lows) + min(highs)) / 2 if highs else 2 * max(lows) + 1]
