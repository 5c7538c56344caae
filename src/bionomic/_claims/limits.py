"""Refuting claims about where all positive starts end: at a named equilibrium, or with some states lost."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from bionomic._claims.behaviour import cannot_rest
from bionomic._claims.judgement import Judgement, consult
from bionomic._claims.reasons import Found
from bionomic._claims.states import has_no_others, is_on_face, judge_face, on_face
from bionomic._core.evidence import Finding, all_of, any_of
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.fates.survey import region_of_interest, starts_in
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import repeated
from bionomic._equilibria.result import Equilibria, Equilibrium
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

# Few and short, since a theorem asks for them at each of its many sets of values.
_TRIAL_STARTS = 16
_TRIAL_EFFORT = SURVEY._replace(steps=20_000)
_GROWN = 1000
"""In an unbounded orbit, a state that has grown by this factor is not taken to be dying out."""


def trial_orbits(model: Model) -> tuple[Floats, FateTable]:
    starts = starts_in(*consult(region_of_interest, model), _TRIAL_STARTS, model._system.nonnegative)
    return starts, consult(classify, model._system, starts, repeated(model, len(starts))[1], _TRIAL_EFFORT)


def shown_by_orbit(model: Model, start: Floats, fate: Attractor, finding: Finding) -> Judgement | None:
    """None if exact signs show that the simulation is not to be trusted."""
    witness = model.with_values(dict(zip(model.states, start.tolist(), strict=True)))
    if cannot_rest(witness, fate):
        return None
    reason, details = Found.FATE(start=witness.initial, attractor=fate), {"start": witness.initial}
    return Judgement(finding, (reason,), details | fate.to_dict(), "simulate", witness)


def refutation_of_attractor(model: Model, found: Equilibria, positive: Collection[str]) -> Judgement | None:
    """Of the claim that an equilibrium with just these states positive attracts every positive start."""
    if (there := judge_face(found, positive, None)).finding.is_false:
        return there
    if elsewhere := _other_limit(model, found, lambda point: is_on_face(point, positive).negated()):
        return elsewhere
    repel = (point._attracts().negated() for point in on_face(found, positive))
    if (none_attracts := all_of([has_no_others(found, positive), *repel])).is_true:
        return replace(
            there, finding=none_attracts.negated(), reasons=(*there.reasons, Found.NONE_ATTRACTS())
        )
    return None


def refutation_by_instability(found: Equilibria) -> Judgement | None:
    """Of global stability, where no equilibrium at all attracts."""
    none_attracts = all_of([found._completeness, *(point._attracts().negated() for point in found)])
    if none_attracts.is_true:
        return Judgement(none_attracts.negated(), (Found.NOTHING_ATTRACTS(),), {}, "equilibria")
    return None


def refutation_of_extinction(
    model: Model, found: Equilibria | None, extinct: Collection[str]
) -> Judgement | None:
    """Of the claim that these states tend to 0 from every positive start. A forced model has no equilibria."""
    if found is not None and (elsewhere := refutation_by_other_limit(model, found, extinct)):
        return elsewhere
    return next(_survivals(model, extinct, trusts_rest=found is None or not found.complete), None)


def refutation_by_other_limit(model: Model, found: Equilibria, extinct: Collection[str]) -> Judgement | None:
    """Some positive start tends to an equilibrium at which one of these states is present."""
    return _other_limit(model, found, lambda point: any_of(point._has_sign(name, 1) for name in extinct))


def _other_limit(
    model: Model, found: Equilibria, is_other: Callable[[Equilibrium], Finding]
) -> Judgement | None:
    for point in found:
        is_inside = is_on_face(point, model.states)
        is_reached = point._attracts() if model._system.nonnegative and not is_inside.is_true else is_inside
        if (other := all_of([is_reached, is_other(point)])).is_true:
            reason = Found.OTHER_LIMIT(state=point.state)
            return Judgement(other.negated(), (reason,), {"state": point.state}, "equilibria")
    if (no_continuum := has_no_others(found, model.states)).is_false:
        return Judgement(no_continuum, (Found.CONTINUUM_INSIDE(),), {}, "equilibria")
    return None


def _survivals(model: Model, names: Collection[str], trusts_rest: bool) -> Iterator[Judgement]:
    """A slow decline can look like rest, so that counts only where the equilibria are not all known."""
    starts, fates = trial_orbits(model)
    for row, start in enumerate(starts):
        fate, first = attractor_from(fates, row, model.states), dict(zip(model.states, start, strict=True))
        if fate._reason is not None or start.min() <= 0 or fates.depleted[row].any():
            continue
        if fate.kind == "unbounded":
            survives = any(abs(fate.state[name]) > _GROWN * first[name] for name in names)
        elif model._system.nonnegative:
            survives = not set(names) <= set(fate.extinct) and (trusts_rest or fate.kind != "equilibrium")
        else:
            survives = any(max(fate.maximum[x], -fate.minimum[x]) * _GROWN > first[x] for x in names)
        if survives and (shown := shown_by_orbit(model, start, fate, Finding.of(False, fate._evidence))):
            yield shown
