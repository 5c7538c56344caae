"""The curves of phase portraits: attractors, unstable cycles, separatrices and a few ordinary orbits."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.portraits.skeleton import Skeleton, beside, box_around
from bionomic._dynamics.portraits.tracing import Course, Frame, trace
from bionomic._dynamics.portraits.unstable_cycles import backwards
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats

_OFF_SADDLE = 1e-4
_IN_THE_FACE = 1e-9  # of a unit eigenvector
_SEPARATRIX, _ORDINARY, _IRREGULAR = 5.0, 2.5, 30.0  # lengths, in widths of the frame
_POWERS, _CLEAR = (
    (1, 1 / 2, 1 / 3),
    0.12,
)  # an axis is stretched until the equilibria inside lie this far along it
_ORDINARY_STARTS = np.array([(0.97, 0.35), (0.85, 0.97), (0.3, 0.97), (0.05, 0.8), (0.12, 0.1)])
_STARTS_IN_SPACE = np.array([(0.9, 0.3, 0.2), (0.3, 0.7, 0.5)])
_MOST_WIDENING, _ABOVE_ORBITS = 1.5, 0.08  # of the frame
_ROOM_FOR_ORBITS = 1.3  # above equilibria, since orbits swing past them


class Role(Enum):
    ATTRACTOR = auto()
    UNSTABLE_CYCLE = auto()
    INTO_SADDLE = auto()
    OUT_OF_SADDLE = auto()
    ORDINARY = auto()


_BACKWARD = (Role.UNSTABLE_CYCLE, Role.INTO_SADDLE)


class Portrait(NamedTuple):
    skeleton: Skeleton
    frame: Frame
    curves: list[tuple[Role, Floats]]
    """Each as [point, state], in the order of time."""


def frame_of(skeleton: Skeleton, known: Floats, populations: bool) -> Frame:
    """Around the equilibria and cycles. The rows of `known` give the size of a state that they lack."""
    tables = (skeleton.attractors.select(skeleton.attractors.has_attractor), skeleton.unstable_cycles)
    states = [point.state for point in skeleton.rest_points]
    inner = np.array([point.state for point in skeleton.rest_points if point.inside])
    states += [*(row for table in tables for row in (*table.low, *table.high))]
    states += list(_ROOM_FOR_ORBITS * inner) if populations else []
    low, high = box_around(np.array([one for one in states if np.isfinite(one).all()]), known, populations)
    lowest = inner.min(axis=0) / high if populations and len(inner) else np.ones(len(low))
    powers = [next((one for one in _POWERS if share**one > _CLEAR), _POWERS[-1]) for share in lowest]
    return Frame(low, high, np.array(powers))


def portraits(system: System, skeletons: Sequence[Skeleton], frames: Sequence[Frame]) -> list[Portrait]:
    """Separatrices that lead into a saddle are traced only in the plane, where they are curves."""
    found = [Portrait(skeleton, frame, []) for skeleton, frame in zip(skeletons, frames, strict=True)]
    plans = [(one, *plan) for one in found for plan in _courses(one, system.nonnegative)]
    for flow, order in ((system, 1), (backwards(system), -1)):
        own = [plan for plan in plans if (plan[1] in _BACKWARD) == (order < 0)]
        for (portrait, role, _), orbit in zip(own, trace(flow, [plan[2] for plan in own]), strict=True):
            portrait.curves.append((role, orbit[::order]))
    return list(map(_widened, found))


def _widened(portrait: Portrait) -> Portrait:
    """To hold the orbits that go a little outside: in the plane, only those that leave a saddle."""
    low, high, power = portrait.frame
    reach, states = _MOST_WIDENING * (high - low), [low, high]
    for role, orbit in portrait.curves:
        if len(low) > 2 or (
            role is Role.OUT_OF_SADDLE and ((low - reach < orbit) & (orbit < high + reach)).all()
        ):
            states += [orbit.min(axis=0), orbit.max(axis=0) + _ABOVE_ORBITS * (high - low)]
    low, high = (
        np.maximum(np.min(states, axis=0), low - reach),
        np.minimum(np.max(states, axis=0), high + reach),
    )
    return portrait._replace(frame=Frame(low, high, power))


def _courses(portrait: Portrait, populations: bool) -> Iterator[tuple[Role, Course]]:
    (skeleton, frame, _), size = portrait, len(portrait.frame.low)

    def course(start: Floats, length: float, time: float = np.inf) -> Course:
        return Course(start, skeleton.parameters, frame, length, time)

    for role, table in (
        (Role.ATTRACTOR, skeleton.attractors),
        (Role.UNSTABLE_CYCLE, skeleton.unstable_cycles),
    ):
        for row in np.flatnonzero(table.has_attractor & (table.kind != fate.EQUILIBRIUM)):
            period = table.period[row] if table.kind[row] == fate.PERIODIC else np.inf
            yield role, course(table.state[row], _IRREGULAR, period)
    for point in skeleton.rest_points if size == 2 else ():
        for value, vector in zip(point.eigenvalues.real, point.vectors.real.T, strict=True):
            for share in (_OFF_SADDLE, -_OFF_SADDLE) if point.is_saddle else ():
                if point.inside or (share * vector[point.state == 0] > _OFF_SADDLE * _IN_THE_FACE).all():
                    start = beside(point, vector, share, frame.high - frame.low, populations)
                    yield Role.OUT_OF_SADDLE if value > 0 else Role.INTO_SADDLE, course(start, _SEPARATRIX)
    for place in _STARTS_IN_SPACE if size > 2 else _ORDINARY_STARTS if size == 2 else ():
        yield Role.ORDINARY, course(frame.states(np.resize(place, size)), _ORDINARY * (size - 1))
