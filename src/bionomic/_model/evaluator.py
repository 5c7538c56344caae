"""SymPy expressions as functions of numbers, and their derivatives.

Expressions are compiled once to a straight-line program, in which a shared part is computed once. A `Backend` says
what the program's values are: arrays, numbers of many digits, CasADi's symbols, or names in Python source.
The engine's inner loop has a compiler of its own, to machine code whose arithmetic cannot overflow.
"""

import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from bionomic._model.functions import BY_CLASS, JUMPS
from bionomic._numerics.arrays import Floats

Operation = Callable[..., Any]

_LONGEST_LINE = 200
"""Of generated source, in characters. Python cannot compile brackets that nest very deep."""


class Quotient:
    """The operation a / b / c ..., which SymPy writes through powers. Unlike x * (1/x), x / x is exactly 1."""


_ARITHMETIC: dict[type, Operation] = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    Quotient: operator.truediv,
    sp.Pow: operator.pow,
}


class NotInTable(NotImplementedError):
    """An expression has a function that the table lacks, or a symbol that was given no value."""


class Backend:
    """A library to compute with, and its column in the table of functions. A subclass may change any method."""

    def __init__(self, column: str, library: Any) -> None:
        self._column, self._library = column, library

    def is_constant(self, node: sp.Expr) -> bool:
        """Whether `number` takes this part whole."""
        return bool(node.is_number)

    def number(self, constant: sp.Expr) -> Any:
        return float(constant) if constant.is_extended_real else math.nan

    def operation(self, kind: type) -> Operation:
        """What computes a SymPy class, or a `Quotient`, from the values of all its arguments."""
        if kind in _ARITHMETIC:
            return _in_pairs(_ARITHMETIC[kind])
        row = BY_CLASS[kind]
        found = getattr(row, self._column) or row.name
        function: Operation = getattr(self._library, found) if isinstance(found, str) else found
        return function if row.arguments else _in_pairs(function)


def _in_pairs(function: Operation) -> Operation:
    return lambda *values: reduce(function, values)


NUMPY = Backend("numpy", np)


def compile_program(
    expressions: Sequence[sp.Expr], symbols: Sequence[sp.Expr], backend: Backend
) -> Callable[[Iterable[Any]], list[Any]]:
    """A function from the values of the symbols to those of the expressions."""
    slots = {symbol: index for index, symbol in enumerate(symbols)}
    registers: list[Any] = [None] * len(symbols)
    steps: list[tuple[int, Operation, list[int]]] = []

    def store(value: Any) -> int:
        registers.append(value)
        return len(registers) - 1

    def step(kind: type, inputs: list[int]) -> int:
        steps.append((store(None), backend.operation(kind), inputs))
        return steps[-1][0]

    def product(factors: Sequence[sp.Expr]) -> int:
        divisors = [one for one in factors if one.is_Pow and one.exp == -1 and one not in symbols]
        above = [slot(one) for one in factors if one not in divisors] or [slot(sp.S.One)]
        top = step(sp.Mul, above) if len(above) > 1 else above[0]
        return step(Quotient, [top, *(slot(one.base) for one in divisors)]) if divisors else top

    def slot(node: sp.Expr) -> int:
        if node not in slots:
            if backend.is_constant(node):
                slots[node] = store(backend.number(node))
            elif node.is_Mul:
                slots[node] = product(node.args)
            elif node.func in _ARITHMETIC or node.func in BY_CLASS:
                slots[node] = step(node.func, [slot(argument) for argument in node.args])
            else:
                raise NotInTable(node)
        return slots[node]

    outputs = [slot(expression) for expression in expressions]

    def run(arguments: Iterable[Any]) -> list[Any]:
        values = [*arguments, *registers[len(symbols) :]]
        if len(values) != len(registers):
            raise TypeError(f"the program takes {len(symbols)} values")
        for target, operation, inputs in steps:
            values[target] = operation(*[values[index] for index in inputs])
        return [values[index] for index in outputs]

    return run


_cached_program = lru_cache(maxsize=1024)(compile_program)


def evaluate(expressions: Iterable[sp.Expr], values: Mapping[sp.Expr, Any], backend: Backend) -> list[Any]:
    """The expressions at the given values of their symbols."""
    return _cached_program(tuple(expressions), tuple(values), backend)(values.values())


