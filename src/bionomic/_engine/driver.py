"""The model-independent loop: each lane has its own time and step, and is refilled when its orbit ends."""

import math

from bionomic._engine import layout, rings
from bionomic._engine.cache import inlined, kernel
from bionomic._engine.events import record_events
from bionomic._engine.layout import (
    ERROR,
    NOW,
    PROPOSED,
    STEP,
    STOP,
    Accuracy,
    Orbits,
    Recording,
    Rings,
    Workspace,
)
from bionomic._engine.simd import (
    LANES,
    Block,
    Lanes,
    bit_length,
    bits,
    call,
    larger,
    lowest_bit,
    rough_inverse_root,
    row_address,
    smaller,
    spread,
    sqrt,
    take_step,
    where,
)
from bionomic._numerics.arrays import Floats, Integers

_LOG_LARGEST = math.log(layout.LARGEST)
_NEGLIGIBLE = 1e-280
"""Below this a state that is not held as a logarithm has no digits left."""
_RESOLUTION = 1e-15
"""The shortest step, relative to the time."""
_MOST_AT_SHORTEST = 4
"""Steps of that length that may fail the error test in a row, which is enough to cross a jump in the field."""
_NEAR_SHORTEST, _CLEAR_OF_SHORTEST = 1.5, 100.0
"""In shortest steps: up to the first a step counts as one of those, and past the second the count starts again."""
_JUMP_ERROR = 1e12  # in tolerances; a jump in the field stays below this, and a pole does not
_JUMP_E_FOLDS, _JUMP_SHARE = 1.0, 1e-6
"""Nor does a jump move a logarithm by more than the first, plus the second times its size, in such a step."""
_FAR_OVERFLOW = 1e4  # a step that ends this many times past the largest state is wrong, and shows no blow-up
_HAS_DIGITS = 1e3 * _NEGLIGIBLE  # a smaller state would make the first step needlessly short
_FIRST_CHANGE = 0.002  # relative; the first step is cautious, since later ones can grow sixfold
_LEAST_FACTOR, _MOST_FACTOR = 0.2, 6.0  # the usual bounds on the change from step to step
_SAFETY, _STIFF_SAFETY = 0.7, 0.85
"""Of the step that would just meet the tolerance. At the usual 0.9, a fifth of the explicit steps are refused."""
MILESTONE = 32
"""An orbit stores its tangents' growth, and may be paused, after each run of this many of its own steps."""
_ALL_LANES = 2**LANES - 1


