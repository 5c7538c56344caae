"""Theorems in the model's symbols, taken as proofs about the model at its own values."""

import json
from typing import NamedTuple

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._proofs.checker.certificate import Box, Certificate, Entries, require, shaped
from bionomic._proofs.checker.parametric import check_theorem
from bionomic._proofs.checker.parametric.bounds import check_chain
from bionomic._proofs.checker.parametric.region import Lemmas
from bionomic._proofs.checker.parametric.setting import Setting
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.checker.vector_field import VectorField

_PROPERTIES = {"positivity", "boundedness", "persistence", "global_stability", "no_cycles"}
_DIGITS = 30
_MARGIN = sp.Rational(1, 10**20)
"""By this share an irrational level is moved outward, which covers its rounding."""


class Limit(NamedTuple):
    """The limsup of a weighted sum of states is at most the level, or the liminf of one state at least."""

    weights: dict[sp.Symbol, sp.Expr]
    is_upper: bool
    level: sp.Expr


class Accepted(NamedTuple):
    statement: Statement
    lines: tuple[Reason, ...]
    argument: Certificate
    """For the one conclusion."""
    setting: Setting

    @property
    def attractor(self) -> Certificate | None:
        """The argument that one equilibrium attracts every start, if there is one."""
        if self.statement.properties == ("global_stability",):
            return self.argument
        is_corollary = self.statement.properties in (("persistence",), ("no_cycles",))
        return self.argument["inner"] if is_corollary and self.argument["method"] == "attractor" else None


def accepted(field: VectorField, theorem: Certificate, *conclusions: str) -> Accepted:
    """The theorem holds at the model's values without hypotheses, and concludes just one of these."""
    key = json.dumps(theorem, sort_keys=True)
    if key not in field.accepted:
        field.accepted[key] = _accepted(field, theorem)
    found: Accepted = field.accepted[key]
    require(found.statement.conclusions[0] in conclusions, "the theorem concludes something else")
    return found


def lines_of(field: VectorField, certificate: Certificate) -> tuple[Reason, ...]:
    """The proof for a reader, if this accepted certificate is a theorem."""
    if certificate["method"] != "theorem":
        return ()
    theorem = shaped(certificate["theorem"], Entries, "theorem")
    return accepted(field, theorem, *_PROPERTIES, "count", "type").lines


def _accepted(field: VectorField, theorem: Certificate) -> Accepted:
    system = field.system
    statement = Statement.from_dict(theorem["statement"], system)
    own = {parameter.name: value for parameter, value in system.assignment.items()}
    is_own = all(
        own.get(name) == value and not value.has(sp.Float) for name, value in statement.values.items()
    )
    require(is_own and not statement.kinds, "the theorem is about other parameter values")
    require(not statement.hypotheses, "the theorem has hypotheses")
    require(len(statement.conclusions) == 1, "the theorem must have one conclusion")
    require(set(statement.properties) <= _PROPERTIES, "the theorem concludes no property")
    require(field.nonnegative and not field.jumps, "the states are not populations, or the equations jump")
    lines, argument = check_theorem(system, theorem).lines, theorem["arguments"][statement.conclusions[0]]
    require(argument["method"] != "cases", "given values leave no cases")
    setting = Setting(system, statement, lambda algebra: Lemmas(algebra, theorem["lemmas"]))
    return Accepted(statement, lines, argument, setting)


def limits(field: VectorField, theorem: Accepted) -> list[Limit]:
    """What the comparison steps of a theorem on boundedness or persistence show, in rational numbers."""
    chain = check_chain(theorem.setting, theorem.setting.flow, theorem.argument)
    chain.require_bounded()

    def rounded(formula: sp.Expr, outward: int) -> sp.Expr:
        value = formula.xreplace(field.system.assignment)
        if value.is_Rational:
            return value
        try:
            value = value.evalf(_DIGITS, strict=True)
        except sp.PrecisionExhausted:
            value = sp.nan
        require(value.is_Float and value > 0, "a level cannot be evaluated")
        return sp.Rational(value) * (1 + outward * _MARGIN)

    return [
        Limit(
            {x: rounded(weight, -1) for x, weight in one.weights.items()},
            one.is_upper,
            rounded(one.level, 1 if one.is_upper else -1),
        )
        for one in chain.bounds
    ]


def box(field: VectorField, theorem: Accepted) -> Box:
    found = limits(field, theorem)
    return [
        (
            max((one.level for one in found if x in one.weights and not one.is_upper), default=sp.S.Zero),
            min(one.level / one.weights[x] for one in found if x in one.weights and one.is_upper),
        )
        for x in field.states
    ]
