"""Building one function of explicit vector instructions with LLVM, and compiling it for this processor.

Emitting instructions takes milliseconds where compiling Python source takes a good part of a second, it
does not depend on a vectoriser's choices, and there is no generated source for a user's text to reach.
"""

import ctypes
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partialmethod
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from bionomic._engine.simd import LANES, intrinsic

_WIDTH = 8
_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_VECTOR, _BITS = ir.VectorType(_DOUBLE, _WIDTH), ir.VectorType(_INDEX, _WIDTH)
_FUSE = ("contract",)

_PI_HIGH, _PI_LOW = 3.1415926218032837, 3.178650954705639e-08
_UNDERFLOW, _OVERFLOW = -708, 709  # the range of x in which exp(x) is a normal float
_EVEN_ROUNDER = 1.5 * 2.0**52
"""Adding this rounds to an integer, and leaves that integer in the low bits."""
_ROUNDER = _EVEN_ROUNDER + 1023
"""The same, leaving the exponent field of 2 to that power."""
_EXP_TAIL = (
    0.5000000000000001,
    0.16666666666666669,
    0.041666666666624164,
    0.008333333333330065,
    0.0013888888917196719,
    0.00019841269863040545,
    2.4801521322368692e-05,
    2.7557268480310024e-06,
    2.7620075879983367e-07,
    2.5100375832561234e-08,
)
"""(exp(r) - 1 - r)/r^2 on |r| < ln(2)/2, interpolated at Chebyshev's points: exp(r) is good to rounding."""


@dataclass(frozen=True, eq=False)
class Vector:
    """One number per lane. Arithmetic on it emits instructions."""

    code: "VectorFunction"
    value: Any

    @property
    def is_zero(self) -> bool:
        """Whether this is the constant 0."""
        return isinstance(self.value, ir.Constant) and self.value == self.code.vector(0).value

    def _emit(self, instruction: str, other: "Vector | float") -> "Vector":
        emit = getattr(self.code.builder, instruction)
        return Vector(self.code, emit(self.value, self.code.vector(other).value, flags=_FUSE))

    __add__ = partialmethod(_emit, "fadd")
    __sub__ = partialmethod(_emit, "fsub")
    __mul__ = partialmethod(_emit, "fmul")
    __truediv__ = partialmethod(_emit, "fdiv")

    def __neg__(self) -> "Vector":
        return Vector(self.code, self.code.builder.fneg(self.value))

    def __abs__(self) -> "Vector":
        return self.code.intrinsic("fabs", self)

    def test(self, relation: str, other: "Vector | float") -> Any:
        """A mask of the lanes where the relation holds; NaN satisfies none."""
        return self.code.builder.fcmp_ordered(relation, self.value, self.code.vector(other).value)


@dataclass(frozen=True)
class MachineCode:
    address: int
    owner: Any
    """Keeps the memory at `address` alive."""


