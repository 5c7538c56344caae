"""Kernels that look at given points: the field there, and the exact place of an event inside a step."""

import math

from bionomic._engine import layout
from bionomic._engine.cache import kernel
from bionomic._engine.driver import evaluate, load_tolerances
from bionomic._engine.layout import LEVEL, NOW, STEP, WATCH, Accuracy, Workspace
from bionomic._engine.simd import LANES, larger, smaller, spread, take_step, where
from bionomic._numerics.arrays import Floats, Integers

_WHOLE_STEP, _CURVATURE = layout.LONGEST, layout.PROPOSED  # the driver's rows, put to another use
_SECANT_PASSES = 3
_SHORTEST_SECANT = 1e-8  # of the step; over less, the difference of two slopes is mostly rounding


@kernel
def field_at(work: Workspace, constants: Floats, t: Floats, points: Floats, out: Floats) -> None:
    """The field at points[orbit, probe], each with its orbit's time and constants."""
    probes = points.shape[1]
    total = len(t) * probes
    for first in range(0, total, LANES):
        count = min(LANES, total - first)
        for lane in range(count):
            orbit, probe = divmod(first + lane, probes)
            work.lanes[NOW, lane] = t[orbit]
            for row in range(work.constant_count):
                work.constants[row, lane] = constants[orbit, row]
            for row in range(work.rows):
                work.state[row, lane] = points[orbit, probe, row]
        evaluate(work, work.slopes)
        for lane in range(count):
            orbit, probe = divmod(first + lane, probes)
            for row in range(work.rows):
                out[orbit, probe, row] = work.slopes[row, lane]


@kernel
def locate(
    work: Workspace,
    sources: tuple[Floats, Floats, Integers, Floats, Floats],
    accuracy: Accuracy,
    owners: Integers,
    slots: Integers,
    out: Floats,
) -> None:
    """The time and state of each recorded event, into out[event].

    The step is taken again with its length adjusted by the secant method, so the result has the
    integrator's own accuracy. Many events share the lanes, which dense output for one lane would waste.
    The `sources` are the few arrays of the Orbits and the Recording that it needs: more take long to compile.
    """
    lanes, (scale, constants, watch, level, events) = work.lanes, sources
    for first in range(0, len(owners), LANES):
        for lane in range(LANES):
            event = min(first + lane, len(owners) - 1)
            orbit, slot = owners[event], slots[event]
            load_tolerances(work, accuracy, lane, scale, orbit)
            lanes[WATCH, lane], lanes[LEVEL, lane] = float(watch[orbit]), level[orbit]
            lanes[NOW, lane] = events[orbit, slot, 0]
            lanes[_WHOLE_STEP, lane] = events[orbit, slot, 1]
            lanes[STEP, lane] = events[orbit, slot, 2]
            lanes[_CURVATURE, lane] = events[orbit, slot, 3]
            for row in range(work.constant_count):
                work.constants[row, lane] = constants[orbit, row]
            for row in range(work.rows):
                work.state[row, lane] = events[orbit, slot, 4 + row]
        evaluate(work, work.slopes)
        last_slope, shift = spread(0.0), spread(0.0)
        for _ in range(_SECANT_PASSES):
            lanes[STEP] += shift
            take_step(work, min(LANES, len(owners) - first))
            value, slope = spread(0.0), spread(0.0)
            for row in range(work.rows):
                value = where(lanes[WATCH] >= row, work.new_state[row], value)
                slope = where(lanes[WATCH] >= row, work.new_slope[row], slope)
            secant = (slope - last_slope) / shift
            resolved = abs(shift) > _SHORTEST_SECANT * lanes[_WHOLE_STEP]
            lanes[_CURVATURE] = where(resolved, secant, lanes[_CURVATURE])
            to_level = (lanes[LEVEL] - value) / slope
            to_turn = 0.0 - slope / lanes[_CURVATURE]
            shift = where(abs(lanes[LEVEL]) < math.inf, to_level, to_turn)
            within_step = smaller(larger(shift, 0.0 - lanes[STEP]), lanes[_WHOLE_STEP] - lanes[STEP])
            shift = where(abs(shift) < math.inf, within_step, 0.0)
            last_slope = slope
        lanes[NOW] += lanes[STEP] + shift
        for row in range(work.rows):
            work.new_state[row] += shift * work.new_slope[row]
        for lane in range(min(LANES, len(owners) - first)):
            out[first + lane, 0] = lanes[NOW, lane]
            for row in range(work.rows):
                out[first + lane, 1 + row] = work.new_state[row, lane]
