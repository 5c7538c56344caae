"""The conditions for a steady state to be stationary, with the shadow prices solved for one by one.

With H = objective + Σ price*rate, they are ∂H/∂control = 0 and ∂H/∂state = discount*price (Pontryagin's, at
rest). With no discount they are Lagrange's, for the most of the objective among steady states. They are
necessary only. A point at which the coefficient of a solved price vanishes is not found.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from bionomic._derivation.checks import close, require
from bionomic._derivation.economics.problem import Face, Problem
from bionomic._derivation.evaluation import MP, Number, Values, evaluate, nudged
from bionomic._exact.limits import Limit
from bionomic._exact.numbers import Undefined
from bionomic._exact.symbolic.algebra import factored, factors_above, is_zero, length, slope, tidy
from bionomic._exact.symbolic.signs import Signs

_SHORT_PRICE = 2  # names and numbers in a price that is written out wherever it is used
_SMALL_SLOPE = 1e-20  # of the objective over the unknown


@dataclass(frozen=True)
class Stationarity:
    objective: sp.Expr
    rates: Mapping[sp.Symbol, sp.Expr]
    """Of the states that are present, with the others at zero."""
    unknowns: Face
    discount: sp.Expr
    multipliers: Mapping[sp.Symbol, sp.Symbol]
    prices: Mapping[sp.Symbol, sp.Expr]
    """Each multiplier, in terms of the unknowns and of those before it."""
    equations: tuple[sp.Expr, ...]

    def expanded(self, expression: sp.Expr) -> sp.Expr:
        for name in reversed(list(self.prices)):
            expression = expression.xreplace({name: self.prices[name]})
        return expression

    @property
    def hamiltonian(self) -> sp.Expr:
        return self.objective + sp.Add(*(self.multipliers[s] * rate for s, rate in self.rates.items()))

    def with_prices(self, point: Values) -> Values:
        known = {**dict.fromkeys(self.multipliers.values(), MP.one), **point}
        for name, value in self.prices.items():
            known[name] = evaluate(value, known)
        return known

    def check(self, point: Values) -> None:
        """At a solution, against difference quotients of the Hamiltonian's terms."""
        known = self.with_prices(point)
        for unknown in self.unknowns:
            moved, step = nudged(known, unknown)
            terms = [
                (evaluate(term, moved) - evaluate(term, known)) / step
                for term in sp.Add.make_args(self.hamiltonian)
            ]
            wanted = evaluate(self.discount * self.multipliers.get(unknown, 0), known)
            require(close(MP.fsum(terms), wanted, max(*map(abs, terms), _scale(self, known, unknown))))


def _scale(found: Stationarity, known: Values, unknown: sp.Symbol) -> Number:
    """A size for a slope whose terms all vanish."""
    return (abs(evaluate(found.objective, known)) or 1) / (abs(known[unknown]) or 1) * _SMALL_SLOPE


def stationarity(
    problem: Problem, flow: str, discount: sp.Expr, present: Face, multipliers: Mapping[sp.Symbol, sp.Symbol]
) -> Stationarity | None:
    """On one face. None unless every control acts there, something is caught, and the absent stay absent."""
    field, absent = problem.field, problem.absent(present)

    def restricted(expression: sp.Expr) -> sp.Expr:
        if not absent:
            return expression
        limit, value = field.on_face(expression, absent)
        if limit is not Limit.PLAIN:
            raise Undefined
        return value

    try:
        objective = restricted(problem.flows[flow])
        rates = {state: restricted(field.rates[state]) for state in problem.states}
    except Undefined:
        return None
    if is_zero(objective) or not all(is_zero(rates.pop(state)) for state in absent):
        return None
    if not all(sp.Tuple(objective, *rates.values()).has(control) for control in problem.controls):
        return None
    names = {state: multipliers[state] for state in rates}
    rows = []
    for unknown in (*problem.controls, *rates):
        row = {names[state]: _slope_at_rest(rate, state, unknown) for state, rate in rates.items()}
        if unknown in names:
            row[names[unknown]] -= discount
        rows.append(_nonzero({sp.S.One: slope(objective, unknown)} | row))
    prices, equations = _solve_prices(rows, list(names.values()), field.signs(present))
    return Stationarity(objective, rates, present, discount, names, prices, equations)


def _slope_at_rest(rate: sp.Expr, state: sp.Symbol, unknown: sp.Symbol) -> sp.Expr:
    """Taken per head where the state is a factor, so that a slope which vanishes with the rate is seen to."""
    if state == unknown and state in factors_above(rate):
        return state * slope(factored(rate / state), state)
    return slope(rate, unknown)


_Row = dict[sp.Expr, sp.Expr]
"""A linear equation: the coefficient of each price, and of 1."""


def _nonzero(row: _Row) -> _Row:
    return {name: value for name, term in row.items() if (value := factored(term)) != 0}


def _solve_prices(
    rows: list[_Row], names: list[sp.Symbol], signs: Signs
) -> tuple[dict[sp.Symbol, sp.Expr], tuple[sp.Expr, ...]]:
    """Gaussian elimination, in which a price that is known keeps its name. The controls' rows come first."""
    known: dict[sp.Symbol, sp.Expr] = {}
    waiting: dict[sp.Symbol, sp.Expr] = {}

    def total(row: _Row) -> sp.Expr:
        turned = ((name, signs.of(term) or 1, term) for name, term in row.items())
        apart = sp.Add(*(sign * name * tidy(sign * term, signs.of) for name, sign, term in turned))
        return min(apart, tidy(apart, signs.of), key=length)

    def equation(row: _Row) -> sp.Expr:
        whole = total(row)
        part = signs.deciding_part(whole)
        return sp.S.One if part.is_Number else min(whole, tidy(part, signs.of), key=length)

    def rank(row: _Row, name: sp.Symbol) -> tuple[int, bool]:
        """A pivot that may vanish loses solutions, such as the fold at which a quota is largest."""
        return sum(other in row for other in names), not signs.of(row[name])

    while options := [(row, name) for row in rows for name in names if name in row]:
        row, name = min(options, key=lambda option: rank(*option))
        rows.remove(row)
        names.remove(name)
        value = _nonzero({other: -term / row[name] for other, term in row.items() if other != name})
        is_known = not any(other in value for other in names)
        (known if is_known else waiting)[name] = formula = total(value)
        if not is_known or length(formula) <= _SHORT_PRICE:
            rows = [_substituted(other, name, value) for other in rows]
    return known | dict(reversed(waiting.items())), tuple(equation(row) for row in rows if row)


def _substituted(row: _Row, name: sp.Symbol, value: _Row) -> _Row:
    if name not in row:
        return row
    others = [other for other in {**row, **value} if other != name]
    return _nonzero({other: row.get(other, 0) + row[name] * value.get(other, 0) for other in others})
