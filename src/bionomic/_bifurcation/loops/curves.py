"""Curves of loops in two parameters."""

import math
from dataclasses import replace
from itertools import groupby, pairwise, product

import numpy as np

from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.loops import orbit
from bionomic._bifurcation.loops.output import End, Stretch, special
from bionomic._bifurcation.loops.points import saddle_node_loop
from bionomic._bifurcation.loops.saddles import (
    HETEROCLINIC,
    HOMOCLINIC,
    SADDLE_NODE,
    chord_distances,
    kind_of_loop,
)
from bionomic._bifurcation.loops.starts import beside_double_zero
from bionomic._bifurcation.loops.walk import Loop, LoopWalk
from bionomic._bifurcation.reasons import CycleGap, LoopEnd
from bionomic._bifurcation.records import Diagram, Gaps, LongCycle, SpecialPoint
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import inside

ON_CYCLE = "saddle-node-on-cycle"
_FIRST_STEP = 2e-3
_MOST_CURVES = 12
_CONFIRMED = 2e-7  # the most that a longer period may move a place
_SAME_PLACE, _SAME_OUTLINE = 4e-4, 0.1  # the second is a share of the swings
_ON_FOLD = 3e-3  # the distance from the chords of a fold curve
_ON_EDGE = 1e-5
_RESONANT_DRIFT = 1e-5  # once this drift is added to a place, about its square remains
_AT_CORNER, _PAST_CORNER = 1e-5, (3e-5, 3e-4)  # distances from a saddle-node loop


def _as_resonant(cycle: Cycle, held: Floats) -> Cycle | None:
    """Settled, if it nears a resonant loop. Ask early: at a longer period, rounding would stall the walk."""
    if (rough := orbit.settled(cycle, held, tolerance=_RESONANT_DRIFT)) is None:
        return None
    if (longer := orbit.lengthened(rough, held)) is None or not orbit.is_resonant(rough, longer):
        return None
    return rough if kind_of_loop(rough, longer, held) == HETEROCLINIC else None


