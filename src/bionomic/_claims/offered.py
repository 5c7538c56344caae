"""Refuting the Lyapunov or Dulac function that a theorem offers. That says nothing about the property."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from bionomic._claims.attack import Attack
from bionomic._claims.inequalities import Inequality
from bionomic._claims.judgement import AnalysisDeclinedError, Judgement, consult
from bionomic._claims.reasons import Found
from bionomic._claims.states import has_no_others, on_face
from bionomic._claims.trials import exact_text, model_at
from bionomic._core.evidence import Finding, all_of
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._model.evaluator import slope
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.parametric.analysis import proposed
from bionomic._proofs.parametric.suspects import Suspect, function_suspects


def refutation_of_function(attack: Attack, statement: Statement) -> Judgement | None:
    """By a state where a Lyapunov function rises, or two where a divergence has opposite signs."""
    theorem, system = attack.theorem, attack.model._system
    offers = {"global_stability": theorem.lyapunov, "no_cycles": theorem.dulac}
    for name, function in offers.items():
        if function is None or name not in theorem.properties or not system.autonomous:
            continue
        is_lyapunov = name == "global_stability"
        for suspect in proposed(function_suspects, system, statement, is_lyapunov) or ():
            with suppress(AnalysisDeclinedError):
                if found := _judged(attack, suspect, function, is_lyapunov):
                    return found
    return None


def _judged(attack: Attack, suspect: Suspect, function: sp.Expr, is_lyapunov: bool) -> Judgement | None:
    theorem = attack.theorem
    trial = model_at(attack.model, suspect.values, theorem.ranges, theorem.ties)
    if trial is None or (premises := attack.premises(trial)) is None:
        return None
    rates = zip(trial._system.states, trial._system.rates, strict=True)
    change = sp.Add(*(slope(function, x) * f if is_lyapunov else slope(function * f, x) for x, f in rates))
    starred = {star: name for star, name in theorem.starred.items() if function.has(star)}
    places = [{x.name: exact_text(value) for x, value in state.items()} for state in suspect.states]
    for point, is_the_one in _centres(attack, trial, is_lyapunov) if starred else [(None, premises)]:
        signs = [
            Inequality("", side * change, ">", starred, (function,)).holds(
                {**trial._system.assignment, **state}, point
            )
            for side, state in zip((1, -1), suspect.states, strict=False)
        ]
        if (fails := all_of([premises, is_the_one, *signs])).is_true:
            if is_lyapunov:
                reason, details = Found.RISES(values=places[0]), {}
            else:
                reason = Found.CHANGES_SIGN(values=places[0], opposite=places[1])
                details = {"exact_opposite": places[1]}
            state = {x.name: float(value) for x, value in suspect.states[0].items()}
            found = {"state": state, "exact_state": places[0], **details}
            return attack.at(trial, Found.WRONG_FUNCTION, Judgement(fails.negated(), (reason,), found))
    return None


def _centres(attack: Attack, trial: Model, is_lyapunov: bool) -> Iterator[tuple[Equilibrium, Finding]]:
    """The equilibria that the stars can only stand for."""
    found = consult(attack.sweep.at, trial)
    if attack.starred:
        yield from ((point, point._exists()) for point in attack.meant(trial))
    elif is_lyapunov:  # no other can attract every start
        inside = on_face(found, trial.states)
        yield from ((point, point._exists() if point in inside else point._attracts()) for point in found)
    elif len(inside := on_face(found, trial.states)) == 1:
        yield inside[0], has_no_others(found, trial.states)
