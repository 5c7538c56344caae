"""Refutations that come without a certificate: from the analysis of equilibria, and from simulation."""

from collections.abc import Iterator

from bionomic._core.evidence import Evidence, Finding, Numerical
from bionomic._core.reasons import Method
from bionomic._display.blocks import listing, state_text
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import ATTRACTING
from bionomic._errors import AnalysisError
from bionomic._proofs.records import Theorem
from bionomic._proofs.search.ground import Ground


def from_equilibria(ground: Ground) -> Iterator[tuple[str, Theorem]]:
    """For the points that no ball or wedge covers, such as those with a zero eigenvalue."""
    certain = [
        point
        for point in ground.equilibria
        if isinstance(point.evidence, Evidence) and point.evidence.is_proved
    ]
    for point in certain:
        where = f"the equilibrium {state_text(point.state)}"
        attracts = point.stability in ATTRACTING
        found = []
        if attracts and point not in ground.inner:
            absent = listing(name for name, value in point.state.items() if value == 0)
            found.append(("persistence", f"An open set of starts loses {absent}, and tends to {where}."))
        if point in ground.inner and point.stability in ("unstable", "neutral", "partly-attracting"):
            found.append(
                ("global_stability", f"A start at {where} stays there, and it is {point.stability}.")
            )
        elif attracts and any(
            one != point and (one in ground.inner or one.stability == "stable") for one in certain
        ):
            found.append(("global_stability", f"Some starts tend to {where}, and others to another."))
        if point in ground.inner and point.stability == "neutral" and ground.size == 2:
            found.append(("no_cycles", f"Closed orbits surround {where}, which is a centre."))
        for subject, reason in found:
            yield (
                subject,
                Theorem(f"{reason} See `equilibria`.", point.state, _finding=Finding(False, point.evidence)),
            )


def from_simulation(ground: Ground) -> Iterator[tuple[str, Theorem]]:
    """Starts whose simulated fate contradicts a property."""
    from bionomic._dynamics.fates.attractor import attractor_from, describe, refuted_by
    from bionomic._dynamics.fates.survey import survey

    try:
        found = survey(ground.model)
    except AnalysisError:
        return
    refuted = Finding(False, Numerical(Method.SIMULATION()))
    for label in dict.fromkeys(found.labels.tolist()):
        fate = attractor_from(found.attractors, label, ground.model.states)
        start = found.starts[found.labels == label][-1]
        if fate.reason or (ground.setting.nonnegative and start.min() <= 0):
            continue
        state = FrozenDict(zip(ground.model.states, start.tolist(), strict=True))
        reason = f"In a simulation from {state_text(state)}, the system {describe(fate)}."
        depleted = found.attractors.depleted[label]
        if spent := listing(name for name, gone in zip(state, depleted, strict=True) if gone):
            ending = f"In a simulation from {state_text(state)}, {spent} runs out in a finite time."
            yield "positivity", Theorem(ending, state, _finding=refuted)
        for subject in refuted_by(fate, ground.setting.nonnegative):
            yield subject, Theorem(reason, state, _finding=refuted)
