"""Teaches Numba a type that holds one number for every lane.

A kernel then reads like the method for one orbit, and each operation is a few vector instructions.
Loops over lanes would leave that to LLVM's vectoriser, which is slower to compile and to run.
"""

import inspect
import operator
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, product
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

LANES = 16

Lanes = Any
"""In a kernel: one float, or one truth value, per lane."""

_Table = TypeVar("_Table", bound="Table")
_DOUBLE, _WORD, _BITS = ir.DoubleType(), ir.IntType(64), ir.IntType(LANES)
_VECTOR, _MASK = ir.VectorType(_DOUBLE, LANES), ir.VectorType(ir.IntType(1), LANES)


def _zeros(lengths: Sequence[int]) -> tuple[object, list[int]]:
    """Memory, and where blocks of so many rows start in it: on cache lines, so that no vector straddles two."""
    memory = np.zeros(sum(lengths) * LANES + 8)
    start = (memory.ctypes.data + 63) // 64 * 64
    return memory, [start + 8 * LANES * rows for rows in accumulate(lengths[:-1], initial=0)]


class Block:
    """Memory laid out [row, lane]. In a kernel, `block[row]` is all lanes and `block[row, lane]` is one."""

    def __init__(self, address: int, owner: object) -> None:
        self.address, self._owner = address, owner

    @classmethod
    def allocate(cls, *lengths: int) -> list["Block"]:
        """Blocks of so many rows of zeros, side by side."""
        memory, starts = _zeros(lengths)
        return [cls(start, memory) for start in starts]

    def __getitem__(self, index: int | tuple[int, int]) -> Lanes:
        raise TypeError("only kernels can read a Block")

    def __setitem__(self, index: int | tuple[int, int], value: Lanes) -> None:
        raise TypeError("only kernels can write a Block")


class Table:
    """Integers and then the addresses of blocks of zeros, which a subclass names with annotations.

    Compiled code gets it as one pointer, and only that code can read the entries. A tuple of them all would be
    copied into every call, which Numba is slow to compile.
    """

    def __init__(self, numbers: list[int], lengths: list[int]) -> None:
        self._blocks, places = _zeros(lengths)
        self._entries = np.array(numbers + places, dtype=np.int64)
        self.address = self._entries.ctypes.data


def where(mask: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """`chosen` in the lanes of the mask, `otherwise` in the rest."""


def larger(left: Lanes, right: Lanes) -> Lanes:
    """The larger in each lane; `left` where either is NaN."""


def smaller(left: Lanes, right: Lanes) -> Lanes:
    """The smaller in each lane; `left` where either is NaN."""


def sqrt(value: Lanes) -> Lanes:
    """The square root in each lane."""


def rough_inverse_root(value: Lanes) -> Lanes:
    """1 over the eighth root in each lane, from the bits of the number. It is up to 7% too large."""


def spread(value: float) -> Lanes:
    """The same number in every lane."""


def bits(mask: Lanes) -> Any:
    """An integer whose bit k says whether lane k is in the mask."""


def lowest_bit(number: int) -> Any:
    """The position of the lowest set bit."""


def bit_length(number: int) -> Any:
    """The position of the highest set bit, plus one."""


def row_address(block: Block, row: int) -> Any:
    """Where a row starts."""


def call(function: int, first: int, second: int, third: int, fourth: int) -> None:
    """Call a field on all lanes, with four addresses. As a number, its own address leaves a kernel cacheable."""


def take_step(table: Table, lanes: int) -> None:
    """Call the function that is the table's first entry on the table, for so many lanes from the first."""


class _Opaque(types.Type):  # type: ignore[misc]
    """One of the four types below, told apart by name."""


_lanes = _Opaque("bionomic_lanes")
_mask = _Opaque("bionomic_mask")
_block = _Opaque("bionomic_block")
_table = _Opaque("bionomic_table")
_number = (types.Float, types.Integer)


@extending.register_model(_Opaque)
class _Model(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Opaque) -> None:
        forms = {_lanes: _VECTOR, _mask: _MASK, _block: _DOUBLE.as_pointer(), _table: _WORD.as_pointer()}
        super().__init__(manager, kind, forms[kind])


extending.typeof_impl.register(Block)(lambda value, context: _block)
extending.typeof_impl.register(Table)(lambda value, context: _table)


@extending.unbox(_Opaque)
def _unbox(kind: _Opaque, memory: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(memory, "address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return extending.NativeValue(context.builder.bitcast(pointer, context.context.get_value_type(kind)))


def _entry(builder: Any, table: Any, place: int) -> Any:
    number = builder.load(builder.gep(table, [_WORD(place)]))
    number.set_metadata("invariant.load", builder.module.add_metadata([]))
    return number


def shared_with_kernels(table: type[_Table]) -> type[_Table]:
    """Let kernels read the entries of the one kind of Table as attributes."""
    kinds, places = table.__annotations__, {name: place for place, name in enumerate(table.__annotations__)}

    @extending.infer_getattr
    class Attributes(AttributeTemplate):  # type: ignore[misc]
        key = _table

        def generic_resolve(self, _: Any, name: str) -> Any:
            return _block if kinds[name] is Block else types.int64

    @extending.lower_getattr_generic(_Opaque)
    def lower(context: Any, builder: Any, _: Any, pointer: Any, name: str) -> Any:
        number = _entry(builder, pointer, places[name])
        return builder.inttoptr(number, _DOUBLE.as_pointer()) if kinds[name] is Block else number

    return table


def _define(function: Any, result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], None]:
    """Give `function` a meaning for these types. A plain number may stand for lanes, if one argument is ours."""

    def accepts(wanted: Any, given: Any) -> bool:
        return given == wanted or (wanted == _lanes and isinstance(given, _number))

    def typer(*given: Any) -> Any:
        given = tuple(map(types.unliteral, given))
        ours = inspect.isfunction(function) or any(isinstance(kind, _Opaque) for kind in given)
        return result if ours and all(map(accepts, parameters, given)) else None

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    typer.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter(f"argument{index}", kind) for index in range(len(parameters))]
    )
    extending.type_callable(function)(lambda context: typer)

    def register(emit: Callable[..., Any]) -> None:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = [
                splat(builder, context.cast(builder, value, given, types.float64))
                if wanted == _lanes and given != _lanes
                else value
                for wanted, given, value in zip(parameters, signature.args, arguments, strict=True)
            ]
            value = emit(builder, *values)
            return context.get_dummy_value() if result == types.void else value

        options = {_lanes: (_lanes, *_number), types.int64: (types.Integer,), _PAIR: (types.BaseTuple,)}
        for combination in product(*(options.get(wanted, (wanted,)) for wanted in parameters)):
            if inspect.isfunction(function) or any(isinstance(kind, _Opaque) for kind in combination):
                extending.lower_builtin(function, *combination)(lower)

    return register


