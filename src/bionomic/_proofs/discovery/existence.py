"""Conjecturing when there are equilibria on a face, and how many.

If the states can be solved for, their signs are the conditions. Otherwise one equation is left. Its roots are counted
at random parameter values, and the counts are matched with a few signs: those of the equation at the ends of its
interval, of its discriminant, and of the rates at which absent states invade. The prover has the last word.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, islice, product

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from bionomic._numerics.arrays import Flags
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.counting import Elimination, coefficients
from bionomic._proofs.checker.parametric.flow import Face
from bionomic._proofs.checker.parametric.orders import limit
from bionomic._proofs.discovery.finder import Finder
from bionomic._proofs.discovery.hypotheses import (
    Hypotheses,
    Hypothesis,
    all_positive,
    open_factors,
    shortest_form,
    sign_choices,
    under,
)
from bionomic._proofs.discovery.records import Discovery, Threshold
from bionomic._proofs.discovery.root_counts import root_counts
from bionomic._proofs.discovery.thresholds import threshold
from bionomic._proofs.parametric.counting import eliminations
from bionomic._proofs.parametric.tidying import length

_MOST_SIGNS, _MOST_AT_ONCE, _GUESSES = 9, 3, 3
_LONGEST = 400
_FEWEST_DRAWS = 3
_NEARLY_ALL, _STRAY_COST = 0.9, 8
_STRAY_SHARE = 0.05
"""Of the draws that meet a conjecture, this many may disagree, since floats can miss two close roots."""


@dataclass
class Equilibria:
    """What is known about those on one face."""

    face: Face
    is_impossible: bool = False
    exists: Discovery | None = None
    """That there is just one; failing that, at least one."""
    is_only: bool = False
    """Whether there is none at all where the conditions of `exists` fail."""
    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """The states that are known as formulas in the parameters."""
    relations: list[dict[sp.Symbol, sp.Expr]] = field(default_factory=list)
    """Each gives one starred state in the others."""
    movers: dict[sp.Symbol, set[sp.Symbol]] = field(default_factory=dict)
    """For each starred state, the parameters on which it may depend."""
    theorems: list[Discovery] = field(default_factory=list)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(x.name for x in self.face)

    @property
    def conditions(self) -> Hypotheses:
        return self.exists.own if self.exists else ()


def equilibria_on(finder: Finder, face: Face, invasions: Sequence[Hypothesis]) -> Equilibria:
    found = Equilibria(face)
    try:
        start = Elimination.of(finder.flow, face)
    except Unproved:  # the rates have no limit there
        return replace(found, is_impossible=True)
    if start.solutions.is_empty():
        return replace(found, is_impossible=True)
    options = [left for left, _ in islice(eliminations(finder.context, start), 2)]
    uses = [{p for part in finder.context.factors(one) for p in part.free_symbols} for one in start.equations]
    # A state that has an equation to itself depends on that alone.
    found.movers = {
        finder.stars[x]: next((one for one in uses if one & set(face) == {x}), set().union(*uses))
        for x in face
    }
    found.relations = list(_relations(finder, start))
    if left := min(options, key=lambda one: len(one.states), default=None):
        found.values = {x: value for x, value in left.solved if not value.has(*face)}
        found.movers |= {finder.stars[x]: value.free_symbols for x, value in found.values.items()}
        with suppress(Unproved):
            (_by_roots if left.states else _by_formulas)(finder, found, left, invasions)
    for one in () if found.exists or found.is_impossible else dict.fromkeys(invasions):
        if exists := finder.theorem([one], positive=found.names):
            found.exists = exists
            found.theorems.insert(0, exists)
            break
    return found


def _relations(finder: Finder, start: Elimination) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    for equation, x in product(start.equations, start.states[1:]):
        for value in finder.context.roots(equation, x, quadratic=False):
            with suppress(Unproved):
                if value.has(*start.states) and start.solving(x, value):
                    yield {finder.stars[x]: value.xreplace(finder.stars)}


def _by_formulas(finder: Finder, found: Equilibria, left: Elimination, _: Sequence[Hypothesis]) -> None:
    if left.equations:  # they hold only by coincidence
        found.is_impossible = True
        return
    ways = _ways(finder, [margin for margin, relation in left.demands if relation == ">"])
    found.is_impossible = not ways
    for conditions in sorted(ways, key=lambda way: -finder.meet(way).sum())[:_GUESSES]:
        if theorem := finder.theorem(conditions, positive=found.names, count=1):
            found.theorems.append(theorem)
        else:
            finder.leave_open(positive=found.names, count=1)
    found.exists = next(iter(found.theorems), None)
    if found.exists and len(ways) == 1:
        found.is_only = _is_none_beyond(finder, found)
        found.theorems[0] = found.exists = replace(found.exists, is_sharp=found.is_only)


def _ways(finder: Finder, margins: list[sp.Expr]) -> list[Hypotheses]:
    """In which all the margins can be positive. Those inside logarithms and roots are settled first."""
    ways: list[Hypotheses] = [()]
    for margin in sorted(margins, key=lambda one: (not one.is_rational_function(), length(one))):
        later = []
        for way in ways:
            region = finder.where(way)
            choices = sign_choices(region, [open_factors(region, margin)])
            if len(choices) > 1:
                later += [way + all_positive(region, choice, finder.preferred) for choice in choices]
            elif (more := finder.needs(margin, way)) is not None:
                later.append(way + more)
        ways = later
    return ways


def _by_roots(finder: Finder, found: Equilibria, left: Elimination, invasions: Sequence[Hypothesis]) -> None:
    (x,), function = left.states, left.last_equation()
    counts, (margins, discriminant) = (
        root_counts(left, finder.system.parameters, finder.draws),
        _telling_signs(finder, left, function, x),
    )
    literals = _literals(
        finder, [*margins, *(one.margin for one in invasions if not finder.is_starred([one]))]
    )
    for count in sorted(set(counts.tolist()) - {0}):
        first = _with_count(finder, found, literals, counts == count, count)
        if first is None:
            continue
        theorem = replace(
            first,
            is_sharp=_is_sharp(finder, found, first, counts),
            thresholds=_folds(finder, first, discriminant),
        )
        found.theorems.append(theorem)
        if count == 1:
            found.exists = theorem
            found.is_only = theorem.is_sharp and _is_none_beyond(finder, found)
        if (rest := (counts == count) & ~finder.meet(theorem.hypotheses)).mean() > _STRAY_SHARE:
            found.theorems += filter(None, [_with_count(finder, found, literals, rest, count)])
    if not found.theorems:
        proved = (
            finder.theorem(guess, positive=found.names)
            for guess in _conjectures(finder, literals, counts > 0)
        )
        found.exists = next(filter(None, proved), None)
        found.theorems += filter(None, [found.exists])
    if discriminant is not None and (counts > 1).any() and (beyond := finder.needs(-discriminant)):
        found.theorems += filter(None, [finder.theorem(beyond, positive=found.names, count=0)])


def _with_count(
    finder: Finder, found: Equilibria, literals: list[Hypothesis], is_so: Flags, count: int
) -> Discovery | None:
    guesses = list(_conjectures(finder, literals, is_so))
    proved = (finder.theorem(guess, positive=found.names, count=count) for guess in guesses)
    theorem = next(filter(None, proved), None) or _padded(finder, found, guesses, literals, count)
    if guesses and not theorem and not any(one.checked.statement.count == count for one in found.theorems):
        finder.leave_open(positive=found.names, count=count)
    return theorem


def _telling_signs(
    finder: Finder, left: Elimination, function: sp.Expr, x: sp.Symbol
) -> tuple[list[sp.Expr], sp.Expr | None]:
    """The formulas whose signs may decide the count, and among them the discriminant."""
    context, region = finder.context, finder.region
    margins = [part for demand, _ in left.demands for part in context.factors(demand) if not part.has(x)]
    edges = list(
        dict.fromkeys(root for part, _ in left.demands for root in context.roots(part, x, quadratic=False))
    )
    with suppress(Unproved):
        margins.append(limit(region, function, [x]))
    margins += [*(function.xreplace({x: edge}) for edge in edges), *edges]
    sizes, discriminant = coefficients(region, function, x) or [], None
    if len(sizes) == 3:
        c, b, a = sizes
        discriminant = b**2 - 4 * a * c
        margins += [discriminant, *(b + 2 * a * edge for edge in edges)]
    return [*margins, *sizes[::-1]], discriminant


def _literals(finder: Finder, margins: Sequence[sp.Expr]) -> list[Hypothesis]:
    found: dict[sp.Expr, Hypothesis] = {}
    for margin in margins:
        with suppress(Unproved):
            for factor in open_factors(finder.region, margin)[1]:
                if factor not in found and len(found) < _MOST_SIGNS and length(factor) <= _LONGEST:
                    finder.region.demand_defined(factor)
                    found[factor] = finder.usual_form(shortest_form(finder.region, factor, finder.preferred))
    return [one for form in found.values() for one in (form, form.reversed())]


def _conjectures(finder: Finder, literals: Sequence[Hypothesis], is_so: Flags) -> Iterator[Hypotheses]:
    """The conjunctions under which it is so, widest first."""
    meets, ranked = {one: finder.meet([one]) for one in literals}, []
    for size in range(_MOST_AT_ONCE + 1):
        for group in combinations(literals, size):
            inside = np.logical_and.reduce([np.ones(len(is_so), dtype=bool), *(meets[one] for one in group)])
            if (inside & is_so).sum() >= _FEWEST_DRAWS and (
                inside & ~is_so
            ).sum() <= _STRAY_SHARE * inside.sum():
                # A further hypothesis is free only if it removes a stray.
                ranked.append(
                    (
                        (
                            -int((inside & is_so).sum()) + _STRAY_COST * int((inside & ~is_so).sum()),
                            sum(one.size for one in group),
                        ),
                        group,
                    )
                )
    ranked.sort(key=lambda one: one[0])
    tried: list[Hypotheses] = []
    for _, group in ranked:
        is_padded = any(
            set(other) < set(group) and (finder.meet(other) == finder.meet(group)).all() for other in tried
        )
        if len(tried) < _GUESSES and not is_padded:
            tried.append(group)
            yield tuple(sorted(group, key=lambda one: one.size))


def _padded(
    finder: Finder, found: Equilibria, guesses: list[Hypotheses], literals: list[Hypothesis], count: int
) -> Discovery | None:
    """A guess can lack a hypothesis that nearly all the draws happen to meet. All such are added, and then spared."""
    if not guesses:
        return None
    inside, guess = finder.meet(guesses[0]), guesses[0]
    extras = [
        one for one in literals if one not in guess and finder.meet([one])[inside].mean() >= _NEARLY_ALL
    ]
    best = finder.theorem((*guess, *extras), positive=found.names, count=count) if extras else None
    for one in sorted(extras, key=lambda one: -one.size):
        if best and one in best.hypotheses:
            fewer = [other for other in best.own if other != one]
            best = finder.theorem(fewer, positive=found.names, count=count) or best
    return best


def _is_none_beyond(finder: Finder, found: Equilibria) -> bool:
    own = found.conditions
    return all(
        finder.proof((*own[:i], one.reversed()), positive=found.names, count=0) for i, one in enumerate(own)
    )


def _is_sharp(finder: Finder, found: Equilibria, theorem: Discovery, counts: NDArray[np.int_]) -> bool:
    own, count = theorem.own, theorem.checked.statement.count
    for i, one in enumerate(own):
        beyond = (*own[:i], one.reversed())
        others = set(counts[finder.meet(beyond)].tolist())
        if (
            len(others) != 1
            or count in others
            or not finder.proof(beyond, positive=found.names, count=others.pop())
        ):
            return False
    return True


def _folds(finder: Finder, theorem: Discovery, discriminant: sp.Expr | None) -> tuple[Threshold, ...]:
    """Two roots meet where the discriminant vanishes."""
    if discriminant is None or theorem.checked.statement.count != 2:
        return ()
    others = [one for one in theorem.hypotheses if not finder.where([one]).shows(discriminant, ">")]
    return (
        threshold(finder, "fold", [discriminant], under(finder.region, others), {})
        if len(others) < len(theorem.hypotheses)
        else ()
    )
