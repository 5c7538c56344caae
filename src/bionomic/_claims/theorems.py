"""Theorems: wherever some inequalities hold, so does a conclusion.

A theorem is attacked by trying parameter values that meet its hypotheses: first with one parameter changed,
which makes a witness easy to read, then with several, and just inside the hypotheses' edge, where a
condition that is slightly too weak fails. Floats only propose the values. They are then read as exact decimals, and
the hypotheses are decided exactly. The search can refute a theorem, never confirm it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import sympy as sp

from bionomic._claims.inequalities import Inequality, rounded
from bionomic._claims.judgement import AnalysisDeclinedError, Judgement, consult
from bionomic._claims.properties import refutation_by_equilibria, refutation_by_orbits
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import is_on_face, judge_face, on_face
from bionomic._core.evidence import Finding, all_of
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import Equilibrium
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._model.exact import substitute
from bionomic._model.printing import text
from bionomic._numerics.arrays import Flags, Floats

_TRIALS = 60
_DRAWS = 4000
_SPREAD = 10
"""Parameters without a range vary by up to this factor each way."""
_BISECTIONS = 30
_INSIDE = 1e-3
"""The share of the way back from the edge, so that rounding to six digits stays inside."""
_UNCHANGED = 1e-5
"""A value this close to the model's differs only by that rounding."""
Ranges = Mapping[str, tuple[sp.Expr, sp.Expr] | None]


@dataclass(frozen=True)
class ClaimedTheorem:
    hypotheses: Sequence[Inequality]
    ranges: Ranges
    """The parameters to vary, with their ends if given. Those are among the hypotheses too."""
    ties: Mapping[str, sp.Expr]
    """The parameters that are set to a formula in the others."""
    properties: Sequence[str]
    is_about_equilibria: bool
    positive: Sequence[str]
    count: int | None
    stability: str


def judge_theorem(model: Model, theorem: ClaimedTheorem) -> Judgement:
    tried, declined, sweep = 0, [], EquilibriumSweep()
    for changes in _candidates(model, [one for one in theorem.hypotheses if not one.starred], theorem.ranges):
        try:
            trial = model.with_values(changes)
            ties = {p: text(substitute(tie, trial._system.assignment)) for p, tie in theorem.ties.items()}
            trial = trial.with_values(ties) if ties and changes else trial
        except ModelError:  # the equations have no meaning at these values
            continue
        try:
            outcome = _trial(trial, theorem, sweep)
        except AnalysisDeclinedError as error:
            declined.append(str(error))
            continue
        if outcome and outcome.finding.is_false:
            changed = {p: value for p, value in trial.parameters.items() if value != model.parameters[p]}
            wording = Found.AT_VALUES if changed else Found.AT_OWN_VALUES
            said = wording(values=changed, what=Found.COUNTEREXAMPLE()), *outcome.reasons
            details = {"parameters": trial.parameters, **outcome.found}
            return replace(outcome, reasons=said, found=details, witness=outcome.witness or trial)
        tried += outcome is not None
    reasons = [Unsettled.NO_COUNTEREXAMPLE(tried=tried)]
    if declined:
        reasons.append(Unsettled.TRIALS_DECLINED(count=len(declined), error=declined[0]))
    return Judgement(Finding.unknown(reasons[0]), tuple(reasons), {"tried": tried})


def _trial(model: Model, theorem: ClaimedTheorem, sweep: EquilibriumSweep) -> Judgement | None:
    """False with a refutation, and otherwise unknown. None if the theorem says nothing at these values."""
    values, starred = model._system.assignment, [one for one in theorem.hypotheses if one.starred]
    premises = [one.holds(values) for one in theorem.hypotheses if not one.starred]
    if not all(premise.is_true for premise in premises):
        return None

    def is_meant(point: Equilibrium) -> Finding:
        return all_of([is_on_face(point, theorem.positive), *(one.holds(values, point) for one in starred)])

    refutations: list[Judgement | None] = []
    if theorem.is_about_equilibria or starred:
        found = consult(sweep.at, model)
        # A statement about an equilibrium's stability says nothing where there is none.
        if starred or (theorem.stability and theorem.count is None):
            if not (meant := tuple(p for p in on_face(found, theorem.positive) if is_meant(p).is_true)):
                return None
            premises += map(is_meant, meant)
            found = replace(found, equilibria=meant) if theorem.count is None else found
        if theorem.is_about_equilibria:
            refutations = [judge_face(found, theorem.positive, theorem.count, theorem.stability)]
    by_property = (
        refutation_by_equilibria(model, name, sweep) or refutation_by_orbits(model, name)
        for name in theorem.properties
    )
    for one in chain(refutations, by_property):
        if one and one.finding.is_false:
            return replace(one, finding=all_of([*premises, one.finding.negated()]).negated())
    return Judgement(Finding.unknown(Unsettled.NO_FAILURE()))


def _candidates(model: Model, hypotheses: list[Inequality], ranges: Ranges) -> Iterator[dict[str, float]]:
    """Changes of the parameters that meet the hypotheses, fewest changes first."""
    names, own = list(model.parameters), np.array(list(model.parameters.values()))
    margins = array_function(tuple(one.margin for one in hypotheses), model._system.parameters)
    random, draws = np.random.default_rng(0), np.tile(own, (_DRAWS, 1))
    yield {}
    if not ranges:
        return

    def meets(points: Floats) -> Flags:
        return np.asarray((margins(points) > 0).all(axis=1))

    # Every other draw changes one parameter, and the rest any number of them.
    breadth = np.where(np.arange(_DRAWS) % 2, random.integers(1, len(ranges) + 1, _DRAWS), 1)
    changed = random.random((_DRAWS, len(ranges))).argsort(axis=1).argsort(axis=1) < breadth[:, None]
    for (name, ends), chosen in zip(ranges.items(), changed.T, strict=True):
        shares, column = random.random(_DRAWS), names.index(name)
        if ends is None:
            values = (own[column] or 0.1) * _SPREAD ** (2 * shares - 1)
        else:
            values = float(ends[0]) + shares * float(ends[1] - ends[0])
        draws[chosen, column] = rounded(values[chosen], 3)
    good = meets(draws)
    inside, outside = draws[good], draws[~good]
    edge = np.empty((0, len(own)))
    if len(inside) and len(outside):  # a third of the trials lie just inside the edge, found by bisection
        far = outside[: _TRIALS // 3]
        near = np.tile(own, (len(far), 1)) if meets(own[None])[0] else np.resize(inside, far.shape)
        anchor = near.copy()
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            near = np.where(meets(middle)[:, None], middle, near)
            far = np.where(meets(middle)[:, None], far, middle)
        edge = rounded(near + _INSIDE * (anchor - near), 6)
        edge = np.where(np.abs(edge - own) <= _UNCHANGED * np.abs(own), own, edge)
    points = np.vstack([inside[: _TRIALS - len(edge)], edge])
    for row in np.argsort((points != own).sum(axis=1), kind="stable"):
        yield {names[column]: float(points[row, column]) for column in np.flatnonzero(points[row] != own)}
