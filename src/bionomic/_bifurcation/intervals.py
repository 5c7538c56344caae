"""The attractors in each interval of the parameter."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from bionomic._bifurcation.reasons import CycleEnd, WhyUndecided
from bionomic._bifurcation.records import BLUR, Box, Branch, Interval, IntervalAttractor, SpecialPoint
from bionomic._bifurcation.result import Bifurcations
from bionomic._bifurcation.simulation import TOWARD_CHAOS, Simulator
from bionomic._engine.orthant import stays_nonnegative
from bionomic._equilibria.result import ATTRACTING
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scale, scale_of

_SHORTFALL = 3e-4
"""Of the range: a cycle's branch stops this near to the point where it is born."""
_DISTINCT = 1e-3
"""Near 0, values that differ by this share of themselves are distinct, however wide the range."""


def holds_populations(model: Model, box: Box) -> bool:
    """Whether the domain is real, and yet no state can turn negative at either end of the one range."""
    if model._system.nonnegative:
        return False
    ((name, ends),) = box.items()
    models = [model]
    for end in ends:
        with suppress(ModelError):  # the equations are undefined there
            models.append(model.with_values({name: end}))
    return all(map(stays_nonnegative, models))


def intervals_of(diagram: Bifurcations) -> list[Interval]:
    """The attractors on the branches between special points, and those that only simulation can show."""
    ((name, ends),) = diagram.ranges.items()
    model, scale, unresolved = diagram._model, scale_of(*ends), diagram._unresolved
    followed = [branch for branch in diagram.branches if not branch._is_simulated]
    courses = [_completed(branch, name, diagram.points, scale) for branch in followed]
    # A branch can also end at no special point, by leaving the domain or by failing.
    edges = [float(course[end]) for course in courses for end in (0, -1)]
    borders = [edge for gap in unresolved for edge in gap.borders]
    intervals, simulator = [], Simulator(model, name, scale, diagram.branches, diagram.points)
    for low, high in pairwise(_cuts(scale, diagram.points, edges, borders)):
        middle = scale.between(low, high, 0.5)
        found = _on_branches(followed, courses, low, middle, high, simulator.populations)
        touching = [gap for gap in unresolved if gap.touches(low, middle, high)]
        worst = max(
            touching,
            key=lambda gap: (gap.discredits_branches, gap.why is not WhyUndecided.UNPROVED),
            default=None,
        )
        trusted = () if worst and worst.discredits_branches else found
        intervals.append(Interval(low, high, _on_branches=trusted, _obstacle=worst.why if worst else None))
    intervals = [part for one in _joined(intervals) for part in _with_window(one, intervals, diagram.points)]
    simulated = simulator.run(intervals)
    return _joined(
        replace(one, _only_simulated=tuple(sorted(others - set(one._on_branches))), _obstacle=obstacle)
        for one, (seen, obstacle) in zip(intervals, simulated, strict=True)
        for others in [seen | _simulated_cycles(diagram, name, one)]
    )


def _simulated_cycles(diagram: Bifurcations, name: str, interval: Interval) -> set[IntervalAttractor]:
    """Those that the diagram draws in the interval, which its own few simulations may miss."""
    populations = diagram._model._system.nonnegative
    return {
        IntervalAttractor(
            "periodic", tuple(x for x, levels in one.states.items() if populations and not levels.any())
        )
        for one in diagram.branches
        if one._is_simulated
        for value, stability in zip(one.parameters[name], one.stability or (), strict=True)
        if stability == "stable" and interval.low < value < interval.high
    }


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


def _with_window(
    whole: Interval, pieces: Sequence[Interval], points: Sequence[SpecialPoint]
) -> list[Interval]:
    """Cut off the stretch from a doubling or torus point at an edge to the farthest other point of cycles.

    Chaos often fills only that, and would otherwise be missed or be said of the whole interval.
    """
    kinds = {value: one.kind for one in points if one.period for value in one.parameters.values()}
    inner = [one.low for one in pieces if whole.low < one.low < whole.high and one.low in kinds]
    ends = ((whole.low, inner[-1:]), (whole.high, inner[:1]))
    cuts = {cut for edge, farthest in ends if kinds.get(edge) in TOWARD_CHAOS for cut in farthest}
    return [
        replace(whole, low=low, high=high) for low, high in pairwise(sorted({whole.low, whole.high, *cuts}))
    ]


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
    branches: Sequence[Branch],
    courses: Sequence[Floats],
    low: float,
    middle: float,
    high: float,
    populations: bool,
) -> tuple[IntervalAttractor, ...]:
    """One for each time that an attracting branch passes the middle of the interval."""
    found = []
    for branch, values in zip(branches, courses, strict=True):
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
