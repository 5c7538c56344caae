"""The report's section on equilibria."""

from collections.abc import Iterator

from bionomic._core.evidence import Evidence, Numerical, all_of
from bionomic._core.reasons import Method
from bionomic._core.sections import Content, Headline, Topic
from bionomic._display.blocks import listing
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibria
from bionomic._equilibria.view import blocks, coordinate_texts
from bionomic._model import Model


def steady_states(model: Model) -> Content:
    if not model._system.autonomous:
        return Content(parts=("The equations depend on time, so there are no equilibria to list.",))
    found = equilibria(model)
    headlines = tuple(Headline(*said, Topic.THEORY) for said in _statements(found))
    return Content(headlines, tuple(blocks(found)), "equilibria")


def _statements(found: Equilibria) -> Iterator[tuple[str, Evidence]]:
    few = {0: "is no isolated equilibrium", 1: "is 1 equilibrium"}
    count, completeness = few.get(len(found), f"are {len(found)} equilibria"), found._completeness.evidence
    if found.complete:
        yield f"There {count}{', and no other' if len(found) else ''}.", completeness
    elif found.continua:
        sets = "; ".join(listing(continuum.equations) for continuum in found.continua[:3])
        yield f"There {count} besides a continuum of them, where {sets}.", Numerical(Method.FLOATING_POINT())
    else:
        yield f"As far as the search went there {count}; others are not ruled out.", completeness
    meanings = {
        "stable": "is stable: the system returns to it after a small disturbance",
        "partly-attracting": "attracts some of the starts near it, but not all",
        "neutral": "is neutral: nearby starts circle it for ever",
        "undecided": "has a stability that could not be decided",
    }
    for point in [point for point in found if point.stability in meanings][:6]:
        collapse = len(point._absent) == len(point.state) and point.stability != "neutral"
        state = ", ".join(map("{} = {}".format, point.state, coordinate_texts(point, 4)))
        subject = f"{'The empty state' if collapse else 'The equilibrium'} {state}"
        yield f"{subject} {meanings[point.stability]}.", point._has_stability(point.stability).evidence
    if len(found) and (unstable := all_of(point._has_stability("unstable") for point in found)).is_true:
        yield "It is unstable." if len(found) == 1 else "All of them are unstable.", unstable.evidence
