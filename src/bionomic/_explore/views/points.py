"""The equilibria on the page: those of `equilibria`, or at first those that Newton's method finds."""

import time
from typing import NamedTuple

import numpy as np

from bionomic._core.evidence import Numerical
from bionomic._core.reasons import Method
from bionomic._display.blocks import values_text
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.portraits.rest_points import RestPoint, rest_points
from bionomic._equilibria.analysis import equilibria_for_report
from bionomic._equilibria.names import names_of
from bionomic._equilibria.section import count_of
from bionomic._errors import ModelError
from bionomic._explore.case import Case, model_of
from bionomic._explore.request import Window
from bionomic._explore.views.chart import Mark, Statement
from bionomic._model import Model

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_MARKERS = {
    "stable": ("circle", "#000000"),
    "partly-attracting": ("circle_dot", "#999999"),
    "unstable": ("circle", "#ffffff"),
    "neutral": ("diamond", "#999999"),
    "undecided": ("square", "#ffffff"),
}
_CLEARLY = 1e-6  # of the largest eigenvalue: a smaller real part may be rounding
_TAG = 0.03  # of the window: equilibria that are closer share a tag


class Point(NamedTuple):
    name: str
    state: dict[str, float]
    stability: str
    type: str
    evidence: str


class Points(NamedTuple):
    points: tuple[Point, ...]
    how_many: Statement
    seconds: float | None = None
    """What the exact search took, if these come from it."""


def exact_points(case: Case) -> Points:
    model, start = model_of(case), time.process_time()
    if not model._system.autonomous:
        return Points(
            (), Statement("The equations depend on time, so there are no equilibria or nullclines."), 0
        )
    try:
        found = equilibria_for_report(model)
    except ModelError as refusal:
        return Points((), Statement(str(refusal)), 0)
    seconds = np.inf if found._interrupted else time.process_time() - start
    points = tuple(
        Point(
            name.translate(_SUBSCRIPTS),
            dict(one.state),
            one.stability,
            one.type,
            str(one._verdict.evidence if one.stability == "undecided" else one.evidence),
        )
        for name, one in zip(names_of(found).names, found, strict=True)
    )
    with model._labelled():
        count = count_of(found)
    return Points(points, Statement(count.text, str(count.evidence)), seconds)


def rough_points(model: Model) -> Points:
    if model._system.lags:  # their characteristic roots are left to the exact search
        return Points((), Statement("The equilibria will follow."))
    start, parameters = repeated(model)
    with np.errstate(all="ignore"):
        (found,) = rest_points(model._system, parameters, start)
    evidence = str(Numerical(Method.FLOATING_POINT()))
    points = tuple(
        Point("", dict(zip(model.states, one.state.tolist(), strict=True)), word, "", evidence)
        for one in reversed(found)
        if (word := _stability(one))
    )
    return Points(points, Statement("A first search found these equilibria. There may be others.", evidence))


def _stability(point: RestPoint) -> str:
    """Empty where there is no Jacobian, since such a point need not be an equilibrium."""
    if not len(point.eigenvalues):
        return ""
    growth, rounding = point.eigenvalues.real.max(), _CLEARLY * np.abs(point.eigenvalues).max()
    return "unstable" if growth > rounding else "stable" if growth < -rounding else "undecided"


def description(point: Point) -> str:
    return ", ".join(filter(None, (point.stability, point.type)))


def point_marks(points: Points, axes: tuple[str, ...], window: Window) -> list[Mark]:
    """Where a projection puts several in one place, the stable one is on top."""
    marks: list[Mark] = []
    room = _TAG * np.ptp(window, axis=1)
    for point in sorted(points.points, key=lambda one: one.stability == "stable"):
        x, y = [*(point.state[name] for name in axes), 0.0][:2]
        tag = point.name
        for index, other in enumerate(marks):
            if other.tag and abs(other.x - x) < room[0] and abs(other.y - y) < room[1]:
                tag, marks[index] = f"{other.tag}, {tag}", other._replace(tag="")
        tip = f"{point.name} {values_text(point.state)}: {description(point)}"
        marks.append(Mark(x, y, *_MARKERS[point.stability], point.stability, tag, tip, 11))
    return marks
