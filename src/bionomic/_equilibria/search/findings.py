"""What passes between the caller and the time-limited search."""

import math
from dataclasses import dataclass

from bionomic._equilibria.result import Continuum, Equilibria, Equilibrium
from bionomic._exact.equations import Equations, Face


@dataclass(frozen=True)
class Gap:
    """Why equilibria may be missing."""

    reason: str


@dataclass(frozen=True)
class Settled:
    """A numerical search of this face would add nothing."""

    face: Face


@dataclass(frozen=True)
class Revision:
    """A verdict that was put off until every face had been searched."""

    old: Equilibrium
    new: Equilibrium


Finding = Equilibrium | Continuum | Gap | Settled | Revision


class Findings:
    """Collects findings as they arrive, so that an interrupted search still has a result."""

    def __init__(self, problem: Equations) -> None:
        self.settled: set[Face] = set()
        self.interrupted = False
        self._face_count = 2 ** len(problem.names) if problem.nonnegative else 1
        self._names = problem.names
        self._points: list[Equilibrium] = []
        self._continua: list[Continuum] = []
        self._gaps: list[str] = []

    @property
    def has_open_faces(self) -> bool:
        return len(self.settled) < self._face_count

    def add(self, finding: Finding) -> None:
        match finding:
            case Equilibrium():
                self._points.append(finding)
            case Continuum():
                self._continua.append(finding)
            case Revision(old, new):
                self._points[self._points.index(old)] = new
            case Gap(reason):
                self._gaps.append(reason)
            case Settled(face):
                self.settled.add(face)

    def add_numerical(self, guess: Equilibrium) -> None:
        for point in self._points:
            if all(math.isclose(guess.state[n], point.state[n], rel_tol=1e-6) for n in self._names):
                return
        self._points.append(guess)

    def interrupt(self, reason: str) -> None:
        self.interrupted = True
        if self.has_open_faces:
            self._gaps.append(reason)

    def result(self) -> Equilibria:
        def order(point: Equilibrium) -> tuple[object, ...]:
            values = list(point.state.values())
            return sum(map(bool, values)), [not value for value in values], values

        notes = list(dict.fromkeys(self._gaps))
        if self._continua:
            rest = "" if notes else " It is proved that there are no others."
            notes.insert(0, f"Infinitely many equilibria form the continua given with the list.{rest}")
        return Equilibria(
            complete=not notes,
            equilibria=tuple(sorted(self._points, key=order)),
            continua=tuple(self._continua),
            notes=tuple(notes),
            _names=self._names,
            _interrupted=self.interrupted,
            _settled=frozenset(self.settled),
        )
