"""Noting the steps in which a watched state turns or crosses a level."""

import math

from bionomic._engine import layout, rings
from bionomic._engine.cache import helper, inlined
from bionomic._engine.layout import NOW, STEP, Rings, Workspace
from bionomic._engine.simd import bits, lowest_bit
from bionomic._numerics.arrays import Floats, Integers


@inlined
def record_events(
    work: Workspace, events: Floats, counts: Integers, candidates: int, past: Rings | None
) -> None:
    """Keep each step that holds an event, with a guess at its place from the Hermite cubic."""
    lanes = work.lanes
    for row in range(work.size):
        level, watch = lanes[layout.LEVEL], lanes[layout.WATCH]
        watching = bits(abs(watch - row) <= 0.0) & candidates
        if not watching:
            continue
        before, after = work.slopes[row] * level, work.new_slope[row] * level
        turn = (abs(level) >= layout.MAXIMUM) & (before > 0.0) & ~(after > 0.0)
        crossing = (work.state[row] < level) & (level <= work.new_state[row])
        found = bits(turn | crossing) & watching
        while found:
            lane, found = lowest_bit(found), found & (found - 1)
            orbit, step = int(lanes[layout.ORBIT, lane]), lanes[STEP, lane]
            start, end = work.state[row, lane], work.new_state[row, lane]
            first, last = step * work.slopes[row, lane], step * work.new_slope[row, lane]
            square = 3 * (end - start) - 2 * first - last
            cube = first + last - 2 * (end - start)
            if abs(lanes[layout.LEVEL, lane]) == math.inf:
                guess = _cubic_root(-1.0, -2 * square / first, -3 * cube / first, 0.0)
            else:
                guess = _cubic_root(start - lanes[layout.LEVEL, lane], first, square, cube)
            slot = counts[orbit] % events.shape[1]
            counts[orbit] += 1
            events[orbit, slot, 0], events[orbit, slot, 1] = lanes[NOW, lane], step
            events[orbit, slot, 2] = guess * step
            events[orbit, slot, 3] = (2 * square + 6 * cube * guess) / (step * step)
            for i in range(work.size):
                events[orbit, slot, 4 + i] = work.state[i, lane]
            if past is not None:
                rings.place_event(work, past, events, orbit, slot, row, lane)


@helper
def _cubic_root(c0: float, c1: float, c2: float, c3: float) -> float:
    """Roughly where a cubic rises through zero between 0 and 1."""
    guess, width = 0.5, 0.25
    for _ in range(9):
        guess -= math.copysign(width, c0 + guess * (c1 + guess * (c2 + guess * c3)))
        width /= 2
    return guess
