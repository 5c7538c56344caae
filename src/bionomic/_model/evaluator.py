"""SymPy expressions as NumPy functions, for work outside the integrator's inner loop."""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from bionomic._numerics.arrays import Floats

_FUNCTIONS: dict[str, Any] = {
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *factors: reduce(np.multiply, factors),
    "Min": lambda *values: reduce(np.minimum, values),
    "Max": lambda *values: reduce(np.maximum, values),
    "Pow": np.power,
    "Abs": np.abs,
    "Heaviside": np.heaviside,
    "ceiling": np.ceil,
}


@lru_cache(maxsize=256)
def array_function(
    expressions: tuple[sp.Expr, ...], symbols: tuple[sp.Symbol, ...]
) -> Callable[[Floats], Floats]:
    """A function from values [..., symbol] to values [..., expression]. What is undefined gives NaN."""
    slots = {symbol: index for index, symbol in enumerate(symbols)}
    program: list[tuple[Callable[..., Any], Sequence[int]]] = []

    def slot(node: sp.Expr) -> int:
        if node not in slots:
            if node.is_number:
                number = float(node) if node.is_extended_real else np.nan
                program.append((lambda: number, ()))
            else:
                name = type(node).__name__
                inputs = [slot(argument) for argument in node.args]
                program.append((_FUNCTIONS.get(name) or getattr(np, name), inputs))
            slots[node] = len(symbols) + len(program) - 1
        return slots[node]

    outputs = [slot(expression) for expression in expressions]

    def evaluate(arguments: Floats) -> Floats:
        values = list(np.moveaxis(arguments, -1, 0))
        with np.errstate(all="ignore"):
            for function, inputs in program:
                values.append(function(*(values[index] for index in inputs)))
        result = np.empty((*arguments.shape[:-1], len(outputs)))
        for column, index in enumerate(outputs):
            result[..., column] = values[index]
        return result

    return evaluate
