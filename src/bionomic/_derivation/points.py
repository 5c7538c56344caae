"""The numbers that a branch's formulas give at some parameter values."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from bionomic._derivation.branches import Branch
from bionomic._derivation.elimination import Root
from bionomic._derivation.evaluation import MP, STEP, Number, Values, evaluate, nudged, sign_at
from bionomic._exact.numbers import Undefined

_SAMPLES = 400
_NEWTON_STEPS = 30


def points(branch: Branch, values: Values, guesses: Sequence[Values] = ()) -> list[Values]:
    """The parameters together with the states, for each real solution. Transcendental ones need guesses."""
    found: list[Values] = [values]
    for root in branch.roots:
        found = [more for point in found for more in _solutions(root, point, guesses)]
    complete: list[Values] = []
    for point in found:
        try:
            complete.append({**point, **{s: evaluate(value, point) for s, value in branch.explicit.items()}})
        except Undefined:
            continue
    return complete


def feasible_points(branch: Branch, values: Values, guesses: Sequence[Values] = ()) -> list[Values]:
    if any(sign_at(c, values) != 1 for c in branch.conditions if not c.has(*branch.present)):
        return []
    positive = [*branch.conditions, *(branch.present if branch.field.nonnegative else ())]
    return [p for p in points(branch, values, guesses) if all(sign_at(c, p) == 1 for c in positive)]


def other_values(values: Values) -> Iterator[Values]:
    """Seeded values of the same signs, ever farther from the present ones, with few digits."""
    draw = random.Random(0)
    for trial in range(_SAMPLES if values else 0):
        spread = 0.2 + 3 * trial / _SAMPLES
        yield {
            symbol: MP.mpf(f"{float(value or 0.1) * 10 ** draw.uniform(-spread, spread):.3g}")
            for symbol, value in values.items()
        }


def _solutions(root: Root, values: Values, guesses: Sequence[Values]) -> list[Values]:
    try:
        if root.radical is not None:
            return [{**values, root.states[0]: evaluate(root.radical, values)}]
        if terms := root.coefficients:
            numbers = [evaluate(term, values) for term in reversed(terms)]
            return [{**values, root.states[0]: x} for x in _real_roots(numbers)]
    except Undefined:
        return []
    found: list[Values] = []
    for guess in guesses:
        point = _newton(root, {**values, **{state: guess[state] for state in root.states}})
        if point and not any(all(_same(point[s], other[s]) for s in root.states) for other in found):
            found.append(point)
    return found


def _same(one: Number, other: Number) -> bool:
    return bool(abs(one - other) <= STEP * abs(one))


def _real_roots(terms: list[Number]) -> list[Number]:
    """The simple real roots: estimated in floating point, then refined by Newton's method."""
    largest = max(map(abs, terms)) or 1
    found: list[Number] = []
    for estimate in np.roots([float(term / largest) for term in terms]):
        x = MP.mpf(float(estimate.real + estimate.imag))
        for _ in range(_NEWTON_STEPS if abs(estimate.imag) <= 1e-4 * abs(estimate) else 0):
            value, slope = MP.polyval(terms, x, derivative=True)
            if not slope:
                break
            x -= value / slope
            if abs(value / slope) <= STEP * 1e-15 * abs(x):
                if not any(_same(x, other) for other in found):
                    found.append(x)
                break
    return sorted(found)


def _newton(root: Root, point: Values) -> Values | None:
    try:
        for _ in range(_NEWTON_STEPS):
            residual = MP.matrix([evaluate(equation, point) for equation in root.equations])
            slopes = MP.matrix(len(root.states))
            for column, state in enumerate(root.states):
                moved, step = nudged(point, state)
                there = MP.matrix([evaluate(equation, moved) for equation in root.equations])
                slopes[:, column] = (there - residual) / step
            change = dict(zip(root.states, MP.lu_solve(slopes, residual), strict=True))
            point = {**point, **{state: point[state] - change[state] for state in root.states}}
            if all(abs(change[state]) <= STEP * 1e-15 * abs(point[state]) for state in root.states):
                return point
    except (Undefined, ZeroDivisionError, TypeError):  # mpmath's errors for a singular matrix
        return None
    return None
