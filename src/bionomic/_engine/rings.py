"""The driver's part in delays: reading each lane's past for a step, and adding the step to it.

Steps land where a kink comes back through a delay. A step that is longer than a delay reads its own polynomial, and
is repeated until that settles (Bellen and Zennaro, Numerical Methods for Delay Differential Equations). There the
past is given as an offset from the present, so the iteration is the quicker the shorter the delay, and at 0 it is the
ordinary method.
"""

import math

import numpy as np

from bionomic._engine import layout
from bionomic._engine.cache import helper, inlined, kernel
from bionomic._engine.layout import (
    ERROR,
    KINK,
    NOW,
    PER_LENGTH,
    POLYNOMIALS,
    SPARE_ROWS,
    STAGES,
    START,
    STEP,
    TERMS,
    Rings,
    Workspace,
)
from bionomic._engine.simd import LANES, Lanes, bit_length, bits, lowest_bit, spread, take_step, where
from bionomic._engine.tableau import DENSE_C
from bionomic._numerics.arrays import Floats

_ROUNDING = 1e-15  # of the time and the delay: two moments that are closer are the same
_MOST_READ = 6  # segments in one step, so that a quiet present cannot step over a brief event in the past
_WORTH_REPEATING = 3.0  # in delays: a shorter step costs more passes than it saves steps
_MOST_PASSES = 8
_UNSETTLED = 100.0  # the error given to a step whose passes do not converge, which makes the next 0.4 of it
_RECOVERY = 1.03  # of the longest step, with each one after such a failure
_FURTHEST_GUESS = 3.0  # in lengths of the step before; further on, only its slope is extrapolated
_BISECTIONS = 24  # and then one secant, which doubles the digits
_SHARES, _AGES, _PENALTY, _LAST_CHANGE, _SCRATCH = range(SPARE_ROWS)
"""The first rows of `recalled`. Then come the offsets just read, and those that each lane is using."""
_NORM_AGES = np.append(0, np.arange(1, LANES) ** 1.1) / (LANES - 1) ** 1.1
"""Where a tangent's history is measured, in longest delays. They are uneven, so that no wave hides between them."""


@inlined
def _slot(past: Rings, orbit: int, segment: int) -> int:
    return int(past.first[orbit] + (segment & (past.capacity[orbit] - 1)))


@inlined
def step(work: Workspace, past: Rings, busy: int) -> None:
    """Shorten STEP where the past requires it, and take it."""
    notes, repeating, left = work.recalled, 0, busy
    if notes[_AGES, LANES - 1] == 0:
        for stage in range(STAGES):
            notes[_SHARES, stage], notes[_AGES, stage] = DENSE_C[stage], _NORM_AGES[stage]
    notes[_PENALTY], notes[_LAST_CHANGE] = 0.0, math.inf
    while left:
        lane, left = lowest_bit(left), left & (left - 1)
        if _plan(work, past, lane):
            repeating |= 1 << lane
            _guess(work, past, lane)
        _read(work, past, lane)
        _adopt(work, lane)
    for passes in range(1, _MOST_PASSES + 1):
        take_step(work, bit_length(busy))
        left = repeating
        while left:
            lane, left = lowest_bit(left), left & (left - 1)
            _write(work, past, lane)
            _read(work, past, lane)
            change = _change(work, past, lane)
            if change > 1 and change < notes[_LAST_CHANGE, lane] and passes < _MOST_PASSES:
                notes[_LAST_CHANGE, lane] = change if passes > 1 else math.inf
                _adopt(work, lane)
            else:
                # This lane keeps its offsets, so further passes for the others change nothing in it.
                repeating ^= 1 << lane
                notes[_PENALTY, lane] = (passes / _MOST_PASSES) ** 8 if change <= 1 else _UNSETTLED
        if not repeating:
            break
    work.lanes[ERROR] = where(work.lanes[ERROR] < notes[_PENALTY], notes[_PENALTY], work.lanes[ERROR])


