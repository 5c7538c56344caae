"""The loops at which cycles end, in one parameter or two. docs/loops.md describes the method."""

from dataclasses import replace

import numpy as np

from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.loops import orbit
from bionomic._bifurcation.loops.curves import LoopCurveSearch
from bionomic._bifurcation.loops.saddles import SADDLE_NODE, kind_of_loop, stop_of
from bionomic._bifurcation.reasons import CycleGap, Remark
from bionomic._bifurcation.records import Box, Diagram, Gaps, LongCycle, SpecialPoint, by_name, rounded_up
from bionomic._core.budget import Budget
from bionomic._model import Model

_WORK = 2_000_000
"""The budget of one diagram, in mesh intervals times Newton steps."""
_NOTHING_HELD = np.zeros((0, 1))
_LEAST_ERROR = 1e-10  # of the range
_AT_SADDLE = 0.01  # of the swings
_AT_FOLD, _FOLD_STATE = 1e-6, 0.02  # shares of the range, and of the swings


def follow_loops(model: Model, box: Box, equilibria: Diagram, seeds: tuple[LongCycle, ...]) -> Diagram:
    """With one parameter, the infinite-period points of `seeds`; with two, the curves of loops.

    Curves start at the Bogdanov-Takens points and at `seeds`. One that touches neither is missed.
    """
    values = np.array(list(model.parameters.values()), dtype=float)
    varied = VariedSystem(model._system, values, box, Budget(work=_WORK))
    if len(box) == 2:
        return LoopCurveSearch(varied, equilibria).explore(seeds)
    points, unconfirmed, gaps = [], [], Gaps()
    for seed in seeds:
        found = None
        with gaps.on_failure(CycleGap.LOOPS_FAILED, place=seed.parameters):
            found = _at_loop(varied, seed, equilibria)
            if found is None and (seed.evident or _waits_at_saddle(orbit.restored(seed, varied))):
                found = replace(seed.end, _remarks=(*seed.end._remarks, Remark.LOOP_UNDECIDED()))
        if found:
            points.append(found)
        else:
            unconfirmed.append(seed.end)
            gaps.add(CycleGap.NO_LOOP(place=seed.parameters), seed.beyond)
    return Diagram((), tuple(points), tuple(gaps), tuple(gaps.unresolved), unconfirmed=tuple(unconfirmed))


def _waits_at_saddle(cycle: Cycle) -> bool:
    """One on the boundary shows nothing, since any cycle with deep troughs waits there."""
    stop, (states, swings) = stop_of(cycle), orbit.outline(cycle)
    saddle = stop.state[cycle.frame.present]
    distance = np.linalg.norm((states - saddle) / swings, axis=1).min()
    return bool(stop.is_saddle and saddle[cycle.frame.logarithmic].all() and distance < _AT_SADDLE)


def _at_loop(varied: VariedSystem, seed: LongCycle, equilibria: Diagram) -> SpecialPoint | None:
    """The end of a branch, located again with a longer period and then with a mesh twice as fine."""
    cycle = orbit.solved(orbit.restored(seed, varied), _NOTHING_HELD)
    cycle = cycle and orbit.settled(cycle, _NOTHING_HELD)
    longer = cycle and orbit.lengthened(cycle, _NOTHING_HELD)
    if cycle is None or longer is None or (kind := kind_of_loop(cycle, longer, _NOTHING_HELD)) is None:
        return None
    state = stop_of(longer).state
    point = replace(seed.end, loop=kind, period=longer.period, _remarks=(Remark.AT_LOOP(),))
    if kind == SADDLE_NODE:
        present, swings = longer.frame.present, orbit.outline(longer)[1]
        for fold in (one for one in equilibria.points if one.kind == "fold"):
            offsets = np.array([fold.state[name] for name in varied.system.names]) - state
            beside = abs(varied.scales.places(fold.parameters)[0] - longer.place[0]) < _AT_FOLD
            if (
                beside
                and (np.abs(offsets[present]) < _FOLD_STATE * swings).all()
                and not offsets[~present].any()
            ):
                return replace(point, parameters=fold.parameters, state=fold.state, accuracy=fold.accuracy)
        return None
    if (finer := orbit.on_finer_mesh(longer, _NOTHING_HELD)) is None:
        return None
    error = 2 * np.ptp([cycle.place, longer.place, finer.place]) + _LEAST_ERROR
    (width,) = varied.scales.widths_at(varied.scales.values(finer.place))
    return replace(
        point,
        parameters=varied.named(np.clip(finer.place, 0, 1)),
        state=by_name(varied.system.names, state),
        accuracy=rounded_up(float(error * width)),
    )
