"""The steady states that solve a problem on one face, each recorded once numbers have confirmed it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import sympy as sp

from bionomic._derivation.branches import Branch, NotIsolated, branches
from bionomic._derivation.checks import at_rest, close, require
from bionomic._derivation.economics.maxima import second_order
from bionomic._derivation.economics.problem import Face, Problem
from bionomic._derivation.economics.stationarity import Stationarity
from bionomic._derivation.elimination import Order
from bionomic._derivation.evaluation import Values, evaluate
from bionomic._derivation.linearisation import invasion_rates
from bionomic._derivation.points import feasible_points, other_values
from bionomic._derivation.result import EconomicState
from bionomic._derivation.writing import brief, inequalities, location, written
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.algebra import factored, length

# In names and numbers, of an equation from which an unknown is still eliminated.
_LONGEST_IN_SYMBOLS = 250
_LONGEST_IN_NUMBERS = 100_000
_OTHER_VALUES = 2  # sets of values, beside the present ones, at which each formula is checked
_TRIALS = 150  # sets tried for them


@dataclass(frozen=True)
class Confirmed:
    branch: Branch
    present: list[Values]
    """Its feasible points at the present values."""
    others: list[Values]


def sustained(problem: Problem, present: Face, found: Stationarity | None = None) -> Iterator[Branch]:
    """The solutions on a face, with the conditions that nothing absent invades. Those at 0/0 points are left out."""
    longest = _LONGEST_IN_SYMBOLS if problem.field.values else _LONGEST_IN_NUMBERS
    order = Order(problem.controls, longest) if found else None
    constraints = [factored(found.expanded(equation)) for equation in found.equations] if found else []
    if found and found.prices.keys() != set(found.multipliers.values()):
        raise NotIsolated
    for branch in branches(problem.field, present, constraints=constraints, order=order):
        if branch.singular:
            continue
        barriers = [branch.signs.deciding_part(-rate) for rate in invasion_rates(branch) if rate != 0]
        if not barriers:
            yield branch
        elif (
            conditions := problem.field.signs(present).simplest([*branch.conditions, *barriers])
        ) is not None:
            yield replace(branch, conditions=conditions)


def needs_guesses(branch: Branch) -> bool:
    return any(root.coefficients is None for root in branch.roots)


def numerical_points(
    problem: Problem, present: Face, found: Stationarity, starts: Sequence[Values]
) -> list[Values]:
    """Solutions of a problem without symbols, in which elimination can go much further."""
    points: list[Values] = []
    with suppress(NotIsolated, TooLong, Undefined):
        for branch in sustained(problem, present, found):
            points += feasible_points(branch, {}, starts)
    return points


def confirmed(branch: Branch, guesses: Sequence[Values], found: Stationarity | None) -> Confirmed | None:
    """None if it was found feasible nowhere. Raises `Mismatch` if a point does not solve the problem."""
    field = branch.field

    def holds(point: Values) -> bool:
        try:
            if found:
                found.check(point)
            for rate in field.rates.values():
                evaluate(rate, point)
        except Undefined:  # a price or a rate has a pole, so this is no solution
            return False
        require(at_rest(field, point))
        return True

    now = list(filter(holds, feasible_points(branch, field.values, guesses)))
    trials = islice(
        other_values(field.values), _OTHER_VALUES * bool(now) if needs_guesses(branch) else _TRIALS
    )
    elsewhere = (point for values in trials for point in feasible_points(branch, values, now))
    others = list(islice(filter(holds, elsewhere), _OTHER_VALUES))
    return Confirmed(replace(branch, example=[*now, *others][0]), now, others) if now or others else None


def record(
    problem: Problem,
    solution: Confirmed,
    found: Stationarity | None,
    taken: Collection[str],
    preferred: Sequence[str],
) -> EconomicState:
    branch, points = solution.branch, [*solution.present, *solution.others]
    place = location(branch, points)
    flows = {name: _flow(branch, flow) for name, flow in problem.flows.items()}
    for point in points:
        for name, flow in problem.flows.items():
            require(close(evaluate(flows[name], point), evaluate(flow, point)))
    by_name = {symbol.name: symbol for symbol in problem.field.values}
    parameters = [by_name[name] for name in preferred if name in by_name]
    fields = place | {
        "state": {state: place["state"][state] for state in problem.states},
        "controls": {control: place["state"][control] for control in problem.controls},
        "yield_": flows.get("yield"),
        "rent": flows.get("rent"),
        "values": [_numbers(problem, found, point) for point in solution.present],
        "_brief": brief(branch),
        "_inequalities": inequalities(place["feasibility"], branch, branch.field.signs(()), parameters),
    }
    return EconomicState(**written(fields, taken))


def _flow(branch: Branch, flow: sp.Expr) -> sp.Expr:
    """In the parameters where that is possible, and otherwise as short as can be."""
    absent = dict.fromkeys(branch.absent, sp.S.Zero)
    try:
        solved = branch.tidy(branch.at(flow))
    except TooLong:
        return flow.xreplace(absent)
    return min(solved, flow.xreplace(absent), key=length) if solved.has(*branch.present) else solved


def _numbers(problem: Problem, found: Stationarity | None, point: Values) -> dict[str, Any]:
    def floats(symbols: Sequence[sp.Symbol]) -> dict[sp.Symbol, float]:
        return {symbol: float(point[symbol]) for symbol in symbols}

    flows = {name: float(evaluate(flow, point)) for name, flow in problem.flows.items()}
    inside = (
        evaluate(low, {}) <= point[u] <= evaluate(high, {}) for u, (low, high) in problem.bounds.items()
    )
    return {
        "state": floats(problem.states),
        "controls": floats(problem.controls),
        "yield": flows.get("yield"),
        "rent": flows.get("rent"),
        "within_bounds": all(inside),
        "second_order": second_order(found, point) if found and found.discount == 0 else None,
    }