@lru_cache(maxsize=256)
def array_function(
    expressions: tuple[sp.Expr, ...], symbols: tuple[sp.Symbol, ...]
) -> Callable[[Floats], Floats]:
    """A function from values [..., symbol] to values [..., expression]. What is undefined is NaN or infinite."""
    run = compile_program(expressions, symbols, NUMPY)

    def at_points(arguments: Floats) -> Floats:
        result = np.empty((*arguments.shape[:-1], len(expressions)))
        with np.errstate(all="ignore"):
            for column, values in enumerate(run(np.moveaxis(arguments, -1, 0))):
                result[..., column] = values
        return result

    return at_points


class _PythonSource(Backend):
    """Its values are names, and each operation writes a line of Python. No text of the user's gets into a line."""

    def __init__(self) -> None:
        super().__init__("math", math)
        self.globals: dict[str, Any] = {}
        self.lines: dict[str, str] = {}
        """From a formula to the name that holds its value. Products that start alike thus share their start."""

    def number(self, constant: sp.Expr) -> str:
        value = super().number(constant)
        return f"({value!r})" if math.isfinite(value) else self._global(value)

    def operation(self, kind: type) -> Operation:
        sign = {sp.Add: "+", sp.Mul: "*", Quotient: "/"}.get(kind)
        if sign:
            return _in_pairs(lambda left, right: self._line(f"{left} {sign} {right}"))
        return self._power if kind is sp.Pow else partial(self._call, super().operation(kind))

    def _power(self, base: str, exponent: str) -> str:
        if exponent == "(2.0)":
            return self._line(f"{base} * {base}")
        # Where ** would give a complex number, math.pow raises ValueError.
        return self._call(math.pow, base, exponent)

    def _call(self, function: Operation, *arguments: str) -> str:
        return self._line(f"{self._global(function)}({', '.join(arguments)})")

    def _global(self, value: Any) -> str:
        self.globals[name := f"g{id(value)}"] = value
        return name

    def _line(self, formula: str) -> str:
        return self.lines.setdefault(formula, f"s{len(self.lines)}")

    def body(self, outputs: list[str]) -> list[str]:
        """The lines, with a value that is used only once written where it is used, which is quicker."""
        result = f"return [{', '.join(outputs)}]"
        uses = Counter(re.findall(r"s\d+", " ".join([*self.lines, result])))
        inline: dict[str, str] = {}

        def written_out(formula: str) -> str:
            return re.sub(r"s\d+", lambda name: inline.get(name[0], name[0]), formula)

        lines = []
        for formula, name in self.lines.items():
            text = written_out(formula)
            if uses[name] == 1 and len(text) < _LONGEST_LINE:
                inline[name] = f"({text})"
            else:
                lines.append(f"{name} = {text}")
        return [*lines, written_out(result)]


def point_function(
    expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]
) -> Callable[[Iterable[float]], Floats]:
    """A fast function of one array, or list of plain floats. Where any expression is undefined, all are NaN."""
    source = _PythonSource()
    inputs = [f"v{index}" for index in range(len(symbols))]
    outputs = compile_program(expressions, symbols, source)(inputs)
    exec("\n ".join([f"def function({', '.join(inputs)}):", *source.body(outputs)]), source.globals)
    function, count = source.globals["function"], len(outputs)

    def at_point(values: Iterable[float]) -> Floats:
        # NumPy's own floats are slower, and would warn where Python's raise.
        arguments = values.tolist() if type(values) is np.ndarray else values
        try:
            return np.fromiter(function(*arguments), float, count)
        except (ArithmeticError, ValueError):
            return np.full(count, np.nan)

    return at_point


def slope(rate: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative, away from any jumps. At a kink it is the mean of the slopes on the two sides."""
    # Unless it knows that an argument is real, SymPy differentiates |z| as a complex function.
    smooth = rate.replace(sp.Abs, lambda z: sp.Max(z, -z, evaluate=False))
    steps = {step: sp.Dummy(real=True) for step in smooth.atoms(*JUMPS)}
    return smooth.xreplace(steps).diff(variable).xreplace({dummy: step for step, dummy in steps.items()})


def jacobian(rates: Iterable[sp.Expr], variables: Sequence[sp.Symbol]) -> tuple[sp.Expr, ...]:
    """The `slope` of each rate in each variable, row by row."""
    return tuple(slope(rate, variable) for rate in rates for variable in variables)
