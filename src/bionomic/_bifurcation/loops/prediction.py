"""A guess at the next loop of a curve."""

from dataclasses import replace

import numpy as np

from bionomic._bifurcation.cycles.collocation import DERIVATIVE, NODES
from bionomic._bifurcation.cycles.cycle import Cycle, Mesh
from bionomic._bifurcation.loops.orbit import outline, speeds
from bionomic._numerics.arrays import Floats

_MOVING = 0.02  # of the greatest speed
_NARROWEST = 0.2  # of an interval's width


def predicted(cycle: Cycle, change: Floats) -> Cycle:
    """The cycle with this first-order change in its unknowns.

    Between two saddles a long cycle jumps, and most of the change is that the jumps come earlier or later. Adding
    it to the values would hold only for shifts shorter than a jump, so the mesh is moved with the jumps instead.
    """
    mesh, frame = cycle.mesh, cycle.frame
    moving = speeds(cycle).reshape(-1, len(NODES)).max(axis=1) > _MOVING
    jumps = np.cumsum(moving & ~np.roll(moving, 1))
    if jumps[-1] < 2:
        return replace(cycle, unknowns=cycle.unknowns + change)
    jumps = np.repeat(jumps % jumps[-1], len(NODES))  # one of them may span the end of the period
    slopes = (DERIVATIVE @ cycle.nodes_of(cycle.unknowns) / mesh.widths[:, None, None]).reshape(
        -1, frame.size
    )
    states, swings = outline(cycle)
    weights = (np.where(frame.logarithmic, states, 1) * frame.units / swings) ** 2 * slopes
    weights *= (mesh.weights * np.repeat(moving, len(NODES)))[:, None]
    along, total = (
        np.bincount(jumps, (weights * one).sum(axis=1)) for one in (cycle.points_of(change), slopes)
    )
    times = np.concatenate([mesh.edges[:-1][moving], mesh.edges[1:][moving]])
    leads = np.interp(mesh.edges, times, np.tile((along / total)[jumps[:: len(NODES)][moving]], 2), period=1)
    unknowns = cycle.unknowns + change
    cycle.points_of(unknowns)[:] -= np.interp(mesh.times, mesh.edges, leads)[:, None] * slopes
    edges = np.append(0, np.cumsum(np.maximum(mesh.widths - np.diff(leads), _NARROWEST * mesh.widths)))
    return Cycle(frame, Mesh(edges / edges[-1]), unknowns, cycle.directions)
