"""Models that are not bundled, and a way to evaluate a formula as the model file would."""

from functools import cache

import sympy as sp

import bionomic
from bionomic import Model

PREDATOR = "e*a*x*y/(b + x) - d*y"
COMMON = {"r": 1, "K": 10, "a": 1, "b": 2, "e": 0.6, "d": 0.4}
ZOO = {
    "allee": Model({"x": "r*x*(1 - x/K)*(x - A) - a*x*y/(b + x)", "y": PREDATOR}, COMMON | {"A": 1}),
    "refuge": Model(
        {"x": "r*x*(1 - x/K) - eaten", "y": "e*eaten - d*y"},
        COMMON | {"m": 0.3},
        definitions={"eaten": "a*(1 - m)*x*y/(b + (1 - m)*x)"},
    ),
    "fixed-refuge": Model(
        {"x": "r*x*(1 - x/K) - a*max(0, x - b)*y", "y": "e*a*max(0, x - b)*y - d*y"}, COMMON
    ),
    "stages": Model(
        {"J": "b*A - g*J - m*J", "A": "g*J - s*A^2 - m*A - a*A*P", "P": "e*a*A*P - d*P"},
        {"b": 2, "g": 1, "m": 0.2, "s": 0.1, "a": 0.5, "e": 0.5, "d": 0.3},
    ),
    "constant-quota": Model({"x": "r*x*(1 - x/K) - a*x*y/(b + x) - h", "y": PREDATOR}, COMMON | {"h": 1}),
    "predator-quota": Model(
        {"x": "r*x*(1 - x/K) - a*x*y/(b + x)", "y": PREDATOR + " - h"}, COMMON | {"h": 0.05}
    ),
    "budworm": Model({"N": "r*N*(1 - N/K) - N^2/(1 + N^2)"}, {"r": 0.5, "K": 10}),
    "gompertz": Model({"B": "r*B*log(K/B) - q*B"}, {"r": 1, "K": 5, "q": 0.3}),
    "theta-ivlev": Model(
        {"x": "r*x*(1 - (x/K)^b) - (1 - exp(-a*x))*y", "y": "e*(1 - exp(-a*x))*y - d*y"}, COMMON
    ),
    "herd": Model({"x": "r*x*(1 - x/K) - a*sqrt(x)*y", "y": "e*a*sqrt(x)*y - d*y"}, COMMON),
    "lorenz": Model(
        {"x": "s*(y - x)", "y": "x*(r - z) - y", "z": "x*y - b*z"},
        {"s": 10, "r": 28, "b": "8/3"},
        domain="real",
    ),
    "signs": Model({"x": "x*(r + a*x - h - y)", "y": "y*(x + g)"}, {"r": 2, "a": -1, "h": 0, "g": -0.5}),
    "names": Model(
        {"S": "lambda*S*(1 - S/α) - m₁*S*E - sqrt", "E": "E*(ж*S - J11 - é*E*0 - A1_x*pi)"},
        {"lambda": 2, "α": 9, "m₁": 1, "sqrt": 0.1, "ж": 1, "J11": 1, "é": 1, "A1_x": 1, "pi": 2},
    ),
}


def named(name):
    return ZOO.get(name) or bionomic.load(name)


@cache
def derived(name):
    return bionomic.derive(named(name), time_limit=120)


def value(formula, numbers, definitions=None):
    """The formula's value, read by the model file's own grammar."""
    return float(_expression(formula, tuple(numbers), definitions).xreplace(_symbols(numbers)))


def holds(conditions, numbers, definitions=None):
    return all(value(condition, numbers, definitions) > 0 for condition in conditions)


def same(formula, expected, names):
    """Whether two formulas are the same function of the names."""
    ours, theirs = (_expression(text, tuple(names), None) for text in (formula, expected))
    return sp.cancel(ours - theirs) == 0


def _symbols(numbers):
    return {sp.Symbol(name, real=True): sp.Float(number, 30) for name, number in numbers.items()}


@cache
def _expression(formula, names, definitions):
    # As states, the names have no values at which the formula would have to be real.
    equations = {"probe_": formula} | dict.fromkeys(names, "0")
    return Model(equations, definitions=definitions, domain="real")._system.rates[0]
