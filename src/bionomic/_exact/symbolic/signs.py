"""Signs that hold for all admissible values."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import sympy as sp

from bionomic._exact.numbers import TooLong
from bionomic._exact.ratio import Poly, Ratio, coefficients, evident_sign, substitute
from bionomic._exact.symbolic.algebra import Ring, factorise, product
from bionomic._exact.symbolic.decisions import constant_sign
from bionomic._exact.symbolic.samples import points_meeting, takes_both_signs
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats

# These bound the search. Reaching one leaves a sign unknown, and never makes it wrong.
_DEPTH = 3  # facts used in one proof
_MOST_TRIALS = 80  # rewritings at each depth
_MOST_TERMS = 400  # of a polynomial that is rewritten
_MOST_PRODUCTS = 4000  # of terms in one rewriting

_Known = Sequence[int | None]


class Signs:
    """What follows from the signs of symbols (1, -1, or 0 for nonnegative) and from further facts.

    A polynomial whose terms all have one sign has that sign. Failing that, a fact `c*v - rest > 0` is used
    to write `v = (s + rest)/c` with `s` positive, and the terms are looked at again; an equation is used
    likewise, with `s = 0`. Every answer is a proof, but many true signs are not found.
    """

    def __init__(
        self,
        symbols: Mapping[sp.Symbol, int],
        positive: Iterable[sp.Expr] = (),
        zero: Iterable[sp.Expr] = (),
    ) -> None:
        self.symbols, self.positive, self.zero = dict(symbols), tuple(positive), tuple(zero)
        self._found: dict[sp.Expr, int | None] = {}
        self._points: dict[tuple[sp.Expr, ...], Floats] = {}

    @staticmethod
    def of_system(system: System) -> "Signs":
        """Each parameter keeps its present sign, and populations are positive."""
        signs = {parameter: constant_sign(value) for parameter, value in system.assignment.items()}
        known = {parameter: sign for parameter, sign in signs.items() if sign is not None}
        return Signs(known | dict.fromkeys(system.states if system.nonnegative else (), 1))

    def given(self, positive: Iterable[sp.Expr], zero: Iterable[sp.Expr] = ()) -> "Signs":
        return Signs(self.symbols, (*self.positive, *positive), (*self.zero, *zero))

    def of(self, expression: sp.Expr) -> int | None:
        """The sign wherever the expression is defined, or None if it is not shown."""
        try:
            rest = self.deciding_part(expression)
        except TooLong:
            return None
        return int(rest) if rest.is_Number else None

    def deciding_part(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the same sign, without the factors whose sign is known."""
        constant, parts = factorise(expression)
        sign, unknown = sp.sign(constant), {}
        for factor, power in parts:
            if known := self._of_factor(factor):
                sign *= known ** abs(power)
            elif power % 2:
                unknown[factor] = 1 if power > 0 else -1
            elif power > 0:
                unknown[factor] = 2
        for fact in self.positive:
            constant, parts = factorise(fact)
            if parts and all(power % 2 and unknown.get(factor, 0) % 2 for factor, power in parts):
                sign *= sp.sign(constant)
                unknown = {f: power for f, power in unknown.items() if f not in dict(parts)}
        if all(power < 0 for power in unknown.values()):
            unknown = dict.fromkeys(unknown, 1)
        return product(sign, unknown.items())

    def simplest(self, conditions: Iterable[sp.Expr]) -> tuple[sp.Expr, ...] | None:
        """Expressions that are all positive exactly where `conditions` are; None if that is nowhere."""
        kept = list(dict.fromkeys(self.deciding_part(condition) for condition in conditions))
        for _ in range(_DEPTH):
            before = list(kept)
            for index in sorted(range(len(kept)), key=lambda i: -len(factorise(kept[i])[1])):
                others = (c for i, c in enumerate(kept) if i != index and not c.is_Number)
                kept[index] = self.given(others).deciding_part(kept[index])
            if any(condition.is_Number and condition <= 0 for condition in kept):
                return None
            kept = [condition for condition in kept if not condition.is_Number]
            if kept == before:
                break
        return tuple(kept)

    def _of_factor(self, factor: sp.Expr) -> int | None:
        if factor not in self._found:
            self._found[factor] = self._search(factor)
        return self._found[factor]

    def _search(self, factor: sp.Expr) -> int | None:
        polys = Ring(factor, *self.positive, *self.zero)
        known = [self._of_generator(generator) for generator in polys.generators]
        target = polys.ratio(factor)
        if not target.bottom.is_constant():
            return None
        if (sign := _evident(target.top, known)) or len(target.top) > _MOST_TERMS:
            return sign
        facts = [(polys.ratio(fact), True) for fact in self.positive]
        facts += [(polys.ratio(fact), False) for fact in self.zero]
        usable = [(fact.top, strict) for fact, strict in facts if fact.bottom.is_constant()]
        if not usable:
            return None
        if (key := tuple(polys.generators)) not in self._points:
            self._points[key] = points_meeting(usable, known or [None])
        if takes_both_signs(target.top, self._points[key]):
            return None
        for depth in range(1, min(_DEPTH, len(usable)) + 1):
            for poly, signs in islice(_rewritings(target.top, usable, known, depth), _MOST_TRIALS):
                if sign := _evident(poly, signs):
                    return sign
        return None

    def _of_generator(self, generator: sp.Expr) -> int | None:
        if generator.is_Symbol:
            return self.symbols.get(generator)
        if generator.is_number:
            return constant_sign(generator)
        if isinstance(generator, sp.exp | sp.cosh):
            return 1
        if isinstance(generator, sp.Min | sp.Max):
            positive = (Signs(self.symbols).of(argument) == 1 for argument in generator.args)
            return 1 if (all if isinstance(generator, sp.Min) else any)(positive) else None
        return 1 if generator.is_Pow and Signs(self.symbols).of(generator.base) == 1 else None


