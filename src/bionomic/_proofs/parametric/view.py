"""A proof's lines as plain text, or as LaTeX."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from bionomic._core.reasons import Reason, say
from bionomic._display.blocks import listing
from bionomic._model.grammar import Scope, parse
from bionomic._model.printing import text
from bionomic._model.system import TIME, symbol
from bionomic._model.typeset import Latex
from bionomic._proofs.checker.parametric.reasons import Line, Relation, Slope
from bionomic._proofs.checker.parametric.statement import KINDS, Statement
from bionomic._proofs.parametric.tidying import oriented, shortest

_KIND_WORDS = dict(zip(KINDS, ("positive", "nonnegative", "negative", "real"), strict=True))
_DERIVED = ("matrix", "divergence", "level", "values", "condition", "limit")
"""These come as the checker happened to build them. Other formulas keep the form in which they were proposed."""
_LATEX = Latex(widest=45)
_LATEX_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne"}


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

    def worded(fact: Any) -> Any:
        if isinstance(fact, Reason):
            facts = {name: short(one) if name in _DERIVED else one for name, one in fact.facts.items()}
            if fact.kind is Line.ONE_EQUATION:
                facts["equation"] = Relation(sp.collect(facts["equation"].left, facts["state"], short), "=")
            return say(fact.kind(**{name: worded(one) for name, one in facts.items()}))
        if isinstance(fact, Statement):
            return scope_text(fact, show)
        if isinstance(fact, sp.Basic | Relation | Slope):
            return show(fact)
        return tuple(map(worded, fact)) if isinstance(fact, tuple) else fact

    return tuple(map(worded, lines))


def proof_text(lines: Iterable[Reason], at: Mapping[str, float] | None = None) -> tuple[str, ...]:
    return sentences(lines, _plain, at)


def proof_latex(lines: Iterable[Reason], at: Mapping[str, float] | None = None) -> tuple[str, ...]:
    """With the formulas between dollar signs."""
    said = sentences(lines, lambda formula: f"${_typeset(formula)}$", at)
    return tuple(re.sub(r"\b(limsup|liminf) \$", r"$\\\1 ", one) for one in said)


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


def _typeset(formula: Any) -> str:
    match formula:
        case Relation(left, relation, right):
            return f"{_latex(left)} {_LATEX_RELATIONS.get(relation, relation)} {_latex(right)}"
        case Slope(quantity, relation, rate):
            inner = _latex(quantity) if quantity.is_Symbol else rf"\left({_latex(quantity)}\right)"
            return f"{{{inner}}}' {_LATEX_RELATIONS.get(relation, relation)} {_latex(rate)}"
        case sp.MatrixBase():
            rows = r" \\ ".join(" & ".join(map(_latex, row)) for row in formula.tolist())
            return rf"\begin{{pmatrix}}{rows}\end{{pmatrix}}"
    return _latex(formula)


def _latex(expression: sp.Expr) -> str:
    """From its text, so that the terms come in the same order, and long formulas can break."""
    names = tuple(one.name for one in expression.free_symbols - {TIME})
    return str(_LATEX.formula(parse(text(expression), Scope(parameters=names))))
