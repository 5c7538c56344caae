"""What a theorem says, as reasons that a view can put into text, LaTeX or HTML."""

from collections.abc import Iterator, Sequence

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._model.system import symbol
from bionomic._proofs.checker.parametric.reasons import Line, Relation
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.discovery.hypotheses import Hypotheses
from bionomic._proofs.discovery.records import Discovery
from bionomic._proofs.parametric.tidying import length, shortest
from bionomic._theorems.reasons import Says

_LONGEST = 60
"""A longer formula is left to the proof."""
_KINDS = {"fold": "fold", "invasion": "invasion", "hopf": "Hopf"}


def relations(hypotheses: Hypotheses) -> tuple[Relation, ...]:
    return tuple(Relation(one.left, one.relation, one.right) for one in hypotheses)


def statement_of(found: Discovery, states: Sequence[str]) -> Reason:
    statement, hypotheses = found.checked.statement, relations(found.hypotheses)
    said = tuple(conclusions(statement, states, found.checked.lines, is_named=found.is_starred))
    if found.is_starred:
        # x_star > 0 only says that there is such an equilibrium.
        hypotheses = tuple(
            one
            for one in hypotheses
            if not (one.right == 0 and str(one.left).endswith("_star") and one.left.is_Symbol)
        )
        if not hypotheses:
            return Says.IF_THERE_IS(place=_place(statement, states), conclusions=said)
        return Says.IF_AT(hypotheses=hypotheses, place=_place(statement, states), conclusions=said)
    return Says.IF(hypotheses=hypotheses, conclusions=said) if hypotheses else Says.ALWAYS(conclusions=said)


def remarks(found: Discovery) -> Iterator[Reason]:
    if len(found.hypotheses) > len(found.standing):
        sharp = Says.SHARP_GIVEN(standing=relations(found.assumed)) if found.assumed else Says.SHARP()
        yield sharp if found.is_sharp else Says.SUFFICIENT()
    for one in found.thresholds:
        wording = Says.THRESHOLD_WITHIN if len(found.hypotheses) > 1 else Says.THRESHOLD
        yield wording(kind=_KINDS[one.kind], equation=Relation(one.parameter, "=", one.value))


def _place(statement: Statement, states: Sequence[str]) -> Reason:
    present = tuple(states if statement.positive is None else statement.positive)
    if len(present) == len(states):
        return Says.INTERIOR()
    return Says.WITH(states=tuple(map(symbol, present))) if present else Says.ORIGIN()


def conclusions(
    statement: Statement, states: Sequence[str], lines: Sequence[Reason] = (), *, is_named: bool = False
) -> Iterator[Reason]:
    """With `is_named`, the hypotheses have said which equilibrium is meant."""
    place, names, is_origin = _place(statement, states), statement.conclusions, statement.positive == ()
    if "count" in names and not is_origin:
        yield _count(statement, place, lines)
    if statement.stability:
        wording = (
            Says.ORIGIN_IS if is_origin else Says.IT_IS if is_named or statement.count == 1 else Says.EACH_IS
        )
        yield wording(stability=statement.stability, place=place)
    if "positivity" in names:
        yield Says.POSITIVITY()
    if "boundedness" in names:
        yield (
            Says.BOUNDED(bounds=tuple(Says.LIMSUP(limit=one) for one in bounds))
            if (bounds := _levels(lines, Line.LIMSUP))
            else Says.BOUNDED_SOMEHOW()
        )
    if "persistence" in names and "global_stability" not in names:
        floors = tuple(
            Says.LIMINF(limit=one) for one in _levels(lines, Line.LIMINF) if length(one.right) <= _LONGEST
        )
        yield Says.PERMANENT_ABOVE(bounds=floors) if floors else Says.PERMANENT()
    if "no_cycles" in names:
        yield Says.NO_CYCLES()
    if "global_stability" in names:
        yield Says.ALL_END() if is_origin else Says.IT_ATTRACTS() if is_named else Says.ATTRACTS(place=place)
        yield from [Says.PERMANENT()] * ("persistence" in names)
    if statement.extinct:
        yield Says.EXTINCT(states=tuple(map(symbol, statement.extinct)))


def _count(statement: Statement, place: Reason, lines: Sequence[Reason]) -> Reason:
    if statement.count != 1:
        wording = {None: Says.SOME, 0: Says.NONE}.get(statement.count, Says.SEVERAL)
        return wording(place=place, count=statement.count)
    is_explicit = any(line.kind is Line.ALL_POSITIVE for line in lines)
    solved = [
        one for line in lines if line.kind is Line.SOLVED and is_explicit for one in line.facts["values"]
    ]
    values = tuple(Relation(one.left, "=", shortest(one.right)) for one in solved)
    is_short = values and all(length(one.right) <= _LONGEST for one in values)
    return Says.ONE_AT(place=place, values=values) if is_short else Says.ONE(place=place)


def _levels(lines: Sequence[Reason], kind: Line) -> tuple[Relation, ...]:
    """The last level that the proof gives for each quantity."""
    found: dict[sp.Expr, sp.Expr] = {}
    for line in (line for line in lines if line.kind in (Line.CEILING, Line.STEP)):
        bound, slope = line.facts["bound"], line.facts["slope"]
        bound = bound.facts["bound"] if bound.kind is Line.LEVEL else bound
        if bound.kind is kind:
            quantity = slope.facts["definition"].right if isinstance(slope, Reason) else slope.quantity
            found[quantity] = shortest(bound.facts["level"])
    return tuple(Relation(one, "<=" if kind is Line.LIMSUP else ">=", level) for one, level in found.items())
