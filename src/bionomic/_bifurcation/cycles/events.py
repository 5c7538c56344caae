"""Finding and locating the bifurcations along a path of cycles."""

import math
from dataclasses import dataclass

import numpy as np

from bionomic._bifurcation.cycles.cycle import Cycle
from bionomic._bifurcation.cycles.floquet import FOLD, KINDS, TORUS
from bionomic._bifurcation.cycles.invaders import Invader
from bionomic._bifurcation.cycles.walk import CycleWalk

INVASION, CROSSING = "transcritical", "branch point"
_COARSE = 1e-8  # the tolerance on the first mesh, whose own error is about as large
_ACROSS_NOISE = 1e-9  # of a test for invasion, which is a quadrature along the cycle
_NEAR_CIRCLE = 5  # two real multipliers within this factor of 1 can meet there within a step
_CLEAR_MOTION = 1e-7  # the parameter's share of the tangent, above which its sign is no rounding


@dataclass(frozen=True, eq=False)
class CycleBifurcation:
    kind: str
    cycle: Cycle
    accuracy: float
    """As a share of the range."""
    position: float
    """The number of steps along the path."""
    invader: Invader | None = None


def bifurcations_on(path: CycleWalk) -> tuple[list[CycleBifurcation], list[Cycle]]:
    """The bifurcations in order, and the cycles near which a change of sign could not be confirmed."""
    found, doubtful = [], []
    values = np.array([path.stepper.tests(cycle) for cycle in path.nodes])
    noise = np.full(values.shape, _ACROSS_NOISE)
    noise[:, : len(KINDS)] = [[3 * cycle.spectrum.error] for cycle in path.nodes]
    for test in range(values.shape[1]):
        # Signs that are lost in the noise, as all along a neutral family, do not count.
        clear = np.flatnonzero(np.abs(values[:, test]) > noise[:, test])
        for turn in np.flatnonzero(np.diff(np.sign(values[clear, test]))):
            first, last = clear[turn], clear[turn + 1]
            flips = values[first:last, test] * values[first + 1 : last + 1, test] <= 0
            if test == KINDS.index(TORUS) and not any(map(_rotates, path.nodes[first : last + 1])):
                continue
            step = first + int(np.argmax(flips))
            if test == KINDS.index(FOLD) and _goes_straight(path.nodes[first], path.nodes[last]):
                found.append(CycleBifurcation(CROSSING, path.nodes[step], math.inf, step))
            elif (located := _located(path, step, test)) is None:
                doubtful.append(path.nodes[step])
            elif test >= len(KINDS):
                invader = located[0].frame.invaders[test - len(KINDS)]
                found.append(CycleBifurcation(INVASION, *located, invader))
            elif KINDS[test] != TORUS or located[0].spectrum.turns_on_circle():
                found.append(CycleBifurcation(KINDS[test], *located))
    return sorted(found, key=lambda event: event.position), doubtful


def _located(path: CycleWalk, step: int, test: int) -> tuple[Cycle, float, float] | None:
    """The zero on the path's mesh, then on one twice as fine. Their distance is its accuracy."""
    stepper = path.stepper

    def value(cycle: Cycle) -> float:
        return cycle.spectrum.test(KINDS[test]) if test < len(KINDS) else stepper.tests(cycle)[test]

    base, end = path.bases[step], path.nodes[step + 1]
    if (coarse := stepper.locate(base, end, value, _COARSE)) is None:
        return None
    reach = base.length(end.unknowns - base.unknowns)
    position = step + min(base.length(coarse[0].unknowns - base.unknowns) / reach, 0.999)
    centre = coarse[0].on(coarse[0].mesh.halved())
    for width in (1e-5 * reach, 1e-2 * reach, reach / 2):
        left, right = stepper.advance(centre, -width), stepper.advance(centre, width)
        if left is not None and right is not None and (fine := stepper.locate(left, right, value)):
            shift = abs(fine[0].place[0] - coarse[0].place[0])
            return fine[0], 2 * shift + float(fine[1][0]) + 1e-10, position
    return None


def _rotates(cycle: Cycle) -> bool:
    """Whether a torus point could be near. Two real multipliers far apart can only make a neutral saddle."""
    values = cycle.spectrum.multipliers
    near = sum(1 / _NEAR_CIRCLE < abs(value) < _NEAR_CIRCLE for value in values)
    return near > 1 or any(value.imag for value in values)


def _goes_straight(before: Cycle, after: Cycle) -> bool:
    """In a canard explosion the turn is lost in rounding, and the multiplier alone shows the fold."""
    motions = before.tangent[-1], after.tangent[-1]
    return bool(motions[0] * motions[1] > 0 and min(map(abs, motions)) > _CLEAR_MOTION)
