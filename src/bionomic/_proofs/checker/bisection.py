"""Proving inequalities over a box by cutting it up until an enclosure settles each piece."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from bionomic._core.budget import Budget
from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.intervals import UNDERFLOW, Boxes, Enclosure, add, multiply
from bionomic._proofs.checker.taylor import TaylorModels, under_logarithm

_BATCH = 2048
_CACHED = 512
"""The Taylor models of so many boxes stay in the processor's cache."""
_FEW = 200
"""So few boxes are cut again at once, since a pass over more costs hardly more."""
_NODE_COST, _CELL_COST = 2e-4, 1.4e-8
"""For each operation in a batch, and for each entry of its Taylor models."""
_NARROWEST_SHARE, _NARROWEST = 1e-12, 1e-60
"""Of a side, beside its ends and in itself. Rounding would swamp what further cuts gain."""
_NEARLY = 1.5
"""The last alternative steers the splitting unless another misses by less than this factor."""


class _Claim(NamedTuple):
    states: Sequence[sp.Symbol]
    alternatives: Sequence[sp.Expr]
    continuous: Sequence[sp.Expr]
    logarithmic: set[sp.Expr]


def cover(
    states: Sequence[sp.Symbol],
    box: Enclosure,
    alternatives: Sequence[sp.Expr],
    continuous: Sequence[sp.Expr],
    budget: Budget,
) -> None:
    """Prove that all over the box, one of the alternatives is negative and each of `continuous` is continuous."""
    require(np.isfinite(box).all() and (box[0] <= box[1]).all(), "a box is empty or out of range")
    waiting, nodes = box, _nodes([*alternatives, *continuous])
    claim = _Claim(states, alternatives, continuous, set(map(under_logarithm, nodes)))

    def cost(count: int) -> float:
        return len(nodes) * (_NODE_COST + _CELL_COST * count * len(states) ** 2)

    while waiting.shape[2]:
        require(not budget.exhausted, "interval arithmetic did not finish in time")
        waiting, boxes = waiting[:, :, :-_BATCH], waiting[:, :, -_BATCH:]
        budget.charge(cost(boxes.shape[2]))
        with np.errstate(all="ignore"):
            boxes, blame = _left_by_models(claim, boxes)
            if (unsure := np.isnan(blame).any(axis=0)).any():
                budget.charge(cost(unsure.sum()) / 2)
                others, theirs = _left_by_slopes(claim, boxes[:, :, unsure])
                boxes = np.concatenate([boxes[:, :, ~unsure], others], axis=2)
                blame = np.hstack([blame[:, ~unsure], theirs])
        boxes, blame, wide = _halved(boxes, blame)
        require(wide, "interval arithmetic cannot settle the sign near one point")
        while 0 < boxes.shape[2] <= _FEW:
            boxes, blame, _ = _halved(boxes, blame)
        waiting = np.concatenate([waiting, boxes], axis=2)


def _nodes(expressions: Sequence[sp.Expr]) -> set[sp.Expr]:
    found, waiting = set(), list(expressions)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += node.args
    return found


def _halved(boxes: Enclosure, blame: NDArray[np.float64]) -> tuple[Enclosure, NDArray[np.float64], bool]:
    """Each box cut across its worst side; the blame that is left; and whether all those sides were worth cutting."""
    axis, each = blame.argmax(axis=0), np.arange(boxes.shape[2])
    low, high = boxes[0, axis, each], boxes[1, axis, each]
    wide = high - low > _NARROWEST_SHARE * np.maximum(np.abs(low), np.abs(high)) + _NARROWEST
    left, right, blame = boxes.copy(), boxes.copy(), blame.copy()
    geometric = np.sqrt(np.abs(low)) * np.sqrt(np.abs(high))
    cut = np.where((low > 0) & (high / 4 > low), geometric, low / 2 + high / 2)
    left[1, axis, each] = right[0, axis, each] = np.clip(cut, low, high)
    blame[axis, each] /= 2
    return np.concatenate([left, right], axis=2), np.tile(blame, 2), bool(wide.all())


