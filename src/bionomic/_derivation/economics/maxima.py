"""Whether a stationary steady state is a maximum: for all values by concavity, or at a point by its Hessian."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from bionomic._derivation.branches import Branch
from bionomic._derivation.economics.problem import Problem
from bionomic._derivation.economics.stationarity import Stationarity
from bionomic._derivation.evaluation import MP, NEGLIGIBLE, Values, evaluate
from bionomic._exact.limits import Limit
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.algebra import briefly, factors_below, generators, slope
from bionomic._exact.symbolic.signs import Signs

_MOST_VARIABLES = 4  # of a function that is tested for concavity, which takes every principal minor


def is_global_maximum(problem: Problem, flow: str, found: Stationarity, branch: Branch) -> bool:
    """Whether it is proved that no steady state has more, whatever its controls and whichever states it lacks.

    This is Lagrangian sufficiency. L = objective + Σ price*rate equals the objective at every steady state and
    is stationary at this one, so if it is concave over all positive states, nothing exceeds it. The prices are
    tried as constants, and as functions of the states. A false answer says nothing.
    """
    field = problem.field
    free = [condition for condition in branch.conditions if not condition.has(*field.rates)]
    signs = field.signs(field.rates).given(free)
    try:
        for prices in _trial_prices(found, branch):
            whole = problem.flows[flow] + sp.Add(*(p * field.rates[state] for state, p in prices.items()))
            on_face = found.objective + sp.Add(*(p * found.rates[state] for state, p in prices.items()))
            if (
                signs.of(whole - on_face) in (0, -1)
                and _is_concave(briefly(on_face), list(field.rates), signs)
                and _covers_the_boundary(problem, flow, prices, branch, signs)
            ):
                return True
    except (TooLong, Undefined):
        return False
    return False


def _trial_prices(found: Stationarity, branch: Branch) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    if found.prices.keys() != set(found.multipliers.values()):
        return
    functions = {state: briefly(found.expanded(name)) for state, name in found.multipliers.items()}
    constants = {state: branch.at(price) for state, price in functions.items()}
    if not sp.Tuple(*constants.values()).has(*found.unknowns):
        yield constants
    if functions != constants:
        yield functions


def _is_concave(function: sp.Expr, unknowns: list[sp.Symbol], signs: Signs) -> bool:
    variables = [unknown for unknown in unknowns if function.has(unknown)]
    if len(variables) > _MOST_VARIABLES or not _is_smooth(function, variables, signs):
        return False
    negated = sp.Matrix([[briefly(-slope(slope(function, u), v)) for u in variables] for v in variables])
    sizes = range(1, len(variables) + 1)
    subsets = (list(some) for size in sizes for some in combinations(range(len(variables)), size))
    return all(signs.of(negated[some, some].det(method="berkowitz")) in (0, 1) for some in subsets)


def _is_smooth(function: sp.Expr, variables: list[sp.Symbol], signs: Signs) -> bool:
    """Wherever the unknowns have their signs."""
    if not all(signs.of(pole) for pole in factors_below(function) if pole.has(*variables)):
        return False
    for call in (g for g in generators(function) if not g.is_Symbol and g.has(*variables)):
        is_defined = isinstance(call, sp.exp) or (
            isinstance(call, sp.log | sp.Pow) and signs.of(call.args[0]) == 1
        )
        if not (is_defined and all(_is_smooth(argument, variables, signs) for argument in call.args)):
            return False
    return True


def _covers_the_boundary(
    problem: Problem, flow: str, prices: dict[sp.Symbol, sp.Expr], branch: Branch, signs: Signs
) -> bool:
    """The bound passes to a face as a limit, unless a price has a pole there. Then the face must earn nothing."""
    field = problem.field
    poles = [f for price in prices.values() for f in factors_below(price) if f.has(*field.rates)]
    if not all(_is_smooth(price, list(field.rates), signs) for price in prices.values()):
        return False
    if not all(g.is_Symbol or not g.has(*field.rates) for p in prices.values() for g in generators(p)):
        return False
    if not poles:
        return True
    if not set(poles) <= set(field.rates) or branch.signs.of(branch.at(problem.flows[flow])) != 1:
        return False
    # Where a pole is zero, so may any of the other unknowns be; a bound on the objective passes to those faces too.
    faces = (field.on_face(problem.flows[flow], [pole]) for pole in poles)
    return all(limit is Limit.PLAIN and signs.of(value) in (0, -1) for limit, value in faces)


def second_order(found: Stationarity, point: Values) -> str | None:
    """`maximum`, `minimum` or `saddle` among nearby steady states, or None if the test is degenerate.

    The bordered Hessian has one eigenvalue of each sign for every rate; the rest are those of the objective
    along the steady states.
    """
    known = found.with_prices(point)
    symbols = [*found.unknowns, *found.multipliers.values()]
    slopes = [slope(found.hamiltonian, symbol) for symbol in symbols]
    hessian = MP.matrix([[evaluate(slope(first, symbol), known) for symbol in symbols] for first in slopes])
    eigenvalues = list(MP.eigsy(hessian, eigvals_only=True))
    if min(map(abs, eigenvalues)) <= NEGLIGIBLE * max(map(abs, eigenvalues)):
        return None
    rising = sum(value > 0 for value in eigenvalues)
    return {len(found.rates): "maximum", len(found.unknowns): "minimum"}.get(rising, "saddle")
