"""One step of every lane at once, explicit or stiff, as machine code that serves any model.

Both read the state, its slope, NOW and STEP, and fill the new state, its slope and ERROR (1 is the tolerance).
Like the fields they are emitted when first needed, which is far quicker than compiling them with Numba.
The functions here run once, to write the code: `code.range` is a loop in that code, and `range` is unrolled.
"""

import math
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from bionomic._engine.cache import kept_code
from bionomic._engine.layout import ERROR, NOW, STAGES, STEP, TERMS, TRIAL_TIME, Workspace
from bionomic._engine.simd import Block
from bionomic._engine.tableau import DENSE_A, DENSE_C, E3, E5, A, B, C, D
from bionomic._engine.vectors import MachineCode, Rows, Vector, VectorFunction, processor_features
from bionomic._numerics.arrays import Floats

_LOW_ERROR = TRIAL_TIME  # free once the step is taken
_COLUMNS = 7
_DRIFT, _INCREMENT, _RESULT, _ERROR, _END_SLOPE = range(1, 6)
"""What the stiff method keeps in place of the stages."""
_STATE_NUDGE, _TIME_NUDGE = 1e-9, 1e-4  # of a state's size and of the step, in difference quotients
_LAST_TERM = 1e-3
"""The last term of dense output reaches 0.008 of its coefficient, and overstates the error about tenfold."""
_lock = threading.Lock()


def _extrapolation_weights(fewest: int) -> Floats:
    """Lagrange's weights that take results with `fewest` to 7 substeps to infinitely many."""
    used = range(fewest, _COLUMNS + 1)
    return np.array(
        [math.prod(j / (j - k) for k in used if k != j) * (j in used) for j in range(_COLUMNS + 1)]
    )


_WEIGHTS = _extrapolation_weights(1)
_ERROR_WEIGHTS = _WEIGHTS - _extrapolation_weights(2)


def compile_stepper(stiff: bool, delayed: bool = False) -> MachineCode:
    """`void f(int64 *table, int64 lanes)`, for the table of a Workspace."""
    # Threads may compile it twice over, and the cache would then drop the code that one of them is running.
    with _lock:
        return _compiled(_delayed_step if delayed else _stiff_step if stiff else _explicit_step)


@cache
def _compiled(step: Callable[[VectorFunction, Workspace], None]) -> MachineCode:
    sources = [Path(__file__).with_name(f"{name}.py") for name in ("steppers", "tableau", "vectors")]
    return MachineCode.load(
        kept_code(sources, f"{step.__name__} {processor_features()}", partial(_emit, step))
    )


def _emit(step: Callable[[VectorFunction, Workspace], None]) -> bytes:
    code, work = VectorFunction(1), SimpleNamespace()
    for place, (name, kind) in enumerate(Workspace.__annotations__.items()):
        number = code.integer(code.addresses[0] + 8 * place)
        setattr(work, name, Rows(code, number) if kind is Block else number)
    for _ in code.widths():
        step(code, cast(Workspace, work))
    return code.object_code()


def _set_time(work: Workspace, fraction: Vector | float) -> None:
    work.lanes[TRIAL_TIME] = work.lanes[NOW] + fraction * work.lanes[STEP]


def _evaluate(code: VectorFunction, work: Any, source: Any, target: Any, first_row: int = 0) -> None:
    """The field at the states in `source` and the time last set, into `target` from `first_row` on."""
    code.call(work.field, work.lanes.at(TRIAL_TIME), source.at(0), work.constants.at(0), target.at(first_row))


def _allowed(code: VectorFunction, work: Workspace, row: int) -> Any:
    size = code.at_least(abs(work.state[row]), abs(work.new_state[row]))
    return work.absolute[row] + work.relative[row] * size


def _combination(work: Workspace, weights: Floats, row: int) -> Any:
    """Of the stages' slopes. The latest comes last, so that the rest of the sum need not wait for it."""
    first, *others = np.flatnonzero(weights).tolist()
    total = work.slopes[first * work.rows + row] * weights[first]
    for stage in others:
        total = work.slopes[stage * work.rows + row].multiply_add(weights[stage], total)
    return total