def _evident(poly: Poly, known: _Known) -> int | None:
    """The strict sign that the terms show, once each negative variable is replaced by its opposite."""
    if -1 in known:
        gens = poly.context().gens()
        poly = poly.compose(*(-gen if sign == -1 else gen for gen, sign in zip(gens, known, strict=True)))
    nonnegative = [index for index, sign in enumerate(known) if sign == 0]
    return evident_sign(poly, [index for index, sign in enumerate(known) if sign], nonnegative)


def _rewritings(
    target: Poly, facts: list[tuple[Poly, bool]], known: _Known, depth: int
) -> Iterator[tuple[Poly, _Known]]:
    """Polynomials with the sign of `target`, after `depth` of the facts have each replaced a variable."""
    if not depth:
        yield target, known
        return
    for position, (fact, strict) in enumerate(facts):
        for index, degree in enumerate(fact.degrees()):
            if degree != 1 or target.degrees()[index] <= 0 or len(fact) * len(target) > _MOST_PRODUCTS:
                continue
            rest, slope = coefficients(fact, index)
            if not _evident(slope, known):
                continue
            # The variable's slot now holds the value of the fact itself.
            value = Ratio.of(fact.context().gen(index) * int(strict) - rest, slope)
            signs = [*known[:index], 1, *known[index + 1 :]]
            others = [
                (_numerator(substitute(other, index, value), signs), kind)
                for other, kind in facts[position + 1 :] + facts[:position]
                if depth > 1 and len(other) * len(fact) <= _MOST_TERMS
            ]
            rewritten = _numerator(substitute(target, index, value), signs)
            yield from _rewritings(rewritten, others, signs, depth - 1)


def _numerator(ratio: Ratio, known: _Known) -> Poly:
    """A polynomial with the sign of a ratio whose denominator does not vanish."""
    return ratio.top * (_evident(ratio.bottom, known) or ratio.bottom)
