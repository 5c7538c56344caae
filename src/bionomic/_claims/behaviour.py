"""Claims about what orbits do: a fate, chaos and bistability."""

from typing import Any

from bionomic._claims.claim import Check, Claim, Judgement, compare, verdict_of
from bionomic._claims.states import nearest
from bionomic._display.blocks import state_text
from bionomic._dynamics.fates import table as fate_table
from bionomic._dynamics.fates.attractor import Attractor, attractor_from, describe
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.fates.survey import survey
from bionomic._dynamics.lyapunov.analysis import lyapunov
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import ATTRACTING
from bionomic._proofs.analysis import shared_proofs

FATES = (*fate_table.KINDS[1:], "collapse")


def is_fate(attractor: Attractor, claimed: str) -> bool:
    return (
        len(attractor.extinct) == len(attractor.state) if claimed == "collapse" else attractor.kind == claimed
    )


def fate(claim: Claim) -> Check:
    """`chaos = true` is short for a chaotic fate, and `chaos = false` for any other."""
    model, negated = claim.model, "chaos" in claim and not claim.flag("chaos")
    kind = "chaotic" if "chaos" in claim else claim.text("fate", FATES)
    extinct = set(claim.names("extinct", model.states)) if "extinct" in claim else None
    state = claim.numbers("ends_at", model.states) if "ends_at" in claim else {}
    measures = {key: claim.printed(claim.entries[key], key) for key in ("period", "exponent") if key in claim}
    loops = claim.count("loops") if "loops" in claim else None

    def check() -> Judgement:
        attractor = attractor_from(own_fate(model), 0, model.states)
        command = claim.command("simulate")
        details: dict[str, Any] = attractor.to_dict()
        summary = f"From {state_text(model.initial)} the system {describe(attractor)}."
        if attractor.kind == "undecided":
            return Judgement("undecided", summary, details, command=command)
        holds = is_fate(attractor, kind) != negated
        holds &= extinct in (None, set(attractor.extinct)) and loops in (None, attractor.loops)
        if not holds or ("period" in measures and attractor.period is None):
            return Judgement("refuted", summary, details, command=command)
        truth, doubt = {"period": attractor.period or 0.0}, 0.0
        if "exponent" in measures:
            spectrum, command = lyapunov(model), claim.command("lyapunov")
            truth["exponent"], doubt = spectrum.exponents[0], 3 * spectrum.errors[0]
        near, gaps, words = compare(state, attractor.state)
        close, more_gaps, more_words = compare(measures, truth)
        details["differences"] = gaps | more_gaps
        summary += f" Found: {', '.join(filter(None, (words, more_words)))}." if state or measures else ""
        if (
            near
            and not close
            and "exponent" in measures
            and abs(more_gaps["exponent"]) <= measures["exponent"].slack + doubt
        ):
            return Judgement(
                "undecided", f"{summary} The exponent is not known that closely.", details, command=command
            )
        return Judgement("confirmed" if near and close else "refuted", summary, details, command=command)

    return check


def bistable(claim: Claim) -> Check:
    """True or false; or a list of the equilibria that are each said to attract."""
    model, named = claim.model, isinstance(claim.entries["bistable"], list)
    states = (
        [claim.numbers("bistable", model.states, one) for one in claim.items("bistable")] if named else []
    )
    wanted = named or claim.flag("bistable")

    def of_named() -> Judgement:
        found, command = equilibria(model), claim.command("equilibria")
        points = [nearest(found, state) for state in states]
        for point, state in zip(points, states, strict=True):
            if point is None or not compare(state, point.state)[0]:
                where = "" if point is None else f" The nearest is {compare(state, point.state)[2]}."
                verdict = verdict_of(False if found.complete else None)
                return Judgement(
                    verdict, f"One of them is not among the equilibria.{where}", {}, found.complete, command
                )
        known = [point for point in points if point is not None]
        summary = (
            "; ".join(
                f"{compare(state, point.state)[2]} is {point.stability}"
                for point, state in zip(known, states, strict=True)
            )
            + "."
        )
        details = {"equilibria": [{"state": point.state, "stability": point.stability} for point in known]}
        stabilities = {point.stability for point in known}
        proved = all(point.evidence == "proved" for point in known)
        if stabilities & {"unstable", "neutral"} or len(set(known)) < 2:
            return Judgement("refuted", summary, details, proved, command)
        return Judgement(
            "undecided" if "undecided" in stabilities else "confirmed", summary, details, proved, command
        )

    def check() -> Judgement:
        resting = (
            [p for p in equilibria(model) if p.stability in ATTRACTING] if model._system.autonomous else []
        )
        if len(resting) > 1:
            summary = f"Both {state_text(resting[0].state)} and {state_text(resting[1].state)} attract."
            proved = all(p.evidence == "proved" for p in resting[:2])
            details = {"states": [p.state for p in resting]}
            return Judgement(
                "confirmed" if wanted else "refuted", summary, details, proved, claim.command("equilibria")
            )
        table = survey(model).attractors
        seen = [
            attractor_from(table, row, model.states)
            for row in range(len(table.kind))
            if table.reason[row] == fate_table.NO_REASON
        ]
        seen = [one for one in seen if one.kind != "unbounded"]
        if len(seen) > 1:
            summary = f"From some starts the system {describe(seen[0])}; from others it {describe(seen[1])}."
            more = {"attractors": [one.to_dict() for one in seen]}
            return Judgement(
                "confirmed" if wanted else "refuted", summary, more, False, claim.command("basins")
            )
        if shared_proofs(model).global_stability.verdict == "proved":
            summary = "One equilibrium attracts every positive start."
            return Judgement("refuted" if wanted else "confirmed", summary, {}, True, claim.command("prove"))
        return Judgement("undecided", "No second attractor was found, and none was ruled out.")

    return of_named if named else check
