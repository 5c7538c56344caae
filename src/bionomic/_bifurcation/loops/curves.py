"""Curves of loops in two parameters."""

from itertools import groupby

import numpy as np

from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.loops import orbit
from bionomic._bifurcation.loops.points import neutral_saddles, saddle_node_loop
from bionomic._bifurcation.loops.saddles import HETEROCLINIC, HOMOCLINIC, SADDLE_NODE, kind_of_loop
from bionomic._bifurcation.loops.starts import beside_double_zero
from bionomic._bifurcation.loops.walk import Loop, LoopWalk
from bionomic._bifurcation.reasons import CycleGap, LoopEnd
from bionomic._bifurcation.records import Branch, Diagram, Gaps, LongCycle, SpecialPoint, by_name, rounded_up
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import inside

ON_CYCLE = "saddle-node-on-cycle"
_FIRST_STEP = 2e-3
_MOST_CURVES = 12
_SAME_PLACE, _SAME_OUTLINE = 4e-4, 0.1  # the second is a share of the swings
_ON_FOLD = 3e-3  # the distance from the chords of a fold curve
_ON_EDGE = 1e-6


class LoopCurveSearch:
    """Follows the curve through each seed, once."""

    def __init__(self, varied: VariedSystem, equilibria: Diagram) -> None:
        self.varied, self.gaps = varied, Gaps()
        self.double_zeros = [point for point in equilibria.points if point.kind == "bogdanov-takens"]
        self.folds = [
            varied.scales.places(one.parameters) for one in equilibria.branches if one.kind == "fold"
        ]
        self.curves: list[list[Loop]] = []
        self.branches: list[Branch] = []
        self.points: list[SpecialPoint] = []
        self._joined: set[int | None] = set()

    def explore(self, seeds: tuple[LongCycle, ...]) -> Diagram:
        for index, point in enumerate(self.double_zeros):
            with self.gaps.on_failure(CycleGap.LOOPS_FAILED, place=point.parameters):
                if index not in self._joined:
                    self._add_double_zero(index)
        for seed in seeds:
            with self.gaps.on_failure(CycleGap.LOOPS_FAILED, place=seed.parameters):
                self._add_long_cycle(seed)
        return Diagram(tuple(self.branches), tuple(self.points), tuple(self.gaps))

    def _row(self, point: SpecialPoint) -> Floats:
        """The place, then the state."""
        state = [point.state[name] for name in self.varied.system.names]
        return np.append(self.varied.scales.places(point.parameters), state)

    def _add_double_zero(self, index: int) -> None:
        row = self._row(self.double_zeros[index])
        for cycle, heading in beside_double_zero(self.varied, row[2:], row[:2]):
            if inside(cycle.place, 2) and self._kind(cycle, heading[None]) == HOMOCLINIC:
                if not self._is_known(Loop.of(cycle)):
                    self._follow(Loop.of(cycle), HOMOCLINIC)
                return
        self.gaps.add(CycleGap.NO_HOMOCLINIC(place=self.double_zeros[index].parameters))

    def _add_long_cycle(self, seed: LongCycle) -> None:
        guess = orbit.restored(seed, self.varied)
        # Where a rate vanishes on the edge of the range, every period grows, and there is no loop.
        if self._is_known(Loop(guess, guess.place, guess.tangent)) or not inside(guess.place, 2, -_ON_EDGE):
            return
        held = np.array([[float(name == seed.held) for name in self.varied.box]])
        cycle = orbit.solved(guess, held)
        cycle = cycle and orbit.settled(cycle, held)
        if cycle is None or (kind := self._kind(cycle, held)) is None:
            self.gaps.add(CycleGap.NO_LOOP_CURVE(place=seed.parameters), once=True)
        elif inside(cycle.place, 2) and not self._is_known(Loop.of(cycle)):
            self._follow(Loop.of(cycle), kind)

    def _kind(self, cycle: Cycle, held: Floats) -> str | None:
        longer = orbit.lengthened(cycle, held)
        if longer is None or np.abs(longer.place - cycle.place).max() > 10 * orbit.SETTLED:
            return None
        kind = kind_of_loop(cycle, longer)
        return None if kind == SADDLE_NODE and not self._is_on_fold(cycle.place) else kind

    def _is_on_fold(self, place: Floats) -> bool:
        return any(_chord_distances(fold, place)[0].min() < _ON_FOLD for fold in self.folds)

    def _is_known(self, loop: Loop) -> bool:
        for curve in self.curves:
            distances, shares = _chord_distances(np.array([one.unknowns for one in curve]), loop.unknowns)
            for index in np.flatnonzero(distances < _SAME_PLACE):
                before, after = curve[index].extremes, curve[index + 1].extremes
                offsets = before + shares[index] * (after - before) - loop.extremes
                if (np.abs(offsets) <= _SAME_OUTLINE * loop.swings).all():
                    return True
        return False

    def _follow(self, start: Loop, kind: str) -> None:
        if len(self.curves) >= _MOST_CURVES or self.varied.budget.exhausted:
            self.gaps.add(CycleGap.TOO_MANY_CURVES(), once=True)
            return
        places = [self._row(point)[:2] for point in self.double_zeros]
        ahead = back = LoopWalk(start, places).follow(_FIRST_STEP)
        loops = ahead.nodes
        if ahead.end is not LoopEnd.CLOSED:
            back = LoopWalk(start.reversed(), places).follow(_FIRST_STEP)
            loops = [loop.reversed() for loop in back.nodes[:0:-1]] + loops
        if len(loops) < 2:
            self.gaps.add(CycleGap.NO_LOOP_CURVE(place=start.cycle.parameters), once=True)
            return
        self.curves.append(loops)
        self._joined |= {back.reached, ahead.reached}

        def kind_at(loop: Loop) -> str:
            if kind == HETEROCLINIC:
                return kind
            return ON_CYCLE if not loop.stop.is_saddle and self._is_on_fold(loop.unknowns) else HOMOCLINIC

        self._record([(name, list(run)) for name, run in groupby(loops, kind_at)], (back, ahead))

    def _record(self, runs: list[tuple[str, list[Loop]]], walks: tuple[LoopWalk, LoopWalk]) -> None:
        """One branch for each run of loops of one kind. Neighbours share the point at which they meet."""
        joints = [self._joint(runs, index) for index in range(len(runs) - 1)]
        tips = [[] if one.reached is None else [self._row(self.double_zeros[one.reached])] for one in walks]
        borders = [tips[0], *joints, tips[1]]
        ends = [walks[0].end, *[LoopEnd.SADDLE_NODE_LOOP] * len(joints), walks[1].end]
        varied = self.varied
        for index, (kind, loops) in enumerate(runs):
            own = [np.append(loop.unknowns, loop.stop.state) for loop in loops]
            rows = np.array([*borders[index], *own, *borders[index + 1]])
            values = varied.scales.values(np.clip(rows[:, :2], 0, 1))
            parameters, states = by_name(varied.box, values), by_name(varied.system.names, rows[:, 2:])
            self.branches.append(Branch(kind, parameters, states, _ends=(ends[index](), ends[index + 1]())))
            for loop, error in neutral_saddles(loops) if kind == HOMOCLINIC else ():
                self._mark("neutral-saddle-loop", loop.unknowns, loop.stop.state, error)
        for walk, (kind, _) in zip(walks, (runs[0], runs[-1]), strict=True):
            if walk.end.is_failure:
                place = walk.nodes[-1].cycle.parameters
                self.gaps.add(CycleGap.CURVE_STOPS(curve=kind, place=place, end=walk.end()))

    def _joint(self, runs: list[tuple[str, list[Loop]]], index: int) -> list[Floats]:
        """The point between this run and the next, if it is found. The homoclinic one is carried up to it."""
        forward = runs[index][0] == HOMOCLINIC
        loops = runs[index if forward else index + 1][1]
        found = saddle_node_loop(loops if forward else [loop.reversed() for loop in loops[::-1]])
        if found is None:
            self.gaps.add(CycleGap.NO_SADDLE_NODE_LOOP(place=loops[-1 if forward else 0].cycle.parameters))
            return []
        nearer, place, state, error = found
        loops[:] = nearer if forward else [loop.reversed() for loop in nearer[::-1]]
        self._mark("saddle-node-loop", place, state, error)
        return [np.append(place, state)]

    def _mark(self, kind: str, place: Floats, state: Floats, error: float) -> None:
        varied = self.varied
        accuracy = rounded_up(error * float(varied.scales.widths_at(varied.scales.values(place)).max()))
        self.points.append(
            SpecialPoint(kind, varied.named(place), by_name(varied.system.names, state), accuracy)
        )


def _chord_distances(curve: Floats, place: Floats) -> tuple[Floats, Floats]:
    """From a place to each chord of a curve, and the share of the chord at which it is nearest."""
    chords, offsets = np.diff(curve, axis=0), place - curve[:-1]
    shares = np.clip((chords * offsets).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return np.linalg.norm(offsets - shares[:, None] * chords, axis=1), shares
