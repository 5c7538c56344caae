"""Kernels that look at given points: the field there, and the exact place of an event inside a step."""

import math

from bionomic._engine.cache import kernel
from bionomic._engine.driver import load_tolerances
from bionomic._engine.layout import LEVEL, NOW, SIZE, WATCH, Accuracy, Leg, Orbits, Workspace
from bionomic._engine.layout import LONGEST as STEP
from bionomic._engine.layout import PROPOSED as CURVATURE
from bionomic._engine.simd import LANES, larger, smaller, spread, where
from bionomic._engine.steppers import evaluate, explicit_step, stiff_step
from bionomic._numerics.arrays import Floats, Integers

_SECANT_PASSES = 3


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
        evaluate(work, 0.0, work.state, work.slopes, 0)
        for lane in range(count):
            orbit, probe = divmod(first + lane, probes)
            for row in range(work.rows):
                out[orbit, probe, row] = work.slopes[row, lane]


@kernel
def locate(
    work: Workspace,
    orbits: Orbits,
    leg: Leg,
    accuracy: Accuracy,
    owners: Integers,
    slots: Integers,
    stiff: bool,
    out: Floats,
) -> None:
    """The time and state of each recorded event, into out[event].

    The step is taken again with its length adjusted by the secant method, so the result has the
    integrator's own accuracy. Many events share the lanes, which dense output for one lane would waste.
    """
    lanes = work.lanes
    for first in range(0, len(owners), LANES):
        for lane in range(LANES):
            event = min(first + lane, len(owners) - 1)
            orbit, slot = owners[event], slots[event]
            load_tolerances(work, accuracy, lane, orbits.scale, orbit)
            lanes[WATCH, lane], lanes[LEVEL, lane] = float(leg.watch[orbit]), leg.level[orbit]
            lanes[NOW, lane] = leg.events[orbit, slot, 0]
            lanes[STEP, lane] = leg.events[orbit, slot, 1]
            lanes[SIZE, lane] = leg.events[orbit, slot, 2]
            lanes[CURVATURE, lane] = leg.events[orbit, slot, 3]
            for row in range(work.constant_count):
                work.constants[row, lane] = orbits.constants[orbit, row]
            for row in range(work.rows):
                work.state[row, lane] = leg.events[orbit, slot, 4 + row]
        evaluate(work, 0.0, work.state, work.slopes, 0)
        last_slope, shift = spread(0.0), spread(0.0)
        for _ in range(_SECANT_PASSES):
            lanes[SIZE] += shift
            if stiff:
                stiff_step(work)
            else:
                explicit_step(work)
            value, slope = spread(0.0), spread(0.0)
            for row in range(work.rows):
                value = where(lanes[WATCH] >= row, work.new_state[row], value)
                slope = where(lanes[WATCH] >= row, work.new_slope[row], slope)
            secant = (slope - last_slope) / shift
            lanes[CURVATURE] = where(abs(shift) > 1e-8 * lanes[STEP], secant, lanes[CURVATURE])
            to_level = (lanes[LEVEL] - value) / slope
            to_turn = 0.0 - slope / lanes[CURVATURE]
            shift = where(abs(lanes[LEVEL]) < math.inf, to_level, to_turn)
            within_step = smaller(larger(shift, 0.0 - lanes[SIZE]), lanes[STEP] - lanes[SIZE])
            shift = where(abs(shift) < math.inf, within_step, 0.0)
            last_slope = slope
        lanes[NOW] += lanes[SIZE] + shift
        for row in range(work.rows):
            work.new_state[row] += shift * work.new_slope[row]
        for lane in range(min(LANES, len(owners) - first)):
            out[first + lane, 0] = lanes[NOW, lane]
            for row in range(work.rows):
                out[first + lane, 1 + row] = work.new_state[row, lane]