def _explicit_step(
    code: VectorFunction, work: Workspace, prepare: Callable[[int], None] = lambda stage: None
) -> None:
    """Dormand and Prince's method of order 8 with its error estimate of orders 5 and 3.

    Source: Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, the code DOP853.
    """
    rows, lanes = work.rows, work.lanes
    for stage in range(1, len(B)):
        step = lanes[STEP]
        for row in code.range(0, work.size * (1 + work.vectors)):  # the field does not read the trace
            work.trial[row] = work.state[row] + step * _combination(work, A[stage], row)
        _set_time(work, float(C[stage]))
        prepare(stage)
        _evaluate(code, work, work.trial, work.slopes, stage * rows)
    _set_time(work, 1.0)
    for row in code.range(0, rows):
        total = _combination(work, B, row)
        work.new_state[row] = work.state[row] + lanes[STEP] * total
        # The two estimates wait in the place of the trial and the change, so that the field need not.
        work.trial[row] = _combination(work, E5, row)
        work.change[row] = total - _combination(work, B - E3, row)
    _evaluate(code, work, work.new_state, work.new_slope)
    lanes[ERROR] = lanes[_LOW_ERROR] = 0.0
    for row in code.range(0, rows):
        weight = lanes[STEP] / _allowed(code, work, row)
        high, low = work.trial[row] * weight, work.change[row] * weight
        lanes[ERROR] += high * high
        lanes[_LOW_ERROR] += low * low
    high, low = lanes[ERROR], lanes[_LOW_ERROR]
    error = high / code.intrinsic("sqrt", (high + 0.01 * low) * code.spread(rows) + 1e-300)
    lanes[ERROR] = error + 0.0 * low  # NaN if either estimate overflowed


def _delayed_step(code: VectorFunction, work: Workspace) -> None:
    """The explicit step with the past values in `offsets`, and its dense output of order 7, from the same source.

    The first slope is found afresh, since a jump in the history makes it differ from the last of the step before.
    """
    rows, reads, end = work.rows, work.lags * (1 + work.vectors), len(B)

    def recall(stage: int) -> None:
        for read in code.range(0, reads):
            work.constants[work.constant_count - reads + read] = work.offsets[stage * reads + read]

    _set_time(work, 0.0)
    recall(0)
    _evaluate(code, work, work.state, work.slopes)
    _explicit_step(code, work, recall)  # its last stage is at the end too, so that past serves the new slope
    for row in code.range(0, rows):
        work.slopes[end * rows + row] = work.new_slope[row]
    for stage, weights in enumerate(DENSE_A, end + 1):
        for row in code.range(0, rows):
            work.trial[row] = work.state[row] + work.lanes[STEP] * _combination(work, weights, row)
        _set_time(work, float(DENSE_C[stage]))
        recall(stage)
        _evaluate(code, work, work.trial, work.slopes, stage * rows)
    for row in code.range(0, rows):
        _dense_output(code, work, row)


def _dense_output(code: VectorFunction, work: Workspace, row: int) -> None:
    """Later steps read this polynomial, so its error counts too."""
    step, slope = work.lanes[STEP], work.slopes[row]
    for stage in range(1, STAGES):  # differences leave no rounding in a steady rise or fall
        work.slopes[stage * work.rows + row] -= slope
    bend, *higher = (step * _combination(work, np.append(0, weights[1:]), row) for weights in (B, *D))
    turn = step * work.slopes[len(B) * work.rows + row]
    # With s for the share of the step, these multiply s(1 - s), s²(1 - s), s²(1 - s)², and so on.
    a, b, c, d, e, f = -bend, 2 * bend - turn, *higher
    powers = (b + c - a, d + e - b - 2 * c, c + f - 2 * d - 3 * e, d + 3 * (e - f), 3 * f - e, -f)
    for power, coefficient in enumerate((work.state[row], step * slope, *powers)):
        work.dense[row * TERMS + power] = coefficient
    error = _LAST_TERM * abs(f) / _allowed(code, work, row)
    work.lanes[ERROR] = code.at_least(work.lanes[ERROR], error) + 0.0 * error


def _linearise(code: VectorFunction, work: Workspace) -> None:
    """The Jacobian, and the field's own change over the step, by differences."""
    rows, slopes = work.rows, work.slopes
    for row in code.range(0, rows):
        work.trial[row] = work.state[row]
    _set_time(work, 0.0)
    for column in code.range(0, rows):
        value = work.state[column]
        size = abs(value) + work.absolute[column] / work.relative[column]
        work.trial[column] = value + _STATE_NUDGE * size
        _evaluate(code, work, work.trial, work.new_slope)
        reciprocal = code.vector(1) / (work.trial[column] - value)
        for row in code.range(0, rows):
            work.jacobian[row * rows + column] = (work.new_slope[row] - slopes[row]) * reciprocal
        work.trial[column] = value
    _set_time(work, _TIME_NUDGE)
    _evaluate(code, work, work.state, work.new_slope)
    for row in code.range(0, rows):
        slopes[_DRIFT * rows + row] = (work.new_slope[row] - slopes[row]) * (1 / _TIME_NUDGE)


