"""The compiled inner loops of the continuation of equilibria: running a tape, and Newton's method on one.

They read the model from a `tape.Program`, so nothing is compiled for a model. Newton's method is that of
`_numerics/newton.py`, whose steps in Python cost fifty times their arithmetic.
"""

import math
from typing import Any

from llvmlite import ir
from numba import extending, types

from bionomic._engine.cache import helper, kernel
from bionomic._numerics.arrays import Floats, Integers

ADD, MULTIPLY, DIVIDE = range(3)
"""Any other operation is the address of a C function of one or two floats."""

CONVERGED = 1e-9  # the error after such a step is near its square
ROUNDING_STEP, ROUNDING_RESIDUAL = 1e-6, 1e-13  # the best that an ill-conditioned problem reaches
FARTHEST = 600  # a logarithm near which floats overflow
_SLOW_SHRINKING = 4  # close to a simple root, steps shrink by far more, unless they are rounding error
_TINY = 1e-300
_LEAST_PIVOT = 1e-40  # of a matrix that is meant to be singular, whose rows have size 1


@extending.intrinsic
def _call(_: Any, address: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 2)
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), arguments[1:])

    return types.float64(types.int64, types.float64, types.float64), emit


@helper
def _run(code: Integers, registers: Floats) -> None:
    for line in range(len(code)):
        operation, first, second = code[line, 0], registers[code[line, 1]], registers[code[line, 2]]
        if operation == MULTIPLY:
            value = first * second
        elif operation == ADD:
            value = first + second
        elif operation == DIVIDE:
            value = first / second
        else:
            value = _call(operation, first, second)
        registers[code[line, 3]] = value


@kernel
def evaluate(code: Integers, outputs: Integers, registers: Floats, points: Floats, out: Floats) -> None:
    """A row of `out` for each point. Where any output is undefined, all are NaN."""
    for row in range(len(points)):
        for axis in range(points.shape[1]):
            registers[axis] = points[row, axis]
        _run(code, registers)
        poison = 0.0
        for column in range(len(outputs)):
            poison += 0 * registers[outputs[column]]
        for column in range(len(outputs)):
            out[row, column] = registers[outputs[column]] + poison


@helper
def _solve(matrix: Floats, least_pivot: float) -> float:
    """Gaussian elimination. The columns beyond the square become the solutions. Gives the determinant's sign."""
    size, width = matrix.shape
    sign = 1.0
    for pivot in range(size):
        best = pivot
        for row in range(pivot + 1, size):
            if abs(matrix[row, pivot]) > abs(matrix[best, pivot]):
                best = row
        divisor = matrix[best, pivot] if matrix[best, pivot] != 0 else least_pivot
        if (divisor < 0) != (best != pivot):
            sign = -sign
        for column in range(pivot, width):
            value = matrix[best, column] / divisor
            matrix[best, column] = matrix[pivot, column]
            matrix[pivot, column] = value
        for row in range(pivot + 1, size):
            for column in range(pivot + 1, width):
                matrix[row, column] -= matrix[row, pivot] * matrix[pivot, column]
    for pivot in range(size - 1, 0, -1):
        for row in range(pivot):
            for column in range(size, width):
                matrix[row, column] -= matrix[row, pivot] * matrix[pivot, column]
    return sign


@helper
def _balance(matrix: Floats) -> None:
    """Divide each row by its largest entry within the square."""
    size, width = matrix.shape
    for row in range(size):
        weight = 0.0
        for column in range(size):
            if abs(matrix[row, column]) > weight:
                weight = abs(matrix[row, column])
        for column in range(width):
            matrix[row, column] /= weight if weight > _TINY else 1.0


@helper
def _linearise(outputs: Integers, registers: Floats, matrix: Floats, test: Floats) -> None:
    """Every row of Newton's equations but the last: slopes, then minus the residual, then 0.

    The outputs are each equation's slopes and residual, and then the same for each entry of a test matrix M, if
    there is one. Its equation is det M = 0, divided by det M: the slopes are the traces of inverse(M) dM.
    """
    size, order = len(matrix), len(test)
    plain = size - 2 if order else size - 1
    for row in range(size - 1):
        for column in range(size + 1):
            matrix[row, column] = registers[outputs[row * (size + 1) + column]] if row < plain else 0.0
        matrix[row, size] = -matrix[row, size] if row < plain else -1.0
        matrix[row, size + 1] = 0.0
    for row in range(order):
        for column in range(order):
            test[row, column] = registers[outputs[(plain + row * order + column) * (size + 1) + size]]
            test[row, order + column] = 1.0 if row == column else 0.0
    _balance(test)
    _solve(test, float(_LEAST_PIVOT))
    for entry in range(order * order):
        weight = test[entry % order, order + entry // order]
        for column in range(size):
            matrix[plain, column] += weight * registers[outputs[(plain + entry) * (size + 1) + column]]


@kernel
def correct(
    code: Integers,
    outputs: Integers,
    registers: Floats,
    matrix: Floats,
    test: Floats,
    guesses: Floats,
    normal: Floats,
    most_steps: int,
    longest_step: float,
    out: Floats,
) -> None:
    """Newton's method from each guess, in the plane through it with this normal. Longer steps are cut short.

    A row of `out` gets the root, its unit tangent, and the sign of the bordered Jacobian, which is 0 for a failure.
    """
    size = len(normal)
    for start in range(len(guesses)):
        out[start, 2 * size] = 0.0
        for axis in range(size):
            registers[axis] = guesses[start, axis]
        before = math.inf
        for _ in range(most_steps):
            _run(code, registers)
            _linearise(outputs, registers, matrix, test)
            for axis in range(size):
                matrix[size - 1, axis] = normal[axis]
            matrix[size - 1, size], matrix[size - 1, size + 1] = 0.0, 1.0
            _balance(matrix)
            rounding, defined, step, squares = True, True, 0.0, 0.0
            for axis in range(size):
                rounding &= abs(matrix[axis, size]) < ROUNDING_RESIDUAL
            sign = _solve(matrix, 0.0)
            for axis in range(size):
                defined &= abs(registers[axis]) < FARTHEST and abs(matrix[axis, size]) < math.inf
                squares += matrix[axis, size + 1] * matrix[axis, size + 1]
                if abs(matrix[axis, size]) > step:
                    step = abs(matrix[axis, size])
            if not (defined and squares < math.inf):
                break
            for axis in range(size):
                registers[axis] += matrix[axis, size] * (longest_step / step if step > longest_step else 1.0)
                out[start, axis] = registers[axis]
                out[start, size + axis] = matrix[axis, size + 1] / math.sqrt(squares)
            if step <= CONVERGED or (rounding and before < _SLOW_SHRINKING * step and step < ROUNDING_STEP):
                out[start, 2 * size] = sign
                break
            before = step