class VectorFunction:
    """The body of `void f(double *t, double *y, double *constants, double *out)`, arrays laid out [row, lane]."""

    def __init__(self) -> None:
        self._module = ir.Module()
        signature = ir.FunctionType(ir.VoidType(), [_DOUBLE.as_pointer()] * 4)
        self._function = ir.Function(self._module, signature, "field")
        self.time, self.states, self.constants, self.out = self._function.args
        entry, self._loop = self._function.append_basic_block(), self._function.append_basic_block()
        ir.IRBuilder(entry).branch(self._loop)
        self.builder = ir.IRBuilder(self._loop)
        self._lane = self.builder.phi(_INDEX)
        self._lane.add_incoming(_INDEX(0), entry)

    def vector(self, value: Vector | float) -> Vector:
        if isinstance(value, Vector):
            return value
        return Vector(self, ir.Constant(_VECTOR, [float(value)] * _WIDTH))

    def _pointer(self, array: Any, row: int) -> Any:
        element = self.builder.gep(array, [self.builder.add(self._lane, _INDEX(row * LANES))])
        return self.builder.bitcast(element, _VECTOR.as_pointer())

    def load(self, array: Any, row: int) -> Vector:
        return Vector(self, self.builder.load(self._pointer(array, row), align=8, typ=_VECTOR))

    def store(self, row: int, value: Vector) -> None:
        self.builder.store(value.value, self._pointer(self.out, row), align=8)

    def where(self, mask: Any, chosen: Vector | float, otherwise: Vector | float) -> Vector:
        selected = self.builder.select(mask, self.vector(chosen).value, self.vector(otherwise).value)
        return Vector(self, selected)

    def at_least(self, value: Vector, bound: Vector | float) -> Vector:
        """The larger of the two; NaN in `value` stays NaN."""
        return self.where(value.test("<", bound), bound, value)

    def any(self, mask: Any) -> Any:
        packed = ir.IntType(_WIDTH)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask, packed), packed(0))

    def intrinsic(self, name: str, argument: Vector) -> Vector:
        return Vector(self, intrinsic(self.builder, name, argument.value))

    def c_function(self, name: str, *arguments: Vector) -> Vector:
        """A function of the C library, called lane by lane."""
        address = ctypes.cast(getattr(c_mathematics(), name), ctypes.c_void_p).value
        signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(arguments))
        function = self.builder.inttoptr(_INDEX(address), signature.as_pointer())
        result = ir.Constant(_VECTOR, ir.Undefined)
        for lane in map(_INDEX, range(_WIDTH)):
            scalars = [self.builder.extract_element(argument.value, lane) for argument in arguments]
            result = self.builder.insert_element(result, self.builder.call(function, scalars), lane)
        return Vector(self, result)

    def _split_exp(self, x: Vector) -> tuple[Vector, Vector]:
        """2^k and exp(r) - 1, where x = k ln 2 + r. The reduction errs by no more than x's own rounding."""
        rounded = x * (1 / math.log(2)) + _ROUNDER
        r = x - (rounded - _ROUNDER) * math.log(2)
        tail = _polynomial([self.vector(coefficient) for coefficient in _EXP_TAIL], r)
        exponent = self.builder.shl(self.builder.bitcast(rounded.value, _BITS), _BITS([52] * _WIDTH))
        power = self.builder.bitcast(exponent, _VECTOR)
        return Vector(self, power), r * r * tail + r

    def moderate_exp(self, x: Vector) -> Vector:
        """exp(x) for |x| < 708, without a branch."""
        power, excess = self._split_exp(x)
        return power * excess + power

    def exp(self, x: Vector) -> Vector:
        return self._saturate(x, self.moderate_exp(x), 0.0)

    def expm1(self, x: Vector) -> Vector:
        power, excess = self._split_exp(x)
        return self._saturate(x, power * excess + (power - 1), -1.0)

    def sin(self, x: Vector, half_turns: float = 0.0) -> Vector:
        """sin(x + half_turns*pi), from Taylor's series about the nearest zero."""
        rounded = x * (1 / math.pi) + half_turns + _EVEN_ROUNDER
        zero = rounded - _EVEN_ROUNDER - half_turns
        r = x - zero * _PI_HIGH - zero * _PI_LOW
        series = [self.vector((-1) ** order / math.factorial(2 * order + 1)) for order in range(12)]
        magnitude = self.builder.bitcast((r * _polynomial(series, r * r)).value, _BITS)
        sign = self.builder.shl(self.builder.bitcast(rounded.value, _BITS), _BITS([63] * _WIDTH))
        return Vector(self, self.builder.bitcast(self.builder.xor(magnitude, sign), _VECTOR))

    def _saturate(self, x: Vector, value: Vector, lowest: float) -> Vector:
        return self.where(
            x.test("<", _UNDERFLOW), lowest, self.where(x.test(">", _OVERFLOW), math.inf, value)
        )

    def compile(self) -> MachineCode:
        """Close the loop over the lanes, and compile."""
        following = self.builder.add(self._lane, _INDEX(_WIDTH))
        self._lane.add_incoming(following, self.builder.block)
        done = self._function.append_basic_block()
        self.builder.cbranch(self.builder.icmp_unsigned("<", following, _INDEX(LANES)), self._loop, done)
        ir.IRBuilder(done).ret_void()
        # LLVM's context is shared with Numba, and is not safe across threads.
        with global_compiler_lock:
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(self._module)), _target_machine())
            engine.finalize_object()
            return MachineCode(engine.get_function_address("field"), engine)


def _polynomial(coefficients: Sequence[Vector], x: Vector) -> Vector:
    """Horner's rule on the even and the odd terms, which halves the chain of dependent operations."""
    square = x * x
    *rest, even, odd = coefficients
    while rest:
        *rest, next_even, next_odd = rest
        even, odd = even * square + next_even, odd * square + next_odd
    return odd * x + even


@cache
def c_mathematics() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=llvm.get_host_cpu_name(), features=features, opt=2, jit=True)
