"""Theorems and their proofs as text, and as LaTeX."""

from collections.abc import Iterator

import sympy as sp

from bionomic._core.reasons import Reason, say, zero_delays
from bionomic._display.blocks import Block, Table
from bionomic._model.system import symbol
from bionomic._model.typeset.text import escaped
from bionomic._proofs.checker.parametric.reasons import Relation
from bionomic._proofs.parametric.view import decimal, proof_latex, proof_text
from bionomic._theorems import wording
from bionomic._theorems.reasons import Says
from bionomic._theorems.result import FoundTheorem, Theorems


def said(result: Theorems, theorem: FoundTheorem) -> list[Reason]:
    """The statement, and what is known about it."""
    found, own = theorem._discovery, result._model.parameters
    sentences = [wording.statement_of(found, result._model.states), *wording.remarks(found)]
    if not theorem.if_:
        return sentences
    changes = tuple(
        Relation(symbol(name), "=", decimal(sp.Rational(repr(value))))
        for name, value in theorem.example.items()
        if value != own[name]
    )
    unmet = Says.DOES_NOT_APPLY(changes=changes)
    return [*sentences, {True: Says.APPLIES(), False: unmet, None: Says.MAY_APPLY()}[theorem.applies]]


def caveats(result: Theorems) -> list[Reason]:
    return zero_delays(result._model._dormant)


def blocks(result: Theorems) -> Iterator[Block]:
    yield from proof_text([result._scope]) if result.theorems else ["No theorem was found."]
    yield from map(say, caveats(result))
    for number, theorem in enumerate(result.theorems, start=1):
        proof = proof_text(theorem._discovery.checked.lines, theorem.example)
        rows = [
            ("", " ".join(proof_text(said(result, theorem), theorem.example))),
            *(("" if i else "proof", line) for i, line in enumerate(proof)),
        ]
        yield Table((f"Theorem {number}", ""), rows)
    yield from result.undecided


def fragment(result: Theorems) -> str:
    parts = [
        r"\begingroup\raggedright",
        *proof_latex([result._scope]),
        *(escaped(say(one)) for one in caveats(result)),
    ]
    for number, theorem in enumerate(result.theorems, start=1):
        statement, *remarks = proof_latex(said(result, theorem), theorem.example)
        proof = " ".join(proof_latex(theorem._discovery.checked.lines, theorem.example))
        parts += [
            rf"\medskip\noindent\textbf{{Theorem {number}.}} \textit{{{statement}}} {' '.join(remarks)}",
            rf"\smallskip\noindent\textit{{Proof.}} {proof}",
        ]
    return "\n\n".join([*parts, r"\par\endgroup"])
