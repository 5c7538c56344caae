"""SymPy expressions as CasADi ones, for exact derivatives."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

from bionomic._model.evaluator import Backend, evaluate
from bionomic._numerics.arrays import Floats


class _Casadi(Backend):
    def number(self, constant: sp.Expr) -> Any:
        return ca.SX(super().number(constant))


_CASADI = _Casadi("casadi", ca)


def translate(expressions: Sequence[sp.Expr], meanings: Mapping[sp.Expr, Any]) -> Any:
    """A column of the expressions, with each symbol replaced by its meaning: a CasADi expression or a number."""
    values = {key: _CASADI.number(one) if isinstance(one, sp.Expr) else one for key, one in meanings.items()}
    return ca.vertcat(*evaluate(expressions, values, _CASADI))


def batched(inputs: Sequence[Any], outputs: Sequence[Any]) -> Callable[..., list[Floats]]:
    """A function of arrays [point, entry], which gives each output as [point, row, column]."""
    function = ca.Function("f", list(inputs), [ca.vec(ca.densify(output).T) for output in outputs])
    mapped: Any = cache(function.map)  # CasADi's stubs ask for a size that a buffer does not take

    def at_points(*arrays: Floats) -> list[Floats]:
        # Through buffers, since converting to and from CasADi's matrices takes longer than the arithmetic.
        buffer, run = mapped(len(arrays[0])).buffer()
        arguments = [np.array(array, dtype=float, order="C") for array in arrays]
        results = [np.empty((len(arrays[0]), *output.shape)) for output in outputs]
        for index, argument in enumerate(arguments):
            buffer.set_arg(index, argument.data)
        for index, result in enumerate(results):
            buffer.set_res(index, result.data)
        run()
        return results

    return at_points
