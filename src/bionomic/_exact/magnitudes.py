"""Orders of magnitude: functions as sums of c t^a (log 1/t)^b, where one or more variables t are small.

A coefficient c is a function too, of which only an enclosure is kept. So x log(K/x) is seen to outweigh
1 - exp(-x), and sqrt(x) both, which plain interval arithmetic cannot see at x = 0.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from operator import le

from flint import arb, fmpq

from bionomic._exact.atoms import Atom, Atoms, evaluate
from bionomic._exact.numbers import ONE, ZERO, Number, Undefined, ball, is_zero, sign, total
from bionomic._exact.ratio import Poly, lowest_monomials, variables

Power = Fraction | int
Order = tuple[tuple[Power, Power], ...]
"""For each small variable, a and -b. A pair that sorts later belongs to a smaller term."""

VANISHING = arb(0, arb(2) ** -100_000)
"""Holds whatever tends to zero, close enough to the limit. Any radius would be true."""

_SLOPES: dict[str, Callable[[arb], arb]] = {
    "exp": arb.exp,
    "log": lambda u: 1 / u,
    "sin": arb.cos,
    "cos": lambda u: -u.sin(),
    "atan": lambda u: 1 / (1 + u * u),
    "asin": lambda u: (1 - u * u).rsqrt(),
}


class Terms:
    """A sum, as its coefficients by order."""

    def __init__(self, size: int, terms: Iterable[tuple[Order, Number]] = ()) -> None:
        merged: dict[Order, Number] = {}
        for order, coefficient in terms:
            merged[order] = merged.get(order, ZERO) + coefficient
        self.size, self.terms = size, {order: c for order, c in merged.items() if not is_zero(c)}

    @staticmethod
    def monomial(powers: Iterable[Power], coefficient: Number = ONE) -> "Terms":
        order = tuple((power, 0) for power in powers)
        return Terms(len(order), [(order, coefficient)])

    def __add__(self, other: "Terms | Number") -> "Terms":
        other = other if isinstance(other, Terms) else Terms.monomial([0] * self.size, other)
        return Terms(self.size, [*self.terms.items(), *other.terms.items()])

    __radd__ = __add__

    def __mul__(self, other: "Terms | Number") -> "Terms":
        if not isinstance(other, Terms):
            return Terms(self.size, ((order, c * other) for order, c in self.terms.items()))
        pairs = ((left, right) for left in self.terms.items() for right in other.terms.items())
        return Terms(self.size, ((_product(m, n), a * b) for (m, a), (n, b) in pairs))


def _product(first: Order, second: Order) -> Order:
    return tuple((a + c, b + d) for (a, b), (c, d) in zip(first, second, strict=True))


def _raised(order: Order, power: Power) -> Order:
    return tuple((a * power, b * power) for a, b in order)


def _number(power: Power) -> fmpq:
    return fmpq(power.numerator, power.denominator)


class Magnitudes:
    """The variables of a polynomial ring as `Terms`, from which the atoms follow on demand.

    With a `reach`, which must be below 1/e, all that is said holds wherever the small variables are positive and
    below it. Without one, it holds where they are small enough. `enclose` is asked for an atom whose argument has no
    single order; it gives `Terms` or a ball, or raises `Undefined`.
    """

    def __init__(
        self,
        size: int,
        known: Mapping[int, Terms | Number],
        atoms: Atoms,
        enclose: Callable[[int], Terms | Number],
        reach: fmpq | None = None,
    ) -> None:
        self._size, self._known, self._atoms, self._enclose = size, dict(known), atoms, enclose
        self._least_log = None if reach is None else -arb(reach).log()
        self._unit: Order = ((0, 0),) * size

    def __getitem__(self, index: int) -> Terms:
        if index not in self._known:
            try:
                self._known[index] = self._atom(self._atoms[index])
            except Undefined:
                self._known[index] = self._enclose(index)
        return Terms(self._size) + self._known[index]

    def of(self, poly: Poly) -> Terms:
        values, gens = {index: self[index] for index in variables(poly)}, list(poly.context().gens())
        # An atom is measured from its limit, so that the terms of (1 - exp(-x))³ cancel exactly.
        for index, value in values.items():
            if len(value.terms) > 1 and isinstance(limit := value.terms.get(self._unit), fmpq):
                values[index], gens[index] = value + -limit, gens[index] + limit
        result: Terms = Terms(self._size) + evaluate(poly.compose(*gens), values)
        return result

    def sign(self, poly: Poly) -> int | None:
        """The strict sign, if the terms that no other outweighs agree on it."""
        try:
            left = self.of(poly).terms
        except Undefined:
            return None
        signs = set()
        for leader in lowest_monomials(left):
            signs.add(sign(self._relative(left, leader)))
            left = {order: c for order, c in left.items() if not all(map(le, leader, order))}
        return signs.pop() or None if len(signs) == 1 else None

    def logarithm(self, position: int) -> Terms:
        """log 1/t, for one of the small variables."""
        return Terms(self._size, [(tuple((0, -int(i == position)) for i in range(self._size)), ONE)])

    def _relative(self, terms: Mapping[Order, Number], leader: Order) -> Number:
        """The sum of the terms that are of this order or smaller, divided by it."""
        inverse = _raised(leader, -1)
        smaller = ((order, c) for order, c in terms.items() if all(map(le, leader, order)))
        return total(c * self._range(_product(order, inverse)) for order, c in smaller)

    def _range(self, order: Order) -> Number:
        """Of a term with the coefficient 1, which is constant or tends to zero."""
        if order == self._unit:
            return ONE
        if self._least_log is None:
            return VANISHING
        largest = arb(1)
        for a, b in ((_number(a), -_number(b)) for a, b in order):
            # exp(-a L) L^b rises until L = b/a, and falls from there on.
            peak = self._least_log.max(arb(b / a)) if a else self._least_log
            largest *= (peak.log() * b - peak * a).exp()
        return largest.union(arb(0))

    def _single(self, value: Terms) -> tuple[Order, Number]:
        """The sum as one term, whose coefficient keeps its sign."""
        leaders = lowest_monomials(value.terms)
        if len(leaders) != 1 or not sign(coefficient := self._relative(value.terms, leaders[0])):
            raise Undefined
        return leaders[0], coefficient

    def _atom(self, atom: Atom) -> Terms | Number:
        if atom.kind == "pi":
            return atom.apply(ZERO)
        order, divisor = self._single(self.of(atom.argument.bottom))
        inside = self.of(atom.argument.top) * Terms(self._size, [(_raised(order, -1), ONE / divisor)])
        is_bounded = all(all(map(le, self._unit, order)) for order in inside.terms)
        if is_bounded and (self._unit in inside.terms or atom.kind not in ("log", "power")):
            return self._by_mean_value(atom, inside)
        order, coefficient = self._single(inside)
        if atom.kind == "power":
            exponent = Fraction(int(atom.exponent.p), int(atom.exponent.q))
            return Terms(self._size, [(_raised(order, exponent), atom.apply(coefficient))])
        if atom.kind == "exp" and sign(coefficient) == -1 and all(map(le, order, self._unit)):
            least = 1 / self._range(_raised(order, -1)).upper()
            is_near = self._least_log is None
            return VANISHING if is_near else (ball(coefficient).upper() * least).exp().union(arb(0))
        if atom.kind != "log":
            raise Undefined
        # The logarithm of a logarithm L is L times something small.
        small = self._least_log
        share = VANISHING if small is None else (small.log() / small).union(arb(0))
        parts = (self.logarithm(i) * (-_number(a) - share * _number(b)) for i, (a, b) in enumerate(order))
        return sum(parts, Terms(self._size)) + atom.apply(coefficient)

    def _by_mean_value(self, atom: Atom, inside: Terms) -> Terms:
        """f(u + d) = f(u) + d f'(v), which keeps the order of 1 - exp(-x)."""
        start, between = inside.terms.get(self._unit, ZERO), ball(self._relative(inside.terms, self._unit))
        if atom.kind in ("log", "power") and sign(between) != 1:
            raise Undefined
        if atom.kind == "power":
            slope = between ** arb(atom.exponent - 1) * atom.exponent
        else:
            slope = _SLOPES[atom.kind](between)
        if not slope.is_finite():
            raise Undefined
        change = Terms(self._size, (term for term in inside.terms.items() if term[0] != self._unit))
        result: Terms = change * slope + atom.apply(start)
        return result
