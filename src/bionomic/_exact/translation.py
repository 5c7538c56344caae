"""Copies a model's equations from SymPy into plain tuples, with states by position."""

from fractions import Fraction
from functools import cache

import sympy as sp

from bionomic._exact.equations import Equations, Tree
from bionomic._model.system import TIME, System


def to_equations(system: System) -> Equations:
    """The equations of an autonomous system at its parameters' values.

    Values go into the tree and not into SymPy, which would split (x/K)^θ into two radicals.
    """
    positions = {state: index for index, state in enumerate(system.states)}
    values = system.assignment

    @cache
    def convert(expression: sp.Expr) -> Tree:
        if expression in positions:
            return ("state", positions[expression])
        if expression in values:
            return convert(values[expression])
        if expression.is_Rational or expression.is_Float:
            exact = sp.Rational(expression)
            return ("number", Fraction(int(exact.p), int(exact.q)))
        if expression is sp.E:
            return ("exp", convert(sp.S.One))
        return (type(expression).__name__.lower(), *map(convert, expression.args))

    # A parameter that is zero may switch off a term that has time, or a pole, in it.
    switched_off = {parameter: value for parameter, value in values.items() if value == 0}
    rates = (rate.xreplace(switched_off) for rate in system.rates)
    chosen = (e if rate.has(TIME) else rate for rate, e in zip(rates, system.exact_rates, strict=True))
    return Equations(system.names, tuple(map(convert, chosen)), system.nonnegative)