@inlined
def _plan(work: Workspace, past: Rings, lane: int) -> bool:
    """Choose the lane's step and the weights of its lags. True if the step reads itself."""
    lanes, segments, orbit = work.lanes, past.segments, int(work.lanes[layout.ORBIT, lane])
    now, length, newest = lanes[NOW, lane], lanes[STEP, lane], past.newest[orbit]
    in_hand, oldest = _slot(past, orbit, newest), newest
    for lag in range(work.lags):
        delay, cursor = past.delays[orbit, lag], past.cursor[orbit, lag]
        slack = _ROUNDING * (abs(now) + delay)
        while cursor + 1 < newest:
            following = _slot(past, orbit, cursor + 1)
            ahead = segments[following, START] + delay - now
            if ahead > slack:
                break
            if ahead > -2 * slack:
                segments[in_hand, KINK] = max(segments[in_hand, KINK], segments[following, KINK] - 1)
            cursor += 1
        past.cursor[orbit, lag], oldest = cursor, min(oldest, cursor)
    past.oldest[orbit] = oldest
    for lag in range(work.lags):
        delay, cursor = past.delays[orbit, lag], past.cursor[orbit, lag]
        slack = _ROUNDING * (abs(now) + delay)
        for segment in range(cursor + 1, newest + 1):
            slot = _slot(past, orbit, segment)
            ahead = segments[slot, START] + delay - now
            if ahead + slack >= length:
                break
            barely_longer = segment == newest and length < _WORTH_REPEATING * delay
            if ahead > slack and (
                segments[slot, KINK] > 0 or segment - cursor >= _MOST_READ or barely_longer
            ):
                length = ahead
    lanes[STEP, lane], repeats = length, False
    for lag in range(work.lags):
        delay = past.delays[orbit, lag]
        within = length > delay + 2 * _ROUNDING * (abs(now) + delay) or delay == 0
        work.constants[_weight_row(work, lag), lane] = 1.0 if within else 0.0
        repeats |= within and delay > 0
    return repeats


@inlined
def _weight_row(work: Workspace, lag: int) -> int:
    return work.constant_count - work.lags * (2 + work.vectors) + lag


@inlined
def _guess(work: Workspace, past: Rings, lane: int) -> None:
    """Continue the last polynomial over the step in hand."""
    segments, orbit, length = past.segments, int(work.lanes[layout.ORBIT, lane]), work.lanes[STEP, lane]
    new, old = _slot(past, orbit, past.newest[orbit]), _slot(past, orbit, past.newest[orbit] - 1)
    ratio, segments[new, PER_LENGTH] = length * segments[old, PER_LENGTH], 1 / length
    for row in range(work.rows):
        column = POLYNOMIALS + row * TERMS
        for power in range(TERMS):
            segments[new, column + power] = segments[old, column + power]
        factor = 1.0
        for power in range(TERMS):  # Horner's shift of the origin to the old step's end
            for higher in range(TERMS - 2, power - 1, -1):
                segments[new, column + higher] += segments[new, column + higher + 1]
            segments[new, column + power] *= factor
            factor *= ratio if power < 1 or ratio < _FURTHEST_GUESS else 0.0
        segments[new, column] = work.state[row, lane]


@inlined
def _write(work: Workspace, past: Rings, lane: int) -> None:
    orbit = int(work.lanes[layout.ORBIT, lane])
    slot = _slot(past, orbit, past.newest[orbit])
    past.segments[slot, PER_LENGTH] = 1 / work.lanes[STEP, lane]
    for term in range(work.rows * TERMS):
        past.segments[slot, POLYNOMIALS + term] = work.dense[term, lane]


@inlined
def _values(
    past: Rings, orbit: int, row: int, segment: int, last: int, since: float, after: Lanes, slack: float
) -> Lanes:
    """A row at the times `since + after`, from these segments. At a joint it takes the earlier one."""
    segments, column, values, first = past.segments, POLYNOMIALS + row * TERMS, spread(0.0), segment
    while segment <= last:
        slot = _slot(past, orbit, segment)
        inside = after + (since - segments[slot, START])
        chosen = inside > (slack if segment > first else -math.inf)
        if not bits(chosen):
            break
        share, total = inside * segments[slot, PER_LENGTH], spread(segments[slot, column + TERMS - 1])
        for power in range(TERMS - 2, -1, -1):
            total = total * share + segments[slot, column + power]
        values, segment = where(chosen, total, values), segment + 1
    return values