def _drive(
    work: Workspace,
    orbits: Orbits,
    record: Recording,
    accuracy: Accuracy,
    queue: Integers,
    stiff: bool,
    rounds: int,
    past: Rings | None,
) -> None:
    """Advance the queued orbits until each reaches its last stop, its pause or a singularity.

    After `rounds` steps it takes no more from the queue, so that the caller can be interrupted. An orbit's
    result never depends on which others share the queue. Where `past` is None, Numba drops the code for delays.
    """
    lanes = work.lanes
    taken, busy, vacated = 0, 0, _ALL_LANES
    while True:
        if vacated and taken < len(queue) and rounds > 0:
            while vacated:
                lane, vacated = lowest_bit(vacated), vacated & (vacated - 1)
                # Idle lanes rest at a real orbit's state, so that they hold no NaN.
                _load(work, orbits, record, accuracy, lane, queue[min(taken, len(queue) - 1)])
                if taken < len(queue):
                    taken += 1
                    busy |= 1 << lane
                else:
                    lanes[STOP, lane] = lanes[NOW, lane]
            # Lanes in mid-flight keep their slopes, which differ from fresh ones by rounding.
            evaluate(work, work.new_slope)
            for row in range(work.rows):
                work.slopes[row] = where(lanes[STEP] <= 0.0, work.new_slope[row], work.slopes[row])
            _choose_first_steps(work)
        if not busy:
            return
        rounds -= 1
        while busy & (busy + 1):
            # Once no orbits wait, the last ones close ranks, since only the lanes up to the last are stepped.
            source, target = bit_length(busy) - 1, lowest_bit(~busy)
            for row in range(work.kept_rows):
                lanes[row, target] = lanes[row, source]
            lanes[STOP, source] = lanes[NOW, source]
            busy ^= (1 << source) | (1 << target)

        lanes[STEP] = smaller(lanes[PROPOSED], lanes[STOP] - lanes[NOW])
        for row in range(work.size):
            if accuracy.coordinates[row] == layout.NONNEGATIVE:
                # A state that rises from zero cannot be more exact than the moment at which it starts.
                timing = 4 * _RESOLUTION * lanes[NOW] * larger(work.slopes[row], 0.0)
                work.absolute[row] = _NEGLIGIBLE * accuracy.tolerance + timing
        if past is None:
            take_step(work, bit_length(busy))
        else:
            rings.step(work, past, busy)
        overflowed = _control_steps(work, accuracy.coordinates, _STIFF_SAFETY if stiff else _SAFETY, busy)
        if record.events.shape[1]:
            record_events(work, record.events, record.event_count, bits(lanes[ERROR] <= 1.0) & busy, past)
        _accept(work)
        full = 0
        if past is None:
            _orthonormalise(work)
        else:
            full = rings.remember(work, past, orbits.season_step, busy)

        trapped = 0
        for trap in range(len(record.traps)):
            inside = _inside(work, record.traps, trap) & busy & ~trapped
            trapped |= inside
            while inside:
                lane, inside = lowest_bit(inside), inside & (inside - 1)
                orbits.status[int(lanes[layout.ORBIT, lane])] = layout.TRAPPED + trap

        lanes[layout.UNTIL_MILESTONE] -= 1.0
        arrived = bits(lanes[NOW] >= lanes[STOP])
        stalled = bits(lanes[layout.AT_SHORTEST] > _MOST_AT_SHORTEST)
        due = (
            arrived | stalled | overflowed | trapped | full | bits(lanes[layout.UNTIL_MILESTONE] <= 0.0)
        ) & busy
        while due:
            lane, due = lowest_bit(due), due & (due - 1)
            orbit, flag = int(lanes[layout.ORBIT, lane]), 1 << lane
            _store_growth(work, record.growth, lane, orbit, record.next_stop[orbit])
            leaving = arrived & flag != 0 and _reach_stop(work, record, lane, orbit)
            if (overflowed | stalled) & flag:
                orbits.status[orbit] = layout.UNBOUNDED if overflowed & flag else layout.STALLED
                leaving = True
            if lanes[layout.UNTIL_MILESTONE, lane] <= 0:
                lanes[layout.UNTIL_MILESTONE, lane] = float(MILESTONE)
                orbits.steps[orbit] += MILESTONE - orbits.steps[orbit] % MILESTONE
                leaving |= orbits.steps[orbit] >= orbits.pause[orbit]
            if leaving or (trapped | full) & flag:
                _unload(work, orbits, record, lane, orbit)
                busy &= ~flag
                vacated |= flag


drive, _drive_within = kernel(_drive), inlined(_drive)


@kernel
def drive_delayed(
    work: Workspace,
    orbits: Orbits,
    record: Recording,
    accuracy: Accuracy,
    queue: Integers,
    rounds: int,
    past: Rings,
) -> None:
    """An orbit also leaves when its ring is full."""
    _drive_within(work, orbits, record, accuracy, queue, False, rounds, past)


@inlined
def evaluate(work: Workspace, target: Block) -> None:
    """The field at every lane's state and time."""
    time, constants = row_address(work.lanes, NOW), row_address(work.constants, 0)
    call(work.field, time, row_address(work.state, 0), constants, row_address(target, 0))


@inlined
def load_tolerances(work: Workspace, accuracy: Accuracy, lane: int, scales: Floats, orbit: int) -> None:
    tolerance = accuracy.tolerance
    for row in range(work.rows):
        if row >= work.size:
            absolute = relative = accuracy.tangent_tolerance
        elif accuracy.coordinates[row] == layout.LOG:
            # An error in log x is a relative error in x. The second part stays above rounding at log x = -1e5.
            absolute, relative = tolerance, tolerance / 64
        elif accuracy.coordinates[row] == layout.REAL and not accuracy.proportional[row]:
            absolute, relative = tolerance * scales[orbit, row] / layout.NEAR_ZERO, tolerance
        elif accuracy.coordinates[row] == layout.ABSENT:
            absolute = relative = tolerance
        else:
            absolute, relative = _NEGLIGIBLE * tolerance, tolerance
        work.absolute[row, lane], work.relative[row, lane] = absolute, relative


