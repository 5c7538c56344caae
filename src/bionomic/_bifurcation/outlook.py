"""What happens in each interval of the parameter, in words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.records import BLUR, SHRINKS_TO_HOPF, Box, Branch, SpecialPoint, Unresolved
from bionomic._display.blocks import listing
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.survey import region_of_interest, starts_in
from bionomic._dynamics.inputs import repeated
from bionomic._equilibria.result import ATTRACTING
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scale, scale_of

NONE_STABLE = "No branch here was found to be stable."
_SHORTFALL = 3e-4
"""Of the range: a cycle's branch stops this near to the point where it is born."""
_SHARES = (0.005, 0.25, 0.75, 0.995)
"""Of an interval. An attractor that lies on no branch often lives on only a little way into one."""
_STARTS = 8
_EFFORT = SURVEY._replace(steps=100_000)
_IRREGULAR = {
    fate.CHAOTIC: "fluctuates chaotically",
    fate.QUASI_PERIODIC: "oscillates quasi-periodically",
    fate.UNBOUNDED: "grows without bound",
}


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    outcome: str


@dataclass
class _Span:
    low: float
    high: float
    on_branches: Counter[str]
    """How many attracting branches have each outcome."""
    doubt: Unresolved | None


def intervals(
    model: Model,
    box: Box,
    branches: Sequence[Branch],
    points: Sequence[SpecialPoint],
    unresolved: Sequence[Unresolved],
) -> tuple[Interval, ...]:
    """The attractors on the branches between special points, and those that only simulation can show."""
    ((name, ends),) = box.items()
    scale = scale_of(*ends)
    courses = [_completed(branch, name, points, scale) for branch in branches]
    # A branch can also end at no special point, by leaving the domain or by failing.
    edges = [float(course[end]) for course in courses for end in (0, -1)]
    borders = [edge for gap in unresolved if gap.low < gap.high for edge in (gap.low, gap.high)]
    spans: list[_Span] = []
    for low, high in pairwise(_cuts(scale, points, edges, borders)):
        middle = scale.between(low, high, 0.5)
        outcomes = _on_branches(low, middle, high, branches, courses, model._system.nonnegative)
        doubts = [gap for gap in unresolved if gap.touches(low, middle, high)]
        doubt = min(doubts, key=lambda gap: gap.partly, default=None)
        if spans and (spans[-1].on_branches, spans[-1].doubt) == (outcomes, doubt):
            spans[-1].high = high
        else:
            spans.append(_Span(low, high, outcomes, doubt))
    found: list[Interval] = []
    for span, seen in zip(spans, _simulated(model, name, scale, spans), strict=True):
        text = _sentence(span, seen)
        low = found.pop().low if found and found[-1].outcome == text else span.low
        found.append(Interval(low, span.high, text))
    return tuple(found)


def _cuts(
    scale: Scale, points: Sequence[SpecialPoint], edges: Sequence[float], borders: Sequence[float]
) -> list[float]:
    """The ends of the range, special points, ends of branches and borders of doubt, where they are distinct."""
    cuts = [scale.low, scale.high]

    def add(value: float, reach: float = np.inf) -> None:
        if scale.low < value < scale.high:
            reach = min(reach, BLUR * scale.width_at(value))
            if min(abs(value - cut) for cut in cuts) > reach:
                cuts.append(value)

    for point in points:
        # Points near 0 can be distinct although they are a tiny share of the range apart.
        (value,) = point.parameters.values()
        add(value, max(10 * point.accuracy, 1e-3 * abs(value)))
    for edge in edges:
        add(edge)
    for border in borders:
        add(border, 1e-3 * abs(border))
    return sorted(cuts)


