"""SymPy expressions as CasADi ones, for exact derivatives."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

from bionomic._numerics.arrays import Floats

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "Min": lambda *values: reduce(ca.fmin, values),
    "Max": lambda *values: reduce(ca.fmax, values),
    "Pow": operator.pow,
    "Abs": ca.fabs,
    "Heaviside": lambda value, at_zero: (value > 0) + at_zero * (value == 0),
    "ceiling": ca.ceil,
}


def translate(expressions: Sequence[sp.Expr], meanings: Mapping[sp.Expr, Any]) -> Any:
    """A column of the expressions, with each symbol replaced by its meaning: a CasADi expression or a number."""
    done = {
        symbol: ca.SX(float(value)) if isinstance(value, sp.Expr) else value
        for symbol, value in meanings.items()
    }

    def visit(node: sp.Expr) -> Any:
        if node not in done:
            if node.is_number:
                done[node] = ca.SX(float(node) if node.is_extended_real else np.nan)
            else:
                name = type(node).__name__
                done[node] = (_FUNCTIONS.get(name) or getattr(ca, name))(*map(visit, node.args))
        return done[node]

    return ca.vertcat(*map(visit, expressions))


def batched(inputs: Sequence[Any], outputs: Sequence[Any]) -> Callable[..., list[Floats]]:
    """A function of arrays [point, entry], which gives each output as [point, row, column]."""
    function = ca.Function("f", list(inputs), [ca.vec(ca.densify(output).T) for output in outputs])

    def evaluate(*arrays: Floats) -> list[Floats]:
        count = len(arrays[0])
        results = function.map(count).call([array.T for array in arrays])
        return [
            result.full().T.reshape(count, *output.shape)
            for result, output in zip(results, outputs, strict=True)
        ]

    return evaluate