@inlined
def _load(
    work: Workspace, orbits: Orbits, record: Recording, accuracy: Accuracy, lane: int, orbit: int
) -> None:
    lanes = work.lanes
    for row in range(work.rows):
        work.state[row, lane] = orbits.y[orbit, row]
    for row in range(work.size):
        work.low[row, lane], work.high[row, lane] = record.low[orbit, row], record.high[orbit, row]
    for row in range(work.constant_count):
        work.constants[row, lane] = orbits.constants[orbit, row]
    for vector in range(work.vectors):
        work.growth[vector, lane] = 1.0
    load_tolerances(work, accuracy, lane, orbits.scale, orbit)
    lanes[layout.ORBIT, lane] = float(orbit)
    lanes[STEP, lane] = lanes[layout.AT_SHORTEST, lane] = 0.0
    lanes[NOW, lane] = orbits.t[orbit]
    lanes[PROPOSED, lane] = orbits.step[orbit]
    lanes[layout.LONGEST, lane] = min(orbits.season_step[orbit], orbits.growth_step[orbit])
    lanes[layout.WATCH, lane], lanes[layout.LEVEL, lane] = float(record.watch[orbit]), record.level[orbit]
    lanes[STOP, lane] = record.origin[orbit] + record.stretch[orbit] * record.stops[record.next_stop[orbit]]
    lanes[layout.UNTIL_MILESTONE, lane] = float(MILESTONE - orbits.steps[orbit] % MILESTONE)


@inlined
def _unload(work: Workspace, orbits: Orbits, record: Recording, lane: int, orbit: int) -> None:
    lanes = work.lanes
    for row in range(work.rows):
        orbits.y[orbit, row] = work.state[row, lane]
    for row in range(work.size):
        record.low[orbit, row], record.high[orbit, row] = work.low[row, lane], work.high[row, lane]
    orbits.t[orbit], orbits.step[orbit] = lanes[NOW, lane], lanes[PROPOSED, lane]
    since_milestone = MILESTONE - int(lanes[layout.UNTIL_MILESTONE, lane])
    orbits.steps[orbit] += since_milestone - orbits.steps[orbit] % MILESTONE
    lanes[STOP, lane] = lanes[NOW, lane]


@inlined
def _choose_first_steps(work: Workspace) -> None:
    """A step in which no row changes by more than a small part of its size, for lanes that have none."""
    lanes = work.lanes
    if bits(lanes[PROPOSED] <= 0.0):
        step = smaller(lanes[layout.LONGEST], (lanes[STOP] - lanes[NOW]) / 16)
        for row in range(work.rows):
            size = abs(work.state[row]) + work.absolute[row] / work.relative[row]
            step = where(
                size > _HAS_DIGITS, smaller(step, _FIRST_CHANGE * size / abs(work.slopes[row])), step
            )
        lanes[PROPOSED] = where(lanes[PROPOSED] <= 0.0, larger(step, _NEGLIGIBLE), lanes[PROPOSED])


@inlined
def _control_steps(work: Workspace, coordinates: Integers, safety: float, busy: int) -> int:
    """Set the next steps, and ERROR to at most 1 where a step is accepted. Returns those that have overflowed.

    Numbers carry the verdicts from row to row, since masks are slow to carry on most processors.
    """
    lanes = work.lanes
    error, step, proposed, excess = lanes[ERROR], lanes[STEP], lanes[PROPOSED], spread(0.0)
    for row in range(work.size):
        new = work.new_state[row]
        error += 0.0 * work.new_slope[row]  # NaN unless the slope is finite
        if coordinates[row] == layout.LOG:
            excess = larger(excess, new * (1 / _LOG_LARGEST))
        else:
            excess = larger(excess, abs(new) * (1 / layout.LARGEST))
            if coordinates[row] == layout.NONNEGATIVE:
                # A step that ends below zero is refused, so the steps close in on the moment of depletion.
                error = where(new >= -_NEGLIGIBLE, error, math.inf)
    error = lanes[ERROR] = where(excess < _FAR_OVERFLOW, error, math.inf)
    factor = safety * rough_inverse_root(error)  # the error goes as the eighth power of the step
    following = step * where(error < math.inf, smaller(larger(factor, _LEAST_FACTOR), _MOST_FACTOR), 0.25)
    # A step cut short by a stop says nothing against the longer one.
    following = where(error <= 1.0, larger(following, where(step < proposed, proposed, 0.0)), following)
    following = smaller(following, lanes[layout.LONGEST])

    shortest = _RESOLUTION * abs(lanes[NOW]) + _NEGLIGIBLE
    lanes[PROPOSED] = larger(following, shortest)
    if busy & ~bits(following > _CLEAR_OF_SHORTEST * shortest):
        _cross_jumps(work, coordinates, following, shortest)
    else:
        lanes[layout.AT_SHORTEST] = 0.0
    return int(bits(excess > 1.0) & bits(lanes[ERROR] <= 1.0))


