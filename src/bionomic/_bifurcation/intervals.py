"""The attractors in each interval of the parameter."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress, groupby, pairwise

import numpy as np

from bionomic._bifurcation.reasons import CycleEnd
from bionomic._bifurcation.records import BLUR, Branch, Interval, IntervalAttractor, SpecialPoint
from bionomic._bifurcation.result import Bifurcations
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.survey import region_of_interest, starts_in
from bionomic._dynamics.inputs import repeated
from bionomic._equilibria.result import ATTRACTING
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scale, scale_of

_SHORTFALL = 3e-4
"""Of the range: a cycle's branch stops this near to the point where it is born."""
_SHARES = (0.005, 0.25, 0.75, 0.995)
"""Of an interval. An attractor that lies on no branch often lives on only a little way into one."""
_STARTS = 8
_DISTINCT = 1e-3
"""Near 0, values that differ by this share of themselves are distinct, however wide the range."""
_LIMITS = SURVEY._replace(steps=100_000)


def intervals_of(diagram: Bifurcations) -> list[Interval]:
    """The attractors on the branches between special points, and those that only simulation can show."""
    ((name, ends),) = diagram.ranges.items()
    model, scale, unresolved = diagram._model, scale_of(*ends), diagram._unresolved
    courses = [_completed(branch, name, diagram.points, scale) for branch in diagram.branches]
    # A branch can also end at no special point, by leaving the domain or by failing.
    edges = [float(course[end]) for course in courses for end in (0, -1)]
    borders = [edge for gap in unresolved for edge in gap.borders]
    intervals = []
    for low, high in pairwise(_cuts(scale, diagram.points, edges, borders)):
        middle = scale.between(low, high, 0.5)
        found = _on_branches(diagram, courses, low, middle, high)
        touching = [gap for gap in unresolved if gap.touches(low, middle, high)]
        worst = max(touching, key=lambda gap: gap.discredits_branches, default=None)
        trusted = () if worst and worst.discredits_branches else found
        intervals.append(Interval(low, high, _on_branches=trusted, _obstacle=worst.why if worst else None))
    intervals = _joined(intervals)
    return _joined(
        replace(interval, _only_simulated=tuple(sorted(seen - set(interval._on_branches))))
        for interval, seen in zip(intervals, _simulated(model, name, scale, intervals), strict=True)
    )


def _joined(intervals: Iterable[Interval]) -> list[Interval]:
    """Neighbours with the same outcomes as one. A depletion is one outcome, whatever follows it."""

    def outcomes(interval: Interval) -> object:
        return (
            interval._on_branches,
            interval._obstacle,
            {one._depleted or one for one in interval._only_simulated},
        )

    joined = []
    for run in (list(group) for _, group in groupby(intervals, outcomes)):
        simulated = sorted({one for interval in run for one in interval._only_simulated})
        joined.append(replace(run[0], high=run[-1].high, _only_simulated=tuple(simulated)))
    return joined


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
        add(value, max(10 * point.accuracy, _DISTINCT * abs(value)))
    for edge in edges:
        add(edge)
    for border in borders:
        add(border, _DISTINCT * abs(border))
    return sorted(cuts)


def _completed(branch: Branch, name: str, points: Sequence[SpecialPoint], scale: Scale) -> Floats:
    """The parameter along a branch, with a cycle's ends moved to the special points that they nearly reach."""
    values = branch.parameters[name].copy()
    if branch.kind != "cycle" or not points:
        return values
    half = np.ptp(values) / 2
    for end, reason in zip((0, -1), branch._ends, strict=True):
        point = min(points, key=lambda point: abs(point.parameters[name] - values[end]))
        value = point.parameters[name]
        born = point.kind == "hopf" and reason.kind is CycleEnd.HOPF
        if abs(value - values[end]) < min(np.inf if born else _SHORTFALL * scale.width_at(value), half):
            values[end] = value
    return values


def _on_branches(
    diagram: Bifurcations, courses: Sequence[Floats], low: float, middle: float, high: float
) -> tuple[IntervalAttractor, ...]:
    """One for each time that an attracting branch passes the middle of the interval."""
    found, populations = [], diagram._model._system.nonnegative
    for branch, values in zip(diagram.branches, courses, strict=True):
        for segment in np.flatnonzero((values[:-1] <= middle) != (values[1:] <= middle)):
            nodes = sorted(
                (segment, segment + 1), key=lambda n: (not low < values[n] < high, abs(values[n] - middle))
            )
            labels = [label for node in nodes if (label := (branch.stability or ())[node]) != "undecided"]
            if labels and labels[0] in ATTRACTING:
                lost = [name for name, levels in branch.states.items() if populations and not levels.any()]
                kind = "periodic" if branch.kind == "cycle" else "equilibrium"
                found.append(IntervalAttractor(kind, tuple(lost)))
    return tuple(sorted(found))


def _simulated(
    model: Model, name: str, scale: Scale, intervals: Sequence[Interval]
) -> list[set[IntervalAttractor]]:
    """For each interval, the outcomes of a few starts at a few values."""
    system = model._system
    own, places = model.parameters[name], []
    for interval in intervals:
        first, low, high, last = (scale.between(interval.low, interval.high, share) for share in _SHARES)
        # With the model's own value among them, the interval agrees with `simulate`.
        places += [first, low, own if first < own < last else scale.between(low, high, 0.5), high, last]
    values = np.repeat(places, _STARTS)
    starts, parameters = repeated(model, len(values))
    scattered = starts_in(*region_of_interest(model), _STARTS, system.nonnegative)
    if starts[0].all():  # a start on a face would find what attracts only within it
        scattered[0] = starts[0]
    parameters[:, list(model.parameters).index(name)] = values
    table = classify(system, np.resize(scattered, starts.shape), parameters, _LIMITS)

    def outcome(row: int) -> IntervalAttractor | None:
        depleted = table.depleted[row]
        doubtful = table.kind[row] in (fate.EQUILIBRIUM, fate.PERIODIC) and table.reason_at(row) is not None
        if (doubtful or table.kind[row] == fate.UNDECIDED) and not depleted.any():
            return None
        extinct = tuple(compress(model.states, table.extinct[row] | depleted))
        return IntervalAttractor(
            fate.KINDS[table.kind[row]], extinct, tuple(compress(model.states, depleted))
        )

    return [
        {*filter(None, map(outcome, rows))} for rows in np.arange(len(values)).reshape(len(intervals), -1)
    ]
