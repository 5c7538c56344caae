"""Building one function of explicit vector instructions with LLVM, and compiling it for this processor.

Emitting instructions takes milliseconds where compiling Python source takes a good part of a second, it
does not depend on a vectoriser's choices, and there is no generated source for a user's text to reach.
"""

import ctypes
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partialmethod
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from bionomic._engine.simd import LANES, Block, intrinsic, splat

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_FUSE = ("contract",)

_PI_HIGH, _PI_LOW = 3.1415926218032837, 3.178650954705639e-08
_UNDERFLOW, _OVERFLOW = -708, 709  # the range of x in which exp(x) is a normal float
_ROUNDER = 1.5 * 2.0**52
"""Adding this rounds to an integer, and leaves that integer in the low bits."""
_EXP_TAIL = (
    0.4999999999999833,
    0.16666666666611524,
    0.041666666668134185,
    0.008333333370881957,
    0.001388888851680704,
    0.00019841185223808437,
    2.4801931180960243e-05,
    2.763499445259586e-06,
    2.7476961432054807e-07,
)
"""(exp(r) - 1 - r)/r^2 on |r| < ln(2)/2, fitted for the least relative error in exp(r), which is 3e-16."""
_EXP_TABLE = (1 / math.log(2), _ROUNDER, math.log(2), *_EXP_TAIL)


@dataclass(frozen=True, eq=False)
class Index:
    """An integer that is known only when the code runs. Arithmetic on it emits instructions."""

    builder: Any
    value: Any

    def _emit(self, instruction: str, other: "Index | int") -> "Index":
        return Index(self.builder, getattr(self.builder, instruction)(self.value, _word(other)))

    __add__ = __radd__ = partialmethod(_emit, "add")
    __mul__ = __rmul__ = partialmethod(_emit, "mul")
    __sub__ = partialmethod(_emit, "sub")

    @property
    def is_nonzero(self) -> Any:
        return self.builder.icmp_signed("!=", self.value, _INDEX(0))


def _word(number: Index | int) -> Any:
    return number.value if isinstance(number, Index) else _INDEX(number)


@dataclass(frozen=True, eq=False)
class Vector:
    """One number per lane. Arithmetic on it emits instructions."""

    code: "VectorFunction"
    value: Any

    @property
    def is_zero(self) -> bool:
        """Whether this is the constant 0."""
        return isinstance(self.value, ir.Constant) and self.value == self.code.vector(0).value

    def multiply_add(self, factor: "Vector | float", term: "Vector") -> "Vector":
        """self*factor + term, fused in just this way at any width."""
        return self.code.intrinsic("fmuladd", self, self.code.vector(factor), term)

    def _emit(self, instruction: str, other: "Vector | float") -> "Vector":
        emit = getattr(self.code.builder, instruction)
        return Vector(self.code, emit(self.value, self.code.vector(other).value, flags=_FUSE))

    __add__ = __radd__ = partialmethod(_emit, "fadd")
    __sub__ = partialmethod(_emit, "fsub")
    __mul__ = __rmul__ = partialmethod(_emit, "fmul")
    __truediv__ = partialmethod(_emit, "fdiv")

    def __neg__(self) -> "Vector":
        return Vector(self.code, self.code.builder.fneg(self.value))

    def __abs__(self) -> "Vector":
        return self.code.intrinsic("fabs", self)

    def test(self, relation: str, other: "Vector | float") -> Any:
        """A mask of the lanes where the relation holds; NaN satisfies none."""
        return self.code.builder.fcmp_ordered(relation, self.value, self.code.vector(other).value)


class Rows(Block):
    """A block at an address that is known when the code runs. Indexing it emits a load or a store."""

    def __init__(self, code: "VectorFunction", start: Index, uniform: bool = False) -> None:
        self._code, self._start = code, start
        self._uniform = uniform  # all lanes hold the same, so the first can stand for any

    def at(self, row: Index | int) -> Index:
        """Where a row starts."""
        return self._start + row * (8 * LANES)

    def _pointer(self, row: Any) -> Any:
        code = self._code
        place = self.at(row) if self._uniform else self.at(row) + code.lane * 8
        return code.builder.inttoptr(place.value, code.floats.as_pointer())

    def __getitem__(self, row: Any) -> Vector:
        return Vector(self._code, self._code.builder.load(self._pointer(row), align=8, typ=self._code.floats))

    def __setitem__(self, row: Any, value: Vector | float) -> None:
        self._code.builder.store(self._code.vector(value).value, self._pointer(row), align=8)


@dataclass(frozen=True)
class MachineCode:
    address: int
    owner: Any
    """Keeps the memory at `address` alive."""

    @classmethod
    def load(cls, object_code: bytes) -> "MachineCode":
        with global_compiler_lock:
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
            engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
            engine.finalize_object()
            return cls(engine.get_function_address("body"), (engine, object_code))


