"""One step of every lane at once, explicit or stiff.

Both read the state, its slope, NOW and STEP, and fill the new state, its slope and ERROR (1 is the tolerance).
"""

import math

import numpy as np

from bionomic._engine.cache import helper, inlined
from bionomic._engine.layout import ERROR, NOW, STEP, TRIAL_TIME, Workspace
from bionomic._engine.simd import Block, Lanes, call, larger, row_address, spread, sqrt
from bionomic._engine.tableau import E3, E5, A, B, C
from bionomic._numerics.arrays import Floats

_COLUMNS = 7
_DRIFT, _INCREMENT, _RESULT, _ERROR, _END_SLOPE = range(1, 6)
"""What the stiff method keeps in place of the stages."""
_STATE_NUDGE, _TIME_NUDGE = 1e-9, 1e-4  # of a state's size and of the step, in difference quotients


def _extrapolation_weights(fewest: int) -> Floats:
    """Lagrange's weights that take results with `fewest` to 7 substeps to infinitely many."""
    used = range(fewest, _COLUMNS + 1)
    return np.array(
        [math.prod(j / (j - k) for k in used if k != j) * (j in used) for j in range(_COLUMNS + 1)]
    )


_WEIGHTS = _extrapolation_weights(1)
_ERROR_WEIGHTS = _WEIGHTS - _extrapolation_weights(2)


@inlined
def evaluate(work: Workspace, fraction: float, source: Block, target: Block, first_row: int) -> None:
    """The field at the states in `source`, this fraction into the step, into `target` from `first_row` on."""
    work.lanes[TRIAL_TIME] = work.lanes[NOW] + fraction * work.lanes[STEP]
    time, constants = row_address(work.lanes, TRIAL_TIME), row_address(work.constants, 0)
    call(work.field, time, row_address(source, 0), constants, row_address(target, first_row))


@inlined
def _allowed(work: Workspace, row: int) -> Lanes:
    return work.absolute[row] + work.relative[row] * larger(abs(work.state[row]), abs(work.new_state[row]))


