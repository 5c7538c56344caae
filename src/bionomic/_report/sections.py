"""The sections of the report, in order. Each runs in the child process, and gives None if it does not apply."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

from bionomic._display.blocks import Table, listing, number, percent, state_text
from bionomic._equilibria import Equilibria, equilibria
from bionomic._model import Model
from bionomic._report.content import Content, Finding, Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bionomic._dynamics.simulation_result import Simulation


@lru_cache(maxsize=4)
def _simulation(model: Model) -> "Simulation":
    from bionomic._dynamics.simulation import simulate

    return simulate(model)


def time_series(model: Model) -> Content:
    simulation = _simulation(model)
    outcome = simulation._outcome()
    text = f"Starting from {state_text(model.initial)}: {outcome[0].lower()}{outcome[1:]}"
    undecided = simulation.fate == "undecided" and simulation.ending is None
    return Content(
        (Finding(text, "undecided" if undecided else "numerical"),),
        (
            outcome,
            Picture.of(simulation._draw, f"The states over time, from {state_text(model.initial)}."),
            simulation._evidence(),
        ),
        "simulate",
    )


def draw_overview(figure: "Figure", model: Model) -> None:
    from bionomic._dynamics.portrait import draw_portrait
    from bionomic._dynamics.survey import known_equilibria, survey

    if len(model.states) == 1 and not model._system.autonomous:
        _simulation(model)._draw(figure)
    else:
        draw_portrait(figure, model, _simulation(model), survey(model), known_equilibria(model))


def other_starts(model: Model) -> Content:
    from bionomic._dynamics.attractor import attractor_from, describe
    from bionomic._dynamics.survey import survey

    found = survey(model)
    total, own = len(found.labels), found.labels[0]
    outcomes = [
        (int((found.labels == label).sum()), attractor_from(found.attractors, label, model.states), label)
        for label in range(len(found.attractors.kind))
    ]
    outcomes.sort(key=lambda outcome: -outcome[0])
    findings = [
        Finding(
            f"{'The outcome depends on the start. ' if attractor.kind != 'undecided' and not rank else ''}"
            f"From {count} of {total} starts tried, the system {describe(attractor)}.",
            "undecided" if attractor.kind == "undecided" else "numerical",
        )
        for rank, (count, attractor, _) in enumerate(one for one in outcomes if one[2] != own)
    ]
    if len(outcomes) == 1 and (only := outcomes[0][1]).kind != "undecided":
        same = f"the same kind of outcome ({only.reason})" if only.reason else "the same outcome"
        findings = [Finding(f"All {total} starts tried lead to {same}.", "numerical")]
    box = listing(
        f"{name} from {number(low, 3)} to {number(high, 3)}"
        for name, low, high in zip(model.states, found.low, found.high, strict=True)
    )
    rows = [[f"{count} ({percent(count / total)})", describe(attractor)] for count, attractor, _ in outcomes]
    parts = [Table(["starts", "the system"], rows)]
    captions = {
        1: "The rate of change against the state. Arrows show which way it moves.",
        2: "The phase plane."
        + model._system.autonomous * " A state is momentarily constant on its nullcline.",
    }
    caption = captions.get(
        len(model.states), "Orbits in the first three states, and projections on pairs of states."
    )
    pictures = (
        [Picture.of(lambda figure: draw_overview(figure, model), caption)]
        if (len(model.states) > 1 or model._system.autonomous)
        else []
    )
    evidence = (
        f"Evidence: numerical. The starts are scattered over {box}"
        + model._system.nonnegative * ", half of them toward low numbers"
        + ". The counts are not probabilities, and an outcome that few starts lead to can be missed."
    )
    return Content(tuple(findings[:4]), (*pictures, *parts, evidence))


def steady_states(model: Model) -> Content:
    if not model._system.autonomous:
        return Content(parts=("The equations depend on time, so there are no equilibria to list.",))
    found = equilibria(model)
    return Content(tuple(_equilibrium_findings(found)), tuple(found._blocks()), "equilibria")


def _equilibrium_findings(found: Equilibria) -> list[Finding]:
    count = {0: "is no isolated equilibrium", 1: "is 1 equilibrium"}.get(
        len(found), f"are {len(found)} equilibria"
    )
    if found.complete:
        findings = [Finding(f"There {count}{', and no other' if len(found) else ''}.", "proved")]
    elif found.continua:
        sets = "; ".join(listing(continuum.equations) for continuum in found.continua[:3])
        findings = [Finding(f"There {count} besides a continuum of them, where {sets}.", "numerical")]
    else:
        findings = [
            Finding(f"As far as the search went there {count}; others are not ruled out.", "undecided")
        ]
    meanings = {
        "stable": "is stable: the system returns to it after a small disturbance",
        "partly-attracting": "attracts some of the starts near it, but not all",
        "neutral": "is neutral: nearby starts circle it for ever",
        "undecided": "has a stability that could not be decided",
    }
    for point in [point for point in found if point.stability in meanings][:6]:
        collapse = not any(point.state.values()) and point.stability != "neutral"
        subject = f"{'The empty state' if collapse else 'The equilibrium'} {state_text(point.state)}"
        evidence = "undecided" if point.stability == "undecided" else point.evidence
        findings.append(Finding(f"{subject} {meanings[point.stability]}.", evidence))
    if len(found) and all(point.stability == "unstable" for point in found):
        proved = all(point.evidence == "proved" for point in found)
        text = "It is unstable." if len(found) == 1 else "All of them are unstable."
        findings.append(Finding(text, "proved" if proved else "numerical"))
    return findings


SECTIONS: tuple[tuple[str, Callable[[Model], Content | None]], ...] = (
    ("Time series", time_series),
    ("Phase portrait", other_starts),
    ("Equilibria", steady_states),
)