@helper
def _read(work: Workspace, past: Rings, lane: int) -> None:
    """The offset of each lag at all the stages of the lane's step."""
    orbit, now = int(work.lanes[layout.ORBIT, lane]), work.lanes[NOW, lane]
    after, newest = work.recalled[_SHARES] * work.lanes[STEP, lane], past.newest[orbit]
    for lag in range(work.lags):
        delay, within = past.delays[orbit, lag], work.constants[_weight_row(work, lag), lane] > 0
        slack, last = _ROUNDING * (abs(now) + delay), newest - 1 + within
        for vector in range(1 + work.vectors):
            row, offsets = work.size * vector + past.sources[lag], spread(0.0)
            if delay > 0:
                offsets = _values(past, orbit, row, past.cursor[orbit, lag], last, now - delay, after, slack)
                if within:
                    offsets -= _values(past, orbit, row, newest - 1, newest, now, after, slack)
            work.recalled[SPARE_ROWS + work.lags * vector + lag] = offsets


@inlined
def _adopt(work: Workspace, lane: int) -> None:
    reads = work.lags * (1 + work.vectors)
    for read in range(reads):
        work.recalled[SPARE_ROWS + (1 + lane) * reads + read] = work.recalled[SPARE_ROWS + read]
        for stage in range(STAGES):
            work.offsets[stage * reads + read, lane] = work.recalled[SPARE_ROWS + read, stage]


