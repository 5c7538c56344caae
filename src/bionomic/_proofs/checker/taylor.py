"""Second-order Taylor models over many boxes at once.

They keep the cancellation that makes a Lyapunov derivative small beside a slow spiral, which plain intervals lose.
Source: Makino and Berz, "Taylor models and other validated functional inclusion methods".
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from bionomic._proofs.checker.intervals import (
    Boxes,
    Enclosure,
    constant,
    function,
    is_flat_power,
    multiply,
    power,
)

# Rounding is charged to the remainder at this share of the operands' sizes, which grows with the number of terms.
_ROUNDING, _UNDERFLOW = 1e-14, 1e-150


class _TaylorModel(NamedTuple):
    """The function is within `error` of value + slope.u + u.curve.u, for each u in [-1, 1]^n."""

    value: Any
    slope: Any
    curve: Any
    error: Any
    linear: Any
    quadratic: Any
    """The sums of the absolute values in `slope` and in `curve`."""

    @property
    def size(self) -> Any:
        return np.abs(self.value) + self.linear + self.quadratic + self.error


def _model(value: Any, slope: Any, curve: Any, error: Any, size: Any) -> _TaylorModel:
    error = error + _ROUNDING * (1 + len(slope) ** 2 / 16) * (size + error) + _UNDERFLOW
    return _TaylorModel(value, slope, curve, error, np.abs(slope).sum(axis=0), np.abs(curve).sum(axis=(0, 1)))


def _add(a: _TaylorModel, b: _TaylorModel) -> _TaylorModel:
    return _model(a.value + b.value, a.slope + b.slope, a.curve + b.curve, a.error + b.error, a.size + b.size)


def _multiply(a: _TaylorModel, b: _TaylorModel) -> _TaylorModel:
    slope = a.value * b.slope + b.value * a.slope
    curve = a.value * b.curve + b.value * a.curve + a.slope[:, None] * b.slope
    higher = a.linear * b.quadratic + a.quadratic * (b.linear + b.quadratic)
    error = higher + a.error * b.size + b.error * a.size
    return _model(a.value * b.value, slope, curve, error, a.size * b.size)


class TaylorModels:
    """Evaluates expressions over boxes, given as an array indexed [end, state, box]."""

    def __init__(self, states: Sequence[sp.Symbol], boxes: Enclosure) -> None:
        size, middle = len(states), boxes.mean(axis=0)
        half = np.maximum(boxes[1] - middle, middle - boxes[0])
        self._flat, self._straight = np.zeros((size, 1)), np.zeros((size, size, 1))
        self._intervals = Boxes(states, boxes)
        axes, sizes = np.eye(size)[:, :, None], np.abs(middle) + half
        self._known = {
            x: _model(middle[i], axes[i] * half[i], self._straight, 0, sizes[i]) for i, x in enumerate(states)
        }

    def _within(self, ends: Enclosure) -> _TaylorModel:
        size = np.abs(ends).max(axis=0)
        return _model(ends.mean(axis=0), self._flat, self._straight, (ends[1] - ends[0]) / 2, size)

    def _of(self, node: sp.Expr) -> _TaylorModel:
        if node not in self._known:
            smooth = isinstance(node, sp.exp | sp.log) or (node.is_Pow and node.exp.is_Rational)
            if node.free_symbols and (node.is_Add or node.is_Mul):
                model = reduce(_add if node.is_Add else _multiply, map(self._of, node.args))
            elif node.is_Pow and node.exp == 2:
                model = _multiply(self._of(node.base), self._of(node.base))
            elif is_flat_power(node) and not node.exp.is_Integer:  # NaN unless what is under abs is positive
                model = self._compose(node, self._of(node.base.args[0]))
            elif node.free_symbols and smooth:
                model = self._compose(node, self._of(node.args[0]))
            else:
                model = self._within(self._intervals(node)[0])
            self._known[node] = model
        return self._known[node]

    def _compose(self, node: sp.Expr, inner: _TaylorModel) -> _TaylorModel:
        """Taylor's formula about the central value, with Lagrange's remainder."""
        reach = inner.linear + inner.quadratic + inner.error + 4 * _ROUNDING * inner.size
        centre = np.array([inner.value] * 2)
        span = np.array([inner.value - reach, inner.value + reach])
        offset = inner._replace(value=0 * inner.value)
        square = _multiply(offset, offset)
        terms = [self._within(_coefficient(node, order, centre)) for order in range(3)]
        total = _add(terms[0], _add(_multiply(terms[1], offset), _multiply(terms[2], square)))
        remainder = np.abs(_coefficient(node, 3, span)).max(axis=0) * reach * reach * reach
        return total._replace(error=total.error + 1.000001 * remainder)

    def ceiling(self, expression: sp.Expr) -> Any:
        """An upper bound in each box, or NaN.

        With the curvature written as -L*L' + R, any y gives -|L'u|^2 <= |y|^2 - 2*y.L'u. Floating point only
        chooses L and y; the bound holds whatever they are.
        """
        with np.errstate(all="ignore"):
            model = self._of(expression)
            size, count = len(model.slope), len(model.value)
            slope = np.broadcast_to(model.slope, (size, count)).T
            curve = np.broadcast_to(model.curve + model.curve.transpose(1, 0, 2), (size, size, count)).T / 2
            values, vectors = np.linalg.eigh(np.where(np.isfinite(curve), curve, 0))
            root = vectors * np.sqrt(np.maximum(-values, 0))[:, None]
            bowl, peak = root @ root.transpose(0, 2, 1), np.zeros((count, size))
            for i in [*range(size)] * 6:
                ascent = slope[:, i] / 2 - (bowl[:, i] * peak).sum(axis=1)
                peak[:, i] = np.clip(peak[:, i] + ascent / (bowl[:, i, i] + _UNDERFLOW), -1, 1)
            y = (root * peak[:, :, None]).sum(axis=1)
            tilted = np.abs(slope - 2 * (root * y[:, None]).sum(axis=2)).sum(axis=1)
            top = model.value + tilted + (y * y).sum(axis=1) + np.abs(curve + bowl).sum(axis=(1, 2))
            return top + model.error + 10 * size**2 * _ROUNDING * model.size


def _coefficient(node: sp.Expr, order: int, at: Enclosure) -> Enclosure:
    """The outer function's derivative of this order, over the order's factorial."""
    if isinstance(node, sp.exp):
        return multiply(constant(1 / sp.factorial(order)), function("exp", at)[0])
    if isinstance(node, sp.log):
        if order == 0:
            return function("log", at)[0]
        return multiply(constant(sp.Rational((-1) ** (order + 1), order)), power(at, -order))
    factor, exponent = constant(sp.binomial(node.exp, order)), node.exp - order
    if exponent.is_Integer:
        return multiply(factor, power(at, int(exponent)))
    return multiply(factor, function("exp", multiply(constant(exponent), function("log", at)[0]))[0])
