"""Whether some parameter values are among those that a theorem covers."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from bionomic._claims.inequalities import Inequality
from bionomic._claims.judgement import Values
from bionomic._claims.statements import ClaimedTheorem
from bionomic._exact.symbolic.decisions import has_sign
from bionomic._model import Model
from bionomic._model.exact import substitute
from bionomic._model.system import symbol
from bionomic._proofs.checker.certificate import require
from bionomic._proofs.checker.parametric.setting import SIGNS
from bionomic._proofs.checker.parametric.statement import Statement

_DIGITS = 30
_ROUNDING = sp.Rational(1, 10**14)
"""The relative error that a float may have."""


def require_example(
    model: Model, theorem: ClaimedTheorem, statement: Statement, example: Mapping[str, Any], name: str
) -> None:
    """A parameter that is left out has the model's value. Hypotheses about an equilibrium are not tested."""
    require(example.keys() <= model.parameters.keys(), f"{name} has a name that is not a parameter's")
    values = model.with_values(example)._system.assignment
    rounded = [symbol(key) for key, value in example.items() if isinstance(value, float)]
    for key, kind in statement.kinds.items():
        require(has_sign(values[symbol(key)], SIGNS[kind]).is_true, f"{name} has the wrong sign for {key}")
    for key, value in statement.values.items():
        require(_is_zero(symbol(key) - value, values, rounded), f"{name} has another value of {key}")
    for one in theorem.hypotheses:
        require(one.starred or _holds(one, values, rounded), f"{name} does not meet {one.text}")


def _holds(hypothesis: Inequality, values: Values, rounded: list[sp.Symbol]) -> bool:
    """Floats cannot lie exactly on an edge, so there they need only be as near as their rounding allows."""
    finding = hypothesis.holds(values)
    is_on_edge = finding.is_false and hypothesis.relation != ">"
    return finding.is_true or (is_on_edge and _is_zero(hypothesis.margin, values, rounded))


def _is_zero(margin: sp.Expr, values: Values, rounded: list[sp.Symbol]) -> bool:
    if has_sign(value := substitute(margin, values), (0,)).is_true:
        return True
    moved = (substitute(margin, values | {p: values[p] * (1 + _ROUNDING)}) for p in rounded if margin.has(p))
    return bool(abs(value.evalf(_DIGITS)) <= sum(abs((one - value).evalf(_DIGITS)) for one in moved))