def _factorise(code: VectorFunction, jacobian: Block, factors: Block, rows: int, step: Vector) -> None:
    """LU factors of I - step*J. Lanes cannot pivot apart; a bad pivot fails the error test."""
    for entry in code.range(0, rows * rows):
        factors[entry] = -step * jacobian[entry]
    for row in code.range(0, rows):
        factors[row * (rows + 1)] += 1.0
    for pivot in code.range(0, rows):
        reciprocal = factors[pivot * (rows + 1)] = code.vector(1) / factors[pivot * (rows + 1)]
        for row in code.range(pivot + 1, rows):
            multiple = factors[row * rows + pivot] = factors[row * rows + pivot] * reciprocal
            for column in code.range(pivot + 1, rows):
                factors[row * rows + column] -= multiple * factors[pivot * rows + column]


def _solve(code: VectorFunction, factors: Block, rows: int, values: Block) -> None:
    """Overwrite the right-hand side with the solution."""
    for row in code.range(0, rows):
        for column in code.range(0, row):
            values[row] -= factors[row * rows + column] * values[column]
    for from_last in code.range(0, rows):
        row = rows - 1 - from_last
        for column in code.range(row + 1, rows):
            values[row] -= factors[row * rows + column] * values[column]
        values[row] *= factors[row * (rows + 1)]


def _stiff_step(code: VectorFunction, work: Workspace) -> None:
    """The linearly implicit Euler method with 1 to 7 substeps, extrapolated to order 7.

    Source: Hairer and Wanner, Solving Ordinary Differential Equations II, the code SEULEX, at a fixed
    order. The order does not rest on an exact Jacobian. The method never looks at the last seventh of a
    step, so the slope at the end is extrapolated too and must match the field: otherwise a threshold or an
    invasion there would go unseen. It damps fast oscillations that are below the tolerance.
    """
    rows, sums, change, lanes = work.rows, work.slopes, work.change, work.lanes
    weights, error_weights = code.table(_WEIGHTS.tolist()), code.table(_ERROR_WEIGHTS.tolist())
    _linearise(code, work)
    for entry in code.range(_RESULT * rows, (_END_SLOPE + 1) * rows):
        sums[entry] = 0.0
    for substeps in code.range(1, _COLUMNS + 1):
        share = code.vector(1) / code.spread(substeps)
        _factorise(code, work.jacobian, work.factors, rows, share * lanes[STEP])
        for row in code.range(0, rows):
            sums[_INCREMENT * rows + row], change[row] = 0.0, work.slopes[row]
        for substep in code.range(0, substeps):
            with code.builder.if_then(substep.is_nonzero):
                _set_time(work, code.spread(substep) * share)
                _evaluate(code, work, work.trial, change)
            for row in code.range(0, rows):
                change[row] = (change[row] + share * sums[_DRIFT * rows + row]) * (share * lanes[STEP])
            _solve(code, work.factors, rows, change)
            for row in code.range(0, rows):
                sums[_INCREMENT * rows + row] += change[row]
                work.trial[row] = work.state[row] + sums[_INCREMENT * rows + row]
        for row in code.range(0, rows):
            sums[_RESULT * rows + row] += weights[substeps] * sums[_INCREMENT * rows + row]
            sums[_ERROR * rows + row] += error_weights[substeps] * sums[_INCREMENT * rows + row]
            sums[_END_SLOPE * rows + row] += weights[substeps] * code.spread(substeps) * change[row]
    for row in code.range(0, rows):
        work.new_state[row] = work.state[row] + sums[_RESULT * rows + row]
    _set_time(work, 1.0)
    _evaluate(code, work, work.new_state, work.new_slope)
    for row in code.range(0, rows):
        mismatch = lanes[STEP] * work.new_slope[row] - sums[_END_SLOPE * rows + row]
        change[row] = mismatch / (2 * _COLUMNS)
    _solve(code, work.factors, rows, change)
    lanes[ERROR] = 0.0
    for row in code.range(0, rows):
        error = (abs(sums[_ERROR * rows + row]) + abs(change[row])) / _allowed(code, work, row)
        lanes[ERROR] += error * error
    lanes[ERROR] = code.intrinsic("sqrt", lanes[ERROR] / code.spread(rows))
