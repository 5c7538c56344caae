"""Choosing the coordinate of each state, and rewriting the equations in it.

Where x' vanishes with x, the engine integrates log x: it cannot go negative, and keeps its relative
accuracy as it dies out. Where such a state starts at zero it is absent, and the equations are restricted
to that face. Other states (immigration, a constant catch) stay as they are.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE, REAL
from bionomic._exact.limits import Limit
from bionomic._exact.symbolic import faces
from bionomic._exact.symbolic.algebra import is_undefined as is_undefined
from bionomic._exact.symbolic.signs import Signs
from bionomic._model.system import TIME, System


@dataclass(frozen=True)
class Chart:
    """Equations in the engine's coordinates. It holds no parameter values, so it can key compiled code."""

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    coordinates: tuple[int, ...]
    rates: tuple[sp.Expr, ...]
    """The time derivative of each coordinate, in terms of the states; NaN where it is undefined."""
    model_rates: tuple[sp.Expr, ...]
    """The time derivative of each state, not restricted to the face."""
    proportional: frozenset[sp.Symbol] = frozenset()
    """On a real domain, the states whose rate is a multiple of themselves, so that they never change sign."""

    @property
    def absent(self) -> list[sp.Symbol]:
        return [x for x, kind in zip(self.states, self.coordinates, strict=True) if kind == ABSENT]

    @property
    def defined(self) -> bool:
        return not any(map(is_undefined, self.rates))


@lru_cache(maxsize=256)
def choose_chart(
    system: System,
    zero_starts: frozenset[sp.Symbol] = frozenset(),
    zero_parameters: frozenset[sp.Symbol] = frozenset(),
    held: frozenset[sp.Symbol] = frozenset(),
) -> Chart:
    """The chart for starts and parameter values with these zeros. States in `held` are kept at zero."""
    rates = {
        state: _without_cancellation(on_face(rate, zero_parameters, system))
        for state, rate in zip(system.states, system.rates, strict=True)
    }
    model_rates = tuple(rates.values())
    if not system.nonnegative:
        coordinates = (REAL,) * len(rates)
        proportional = frozenset(state for state, rate in rates.items() if _is_multiple(rate, state, system))
        return Chart(system.states, system.parameters, coordinates, model_rates, model_rates, proportional)

    self_limited = {state for state, rate in rates.items() if _vanishes(rate, [state], system)}
    absent = set(zero_starts | held)
    while fed := {x for x in absent - self_limited - held if not _vanishes(rates[x], absent, system)}:
        absent -= fed

    def place(state: sp.Symbol) -> tuple[int, sp.Expr]:
        if state in absent:
            return ABSENT, sp.S.Zero
        rate = on_face(rates[state], absent, system)
        # Stages and patches feed one another and die out together, so they need logarithms too.
        if state not in zero_starts and (state in self_limited or _fed_smoothly(rate, system)):
            return LOG, per_capita(rate, state)
        return NONNEGATIVE, rate

    coordinates, placed = zip(*map(place, system.states), strict=True)
    return Chart(system.states, system.parameters, coordinates, placed, model_rates)


def _restricted(expression: sp.Expr, absent: Iterable[sp.Symbol], system: System) -> faces.OnFace:
    return faces.on_face(expression, list(absent), Signs.of_system(system), system.assignment)


def on_face(expression: sp.Expr, absent: Iterable[sp.Symbol], system: System) -> sp.Expr:
    """The expression where these states are zero, or its limit there. NaN if none is found."""
    return _restricted(expression, absent, system).value


def _vanishes(rate: sp.Expr, states: Iterable[sp.Symbol], system: System) -> bool:
    found = _restricted(rate, states, system)
    return found.exists and faces.vanishes(found.value, Signs.of_system(system))


def _is_multiple(rate: sp.Expr, state: sp.Symbol, system: System) -> bool:
    """The engine must be able to evaluate the rate per head at zero, so a limit will not do."""
    plain_zero = _restricted(rate, [state], system) == (Limit.PLAIN, 0)
    return plain_zero and _restricted(per_capita(rate, state), [state], system).limit is Limit.PLAIN


def _fed_smoothly(rate: sp.Expr, system: System) -> bool:
    if rate.has(TIME) or not rate.is_rational_function(*system.states):
        return False
    return _vanishes(rate, system.states, system)


def per_capita(rate: sp.Expr, state: sp.Symbol) -> sp.Expr:
    """rate/state, with the division carried into sums so that it cancels where it can."""
    if rate.is_Add:
        return sp.Add(*(per_capita(term, state) for term in rate.args))
    if rate.is_Mul and not any(factor.as_base_exp()[0] == state for factor in rate.args):
        for factor in rate.args:
            if factor.is_Add and factor.xreplace({state: sp.S.Zero}) == 0:
                return sp.Mul(*(per_capita(f, state) if f is factor else f for f in rate.args))
    return rate / state


def _without_cancellation(expression: sp.Expr) -> sp.Expr:
    """Rewrite c - c*exp(z), c - c/(1 + z) and log(1 + z), which lose every digit as z tends to 0."""

    def rewrite(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.log):
            constant, rest = node.args[0].as_coeff_Add()
            return log1p(rest) if constant == 1 else node
        for term in node.args:
            for factor in sp.Mul.make_args(term):
                if (exact := _minus_one(factor, term, node)) is not None:
                    return exact
        return node

    return expression.replace(lambda node: node.is_Add or isinstance(node, sp.log), rewrite)


def _minus_one(factor: sp.Expr, term: sp.Expr, total: sp.Add) -> sp.Expr | None:
    """`total` with `term` and its opposite at z = 0 merged, if `factor` is exp(z) or 1/(a + z)."""
    if isinstance(factor, sp.exp):
        candidates = [(sp.S.One, expm1(factor.args[0]))]
    elif factor.is_Pow and factor.exp == -1 and factor.base.is_Add:
        candidates = [(1 / a, (a - factor.base) * factor / a) for a in factor.base.args]
    else:
        return None
    coefficient = term / factor
    for at_zero, excess in candidates:
        if -coefficient * at_zero in total.args:
            return total - term + coefficient * at_zero + coefficient * excess
    return None
