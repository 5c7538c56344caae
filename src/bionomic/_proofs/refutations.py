"""The properties that equilibria or a simulated orbit refute, for `prove` and for claims. No certificate is made."""

from collections.abc import Iterable
from itertools import compress

from bionomic._core.evidence import Finding, all_of, any_of
from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.result import refuted_by
from bionomic._dynamics.fates.table import FateTable
from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._proofs.reasons import Refutation
from bionomic._proofs.records import Theorem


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
    for subject, premise, reason in sorted(found, key=lambda one: not one[1].evidence.is_proved):
        if premise.is_true and subject not in refuted:
            refuted[subject] = Theorem(
                state=reason.facts["state"], _finding=premise.negated(), _reason=reason
            )
    return refuted


def from_orbit(model: Model, start: Floats, fates: FateTable, row: int) -> dict[str, Theorem]:
    """What the orbit from `start` refutes, whose fate is in this row."""
    fate, populations = attractor_from(fates, row, model.states), model._system.nonnegative
    if fate._reason is not None or (populations and start.min() <= 0):
        return {}
    state = FrozenDict(zip(model.states, start.tolist(), strict=True))
    reasons = dict.fromkeys(refuted_by(fate, populations), Refutation.SIMULATED_FATE(state=state, fate=fate))
    if spent := tuple(compress(model.states, fates.depleted[row])):
        reasons["positivity"] = Refutation.SIMULATED_EXIT(state=state, names=spent)
    finding = Finding.of(False, fate._evidence)
    return {name: Theorem(state=state, _finding=finding, _reason=reason) for name, reason in reasons.items()}
