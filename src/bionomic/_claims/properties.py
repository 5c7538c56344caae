"""Claims about the global properties that `prove` settles."""

import shlex
from dataclasses import replace

from bionomic._claims.claim import Check, Claim, Judgement, Origin, verdict_of
from bionomic._claims.states import with_positive
from bionomic._display.blocks import listing, state_text
from bionomic._dynamics.fates.attractor import attractor_from, describe, refuted_by
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.survey import region_of_interest, starts_in
from bionomic._dynamics.inputs import repeated
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import ATTRACTING
from bionomic._model import Model
from bionomic._proofs.analysis import shared_proofs
from bionomic._proofs.records import PROPERTIES

_TRIAL_STARTS = 16


def global_property(claim: Claim) -> Check:
    name = next(name for name in PROPERTIES if name in claim)
    wanted, model = claim.flag(name), claim.model
    offered = {key: claim.text(key) or None for key in ("lyapunov", "dulac")}

    def check() -> Judgement:
        judgement = counterexample(name, model, claim.origin, EquilibriumSweep(), simulate=False)
        if judgement is None:
            proofs = shared_proofs(model, *offered.values())
            options = " ".join(f"--{key} {shlex.quote(text)}" for key, text in offered.items() if text)
            # A claim that names its function stands or falls with that function.
            theorem = next(iter(proofs.offered.values()), getattr(proofs, name))
            verdict = verdict_of({"proved": True, "refuted": False}.get(theorem.verdict))
            details = {"state": theorem.state, "bounds": theorem.bounds}
            command = claim.command("prove", options)
            judgement = Judgement(verdict, theorem.reason, details, theorem.evidence == "proved", command)
        true = {"confirmed": True, "refuted": False}.get(judgement.verdict)
        return replace(judgement, verdict=verdict_of(None if true is None else true == wanted))

    return check


def counterexample(
    name: str, model: Model, origin: Origin, series: EquilibriumSweep, simulate: bool
) -> Judgement | None:
    """A quick refutation of a global property, from the equilibria or else from a few orbits."""
    if name in ("persistence", "global_stability") and model._system.autonomous and model._system.nonnegative:
        found, command = series.at(model), origin.command("equilibria", model)
        interior = with_positive(found, model.states)
        for point in found:
            lost = [state for state, value in point.state.items() if value == 0]
            if point.stability in ATTRACTING and lost and (name == "persistence" or interior):
                summary = f"Some positive starts converge to {state_text(point.state)}, which loses {listing(lost)}."
                if name == "global_stability":
                    summary += f" A start at {state_text(interior[0].state)} stays there."
                return Judgement(
                    "refuted", summary, {"state": point.state}, point.evidence == "proved", command
                )
        if (
            name == "global_stability"
            and interior
            and (len(interior) > 1 or interior[0].stability not in ("stable", "undecided"))
        ):
            summary = (
                "The interior equilibria are: "
                + "; ".join(f"{state_text(p.state)}, {p.stability}" for p in interior)
                + "."
            )
            return Judgement(
                "refuted", summary, {"state": interior[0].state}, interior[0].evidence == "proved", command
            )
    if not simulate:
        return None
    starts = starts_in(*region_of_interest(model), _TRIAL_STARTS, model._system.nonnegative)
    table = classify(model._system, starts, repeated(model, len(starts))[1], SURVEY._replace(steps=20_000))
    for row, start in enumerate(starts.tolist()):
        one = attractor_from(table, row, model.states)
        if (
            table.depleted[row].any()
            if name == "positivity"
            else name in refuted_by(one, model._system.nonnegative)
        ):
            witness = model.with_values(dict(zip(model.states, start, strict=True)))
            summary = f"From {state_text(witness.initial)} the system {describe(one)}."
            return Judgement(
                "refuted",
                summary,
                {"start": witness.initial, **one.to_dict()},
                False,
                origin.command("simulate", witness),
            )
    return None
