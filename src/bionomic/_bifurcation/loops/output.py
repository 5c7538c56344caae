"""Curves of loops as the records of a bifurcation diagram."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.loops.points import neutral_saddles
from bionomic._bifurcation.loops.saddles import HOMOCLINIC
from bionomic._bifurcation.loops.walk import Loop
from bionomic._bifurcation.reasons import CycleGap, LoopEnd
from bionomic._bifurcation.records import Branch, SpecialPoint, by_name, rounded_up
from bionomic._core.reasons import Reason
from bionomic._numerics.arrays import Floats


class End(NamedTuple):
    why: LoopEnd
    row: Floats | None = None
    """The place and the state of the special point there, if there is one."""


@dataclass(eq=False)
class Stretch:
    """A part of a curve on which the loops are of one kind."""

    kind: str
    loops: list[Loop]
    ends: list[End]
    resonant: bool = False
    """Whether each place is short of the loop's by its drift."""

    def toward(self, side: int) -> list[Loop]:
        """The loops in the direction of the first end (0) or of the last (-1)."""
        return self.loops if side else [loop.reversed() for loop in self.loops[::-1]]

    def branch(self, varied: VariedSystem) -> Branch:
        places = np.array([loop.place for loop in self.loops])
        if self.resonant:
            places += [loop.cycle.directions[-1, -2:] for loop in self.loops]
        own = np.hstack([places, [loop.stop.state for loop in self.loops]])
        first, last = ([] if end.row is None else [end.row] for end in self.ends)
        rows = np.array([*first, *own, *last])
        parameters = by_name(varied.box, varied.scales.values(np.clip(rows[:, :2], 0, 1)))
        states = by_name(varied.system.names, rows[:, 2:])
        return Branch(self.kind, parameters, states, _ends=tuple(end.why() for end in self.ends))

    def points(self, varied: VariedSystem) -> Iterator[SpecialPoint]:
        for loop, error in neutral_saddles(self.loops) if self.kind == HOMOCLINIC else ():
            yield special(varied, "neutral-saddle-loop", np.append(loop.place, loop.stop.state), error)

    def gaps(self) -> Iterator[Reason]:
        for side in (0, -1):
            (why, row), place = self.ends[side], self.loops[side].cycle.parameters
            if why.is_failure:
                yield CycleGap.CURVE_STOPS(curve=self.kind, place=place, end=why())
            elif why is LoopEnd.SADDLE_NODE_LOOP and row is None and self.kind == HOMOCLINIC:
                yield CycleGap.NO_SADDLE_NODE_LOOP(place=place)


def special(varied: VariedSystem, kind: str, row: Floats, error: float) -> SpecialPoint:
    """From its place and state, and the error of the place."""
    width = float(varied.scales.widths_at(varied.scales.values(row[:2])).max())
    state = by_name(varied.system.names, row[2:])
    return SpecialPoint(kind, varied.named(row[:2]), state, rounded_up(error * width))
