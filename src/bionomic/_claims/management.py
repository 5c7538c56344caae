"""Claims about open access, sustainable maxima and optimal steady states."""

from typing import NamedTuple

import numpy as np

from bionomic._claims.judgement import IN_FLOATING_POINT, Judgement, consult, one_exists
from bionomic._claims.printed import PrintedValues, all_admit, compare, misfit
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import lies_at
from bionomic._core.evidence import Finding, Undecided, all_of
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.optimum.analysis import described_steady_states
from bionomic._economics.optimum.result import PontryaginSteadyState
from bionomic._economics.pontryagin import nearest_tied, steady_state_candidates
from bionomic._economics.scatter import scales
from bionomic._economics.statics.analysis import economics
from bionomic._economics.statics.maxima import maximum
from bionomic._economics.statics.open_access import find_open_access
from bionomic._economics.statics.result import OpenAccessEquilibrium
from bionomic._economics.statics.ties import coordinate, flow_of, nearest_equal, pull

_TIED_STARTS = 8  # a tied set may be in several pieces


def judge_open_access(fishery: Fishery, claimed: PrintedValues) -> Judgement:
    def will_do(one: OpenAccessEquilibrium) -> Finding:
        return all_of([Finding(True, one._evidence), lies_at(one._point, claimed)])

    found = consult(find_open_access, fishery)
    finding = one_exists(map(will_do, found.points), found.complete)
    if not found.points or not finding.evidence.is_decided:
        return Judgement(finding, (Found.NO_OPEN_ACCESS(), *found.remarks), {}, "economics")
    best = min(found.points, key=lambda one: misfit(claimed, one._point.state, will_do(one)))
    values = compare(claimed, {**best.state, **best.efforts})
    return Judgement(finding, (Found.OPEN_ACCESS(values=values),), values._asdict(), "economics")


def judge_maximum(fishery: Fishery, key: str, claimed: PrintedValues) -> Judgement:
    """`key` is msy or mey. A search that did not finish may have missed a higher maximum, so it decides nothing."""
    found, name, fishery = consult(economics, fishery.model), key.upper(), fishery.as_populations
    if (best := found.msy if key == "msy" else found.mey) is None:
        return Judgement(Finding.unknown(Unsettled.NO_MAXIMUM(name=name)))
    truth = {"yield": best.yield_, "rent": best.rent, **best.state, **best.controls}
    finding = all_admit(claimed, truth)
    if not best.unique and finding.is_false and best.evidence.is_decided:
        finding, truth = _among_tied_maxima(fishery, key, claimed, truth)
    values = compare(claimed, truth)
    reasons = [Found.MAXIMUM(name=name, values=values)]
    if isinstance(best.evidence, Undecided):
        finding = Finding.unknown(Unsettled.MAXIMUM_UNDECIDED(why=best.evidence.reason))
    else:
        reasons += [Found.TIED()] * (not best.unique) + [Found.SUPREMUM()] * (not best.attained)
    if not held_steady_states(fishery).finished.is_true:
        finding = Finding.unknown(Unsettled.HIGHER_MAXIMUM())
    return Judgement(finding, tuple(reasons), values._asdict(), "economics")


def _boxes(claimed: PrintedValues) -> list[dict[str, tuple[float, float]]]:
    """The claimed values themselves, whose nearest optimum is the one to show; then all that they admit."""
    return [
        {
            name: (one.value - share * one.allowed, one.value + share * one.allowed)
            for name, one in claimed.items()
        }
        for share in (0, 1)
    ]


def _among_tied_maxima(
    fishery: Fishery, key: str, claimed: PrintedValues, truth: dict[str, float | None]
) -> tuple[Finding, dict[str, float | None]]:
    """Whether some point of the optimal set has the claimed values, and the values at the nearest."""
    found, own = maximum(fishery, key), "yield" if key == "msy" else "rent"
    assert found is not None
    if own in claimed and (agrees := claimed[own].admits(truth[own])).is_false:
        return agrees, truth
    names = (*fishery.model.states, *fishery.control_names)
    terms = {"yield": fishery.terms.harvest, "rent": fishery.terms.rent}
    flows = {name: Hamiltonian(fishery, flow) for name, flow in terms.items() if flow is not None}
    measures = {name: flow_of(flow) for name, flow in flows.items()}
    measures |= {name: coordinate(index) for index, name in enumerate(names)}
    sizes = dict(zip(names, np.concatenate(scales(fishery)), strict=True))
    units = {
        name: abs(one.value) or sizes.get(name) or abs(truth[name] or 1) for name, one in claimed.items()
    }
    for box in _boxes(claimed):
        pulls = [pull(measures[name], *ends, units[name]) for name, ends in box.items()]
        finding, point = nearest_equal(flows[own], found, pulls, _TIED_STARTS)
        truth = {name: float(fishery.flow(flow.objective, *point)) for name, flow in flows.items()}
        truth |= {**fishery.named_states(point[0]), **fishery.named_controls(point[1])}
        if finding.is_false and (agrees := all_admit(claimed, truth)).is_true:
            return agrees, truth
        if finding.is_true:
            break
    return Finding.unknown(Unsettled.TOO_CLOSE()) if finding.holds is None else finding, truth


class _Placed(NamedTuple):
    """A steady state as it bears on a claim. Of a tied set, it is the member nearest the claim."""

    described: PontryaginSteadyState
    place: dict[str, float]
    matches: Finding
    tied: bool


def _placed(fishery: Fishery, one: PontryaginSteadyState, claimed: PrintedValues) -> _Placed:
    place = {**one.state, **one.controls}
    matches, candidates = (
        all_admit(claimed, place),
        steady_state_candidates(fishery, one.discount, {}).isolated,
    )
    tied = [
        each for each in candidates if not each.unique and [*each.state, *each.controls] == [*place.values()]
    ]
    for box in _boxes(claimed) if tied else ():
        if matches.is_false:
            ends = np.array([box.get(name, (-np.inf, np.inf)) for name in place]).T
            member, reached = nearest_tied(
                Hamiltonian(fishery, fishery.terms.rent), tied[0], one.discount, *ends
            )
            place = {**fishery.named_states(member.state), **fishery.named_controls(member.controls)}
            matches = Finding(True, IN_FLOATING_POINT) if reached else all_admit(claimed, place)
    return _Placed(one, place, matches, bool(tied))


def judge_steady_state(fishery: Fishery, claimed: PrintedValues, discount: float, command: str) -> Judgement:
    def will_do(one: _Placed) -> Finding:
        passes = False if one.described.improving_period else one.described.second_order_holds
        unknown = Finding.unknown(Unsettled.SECOND_ORDER())
        return all_of([one.matches, unknown if passes is None else Finding.of(passes, IN_FLOATING_POINT)])

    fishery = fishery.as_populations
    found = [_placed(fishery, one, claimed) for one in consult(described_steady_states, fishery, discount)]
    if not found:
        return Judgement(Finding.unknown(Unsettled.NO_STEADY_STATE()), command=command)
    finding = one_exists(map(will_do, found), held_steady_states(fishery).finished)
    matches = [one for one in found if one.matches.is_true]
    best = min(matches or found, key=lambda one: misfit(claimed, one.place, will_do(one)))
    values = compare(claimed, best.place)
    reasons = [Found.STEADY_STATE(discount=discount, values=values)] + [Found.TIED()] * best.tied
    if matches and will_do(best).is_false:
        reasons.append(Found.NOT_OPTIMAL())
    return Judgement(finding, tuple(reasons), values._asdict(), command)
