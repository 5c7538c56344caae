"""A set of parameter values and states, and what can be shown about all of it.

Every question is whether a system of inequalities has no solution. Unless that is evident, the certificate must hold a
lemma for it: some of the question's facts, and the moves that refute them.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

import sympy as sp
from flint import fmpq_mpoly_ctx

from bionomic._model.printing import text
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric import atoms
from bionomic._proofs.checker.parametric.algebra import Algebra, terms_text
from bionomic._proofs.checker.parametric.statement import put
from bionomic._proofs.checker.parametric.systems import (
    ANY,
    NEGATIVE,
    RELATIONS,
    Fact,
    Factor,
    Move,
    Polynomial,
    Signs,
    System,
    fact,
    is_refuted_by,
    reduced,
    times,
)

_LONGEST_LABEL = 80
_LONGEST_NUMBER = 10**1000
_NAMES = {signs: relation for relation, signs in RELATIONS.items()}
Values = Mapping[sp.Symbol, sp.Expr]


def quoted(expression: sp.Expr) -> str:
    """For a refusal. Very long numbers are rounded, since Python will not write them."""
    long = (one for one in expression.atoms(sp.Rational) if max(abs(one.p), one.q) > _LONGEST_NUMBER)
    return text(expression.xreplace({one: one.evalf() for one in long}))


class Unshown(Unproved):
    """The inequality that was left, and the region in which it should hold."""

    def __init__(self, region: "Region", condition: Condition) -> None:
        super().__init__("")
        self.region, self.condition = region, condition

    def __str__(self) -> str:
        return f"{quoted(self.condition[0])} {self.condition[1]} 0 was not shown"


class Lemmas:
    """The refutations that a certificate offers."""

    def __init__(self, algebra: Algebra, written: Iterable[Certificate] = ()) -> None:
        self.algebra, self.written = algebra, list(written)
        self.used: list[Certificate] = []
        self._checked: set[int] = set()
        self._labels: dict[Fact, str] = {}

    def refutes(self, facts: Mapping[str, Fact]) -> bool:
        """The facts come by label, with the one that denies the goal last."""
        for position, lemma in enumerate(self.written):
            if all(label in facts for label in lemma["facts"]):
                if position not in self._checked:
                    start = self.system([facts[label] for label in lemma["facts"]])
                    require(is_refuted_by(start, map(_move, lemma["moves"])), "a lemma is incomplete")
                    self._checked.add(position)
                self.used += [] if lemma in self.used else [lemma]
                return True
        return False

    def label(self, one: Fact) -> str:
        """The fact in writing, or its digest if that is long."""
        if one not in self._labels:
            signs, parts = one.signs, []
            for factor, power in one.factors:
                terms = self.algebra.terms(factor)
                signs = times(signs, NEGATIVE) if terms[0][1] < 0 and power == 1 else signs
                parts.append(f"({terms_text(terms, terms[0][1])}){'^2' if power == 2 else ''}")
            written = f"{'*'.join(sorted(parts))} {_NAMES[signs]} 0"
            is_short = len(written) <= _LONGEST_LABEL
            self._labels[one] = written if is_short else hashlib.sha256(written.encode()).hexdigest()
        return self._labels[one]

    def variables(self, facts: Iterable[Fact]) -> list[int]:
        return sorted({i for one in facts for i in one.variables}, key=self.algebra.names.__getitem__)

    def system(self, facts: Sequence[Fact]) -> list[System]:
        """In the variables that occur, ordered by name, so that moves mean the same in any run."""
        used = self.variables(facts)
        return list(_renumbered(tuple(facts), tuple(used), tuple(self.algebra.kinds[i] for i in used)))


@lru_cache(maxsize=4096)
def _renumbered(facts: tuple[Fact, ...], used: tuple[int, ...], kinds: tuple[Signs, ...]) -> list[System]:
    ring, places = fmpq_mpoly_ctx.get(("v", len(used)), "lex"), {i: place for place, i in enumerate(used)}

    def monomials(factor: Factor) -> list[list[tuple[int, int]]]:
        return sorted(sorted((places[i], power) for i, power in powers.items()) for powers, _ in factor.terms)

    def moved(factor: Factor) -> Polynomial:
        return ring.from_dict({tuple(powers.get(i, 0) for i in used): size for powers, size in factor.terms})

    def parts(one: Fact) -> list[tuple[Polynomial, int]]:
        ordered = sorted(one.factors, key=lambda pair: monomials(pair[0]))
        return [(moved(factor), power) for factor, power in ordered]

    return reduced(ring, kinds, [fact(parts(one), one.signs) for one in facts])


@lru_cache(maxsize=8192)
def _is_evidently_false(facts: tuple[Fact, ...], kinds: tuple[Signs, ...]) -> bool:
    return not reduced(None, kinds, facts)


def _move(written: str) -> Move:
    if not (found := re.fullmatch(r"([a-z3]+) (\d{1,4}) (\d{1,4})", written, re.ASCII)):
        raise Unproved("a move is malformed")
    return Move(found[1], int(found[2]), int(found[3]))


class Region:
    """Where some conditions hold. Each formula in a condition or a question must have a value there."""

    def __init__(self, lemmas: Lemmas, conditions: tuple[Condition, ...] = ()) -> None:
        self.lemmas, self.algebra, self.conditions = lemmas, lemmas.algebra, conditions

    def given(self, *conditions: Condition) -> "Region":
        return Region(self.lemmas, self.conditions + conditions)

    def facts(self) -> list[Fact] | None:
        """With what is known about their atoms. None if one of them evidently fails."""
        found: list[Fact] = []
        for expression, relation in self.conditions:
            if (more := self.algebra.facts(expression, RELATIONS[relation])) is None:
                return None
            found += more
        about: list[Fact] = []
        variables: set[int] = set()
        while not variables >= (now := {i for one in found + about for i in one.variables}):
            variables |= now
            known = atoms.facts_about(self.algebra, list(variables))
            about = [one for part, side in known for one in self.algebra.facts(part, RELATIONS[side]) or ()]
        return about + found

    def is_empty(self) -> bool:
        if (facts := self.facts()) is None or _is_evidently_false(tuple(facts), tuple(self.algebra.kinds)):
            return True
        return self.lemmas.refutes({self.lemmas.label(one): one for one in facts})

    def shows(self, expression: sp.Expr, relation: str) -> bool:
        return self.given((expression, _NAMES[ANY - RELATIONS[relation]])).is_empty()

    def demand(self, expression: sp.Expr, relation: str) -> None:
        if not self.shows(expression, relation):
            raise Unshown(self, (expression, relation))

    def sign(self, expression: sp.Expr) -> int | None:
        """The sign that it is shown to have throughout."""
        if self.algebra.is_zero(expression):
            return 0
        if self.algebra.is_evidently_positive(-expression):
            return -1
        return next((sign for sign in (1, -1) if self.shows(sign * expression, ">")), None)

    def demand_defined(self, *expressions: sp.Expr, at: Values | None = None) -> None:
        """There is no pole or branch point, so the formulas are smooth apart from kinks."""
        for part, relation in needs(self.algebra, expressions):
            self.demand(put(part, at) if at else part, relation)


def needs(algebra: Algebra, expressions: Iterable[sp.Expr]) -> Iterator[Condition]:
    """The conditions for formulas to be smooth. Inner parts go first, as the outer ones presuppose them."""
    for part in dict.fromkeys(part for one in expressions for part in _calls(one)):
        if isinstance(part, sp.log):
            yield part.args[0], ">"
        elif isinstance(part, sp.tan):
            yield sp.cos(part.args[0]), "!="
        elif isinstance(part, sp.asin | sp.acos):
            yield 1 - part.args[0] ** 2, ">"
        elif part.is_Pow:
            power = algebra.number(part.exp)
            if power is None or not power.is_Integer:
                yield part.base, ">"
            elif power < 0:
                yield part.base, "!="


@lru_cache(maxsize=20_000)
def _calls(node: sp.Expr) -> tuple[sp.Expr, ...]:
    """Its functions and powers, the inner ones first."""
    inner = dict.fromkeys(part for one in node.args for part in _calls(one))
    return tuple(inner) if node.is_Add or node.is_Mul or not node.args else (*inner, node)
