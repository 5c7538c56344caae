"""Claims about open access, sustainable maxima and optimal steady states."""

from bionomic._claims.judgement import IN_FLOATING_POINT, Judgement, consult, one_exists
from bionomic._claims.printed import PrintedValues, all_admit, compare, misfit
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import lies_at
from bionomic._core.evidence import Finding, all_of
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import described_steady_states
from bionomic._economics.optimum.result import PontryaginSteadyState
from bionomic._economics.statics.analysis import economics
from bionomic._economics.statics.open_access import find_open_access
from bionomic._economics.statics.result import OpenAccessEquilibrium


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
    found = consult(economics, fishery.model)
    if (best := found.msy if key == "msy" else found.mey) is None:
        return Judgement(Finding.unknown(Unsettled.NO_MAXIMUM(name=key.upper())))
    truth = {"yield": best.yield_, "rent": best.rent, **best.state, **best.controls}
    finding, values = all_admit(claimed, truth), compare(claimed, truth)
    if not held_steady_states(fishery).finished.is_true:
        finding = Finding.unknown(Unsettled.HIGHER_MAXIMUM())
    reason = Found.MAXIMUM(name=key.upper(), values=values)
    return Judgement(finding, (reason,), values._asdict(), "economics")


def judge_steady_state(fishery: Fishery, claimed: PrintedValues, discount: float, command: str) -> Judgement:
    def place(one: PontryaginSteadyState) -> dict[str, float]:
        return {**one.state, **one.controls}

    def will_do(one: PontryaginSteadyState) -> Finding:
        passes = False if one.improving_period else one.second_order_holds
        unknown = Finding.unknown(Unsettled.SECOND_ORDER())
        optimal = unknown if passes is None else Finding.of(passes, IN_FLOATING_POINT)
        return all_of([all_admit(claimed, place(one)), optimal])

    found = consult(described_steady_states, fishery, discount)
    if not found:
        return Judgement(Finding.unknown(Unsettled.NO_STEADY_STATE()), command=command)
    finding = one_exists(map(will_do, found), held_steady_states(fishery).finished)
    matches = [one for one in found if all_admit(claimed, place(one)).is_true]
    best = min(matches or found, key=lambda one: misfit(claimed, place(one), will_do(one)))
    values = compare(claimed, place(best))
    reasons = [Found.STEADY_STATE(discount=discount, values=values)]
    if matches and will_do(best).is_false:
        reasons.append(Found.NOT_OPTIMAL())
    return Judgement(finding, tuple(reasons), values._asdict(), command)
