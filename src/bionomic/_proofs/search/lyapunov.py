"""Lyapunov functions for the whole domain: sums of one term for each state, around an exact equilibrium.

The terms are those of Goh, "Global stability in many-species systems", of Korobeinikov, "A Lyapunov function for
Leslie-Gower predator-prey models", and Goh's divided by a saturating response. The equilibrium must be rational
or quadratic irrational.
"""

import itertools
from collections.abc import Iterator

import mpmath
import numpy as np
import sympy as sp

from bionomic._equilibria.result import Equilibrium
from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.setting import Certificate, number
from bionomic._proofs.search.balls import jacobian
from bionomic._proofs.search.ground import Ground, rounded

_DIGITS = 100
_MOST_COMBINATIONS = 100


def exact_place(ground: Ground, point: Equilibrium) -> list[sp.Expr] | None:
    """A guess at the closed form: refine by Newton's method, then look for a relation of degree 1 or 2."""
    place, rates = ground.place(point), ground.setting.rates
    if point.singular:
        return None
    free, guess = np.flatnonzero(place), [sp.Float(x, _DIGITS) if x else sp.S.Zero for x in place]
    matrix = jacobian(ground, place)[np.ix_(free, free)]
    inverse = np.linalg.pinv(matrix) if np.isfinite(matrix).all() else np.zeros_like(matrix)
    for _ in range(10):
        residuals = [
            rates[i].xreplace(dict(zip(ground.states, guess, strict=True))).evalf(_DIGITS) for i in free
        ]
        if not all(one.is_real for one in residuals):
            return None
        for i, step in zip(free, inverse @ np.array(residuals, dtype=float), strict=True):
            guess[i] -= sp.Float(step, _DIGITS)
    exact = [_closed_form(value) for value in guess]
    return None if None in exact else exact


def _closed_form(value: sp.Expr) -> sp.Expr | None:
    fraction = sp.Rational(value).limit_denominator(10**30)
    if abs(fraction - value) <= 1e-75 * abs(value) or abs(value) < 1e-80:
        return fraction
    with mpmath.workdps(_DIGITS - 15):
        x = mpmath.mpf(value._mpf_)
        relation = mpmath.pslq([x * x, x, 1], maxcoeff=10**18, maxsteps=5000) if abs(x) > 1e-15 else None
    if not relation or not relation[0]:
        return None
    a, b, c = map(sp.Integer, relation)
    return min(
        ((sign * sp.sqrt(b * b - 4 * a * c) - b) / (2 * a) for sign in (1, -1)), key=lambda r: abs(r - value)
    )


def _shapes(ground: Ground, x: sp.Symbol, rest: sp.Expr) -> list[sp.Expr]:
    """Terms with a minimum at `rest` and curvature 1 there."""
    square = (x - rest) ** 2 / 2
    if not ground.setting.nonnegative:
        return [square]
    if rest == 0:
        return [x]
    goh = x - rest - rest * sp.log(x / rest)
    shapes = [rest * goh, rest**2 * (sp.log(x / rest) + rest / x - 1)]
    for below in ground.denominators():
        if below.free_symbols == {x} and sp.degree(below, x) == 1 and (constant := below.subs(x, 0)) != 0:
            shapes.append(rest * (constant * goh + below.diff(x) * square) / below.subs(x, rest))
    return shapes


def _cancelling_weights(ground: Ground, rest: list[sp.Expr]) -> list[sp.Expr]:
    """Exact weights with which the cross terms of each consumer and its resource cancel at the equilibrium."""
    setting, at = ground.setting, dict(zip(ground.states, rest, strict=True))
    rates = [
        rate.diff(x) if setting.nonnegative and at[x] == 0 else rate
        for x, rate in zip(ground.states, setting.rates, strict=True)
    ]
    effect = [[rate.diff(x).xreplace(at) for x in ground.states] for rate in rates]
    weights: dict[int, sp.Expr] = {}
    while left := [i for i in range(ground.size) if i not in weights]:
        links = [(i, j) for i in weights for j in left if (effect[i][j] * effect[j][i]).is_negative]
        if links:
            i, j = links[0]
            weights[j] = sp.expand(sp.radsimp(-weights[i] * effect[i][j] / effect[j][i]))
        else:
            weights[left[0]] = sp.S.One
    return [weights[i] for i in range(ground.size)]


def _fitted_weights(ground: Ground, rows: Floats) -> list[sp.Expr] | None:
    units = np.median(np.abs(rows), axis=0) + 1e-300
    scaled = rows / units / (np.abs(rows / units).sum(axis=1, keepdims=True) + 1e-300)
    matrix, size = np.column_stack([scaled, np.ones(len(rows))]), rows.shape[1]
    fit = ground.linear_programme(
        [*[0] * size, -1], matrix, np.zeros(len(rows)), bounds=[*[(1e-6, 1)] * size, (0, 1)]
    )
    return [rounded(w) for w in fit.x[:-1] / units / (fit.x[0] / units[0])] if fit.success else None


def candidates(ground: Ground, rest: list[sp.Expr], ball: Certificate | None) -> Iterator[sp.Expr]:
    """Functions that do not increase on samples."""
    setting, place = ground.setting, np.array(rest, dtype=float)
    steps = ground.random.choice([-1, 1], (1000, ground.size)) * 10 ** ground.random.uniform(
        -4, 1, (1000, ground.size)
    )
    if setting.nonnegative:
        points = np.where(place > 0, place * np.exp(steps), ground.scale * np.abs(steps))
    else:
        points = place + ground.scale * steps
    shapes = [_shapes(ground, x, value) for x, value in zip(ground.states, rest, strict=True)]
    rates = {
        shape: ground.values([setting.rate_of(shape)], points)[:, 0] for some in shapes for shape in some
    }
    cancelling = _cancelling_weights(ground, rest)
    for terms in itertools.islice(itertools.product(*shapes), _MOST_COMBINATIONS):
        rows = np.column_stack([rates[term] for term in terms])
        rows = rows[np.isfinite(rows).all(axis=1)]
        if ground.late or not len(rows):
            return
        for weights in (cancelling, _fitted_weights(ground, rows)):
            parts = rows * np.array(weights or np.nan, dtype=float)
            if weights and (parts.sum(axis=1) <= 1e-7 * np.abs(parts).sum(axis=1)).all():
                lead = terms[0].as_independent(*ground.states, as_Add=False)[0]
                yield sp.Add(
                    *(sp.Mul(weight / lead, term) for weight, term in zip(weights, terms, strict=True))
                )
    if ball and not setting.nonnegative:
        frame = sp.Matrix([[number(cell) for cell in row] for row in ball["transform"]])
        yield sum(z**2 for z in frame * (sp.Matrix(ground.states) - sp.Matrix(rest)))


def lasalle_certificate(ground: Ground, function: sp.Expr, rest: list[sp.Expr]) -> Certificate:
    equilibrium = dict(zip(ground.setting.names, map(text, rest), strict=True))
    return {"method": "lasalle", "function": text(function), "equilibrium": equilibrium}
