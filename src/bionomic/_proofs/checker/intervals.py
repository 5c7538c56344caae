"""Interval arithmetic over many boxes at once.

An enclosure is an array whose first axis holds the lower and the upper end. NaN means that the expression may be
undefined or discontinuous in the box. Every operation rounds outward. Library functions such as exp are taken
to be right to 1e-13, some hundreds of times their documented error.
Source: Moore, Kearfott and Cloud, "Introduction to Interval Analysis".
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from bionomic._proofs.checker.certificate import Unproved

Enclosure = NDArray[np.float64]
_Jet = tuple[Enclosure, dict[int, Enclosure]]
"""A value, and its slope in each state that it depends on."""

_ROUNDING, _LIBRARY = 2.0**-51, 1e-13
UNDERFLOW = 1e-150
"""Added to every enclosure. It covers underflow, and its square is still a normal float, which keeps them fast."""
_CANCELLATION = 1e-30
"""The parser rounds a power such as 3^0.1234 to 50 digits. Where such terms cancel, what is left is only error."""
_ONE = np.ones((2, 1))
_MOST_REPEATS = 12
"""A higher power is not written out as a product."""


def _outward(low: Any, high: Any, error: float = _ROUNDING) -> Enclosure:
    return _widened(np.array([low, high]), error)


def _widened(ends: Enclosure, error: float = _ROUNDING) -> Enclosure:
    """In place."""
    pads = np.abs(ends)
    pads *= error
    # An end that is infinite or NaN makes both pads NaN, and so both ends.
    pads += (pads[0] + pads[1]) * 0 + UNDERFLOW
    ends[0] -= pads[0]
    ends[1] += pads[1]
    return ends


def constant(value: sp.Expr) -> Enclosure:
    try:
        nearest = np.array([int(value.p) / int(value.q) if value.is_Rational else float(value)])
    except OverflowError:
        return np.nan * _ONE
    doubt = _CANCELLATION if value.is_Float else 0
    with np.errstate(all="ignore"):
        return _outward(nearest - doubt, nearest + doubt)


def add(a: Enclosure, b: Enclosure) -> Enclosure:
    return _outward(a[0] + b[0], a[1] + b[1])


def multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    p, q, r, s = a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]
    ends = np.empty((2, *np.shape(p)))
    np.minimum(np.minimum(p, q), np.minimum(r, s), out=ends[0, ...])
    np.maximum(np.maximum(p, q), np.maximum(r, s), out=ends[1, ...])
    return _widened(ends)


def _weighted_sum(weights: Enclosure, parts: Sequence[Enclosure]) -> Enclosure:
    """The weights are indexed [end, part]."""
    ends = np.empty((2, len(parts), max(one.shape[1] for one in parts)))
    middles = weights[0] / 2 + weights[1] / 2
    for position, part in enumerate(parts):
        ends[:, position] = part if middles[position] > 0 else part[::-1]
    doubts = weights[1] - weights[0] + (len(parts) + 1) * _ROUNDING * np.abs(middles)
    total, pads = middles @ ends, doubts @ np.abs(ends).max(axis=0)
    return _outward(total[0] - pads, total[1] + pads)


def power(a: Enclosure, exponent: int) -> Enclosure:
    ends = 1 / a if exponent == -1 else a * a if exponent == 2 else np.abs(a) ** float(exponent)
    ends = np.copysign(ends, a) if exponent % 2 else ends
    low, high = np.minimum(*ends), np.maximum(*ends)
    if exponent < 0 or (exponent and exponent % 2 == 0):
        low = np.where((a[0] <= 0) & (a[1] >= 0), np.nan if exponent < 0 else 0, low)
    return _outward(low, high, _LIBRARY)


def _rising(curve: Any, a: Enclosure) -> Enclosure:
    return _widened(curve(a), _LIBRARY)


def _wave(curve: Any, a: Enclosure) -> Enclosure:
    reach = (a[1] - a[0]) * (1 + _LIBRARY) + _LIBRARY
    return _outward(np.maximum(curve(a[0]) - reach, -1), np.minimum(curve(a[0]) + reach, 1))


def function(name: str, a: Enclosure) -> _Jet:
    """A function of one argument, and its slope with respect to that."""
    match name:
        case "exp":
            value = slope = _rising(np.exp, a)
        case "log":
            value, slope = _rising(np.log, a), power(a, -1)
        case "tanh":
            value = _rising(np.tanh, a)
            slope = add(_ONE, -power(value, 2)[::-1])
        case "atan":
            value, slope = _rising(np.arctan, a), power(add(_ONE, power(a, 2)), -1)
        case "sin":
            value, slope = _wave(np.sin, a), _wave(np.cos, a)
        case "cos":
            value, slope = _wave(np.cos, a), -_wave(np.sin, a)[::-1]
        case "Abs":
            value = np.array([np.maximum(np.maximum(a[0], -a[1]), 0), np.abs(a).max(axis=0)])
            slope = np.array([np.where(a[0] > 0, 1.0, -1.0), np.where(a[1] < 0, -1.0, 1.0)])
        case "Heaviside" | "sign":
            below = np.where(a[1] < 0, -1.0 if name == "sign" else 0.0, np.nan)
            value = np.array([np.where(a[0] > 0, 1.0, below)] * 2)
            slope = 0 * value
        case _:
            raise Unproved(f"interval arithmetic does not cover {name}")
    return value, {0: slope}


class Boxes:
    """Evaluates expressions over boxes, given as an array indexed [end, state, box]."""

    def __init__(self, states: Sequence[sp.Symbol], boxes: Enclosure, slopes: bool = False) -> None:
        self._known: dict[object, _Jet] = {
            state: (boxes[:, i], {i: _ONE} if slopes else {}) for i, state in enumerate(states)
        }

    def __call__(self, node: sp.Expr) -> _Jet:
        if node not in self._known:
            with np.errstate(all="ignore"):
                self._known[node] = self._evaluate(node)
        return self._known[node]

    def continuous(self, *nodes: sp.Expr) -> bool:
        """Whether each is surely defined and continuous on all the boxes."""
        return all(np.isfinite(self(node)[0]).all() for node in nodes)

    def _product(self, factors: tuple[sp.Expr, ...]) -> _Jet:
        """Products that start alike share their start."""
        if len(factors) == 1:
            return self(factors[0])
        if factors not in self._known:
            self._known[factors] = _product(self._product(factors[:-1]), self(factors[-1]))
        return self._known[factors]

    def _polynomial(self, node: sp.Expr) -> _Jet:
        shift, weights, products = terms_of(node)
        if not products:
            return shift, {}
        parts = [self._product(one) for one in products]
        if len(parts) == 1 and node.is_Mul and not node.args[0].is_Number:
            return parts[0]
        slopes = {}
        for i in sorted({i for _, some in parts for i in some}):
            having = [k for k, (_, some) in enumerate(parts) if i in some]
            slopes[i] = _weighted_sum(weights[:, having], [parts[k][1][i] for k in having])
        return _weighted_sum(np.hstack([weights, _ONE]), [*(value for value, _ in parts), shift]), slopes

    def _evaluate(self, node: sp.Expr) -> _Jet:
        if node.is_Symbol:
            raise Unproved("the equations depend on time")
        if node.is_Atom:
            return constant(node if node.is_real else sp.nan), {}
        if node.is_Add or node.is_Mul:
            return self._polynomial(node)
        if isinstance(node, sp.Min | sp.Max):
            pick = np.minimum if isinstance(node, sp.Min) else np.maximum
            return reduce(lambda a, b: _extreme(pick, a, b), map(self, node.args))
        inner, slopes = self(node.args[0])
        if node.is_Pow and node.exp.is_Integer:
            value = power(inner, int(node.exp))
            slope = multiply(constant(node.exp), power(inner, int(node.exp) - 1)) if slopes else _ONE
        elif is_flat_power(node):
            value = _rising(lambda size: size ** float(node.exp), inner)
            slope = multiply(constant(node.exp), _rising(lambda size: size ** float(node.exp - 1), inner))
        else:
            if node.is_Pow:
                inner, slopes = _product(self(sp.log(node.base, evaluate=False)), self(node.exp))
            value, outer = function("exp" if node.is_Pow else type(node).__name__, inner)
            slope = outer[0]
        return value, {i: multiply(slope, one) for i, one in slopes.items()}


def is_flat_power(node: sp.Expr) -> bool:
    """Whether it is abs(u)^p with p > 1, which has a value and a slope where u is zero."""
    return bool(node.is_Pow and isinstance(node.base, sp.Abs) and node.exp.is_Rational and node.exp > 1)


@lru_cache(maxsize=4096)
def terms_of(node: sp.Expr) -> tuple[Enclosure, Enclosure, list[tuple[sp.Expr, ...]]]:
    """A sum or a product, as a constant plus weights [end, term] times products of factors."""
    shift, weights, products = np.zeros((2, 1)), [np.zeros((2, 0))], []
    for term in sp.Add.make_args(node):
        first, *rest = factors = sp.Mul.make_args(term)
        weight = constant(first if first.is_real else sp.nan) if first.is_Number else _ONE
        if first.is_Number and not rest:
            shift = add(shift, weight)
        else:
            weights.append(weight)
            products.append(tuple(rest) if first.is_Number else factors)
    return shift, np.hstack(weights), products


@lru_cache(maxsize=4096)
def factors_of(node: sp.Expr) -> tuple[sp.Expr, ...]:
    """A small whole power as a product of its base, or of the reciprocal of that."""
    if node.is_Pow and node.exp.is_Integer and 1 < abs(node.exp) <= _MOST_REPEATS:
        return (node.base if node.exp > 0 else sp.Pow(node.base, -1, evaluate=False),) * abs(int(node.exp))
    return (node,)


def _product(a: _Jet, b: _Jet) -> _Jet:
    slopes = {i: b[0] if one is _ONE else multiply(one, b[0]) for i, one in a[1].items()}
    for i, one in b[1].items():
        term = a[0] if one is _ONE else multiply(one, a[0])
        slopes[i] = add(slopes[i], term) if i in slopes else term
    return multiply(a[0], b[0]), slopes


def _extreme(pick: Any, a: _Jet, b: _Jet) -> _Jet:
    below, above = a[0][1] < b[0][0], a[0][0] > b[0][1]
    first, second = (below, above) if pick is np.minimum else (above, below)
    slopes = {}
    for i in a[1].keys() | b[1].keys():
        p, q = a[1].get(i, 0 * _ONE), b[1].get(i, 0 * _ONE)
        either = np.array([np.minimum(p[0], q[0]), np.maximum(p[1], q[1])])
        slopes[i] = np.where(first, p, np.where(second, q, either))
    return pick(a[0], b[0]), slopes


def box_of(ends: Sequence[tuple[sp.Expr, sp.Expr]]) -> Enclosure:
    return np.array([[constant(pair[end])[end] for pair in ends] for end in (0, 1)])
