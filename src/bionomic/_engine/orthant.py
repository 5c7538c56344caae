"""Whether the states of a model on a real domain are populations in all but name."""

from dataclasses import replace

import sympy as sp

from bionomic._core.study import once
from bionomic._exact.symbolic import faces
from bionomic._exact.symbolic.signs import Signs
from bionomic._model import Model


@once
def stays_nonnegative(model: Model) -> bool:
    """Whether the domain is real, and yet no state starts below zero or can get there from a start that does not.

    That is so if each rate is zero or positive where its own state is zero and the others are positive. It is
    judged at the parameters' present values, and is False where it is not shown. If it is True, the model takes
    `with_domain("nonnegative")`.
    """
    system = model._system
    if system.nonnegative or any(model._parsed.negative_starts(model._document)):
        return False
    signs = Signs.of_system(replace(system, nonnegative=True))
    pairs = zip(system.states, system.exact_rates, strict=True)
    return all(points_inward(rate, state, signs) for state, rate in pairs)


def points_inward(rate: sp.Expr, state: sp.Symbol, signs: Signs) -> bool:
    """Whether the rate is shown to be zero or positive as its state comes down to zero."""
    edge = faces.on_face(rate, [state], signs)
    return edge.exists and (faces.vanishes(edge.value, signs) or signs.of(edge.value) == 1)
