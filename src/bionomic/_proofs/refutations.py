"""The properties that equilibria or a simulated orbit refute, for `prove` and for claims. No certificate is made."""

from collections.abc import Iterable, Mapping
from itertools import combinations, compress

import numpy as np

from bionomic._core.evidence import Finding, Numerical, all_of, any_of
from bionomic._core.reasons import Method
from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.result import Attractor, refuted_by
from bionomic._dynamics.fates.table import FateTable
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._proofs.reasons import Refutation
from bionomic._proofs.records import Theorem

_SAME_PLACE = 1e-3


def is_interior(model: Model, point: Equilibrium) -> bool:
    return not (model._system.nonnegative and point._absent)


def from_equilibria(model: Model, equilibria: Iterable[Equilibrium]) -> dict[str, Theorem]:
    """For each refuted property, the first refutation that is proved, or else the first numerical one."""
    points, refuted = list(equilibria), dict[str, Theorem]()
    # Some start tends to each of these: the point itself, or on the boundary an open set of positive ones.
    limits = [one._exists() if is_interior(model, one) else one._attracts() for one in points]
    found = []
    for point in points:
        state = point.state
        if is_interior(model, point):
            not_stable = point._has_stability("unstable", "neutral", "partly-attracting")
            reason = Refutation.NOT_STABLE(state=state, stability=point.stability)
            found.append(("global_stability", not_stable, reason))
            if len(model.states) == 2:
                found.append(("no_cycles", point._has_stability("neutral"), Refutation.CENTRE(state=state)))
        else:
            reason = Refutation.ATTRACTING_FACE(state=state, absent=point._absent)
            found.append(("persistence", point._attracts(), reason))
    for position, point in enumerate(points):
        if others := limits[:position] + limits[position + 1 :]:
            two_limits = all_of([limits[position], any_of(others)])
            found.append(("global_stability", two_limits, Refutation.TWO_LIMITS(state=point.state)))
    for point in points:
        reason = Refutation.NOT_STABLE_LIMIT(state=point.state)
        found.append(("global_stability", point._has_stability("partly-attracting"), reason))
    for subject, premise, reason in sorted(found, key=lambda one: not one[1].evidence.is_proved):
        if premise.is_true and subject not in refuted:
            refuted[subject] = Theorem(
                state=reason.facts["state"], _finding=premise.negated(), _reason=reason
            )
    return refuted


def from_orbit(model: Model, start: Floats, fates: FateTable, row: int) -> dict[str, Theorem]:
    """What the orbit from `start` refutes, whose fate is in this row."""
    fate, populations = attractor_from(fates, row, model.states), model._system.nonnegative
    has_caveat = fate._reason is not None
    if (has_caveat and not fates.depleted[row].any()) or (populations and start.min() <= 0):
        return {}
    state = FrozenDict(zip(model.states, start.tolist(), strict=True))
    refuted = [] if has_caveat else refuted_by(fate, populations)
    reasons = dict.fromkeys(refuted, Refutation.SIMULATED_FATE(state=state, fate=fate))
    if spent := tuple(compress(model.states, fates.depleted[row])):
        lost = ("positivity", "persistence") if populations else ("positivity",)
        reasons |= dict.fromkeys(lost, Refutation.SIMULATED_EXIT(state=state, names=spent))
    finding = Finding.of(False, Numerical(Method.SIMULATION()) if has_caveat else fate._evidence)
    return {name: Theorem(state=state, _finding=finding, _reason=reason) for name, reason in reasons.items()}


def from_rival_orbits(model: Model, starts: Mapping[int, Floats], fates: FateTable) -> dict[str, Theorem]:
    """Two starts inside the domain that come to rest at different places. Each row is a different attractor."""
    inside = {row: start for row, start in starts.items() if start.min() > 0 or not model._system.nonnegative}
    resting = [
        (FrozenDict(zip(model.states, start.tolist(), strict=True)), fate)
        for row, start in inside.items()
        if (fate := attractor_from(fates, row, model.states)).kind == "equilibrium" and fate._reason is None
    ]
    for (state, fate), (other, rival) in combinations(resting, 2):
        if not np.allclose([*fate.state.values()], [*rival.state.values()], rtol=_SAME_PLACE, atol=0):
            reason = Refutation.SIMULATED_RIVALS(state=state, fate=fate, other=other, rival=rival)
            finding = Finding.of(False, fate._evidence, rival._evidence)
            return {"global_stability": Theorem(state=state, _finding=finding, _reason=reason)}
    return {}


def from_unstable_cycle(cycle: Attractor) -> dict[str, Theorem]:
    reason = Refutation.UNSTABLE_CYCLE(period=cycle.period, state=cycle.state)
    theorem = Theorem(state=cycle.state, _finding=Finding.of(False, cycle._evidence), _reason=reason)
    return dict.fromkeys(("no_cycles", "global_stability"), theorem)
