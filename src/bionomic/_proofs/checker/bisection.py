"""Proving inequalities over a box by cutting it up until an enclosure settles each piece."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from bionomic._core.budget import Budget
from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.intervals import UNDERFLOW, Boxes, Enclosure, add, multiply
from bionomic._proofs.checker.taylor import TaylorModels

_BATCH = 2048
_FEW = 200
"""So few boxes are cut again at once, since a pass over more costs hardly more."""
_NODE_COST, _CELL_COST = 2.7e-4, 1.9e-8
"""For each operation in a batch, and for each entry of its Taylor models."""
_NARROWEST_SHARE, _NARROWEST = 1e-12, 1e-60
"""Of a side, beside its ends and in itself. Rounding would swamp what further cuts gain."""
_NEARLY = 1.5
"""The last alternative steers the splitting unless another misses by less than this factor."""


def cover(
    states: Sequence[sp.Symbol],
    box: Enclosure,
    alternatives: Sequence[sp.Expr],
    continuous: Sequence[sp.Expr],
    budget: Budget,
) -> None:
    """Prove that all over the box, one of the alternatives is negative and each of `continuous` is continuous."""
    require(np.isfinite(box).all() and (box[0] <= box[1]).all(), "a box is empty or out of range")
    waiting, nodes = box, len(set(sp.preorder_traversal(sp.Tuple(*alternatives, *continuous))))
    while waiting.shape[2]:
        require(not budget.exhausted, "interval arithmetic did not finish in time")
        waiting, boxes = waiting[:, :, :-_BATCH], waiting[:, :, -_BATCH:]
        budget.charge(nodes * (_NODE_COST + _CELL_COST * boxes.shape[2] * len(states) ** 2))
        with np.errstate(all="ignore"):
            boxes, blame = _unsettled(states, boxes, alternatives, continuous)
        boxes, blame, wide = _halved(boxes, blame)
        require(wide, "interval arithmetic cannot settle the sign near one point")
        while 0 < boxes.shape[2] <= _FEW:
            boxes, blame, _ = _halved(boxes, blame)
        waiting = np.concatenate([waiting, boxes], axis=2)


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


def _unsettled(
    states: Sequence[sp.Symbol],
    boxes: Enclosure,
    alternatives: Sequence[sp.Expr],
    continuous: Sequence[sp.Expr],
) -> tuple[Enclosure, NDArray[np.float64]]:
    """The boxes that need splitting, and how much each side is to blame."""
    middle, width = boxes[0] / 2 + boxes[1] / 2, boxes[1] - boxes[0]
    count, centres = middle.shape[1], np.array([middle, middle])
    over = Boxes(states, boxes, slopes=True)
    at = Boxes(states, centres)
    offsets = add(boxes, -centres)
    settled, violated = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    blame = relative = width / (np.abs(boxes).max(axis=0) + UNDERFLOW)
    nearest, hopeful = np.full(count, np.inf), []
    for expression in alternatives:
        (value, slopes), central = over(expression), at(expression)[0]
        spread, mean_value_form = np.zeros_like(width), central
        for i, slope in slopes.items():
            term = multiply(slope, offsets[:, i])
            spread[i], mean_value_form = term[1], add(mean_value_form, term)
        defined = np.isfinite(value).all(axis=0)
        settled |= defined & ((value[1] < 0) | (mean_value_form[1] < 0))
        violated &= ~(central[1] < 0)
        hopeful.append(defined & (central[1] < 0))
        # Split for the sake of the alternative that is nearest to holding all over the box.
        gap = np.where(central[1] < 0, spread.sum(axis=0) / -central[1], np.inf)
        if expression is alternatives[-1]:
            gap = np.where(central[1] < 0, np.fmin(gap, _NEARLY), np.inf)
        blame, nearest = np.where(gap < nearest, spread, blame), np.fmin(gap, nearest)
    for expression, chosen in zip(alternatives, hopeful, strict=True):
        if (chosen := chosen & ~settled).any():
            settled[chosen] = TaylorModels(states, boxes[:, :, chosen]).ceiling(expression) < 0
    for expression in continuous:
        broken = ~np.isfinite(over(expression)[0]).all(axis=0)
        violated |= ~np.isfinite(at(expression)[0]).all(axis=0)
        blame, settled = np.where(broken, relative, blame), settled & ~broken
    if violated.any():
        point = map(sp.Rational, middle[:, violated.argmax()].tolist())
        raise Unproved("an inequality fails", tuple(point))
    return boxes[:, :, ~settled], blame[:, ~settled]