def splat(builder: Any, value: Any, width: int = LANES) -> Any:
    """Emit a vector of copies of one float."""
    blank = ir.VectorType(_DOUBLE, width)(ir.Undefined)
    single = builder.insert_element(blank, value, _WORD(0))
    return builder.shuffle_vector(single, blank, ir.VectorType(ir.IntType(32), width)(None))


def intrinsic(builder: Any, name: str, *vectors: Any) -> Any:
    """Emit a call of one of LLVM's own functions of vectors of floats."""
    kind = vectors[0].type
    signature, full_name = ir.FunctionType(kind, [kind] * len(vectors)), f"llvm.{name}.v{kind.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), vectors)


def _row(builder: Any, block: Any, row: Any) -> Any:
    return builder.bitcast(builder.gep(block, [builder.mul(row, _WORD(LANES))]), _VECTOR.as_pointer())


def _element(builder: Any, block: Any, index: Any) -> Any:
    row, lane = cgutils.unpack_tuple(builder, index, 2)
    return builder.gep(block, [builder.add(builder.mul(row, _WORD(LANES)), lane)])


def _call(builder: Any, function: Any, *arguments: Any) -> None:
    signature = ir.FunctionType(ir.VoidType(), [_WORD] * len(arguments))
    builder.call(builder.inttoptr(function, signature.as_pointer()), arguments)


def _rough_inverse_root(builder: Any, value: Any) -> Any:
    """Read as an integer, a float is nearly its own logarithm plus that reading of 1."""
    words, one = ir.VectorType(_WORD, LANES), 1023 << 52
    eighth = builder.lshr(builder.bitcast(value, words), words([3] * LANES))
    return builder.bitcast(builder.sub(words([one + one // 8] * LANES), eighth), _VECTOR)


def _compare(relation: str, builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(relation, left, right)


_PAIR = types.UniTuple(types.int64, 2)

for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _emit = partial(getattr(ir.IRBuilder, _instruction), flags=("contract",))
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_function, _lanes, _lanes, _lanes)(_emit)
for _name, _relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _mask, _lanes, _lanes)(partial(_compare, _relation))
_define(operator.and_, _mask, _mask, _mask)(ir.IRBuilder.and_)
_define(operator.or_, _mask, _mask, _mask)(ir.IRBuilder.or_)
_define(operator.invert, _mask, _mask)(ir.IRBuilder.not_)
_define(abs, _lanes, _lanes)(lambda b, x: intrinsic(b, "fabs", x))
_define(sqrt, _lanes, _lanes)(lambda b, x: intrinsic(b, "sqrt", x))
_define(where, _lanes, _mask, _lanes, _lanes)(ir.IRBuilder.select)
_define(larger, _lanes, _lanes, _lanes)(lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))
_define(smaller, _lanes, _lanes, _lanes)(lambda b, x, y: b.select(b.fcmp_ordered("<", y, x), y, x))
_define(spread, _lanes, _lanes)(lambda b, x: x)
_define(bits, types.int64, _mask)(lambda b, mask: b.zext(b.bitcast(mask, _BITS), _WORD))
_define(lowest_bit, types.int64, types.int64)(lambda b, number: b.cttz(number, ir.IntType(1)(0)))
_define(row_address, types.int64, _block, types.int64)(
    lambda b, block, row: b.ptrtoint(_row(b, block, row), _WORD)
)
_define(call, types.void, *[types.int64] * 5)(lambda b, *arguments: _call(b, *arguments, _WORD(LANES)))
_define(take_step, types.void, _table, types.int64)(
    lambda b, table, lanes: _call(b, _entry(b, table, 0), b.ptrtoint(table, _WORD), lanes)
)
_define(rough_inverse_root, _lanes, _lanes)(_rough_inverse_root)
_define(bit_length, types.int64, types.int64)(
    lambda b, number: b.sub(_WORD(64), b.ctlz(number, ir.IntType(1)(0)))
)
_define(operator.getitem, _lanes, _block, types.int64)(
    lambda b, block, row: b.load(_row(b, block, row), align=64)
)
_define(operator.getitem, types.float64, _block, _PAIR)(lambda b, block, at: b.load(_element(b, block, at)))
_define(operator.setitem, types.void, _block, types.int64, _lanes)(
    lambda b, block, row, value: b.store(value, _row(b, block, row), align=64)
)
_define(operator.setitem, types.void, _block, _PAIR, types.float64)(
    lambda b, block, at, value: b.store(value, _element(b, block, at))
)