class LoopCurveSearch:
    """Follows the curve through each seed, once."""

    def __init__(self, varied: VariedSystem, equilibria: Diagram) -> None:
        self.varied, self.gaps = varied, Gaps()
        self.double_zeros = [point for point in equilibria.points if point.kind == "bogdanov-takens"]
        self.folds = [
            varied.scales.places(one.parameters) for one in equilibria.branches if one.kind == "fold"
        ]
        self.curves: list[list[Loop]] = []
        self.stretches: list[Stretch] = []
        self.points: list[SpecialPoint] = []
        self._unstarted: list[Loop] = []
        self._joined: set[int | None] = set()
        self._corners: list[tuple[Loop, Floats]] = []
        """The saddle-node loops at which a homoclinic curve stalled: its last loop, and the place and state."""

    def explore(self, seeds: tuple[LongCycle, ...]) -> Diagram:
        for index, point in enumerate(self.double_zeros):
            with self.gaps.on_failure(CycleGap.LOOPS_FAILED, place=point.parameters):
                if index not in self._joined:
                    self._add_double_zero(index)
        for seed in seeds:
            with self.gaps.on_failure(CycleGap.LOOPS_FAILED, place=seed.parameters):
                self._add_long_cycle(seed)
        for loop, row in self._corners:
            with self.gaps.on_failure(CycleGap.LOOPS_FAILED, place=loop.cycle.parameters):
                self._turn_corner(loop, row)
        self._join_corners()
        for loop in (loop for loop in self._unstarted if not self._is_known(loop)):
            self.gaps.add(CycleGap.NO_LOOP_CURVE(place=loop.cycle.parameters), once=True)
        for stretch in self.stretches:
            self.points += stretch.points(self.varied)
            self.gaps += stretch.gaps()
        branches = tuple(stretch.branch(self.varied) for stretch in self.stretches)
        return Diagram(branches, tuple(self.points), tuple(self.gaps))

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
        ends = {**seed.parameters, **seed.end.parameters}
        # Where a rate vanishes on the edge of the range, every period grows, and there is no loop.
        if self._is_known(Loop.of(guess)) or not inside(self.varied.scales.places(ends), 2, -_ON_EDGE):
            return
        held = np.array([[float(name == seed.held) for name in self.varied.box]])
        cycle = orbit.solved(guess, held)
        kind: str | None = HETEROCLINIC
        if resonant := cycle and _as_resonant(cycle, held):
            cycle = resonant
        else:
            cycle = cycle and orbit.settled(cycle, held)
            kind = self._kind(cycle, held) if cycle else None
        if cycle is None or kind is None:
            self._unstarted.append(Loop.of(guess))
        elif inside(cycle.place, 2) and not self._is_known(Loop.of(cycle)):
            self._follow(Loop.of(cycle), kind, bool(resonant))

    def _kind(self, cycle: Cycle, held: Floats) -> str | None:
        """The kind of loop, if a longer period confirms it."""
        longer = orbit.lengthened(cycle, held)
        if longer is None or np.abs(longer.place - cycle.place).max() > _CONFIRMED:
            return None
        kind = kind_of_loop(cycle, longer, held)
        return None if kind == SADDLE_NODE and not self._is_on_fold(cycle.place) else kind

    def _is_on_fold(self, place: Floats) -> bool:
        return any(chord_distances(fold, place)[0].min() < _ON_FOLD for fold in self.folds)

    def _is_known(self, loop: Loop) -> bool:
        for curve in self.curves:
            distances, shares = chord_distances(np.array([one.place for one in curve]), loop.place)
            for index in np.flatnonzero(distances < _SAME_PLACE):
                before, after = curve[index].extremes, curve[index + 1].extremes
                offsets = before + shares[index] * (after - before) - loop.extremes
                if (
                    np.abs(offsets) <= _SAME_OUTLINE * loop.swings + _SAME_PLACE * np.abs(loop.extremes)
                ).all():
                    return True
        return False

    def _walk(self, start: Loop, step: float, tolerance: float = orbit.SETTLED) -> tuple[list[Loop], End]:
        rows = [self._row(point) for point in self.double_zeros]
        walk = LoopWalk(start, [row[:2] for row in rows], tolerance).follow(step)
        self._joined.add(walk.reached)
        return walk.nodes, End(walk.end, None if walk.reached is None else rows[walk.reached])

    def _follow(self, start: Loop, kind: str, resonant: bool = False) -> None:
        if len(self.curves) >= _MOST_CURVES or self.varied.budget.exhausted:
            self.gaps.add(CycleGap.TOO_MANY_CURVES(), once=True)
            return
        tolerance = _RESONANT_DRIFT if resonant else orbit.SETTLED
        loops, last = self._walk(start, _FIRST_STEP, tolerance)
        first = last
        if last.why is not LoopEnd.CLOSED:
            back, first = self._walk(start.reversed(), _FIRST_STEP, tolerance)
            loops = [loop.reversed() for loop in back[:0:-1]] + loops
        if len(loops) < 2:
            self._unstarted.append(start)
        elif kind == HETEROCLINIC:
            self.curves.append(loops)
            self.stretches.append(Stretch(kind, loops, [first, last], resonant))
        else:
            self._divide(loops, first, last)

    def _divide(self, loops: list[Loop], first: End, last: End) -> None:
        """Cut a curve where its saddle becomes a saddle-node, and locate those points."""

        def kind_at(loop: Loop) -> str:
            return ON_CYCLE if not loop.stop.is_saddle and self._is_on_fold(loop.place) else HOMOCLINIC

        self.curves.append(loops)
        joint = End(LoopEnd.SADDLE_NODE_LOOP)
        parts = [Stretch(kind, list(run), [joint, joint]) for kind, run in groupby(loops, kind_at)]
        for side, end in ((0, first), (-1, last)):
            stub = math.dist(parts[side].loops[0].place, parts[side].loops[-1].place) < _AT_CORNER
            if end.why.is_failure and stub and len(parts) > 1 and parts[side].kind == ON_CYCLE:
                del parts[side]
            parts[side].ends[side] = end
        for before, after in pairwise(parts):
            found = self._reach_fold(before, -1) if before.kind == HOMOCLINIC else self._reach_fold(after, 0)
            before.ends[-1] = after.ends[0] = End(joint.why, found)
        for side in (0, -1):
            part, tip = parts[side], parts[side].loops[side]
            stalled = part.kind == HOMOCLINIC and part.ends[side].why.is_failure
            if stalled and self._is_on_fold(tip.place) and (row := self._reach_fold(part, side)) is not None:
                part.ends[side] = End(joint.why, row)
                self._corners.append((tip, row))
        self.stretches += parts

    def _reach_fold(self, stretch: Stretch, side: int) -> Floats | None:
        """Carry a homoclinic stretch up to the saddle-node loop at one end, and give that point's row."""
        if (found := saddle_node_loop(stretch.toward(side))) is None:
            return None
        stretch.loops, place, state, error = found
        stretch.loops = stretch.toward(side)
        self.points.append(special(self.varied, "saddle-node-loop", np.append(place, state), error))
        return np.append(place, state)

    def _turn_corner(self, tip: Loop, row: Floats) -> None:
        """With fast and slow states, the curve bends onto the fold too sharply to step round. Start beyond that."""
        tips = (one.loops[side] for one in self.stretches for side in (0, -1) if one.kind == ON_CYCLE)
        if any(math.dist(loop.place, row[:2]) < _AT_CORNER for loop in tips):
            return
        fold = min(self.folds, key=lambda fold: chord_distances(fold, row[:2])[0].min())
        chord = np.diff(fold, axis=0)[np.argmin(chord_distances(fold, row[:2])[0])]
        for distance, sign in product(_PAST_CORNER, (1, -1)):
            held = sign * chord[None] / np.linalg.norm(chord)
            unknowns = np.append(tip.cycle.unknowns[:-2], row[:2] + distance * held[0])
            cycle = orbit.solved(replace(tip.cycle, unknowns=unknowns), held)
            cycle = cycle and orbit.settled(cycle, held)
            if cycle and inside(cycle.place, 2) and self._kind(cycle, held) == SADDLE_NODE:
                loops, last = self._walk(Loop.of(cycle), distance)
                self._divide(loops, End(LoopEnd.SADDLE_NODE_LOOP, row), last)
                return
        self.gaps.add(CycleGap.NO_SADDLE_NODE_STRETCH(place=self.varied.named(row[:2])))

    def _join_corners(self) -> None:
        for stretch, side, (_, row) in product(self.stretches, (0, -1), self._corners):
            beside = math.dist(stretch.loops[side].place, row[:2]) < _AT_CORNER
            if beside and stretch.kind == ON_CYCLE and stretch.ends[side].why.is_failure:
                stretch.ends[side] = End(LoopEnd.SADDLE_NODE_LOOP, row)
