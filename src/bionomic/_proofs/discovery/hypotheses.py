"""Inequalities between parameters, in the short forms that an author would choose."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from math import prod

import sympy as sp

from bionomic._model.printing import text
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.flow import derivative
from bionomic._proofs.checker.parametric.region import Region
from bionomic._proofs.checker.parametric.systems import Factor, factors_of
from bionomic._proofs.parametric.tidying import compact, length, oriented, rough_length, shortest

_MOST_FACTORS = 5
_LONGEST = 120
_MOST_TERMS = 24
"""A longer polynomial is left in the form in which it came."""
_PREFERENCE = 4
"""A form that is solved for a preferred parameter may be this much longer."""
_MOST_SOLVED, _GUESS_ERROR = 4, 1.15


@dataclass(frozen=True)
class Hypothesis:
    left: sp.Expr
    relation: str
    """< or >."""
    right: sp.Expr

    @property
    def margin(self) -> sp.Expr:
        return self.left - self.right if self.relation == ">" else self.right - self.left

    @property
    def condition(self) -> Condition:
        return self.margin, ">"

    @property
    def size(self) -> int:
        return length(self.left) + length(self.right)

    def __str__(self) -> str:
        return f"{text(self.left)} {self.relation} {text(self.right)}"

    def reversed(self) -> "Hypothesis":
        return Hypothesis(self.left, "<" if self.relation == ">" else ">", self.right)


Hypotheses = tuple[Hypothesis, ...]


def under(region: Region, hypotheses: Sequence[Hypothesis]) -> Region:
    return region.given(*(one.condition for one in hypotheses))


def open_factors(region: Region, margin: sp.Expr) -> tuple[int, list[sp.Expr]]:
    """The factors whose sign is not settled, and the sign of all the others. Squares are taken as positive."""
    algebra, sign, found = region.algebra, 1, []
    for polynomial in algebra.ratio(margin):
        side, parts = factors_of(polynomial)
        sign *= side
        for factor in (
            algebra.multiple(part, 1).as_content_primitive()[1] for part, power in parts if power % 2
        ):
            if own := region.sign(factor):
                sign *= own
            else:
                found.append(factor)
    return sign, found


def sign_choices(region: Region, products: Sequence[tuple[int, list[sp.Expr]]]) -> list[list[sp.Expr]]:
    """The ways in which each of these signed products can be positive, as lists of positive factors."""
    factors = list(dict.fromkeys(part for _, parts in products for part in parts))
    ways = []
    for sides in product((1, -1), repeat=len(factors)) if len(factors) <= _MOST_FACTORS else ():
        chosen = dict(zip(factors, sides, strict=True))
        if all(sign * prod(chosen[part] for part in parts) > 0 for sign, parts in products):
            ways.append([side * part for part, side in chosen.items()])
    return [way for way in ways if not region.given(*((part, ">") for part in way)).is_empty()]


def all_positive(region: Region, factors: Sequence[sp.Expr], preferred: Sequence[sp.Symbol]) -> Hypotheses:
    found: Hypotheses = ()
    for part in sorted(factors, key=length):
        found += conditions_for(under(region, found), part, preferred) or ()
    return found


def conditions_for(region: Region, margin: sp.Expr, preferred: Sequence[sp.Symbol]) -> Hypotheses | None:
    """What must be added to the region to make the margin positive. None if nothing can."""
    if region.shows(margin, ">"):
        return ()
    if region.shows(margin, "<="):
        return None
    sign, factors = open_factors(region, margin)
    if not factors:
        return None
    if len(factors) == 1:
        return (shortest_form(region, sign * factors[0], preferred, margin),)
    ways = sign_choices(region, [(sign, factors)])
    if len(ways) != 1:
        return (
            min(
                _balanced(margin),
                Hypothesis(sp.Mul(*factors), ">" if sign > 0 else "<", sp.S.Zero),
                key=_size,
            ),
        )
    return all_positive(region, ways[0], preferred)


def _size(one: Hypothesis) -> int:
    return one.size


def shortest_form(
    region: Region, margin: sp.Expr, preferred: Sequence[sp.Symbol], original: sp.Expr | None = None
) -> Hypothesis:
    """Of the margin being positive. The original says the same, and may keep a shape that the margin has lost."""
    forms = []
    if original is not None and original.free_symbols.isdisjoint(region.algebra.values):
        shapes = [original, *([shortest(original)] if length(original) <= _LONGEST else [])]
        forms = [_balanced(_without_common_factor(region, one)) for one in shapes]
    if len(sp.Add.make_args(margin)) <= _MOST_TERMS or not forms:
        forms.append(_balanced(margin))
    if len(sp.Add.make_args(margin)) <= _MOST_TERMS:
        forms += _promising_solutions(region, margin, preferred, min(map(_size, forms)))
    best = min(forms, key=lambda one: one.size - _PREFERENCE * (one.left in preferred) - one.left.is_Symbol)
    left, right = oriented(region.sign, best.left), oriented(region.sign, best.right)
    if 0 in (left, right):  # turning a bracket round can show which terms are the gains
        return _balanced(Hypothesis(left, best.relation, right).margin, lambda side: side)
    return Hypothesis(left, best.relation, right)


def _promising_solutions(
    region: Region, margin: sp.Expr, preferred: Sequence[sp.Symbol], rival_size: int
) -> list[Hypothesis]:
    """Tidying a formula is slow, so the margin is solved only for the parameters that promise the shortest."""
    names, polynomial = region.algebra.names, Factor(region.algebra.ratio(margin).above)
    guesses = {
        p: sum(map(rough_length, polynomial.coefficients(index))) - _PREFERENCE / 2 * (p in preferred)
        for p in sorted(margin.free_symbols, key=str)
        if p.name in names and polynomial.degrees.get(index := names.index(p.name)) == 1
    }
    found, limit = list[Hypothesis](), float(rival_size)
    for p in sorted(guesses, key=guesses.__getitem__):
        if (
            guesses[p] <= limit
            and len(found) < _MOST_SOLVED
            and (solved := list(solved_for(region, margin, p)))
        ):
            found += solved
            limit = min(limit, _GUESS_ERROR * (guesses[p] + 2))
    return sorted(found, key=lambda one: one.left.name)


def _without_common_factor(region: Region, margin: sp.Expr) -> sp.Expr:
    parts = sp.Mul.make_args(sp.factor_terms(margin) if margin.is_Add else margin)
    signs = [region.sign(part) for part in parts]
    rest = [part for part, sign in zip(parts, signs, strict=True) if not sign]
    return rest[0] * prod(filter(None, signs)) if len(rest) == 1 else margin


def _balanced(margin: sp.Expr, gather: Callable[[sp.Expr], sp.Expr] = compact) -> Hypothesis:
    """The gains on one side and the losses on the other."""
    terms = sp.Add.make_args(margin)
    gains = gather(sp.Add(*(term for term in terms if not term.could_extract_minus_sign())))
    losses = gather(sp.Add(*(-term for term in terms if term.could_extract_minus_sign())))
    return (
        Hypothesis(losses, "<", gains)
        if gains.is_number or (losses.is_Symbol and not gains.is_Symbol)
        else Hypothesis(gains, ">", losses)
    )


def solved_for(region: Region, margin: sp.Expr, p: sp.Symbol) -> Iterator[Hypothesis]:
    """If the margin is linear in the parameter, with a slope of known sign."""
    slope = derivative(margin, p)
    with suppress(Unproved):
        if margin.is_polynomial(p) and not slope.has(p) and (side := region.sign(slope)):
            value = -margin.xreplace({p: 0}) / slope
            yield Hypothesis(p, ">" if side > 0 else "<", shortest(region.algebra.factored(value)))


def simplest(region: Region, hypotheses: Sequence[Hypothesis], preferred: Sequence[sp.Symbol]) -> Hypotheses:
    """Each is dropped, or loses factors, in the light of the others. One stays if they need it to have a value."""
    kept = list(dict.fromkeys(hypotheses))
    for one in sorted(kept, key=_size, reverse=True) if len(kept) > 1 else ():
        if one not in kept:
            continue
        with suppress(Unproved):
            known = region
            for other in (other for other in kept if other != one):
                known.demand_defined(other.margin)
                known = under(known, [other])
            known.demand_defined(one.margin)
            if not one.margin.is_Symbol and known.shows(*one.condition):  # x_star > 0 says that it exists
                kept.remove(one)
            elif len(open_factors(region, one.margin)[1]) > 1 and (
                shorter := conditions_for(known, one.margin, preferred)
            ):
                kept[kept.index(one) : kept.index(one) + 1] = shorter
    return tuple(dict.fromkeys(kept))