@inlined
def _stage(work: Workspace, stage: int) -> None:
    rows, slopes, step = work.rows, work.slopes, work.lanes[STEP]
    for row in range(rows):
        total = A[stage, 0] * slopes[row]
        for earlier in range(min(3, (stage + 1) // 2), stage):  # the stages skipped have no weight
            total += A[stage, earlier] * slopes[earlier * rows + row]
        work.trial[row] = work.state[row] + step * total
    evaluate(work, C[stage], work.trial, slopes, stage * rows)


@helper
def explicit_step(work: Workspace) -> None:
    """Dormand and Prince's method of order 8 with its error estimate of orders 5 and 3.

    Source: Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, the code DOP853.
    """
    rows, slopes, step = work.rows, work.slopes, work.lanes[STEP]
    # Written out, so that each stage's coefficients become constants.
    _stage(work, 1)
    _stage(work, 2)
    _stage(work, 3)
    _stage(work, 4)
    _stage(work, 5)
    _stage(work, 6)
    _stage(work, 7)
    _stage(work, 8)
    _stage(work, 9)
    _stage(work, 10)
    _stage(work, 11)
    high_squares, low_squares = spread(0.0), spread(0.0)
    for row in range(rows):
        total, high, low = B[0] * slopes[row], E5[0] * slopes[row], E3[0] * slopes[row]
        for stage in range(5, 12):
            slope = slopes[stage * rows + row]
            total += B[stage] * slope
            high += E5[stage] * slope
            low += E3[stage] * slope
        work.new_state[row] = work.state[row] + step * total
        weight = step / _allowed(work, row)
        high, low = high * weight, low * weight
        high_squares += high * high
        low_squares += low * low
    error = high_squares / sqrt((high_squares + 0.01 * low_squares) * rows + 1e-300)
    work.lanes[ERROR] = error + 0.0 * low_squares  # NaN if either estimate overflowed
    evaluate(work, 1.0, work.new_state, work.new_slope, 0)


@inlined
def _linearise(work: Workspace) -> None:
    """The Jacobian, and the field's own change over the step, by differences."""
    rows, slopes = work.rows, work.slopes
    for row in range(rows):
        work.trial[row] = work.state[row]
    for column in range(rows):
        value = work.state[column]
        size = abs(value) + work.absolute[column] / work.relative[column]
        work.trial[column] = value + _STATE_NUDGE * size
        evaluate(work, 0.0, work.trial, work.new_slope, 0)
        reciprocal = 1.0 / (work.trial[column] - value)
        for row in range(rows):
            work.jacobian[row * rows + column] = (work.new_slope[row] - slopes[row]) * reciprocal
        work.trial[column] = value
    evaluate(work, _TIME_NUDGE, work.state, work.new_slope, 0)
    for row in range(rows):
        slopes[_DRIFT * rows + row] = (work.new_slope[row] - slopes[row]) * (1 / _TIME_NUDGE)


@inlined
def _factorise(jacobian: Block, factors: Block, rows: int, step: Lanes) -> None:
    """LU factors of I - step*J. Lanes cannot pivot apart; a bad pivot fails the error test."""
    for entry in range(rows * rows):
        factors[entry] = (1.0 if entry % (rows + 1) == 0 else 0.0) - step * jacobian[entry]
    for pivot in range(rows):
        reciprocal = factors[pivot * (rows + 1)] = 1.0 / factors[pivot * (rows + 1)]
        for row in range(pivot + 1, rows):
            multiple = factors[row * rows + pivot] = factors[row * rows + pivot] * reciprocal
            for column in range(pivot + 1, rows):
                factors[row * rows + column] -= multiple * factors[pivot * rows + column]


@inlined
def _solve(factors: Block, rows: int, values: Block) -> None:
    """Overwrite the right-hand side with the solution."""
    for row in range(rows):
        for column in range(row):
            values[row] -= factors[row * rows + column] * values[column]
    for row in range(rows - 1, -1, -1):
        for column in range(row + 1, rows):
            values[row] -= factors[row * rows + column] * values[column]
        values[row] *= factors[row * (rows + 1)]


@helper
def stiff_step(work: Workspace) -> None:
    """The linearly implicit Euler method with 1 to 7 substeps, extrapolated to order 7.

    Source: Hairer and Wanner, Solving Ordinary Differential Equations II, the code SEULEX, at a fixed
    order. The order does not rest on an exact Jacobian. The method never looks at the last seventh of a
    step, so the slope at the end is extrapolated too and must match the field: otherwise a threshold or an
    invasion there would go unseen. It damps fast oscillations that are below the tolerance.
    """
    rows, sums, change = work.rows, work.slopes, work.change
    _linearise(work)
    for entry in range(_RESULT * rows, (_END_SLOPE + 1) * rows):
        sums[entry] = 0.0
    for substeps in range(1, _COLUMNS + 1):
        share = 1 / substeps
        _factorise(work.jacobian, work.factors, rows, share * work.lanes[STEP])
        for row in range(rows):
            sums[_INCREMENT * rows + row], change[row] = 0.0, work.slopes[row]
        for substep in range(substeps):
            if substep:
                evaluate(work, substep * share, work.trial, change, 0)
            for row in range(rows):
                change[row] = (change[row] + share * sums[_DRIFT * rows + row]) * (share * work.lanes[STEP])
            _solve(work.factors, rows, change)
            for row in range(rows):
                sums[_INCREMENT * rows + row] += change[row]
                work.trial[row] = work.state[row] + sums[_INCREMENT * rows + row]
        for row in range(rows):
            sums[_RESULT * rows + row] += _WEIGHTS[substeps] * sums[_INCREMENT * rows + row]
            sums[_ERROR * rows + row] += _ERROR_WEIGHTS[substeps] * sums[_INCREMENT * rows + row]
            sums[_END_SLOPE * rows + row] += _WEIGHTS[substeps] * substeps * change[row]
    for row in range(rows):
        work.new_state[row] = work.state[row] + sums[_RESULT * rows + row]
    evaluate(work, 1.0, work.new_state, work.new_slope, 0)
    for row in range(rows):
        mismatch = work.lanes[STEP] * work.new_slope[row] - sums[_END_SLOPE * rows + row]
        change[row] = mismatch / (2 * _COLUMNS)
    _solve(work.factors, rows, change)
    squares = spread(0.0)
    for row in range(rows):
        error = (abs(sums[_ERROR * rows + row]) + abs(change[row])) / _allowed(work, row)
        squares += error * error
    work.lanes[ERROR] = sqrt(squares / rows)
