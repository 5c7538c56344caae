"""The report's sections on what the populations do, from the model's start and from others."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from bionomic._core.evidence import Evidence
from bionomic._core.sections import Content, Headline, Picture, Topic, continuing
from bionomic._core.study import once
from bionomic._display.blocks import Table, percent, ranges_text, state_text
from bionomic._dynamics.fates.attractor import Attractor, attractor_from, describe, refuted_by
from bionomic._dynamics.fates.survey import known_equilibria, survey
from bionomic._dynamics.simulation.analysis import simulate
from bionomic._dynamics.simulation.portrait import draw_portrait
from bionomic._dynamics.simulation.result import Simulation
from bionomic._equilibria.result import ATTRACTING
from bionomic._model import Model
from bionomic._numerics.arrays import Integers

_MOST_OUTCOMES = 5


@once
def _simulation(model: Model) -> Simulation:
    return simulate(model)


def _starts_inside(model: Model) -> bool:
    return not model._system.nonnegative or all(model.initial.values())


def _inner_labels(model: Model) -> Integers:
    """The survey's outcomes, without that of an own start on the boundary, which may attract nothing inside."""
    return survey(model).labels[0 if _starts_inside(model) else 1 :]


def _refutations(model: Model, attractor: Attractor) -> dict[str, bool]:
    return dict.fromkeys(refuted_by(attractor, model._system.nonnegative), False)


def time_series(model: Model) -> Content:
    simulation = _simulation(model)
    outcome = simulation._outcome()
    text = f"Starting from {state_text(model.initial)}: {continuing(outcome)}"
    if not (inside := _starts_inside(model)):
        text += " This start lies on the boundary, so statements about positive starts do not cover it."
    undecided = simulation.fate == "undecided" and simulation.ending is None
    shows = _refutations(model, simulation.attractor) if inside else {}
    return Content(
        (Headline(text, "undecided" if undecided else "numerical", Topic.OUTLOOK, shows),),
        (
            outcome,
            Picture.of(simulation._draw, f"The states over time, from {state_text(model.initial)}."),
            simulation._evidence(),
        ),
        "simulate",
    )


def draw_overview(figure: Figure, model: Model) -> None:
    if len(model.states) == 1 and not model._system.autonomous:
        _simulation(model)._draw(figure)
    else:
        draw_portrait(figure, model, _simulation(model), survey(model), known_equilibria(model))


class _Outcome(NamedTuple):
    starts: int
    attractor: Attractor
    own: bool
    """Whether the model's own start leads to it."""


def _other_outcomes(model: Model, outcomes: list[_Outcome]) -> Iterator[Headline]:
    total, opening = sum(one.starts for one in outcomes), "The outcome depends on the start. "
    if len(outcomes) == 1 and outcomes[0].own and (only := outcomes[0].attractor).kind != "undecided":
        same = f"the same kind of outcome ({only.reason})" if only.reason else "the same outcome"
        suggests = (
            [] if only.extinct or only.kind == "unbounded" else ["positivity", "boundedness", "persistence"]
        )
        yield Headline(
            f"All {total} starts tried lead to {same}.", "numerical", Topic.OUTLOOK, {}, tuple(suggests)
        )
    # One decided outcome beside an undecided own start shows no dependence.
    several = sum(one.attractor.kind != "undecided" for one in outcomes) > 1
    for starts, attractor, own in outcomes:
        if not own:
            decided = attractor.kind != "undecided"
            text = f"From {starts} of {total} starts tried, the system {describe(attractor)}."
            if decided and several:
                text, opening = opening + text, ""
            evidence: Evidence = "numerical" if decided else "undecided"
            yield Headline(text, evidence, Topic.OUTLOOK, _refutations(model, attractor))
    for point in known_equilibria(model) or ():
        if point.stability in ATTRACTING and not any(
            np.allclose(list(one.attractor.state.values()), list(point.state.values()), rtol=1e-3, atol=0)
            for one in outcomes
        ):
            text = f"Some starts near {state_text(point.state)} end there, although none of those tried was seen to."
            yield Headline(text, point.evidence, Topic.OUTLOOK)


def other_starts(model: Model) -> Content:
    found = survey(model)
    counts = np.bincount(_inner_labels(model))
    total = int(counts.sum())
    outcomes = sorted(
        (
            _Outcome(
                int(count), attractor_from(found.attractors, label, model.states), label == found.labels[0]
            )
            for label, count in enumerate(counts)
            if count
        ),
        key=lambda outcome: -outcome.starts,
    )
    box = ranges_text(dict(zip(model.states, zip(found.low, found.high, strict=True), strict=True)), 3)
    rows = [
        [f"{one.starts}\u00a0({percent(one.starts / total)})", describe(one.attractor)] for one in outcomes
    ]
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
    return Content(
        tuple(islice(_other_outcomes(model, outcomes), _MOST_OUTCOMES)), (*pictures, *parts, evidence)
    )
