"""Interval arithmetic over many boxes at once.

An enclosure is an array whose first axis holds the lower and the upper end. NaN means that the expression may be
undefined or discontinuous in the box. Every operation rounds outward. Library functions such as exp are taken
to be right to 1e-13, some hundreds of times their documented error.
Source: Moore, Kearfott and Cloud, "Introduction to Interval Analysis".
"""

from collections.abc import Sequence
from functools import reduce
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


def _outward(low: Any, high: Any, error: float = _ROUNDING) -> Enclosure:
    # An end that is infinite or NaN makes the pad NaN, and so both ends.
    pad = np.maximum(np.abs(low), np.abs(high)) * 0 + UNDERFLOW
    return np.array([low - (np.abs(low) * error + pad), high + (np.abs(high) * error + pad)])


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
    low = np.minimum(np.minimum(p, q), np.minimum(r, s))
    return _outward(low, np.maximum(np.maximum(p, q), np.maximum(r, s)))


def power(a: Enclosure, exponent: int) -> Enclosure:
    ends, straddles = a ** float(exponent), (a[0] <= 0) & (a[1] >= 0)
    low, high = ends.min(axis=0), ends.max(axis=0)
    if exponent < 0 or (exponent and exponent % 2 == 0):
        low = np.where(straddles, np.nan if exponent < 0 else 0, low)
    return _outward(low, high, _LIBRARY)


def _rising(curve: Any, a: Enclosure) -> Enclosure:
    return _outward(curve(a[0]), curve(a[1]), _LIBRARY)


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
        self._known: dict[sp.Expr, _Jet] = {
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

    def _evaluate(self, node: sp.Expr) -> _Jet:
        if node.is_Symbol:
            raise Unproved("the equations depend on time")
        if node.is_Atom:
            return constant(node if node.is_real else sp.nan), {}
        if node.is_Add or node.is_Mul:
            return reduce(_sum if node.is_Add else _product, map(self, node.args))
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


def _sum(a: _Jet, b: _Jet) -> _Jet:
    return add(a[0], b[0]), a[1] | {i: add(a[1][i], one) if i in a[1] else one for i, one in b[1].items()}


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
