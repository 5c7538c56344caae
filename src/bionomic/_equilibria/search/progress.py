"""What the time-limited searches report as they go, so that an interrupted one still has a result."""

import math
import sys
from dataclasses import dataclass, field
from typing import Any

from bionomic._core.evidence import Finding, all_of
from bionomic._core.reasons import Reason
from bionomic._equilibria.reasons import Search
from bionomic._equilibria.result import Continuum, Equilibrium
from bionomic._exact.equations import Equations, Face

SAME_ROOT = 1e-6
"""A numerical root this near another, relative to each coordinate, is that one again."""


@dataclass(frozen=True)
class SettledFace:
    """A numerical search of this face would add nothing."""

    face: Face
    complete: Finding
    """Whether its equilibria are all listed. It is false if some form a continuum."""


@dataclass(frozen=True)
class Revision:
    """The equilibrium that was reported at this position, with a verdict that had been put off."""

    position: int
    point: Equilibrium


Report = Equilibrium | Continuum | SettledFace | Revision | Reason
"""A reason says why equilibria may be missing."""


@dataclass
class Progress:
    equations: Equations
    points: list[Equilibrium] = field(default_factory=list)
    continua: list[Continuum] = field(default_factory=list)
    settled: dict[Face, Finding] = field(default_factory=dict)
    gaps: list[Reason] = field(default_factory=list)

    @property
    def has_open_faces(self) -> bool:
        return len(self.settled) < (2 ** len(self.equations.names) if self.equations.nonnegative else 1)

    def add(self, report: Report) -> None:
        match report:
            case Equilibrium():
                self.points.append(report)
            case Continuum():
                self.continua.append(report)
            case Revision(position, point):
                self.points[position] = point
            case SettledFace(face, complete):
                self.settled[face] = complete
            case Reason():
                self.gaps.append(report)

    def add_numerical(self, guess: Equilibrium) -> None:
        def is_known(point: Equilibrium) -> bool:
            return all(math.isclose(guess.state[x], point.state[x], rel_tol=SAME_ROOT) for x in guess.state)

        if not any(map(is_known, self.points)):
            self.points.append(guess)

    def completeness(self) -> Finding:
        """True only if the exact search has vouched for every face."""
        doubts = [*self.gaps, Search.FACE_OPEN()] if self.has_open_faces else self.gaps
        return all_of([*map(Finding.unknown, doubts), *self.settled.values()])


def listing_order(point: Equilibrium) -> tuple[Any, ...]:
    """By face, the emptiest first, and then by size. Exact values order what floats cannot tell apart."""
    absent = [name in point._absent for name in point.state]
    exact = [value.ball().mid() for value in point._coordinates.values()]
    rounded = [
        (size, 0 if not size or sys.float_info.min <= abs(size) < math.inf else middle)
        for size, middle in zip(point.state.values(), exact, strict=True)
    ]
    return -sum(absent), absent, rounded, exact
