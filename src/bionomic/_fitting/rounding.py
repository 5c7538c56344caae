"""Where a formula's value is rounding error, as that of (1 - x^p)/p is for a tiny p.

A search for the least sum of squares would fit such noise to the data. Nudging the arguments does not show it, since
x^p then stays the same float. So the result of every operation is nudged in its last digit, as in Monte Carlo
arithmetic.
"""

from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from bionomic._model.evaluator import Backend, Operation, array_function, compile_program
from bionomic._model.functions import JUMPS
from bionomic._numerics.arrays import Floats

PROBES = 8
"""How many times along a run the formulas are tried, each with other nudges."""


class _Nudged(Backend):
    def __init__(self) -> None:
        super().__init__("numpy", np)
        self._random = np.random.default_rng(0)

    def operation(self, kind: type) -> Operation:
        plain = super().operation(kind)
        factors = 1 + np.finfo(float).eps * self._random.choice([-2, -1, 1, 2], PROBES)
        return lambda *values: plain(*values) * factors


def rounding_errors(
    expressions: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]
) -> Callable[[Floats], Floats]:
    """A function from values [set, probe, symbol] to the size of each expression's error [set, probe, expression]."""
    # A step that falls exactly on a row of the data must stay on its side.
    steps = sorted(sp.Tuple(*expressions).atoms(*JUMPS), key=sp.default_sort_key)
    plain = array_function((*expressions, *steps), tuple(symbols))
    nudged = compile_program(expressions, (*symbols, *steps), _Nudged())

    def errors(arguments: Floats) -> Floats:
        values = plain(arguments)
        known = (*arguments.transpose(2, 0, 1), *values.transpose(2, 0, 1)[len(expressions) :])
        for column, other in enumerate(nudged(known)):
            values[..., column] -= other
        return np.abs(values[..., : len(expressions)])

    return errors
