"""Copies a model's equations from SymPy into plain tuples, with states by position."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache

import sympy as sp

from bionomic._exact.equations import Equations, Past, Tree
from bionomic._model.printing import text
from bionomic._model.system import TIME, System

_LONGEST_DENOMINATOR = 10**20
_ROUNDING = Fraction(1, 10**48)  # of the 50-digit floats in which the model keeps an exponent such as 0.3333


def name_of(node: sp.Expr) -> str:
    """What a tree calls the node's function."""
    return type(node).__name__.lower()


def without_floats(expression: sp.Expr) -> sp.Expr:
    """With each float that is a rounded fraction as that fraction again. No two short fractions round alike."""
    return expression.xreplace({number: _unrounded(number) for number in expression.atoms(sp.Float)})


def _unrounded(number: sp.Float) -> sp.Expr:
    stored = to_fraction(number)
    short = stored.limit_denominator(_LONGEST_DENOMINATOR)
    return sp.Rational(short) if abs(short - stored) <= _ROUNDING * abs(stored) else number


def to_fraction(number: sp.Number) -> Fraction:
    exact = sp.Rational(number)
    return Fraction(int(exact.p), int(exact.q))


def to_tree(
    expression: sp.Expr, states: tuple[sp.Symbol, ...] = (), values: Mapping[sp.Symbol, sp.Expr] | None = None
) -> Tree:
    """Values go into the tree and not into SymPy, which would split (x/K)^θ into two radicals.

    A constant that SymPy has rounded, such as 3^0.1234, has an unknown error. It becomes the function `rounding`,
    which `pieces` refuses, so that nothing is proved from it.
    """

    @cache
    def convert(node: sp.Expr) -> Tree:
        if node.is_Symbol and node in states:
            return ("state", states.index(node))
        if values and node in values:
            return convert(values[node])
        if node.is_Rational or node.is_Float:
            number = without_floats(node)
            return ("number", to_fraction(number)) if number.is_Rational else ("rounding",)
        return ("exp", convert(sp.S.One)) if node is sp.E else (name_of(node), *map(convert, node.args))

    return convert(expression)


def to_equations(system: System) -> Equations:
    """The equations of an autonomous system at its parameters' values."""
    values = system.assignment
    # A parameter that is zero may switch off a term that has time, or a pole, in it.
    switched_off = {parameter: value for parameter, value in values.items() if value == 0}
    rates = (rate.xreplace(switched_off) for rate in system.rates)
    chosen = (e if rate.has(TIME) else rate for rate, e in zip(rates, system.exact_rates, strict=True))
    return Equations(
        system.names, tuple(to_tree(e, system.states, values) for e in chosen), system.nonnegative
    )


def equations_at_rest(system: System) -> Equations:
    """The same for any delays too, which the caller must not overlook: they are in `past`."""
    if not system.lags:
        return to_equations(system)
    delays, used = system.delays, sp.Tuple(*system.rates).free_symbols
    parameters = [one for delay in delays for one in delay.free_symbols]
    past = Past(
        to_equations(system.unfolded),
        system.lag_places,
        tuple(to_tree(delay, (), system.assignment) for delay in delays),
        tuple(map(text, delays)),
        in_coefficients=not used.isdisjoint(parameters),
        independent=len(set(parameters)) == len(parameters),
    )
    return replace(to_equations(system.at_rest), past=past)
