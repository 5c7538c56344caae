"""Taylor models over many boxes at once: a polynomial in the offsets from each centre, and a bound on what is left.

They keep the cancellation that makes a Lyapunov derivative small beside a slow spiral, which plain intervals lose.
Source: Makino and Berz, "Taylor models and other validated functional inclusion methods".
"""

import math
from collections.abc import Collection, Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bionomic._proofs.checker.intervals import (
    UNDERFLOW,
    Boxes,
    Enclosure,
    constant,
    factors_of,
    function,
    is_flat_power,
    multiply,
    terms_of,
)

_ROUNDING = 2e-14
"""Of the operands' sizes, charged to the remainder. It covers 180 roundings, and longer sums are charged more."""
_ROUNDED_UP = 1.000001
_MOST_FOR_CUBICS = 4
"""With more states the polynomials are quadratic, since the terms grow too many."""
_FARTHEST = 0.999
"""The share of its central value by which the argument of a logarithm or a power may vary."""
_SWEEPS = 4
_TELLING = 4
"""A polynomial says which side to cut if the remainder is less than this many times its range."""


class _Terms:
    """The products of offsets up to the order, lowest degree first, each as a sorted tuple of states."""

    def __init__(self, size: int) -> None:
        self.order = order = 3 if size <= _MOST_FOR_CUBICS else 2
        every = [one for k in range(order + 1) for one in combinations_with_replacement(range(size), k)]
        self.count, degrees = len(every), np.array([len(one) for one in every])
        self.ends = np.searchsorted(degrees, np.arange(order + 2)).tolist()
        """Those of degree k are from ends[k] to ends[k + 1]."""
        products = [every.index(tuple(sorted(a + b))) for a in every for b in every if len(a + b) <= order]
        self.collecting = np.eye(self.count)[:, products]
        self.tails = (degrees >= np.arange(order + 1)[:, None]).astype(float)
        self.pairs = np.array(
            [[every.index((min(i, j), max(i, j))) for j in range(size)] for i in range(size)]
        )
        self.exponents = np.array([[one.count(i) for one in every] for i in range(size)], dtype=float)
        self.rounding = _ROUNDING * (1 + self.count / 45)


_terms = cache(_Terms)


class _Model(NamedTuple):
    """The function is within `error` of the polynomial, for each offset in [-1, 1]^n."""

    coefficients: Any
    error: Any
    tails: Any
    """For each degree, the sum of the absolute coefficients of that degree and above."""
    size: Any


