"""Branches of cycles as the records of a bifurcation diagram."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from bionomic._bifurcation.cycles import ends
from bionomic._bifurcation.cycles.confirmation import contradicted
from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.events import CROSSING, INVASION, CycleBifurcation
from bionomic._bifurcation.cycles.floquet import DOUBLING, FOLD, TORUS
from bionomic._bifurcation.cycles.search import CycleBranch, CycleSearch
from bionomic._bifurcation.cycles.walk import Stepper
from bionomic._bifurcation.reasons import CycleEnd, CycleGap, Remark, WhyUndecided
from bionomic._bifurcation.records import (
    Branch,
    Cascade,
    Diagram,
    LongCycle,
    SpecialPoint,
    UnresolvedRange,
    by_name,
)
from bionomic._display.frozen import FrozenDict, read_only

_CLEAR_SIZE = 10  # times its error: how far from size 1 a multiplier must be to decide stability
_CLEAR_SIDE = 100  # the same for a criticality, which rests on a multiplier very near 1
_ACROSS_ERROR = 1e-8  # of the logarithm of a multiplier across a face


def diagram_of(search: CycleSearch) -> Diagram:
    branches, points, gaps, unresolved = [], [], list(search.gaps), list(search.gaps.unresolved)
    long_cycles: list[LongCycle] = []
    (name,) = search.varied.box
    for family in search.families:
        events = {event.cycle: event for event in family.events if event.kind != CROSSING}
        cycles = _with_events(family, events)
        failed = contradicted(cycles, events)
        doubtful = set(compress(cycles, failed))
        if len(cycles) > 1:
            labels = ("undecided" if one in doubtful else _stability(one, events.get(one)) for one in cycles)
            branches.append(replace(branch("cycle", family, cycles), stability=tuple(labels)))
        points += [_point(event, search) for cycle, event in events.items() if cycle not in doubtful]
        long_cycles += [
            long_cycle(path.nodes)
            for path in family.paths
            if path.end is CycleEnd.INFINITE_PERIOD and not doubtful.issuperset(path.nodes[-3:])
        ]
        unresolved += _loose_ends(family)
        if doubtful:
            beside = np.convolve(failed, np.ones(3))[1:-1] > 0
            values = [cycle.parameters[name] for cycle in compress(cycles, beside)]
            gaps.append(CycleGap.CONTRADICTED(name=name, low=min(values), high=max(values)))
            unresolved.append(UnresolvedRange(WhyUndecided.CYCLES_UNCONFIRMED, min(values), max(values)))
    found = Diagram(tuple(branches), tuple(points), tuple(gaps), tuple(unresolved), _cascades(search))
    return replace(found, long_cycles=tuple(long_cycles))


def _loose_ends(family: CycleBranch) -> Iterator[UnresolvedRange]:
    """Past the end of a branch that was lost while it may have been stable, nothing can be ruled out."""
    for cycles, end in zip((family.cycles[::-1], family.cycles), family.ends, strict=True):
        if end.is_failure and _stability(cycles[-1]) != "unstable":
            scales = cycles[-1].frame.varied.scales
            values = scales.values(np.array([cycle.place for cycle in cycles]))
            yield UnresolvedRange.beyond(values[:, 0], WhyUndecided.CYCLES_LOST)


def _with_events(family: CycleBranch, events: Mapping[Cycle, CycleBifurcation]) -> list[Cycle]:
    """The branch with its bifurcations, and a cycle between any two of them that one step spans."""
    placed = [*enumerate(family.cycles), *((event.position, cycle) for cycle, event in events.items())]
    ordered = [cycle for _, cycle in sorted(placed, key=lambda pair: pair[0])]
    cycles = ordered[:1]
    for before, after in pairwise(ordered):
        if before in events and after in events:
            gap = before.inner(before.tangent, after.on(before.mesh).unknowns - before.unknowns)
            if (middle := Stepper().advance(before, gap / 2)) is not None:
                cycles.append(middle)
        cycles.append(after)
    return cycles


def branch(kind: str, family: CycleBranch, cycles: Sequence[Cycle]) -> Branch:
    frame = cycles[0].frame
    varied, names = frame.varied, frame.varied.system.names
    values = varied.scales.values(np.array([cycle.place for cycle in cycles]))
    values = np.clip(values, *np.transpose(list(varied.box.values())))
    extents = frame.extremes(np.array([cycle.extent for cycle in cycles]))
    if varied.system.nonnegative:
        extents = np.maximum(extents, 0)
    rows = [[cycle.spectrum.trivial, *sorted(cycle.multipliers, key=abs, reverse=True)] for cycle in cycles]
    multipliers = np.array(rows, dtype=complex)
    at_hopf = CycleEnd.GENERALIZED_HOPF if kind == FOLD else CycleEnd.HOPF
    return Branch(
        kind=kind,
        parameters=by_name(varied.box, values),
        states=by_name(names, extents[:, 1]),
        minima=by_name(names, extents[:, 0]),
        period=read_only(np.array([cycle.period for cycle in cycles])),
        multipliers=read_only(multipliers),
        multiplier_error=read_only(np.abs(multipliers[:, 0] - 1)),
        doublings=family.doublings,
        _ends=tuple(at_hopf() if end is CycleEnd.HOPF else end() for end in family.ends),
    )


def _stability(cycle: Cycle, event: CycleBifurcation | None = None) -> str:
    own, across = np.split(np.log(np.abs(cycle.multipliers)), [len(cycle.spectrum.multipliers)])
    if event is not None:  # the critical multipliers have size 1, whatever rounding made of them
        logs = across if event.kind == INVASION else own
        logs[np.argsort(np.abs(logs))[: 2 if event.kind == TORUS else 1]] = 0
    margin = _CLEAR_SIZE * cycle.spectrum.error if cycle.spectrum.error < 0.5 else np.inf
    if (own > margin).any() or (across > _ACROSS_ERROR).any():
        return "unstable"
    return "stable" if (own < -margin).all() and (across < -_ACROSS_ERROR).all() else "undecided"


def _state(cycle: Cycle, index: int = 0) -> FrozenDict[float]:
    return by_name(cycle.frame.varied.system.names, cycle.frame.states(cycle.points[index]))


def _accuracy(cycle: Cycle, share: float) -> float:
    varied = cycle.frame.varied
    ((low, _),) = varied.box.values()
    (width,) = varied.scales.widths_at(varied.scales.values(cycle.place))
    return float(share * width + 1e-13 * abs(low))


def _point(event: CycleBifurcation, search: CycleSearch) -> SpecialPoint:
    cycle, invading = event.cycle, tuple(x.name for x in event.invader.states) if event.invader else ()
    return SpecialPoint(
        kind=event.kind,
        parameters=cycle.parameters,
        state=_state(cycle),
        accuracy=_accuracy(cycle, event.accuracy),
        period=cycle.period,
        criticality=_criticality(event, search),
        _remarks=(Remark.INVADES_CYCLE(states=invading),) if invading else (),
    )


def _criticality(event: CycleBifurcation, search: CycleSearch) -> str | None:
    """A doubling is supercritical if the doubled cycle attracts in the critical direction."""
    if event.kind != DOUBLING or (child := search.child(event)) is None:
        return None
    family, side = child
    for cycle in (family.cycles[::-1] if side else family.cycles)[:3]:
        excess = min((value - 1 for value in cycle.spectrum.multipliers), key=abs)
        if _CLEAR_SIDE * cycle.spectrum.error < abs(excess) < 0.5 and not excess.imag:
            return "supercritical" if excess.real < 0 else "subcritical"
    return None


def long_cycle(cycles: Sequence[Cycle]) -> LongCycle:
    last, frame = cycles[-1], cycles[-1].frame
    course = frame.varied.scales.values(np.array([cycle.place for cycle in cycles]))[:, 0]
    beyond = UnresolvedRange.beyond(course, WhyUndecided.CYCLES_LOST)
    return LongCycle(
        _infinite(cycles),
        last.parameters,
        last.period,
        frame.signs,
        frame.units,
        last.mesh.edges,
        last.points,
        evident=ends.is_far_longer(cycles) or ends.follows_a_power(cycles),
        beyond=None if _stability(last) == "unstable" else beyond,
    )


def _infinite(cycles: Sequence[Cycle]) -> SpecialPoint:
    place, uncertainty = ends.limit_of_period(cycles)
    last, frame = cycles[-1], cycles[-1].frame
    rates = frame.linearise(last.points, last.place)[:, 0] * frame.units
    states = frame.states(last.points)[:, frame.present]
    speeds = np.abs(np.where(frame.logarithmic, rates * states, rates)) / (np.ptp(states, axis=0) + 1e-300)
    return SpecialPoint(
        kind="infinite-period",
        parameters=frame.varied.named(np.clip(place, 0, 1)),
        state=_state(last, int(np.argmin(speeds.max(axis=1)))),
        accuracy=_accuracy(last, uncertainty),
        period=last.period,
        _remarks=(Remark.LONGEST_PERIOD(),),
    )


def _cascades(search: CycleSearch) -> tuple[Cascade, ...]:
    """Chains of doublings, each the first bifurcation of the branch born at the one before."""
    following: dict[CycleBifurcation, CycleBifurcation] = {}
    for event in (event for family in search.families for event in family.events if event.kind == DOUBLING):
        child = search.child(event)
        if child is not None and child[0].events and child[0].events[child[1]].kind == DOUBLING:
            following[event] = child[0].events[child[1]]
    cascades = []
    for first in (event for event in following if event not in following.values()):
        chain = [first]
        while chain[-1] in following and len(chain) <= len(following):
            chain.append(following[chain[-1]])
        values = [next(iter(event.cycle.parameters.values())) for event in chain]
        ratios = tuple(float(wide / narrow) for wide, narrow in pairwise(np.diff(values)))
        if ratios and min(ratios) > 0:
            cascades.append(Cascade(tuple(values), ratios))
    return tuple(sorted(cascades, key=lambda cascade: cascade.values))
