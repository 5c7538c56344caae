"""What happens in each interval of the parameter, in words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.records import Box, Branch, SpecialPoint
from bionomic._display.blocks import listing
from bionomic._dynamics import fate_table as fate
from bionomic._dynamics.fates import SURVEY, classify
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.survey import region_of_interest, starts_in
from bionomic._engine.layout import Floats
from bionomic._model import Model

_SHORTFALL = 3e-4
"""Of the range: a cycle's branch stops this near to the point where it is born."""
_SHARES, _STARTS = (0.25, 0.75), 8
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


def intervals(
    model: Model, box: Box, branches: Sequence[Branch], points: Sequence[SpecialPoint]
) -> tuple[Interval, ...]:
    """The attractors on the branches between special points, and those that only simulation can show."""
    ((name, (low, high)),) = box.items()
    landmarks = np.array([point.parameters[name] for point in points])
    courses = [_completed(branch, name, landmarks, high - low) for branch in branches]
    cuts, blur = [low, high], 1e-7 * (high - low)
    # In a range of many decades, points near 0 are distinct although they are a tiny share of it apart.
    places = [
        (value, min(blur, max(10 * point.accuracy, 1e-3 * abs(value))))
        for value, point in zip(landmarks.tolist(), points, strict=True)
    ]
    # A branch can also end at no special point, by leaving the domain or by failing.
    places += [(float(course[end]), blur) for course in courses for end in (0, -1)]
    for value, reach in places:
        if low < value < high and min(abs(value - cut) for cut in cuts) > reach:
            cuts.append(value)
    spans: list[tuple[float, float, Counter[str]]] = []
    for first, last in pairwise(sorted(cuts)):
        outcomes = _on_branches(first, last, branches, courses, model._system.nonnegative)
        spans.append((spans.pop()[0] if spans and spans[-1][2] == outcomes else first, last, outcomes))
    found: list[Interval] = []
    for (first, last, outcomes), seen in zip(spans, _simulated(model, name, spans), strict=True):
        text = _sentence(outcomes, seen)
        found.append(Interval(found.pop().low if found and found[-1].outcome == text else first, last, text))
    return tuple(found)


def _completed(branch: Branch, name: str, landmarks: Floats, width: float) -> Floats:
    values = branch.parameters[name].copy()
    reach = min(_SHORTFALL * width, np.ptp(values) / 2)
    for end in (0, -1) if len(landmarks) and branch.kind == "cycle" else ():
        nearest = landmarks[np.abs(landmarks - values[end]).argmin()]
        values[end] = nearest if abs(nearest - values[end]) < reach else values[end]
    return values


def _on_branches(
    low: float, high: float, branches: Sequence[Branch], courses: Sequence[Floats], populations: bool
) -> Counter[str]:
    middle, outcomes = (low + high) / 2, Counter[str]()
    for branch, values in zip(branches, courses, strict=True):
        for segment in np.flatnonzero((values[:-1] <= middle) != (values[1:] <= middle)):
            nodes = sorted(
                (segment, segment + 1), key=lambda n: (not low < values[n] < high, abs(values[n] - middle))
            )
            labels = [label for node in nodes if (label := (branch.stability or ())[node]) != "undecided"]
            if labels and labels[0] in ("stable", "partly-attracting"):
                lost = [name for name, levels in branch.states.items() if populations and not levels.any()]
                outcomes[_phrase(branch.kind == "equilibrium", lost, len(branch.states))] += 1
    return outcomes


def _phrase(at_rest: bool, lost: list[str], size: int) -> str:
    motion = "settles at an equilibrium" if at_rest else "cycles"
    return "collapses" if len(lost) == size else f"loses {listing(lost)} and {motion}" if lost else motion


def _simulated(model: Model, name: str, spans: Sequence[tuple[float, float, object]]) -> list[list[str]]:
    """For each span, the outcomes of a few starts at two values."""
    system, names = model._system, np.array(model.states)
    values = np.repeat([low + share * (high - low) for low, high, _ in spans for share in _SHARES], _STARTS)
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
            return _phrase(
                table.kind[row] == fate.EQUILIBRIUM, names[table.extinct[row]].tolist(), len(names)
            )
        return _IRREGULAR.get(table.kind[row])

    return [
        sorted({*filter(None, map(outcome, rows))}) for rows in np.arange(len(values)).reshape(len(spans), -1)
    ]


def _sentence(on_branches: Counter[str], simulated: list[str]) -> str:
    outcomes = [
        phrase if count == 1 else f"{phrase} (in {count} ways)"
        for phrase, count in sorted(on_branches.items())
    ]
    others = listing((phrase for phrase in simulated if phrase not in on_branches), "or")
    if not outcomes:
        return "No branch here is stable. " + (
            f"In simulations the system {others}." if others else "The outcome is undecided."
        )
    opening = (
        "The system" if on_branches.total() == 1 and not others else "Depending on its start, the system"
    )
    return f"{opening} {'; or '.join(outcomes)}{f'; or, in some simulations, {others}' if others else ''}."
