"""What happens in each interval of the parameter, in words."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.records import Branch, SpecialPoint
from bionomic._display.blocks import listing


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    outcome: str


def intervals(
    name: str,
    low: float,
    high: float,
    branches: Sequence[Branch],
    points: Sequence[SpecialPoint],
    populations: bool,
) -> tuple[Interval, ...]:
    """The attractors on the branches between each two special points. Like neighbours are joined."""
    values = [point.parameters[name] for point in points]
    # A branch can also end at no special point, by leaving the domain or by failing.
    values += [float(branch.parameters[name][end]) for branch in branches for end in (0, -1)]
    cuts = [low]
    for value in sorted(values, key=lambda value: value not in [point.parameters[name] for point in points]):
        if low < value < high and min(abs(value - cut) for cut in (*cuts, high)) > 1e-7 * (high - low):
            cuts.append(value)
    found: list[Interval] = []
    for first, last in pairwise([*sorted(cuts), high]):
        outcome = _outcome(name, first, last, branches, populations)
        joined = found.pop().low if found and found[-1].outcome == outcome else first
        found.append(Interval(joined, last, outcome))
    return tuple(found)


def _outcome(name: str, low: float, high: float, branches: Sequence[Branch], populations: bool) -> str:
    middle, phrases, doubtful = (low + high) / 2, Counter[str](), False
    for branch in branches:
        values = branch.parameters[name]
        for segment in np.flatnonzero((values[:-1] <= middle) != (values[1:] <= middle)):
            nodes = sorted(
                (segment, segment + 1),
                key=lambda node: (not low < values[node] < high, abs(values[node] - middle)),
            )
            labels = [label for node in nodes if (label := (branch.stability or ())[node]) != "undecided"]
            doubtful |= not labels
            if labels and labels[0] in ("stable", "partly-attracting"):
                phrases[_phrase(branch, populations)] += 1
    if not phrases:
        if doubtful:
            return "Stability is undecided here."
        return "No stable equilibrium or cycle was found. Expect chaos, other cycles, depletion or runaway growth."
    outcomes = [
        phrase if count == 1 else f"{phrase} ({count} different ones)" for phrase, count in phrases.items()
    ]
    opening = "The system" if phrases.total() == 1 else "Depending on its start, the system"
    return f"{opening} {'; or '.join(outcomes)}."


def _phrase(branch: Branch, populations: bool) -> str:
    lost = [name for name, values in branch.states.items() if populations and not values.any()]
    if len(lost) == len(branch.states):
        return "collapses"
    motion = "settles at an equilibrium" if branch.kind == "equilibrium" else "cycles"
    if branch.doublings:
        motion += f" with {2**branch.doublings} times the basic period"
    return f"loses {listing(lost)} and {motion}" if lost else motion