@inlined
def _cross_jumps(work: Workspace, coordinates: Integers, following: Lanes, shortest: Lanes) -> None:
    """Count the steps that cannot be made shorter, and accept those that only cross a jump in the field."""
    lanes = work.lanes
    at_shortest = (following < shortest) & (lanes[STEP] <= _NEAR_SHORTEST * shortest)
    count = lanes[layout.AT_SHORTEST] + where(at_shortest, 1.0, 0.0)
    lanes[layout.AT_SHORTEST] = where(following > _CLEAR_OF_SHORTEST * shortest, 0.0, count)
    crosses = at_shortest & (lanes[ERROR] < _JUMP_ERROR)
    for row in range(work.size):
        if coordinates[row] == layout.LOG:
            # The error is judged against the new size too, so a wild step can seem to have a modest one.
            old = work.state[row]
            crosses = crosses & (abs(work.new_state[row] - old) < _JUMP_E_FOLDS + _JUMP_SHARE * abs(old))
    lanes[ERROR] = where(crosses, 0.0, lanes[ERROR])


@inlined
def _accept(work: Workspace) -> None:
    lanes, moved = work.lanes, work.lanes[ERROR] <= 1.0
    for row in range(work.rows):
        state = work.state[row] = where(moved, work.new_state[row], work.state[row])
        work.slopes[row] = where(moved, work.new_slope[row], work.slopes[row])
        if row < work.size:
            work.low[row], work.high[row] = smaller(work.low[row], state), larger(work.high[row], state)
    later = where(lanes[STEP] >= lanes[STOP] - lanes[NOW], lanes[STOP], lanes[NOW] + lanes[STEP])
    lanes[NOW] = where(moved, later, lanes[NOW])


@inlined
def _orthonormalise(work: Workspace) -> None:
    """Modified Gram-Schmidt on the tangent vectors. Their slopes are linear in them, and follow along."""
    size, state, slopes = work.size, work.state, work.slopes
    for vector in range(work.vectors):
        mine = size * (1 + vector)
        for theirs in range(size, mine, size):
            overlap = spread(0.0)
            for i in range(size):
                overlap += state[mine + i] * state[theirs + i]
            for i in range(size):
                state[mine + i] -= overlap * state[theirs + i]
                slopes[mine + i] -= overlap * slopes[theirs + i]
        squares = spread(0.0)
        for row in range(mine, mine + size):
            squares += state[row] * state[row]
        length = sqrt(squares)
        work.growth[vector] *= length
        shrink = 1.0 / length
        for row in range(mine, mine + size):
            state[row] *= shrink
            slopes[row] *= shrink


@inlined
def _inside(work: Workspace, traps: Floats, trap: int) -> int:
    """The lanes that are inside the trap, as bits."""
    squares = spread(0.0)
    for row in range(work.size):
        component = spread(0.0)
        for column in range(work.size):
            component += traps[trap, 2 + row, column] * (work.state[column] - traps[trap, 0, column])
        squares += where(work.state[row] <= traps[trap, 1, row], component * component, 2.0)
    return int(bits(squares <= 1.0))


@inlined
def _store_growth(work: Workspace, growth: Floats, lane: int, orbit: int, stop: int) -> None:
    for vector in range(work.vectors):
        growth[orbit, stop, vector] += math.log(work.growth[vector, lane])
        work.growth[vector, lane] = 1.0
    if growth.shape[2] > work.vectors:
        growth[orbit, stop, work.vectors] += work.state[work.rows - 1, lane]
        work.state[work.rows - 1, lane] = 0.0


@inlined
def _reach_stop(work: Workspace, record: Recording, lane: int, orbit: int) -> bool:
    """Record the stop and aim at the next. True if it was the last."""
    stop = record.next_stop[orbit]
    for row in range(work.size):
        record.samples[orbit, stop, row] = work.state[row, lane]
    record.next_stop[orbit] = stop + 1
    if stop + 1 == len(record.stops):
        return True
    work.lanes[STOP, lane] = record.origin[orbit] + record.stretch[orbit] * record.stops[stop + 1]
    return False
