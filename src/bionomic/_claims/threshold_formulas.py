"""A threshold that is given as a formula, tested at other values of the parameters in it.

A misprint can be right by luck at the model's values, as a*b is for a/b when b = 1. The changes are small, and only the
same point counts, since elsewhere the bifurcation may not exist and the formula then says nothing. Where the formula
gives an equilibrium the right eigenvalues exactly, nothing need be searched for.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from bionomic._claims.judgement import Judgement, Values, consult
from bionomic._claims.printed import PrintedValues
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.thresholds import range_around, special_points
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.evidence import Finding, all_of
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibria, Equilibrium
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.exact import substitute
from bionomic._model.printing import text

_STEPS = (sp.Rational(1, 1000), sp.Rational(-1, 1000), sp.Rational(1, 20000), sp.Rational(-1, 20000))
"""Each parameter changes by some tens of these, as a share of its value."""
_ENOUGH = 2
_SAME_POINT = 0.3
"""The share by which the state may move, and still be that of the same bifurcation."""
_ROUNDED_ZERO = 1e-6
_EXACT_SECONDS = ProcessorSeconds(10)
_CRITICAL = {
    **dict.fromkeys(("fold", "transcritical", "pitchfork"), (1, 0)),
    **{"hopf": (0, 2), "bogdanov-takens": (2, 0), "zero-hopf": (1, 2)},
}
"""The kinds that their eigenvalues show, with how many are zero and how many imaginary."""


@dataclass(frozen=True)
class ClaimedThreshold:
    kind: str
    place: PrintedValues
    """At the model's values."""
    formulas: Mapping[str, sp.Expr]
    """For those in `place` that have one."""
    ties: Values
    """The parameters that are set to a formula in the others."""
    free: tuple[sp.Symbol, ...]
    """Those that the claim leaves free to change."""


def as_a_formula(model: Model, claimed: ClaimedThreshold, here: Judgement) -> Judgement:
    """`here` is the judgement at the model's own values."""
    if not here.finding.is_true:
        return here
    own, passed = model._system.assignment, 0
    free = [p for p in claimed.free if sp.Tuple(*claimed.formulas.values()).has(p)]
    random, state = np.random.default_rng(0), here.found["state"]
    for step in _STEPS:
        shares = (step * (10 + int(count)) for count in random.permutation(len(free) + 40))
        changes = {p: own[p] * (1 + share) or abs(share) for p, share in zip(free, shares, strict=False)}
        if (there := _judged_at(model, claimed, state, changes)).finding.is_false:
            # One changed parameter makes a plainer witness, and points to the misprint.
            alone = changes.items() if len(changes) > 1 and claimed.kind in _CRITICAL else ()
            plainer = (_judged_at(model, claimed, state, {p: value}) for p, value in alone)
            return next((one for one in plainer if one.finding.is_false), there)
        if (passed := passed + there.finding.is_true) == _ENOUGH:
            break
    if not passed:
        return replace(here, finding=Finding.unknown(Unsettled.FORMULA_UNTESTED()))
    return replace(here, reasons=(*here.reasons, Found.THRESHOLD_HOLDS(count=passed)))


def _judged_at(
    model: Model, claimed: ClaimedThreshold, state: Mapping[str, float], changes: Values
) -> Judgement:
    untested, values = (
        Judgement(Finding.unknown(Unsettled.FORMULA_UNTESTED())),
        model._system.assignment | changes,
    )
    try:
        exact = {name: substitute(formula, values) for name, formula in claimed.formulas.items()}
        tied = {p: substitute(tie, values) for p, tie in claimed.ties.items()}
        trial = model.with_values({p.name: text(value) for p, value in (changes | tied).items()})
        on_it = trial.with_values({name: text(value) for name, value in exact.items()})
    except ModelError:  # the formula or the equations have no meaning at these values
        return untested
    place = {name: claimed.place[name].moved_to(value) for name, value in exact.items()}
    found = None
    if (
        claimed.kind in _CRITICAL
        and len(place) == len(claimed.place)
        and not any(p.slack for p in place.values())
    ):
        found = consult(equilibria, on_it, time_limit=_EXACT_SECONDS)
        for one in found:
            if _is_near(one.state, state) and _is_critical(one, claimed.kind):
                return Judgement(one._exists())
    box = {name: range_around(one, None, claimed.kind) for name, one in {**claimed.place, **place}.items()}
    points, _, command = special_points(trial, claimed.kind, box, lambda _: True)
    if not (points := [point for point in points if _is_near(point.state, state)]):
        return untested
    fits = [all_of(one.admits(p.parameters[name], p.accuracy) for name, one in place.items()) for p in points]
    if not all(fit.is_false for fit in fits):
        return Judgement(next((fit for fit in fits if fit.is_true), untested.finding))
    point = min(points, key=lambda p: sum(abs(p.parameters[name] - one.value) for name, one in place.items()))
    given, shown = (
        {name: one.value for name, one in place.items()},
        {p.name: float(v) for p, v in changes.items()},
    )
    what = Found.WRONG_THRESHOLD(given=given, kind=claimed.kind, truth=point.parameters)
    gaps = {name: point.parameters[name] - value for name, value in given.items()}
    details = point.to_dict() | {"differences": gaps, "formula": given, "at": shown}
    finding = fits[0] if found is None else all_of([fits[0], _may_be_critical(found, claimed.kind)])
    return Judgement(finding, (Found.AT_VALUES(values=shown, what=what),), details, command, trial)


def _is_near(state: Mapping[str, float], other: Mapping[str, float]) -> bool:
    zero = _ROUNDED_ZERO * max(map(abs, other.values()), default=0) or _ROUNDED_ZERO
    return all(math.isclose(state[x], other[x], rel_tol=_SAME_POINT, abs_tol=zero) for x in other)


def _is_critical(point: Equilibrium, kind: str) -> bool:
    """An exact point's real part is given as 0 only if no precision tells it from 0."""
    on_axis = [value for value in point.eigenvalues or () if not value.real]
    return (
        point._existence.is_proved and (on_axis.count(0), len(on_axis) - on_axis.count(0)) == _CRITICAL[kind]
    )


def _may_be_critical(found: Equilibria, kind: str) -> Finding:
    """False if it is proved that no equilibrium has the eigenvalues that this kind needs, and otherwise unknown."""
    zeros, imaginary = _CRITICAL[kind]
    boxes = [((0, 0), (0, 0))] * zeros + [((0, 0), (-math.inf, math.inf))] * imaginary
    none = all_of([found._completeness, *(point._has_eigenvalues(boxes).negated() for point in found)])
    return none.negated() if none.is_true else Finding.unknown(Unsettled.INCOMPLETE())
