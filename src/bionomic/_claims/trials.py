"""The parameter values at which a theorem is tried.

First one parameter is changed, which makes a witness easy to read, then several. Some values lie just inside the
hypotheses' edge, where a condition that is slightly too weak fails, and some on an edge that a hypothesis includes.
Floats only propose the values. They are then read as exact decimals, and an equation is met by solving it exactly.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Context, Decimal
from itertools import islice
from typing import Any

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
_ORDINARY = 1000
"""A simulation is trusted within this factor of the model's values."""
_DIGITS = (1, 2, 3, 5, 8, 12)
_DECIMAL_DIGITS = 60
Ranges = Mapping[str, tuple[sp.Expr, sp.Expr] | None]


def exact_text(value: sp.Expr) -> str:
    """As a decimal, if one is exact."""
    if value.is_Rational:
        digits = Context(prec=_DECIMAL_DIGITS)
        if sp.Rational(*(quotient := digits.divide(value.p, value.q)).as_integer_ratio()) == value:
            plain, scientific = f"{quotient:f}", f"{quotient.normalize(digits):e}".replace("e+", "e")
            return plain if len(plain) <= len(scientific) + 2 else scientific
    return text(value)


def exact_values(model: Model) -> dict[str, str]:
    return {p.name: exact_text(value) for p, value in model._system.assignment.items()}


def changes(model: Model, trial: Model) -> dict[str, str]:
    own = exact_values(model)
    return {name: value for name, value in exact_values(trial).items() if value != own[name]}


def is_ordinary(model: Model, trial: Model) -> bool:
    pairs = zip(model.parameters.values(), trial.parameters.values(), strict=True)
    return all(not new or 1 / _ORDINARY <= abs(new / (own or 1)) <= _ORDINARY for own, new in pairs)


def model_at(
    model: Model, values: Mapping[str, sp.Expr], ranges: Ranges, ties: Mapping[str, sp.Expr]
) -> Model | None:
    """None if a parameter without a range has lost its sign, or if the equations have no meaning there."""
    own = model._system.assignment
    wanted = own | {symbol(name): value for name, value in values.items()}
    for p in (symbol(name) for name, ends in ranges.items() if ends is None):
        if not ((wanted[p] * (own[p] or 1)).is_positive or wanted[p] == own[p]):
            return None
    try:
        wanted |= {symbol(name): substitute(tie, wanted) for name, tie in ties.items()}
        for _ in wanted:  # a parameter that is a formula in another moves with it, and is then put back
            if not (differing := [p for p, value in wanted.items() if model._system.assignment[p] != value]):
                break
            model = model.with_values({p.name: _setting(wanted[p]) for p in differing})
    except ModelError:
        return None
    return model


def _setting(value: sp.Expr) -> Any:
    written = exact_text(value)
    return Decimal(written) if value.is_Rational and "/" not in written else written


def simpler_models(
    model: Model, trial: Model, ranges: Ranges, ties: Mapping[str, sp.Expr]
) -> Iterator[Model]:
    """Between a witness and the model: with one change undone, or with fewer digits."""
    own, values = model._system.assignment, trial._system.assignment
    changed = {name: values[symbol(name)] for name in ranges if values[symbol(name)] != own[symbol(name)]}
    options = [{name: value for name, value in changed.items() if name != undone} for undone in changed]

    def shorter(name: str, digits: int) -> sp.Expr:
        both = changed[name], sp.Rational(f"{float(changed[name]):.{digits}g}")
        return min(both, key=lambda one: len(exact_text(one)))

    options += ({name: shorter(name, digits) for name in changed} for digits in _DIGITS)
    options += (changed | {name: shorter(name, 2)} for name in changed)
    for position, option in enumerate(options):
        is_new = option and option != changed and option not in options[:position]
        if is_new and (simpler := model_at(model, option, ranges, ties)):
            yield simpler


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
