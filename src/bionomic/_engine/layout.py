"""The arrays and codes that the compiled kernels share with their callers."""

from typing import NamedTuple

import numpy as np

from bionomic._engine.simd import LANES, Block, Table, shared_with_kernels
from bionomic._numerics.arrays import Flags, Floats, Integers

SMALLEST = 1e-300
LARGEST = 1e300
NEAR_ZERO = 1000
"""A state that may be negative is judged by absolute errors once it is this many times below its scale."""

MAXIMUM, MINIMUM = np.inf, -np.inf
"""The levels that stand for these events."""

# How a state is held: as its logarithm, as it is, as it is and free to be negative, or fixed at zero.
LOG, NONNEGATIVE, REAL, ABSENT = range(4)

# An orbit's status.
RUNNING = 0
"""Also an orbit that has reached its last stop."""
STALLED = 1
"""The step fell to the resolution of time, for a cause that is not one of the next two."""
UNBOUNDED = 2
DEPLETED = 3
"""A stock reached zero in finite time."""
EXHAUSTED = 4
"""It used up its allowance of steps."""
TRAPPED = 5
"""And upward: it entered the first, second, ... of the recording's traps."""

# The rows of Workspace.lanes. STEP is the step in hand, PROPOSED the next and LONGEST their bound.
# AT_SHORTEST counts the steps in a row that were at the resolution of time.
NOW, STEP, TRIAL_TIME, ERROR, PROPOSED, STOP = range(6)
LONGEST, AT_SHORTEST, UNTIL_MILESTONE, WATCH, LEVEL, ORBIT = range(6, 12)

STAGES, TERMS = 16, 8
"""Of a step with dense output, and of the polynomial that it leaves. The stages fill one vector of lanes."""
SPARE_ROWS = 5
START, PER_LENGTH, KINK, POLYNOMIALS = range(4)
"""The columns of a segment of the past. KINK counts the delays through which a kink at its start is still felt."""


@shared_with_kernels
class Workspace(Table):
    """The orbits that are in the lanes now."""

    stepper: int
    field: int
    """The addresses of the compiled stepper and vector field."""
    rows: int
    size: int
    """The number of states, which are the first rows."""
    vectors: int
    constant_count: int
    kept_rows: int
    """How many rows, from `lanes` on, carry an orbit from one step to the next."""
    lags: int
    """The number of past values that the field reads. Its last constants stand for them: see `field.py`."""
    lanes: Block
    constants: Block
    state: Block
    absolute: Block
    relative: Block
    """The two tolerances of each row."""
    low: Block
    high: Block
    growth: Block
    """Each tangent vector's growth since it was last stored."""
    slopes: Block
    """The derivative at the state, then that of each stage."""
    new_state: Block
    new_slope: Block
    trial: Block
    change: Block
    jacobian: Block
    factors: Block
    offsets: Block
    """With delays: those constants' offsets at each stage of the step in hand."""
    dense: Block
    """With delays: the polynomial of each row over that step."""
    recalled: Block
    """With delays: room for `rings.py`, whose vectors run across the stages of one lane."""

    def __init__(
        self,
        field: int,
        stepper: int,
        rows: int,
        size: int,
        vectors: int,
        constants: int,
        stiff: bool,
        lags: int = 0,
    ):
        kept, matrix = (ORBIT + 1, constants, rows, rows, rows, size, size, vectors), rows * rows * stiff
        numbers = [stepper, field, rows, size, vectors, constants, sum(kept) + rows, lags]
        reads = lags * (1 + vectors)
        past = [STAGES * reads, TERMS * rows, SPARE_ROWS + (LANES + 1) * reads] if lags else [0] * 3
        stages = STAGES if lags else 12
        super().__init__(numbers, [*kept, stages * rows, *[rows] * 4, matrix, matrix, *past])


class Orbits(NamedTuple):
    """All that the driver needs to resume each orbit. Every array's first index is the orbit."""

    y: Floats
    t: Floats
    step: Floats
    """The next step to try; 0 lets the driver choose."""
    season_step: Floats
    """The longest step that resolves the forcing."""
    growth_step: Floats
    """The longest stiff step that does not damp a growing mode."""
    constants: Floats
    scale: Floats
    """[orbit, state]: the largest size so far, by which a state that may be negative is judged."""
    status: Integers
    steps: Integers
    pause: Integers
    """The count of steps at which the driver hands the orbit back for a test of stiffness."""
    stiff: Flags


class Rings(NamedTuple):
    """The past of orbits with delays: for each, a ring of the steps that its longest delay still reaches.

    Segment k of an orbit is row `first + k % capacity`. The newest is the step in hand, and starts at the present.
    """

    segments: Floats
    """[segment, column]. Each row of the orbit has a polynomial in the share of the step, lowest power first."""
    first: Integers
    capacity: Integers
    """A power of two."""
    oldest: Integers
    newest: Integers
    cursor: Integers
    """[orbit, lag]: a segment that starts no later than the time that the lag reads."""
    unscaled: Integers
    """The steps since the tangent vector was last given length 1."""
    delays: Floats
    """[orbit, lag]"""
    sources: Integers
    """[lag]: the state that it reads."""


class Recording(NamedTuple):
    """What to do and record on one stretch of time. Orbit j stops at origin[j] + stretch[j]*stops[k]."""

    stops: Floats
    origin: Floats
    stretch: Floats
    next_stop: Integers
    samples: Floats
    """[orbit, stop, state]"""
    growth: Floats
    """[orbit, stop, tangent]: the log of each tangent's growth since the stop before."""
    low: Floats
    high: Floats
    """[orbit, state]: the extremes at the ends of steps."""
    watch: Integers
    """The state whose events are recorded, or -1."""
    level: Floats
    """An event is the watched coordinate rising through this level or having a MAXIMUM or MINIMUM."""
    events: Floats
    """[orbit, slot, 4 + state]: a ring of the steps with events, each as time, size, guess, slope, state.

    With delays the time and the state are the event's own, and the past values follow.
    """
    event_count: Integers
    traps: Floats
    """[trap, 2 + state, state]: a centre c, a ceiling and a matrix M. Inside, y <= ceiling and |M(y - c)| <= 1."""


class Accuracy(NamedTuple):
    coordinates: Integers
    tolerance: float
    tangent_tolerance: float
    proportional: Flags
    """The real states that need a relative error however small they get, as populations in a trough do."""
