"""The parameter values at which a theorem is tried.

First one parameter is changed, which makes a witness easy to read, then several. Some values lie just inside the
hypotheses' edge, where a condition that is slightly too weak fails, and some on an edge that a hypothesis includes.
Floats only propose the values. They are then read as exact decimals, and an equation is met by solving it exactly.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from bionomic._claims.inequalities import Inequality, rounded
from bionomic._claims.judgement import Values
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._model.exact import substitute
from bionomic._model.printing import text
from bionomic._model.system import symbol
from bionomic._numerics.arrays import Flags, Floats

_ON_AN_EDGE = 4
_TRIALS = 60
_DRAWS = 4000
_SPREAD = 10
"""Parameters without a range vary by up to this factor each way."""
_BISECTIONS = 30
_INSIDE = 1e-3
"""The share of the way back from the edge, so that rounding to six digits stays inside."""
_UNCHANGED = 1e-5
"""A value this close to the model's differs only by that rounding."""
Ranges = Mapping[str, tuple[sp.Expr, sp.Expr] | None]


def trial_models(
    model: Model, hypotheses: Sequence[Inequality], ranges: Ranges, ties: Mapping[str, sp.Expr]
) -> Iterator[Model]:
    """The model itself comes first. The caller must still decide the hypotheses, exactly."""
    tied = {symbol(name): tie for name, tie in ties.items()}
    plain = [replace(one, margin=one.margin.xreplace(tied)) for one in hypotheses if not one.starred]
    yield model
    yield from _meeting(model, plain, ranges, tied)
    for index, one in enumerate(plain):
        if one.relation == ">=" and one.text not in ranges:
            on_edge = [*plain[:index], replace(one, relation="="), *plain[index + 1 :]]
            yield from islice(_meeting(model, on_edge, ranges, tied), _ON_AN_EDGE)


def _meeting(model: Model, hypotheses: list[Inequality], ranges: Ranges, ties: Values) -> Iterator[Model]:
    equations, own = [one.margin for one in hypotheses if one.relation == "="], model._system.assignment
    for solved in _solutions(equations, [symbol(name) for name in ranges]):
        margins = [one.margin.xreplace(solved) for one in hypotheses if one.relation != "="]
        # A parameter without a range keeps its sign.
        signs = [value * (own[p] or 1) for p, value in solved.items() if ranges[p.name] is None]
        free = {name: ends for name, ends in ranges.items() if symbol(name) not in solved}
        formulas = solved | {p: tie.xreplace(solved) for p, tie in ties.items()}
        margins, is_met = [one for one in (*margins, *signs) if one != 0], False
        for changes in _candidates(model, margins, free):
            values = own | {symbol(name): sp.Rational(str(value)) for name, value in changes.items()}
            try:
                exact = {p.name: text(substitute(one, values)) for p, one in formulas.items()}
                trial = model.with_values(changes | exact)
            except ModelError:  # the equations have no meaning at these values
                continue
            if (changes or solved) and all(substitute(one, values).is_positive for one in signs):
                is_met = True
                yield trial
        if is_met:
            return


def _solutions(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> Iterator[Values]:
    """Ways to meet the equations, each by a parameter in which it is linear or else quadratic."""
    if not equations:
        yield {}
        return
    top = sp.together(equations[0]).as_numer_denom()[0]
    if top == 0:
        yield from _solutions(equations[1:], unknowns)
    polynomials = {p: poly for p in unknowns if top.has(p) and (poly := top.as_poly(p)) is not None}
    for unknown, polynomial in sorted(polynomials.items(), key=lambda pair: pair[1].degree()):
        roots = []
        match polynomial.all_coeffs():
            case [a, b]:
                roots = [-b / a]
            case [a, b, c]:
                roots = [(side * sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a) for side in (1, -1)]
        for root in roots:
            for later in _solutions([one.xreplace({unknown: root}) for one in equations[1:]], unknowns):
                yield {unknown: root.xreplace(later), **later}


def _candidates(model: Model, positive: list[sp.Expr], ranges: Ranges) -> Iterator[dict[str, float]]:
    """Changes of the parameters that make these positive, fewest changes first."""
    names, own = list(model.parameters), np.array(list(model.parameters.values()))
    margins = array_function(tuple(positive), model._system.parameters)
    random, draws = np.random.default_rng(0), np.tile(own, (_DRAWS, 1))
    yield {}
    if not ranges:
        return

    def meets(points: Floats) -> Flags:
        return np.asarray((margins(points) > 0).all(axis=1))

    # Every other draw changes one parameter, and the rest any number of them.
    breadth = np.where(np.arange(_DRAWS) % 2, random.integers(1, len(ranges) + 1, _DRAWS), 1)
    changed = random.random((_DRAWS, len(ranges))).argsort(axis=1).argsort(axis=1) < breadth[:, None]
    for (name, ends), chosen in zip(ranges.items(), changed.T, strict=True):
        shares, column = random.random(_DRAWS), names.index(name)
        if ends is None:
            values = (own[column] or 0.1) * _SPREAD ** (2 * shares - 1)
        else:
            values = float(ends[0]) + shares * float(ends[1] - ends[0])
        draws[chosen, column] = rounded(values[chosen], 3)
    good = meets(draws)
    inside, outside = draws[good], draws[~good]
    edge = np.empty((0, len(own)))
    if len(inside) and len(outside):  # a third of the trials lie just inside the edge, found by bisection
        far = outside[: _TRIALS // 3]
        near = np.tile(own, (len(far), 1)) if meets(own[None])[0] else np.resize(inside, far.shape)
        anchor = near.copy()
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            near = np.where(meets(middle)[:, None], middle, near)
            far = np.where(meets(middle)[:, None], far, middle)
        edge = rounded(near + _INSIDE * (anchor - near), 6)
        edge = np.where(np.abs(edge - own) <= _UNCHANGED * np.abs(own), own, edge)
    points = np.vstack([inside[: _TRIALS - len(edge)], edge])
    for row in np.argsort((points != own).sum(axis=1), kind="stable"):
        yield {names[column]: float(points[row, column]) for column in np.flatnonzero(points[row] != own)}