class TaylorModels:
    """Evaluates expressions over boxes, given as an array indexed [end, state, box].

    The offsets of the `logarithmic` states are those of their logarithms, which then have no remainder.
    """

    def __init__(
        self, states: Sequence[sp.Symbol], boxes: Enclosure, logarithmic: Collection[sp.Expr] = ()
    ) -> None:
        self._terms, self._size, self._count = _terms(len(states)), len(states), boxes.shape[2]
        self._intervals = Boxes(states, boxes)
        self._products = np.empty((self._terms.collecting.shape[1], self._count))
        self._known: dict[object, _Model] = {}
        self._logarithms: dict[sp.Expr, _Model] = {}
        for i, x in enumerate(states):
            if x in logarithmic and (boxes[0, i] > 0).all():
                self._logarithms[x] = self._line(i, function("log", boxes[:, i])[0])
            else:
                self._known[x] = self._line(i, boxes[:, i])

    def _line(self, axis: int, ends: Enclosure) -> _Model:
        middle, line = ends[0] / 2 + ends[1] / 2, np.zeros((self._terms.count, self._count))
        line[0], line[1 + axis] = middle, np.maximum(ends[1] - middle, middle - ends[0])
        return self._model(line, 0, np.abs(middle) + line[1 + axis])

    def _model(self, coefficients: Any, error: Any, operands: Any) -> _Model:
        """`operands` bounds the error, and the sum of the absolute values that went into the coefficients."""
        error = error + (self._terms.rounding * operands + UNDERFLOW)
        tails = self._terms.tails @ np.abs(coefficients)
        return _Model(coefficients, error, tails, tails[0] + error)

    def _within(self, ends: Enclosure) -> _Model:
        level = np.zeros((self._terms.count, self._count))
        level[0] = ends[0] / 2 + ends[1] / 2
        return self._model(level, (ends[1] - ends[0]) / 2, np.abs(ends).max(axis=0))

    def _multiply(self, a: _Model, b: _Model) -> _Model:
        order, ends, done = self._terms.order, self._terms.ends, 0
        for k in range(order + 1):
            left, right = a.coefficients[ends[k] : ends[k + 1], None], b.coefficients[: ends[order - k + 1]]
            block = self._products[done : (done := done + len(left) * len(right))]
            np.multiply(left, right, out=block.reshape(len(left), len(right), -1))
        # The products of too high a degree: each degree of a, with the tail of b that takes it past the order.
        degrees = a.tails[1:].copy()
        degrees[:-1] -= a.tails[2:]
        error = np.einsum("kb,kb->b", degrees, b.tails[:0:-1]) + a.error * b.size + b.error * a.tails[0]
        return self._model(self._terms.collecting @ self._products, error, a.size * b.size)

    def _scaled(self, a: _Model, factor: Enclosure) -> _Model:
        most = np.abs(factor).max(axis=0)
        error = most * a.error + (factor[1] - factor[0]) * a.size
        return self._model(a.coefficients * factor[0], error, most * a.size)

    def _combine(self, shift: Enclosure, weights: Enclosure, parts: Sequence[_Model]) -> _Model:
        """A constant plus a weighted sum. The weights are indexed [end, part]."""
        middles, sizes = weights[0] / 2 + weights[1] / 2, np.array([one.size for one in parts])
        total = middles[0] * parts[0].coefficients
        for middle, part in zip(middles[1:], parts[1:], strict=True):
            total += middle * part.coefficients
        total[0] += shift[0] / 2 + shift[1] / 2
        error = np.abs(middles) @ np.array([one.error for one in parts]) + (weights[1] - weights[0]) @ sizes
        operands = (np.abs(weights).max(axis=0) @ sizes + np.abs(shift).max(axis=0)) * (1 + len(parts) / 45)
        return self._model(total, error + (shift[1] - shift[0]), operands)

    def _product(self, factors: tuple[sp.Expr, ...]) -> _Model:
        """Products that start alike share their start."""
        if len(factors) == 1:
            return self._of(factors[0])
        if factors not in self._known:
            self._known[factors] = self._multiply(self._product(factors[:-1]), self._of(factors[-1]))
        return self._known[factors]

    def _of(self, node: sp.Expr) -> _Model:
        if node not in self._known:
            self._known[node] = self._evaluate(node)
        return self._known[node]

    def _evaluate(self, node: sp.Expr) -> _Model:
        base, exponent = node.args if node.is_Pow else (node, sp.S.One)
        if base in self._logarithms and exponent.is_Rational:
            return self._exp(self._combine(constant(sp.S.Zero), constant(exponent), [self._logarithms[base]]))
        if (x := under_logarithm(node)) in self._logarithms:
            shift = function("log", constant(node.args[0].as_coeff_Mul()[0]))[0]
            return self._combine(shift, constant(sp.S.One), [self._logarithms[x]])
        if node.is_Add or node.is_Mul:
            shift, weights, products = terms_of(node)
            if products:
                parts = [self._product(sum(map(factors_of, one), ())) for one in products]
                return self._combine(shift, weights, parts)
        elif len(factors := factors_of(node)) > 1:
            return self._product(factors)
        elif is_flat_power(node) and not node.exp.is_Integer:  # NaN unless what is under abs is positive
            return self._power(self._of(node.base.args[0]), node.exp)
        elif node.is_Pow and node.exp.is_Rational and not node.is_number:
            return self._power(self._of(node.base), node.exp)
        elif isinstance(node, sp.log | sp.exp) and not node.is_number:
            return (self._log if isinstance(node, sp.log) else self._exp)(self._of(node.args[0]))
        return self._within(self._intervals(node)[0])

    def _offset(self, a: _Model, unit: Any) -> _Model:
        """What it has beyond its central value, in this unit."""
        rest, error = a.coefficients / unit, a.error / np.abs(unit)
        rest[0] = 0
        return self._model(rest, error, a.tails[1] / np.abs(unit) + error)

    def _series(self, shift: Enclosure, weights: Enclosure, offset: _Model, rest: Any) -> _Model:
        """The rest of the series is at most `rest` times the first power of the offset that is left out."""
        powers, left_out = [offset], _ROUNDED_UP * rest * offset.size * offset.size
        for _ in range(self._terms.order - 1):
            powers.append(self._multiply(powers[-1], offset))
            left_out = left_out * offset.size
        total = self._combine(shift, weights, powers)
        return total._replace(error=total.error + left_out, size=total.size + left_out)

    def _log(self, a: _Model) -> _Model:
        """log(c) + log(1 + r), whose tail is below a geometric series."""
        centre, order = a.coefficients[0], self._terms.order
        offset = self._offset(a, centre)
        shift = function("log", np.array([centre, centre]))[0]
        return self._series(shift, _weights("log", order), offset, 1 / ((order + 1) * _room(offset)))

    def _exp(self, a: _Model) -> _Model:
        """exp(c)*exp(r), with Lagrange's remainder."""
        centre, order, offset = a.coefficients[0], self._terms.order, self._offset(a, 1.0)
        rest = np.exp(offset.size) / math.factorial(order + 1)
        series = self._series(constant(sp.S.One), _weights("exp", order), offset, rest)
        return self._scaled(series, function("exp", np.array([centre, centre]))[0])

    def _power(self, a: _Model, exponent: sp.Rational) -> _Model:
        """c^p*(1 + r)^p. The tail is a geometric series if p = -1, and otherwise has Lagrange's form."""
        centre, order = a.coefficients[0], self._terms.order
        offset, one, weights = self._offset(a, centre), constant(sp.S.One), _weights(exponent, order + 1)
        if exponent == -1:
            series = self._series(one, weights[:, :-1], offset, 1 / _room(offset))
            return self._model(
                series.coefficients / centre, series.error / np.abs(centre), series.size / np.abs(centre)
            )
        left = float(exponent - order - 1)
        rest = np.abs(weights[:, -1]).max() * np.maximum(_room(offset) ** left, (1 + offset.size) ** left)
        logarithm = function("log", np.array([centre, centre]))[0]
        scale = function("exp", multiply(constant(exponent), logarithm))[0]
        return self._scaled(self._series(one, weights[:, :-1], offset, rest), scale)

    def ceiling(self, expression: sp.Expr, needed: Any = None) -> Any:
        """An upper bound in each box, or NaN. With `needed`, it is close only where that could make it negative."""
        with np.errstate(all="ignore"):
            model = self._of(expression)
            level = (
                model.coefficients[0] + model.error + 10 * self._size**2 * self._terms.rounding * model.size
            )
            top = level + model.tails[1]
            chosen = np.isfinite(top) if needed is None else needed & (level < 0) & (top >= 0)
            if chosen.any():
                higher = model.tails[3, chosen] if len(model.tails) > 3 else 0
                close = level[chosen] + higher + self._quadratic_ceiling(model.coefficients[:, chosen])
                top[chosen] = np.fmin(top[chosen], close)
            return np.where(np.isfinite(top), top, np.nan)

    def outline(self, expression: sp.Expr) -> tuple[Any, Any]:
        """Roughly, the value at each centre and how much each side moves it: NaN where the remainder hides that."""
        model = self._of(expression)
        spread = self._terms.exponents @ np.abs(model.coefficients)
        return model.coefficients[0], np.where(model.error < _TELLING * model.tails[1], spread, np.nan)

    def _quadratic_ceiling(self, coefficients: Any) -> Any:
        """Of the terms of degree 1 and 2.

        With the curvature written as -L*L' + R, any y gives -|L'u|^2 <= |y|^2 - 2*y.L'u. Floating point only
        chooses L and y; the bound holds whatever they are.
        """
        size = self._size
        slope, curve = (
            coefficients[1 : size + 1],
            coefficients[self._terms.pairs] * (1 + np.eye(size)[:, :, None]) / 2,
        )
        values, vectors = np.linalg.eigh(curve.T)
        root = np.ascontiguousarray((vectors * np.sqrt(np.maximum(-values, 0))[:, None]).transpose(1, 2, 0))
        bowl, peak = np.einsum("ikb,jkb->ijb", root, root), np.zeros_like(slope)
        for i in [*range(size)] * _SWEEPS:
            ascent = slope[i] / 2 - (bowl[i] * peak).sum(axis=0)
            peak[i] = np.minimum(np.maximum(peak[i] + ascent / (bowl[i, i] + UNDERFLOW), -1), 1)
        y = (root * peak[:, None]).sum(axis=0)
        tilted = np.abs(slope - 2 * (root * y).sum(axis=1)).sum(axis=0)
        return tilted + (y * y).sum(axis=0) + np.abs(curve + bowl).sum(axis=(0, 1))


def under_logarithm(node: sp.Expr) -> sp.Expr:
    """The x of log(c*x), where c is a number. Any other formula gives NaN."""
    return node.args[0].as_coeff_Mul()[1] if isinstance(node, sp.log) else sp.nan


def _room(offset: _Model) -> Any:
    """The least that 1 + r can be, or NaN where that is nearly zero."""
    return np.where(offset.size < _FARTHEST, 1 - offset.size, np.nan)


@cache
def _weights(outer: str | sp.Rational, order: int) -> Enclosure:
    """Of r, r^2 and so on in the series of log(1 + r), of exp(r), or of this power of 1 + r."""

    def exact(k: int) -> sp.Expr:
        if isinstance(outer, str):
            return sp.Rational((-1) ** (k + 1), k) if outer == "log" else 1 / sp.factorial(k)
        return sp.binomial(outer, k)

    return np.hstack([constant(exact(k)) for k in range(1, order + 1)])
