"""The report's section of theorems."""

from html import escape
from typing import Any

import sympy as sp

from bionomic._core.evidence import weakest
from bionomic._core.sections import Content, Headline, Markup, Picture, Topic
from bionomic._derivation.view import tree
from bionomic._model import Model
from bionomic._model.printing import text
from bionomic._model.typeset import pieces, wrapping
from bionomic._proofs.checker.parametric.reasons import Relation, Slope
from bionomic._proofs.parametric.view import sentences
from bionomic._theorems.analysis import theorems
from bionomic._theorems.view import said

_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠"}


def found_theorems(model: Model) -> Content | None:
    found = theorems(model)
    if not found.theorems:
        return Content(parts=found.undecided, command="theorems") if found.undecided else None
    entries = []
    for number, theorem in enumerate(found.theorems, start=1):
        statement = " ".join(sentences(said(found, theorem), _typeset, theorem.example))
        proof = "</li><li>".join(sentences(theorem._discovery.checked.lines, _typeset, theorem.example))
        folded = f"<details><summary>Proof</summary><ol><li>{proof}</li></ol></details>"
        entries.append(Markup(f"<p><b>Theorem {number}.</b> {statement}</p>{folded}"))
    count, applying = len(found.theorems), sum(bool(one.applies) for one in found.theorems)
    verb = "s hold" if count > 1 else " holds"
    words = f"{count} theorem{verb} for whole ranges of the parameters; the present values meet {applying}."
    headline = Headline(words, weakest(*(one.evidence for one in found.theorems)), Topic.THEORY)
    is_drawn = any(one.if_ and not one._discovery.is_starred for one in found.theorems)
    pictures = (
        [
            Picture.of(
                found._draw,
                "Where the hypotheses hold, with the other parameters at their values. Those with a star are left out.",
            )
        ]
        if is_drawn
        else []
    )
    return Content(
        (headline,),
        (Markup(f"<p>{sentences([found._scope], _typeset)[0]}</p>"), *entries, *pictures, *found.undecided),
        "theorems",
    )


def _typeset(formula: Any) -> str:
    match formula:
        case Relation(left, relation, right):
            return _related(text(left), relation, right)
        case Slope(quantity, relation, rate):
            return _related(text(quantity), relation, rate, "<mo>′</mo>")
        case sp.MatrixBase():
            cells = [["".join(pieces(tree(text(one)))) for one in row] for row in formula.tolist()]
            rows = "".join(f"<mtr><mtd>{'</mtd><mtd>'.join(row)}</mtd></mtr>" for row in cells)
            return wrapping([f"<mo>(</mo><mtable>{rows}</mtable><mo>)</mo>"])
    return wrapping(pieces(tree(text(formula))))


def _related(left: str, relation: str, right: sp.Expr, prime: str = "") -> str:
    sign = f'{prime}<mo form="infix">{escape(_SIGNS.get(relation, relation))}</mo>'
    *before, last = pieces(tree(left))
    return wrapping([*before, *pieces(tree(text(right)), last + sign)])
