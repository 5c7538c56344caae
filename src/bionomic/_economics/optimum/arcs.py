"""Naming the stretches of an optimal control."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from bionomic._economics.optimum.result import ControlArc
from bionomic._numerics.arrays import Flags, Floats

_AT_BOUND = 2e-3  # of the bounds' width; the barrier of the optimiser keeps a control this far off


def margins(inner: Floats) -> Floats:
    """[low or high, control]: the shares within which a control is at a bound.

    `inner` [point, control] holds shares known to matter. Under generous bounds they are very near one.
    """
    distances = np.array([inner, 1 - inner])
    nearest = np.where(distances > 0, distances, 1).min(axis=1, initial=1)
    return np.asarray(np.minimum(_AT_BOUND, nearest / 50))


def find_arcs(
    name: str, mesh: Floats, shares: Floats, margin: Floats, linear: bool, on_floor: Flags
) -> list[ControlArc]:
    """`shares` is the control on each interval, from 0 at its lower bound to 1 at its upper."""
    between = np.where(on_floor, "floor", "singular" if linear else "interior")
    kinds = np.where(shares < margin[0], "lower", np.where(shares > 1 - margin[1], "upper", between)).tolist()
    runs = [(kind, list(cells)) for kind, cells in groupby(range(len(kinds)), kinds.__getitem__)]
    arcs: list[ControlArc] = []
    for position, (kind, cells) in enumerate(runs):
        start, end = arcs[-1].end if arcs else float(mesh[0]), float(mesh[cells[-1] + 1])
        if linear and kind in ("singular", "floor") and len(cells) == 1 and 0 < position < len(runs) - 1:
            # One interval between two arcs holds their switch, at the share of it that gives the same mean.
            before, after = shares[cells[0] - 1], shares[cells[0] + 1]
            share = np.clip((shares[cells[0]] - after) / (before - after), 0, 1) if before != after else 0.5
            arcs[-1] = replace(arcs[-1], end=start + float(share) * (end - start))
        elif arcs and arcs[-1].kind == kind:
            arcs[-1] = replace(arcs[-1], end=end)
        else:
            arcs.append(ControlArc(name, start, end, kind))
    return arcs
