"""The slow plots: the bifurcation diagram, and yield and rent."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from bionomic._bifurcation.analysis import bifurcate
from bionomic._bifurcation.figure.line import draw_panel
from bionomic._bifurcation.records import SpecialPoint
from bionomic._bifurcation.result import Bifurcations
from bionomic._bifurcation.smoothness import obstacle_to_continuation
from bionomic._core.analyses import not_taken
from bionomic._display.blocks import number, values_text
from bionomic._display.figures import COLOURS
from bionomic._dynamics.orbits.analysis import orbits
from bionomic._dynamics.orbits.result import OrbitDiagram
from bionomic._economics.statics.analysis import economics
from bionomic._economics.statics.result import Economics, SteadyStateCurve, flows_of, maxima_of
from bionomic._economics.statics.view import flow_heading, maximum_sentences
from bionomic._errors import ModelError
from bionomic._explore.case import Case, model_of
from bionomic._explore.views.chart import Chart, Line, Mark, Statement, drawable, extent, shared_axis
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import scale_of

_DASHES = {"-": "solid", "--": "dashed", "-.": "dotdash", ":": "dotted"}
_MARKERS = {
    "o": "circle",
    "s": "square",
    "P": "plus",
    "X": "square_x",
    "D": "diamond",
    "^": "triangle",
    "*": "star",
}
_PIXELS_PER_POINT = 1.6
_MOST_POINTS_NAMED = 6
_VALUES_SIMULATED, _PEAKS, _DOT = 120, 20, 3.5
_REGIMES = {"equilibrium": COLOURS[0], "periodic": COLOURS[1], "undecided": COLOURS[7]}
_FLOWS = {"yield": COLOURS[0], "rent": COLOURS[2], "tax revenue": COLOURS[3]}
_MAXIMISED = {"MSY": "yield", "MEY": "rent"}


def bifurcation_diagram(case: Case, name: str, span: tuple[float, float], cycles: bool) -> dict[str, Chart]:
    """A chart for each state. There is none if the branches cannot be followed."""
    if not can_be_continued(case, name, span):
        return {}
    model = model_of(case)
    found = bifurcate(model, {name: span}, cycles=cycles)
    every = list(dict.fromkeys(_threshold(point, name) for point in found.points))
    named = every[:_MOST_POINTS_NAMED]
    more = f"; and {len(every) - len(named)} more" * (len(every) > len(named))
    text = f"Thresholds: {'; '.join(named)}{more}." if named else "No threshold was found in this range."
    text += " Cycles are not shown yet." * (not cycles)
    gaps = [Statement(" ".join(found.notes), "undecided")] * bool(found.notes)
    statements = (Statement(text, "numerical"), *gaps)
    return {state: _panel(found, state)._replace(statements=statements) for state in model.states}


def can_be_continued(case: Case, name: str, span: tuple[float, float]) -> bool:
    model = model_of(case)._varying([name])
    return not (not_taken("bifurcate", model._system.kind) or obstacle_to_continuation(model, {name: span}))


def simulated(model: Model, name: str, span: tuple[float, float], state: str) -> OrbitDiagram:
    return orbits(model, {name: (*span, _VALUES_SIMULATED)}, state)


def orbit_diagram(case: Case, name: str, span: tuple[float, float], state: str) -> dict[str, Chart]:
    """It stands in for a model whose branches cannot be followed, as under forcing."""
    found = simulated(model_of(case), name, span, state)
    dots = {
        Mark(float(value), float(peak), "circle", _REGIMES.get(regime, COLOURS[3]), regime, size=_DOT)
        for value, peaks, regime in zip(found.values, found.maxima, found.regime, strict=True)
        for peak in drawable(peaks[-_PEAKS:])
    }
    text = "This model's branches cannot be followed. Each dot is a long-run level or peak of the run from the start."
    window = span, extent(np.array([dot.y for dot in dots]))
    axis = Line(np.column_stack([span, (0, 0)]), COLOURS[7], 0.5)
    return {state: Chart(window, (axis,), tuple(sorted(dots)), (Statement(text, "numerical"),))}


def _threshold(point: SpecialPoint, name: str) -> str:
    kind = " ".join(filter(None, (point.criticality, point.kind.replace("hopf", "Hopf"))))
    doubt = "" if point._evidence.is_decided else " (unconfirmed)"
    return f"{kind}{doubt} at {name} = {number(point.parameters[name], 5)}"


def _panel(found: Bifurcations, state: str) -> Chart:
    """It is read off our own figure, so that the two agree."""
    ((name, span),), axes = found.ranges.items(), Figure().subplots()
    draw_panel(axes, found, state, decades=False)
    lines, marks, points = [], [], iter(found.points)
    for line in axes.lines:
        places, label = np.asarray(line.get_xydata()), str(line.get_label())
        if line.get_marker() == "None":
            style = _PIXELS_PER_POINT * line.get_linewidth(), _DASHES[str(line.get_linestyle())]
            lines.append(Line(drawable(places), to_hex(line.get_color()), *style, label * (label[0] != "_")))
        else:
            marker, fill = _MARKERS.get(str(line.get_marker()), "hex"), to_hex(line.get_markerfacecolor())
            tip = _threshold(next(points), name)
            marks.append(
                Mark(places[0, 0], places[0, 1], marker, fill, label.replace("hopf", "Hopf"), tip=tip)
            )
    return Chart((span, axes.get_ylim()), tuple(lines), tuple(marks), logarithmic=scale_of(*span).logarithmic)


class Flows(NamedTuple):
    control: str
    chart: Chart


def priced(model: Model, name: str, span: tuple[float, float]) -> Economics:
    """A model that names no control is managed by this parameter."""
    terms = model._parsed.economics
    if terms is None or (terms.harvest is None and terms.rent is None):
        raise ModelError(
            "To see the sustainable yield and rent, add lines such as “yield = q*E*x” and “rent = (p*q*x - c)*E” "
            "to the equations."
        )
    if not model._system.autonomous:
        raise ModelError("The equations depend on time, so there is no steady yield or rent.")
    if name and not terms.controls:
        table = model._document["economics"] | {"controls": {name: list(span)}}
        model = Model._from_document(model._document | {"economics": table}, model.name)
    return economics(model)


def yield_and_rent(case: Case, control: str, span: tuple[float, float]) -> Flows:
    model = model_of(case)
    found = priced(model, control, span)
    curves = [curve for curve in found.curves if curve.control == control]
    with model._labelled():
        statements = tuple(Statement(text, str(evidence)) for text, evidence in maximum_sentences(found))
        statements = statements or tuple(map(Statement, found.notes))
        if not curves:
            return Flows(control, Chart(statements=statements))
        heights = {
            flow: np.concatenate([flows_of(one)[flow] for one in curves]) for flow in flows_of(curves[0])
        }
        scales = dict(
            zip(heights, shared_axis([np.maximum(one, 0) for one in heights.values()]), strict=True)
        )
        lines = [
            line
            for flow, (factor, words) in scales.items()
            for curve in curves
            for line in _runs(
                curve, factor * flows_of(curve)[flow], _FLOWS[flow], flow_heading(found, flow) + words
            )
        ]
    marks = []
    for name, best in maxima_of(found).items():
        if len(best.controls) == 1 and (flow := _MAXIMISED[name]) in scales and flows_of(best)[flow]:
            tip = f"{name}: {values_text({**best.controls, **flows_of(best)})}"
            height = scales[flow][0] * flows_of(best)[flow]
            marks.append(Mark(best.controls[control], height, "circle", _FLOWS[flow], tag=name, tip=tip))
    across, up = np.vstack([line.points for line in lines] or [np.zeros((1, 2))]).T
    top = np.nanmax(up, initial=0)
    # Deep losses would flatten the gains.
    low, high = extent(np.append(up[up > -top / 2] if top > 0 else up, 1.15 * top))
    ends = (float(across.min()), float(across.max())) if np.ptp(across) else span
    return Flows(control, Chart((ends, (low, high)), tuple(lines), tuple(marks), statements))


def _runs(curve: SteadyStateCurve, heights: Floats, colour: str, name: str) -> Iterator[Line]:
    points, start = drawable(np.column_stack([curve.values, heights])), 0
    for unstable, run in groupby(
        "stable" not in ends and "unstable" in ends for ends in pairwise(curve.stability)
    ):
        part = points[start : (start := start + len(list(run))) + 1]
        words = name + ", a species lost" * bool(curve.extinct) + ", unstable" * unstable
        yield Line(part, colour, 1.2 if curve.extinct else 2.5, "dashed" if unstable else "solid", words)


def warm_up() -> None:
    bifurcate(Model({"x": "x*(r - x)"}, {"r": 1}), {"r": (1, 2)})