def _completed(branch: Branch, name: str, points: Sequence[SpecialPoint], scale: Scale) -> Floats:
    """The parameter along a branch, with a cycle's ends moved to the special points that they nearly reach."""
    values = branch.parameters[name].copy()
    if branch.kind != "cycle" or not points:
        return values
    half = np.ptp(values) / 2
    for end, reason in zip((0, -1), branch.ends, strict=True):
        point = min(points, key=lambda point: abs(point.parameters[name] - values[end]))
        value = point.parameters[name]
        born = point.kind == "hopf" and reason == SHRINKS_TO_HOPF
        if abs(value - values[end]) < min(np.inf if born else _SHORTFALL * scale.width_at(value), half):
            values[end] = value
    return values


def _on_branches(
    low: float,
    middle: float,
    high: float,
    branches: Sequence[Branch],
    courses: Sequence[Floats],
    populations: bool,
) -> Counter[str]:
    outcomes = Counter[str]()
    for branch, values in zip(branches, courses, strict=True):
        for segment in np.flatnonzero((values[:-1] <= middle) != (values[1:] <= middle)):
            nodes = sorted(
                (segment, segment + 1), key=lambda n: (not low < values[n] < high, abs(values[n] - middle))
            )
            labels = [label for node in nodes if (label := (branch.stability or ())[node]) != "undecided"]
            if labels and labels[0] in ATTRACTING:
                lost = [name for name, levels in branch.states.items() if populations and not levels.any()]
                outcomes[_phrase(branch.kind == "equilibrium", lost, len(branch.states))] += 1
    return outcomes


def _phrase(at_rest: bool, lost: list[str], size: int) -> str:
    motion = "settles at an equilibrium" if at_rest else "cycles"
    return "collapses" if len(lost) == size else f"loses {listing(lost)} and {motion}" if lost else motion


def _simulated(model: Model, name: str, scale: Scale, spans: Sequence[_Span]) -> list[list[str]]:
    """For each span, the outcomes of a few starts at a few values."""
    system, names = model._system, np.array(model.states)
    own, places = model.parameters[name], []
    for span in spans:
        first, low, high, last = (scale.between(span.low, span.high, share) for share in _SHARES)
        # With the model's own value among them, the sentence agrees with `simulate`.
        places += [first, low, own if first < own < last else scale.between(low, high, 0.5), high, last]
    values = np.repeat(places, _STARTS)
    starts, parameters = repeated(model, len(values))
    scattered = starts_in(*region_of_interest(model), _STARTS, system.nonnegative)
    if starts[0].all():  # a start on a face would find what attracts only within it
        scattered[0] = starts[0]
    parameters[:, list(model.parameters).index(name)] = values
    table = classify(system, np.resize(scattered, starts.shape), parameters, _EFFORT)

    def outcome(row: int) -> str | None:
        if table.depleted[row].any():
            return f"has {listing(names[table.depleted[row]])} driven to zero"
        if table.kind[row] in (fate.EQUILIBRIUM, fate.PERIODIC) and table.reason[row] == fate.NO_REASON:
            lost = names[table.extinct[row]].tolist()
            return _phrase(table.kind[row] == fate.EQUILIBRIUM, lost, len(names))
        return _IRREGULAR.get(table.kind[row])

    rows_by_span = np.arange(len(values)).reshape(len(spans), -1)
    return [sorted({*filter(None, map(outcome, rows))}) for rows in rows_by_span]


def _sentence(span: _Span, simulated: list[str]) -> str:
    doubt = span.doubt
    counts = span.on_branches if doubt is None or doubt.partly else Counter[str]()
    others = listing((phrase for phrase in simulated if phrase not in counts), "or")
    if not counts:
        seen = f" In simulations the system {others}." if others else ""
        if doubt:
            return f"The outcome is undecided: {doubt.why}.{seen}"
        return f"{NONE_STABLE}{seen or ' The outcome is undecided.'}"
    ways = (
        phrase if count == 1 else f"{phrase} (in {count} ways)" for phrase, count in sorted(counts.items())
    )
    outcomes = "; or ".join(ways) + (f"; or, in some simulations, {others}" if others else "")
    if doubt:
        return f"From some starts the system {outcomes}. Other outcomes are undecided: {doubt.why}."
    if counts.total() == 1 and not others:
        return f"The system {outcomes}."
    return f"Depending on its start, the system {outcomes}."
