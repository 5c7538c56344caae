"""Claims that inequalities hold at the given parameter values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from bionomic._claims.judgement import Judgement, consult, evaluated
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.states import has_no_others, has_sign_at, on_face
from bionomic._core.evidence import Finding, all_of
from bionomic._dynamics.fates.survey import region_of_interest, spread_points
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibrium
from bionomic._exact.symbolic.decisions import has_sign
from bionomic._model import Model
from bionomic._model.evaluator import array_function

_DRAWS = 4000
Values = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Inequality:
    text: str
    margin: sp.Expr
    """Positive where it holds."""
    strict: bool
    starred: dict[sp.Symbol, str]
    """Its symbols such as x_star, each with the state of an equilibrium that it stands for."""

    def holds(self, values: Values, point: Equilibrium | None = None) -> Finding:
        margin, signs = evaluated(self.margin, values), (1,) if self.strict else (0, 1)
        return (
            has_sign_at(margin, signs, point, self.starred)
            if point and self.starred
            else has_sign(margin, signs)
        )


def judge_inequalities(model: Model, inequalities: Sequence[Inequality]) -> Judgement:
    """One that uses the states is claimed for all of them."""
    if not inequalities:
        return Judgement(Finding.unknown(Unsettled.TOO_FEW()))
    values, point, premises = model._system.assignment, None, []
    if any(inequality.starred for inequality in inequalities):
        found = consult(equilibria, model)
        interior, premises = on_face(found, model.states), [has_no_others(found, model.states)]
        if len(interior) != 1:
            return Judgement(
                Finding.unknown(Unsettled.NEEDS_ONE_EQUILIBRIUM(count=len(interior))), command="equilibria"
            )
        if not premises[0].is_true:
            return Judgement(Finding.unknown(Unsettled.INCOMPLETE()), command="equilibria")
        (point,) = interior
    tests, margins = [], []
    for inequality in inequalities:
        stars = {star: sp.Float(point.state[name]) for star, name in inequality.starred.items() if point}
        margin = evaluated(inequality.margin, values | stars)
        state = (
            _least(model, margin) if evaluated(inequality.margin, values).has(*model._system.states) else {}
        )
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
    finding = all_of([*premises, *tests])
    return (
        Judgement(finding, (Found.HOLDS(margins=margins),), {"margins": margins})
        if finding.is_true
        else Judgement(finding)
    )


def _least(model: Model, margin: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """The states at which a margin is least, among scattered ones; of those that fail, the most ordinary."""
    (low, high), system = consult(region_of_interest, model), model._system
    shares = spread_points(_DRAWS, len(low))
    # From a millionth of the usual sizes to a hundred times them; on a real domain, four widths to each side.
    points = high * 10.0 ** (8 * shares - 6) if system.nonnegative else low + (high - low) * (9 * shares - 4)
    points = np.array([[float(f"{value:.2g}") for value in row] for row in points.tolist()])
    values = np.nan_to_num(array_function((margin,), system.states)(points)[:, 0], nan=np.inf)
    oddness = np.abs(np.log(np.abs(points) / (high - low) + 1e-300) + 1).sum(axis=1)
    best = np.where(values < 0, oddness, np.inf).argmin() if (values < 0).any() else values.argmin()
    return {
        x: sp.Rational(repr(value)) for x, value in zip(system.states, points[best].tolist(), strict=True)
    }
