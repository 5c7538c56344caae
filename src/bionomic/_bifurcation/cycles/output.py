"""Branches of cycles as the records of a bifurcation diagram."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.cycles import ends
from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.diagram import Diagram, Family
from bionomic._bifurcation.cycles.ends import End
from bionomic._bifurcation.cycles.events import CROSSING, DOUBLING, FOLD, INVASION, TORUS, Event, Scanner
from bionomic._bifurcation.records import Branch, Cascade, Findings, SpecialPoint, Unresolved
from bionomic._display.blocks import listing
from bionomic._display.frozen import read_only
from bionomic._numerics.arrays import Floats


def findings(diagram: Diagram) -> Findings:
    found = Findings(cascades=_cascades(diagram), notes=list(dict.fromkeys(diagram.notes)))
    for family in diagram.families:
        if len(cycles := _with_events(family, diagram.scanner)) > 1:
            critical = {event.cycle: event.kind for event in family.events if event.kind != CROSSING}
            labels = [_stability(cycle, diagram.scanner, critical.get(cycle)) for cycle in cycles]
            unlabelled = branch("cycle", family, cycles, diagram.scanner)
            found.branches.append(replace(unlabelled, stability=tuple(labels)))
        found.points += [_point(event, diagram) for event in family.events if event.kind != CROSSING]
        found.points += [_infinite(path.cycles) for path in family.paths if path.end is End.INFINITE_PERIOD]
        found.unresolved += _loose_ends(family, diagram.scanner)
    return found


def _loose_ends(family: Family, scanner: Scanner) -> Iterator[Unresolved]:
    """Past the end of a branch that was lost while it may have been stable, nothing can be ruled out."""
    for cycles, end in zip((family.cycles[::-1], family.cycles), family.ends, strict=True):
        if end.is_failure and _stability(cycles[-1], scanner, None) != "unstable":
            scales = cycles[-1].frame.problem.scales
            values = scales.values(np.array([cycle.place for cycle in cycles]))
            yield Unresolved.beyond(values[:, 0], "cycles")


def _with_events(family: Family, scanner: Scanner) -> list[Cycle]:
    """The branch with its bifurcations, and a cycle between any two of them that one step spans."""
    events = {event.cycle: event.position for event in family.events if event.kind != CROSSING}
    placed = [*enumerate(family.cycles), *((position, cycle) for cycle, position in events.items())]
    ordered = [cycle for _, cycle in sorted(placed, key=lambda pair: pair[0])]
    cycles = ordered[:1]
    for before, after in pairwise(ordered):
        if before in events and after in events:
            gap = before.inner(before.tangent, after.on(before.mesh).unknowns - before.unknowns)
            if (middle := scanner.advance(before, gap / 2)) is not None:
                cycles.append(middle)
        cycles.append(after)
    return cycles


def branch(kind: str, family: Family, cycles: Sequence[Cycle], scanner: Scanner) -> Branch:
    frame = cycles[0].frame
    problem, names = frame.problem, frame.problem.system.names
    values = problem.scales.values(np.array([cycle.place for cycle in cycles]))
    values = np.clip(values, *np.transpose(list(problem.box.values())))
    extents = frame.states(np.array([cycle.extent for cycle in cycles]))
    if problem.system.nonnegative:
        extents = np.maximum(extents, 0)
    across = [[value for group in scanner.transverse(cycle) for value in group] for cycle in cycles]
    multipliers = np.array(
        [
            [cycle.spectrum.trivial, *sorted([*cycle.spectrum.multipliers, *others], key=abs, reverse=True)]
            for cycle, others in zip(cycles, across, strict=True)
        ],
        dtype=complex,
    )
    multipliers.flags.writeable = False
    return Branch(
        kind=kind,
        parameters=_columns(list(problem.box), values),
        states=_columns(names, extents[:, 1]),
        ends=(_in_words(family.ends[0], kind), _in_words(family.ends[1], kind)),
        minima=_columns(names, extents[:, 0]),
        period=read_only(np.array([cycle.period for cycle in cycles])),
        multipliers=multipliers,
        multiplier_error=read_only(np.abs(multipliers[:, 0] - 1)),
        doublings=family.doublings,
    )


def _columns(names: Sequence[str], table: Floats) -> dict[str, Floats]:
    return {name: read_only(column.copy()) for name, column in zip(names, table.T, strict=True)}


def _in_words(end: End, kind: str) -> str:
    return "the cycle shrinks to a generalized Hopf point" if (end, kind) == (End.HOPF, FOLD) else end.value


def _stability(cycle: Cycle, scanner: Scanner, event: str | None) -> str:
    transverse = [value for group in scanner.transverse(cycle) for value in group]
    own, across = np.log(np.abs(cycle.spectrum.multipliers)), np.log(np.abs(transverse))
    if event is not None:  # the critical multipliers have size 1, whatever rounding made of them
        logs = across if event == INVASION else own
        logs[np.argsort(np.abs(logs))[: 2 if event == TORUS else 1]] = 0
    margin = 10 * cycle.spectrum.error if cycle.spectrum.error < 0.5 else np.inf
    if (own > margin).any() or (across > 1e-8).any():
        return "unstable"
    return "stable" if (own < -margin).all() and (across < -1e-8).all() else "undecided"


def _state(cycle: Cycle, index: int = 0) -> dict[str, float]:
    values = cycle.frame.states(cycle.points[index]).tolist()
    return dict(zip(cycle.frame.problem.system.names, values, strict=True))


def _accuracy(cycle: Cycle, share: float) -> float:
    problem = cycle.frame.problem
    ((low, _),) = problem.box.values()
    (width,) = problem.scales.widths_at(problem.scales.values(cycle.place))
    return float(share * width + 1e-13 * abs(low))


def _point(event: Event, diagram: Diagram) -> SpecialPoint:
    cycle, note = event.cycle, ""
    if event.invader is not None:
        note = f"{listing([x.name for x in event.invader.states])} can invade the cycle on one side of it"
    return SpecialPoint(
        kind=event.kind,
        parameters=diagram.problem.named(cycle.place),
        state=_state(cycle),
        accuracy=_accuracy(cycle, event.accuracy),
        period=cycle.period,
        criticality=_criticality(event, diagram),
        note=note,
    )


def _criticality(event: Event, diagram: Diagram) -> str | None:
    """A doubling is supercritical if the doubled cycle attracts in the critical direction."""
    if event.kind != DOUBLING or (child := diagram.child(event)) is None:
        return None
    family, side = child
    for cycle in (family.cycles[::-1] if side else family.cycles)[:3]:
        excess = min((value - 1 for value in cycle.spectrum.multipliers), key=abs)
        if 100 * cycle.spectrum.error < abs(excess) < 0.5 and not excess.imag:
            return "supercritical" if excess.real < 0 else "subcritical"
    return None


def _infinite(cycles: Sequence[Cycle]) -> SpecialPoint:
    place, uncertainty = ends.limit_of_period(cycles)
    last, frame = cycles[-1], cycles[-1].frame
    rates = frame.linearise(last.points, last.place)[:, 0] * frame.units
    states = frame.states(last.points)[:, frame.present]
    speeds = np.abs(np.where(frame.logarithmic, rates * states, rates)) / (np.ptp(states, axis=0) + 1e-300)
    return SpecialPoint(
        kind="infinite-period",
        parameters=frame.problem.named(np.clip(place, 0, 1)),
        state=_state(last, int(np.argmin(speeds.max(axis=1)))),
        accuracy=_accuracy(last, uncertainty),
        period=last.period,
        note="the period is the longest computed, and the state is where that cycle is slowest",
    )


def _cascades(diagram: Diagram) -> list[Cascade]:
    """Chains of doublings, each the first bifurcation of the branch born at the one before."""
    following: dict[Event, Event] = {}
    for event in (event for family in diagram.families for event in family.events if event.kind == DOUBLING):
        child = diagram.child(event)
        if child is not None and child[0].events and child[0].events[child[1]].kind == DOUBLING:
            following[event] = child[0].events[child[1]]
    cascades = []
    for first in (event for event in following if event not in following.values()):
        chain = [first]
        while chain[-1] in following and len(chain) <= len(following):
            chain.append(following[chain[-1]])
        values = [next(iter(diagram.problem.named(event.cycle.place).values())) for event in chain]
        ratios = tuple(float(wide / narrow) for wide, narrow in pairwise(np.diff(values)))
        if ratios and min(ratios) > 0:
            cascades.append(Cascade(tuple(values), ratios))
    return sorted(cascades, key=lambda cascade: cascade.values)
