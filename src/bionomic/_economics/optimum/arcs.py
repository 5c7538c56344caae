"""Naming the stretches of an optimal control."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from bionomic._numerics.arrays import Flags, Floats

AT_BOUND = 2e-3
"""Of the distance between the bounds."""


@dataclass(frozen=True)
class Arc:
    control: str
    start: float
    end: float
    kind: str
    """lower or upper (bang), singular, interior (for a control that enters non-linearly), or floor."""


def margins(inner: Floats) -> Floats:
    """[low or high, control]: the shares within which a control is at a bound.

    `inner` [point, control] holds shares known to matter. Under generous bounds they are very near one.
    """
    distances = np.array([inner, 1 - inner])
    return np.asarray(
        np.minimum(AT_BOUND, 0.02 * np.where(distances > 0, distances, 1).min(axis=1, initial=1))
    )


def find_arcs(
    name: str, mesh: Floats, shares: Floats, margin: Floats, linear: bool, on_floor: Flags
) -> list[Arc]:
    """`shares` is the control on each interval, from 0 at its lower bound to 1 at its upper."""
    between = np.where(on_floor, "floor", "singular" if linear else "interior")
    kinds = np.where(shares < margin[0], "lower", np.where(shares > 1 - margin[1], "upper", between)).tolist()
    runs = [
        (kind, [index for index, _ in run]) for kind, run in groupby(enumerate(kinds), lambda pair: pair[1])
    ]
    arcs: list[Arc] = []
    for position, (kind, cells) in enumerate(runs):
        start, end = arcs[-1].end if arcs else float(mesh[0]), float(mesh[cells[-1] + 1])
        if linear and kind in ("singular", "floor") and len(cells) == 1 and 0 < position < len(runs) - 1:
            # One interval between two arcs holds their switch, at the share of it that gives the same mean.
            before, after = shares[cells[0] - 1], shares[cells[0] + 1]
            share = np.clip((shares[cells[0]] - after) / (before - after), 0, 1) if before != after else 0.5
            arcs[-1] = Arc(name, arcs[-1].start, start + float(share) * (end - start), arcs[-1].kind)
        elif arcs and arcs[-1].kind == kind:
            arcs[-1] = Arc(name, arcs[-1].start, end, kind)
        else:
            arcs.append(Arc(name, start, end, kind))
    return arcs
