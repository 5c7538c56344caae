"""Conjecturing when a face's equilibria are stable: Routh and Hurwitz's conditions, less those that always hold."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.flow import Face
from bionomic._proofs.checker.parametric.stability import Linearisation, hurwitz
from bionomic._proofs.discovery.existence import Equilibria
from bionomic._proofs.discovery.finder import Finder
from bionomic._proofs.discovery.hypotheses import Hypotheses, Hypothesis
from bionomic._proofs.discovery.records import Discovery, Threshold, ThresholdKind
from bionomic._proofs.discovery.thresholds import threshold
from bionomic._proofs.parametric.stability import decay_rates
from bionomic._proofs.parametric.tidying import length, shortest

_LONGEST = 150
"""Of a condition's formula. A longer one tells a reader nothing."""
_LONGEST_EXPLICIT = 60
"""A condition on the parameters alone is preferred up to this length."""
_MOST_TERMS = 400
_LONGEST_CONVERSE = 50
"""A longer condition is not stated again, reversed, for instability."""
_CONDITION_WORK = 0.35


@dataclass
class Stability:
    stable: Discovery | None = None
    """The widest conditions that were found."""
    is_never: bool = False
    invasions: list[Hypothesis] = field(default_factory=list)
    """Under each, an absent state can invade."""
    theorems: list[Discovery] = field(default_factory=list)


def stability_on(finder: Finder, found: Equilibria) -> Stability:
    result, names, given = Stability(), found.names, _base(found)
    at = Linearisation(finder.flow.given(*(one.condition for one in given)), found.face, finder.stars)
    try:
        blocks = at.blocks
    except Unproved:
        return _singular(finder, found, at)
    conditions: list[tuple[ThresholdKind | None, sp.Expr, Hypotheses]] = []
    is_whole = True
    for block in blocks:
        for kind, margin in _margins(found.face, block, at):
            with finder.spending(_CONDITION_WORK):
                needed = _needs(finder, found, margin, given)
            if needed is None:
                result.is_never = finder.where(given, found.face).shows(margin, "<=")
                is_whole = False
            elif needed:
                conditions.append((kind, margin, needed))
            if result.is_never:
                result.theorems += filter(None, [finder.theorem((), positive=names, stability="unstable")])
                return result
    result.invasions = [
        needed[0].reversed() for kind, _, needed in conditions if kind == "invasion" and len(needed) == 1
    ]
    every = tuple(one for _, _, needed in conditions for one in needed)
    if max(map(len, blocks)) > 2 and (not is_whole or conditions):
        result.theorems += filter(None, [_by_pattern(finder, found, at, given)])
    # Where it is known just when there is one, to say so makes the conditions necessary too.
    is_one = found.is_only and found.face and every and not finder.is_starred(every)
    counted = {"count": 1} if is_one else {}
    if is_whole and (
        stable := finder.theorem((*given, *every), positive=names, stability="stable", **counted)
    ):
        reverses = [_unstable(finder, found, given, needed) for _, _, needed in conditions]
        thresholds = tuple(
            one for entry in conditions for one in _threshold(finder, found, given, every, *entry)
        )
        is_sharp = all(reverses)
        result.theorems.insert(0, replace(stable, is_sharp=is_sharp, thresholds=thresholds))
        result.theorems += [
            one
            for one, entry in zip(reverses, conditions, strict=True)
            if one and entry[0] != "invasion" and entry[2][0].size <= _LONGEST_CONVERSE
        ]
    elif unstable := is_whole and finder.theorem((), positive=names, stability="unstable"):
        return Stability(is_never=True, theorems=[unstable])  # the conditions exclude one another
    elif is_whole and finder.left:
        finder.leave_open(positive=names, stability="stable")
    result.stable = next(
        (one for one in result.theorems if one.checked.statement.stability == "stable"), None
    )
    return result


def _base(found: Equilibria) -> Hypotheses:
    """The conditions for existence, if they cover all the equilibria."""
    return found.conditions if found.is_only else ()


def _margins(face: Face, block: Face, at: Linearisation) -> Iterator[tuple[ThresholdKind | None, sp.Expr]]:
    """Each with what happens where it alone vanishes."""
    margins = hurwitz(at.matrix(block))
    if block[0] not in face:
        # For states that feed each other, the leading eigenvalue is real, so the determinant decides first.
        yield from ((None if len(block) > 1 and i != 1 else "invasion", one) for i, one in enumerate(margins))
        return
    crossing = 0 if len(block) == 2 else 2 if len(block) == 3 else None
    yield from (("hopf" if i == crossing else None, one) for i, one in enumerate(margins))


