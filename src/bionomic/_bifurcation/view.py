"""A bifurcation diagram in words and tables."""

import math
import re
from collections import Counter

import numpy as np

from bionomic._bifurcation.intervals import holds_populations
from bionomic._bifurcation.reasons import WhyUndecided
from bionomic._bifurcation.records import Box, Branch, Interval, IntervalAttractor, SpecialPoint
from bionomic._bifurcation.regions.view import region_blocks
from bionomic._bifurcation.result import Bifurcations
from bionomic._core.reasons import say
from bionomic._display.blocks import Block, Table, duration, listing, nouns, number, state_text, values_text
from bionomic._display.labels import heading
from bionomic._dynamics.fates.view import with_losses

BRANCH_ENDS = "Where each branch ends."
POINTS = "The bifurcation points."
_MOST_BRANCHES = 12
_LOOPS = {"saddle-node": "a saddle-node on the cycle"}
_MOTIONS = {
    "equilibrium": "settles at an equilibrium",
    "periodic": "cycles",
    "chaotic": "fluctuates chaotically",
    "quasi-periodic": "oscillates quasi-periodically",
    "unbounded": "grows without bound",
}


def blocks(result: Bifurcations) -> list[Block]:
    name, parts = next(iter(result.ranges)), list[Block]()
    if result.intervals:
        rows = [[number(one.low, 7), number(one.high, 7), one.outcome] for one in result.intervals]
        parts.append(
            Table(
                [f"{heading(name)} from", "to", "what happens"], rows, "What happens between the thresholds."
            )
        )
        if holds_populations(result._model, result.ranges):
            parts.append(
                "No state can turn negative here, so these are the outcomes of starts without negative states. "
                "Add --domain nonnegative to leave the negative equilibria and cycles out of the rest too."
            )
    parts += region_blocks(result.regions, result._model)
    if result.points:
        rows = [
            [point.kind, *_values(point, result.ranges), f"{point.accuracy:.0e}", _details(point)]
            for point in result.points
        ]
        parts.append(Table(["point", *map(heading, result.ranges), "±", "where"], rows, POINTS))
    else:
        parts.append(no_points(result))
    cascades = "; and ".join(
        f"from {state_text({name: cascade.values[0]}, 7)}, with Feigenbaum ratios "
        f"{', '.join(number(ratio, 4) for ratio in cascade.ratios)}"
        for cascade in result.cascades
        if cascade.ratios
    )
    parts += [f"Period doublings accumulate {cascades} (their limit is 4.669)."] * bool(cascades)
    basic = [
        branch for branch in result.branches if len(result.branches) <= _MOST_BRANCHES or not branch.doublings
    ]
    if basic:
        parts.append(
            Table(["branch", "one end", "the other end"], list(map(_branch_row, basic)), BRANCH_ENDS)
        )
    if hidden := len(result.branches) - len(basic):
        parts.append(f"The ends of {hidden} branches of doubled period are given by `bifurcate --json`.")
    skipped = "" if result._with_cycles else " Cycles were not followed."
    return [*parts, *result.notes, f"Evidence: numerical.{skipped}"]


def no_points(result: Bifurcations) -> str:
    on_curves = " on the curves" if len(result.ranges) > 1 and result.branches else ""
    return f"No special point was found{on_curves}."


def _values(point: SpecialPoint, ranges: Box) -> list[str]:
    """With no more digits than the accuracy supports."""

    def text(name: str, value: float) -> str:
        low, high = ranges[name]
        if not value or (abs(value) <= point.accuracy and low <= 0 <= high):
            return number(0.0)
        digits = math.log10(abs(value) / point.accuracy) + 1 if point.accuracy else 10
        return number(value, int(np.clip(digits, 2, 10)))

    return [text(name, value) for name, value in point.parameters.items()]


def _details(point: SpecialPoint) -> str:
    place = state_text(point.state) if point.period is None or point.loop or "hopf" in point.kind else ""
    loop = point.loop and _LOOPS.get(point.loop, f"a {point.loop} loop")
    period = None if point.period is None else f"period {duration(point.period)}"
    coefficient = (
        None if point.coefficient is None else f"first Lyapunov coefficient {number(point.coefficient, 4)}"
    )
    terms = f"normal form {values_text(point.normal_form, 4)}" if point.normal_form else None
    return "; ".join(filter(None, (place, loop, period, point.criticality, coefficient, terms, point.note)))


def _branch_row(branch: Branch) -> list[str]:
    zero = [name for name, values in branch.states.items() if not values.any()]
    title = branch.kind
    if zero:
        title += f", {' = '.join(zero)} = 0"
    if branch.doublings:
        title += f", {2**branch.doublings}-fold"
    if branch.note:
        title += f" ({branch.note})"
    places = [
        values_text({name: values[end] for name, values in branch.parameters.items()}) for end in (0, -1)
    ]
    return [title, *(f"{place}: {reason}" for place, reason in zip(places, branch.ends, strict=True))]


def outcome_sentence(interval: Interval, state_count: int, brief: bool = False) -> str:
    """What happens in an interval. `brief` does not mention the branches where none is stable."""
    counts = Counter(_phrase(one, state_count) for one in interval._on_branches)
    others = listing(sorted({_phrase(one, state_count) for one in interval._only_simulated}), "or")
    if not counts:
        seen = f" In simulations the system {others}." if others else ""
        if interval._obstacle:
            return f"The outcome is undecided: {say(interval._obstacle())}.{seen}"
        opening = "" if brief else say(WhyUndecided.NONE_STABLE())
        return f"{opening}{seen or ' The outcome is undecided.'}".lstrip()
    ways = [_so_many(phrase, count) for phrase, count in sorted(counts.items())]
    is_plain = len(ways) == 2 and not others and not re.search(r",| and | while ", " ".join(ways))
    outcomes = (" or " if is_plain else "; or ").join(ways)
    outcomes += f"; or, in some simulations, {others}" if others else ""
    if interval._obstacle:
        return f"From some starts the system {outcomes}. Other outcomes are undecided: {say(interval._obstacle())}."
    if len(interval._on_branches) == 1 and not others:
        return f"The system {outcomes}."
    return f"Depending on its start, the system {outcomes}."


def _so_many(phrase: str, count: int) -> str:
    if count == 1:
        return phrase
    several = phrase.replace("at an equilibrium", f"at one of {count} equilibria")
    return several if several != phrase else f"{phrase} (in {count} ways)"


def _phrase(attractor: IntervalAttractor, state_count: int) -> str:
    if attractor._depleted:
        return f"has {nouns(attractor._depleted)} driven to zero"
    motion, lost = _MOTIONS[attractor.kind], attractor.extinct
    if len(lost) == state_count:
        return "collapses"
    return with_losses(motion, lost)
