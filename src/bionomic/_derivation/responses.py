"""How each state of an equilibrium moves when a parameter grows."""

import sympy as sp

from bionomic._derivation.branches import Branch
from bionomic._derivation.evaluation import MP, NEGLIGIBLE, Number, Values, nudged
from bionomic._derivation.points import points
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.algebra import length, slope

_READABLE = 250  # names and numbers
_NO_RESPONSE = 1e-35  # a difference quotient's own error is near 1e-50


Response = tuple[sp.Expr | None, int | None]
"""The derivative, unless it is too long to read, and its sign if that is shown wherever it is feasible."""


def responses(branch: Branch, parameter: sp.Symbol) -> dict[sp.Symbol, Response]:
    """Differentiate the closed forms; and the equations of the roots, by the implicit function theorem."""
    motion = {parameter: sp.S.One}

    def total(expression: sp.Expr) -> sp.Expr:
        return sp.Add(*(slope(expression, symbol) * speed for symbol, speed in motion.items()))

    for root in branch.roots:
        slopes = sp.Matrix([[slope(equation, state) for state in root.states] for equation in root.equations])
        pushes = sp.Matrix([total(equation) for equation in root.equations])
        speeds = -slopes.adjugate() * pushes / slopes.det(method="berkowitz")
        motion |= dict(zip(root.states, speeds, strict=True))
    return {state: _response(branch, total(branch.explicit.get(state, state))) for state in branch.present}


def _response(branch: Branch, derivative: sp.Expr) -> Response:
    if derivative.has(sp.Derivative, sp.Subs):
        return None, None
    try:
        exact = branch.at(derivative)
        formula = branch.tidy(exact)
    except (TooLong, Undefined):
        return None, None
    return formula if length(formula) <= _READABLE else None, branch.signs.of(exact)


def quotients(branch: Branch, point: Values, parameter: sp.Symbol) -> dict[sp.Symbol, Number] | None:
    """The same derivatives as difference quotients, or None where the equilibrium does not move smoothly."""
    moved, step = nudged({symbol: point[symbol] for symbol in branch.field.values}, parameter)
    for near in points(branch, moved, [point]):
        if all(abs(near[s] - point[s]) <= NEGLIGIBLE * (abs(point[s]) or 1) for s in branch.present):
            slopes = {state: (near[state] - point[state]) / step for state in branch.present}
            unit = abs(point[parameter]) or 1
            return {
                state: change if abs(change) * unit > _NO_RESPONSE * (abs(point[state]) or 1) else MP.zero
                for state, change in slopes.items()
            }
    return None
