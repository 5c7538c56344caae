"""The report's sections on what the populations do, from the model's start and from others."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
from matplotlib.figure import Figure

from bionomic._core import techniques
from bionomic._core.evidence import Numerical
from bionomic._core.reasons import Method
from bionomic._core.sections import (
    Content,
    Headline,
    Picture,
    Role,
    Sight,
    Topic,
    apart_from,
    continuing,
)
from bionomic._display.blocks import Table, percent, ranges_text, state_text, values_text
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.grouping import same_attractor
from bionomic._dynamics.fates.result import Attractor, refuted_by
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.fates.survey import (
    interior_labels,
    known_equilibria,
    needing_negative,
    starts_inside,
    survey,
)
from bionomic._dynamics.fates.table import CHAOTIC, FateTable
from bionomic._dynamics.fates.view import (
    DOMAIN_ADVICE,
    EVIDENCE,
    NEEDS_NEGATIVE,
    about_starts,
    describe,
    name_of,
)
from bionomic._dynamics.simulation import view
from bionomic._dynamics.simulation.analysis import simulate
from bionomic._dynamics.simulation.figure.portrait import draw_portrait
from bionomic._equilibria.names import equilibrium_names
from bionomic._model import Model

_MOST_OUTCOMES = 5
_CAPTIONS = (
    "The rate of change against the state. Arrows show which way it moves.",
    "The phase plane.",
    "Orbits, and their projections on pairs of states.",
    "Orbits in the first three states, and projections on pairs of states.",
)
_WITH_DELAYS = (
    "The state against its value one delay earlier.",
    "Orbits in the present values of the states. They can cross, since what follows depends on the past too.",
)


def _refutations(model: Model, attractor: Attractor) -> dict[str, bool]:
    return dict.fromkeys(refuted_by(attractor, model._system.nonnegative), False)


def time_series(model: Model) -> Content:
    run, start = simulate(model), values_text(model.initial)
    text = f"Starting from {start}: {continuing(view.outcome(run))}"
    gist, caveat = text, ""
    if run.ending is None:
        text = _outcome(model, f"From its start at {start}", run.attractor)
        gist = _outcome(model, "From the given start", run.attractor, brief=True)
    if not starts_inside(model):
        caveat = " This start lies on the boundary, so statements about positive starts do not cover it."
    evidence = run.attractor._evidence if run.ending is None else Numerical(Method.SIMULATION())
    shows = _refutations(model, run.attractor) if starts_inside(model) else {}
    headline = Headline(
        text + caveat, evidence, Topic.BEHAVIOUR, shows, role=Role.OUTCOME, gist=gist + caveat
    )
    picture = Picture.of(run._draw, f"The states over time, from {state_text(model.initial)}.", Sight.SERIES)
    parts = (picture, *apart_from([view.evidence(run, brief=True)], EVIDENCE))
    return Content((headline,), parts, "simulate", (techniques.INTEGRATION,))


def _outcome(model: Model, opening: str, attractor: Attractor, *, brief: bool = False) -> str:
    return f"{opening}, the system {_with_its_name(model, attractor, brief)}."


def _with_its_name(model: Model, attractor: Attractor, brief: bool = False) -> str:
    name = name_of(attractor, model)
    return describe(attractor, brief=brief) + f" ({name})" * bool(name)


def _has_portrait(model: Model) -> bool:
    return len(model.states) > 1 or model._system.autonomous


def draw_overview(figure: Figure, model: Model) -> None:
    if _has_portrait(model):
        draw_portrait(figure, simulate(model), survey(model), known_equilibria(model))
    else:
        simulate(model)._draw(figure)


def _other_outcomes(
    model: Model, outcomes: list[tuple[int, Attractor, bool]], unreal: int
) -> Iterator[Headline]:
    """Each outcome is a count of starts, their attractor, and whether the model's own start leads to it.

    They leave out what only negative populations lead to, which is the fate of so many `unreal` starts.
    """
    total, (_, only, own) = len(interior_labels(model)), outcomes[0]
    if len(outcomes) == 1 and own and only._evidence.is_decided:
        same = f"the same kind of outcome ({only.reason})" if only._reason else "the same outcome"
        healthy = not only.extinct and only.kind != "unbounded"
        suggests = ("positivity", "boundedness", "persistence") if healthy else ()
        text = f"All {total} starts tried lead to {same}."
        if unreal:
            text, suggests = f"All starts tried that have no negative population lead to {same}.", ()
        yield Headline(text, only._evidence, Topic.BEHAVIOUR, {}, suggests, role=Role.OTHER_STARTS)
    # One decided outcome beside an undecided own start shows no dependence.
    announce = sum(one._evidence.is_decided for _, one, _ in outcomes) > 1
    for starts, attractor, own in outcomes:
        if not own:
            opening = f"From {starts} of {total} starts tried"
            if announce and attractor._evidence.is_decided:
                opening, announce = f"The outcome depends on the start. {opening}", False
            text, gist = (_outcome(model, opening, attractor, brief=brief) for brief in (False, True))
            shows, doubt = _refutations(model, attractor), "the fate of some starts"
            role = Role.OTHER_STARTS if attractor._evidence.is_decided else None
            yield Headline(
                text, attractor._evidence, Topic.BEHAVIOUR, shows, role=role, doubt=doubt, gist=gist
            )
    populations = model._system.nonnegative
    seen = survey(model).attractors.select(np.unique(interior_labels(model)))
    for point in known_equilibria(model) or ():
        resting = FateTable.at_rest(np.array([list(point.state.values())]), populations)
        if (attracts := point._attracts()).is_true and not same_attractor(resting, seen, populations).any():
            name = equilibrium_names(model).at(point.state)
            place = state_text(point.state) + f" ({name})" * bool(name)
            text = f"Some starts near {place} end there, although none of those tried was seen to."
            yield Headline(text, attracts.evidence, Topic.BEHAVIOUR, role=Role.OTHER_STARTS)


def other_starts(model: Model) -> Content:
    found, labels, size = survey(model), interior_labels(model), len(model.states)
    negative = needing_negative(model, found.starts, found.labels)
    outcomes, unreal = list[tuple[int, Attractor, bool]](), list[tuple[int, Attractor, bool]]()
    for label, count in Counter(sorted(labels.tolist())).most_common():
        outcome = count, attractor_from(found.attractors, label, model.states), label == found.labels[0]
        (unreal if label in negative else outcomes).append(outcome)
    caption = _CAPTIONS[min(size, 4) - 1]
    if not model._system.point_is_state:
        caption = _WITH_DELAYS[size > 1]
    elif size == 2 and model._system.has_field:
        caption += " A state is momentarily constant on its nullcline."
    sight = Sight.PORTRAIT if model._system.autonomous else None  # seasons show best over time
    sight = Sight.ATTRACTOR if own_fate(model).kind[0] == CHAOTIC else sight
    draw = partial(draw_overview, model=model)
    pictures = [Picture.of(draw, caption, sight)] if _has_portrait(model) else []
    rows = [
        [f"{count}\u00a0({percent(count / len(labels))})", _with_its_name(model, one) + note]
        for part, note in ((outcomes, ""), (unreal, f" ({NEEDS_NEGATIVE})"))
        for count, one, _ in part
    ]
    box = ranges_text(dict(zip(model.states, zip(found.low, found.high, strict=True), strict=True)), 3)
    evidence = (
        f"The starts tried are scattered over {box}"
        + model._system.nonnegative * ", half of them toward low numbers"
        + ". The counts are not probabilities, and an outcome that few starts lead to can be missed."
    )
    evidence = f"{evidence} {about_starts(model)}".rstrip()
    left_out = sum(count for count, _, _ in unreal)
    headlines = tuple(islice(_other_outcomes(model, outcomes, left_out), _MOST_OUTCOMES))
    if unreal:
        text = f"Another outcome, from {left_out} of {len(labels)} starts tried, comes {NEEDS_NEGATIVE}."
        if len(unreal) > 1:
            text = f"Other outcomes, from {left_out} of {len(labels)} starts tried, come {NEEDS_NEGATIVE}."
        headlines += (Headline(f"{text} {DOMAIN_ADVICE}", Numerical(Method.SIMULATION()), Topic.BEHAVIOUR),)
        evidence += f" {DOMAIN_ADVICE}"
    is_news = len(rows) > 1 or not headlines
    tables = [Table(["starts", "the system"], rows, "Where the starts that were tried lead.")] * is_news
    return Content(headlines, (*pictures, *tables, evidence))
