"""Roots of several transcendental equations, by interval subdivision."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import Any

from flint import arb, arb_mat

from bionomic._exact.atoms import derivative
from bionomic._exact.cell import Cell, Unsolved
from bionomic._exact.numbers import Number, Undefined, ball
from bionomic._exact.ratio import Ratio
from bionomic._exact.reasons import NotSolved
from bionomic._exact.spans import INF, Box, Form, Span

# These bound the search. Reaching one gives an `Unsolved`, or a wider ball, and never a wrong root.
_MOST_BOXES = 4000
_MOST_REFINEMENTS = 200
_NARROWEST = 1e-13  # of a box's side, relative to its ends, which are floats
_HUGE = 1e60


def branch_and_prune(cell: Cell) -> Iterator[dict[int, Number] | Unsolved]:
    """Balls around the roots of as many equations as there are unknowns.

    Unbounded boxes are discarded where one term outweighs the rest. On bounded ones Krawczyk's operator
    proves that there is no root, or exactly one (Neumaier, Interval Methods for Systems of Equations).
    Multiple roots, equations that fade toward a face or infinity, and more than about three unknowns exhaust
    the allowance of boxes, which yields an `Unsolved`.
    """
    system = _System(cell)
    forms, conditions = [Form(e) for e in cell.equations], [Form(p) for p in cell.positive]
    constants = {index: Span.around(value) for index, value in cell.known.items()}
    whole = [Span(0.0 if index in cell.positive_variables else -INF, INF) for index in system.indices]
    order = count()
    waiting = [(0, next(order), whole)]
    roots: list[tuple[list[arb], list[arb]]] = []  # each with the box in which it is the only one
    resolved = True
    for _ in range(_MOST_BOXES):
        if not waiting:
            break
        depth, _, spans = heapq.heappop(waiting)
        sides = dict(zip(system.indices, spans, strict=True))
        box = Box(constants | sides, cell.atoms, cell.positive_variables)
        if any(box.sign(form) for form in forms) or any(box.sign(form) == -1 for form in conditions):
            continue
        widths = [_width(span, index in cell.positive_variables) for index, span in sides.items()]
        if max(widths) <= 1:
            # The margin lets a root on the edge of a box lie inside the tested one.
            wider = [
                arb((s.low + s.high) / 2, 0.625 * (s.high - s.low) + 4 * math.ulp(s.high)) for s in spans
            ]
            image = system.krawczyk(wider)
            if image and not all(a.overlaps(b) for a, b in zip(image, wider, strict=True)):
                continue
            if image and all(b.contains_interior(a) for a, b in zip(image, wider, strict=True)):
                root = system.refine(image)
                if not any(_inside(root, region) or _inside(other, wider) for other, region in roots):
                    if any(all(map(arb.overlaps, root, other)) for other, _ in roots):
                        resolved = False
                        continue
                    roots.append((root, wider))
                    yield dict(zip(system.indices, root, strict=True))
                continue
        position = max(range(len(spans)), key=lambda i: _priority(spans[i], widths[i]))
        cut = _cut(spans[position])
        if cut is None:
            resolved = False
            continue
        for half in (Span(spans[position].low, cut), Span(cut, spans[position].high)):
            part = [*spans[:position], half, *spans[position + 1 :]]
            heapq.heappush(waiting, (depth + 1, next(order), part))
    if waiting or not resolved:
        yield Unsolved(NotSolved.REGION_NOT_CLEARED())


def _inside(inner: list[arb], outer: list[arb]) -> bool:
    return all(b.contains(a) for a, b in zip(inner, outer, strict=True))


def _width(span: Span, positive: bool) -> float:
    """Relative to the distance from zero, except around the zero of a state that may have either sign."""
    nearest = min(abs(span.low), abs(span.high)) if span.sign else 0.0
    scale = nearest if positive else max(nearest, 1.0)
    return (span.high - span.low) / scale if scale else INF


def _priority(span: Span, width: float) -> float:
    """An end at zero or infinity matters less the further out the span starts."""
    if math.isfinite(width):
        return math.log1p(width)
    ends = [abs(end) for end in (span.low, span.high) if end and math.isfinite(end)]
    return 4 / (1 + abs(math.log2(ends[0]))) if ends else INF


def _cut(span: Span) -> float | None:
    low, high = span.low, span.high
    if low < 0 < high:
        return 0.0
    if high <= 0:
        mirrored = _cut(-span)
        return None if mirrored is None else -mirrored
    if high == INF:
        return None if low > _HUGE else max(1.0, 4 * low, low**1.5)
    if not low:
        return None if high < 1 / _HUGE else min(high / 4, high**1.5)
    return math.sqrt(low * high) if high - low > _NARROWEST * high else None


class _System:
    def __init__(self, cell: Cell) -> None:
        self.cell, self.indices = cell, sorted(cell.unknowns)
        self.functions = [Ratio.of(equation) for equation in cell.equations[: len(self.indices)]]
        self.jacobian = [[derivative(f, index, cell.atoms) for index in self.indices] for f in self.functions]

    def _matrix(self, rows: list[list[Ratio]], values: list[arb]) -> Any:
        point = self.cell.point(dict(zip(self.indices, values, strict=True)))
        return arb_mat([[ball(point.value(entry)) for entry in row] for row in rows])

    def krawczyk(self, box: list[arb]) -> list[arb] | None:
        """A box that holds every root in this one; None where the equations are not smooth."""
        centre, column = [side.mid() for side in box], [[f] for f in self.functions]
        try:
            self._matrix(column, box)
            slopes = self._matrix(self.jacobian, box)
            inverse = slopes.mid().inv().mid()
            step = inverse * self._matrix(column, centre)
        except (Undefined, ZeroDivisionError):
            return None
        offsets = arb_mat([[side - middle] for side, middle in zip(box, centre, strict=True)])
        identity = arb_mat([[int(i == j) for j in self.indices] for i in self.indices])
        change = (identity - inverse * slopes) * offsets - step
        image = [middle + change[row, 0] for row, middle in enumerate(centre)]
        return image if all(side.is_finite() for side in image) else None

    def refine(self, box: list[arb]) -> list[arb]:
        for _ in range(_MOST_REFINEMENTS):
            image = self.krawczyk(box)
            if image is None or max(map(arb.rad, image)) >= max(map(arb.rad, box)):
                break
            box = image
        return box
