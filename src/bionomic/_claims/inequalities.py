"""Claims that inequalities hold at the given parameter values."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import sympy as sp

from bionomic._claims.judgement import Judgement, Values, conditions_for_a_value, consult, evaluated
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import has_no_others, has_sign_at, on_face
from bionomic._core.evidence import Finding, all_of
from bionomic._dynamics.fates.survey import region_of_interest, spread_points
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibrium
from bionomic._exact.symbolic.decisions import has_sign
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Floats

_DRAWS = 4000
Relation = Literal[">", ">=", "="]
_SIGNS = {">": (1,), ">=": (0, 1), "=": (0,)}


@dataclass(frozen=True)
class Inequality:
    text: str
    margin: sp.Expr
    relation: Relation
    """How the margin compares with 0 where it holds."""
    starred: dict[sp.Symbol, str]
    """Its symbols such as x_star, each with the state of an equilibrium that it stands for."""
    parts: tuple[sp.Expr, ...] = ()
    """As they are written, since SymPy cancels the roots in sqrt(a)^2 before it knows a."""

    def holds(self, values: Values, point: Equilibrium | None = None) -> Finding:
        def test(expression: sp.Expr, signs: Collection[int]) -> Finding:
            if point and self.starred:
                return has_sign_at(expression, signs, point, self.starred)
            return has_sign(expression, signs)

        conditions = conditions_for_a_value(sp.Tuple(self.margin, *self.parts), values)
        if not all(test(*condition).is_true for condition in conditions):
            return Finding.unknown(Unsettled.NO_VALUE())
        return test(evaluated(self.margin, values), _SIGNS[self.relation])


def judge_inequalities(model: Model, inequalities: Sequence[Inequality]) -> Judgement:
    """One that uses the states is claimed for all of them."""
    if not inequalities:
        return Judgement(Finding.unknown(Unsettled.TOO_FEW()))
    values, point, premises = model._system.assignment, None, []
    if any(inequality.starred for inequality in inequalities):
        found = consult(equilibria, model)
        interior, premises = on_face(found, model.states), [has_no_others(found, model.states)]
        if len(interior) != 1 or not premises[0].is_true:
            miscounted = Unsettled.NEEDS_ONE_EQUILIBRIUM(count=len(interior))
            reason = Unsettled.INCOMPLETE() if len(interior) == 1 else miscounted
            return Judgement(Finding.unknown(reason), command="equilibria")
        (point,) = interior
    tests, margins = [], []
    for inequality in inequalities:
        stars = {star: sp.Float(point.state[name]) for star, name in inequality.starred.items() if point}
        margin = evaluated(inequality.margin, values | stars)
        has_states = evaluated(inequality.margin, values).has(*model._system.states)
        state = _least(model, -abs(margin) if inequality.relation == "=" else margin) if has_states else {}
        test = inequality.holds(values | state, point)
        if not test.evidence.is_decided or (state and test.is_true):
            tests.append(Finding.unknown(Unsettled.NO_FAILURE()))
            continue
        tests.append(test)
        margins.append(float(margin.xreplace(state)))
        if test.is_false:
            place = {x.name: float(value) for x, value in state.items()}
            wording = Found.FAILS_AT if place else Found.FAILS
            reason = wording(inequality=inequality.text, margin=abs(margins[-1]), state=place)
            return Judgement(test, (reason,), {"margin": margins[-1], "state": place or None}, "equilibria")
    if (finding := all_of([*premises, *tests])).is_true:
        return Judgement(finding, (Found.HOLDS(margins=margins),), {"margins": margins})
    return Judgement(finding)


def _least(model: Model, margin: sp.Expr) -> Values:
    """The states at which a margin is least, among scattered ones; of those that fail, the most ordinary."""
    (low, high), system = consult(region_of_interest, model), model._system
    shares = spread_points(_DRAWS, len(low))
    # From a millionth of the usual sizes to a hundred times them; on a real domain, four widths to each side.
    points = high * 10.0 ** (8 * shares - 6) if system.nonnegative else low + (high - low) * (9 * shares - 4)
    points = rounded(points, 2)
    values = np.nan_to_num(array_function((margin,), system.states)(points)[:, 0], nan=np.inf)
    oddness = np.abs(np.log(np.abs(points) / (high - low) + 1e-300) + 1).sum(axis=1)
    best = np.where(values < 0, oddness, np.inf).argmin() if (values < 0).any() else values.argmin()
    return {x: sp.Rational(str(value)) for x, value in zip(system.states, points[best], strict=True)}


def rounded(values: Floats, digits: int) -> Floats:
    """To so many significant digits, which makes a witness easy to read."""
    return np.char.mod(f"%.{digits}g", values).astype(float)