def _left_by_models(claim: _Claim, boxes: Enclosure) -> tuple[Enclosure, NDArray[np.float64]]:
    """The boxes that neither plain intervals nor Taylor models settle, and how much each side is to blame.

    The blame is NaN where the models cannot tell, or suggest that the claim is false.
    """
    over, settled = Boxes(claim.states, boxes), np.zeros(boxes.shape[2], dtype=bool)
    whole, hopeful = ~settled, []
    for expression in claim.continuous:
        whole &= np.isfinite(over(expression)[0]).all(axis=0)
    for expression in claim.alternatives:
        value = over(expression)[0]
        defined = whole & np.isfinite(value).all(axis=0)
        settled |= defined & (value[1] < 0)
        hopeful.append(defined & (value[0] < 0))
    blame, left = np.full(boxes.shape[1:], np.nan), np.flatnonzero(np.any(hopeful, axis=0) & ~settled)
    for some in np.array_split(left, -(-len(left) // _CACHED)) if len(left) else ():
        models = TaylorModels(claim.states, boxes[:, :, some], claim.logarithmic)
        nearest = np.full(len(some), np.inf)
        for expression, chosen in zip(claim.alternatives, hopeful, strict=True):
            if (needed := chosen[some] & ~settled[some]).any():
                top, (central, spread) = models.ceiling(expression, needed), models.outline(expression)
                settled[some] |= needed & (top < 0)
                gap = _gap(claim, expression, np.where(needed, central, np.nan), top - central)
                blame[:, some], nearest = (
                    np.where(gap < nearest, spread, blame[:, some]),
                    np.fmin(gap, nearest),
                )
    return boxes[:, :, ~settled], blame[:, ~settled]


def _gap(claim: _Claim, expression: sp.Expr, central: Enclosure, spread: Enclosure) -> NDArray[np.float64]:
    """How far an alternative is from holding all over each box. A box is split for the sake of the nearest."""
    gap = np.fmin(spread / -central, _NEARLY) if expression is claim.alternatives[-1] else spread / -central
    return np.where(central < 0, gap, np.inf)


def _left_by_slopes(claim: _Claim, boxes: Enclosure) -> tuple[Enclosure, NDArray[np.float64]]:
    """Likewise by the mean value form, which kinks do not hinder. It raises if the claim fails at a centre."""
    states, alternatives, continuous, _ = claim
    middle, width = boxes[0] / 2 + boxes[1] / 2, boxes[1] - boxes[0]
    count, centres = middle.shape[1], np.array([middle, middle])
    over = Boxes(states, boxes, slopes=True)
    at = Boxes(states, centres)
    offsets = add(boxes, -centres)
    settled, violated = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    blame = relative = width / (np.abs(boxes).max(axis=0) + UNDERFLOW)
    nearest = np.full(count, np.inf)
    for expression in alternatives:
        (value, slopes), central = over(expression), at(expression)[0]
        spread, mean_value_form = np.zeros_like(width), central
        for i, slope in slopes.items():
            term = multiply(slope, offsets[:, i])
            spread[i], mean_value_form = term[1], add(mean_value_form, term)
        defined = np.isfinite(value).all(axis=0)
        settled |= defined & ((value[1] < 0) | (mean_value_form[1] < 0))
        violated &= ~(central[1] < 0)
        gap = _gap(claim, expression, central[1], spread.sum(axis=0))
        blame, nearest = np.where(gap < nearest, spread, blame), np.fmin(gap, nearest)
    for expression in continuous:
        broken = ~np.isfinite(over(expression)[0]).all(axis=0)
        violated |= ~np.isfinite(at(expression)[0]).all(axis=0)
        blame, settled = np.where(broken, relative, blame), settled & ~broken
    if violated.any():
        point = map(sp.Rational, middle[:, violated.argmax()].tolist())
        raise Unproved("an inequality fails", tuple(point))
    return boxes[:, :, ~settled], blame[:, ~settled]