class VectorFunction:
    """The body of a C function of so many addresses, and then `in_use`: how many of the lanes, from the first.

    Its vectors span `width` lanes from `lane` on. By default that is a group: as many as a register holds.
    """

    def __init__(self, addresses: int, width: int | None = None) -> None:
        self.width = width or group_width()
        self._module = ir.Module()
        signature = ir.FunctionType(ir.VoidType(), [_INDEX] * (addresses + 1))
        function = ir.Function(self._module, signature, "body")
        self.builder = ir.IRBuilder(function.append_basic_block())
        *self.addresses, self.in_use = (Index(self.builder, argument) for argument in function.args)
        self.lane: Index | int = 0
        self._exp_table, self._exp_function = self.table(_EXP_TABLE), None

    @property
    def floats(self) -> Any:
        return ir.VectorType(_DOUBLE, self.width)

    @property
    def _words(self) -> Any:
        return ir.VectorType(_INDEX, self.width)

    def range(self, start: Any, stop: Any, step: int = 1) -> Iterator[Any]:
        """A Python loop over this runs once, and what it emits becomes the body of a loop in the code."""
        builder, before = self.builder, self.builder.block
        body, after = builder.append_basic_block(), builder.append_basic_block()
        builder.cbranch(builder.icmp_signed("<", _word(start), _word(stop)), body, after)
        builder.position_at_end(body)
        index = builder.phi(_INDEX)
        index.add_incoming(_word(start), before)
        yield Index(builder, index)
        following = builder.add(index, _INDEX(step))
        index.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, _word(stop)), body, after)
        builder.position_at_end(after)

    def groups(self) -> Iterator[None]:
        """The same, over the groups of lanes that are in use."""
        for lane in self.range(0, self.in_use, self.width):
            self.lane = lane
            yield
        self.lane = 0

    def widths(self) -> Iterator[None]:
        """Emits its body once for each width. The narrowest that covers the lanes in use is the one that runs."""
        builder, after = self.builder, self.builder.append_basic_block()
        while self.width < LANES:
            with builder.if_then(builder.icmp_signed("<=", self.in_use.value, _INDEX(self.width))):
                yield
                builder.branch(after)
            self.width *= 2
        yield
        builder.branch(after)
        builder.position_at_end(after)

    def integer(self, address: Index) -> Index:
        """The integer that is stored there."""
        pointer = self.builder.inttoptr(address.value, _INDEX.as_pointer())
        return Index(self.builder, self.builder.load(pointer, typ=_INDEX))

    def call(self, function: Any, *addresses: Index) -> None:
        """Call another such function, for the same lanes."""
        signature = ir.FunctionType(ir.VoidType(), [_INDEX] * (len(addresses) + 1))
        target = self.builder.inttoptr(function.value, signature.as_pointer())
        self.builder.call(target, [argument.value for argument in (*addresses, self.in_use)])

    def scratch(self, rows: int) -> Rows:
        """A block on the stack. Ask for it before any loop."""
        return self._block(self.builder.alloca(ir.ArrayType(_DOUBLE, max(rows, 1) * LANES)))

    def table(self, values: Sequence[float]) -> Rows:
        """A block with one of these numbers all along each row. Unlike constants, they take up no registers."""
        data = bytearray(np.repeat(np.array(values, dtype=float), LANES).tobytes())
        kind = ir.ArrayType(ir.IntType(8), len(data))
        memory = ir.GlobalVariable(self._module, kind, self._module.get_unique_name("table"))
        memory.initializer, memory.linkage = kind(data), "internal"
        return self._block(memory, uniform=True)

    def _block(self, memory: Any, uniform: bool = False) -> Rows:
        memory.align = 64
        return Rows(self, Index(self.builder, self.builder.ptrtoint(memory, _INDEX)), uniform)

    def vector(self, value: Vector | float) -> Vector:
        if isinstance(value, Vector):
            return value
        return Vector(self, ir.Constant(self.floats, [float(value)] * self.width))

    def spread(self, number: Any) -> Vector:
        """An Index as a float in every lane."""
        return Vector(self, splat(self.builder, self.builder.sitofp(number.value, _DOUBLE), self.width))

    def where(self, mask: Any, chosen: Vector | float, otherwise: Vector | float) -> Vector:
        selected = self.builder.select(mask, self.vector(chosen).value, self.vector(otherwise).value)
        return Vector(self, selected)

    def at_least(self, value: Vector, bound: Vector | float) -> Vector:
        """The larger of the two; NaN in `value` stays NaN."""
        return self.where(value.test("<", bound), bound, value)

    def any(self, mask: Any) -> Any:
        packed = ir.IntType(self.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask, packed), packed(0))

    def intrinsic(self, name: str, *arguments: Vector) -> Vector:
        return Vector(self, intrinsic(self.builder, name, *(argument.value for argument in arguments)))

    def c_function(self, name: str, *arguments: Vector) -> Vector:
        """A function of the C library, called lane by lane."""
        address = ctypes.cast(getattr(c_mathematics(), name), ctypes.c_void_p).value
        signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(arguments))
        function = self.builder.inttoptr(_INDEX(address), signature.as_pointer())
        result = ir.Constant(self.floats, ir.Undefined)
        for lane in map(_INDEX, range(self.width)):
            scalars = [self.builder.extract_element(argument.value, lane) for argument in arguments]
            result = self.builder.insert_element(result, self.builder.call(function, scalars), lane)
        return Vector(self, result)

    def _split_exp(self, x: Any) -> tuple[Any, Any, Any]:
        """k in the low bits of a float, r and (exp(r) - 1 - r)/r^2, where x = k ln 2 + r. Also for arrays of x.

        The reduction errs by no more than x's own rounding.
        """
        per_log_2, rounder, log_2, *tail = (self._exp_table[row] for row in range(len(_EXP_TABLE)))
        rounded = x * per_log_2 + rounder
        r = x - (rounded - rounder) * log_2
        return rounded, r, _polynomial(tail, r)

    def _shifted(self, x: Vector, places: int) -> Any:
        return self.builder.shl(
            self.builder.bitcast(x.value, self._words), self._words([places] * self.width)
        )

    def _scaled(self, x: Vector, rounded: Vector) -> Vector:
        """x times 2^k, for the k in the low bits of `rounded`."""
        total = self.builder.add(self.builder.bitcast(x.value, self._words), self._shifted(rounded, 52))
        return Vector(self, self.builder.bitcast(total, self.floats))

    def moderate_exps(self, values: Sequence[Vector]) -> list[Vector]:
        """exp(x) for |x| < 708, without a branch. Their instructions alternate, to fill one another's waits."""
        rounded, r, tail = self._split_exp(np.array(values, dtype=object))
        return list(map(self._scaled, r * r * tail + (r + 1), rounded))

    def share_exp(self) -> None:
        """From here on `exp` calls one copy of its code, which runs a little slower and compiles far faster."""
        function = ir.Function(self._module, ir.FunctionType(self.floats, [self.floats]), "exponential")
        function.linkage, function.calling_convention = "internal", "fastcc"
        own = self.builder, self._exp_table
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._exp_table = self.table(_EXP_TABLE)
        self.builder.ret(self.exp(Vector(self, function.args[0])).value)
        (self.builder, self._exp_table), self._exp_function = own, function

    def exp(self, x: Vector) -> Vector:
        if self._exp_function is not None:
            return Vector(self, self.builder.call(self._exp_function, [x.value]))
        return self._saturate(x, self.where(x.test("==", x), self.moderate_exps([x])[0], x), 0.0)

    def expm1(self, x: Vector) -> Vector:
        rounded, r, tail = self._split_exp(x)
        power = self._scaled(self.vector(1), rounded)
        return self._saturate(x, power * (r * r * tail + r) + (power - 1), -1.0)

    def sin(self, x: Vector, half_turns: float = 0.0) -> Vector:
        """sin(x + half_turns*pi), from Taylor's series about the nearest zero."""
        rounded = x * (1 / math.pi) + half_turns + _ROUNDER
        zero = rounded - _ROUNDER - half_turns
        r = x - zero * _PI_HIGH - zero * _PI_LOW
        series = [self.vector((-1) ** order / math.factorial(2 * order + 1)) for order in range(12)]
        magnitude = self.builder.bitcast((r * _polynomial(series, r * r)).value, self._words)
        sign = self._shifted(rounded, 63)
        return Vector(self, self.builder.bitcast(self.builder.xor(magnitude, sign), self.floats))

    def _saturate(self, x: Vector, value: Vector, lowest: float) -> Vector:
        return self.where(
            x.test("<", _UNDERFLOW), lowest, self.where(x.test(">", _OVERFLOW), math.inf, value)
        )

    def object_code(self) -> bytes:
        self.builder.ret_void()
        # LLVM's context is shared with Numba, and is not safe across threads.
        with global_compiler_lock:
            machine, module = _target_machine(), llvm.parse_assembly(str(self._module))
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            return bytes(machine.emit_object(module))

    def compile(self) -> MachineCode:
        return MachineCode.load(self.object_code())


def _polynomial(coefficients: Sequence[Vector], x: Any) -> Any:
    """Horner's rule on the even and the odd terms, which halves the chain of dependent operations."""
    square, halves = x * x, dict[int, Any]()
    for order, coefficient in reversed(list(enumerate(coefficients))):
        halves[order % 2] = square * halves[order % 2] + coefficient if order % 2 in halves else coefficient
    return x * halves[1] + halves[0]


@cache
def c_mathematics() -> ctypes.CDLL:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


@cache
def processor_features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


def group_width() -> int:
    """The lanes that one instruction advances. Where registers hold only two, a group takes two of them."""
    return 8 if "+avx512f" in processor_features().split(",") else 4


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=processor_features(), opt=2, jit=True
    )
