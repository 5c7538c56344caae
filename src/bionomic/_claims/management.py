"""Claims about open access, sustainable maxima and optimal steady states."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bionomic._claims.claim import Check, Claim, Judgement, Printed, compare
from bionomic._display.blocks import number
from bionomic._economics.fishery import Fishery, missing
from bionomic._economics.optimum.steady_states import described_steady_states
from bionomic._economics.statics.analysis import economics
from bionomic._economics.statics.open_access import open_access as find_open_access


def _closest(claimed: Mapping[str, Printed], options: Sequence[Mapping[str, float]]) -> int:
    def distance(index: int) -> tuple[bool, float]:
        option = options[index]
        return not compare(claimed, option)[0], sum(
            value.misfit(option[name]) for name, value in claimed.items()
        )

    return min(range(len(options)), key=distance)


def _judge(
    claimed: Mapping[str, Printed], truth: Mapping[str, float], what: str, proved: bool, command: str
) -> Judgement:
    agrees, differences, words = compare(claimed, truth)
    details = {"values": dict(truth), "differences": differences}
    return Judgement("confirmed" if agrees else "refuted", f"{what} has {words}.", details, proved, command)


def open_access(claim: Claim) -> Check:
    fishery = Fishery.of(claim.model, "this claim")
    claimed = claim.numbers("open_access", (*claim.model.states, *(effort.name for effort in fishery.fleets)))

    def check() -> Judgement:
        (found, complete, notes), command = find_open_access(fishery), claim.command("economics")
        options = [{**one.state, **one.efforts} for one in found]
        if options and (complete or compare(claimed, options[_closest(claimed, options)])[0]):
            return _judge(
                claimed,
                options[_closest(claimed, options)],
                "The nearest open-access equilibrium",
                complete,
                command,
            )
        summary = " ".join(["No such open-access equilibrium was found.", *notes])
        return Judgement("refuted" if complete else "undecided", summary, {}, complete, command)

    return check


def maximum(claim: Claim) -> Check:
    key, fishery = "msy" if "msy" in claim else "mey", Fishery.of(claim.model, "this claim")
    flows = {"yield": fishery.terms.harvest, "rent": fishery.terms.rent}
    known = (
        *claim.model.states,
        *fishery.control_names,
        *(name for name, flow in flows.items() if flow is not None),
    )
    claimed = claim.numbers(key, known)

    def check() -> Judgement:
        found = economics(claim.model)
        best = found.to_dict()[key]
        if best is None:
            return Judgement(
                "undecided", f"No {key.upper()} was found: it needs controls, and a yield or a rent."
            )
        truth = {"yield": best["yield"], "rent": best["rent"], **best["state"], **best["controls"]}
        judgement = _judge(claimed, truth, key.upper(), False, claim.command("economics"))
        if judgement.verdict == "refuted" and not found.curves:
            summary = (
                f"{judgement.summary} The model is not smooth, so a higher maximum may have been missed."
            )
            return replace(judgement, verdict="undecided", summary=summary)
        return judgement

    return check


def optimal_steady_state(claim: Claim) -> Check:
    fishery = Fishery.managed(claim.model)
    claimed = claim.numbers("optimal_steady_state", (*claim.model.states, *fishery.control_names))
    if "discount" not in claim and fishery.terms.discount is None:
        raise missing("this claim", "discount")
    discount = (
        claim.printed(claim.entries["discount"], "discount").value
        if "discount" in claim
        else float(fishery.terms.discount or 0)
    )

    def check() -> Judgement:
        command = claim.command("optimize", f"--discount {discount:.12g}" * ("discount" in claim))
        found = described_steady_states(fishery, discount)
        if not found:
            return Judgement(
                "undecided", "No isolated steady state of Pontryagin's conditions was found.", command=command
            )
        options = [{**one.state, **one.controls} for one in found]
        index = _closest(claimed, options)
        what = f"At a discount rate of {number(discount)}, Pontryagin's steady state"
        judgement, point = _judge(claimed, options[index], what, False, command), found[index]
        if judgement.verdict == "confirmed" and (point.improving_period or point.second_order_holds is False):
            summary = f"{judgement.summary} But it is not optimal: an oscillation of the controls about it pays better."
            return Judgement("refuted", summary, judgement.found, False, command)
        return judgement

    return check
