"""Formulas and their derivatives as a table of instructions, which `kernels.py` runs.

Differentiating the instructions takes microseconds where SymPy takes milliseconds, and nothing is compiled.

Method: the forward mode in Griewank and Walther, Evaluating Derivatives.
"""

import ctypes
import math
import operator
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cache, partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria import kernels
from bionomic._engine.vectors import c_mathematics
from bionomic._model.evaluator import Backend, Operation, Quotient, compile_program, slope
from bionomic._model.functions import BY_CLASS
from bionomic._numerics.arrays import Floats, Integers

_ARITHMETIC = {sp.Add: kernels.ADD, sp.Mul: kernels.MULTIPLY, Quotient: kernels.DIVIDE}
_FOLDED = {sp.Add: operator.add, sp.Mul: operator.mul}
_ARGUMENTS = sp.Dummy(real=True), sp.Dummy(real=True)


class Program(NamedTuple):
    code: Integers
    """Rows of an operation, the registers of its arguments, and that of its result."""
    outputs: Integers
    registers: Floats
    """The inputs come first."""
    shape: tuple[int, ...]

    def holding(self, constants: Sequence[float], first: int) -> "Program":
        """A copy with registers of its own, and these values for the inputs from `first` on."""
        registers = self.registers.copy()
        registers[first : first + len(constants)] = constants
        return Program(self.code, self.outputs, registers, self.shape)

    def __call__(self, points: Floats) -> Floats:
        """The outputs at one point, or at each row. Where any is undefined, all are NaN."""
        rows = np.array(points, float, order="C", ndmin=2)
        out = np.empty((len(rows), len(self.outputs)))
        kernels.evaluate(self.code, self.outputs, self.registers, rows, out)
        return out.reshape(points.shape[:-1] + self.shape)


class Tape(Backend):
    """Its values are the numbers of registers. The first are the inputs. An instruction is written only once."""

    def __init__(self, inputs: int) -> None:
        super().__init__("math", math)
        self._size = inputs
        self._registers: dict[Any, int] = {}
        self._numbers: dict[int, float] = {}
        self._instructions: dict[int, tuple[type, int, int]] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def _register(self, content: Any) -> int:
        if content not in self._registers:
            self._registers[content], self._size = self._size, self._size + 1
        return self._registers[content]

    def number(self, constant: Any) -> int:
        value = super().number(constant) if isinstance(constant, sp.Basic) else float(constant)
        self._numbers[register := self._register(value)] = value
        return register

    def operation(self, kind: type) -> Operation:
        return lambda first, *others: reduce(partial(self._write, kind), others or [first], first)

    def _write(self, kind: type, first: int, second: int) -> int:
        if kind in _FOLDED:
            first, second = sorted((first, second))
            if first in self._numbers and second in self._numbers:
                return self.number(_FOLDED[kind](self._numbers[first], self._numbers[second]))
            if kind is sp.Mul and self.zero in (first, second):
                return self.zero
            if (neutral := self.one if kind is sp.Mul else self.zero) in (first, second):
                return second if first == neutral else first
        elif kind in (Quotient, sp.Pow) and second == self.one:
            return first
        elif kind is Quotient and first in (self.zero, second):
            return self.zero if first == self.zero else self.one
        elif kind is sp.Pow and second == self.zero:
            return self.one
        self._instructions[register := self._register((kind, first, second))] = kind, first, second
        return register

    def plus(self, first: int, second: int) -> int:
        return self._write(sp.Add, first, second)

    def minus(self, first: int, second: int) -> int:
        return self.plus(first, self.times(self.number(-1), second))

    def times(self, first: int, second: int) -> int:
        return self._write(sp.Mul, first, second)

    def over(self, first: int, second: int) -> int:
        return self._write(Quotient, first, second)

    def record(self, expressions: Sequence[sp.Expr], values: Mapping[sp.Expr, int]) -> list[int]:
        return compile_program(expressions, list(values), self)(values.values())

    def _needed(self, outputs: Iterable[int], known: Container[int] = ()) -> list[int]:
        """The instructions that lead to these registers from the known ones, in order."""
        found, waiting = set(), list(outputs)
        while waiting:
            register = waiting.pop()
            if register in self._instructions and register not in found and register not in known:
                found.add(register)
                waiting += self._instructions[register][1:]
        return sorted(found)

    def derivative(self, output: int, slopes: dict[int, int]) -> int:
        """`slopes` holds the known derivatives of registers by one variable, and gains more. Other inputs have 0."""
        for register in self._needed([output], slopes):
            kind, *arguments = self._instructions[register]
            changes = [slopes.get(argument, self.zero) for argument in arguments]
            constant = changes == [self.zero] * 2
            slopes[register] = self.zero if constant else self._chain(kind, register, *arguments, *changes)
        return slopes.get(output, self.zero)

    def _chain(self, kind: type, result: int, a: int, b: int, da: int, db: int) -> int:
        """Relative changes are taken first, so that a tiny population does not underflow."""
        if kind is sp.Add:
            return self.plus(da, db)
        if kind is sp.Mul:
            return self.plus(self.times(da, b), self.times(a, db))
        if kind is Quotient:
            return self.minus(self.over(da, b), self.times(result, self.over(db, b)))
        if kind is sp.log:
            return self.over(da, a)
        if kind is sp.Pow:
            lowered = result if da == a else self.times(self._write(kind, a, self.minus(b, self.one)), da)
            by_exponent = self.times(self.times(result, self._write(sp.log, a, a)), db)
            return self.plus(self.times(b, lowered), by_exponent)
        partials = self.record(_partials(kind), dict(zip(_ARGUMENTS, (a, b), strict=True)))
        return reduce(self.plus, map(self.times, partials, (da, db)))

    def program(self, outputs: Any) -> Program:
        """For an array of registers, of any shape."""
        table = np.array(outputs, np.int64)
        needed = ((self._instructions[result], result) for result in self._needed({*table.ravel().tolist()}))
        code = [(_operation_code(kind), first, second, result) for (kind, first, second), result in needed]
        registers = np.zeros(self._size)
        registers[list(self._numbers)] = list(self._numbers.values())
        return Program(np.array(code, np.int64).reshape(-1, 4), table.ravel(), registers, table.shape)


@cache
def _partials(kind: type) -> list[sp.Expr]:
    arguments = _ARGUMENTS[: BY_CLASS[kind].arguments]
    return [slope(kind(*arguments), argument) for argument in arguments]


@cache
def _c_function(kind: type) -> Any:
    """The C library's own, or a call back to ours. The cache keeps that alive."""
    found: str | Callable[..., float] = (
        "pow" if kind is sp.Pow else BY_CLASS[kind].math or BY_CLASS[kind].name
    )
    if isinstance(found, str):
        return getattr(c_mathematics(), found)
    return ctypes.CFUNCTYPE(*[ctypes.c_double] * (1 + found.__code__.co_argcount))(found)


@cache
def _operation_code(kind: type) -> int | None:
    return _ARITHMETIC[kind] if kind in _ARITHMETIC else ctypes.cast(_c_function(kind), ctypes.c_void_p).value
