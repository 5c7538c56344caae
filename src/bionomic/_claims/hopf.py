"""Refuting a theorem against cycles by a Hopf point, where the cycles are too small or slow to simulate.

If a pair of eigenvalues crosses the imaginary axis at a speed that is not zero, there are cycles at values as near as
one likes (Hopf's theorem; the test is that of Liu, "Criterion of Hopf bifurcations without using eigenvalues"). The
point must be rational and strictly inside the hypotheses, and the model must have two or three states.
"""

import sympy as sp

from bionomic._claims.attack import Attack
from bionomic._claims.judgement import Judgement, Values, conditions_for_a_value, evaluated
from bionomic._claims.reasons import Found
from bionomic._claims.trials import exact_text, model_at
from bionomic._core.evidence import Finding, all_of
from bionomic._exact.symbolic.decisions import has_sign
from bionomic._model import Model
from bionomic._model.functions import NOT_SMOOTH
from bionomic._model.system import symbol
from bionomic._proofs.checker.parametric.stability import hurwitz
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.parametric.analysis import proposed
from bionomic._proofs.parametric.suspects import hopf_suspects


def refutation_by_hopf_point(attack: Attack, statement: Statement) -> Judgement | None:
    theorem, system = attack.theorem, attack.model._system
    is_interior = not attack.starred or set(theorem.positive) == set(system.names)
    if not (
        "no_cycles" in theorem.properties
        and is_interior
        and system.autonomous
        and len(system.states) in (2, 3)
    ):
        return None
    for suspect in proposed(hopf_suspects, system, statement) or ():
        if (trial := model_at(attack.model, suspect.values, theorem.ranges, theorem.ties)) is None:
            continue
        (state,) = suspect.states
        for name in theorem.ranges:
            crosses = _crosses(attack, trial, dict(state), symbol(name))
            if crosses is not None and crosses.is_true:
                exact = {x.name: exact_text(value) for x, value in state.items()}
                found = {"state": {x.name: float(value) for x, value in state.items()}, "exact_state": exact}
                reason = Found.CYCLES_NEARBY(values=exact, parameter=name)
                return attack.at(
                    trial, Found.HOPF_INSIDE, Judgement(crosses.negated(), (reason,), found, "equilibria")
                )
    return None


def _crosses(attack: Attack, trial: Model, state: Values, moved: sp.Symbol) -> Finding | None:
    """Whether there is a Hopf point as this parameter moves, with room for it to move both ways."""
    theorem, system = attack.theorem, trial._system
    ties = {symbol(name): tie for name, tie in theorem.ties.items()}
    stars = {star: symbol(name) for star, name in theorem.starred.items()}
    values, rates = system.assignment | state, sp.Matrix(system.rates).xreplace(ties)
    moving = [one for one in theorem.hypotheses if one.starred or one.margin.xreplace(ties).has(moved)]
    formulas = sp.Tuple(*rates, *(part for one in moving for part in (one.margin, *one.parts)))
    formulas = formulas.xreplace(ties | stars)
    if formulas.has(*NOT_SMOOTH, sp.tan) or any(one.relation == "=" for one in moving):
        return None
    jacobian = rates.jacobian(system.states)
    tests = hurwitz(jacobian.tolist())
    crossing = tests.pop(0 if len(system.states) == 2 else 2)
    positive = [*state.values(), *tests, *(one.margin.xreplace(ties | stars) for one in moving)]
    positive += [moved**2] if theorem.ranges[moved.name] is None else []
    findings = [
        *(has_sign(part, signs - {0}) for part, signs in conditions_for_a_value(formulas, values)),
        *(one.holds(values) for one in theorem.hypotheses if one not in moving),
    ]
    if findings and not all_of(findings).is_true:
        return None
    findings += [has_sign(evaluated(one, values), [1]) for one in positive]
    findings += [has_sign(evaluated(one, values), [0]) for one in (*rates, crossing)]
    if not all_of(findings).is_true:
        return None
    # By the implicit function theorem, this is the crossing's speed times the Jacobian's determinant.
    speed = sp.Matrix([*rates, crossing]).jacobian([*system.states, moved]).xreplace(values).det("berkowitz")
    return all_of([*findings, has_sign(speed, [-1, 1])])