@inlined
def _change(work: Workspace, past: Rings, lane: int) -> float:
    """How far the offsets just read are from those in use, in tolerances."""
    reads, squares = work.lags * (1 + work.vectors), spread(0.0)
    for read in range(reads):
        row = work.size * (read // work.lags) + past.sources[read % work.lags]
        size = max(abs(work.state[row, lane]), abs(work.new_state[row, lane]))
        moved = work.recalled[SPARE_ROWS + read] - work.recalled[SPARE_ROWS + (1 + lane) * reads + read]
        moved *= 1 / (work.absolute[row, lane] + work.relative[row, lane] * size)
        squares += moved * moved
    return _root_mean(work, squares)


@inlined
def _root_mean(work: Workspace, squares: Lanes) -> float:
    work.recalled[_SCRATCH], total = squares, 0.0
    for place in range(LANES):
        total += work.recalled[_SCRATCH, place]
    return math.sqrt(total / LANES)


@inlined
def remember(work: Workspace, past: Rings, season_step: Floats, busy: int) -> int:
    """Add the accepted steps to their rings. Returns the lanes whose rings are now full."""
    lanes, full = work.lanes, 0
    while busy:
        lane, busy = lowest_bit(busy), busy & (busy - 1)
        orbit, length = int(lanes[layout.ORBIT, lane]), lanes[STEP, lane]
        if lanes[ERROR, lane] <= 1 and length > 0:
            _write(work, past, lane)
            past.newest[orbit] += 1
            slot, kept = _slot(past, orbit, past.newest[orbit]), past.newest[orbit] - past.oldest[orbit]
            past.segments[slot, START], past.segments[slot, KINK] = lanes[NOW, lane], 0.0
            full |= (kept + 1 >= past.capacity[orbit]) << lane
            lanes[layout.LONGEST, lane] = min(_RECOVERY * lanes[layout.LONGEST, lane], season_step[orbit])
            past.unscaled[orbit] += 1
            if work.vectors and (
                4 * past.unscaled[orbit] > kept or lanes[NOW, lane] >= lanes[layout.STOP, lane]
            ):
                _rescale(work, past, lane, orbit)
        elif work.recalled[_PENALTY, lane] > 1 and lanes[ERROR, lane] <= _UNSETTLED:
            lanes[layout.LONGEST, lane] = length / 2
    return full


@helper
def _rescale(work: Workspace, past: Rings, lane: int, orbit: int) -> None:
    """Give the one tangent vector length 1. That is of its whole history, since its present can pass through zero."""
    longest, squares, oldest, last = 0.0, spread(0.0), past.oldest[orbit], past.newest[orbit] - 1
    for lag in range(work.lags):
        longest = max(longest, past.delays[orbit, lag])
    after = work.recalled[_AGES] * -longest
    for row in range(work.size, work.rows):
        values = _values(past, orbit, row, oldest, last, work.lanes[NOW, lane], after, 0.0)
        squares += values * values
    length = _root_mean(work, squares)
    work.growth[0, lane] *= length
    shrink, past.unscaled[orbit] = 1 / length, 0
    for row in range(work.size, work.rows):
        work.state[row, lane] *= shrink
    for segment in range(oldest, last + 1):
        slot = _slot(past, orbit, segment)
        for column in range(POLYNOMIALS + work.size * TERMS, POLYNOMIALS + work.rows * TERMS):
            past.segments[slot, column] *= shrink


@helper
def _along_step(work: Workspace, row: int, lane: int, share: float, level: float) -> float:
    """The row less the level; or for a turn, its slope with the sign that rises through zero."""
    value = slope = 0.0
    for power in range(TERMS - 1, -1, -1):
        value, slope = value * share + work.dense[row * TERMS + power, lane], slope * share + value
    return value - level if abs(level) < math.inf else -slope * math.copysign(1.0, level)


@inlined
def place_event(
    work: Workspace, past: Rings, events: Floats, orbit: int, slot: int, row: int, lane: int
) -> None:
    """Put the event's own time, state and past values in its record. Later, the past that it read would be gone."""
    level, low, width = work.lanes[layout.LEVEL, lane], 0.0, 1.0
    for _ in range(_BISECTIONS):
        width /= 2
        low += width * (_along_step(work, row, lane, low + width, level) < 0)
    before, after = _along_step(work, row, lane, low, level), _along_step(work, row, lane, low + width, level)
    share = low + width * (before / (before - after) if before < 0 <= after else 0.5)
    events[orbit, slot, 0] += share * work.lanes[STEP, lane]
    for state in range(work.size):
        events[orbit, slot, 4 + state] = _along_step(work, state, lane, share, 0.0)
    for lag in range(work.lags):
        delay, source = past.delays[orbit, lag], past.sources[lag]
        then = share - delay / work.lanes[STEP, lane]
        if then >= 0:
            events[orbit, slot, 4 + work.size + lag] = _along_step(work, source, lane, then, 0.0)
        else:
            first, last, time = (
                past.cursor[orbit, lag],
                past.newest[orbit] - 1,
                events[orbit, slot, 0] - delay,
            )
            work.recalled[_SCRATCH] = _values(past, orbit, source, first, last, time, spread(0.0), 0.0)
            events[orbit, slot, 4 + work.size + lag] = work.recalled[_SCRATCH, 0]


@kernel
def recall(past: Rings, ages: Floats, out: Floats) -> None:
    """Every row at ages[orbit, probe] before the present, into out[0, orbit, probe], and its slope into out[1]."""
    segments = past.segments
    for orbit in range(len(ages)):
        now = segments[_slot(past, orbit, past.newest[orbit]), START]
        for probe in range(ages.shape[1]):
            low, high, time = past.oldest[orbit], past.newest[orbit], now - ages[orbit, probe]
            while high - low > 1:
                middle = (low + high) // 2
                if segments[_slot(past, orbit, middle), START] <= time:
                    low = middle
                else:
                    high = middle
            slot = _slot(past, orbit, low)
            share = (time - segments[slot, START]) * segments[slot, PER_LENGTH]
            for row in range(out.shape[3]):
                total = slope = 0.0
                for power in range(TERMS - 1, -1, -1):
                    slope = slope * share + total
                    total = total * share + segments[slot, POLYNOMIALS + row * TERMS + power]
                out[0, orbit, probe, row], out[1, orbit, probe, row] = (
                    total,
                    slope * segments[slot, PER_LENGTH],
                )
