"""The numbers that a branch's formulas give at some parameter values."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq_poly

from bionomic._derivation.branches import Branch
from bionomic._derivation.elimination import Root
from bionomic._derivation.evaluation import MP, STEP, Number, Values, evaluate, nudged, sign_at
from bionomic._exact.numbers import Undefined, to_rational
from bionomic._numerics.newton import newton

_SAMPLES = 400
_NEWTON_STEPS = 30
_ROOT_TOLERANCE = STEP * 1e-15  # so that a difference quotient of roots keeps 15 digits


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
    positive = [*branch.conditions, *branch.field.positive(branch.present)]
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
            found = sorted([x] for x in _real_roots([evaluate(term, values) for term in terms]))
        else:
            starts = ([guess[state] for state in root.states] for guess in guesses)
            found = [x for start in starts if (x := _newton(root, values, start))]
    except Undefined:
        return []
    distinct = (x for k, x in enumerate(found) if not any(all(map(_same, x, y)) for y in found[:k]))
    return [{**values, **dict(zip(root.states, x, strict=True))} for x in distinct]


def _same(one: Number, other: Number) -> bool:
    return bool(abs(one - other) <= STEP * abs(one))


def _real_roots(terms: list[Number]) -> list[Number]:
    """By Arb. Rounding can turn a double root into a complex pair, so a pair as close as that counts as real."""
    largest = max(map(abs, terms)) or 1
    with ctx.workprec(MP.prec):
        # A share too small for a float could be a fraction with more digits than memory holds.
        exact = [to_rational(arb(term / largest).mid()) if float(term / largest) else 0 for term in terms]
        roots = [root for root, _ in fmpq_poly(exact).complex_roots()]
        return [MP.mpf(root.real.mid()) for root in roots if abs(root.imag) <= arb(STEP) * abs(root)]


def _newton(root: Root, values: Values, start: list[Number]) -> list[Number] | None:
    def step_at(x: Any) -> Any:
        point = {**values, **dict(zip(root.states, x, strict=True))}
        try:
            here = [evaluate(equation, point) for equation in root.equations]
            moves = [nudged(point, state) for state in root.states]
            slopes = [
                [arb((evaluate(equation, moved) - value) / step) for moved, step in moves]
                for equation, value in zip(root.equations, here, strict=True)
            ]
            # Unlike mpmath's solver, Arb's has one error for every singular matrix.
            with ctx.workprec(MP.prec):
                change = arb_mat(slopes).solve(arb_mat([[arb(value)] for value in here]), algorithm="approx")
        except (Undefined, ZeroDivisionError):
            return None
        return np.array([-MP.mpf(entry) for entry in change.entries()])

    def relative(point: Any, step: Any) -> Number:
        return max(abs(change / (x or 1)) for x, change in zip(point, step, strict=True))

    found = newton(
        step_at, np.array(start), tolerance=_ROOT_TOLERANCE, most_steps=_NEWTON_STEPS, measure=relative
    ).root
    return None if found is None else list(found)
