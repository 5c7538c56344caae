"""A proof's lines as plain text, or as LaTeX."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any
from uuid import uuid4

import sympy as sp

from bionomic._core.reasons import Reason, say
from bionomic._core.sections import Math, Paragraph, Span
from bionomic._display.blocks import listing
from bionomic._display.labels import the_named
from bionomic._model.printing import text
from bionomic._model.system import symbol
from bionomic._model.typeset.derived import Derived
from bionomic._model.typeset.formulas import limit_of, matrix, primed, related
from bionomic._model.typeset.text import spans_latex
from bionomic._proofs.checker.parametric.reasons import Line, Relation, Slope
from bionomic._proofs.checker.parametric.statement import KINDS, Statement
from bionomic._proofs.parametric.tidying import length, oriented, shortest

_KIND_WORDS = dict(zip(KINDS, ("positive", "nonnegative", "negative", "real"), strict=True))
_DERIVED = ("matrix", "divergence", "level", "values", "condition", "limit")
"""These come as the checker happened to build them. Other formulas keep the form in which they were proposed."""
_LONGEST_SHOWN = 1500  # names, numbers and operations, before the formula is shortened


def scope_text(statement: Statement, show: Callable[[Any], str] | None = None) -> str:
    """Exactly which parameter values a theorem covers."""
    show = show or _plain
    groups = {
        kind: [show(symbol(name)) for name, own in statement.kinds.items() if own == kind] for kind in KINDS
    }
    varied = [f"all {_KIND_WORDS[kind]} {listing(names)}" for kind, names in groups.items() if names]
    held = ", ".join(
        show(Relation(symbol(name), "=", decimal(value))) for name, value in statement.values.items()
    )
    if not varied:
        return f"at {held}" if held else "as it stands"
    words = f"for {', and '.join(varied)}{' that meet the hypotheses' * bool(statement.hypotheses)}"
    return f"{words}, with {held}" if held else words


def decimal(value: sp.Expr) -> sp.Expr:
    """A fraction as the decimal that it is exactly, if it is one."""
    is_decimal = value.is_Rational and not value.is_Integer and sp.Rational(repr(float(value))) == value
    return sp.Float(repr(float(value))) if is_decimal else value


def sentences(
    lines: Iterable[Reason], show: Callable[[Any], str], at: Mapping[str, float] | None = None
) -> tuple[str, ...]:
    """`show` writes a formula, a matrix, a `Relation` or a `Slope`. Brackets are made positive `at` some values."""
    values = {symbol(name): value for name, value in (at or {}).items()}

    def sign_of(bracket: sp.Expr) -> int | None:
        value = bracket.xreplace(values) if bracket.is_polynomial() else sp.nan
        return (1 if value > 0 else -1) if sp.S(value).is_Number and sp.S(value).is_nonzero else None

    def short(fact: Any) -> Any:
        match fact:
            case tuple():
                return tuple(map(short, fact))
            case Relation(left, relation, right):
                return Relation(short(left), relation, short(right))
            case sp.MatrixBase():
                return fact.applyfunc(short)
        return oriented(sign_of, shortest(fact))

    def labelled(state: sp.Symbol) -> str:
        return the_named(state.name).removesuffix(state.name) + show(state)

    def worded(fact: Any) -> Any:
        if isinstance(fact, Reason):
            facts = {name: short(one) if name in _DERIVED else one for name, one in fact.facts.items()}
            if fact.kind is Line.ONE_EQUATION:
                facts["equation"] = Relation(sp.collect(facts["equation"].left, facts["state"], short), "=")
            # Once a symbol is typeset, its label can no longer be looked up.
            nouns = {
                name: tuple(map(labelled, one))
                for name, one in facts.items()
                if f"{{{name}:named}}" in fact.kind.value
            }
            return say(fact.kind(**{name: worded(one) for name, one in (facts | nouns).items()}))
        if isinstance(fact, Statement):
            return scope_text(fact, show)
        if isinstance(fact, sp.Basic | Relation | Slope):
            return show(fact)
        return tuple(map(worded, fact)) if isinstance(fact, tuple) else fact

    return tuple(worded(abridged(line)) for line in lines)


def abridged(line: Reason) -> Reason:
    """Solving for one state after another can double the formula each time."""
    if line.kind is Line.SOLVED and any(length(one.right) > _LONGEST_SHOWN for one in line.facts["values"]):
        return Line.SOLVED_AT_LENGTH(states=tuple(one.left for one in line.facts["values"]))
    return line


def proof_text(lines: Iterable[Reason], at: Mapping[str, float] | None = None) -> tuple[str, ...]:
    return sentences(lines, _plain, at)


def paragraphs(
    lines: Iterable[Reason], at: Mapping[str, float] | None = None, setter: Derived | None = None
) -> tuple[Paragraph, ...]:
    """With the formulas set as mathematics."""
    formulas: list[Math] = []
    mark = uuid4().hex  # which no label can hold

    def held(formula: Any) -> str:
        formulas.append(_typeset(formula, setter or Derived()))
        return f"<{mark}{len(formulas) - 1}>"

    def spans(sentence: str) -> Iterator[Span]:
        first, *rest = re.split(rf"(?:\b(limsup|liminf) )?<{mark}(\d+)>", sentence)
        yield first
        for limit, index, words in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            yield limit_of(limit, formulas[int(index)]) if limit else formulas[int(index)]
            yield words

    return tuple(Paragraph(tuple(filter(None, spans(one)))) for one in sentences(lines, held, at))


def proof_latex(lines: Iterable[Reason], at: Mapping[str, float] | None = None) -> tuple[str, ...]:
    """With the formulas between dollar signs."""
    return tuple(spans_latex(paragraph.spans) for paragraph in paragraphs(lines, at))


def _plain(formula: Any) -> str:
    match formula:
        case Relation(left, relation, right):
            return f"{text(left)} {relation} {text(right)}"
        case Slope(quantity, relation, rate):
            return (
                f"{text(quantity) if quantity.is_Symbol else f'({text(quantity)})'}' {relation} {text(rate)}"
            )
        case sp.MatrixBase():
            return f"[{'; '.join(', '.join(map(text, row)) for row in formula.tolist())}]"
    return text(formula)


def _typeset(formula: Any, setter: Derived) -> Math:
    match formula:
        case Relation(left, relation, right):
            return setter.relation(left, relation, right)
        case Slope(quantity, relation, rate):
            return related(primed(setter.tree(quantity)), relation, setter.formula(rate))
        case sp.MatrixBase():
            return matrix([[setter.formula(one) for one in row] for row in formula.tolist()])
    return setter.formula(formula)