def _forms(finder: Finder, found: Equilibria, margin: sp.Expr) -> list[sp.Expr]:
    """With the states that are known put in; as it stands; and with one state written in the others."""
    explicit = margin.xreplace({finder.stars[x]: value for x, value in found.values.items()})
    related = (margin.xreplace(one) for one in found.relations) if length(margin) <= _LONGEST else ()
    return list(dict.fromkeys((explicit, margin, *related)))


def _needs(finder: Finder, found: Equilibria, margin: sp.Expr, given: Hypotheses) -> Hypotheses | None:
    """In the parameters alone if that is short, and otherwise in the equilibrium's states."""
    region = finder.where(given, found.face)
    if region.shows(margin, ">"):
        return ()
    if region.shows(margin, "<="):
        return None
    options = []
    for form in _forms(finder, found, margin):
        with suppress(Unproved):
            if len(region.algebra.ratio(form).above) <= _MOST_TERMS and (
                needed := finder.needs(form, given, found.face)
            ):
                size = sum(one.size for one in needed)
                if not finder.is_starred(needed) and size <= _LONGEST_EXPLICIT:
                    return needed
                options += [(size, needed)] if size <= _LONGEST else []
    return min(options, key=lambda one: one[0])[1] if options else None


def _unstable(finder: Finder, found: Equilibria, given: Hypotheses, needed: Hypotheses) -> Discovery | None:
    if len(needed) > 1:
        return None
    return finder.theorem((*given, needed[0].reversed()), positive=found.names, stability="unstable")


def _threshold(
    finder: Finder,
    found: Equilibria,
    given: Hypotheses,
    every: Hypotheses,
    kind: ThresholdKind | None,
    margin: sp.Expr,
    needed: Hypotheses,
) -> tuple[Threshold, ...]:
    if kind is None or len(needed) > 1:
        return ()
    others = [one for one in every if one not in needed]
    region = finder.where((*given, *others), found.face)
    if region.shows(needed[0].margin, ">"):
        return ()
    return threshold(finder, kind, _forms(finder, found, needed[0].margin), region, found.movers)


def _by_pattern(finder: Finder, found: Equilibria, at: Linearisation, given: Hypotheses) -> Discovery | None:
    """The papers' short sufficient condition: that no state present promotes its own growth."""
    conditions: Hypotheses = ()
    for x in at.flow.states:
        entry = at.entries[x, x]
        if entry != 0 and not at.region.shows(entry, "<"):
            if not (
                needed := _needs(
                    finder, found, -shortest(entry / finder.stars[x] if x in found.face else entry), given
                )
            ):
                return None
            conditions += needed
    return (
        finder.theorem((*given, *conditions), positive=found.names, stability="stable")
        if conditions
        else None
    )


def _singular(finder: Finder, found: Equilibria, at: Linearisation) -> Stability:
    """At a 0/0 point: the absent states decay together, or one of them grows on its own."""
    result, names, given = Stability(), found.names, _base(found)
    if unstable := finder.theorem((), positive=names, stability="unstable"):
        return Stability(is_never=True, theorems=[unstable])
    wishes = [one.condition for one in finder.left if one.condition[1] in "<>"]
    with suppress(Unproved):
        for _, speeds in decay_rates(finder.context, at):
            each = [_needs(finder, found, speed.xreplace(finder.stars), given) for speed in speeds.values()]
            conditions = tuple(one for needed in each for one in needed or ())
            if None not in each and (
                stable := finder.theorem((*given, *conditions), positive=names, stability="stable")
            ):
                result.stable = stable
                result.theorems.append(stable)
                break
    for margin, relation in sorted(wishes, key=lambda one: length(one[0])):
        if margin.has(*finder.flow.states) or margin.has(sp.Min):
            continue
        needed = _needs(finder, found, margin if relation == ">" else -margin, given)
        if needed and (unstable := finder.theorem((*given, *needed), positive=names, stability="unstable")):
            result.theorems.append(unstable)
            result.invasions += needed[:1]
            break
    return result
