"""SymPy expressions as CasADi ones, for exact derivatives."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import casadi as ca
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

    def at_points(*arrays: Floats) -> list[Floats]:
        count = len(arrays[0])
        results = function.map(count).call([array.T for array in arrays])
        pairs = zip(results, outputs, strict=True)
        return [result.full().T.reshape(count, *output.shape) for result, output in pairs]

    return at_points
