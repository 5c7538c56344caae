"""The stable cycles of a model with delays along one parameter, from simulations at many values."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.reasons import CycleEnd, CycleGap, Remark
from bionomic._bifurcation.records import Box, Branch, Diagram, SpecialPoint, by_name
from bionomic._bifurcation.regions.search import known_states
from bionomic._display.frozen import read_only
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import CENSUS, classify
from bionomic._dynamics.fates.grouping import distinct_within
from bionomic._dynamics.fates.settled import starts_beside
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.portraits.rest_points import rest_points
from bionomic._dynamics.portraits.skeleton import beside, box_around
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import scale_of

_VALUES = 48
_BESIDE_HOPF = (0.002, 0.007)  # of the range; a cycle grows as the root of the distance
_SAME_PERIOD = 0.3  # in logarithms, between neighbouring values; a doubling changes it by 0.7
_SAME_CYCLE = 1e-3  # the same at one value
_REACH = 2.2  # in spacings of the values: one may be skipped, where an orbit was too slow to settle
_ROUNDS, _STEPS = 6, (0.45, 0.15)  # of going on from loose ends; the steps are in spacings
_EDGE = 1e-9  # of the range, at whose very end the equations may be undefined
_OFF_REST = 0.05  # of an equilibrium's size
_LIMITS = CENSUS._replace(steps=40_000)  # a cycle that is missed costs only a point of the drawing


class _Cycle(NamedTuple):
    place: float
    """In the range."""
    period: float
    low: Floats
    high: Floats
    table: FateTable | None = None

    def distance(self, other: "_Cycle") -> float:
        """Infinite if they lack different states."""
        same_face = ((self.high == 0) == (other.high == 0)).all()
        return abs(math.log(self.period / other.period)) if same_face else math.inf


def simulated_cycles(model: Model, box: Box, equilibria: Diagram) -> Diagram:
    if len(box) == 2:
        return Diagram(gaps=(CycleGap.DELAYED_PLANE(),))
    sweep = _Sweep(model, box, equilibria)
    sweep.scatter(known_states(model, equilibria.branches))
    for _ in range(_ROUNDS):
        sweep.extend()
    branches = (one for one in map(sweep.branch, sweep.runs()) if len(one.stability or ()) > 1)
    return Diagram(tuple(branches), gaps=(CycleGap.DELAYED(),))


class _Sweep:
    def __init__(self, model: Model, box: Box, equilibria: Diagram) -> None:
        ((self.name, ends),) = box.items()
        self.model, self.scale, self.points = model, scale_of(*ends), equilibria.points
        self.births = [
            self._birth(one) for one in self.points if one.criticality == "supercritical" and _switches(one)
        ]
        self.spacing, self.cycles = 1 / (_VALUES * self.scale.parts), list[_Cycle]()
        self._tried = Counter[tuple[float, float, int]]()

    def _birth(self, point: SpecialPoint) -> tuple[_Cycle, int]:
        """A cycle of no size, and the side on which it grows."""
        state, place = np.array(list(point.state.values())), self.scale.place(point.parameters[self.name])
        return _Cycle(float(place), point.period or math.nan, state, state), point.direction or 0

    def _parameters(self, places: Floats) -> Floats:
        parameters = repeated(self.model, len(places))[1]
        parameters[:, list(self.model.parameters).index(self.name)] = self.scale.value(places)
        return parameters

    def _add(self, places: Floats, table: FateTable) -> None:
        rows = (table.kind == fate.PERIODIC) & table.is_plain
        distinct, groups = np.unique(places[rows], return_inverse=True)
        groups, table = distinct_within(groups, table.select(rows), self.model._system.nonnegative)
        for row, place in enumerate(distinct[groups]):
            cycle = _Cycle(
                float(place),
                float(table.period[row]),
                table.low[row],
                table.high[row],
                table.select(np.array([row])),
            )
            same = (one for one in self.cycles if abs(one.place - place) < _EDGE)
            if not any(one.distance(cycle) < _SAME_CYCLE for one in same):
                self.cycles.append(cycle)

    def scatter(self, known: Floats) -> None:
        """From the model's start and beside each unstable equilibrium, over the range and near its special points."""
        marks = self.scale.place(np.array([point.parameters[self.name] for point in self.points]))
        places = np.unique(
            [
                *self.scale.spread((np.arange(_VALUES) + 0.4713) / _VALUES),
                *((low + high) / 2 for low, high in pairwise(marks)),
                *(birth.place + way * step for birth, way in self.births for step in _BESIDE_HOPF),
            ]
        )
        places, system = places[(places > 0) & (places < 1)], self.model._system
        parameters, rows, starts = self._parameters(places), list[int](), list[Floats]()
        for row, points in enumerate(rest_points(system, parameters, known)):
            low, high = box_around(np.array([point.state for point in points]), known, system.nonnegative)
            turning = (
                point for point in points if point.growing and (point.inside or point.eigenvalues[0].imag)
            )
            own = [
                beside(one, np.abs(one.vectors[:, 0]), _OFF_REST, high - low, system.nonnegative)
                for one in turning
            ]
            own += [known[0]] * bool(known[0].all() or not system.nonnegative)
            rows, starts = rows + [row] * len(own), starts + own
        if rows:
            self._add(places[rows], classify(system, np.array(starts), parameters[rows], _LIMITS))

    def extend(self) -> None:
        """Go on from each loose end, with the past that its cycle left. A step that fails is tried again, shorter."""
        steps = []
        for run in self.runs():
            for cycle, way in ((run[0], -1), (run[-1], 1)):
                tries = self._tried[key := (cycle.place, cycle.period, way)]
                self._tried[key] += 1
                if (
                    tries < len(_STEPS)
                    and not self._at_edge(cycle, way)
                    and not self._born_beside(cycle, way)
                ):
                    place = min(max(cycle.place + way * _STEPS[tries] * self.spacing, _EDGE), 1 - _EDGE)
                    steps += [(place, cycle.table)] if cycle.table else []
        if steps:
            system, places = self.model._system, np.array([place for place, _ in steps])
            table = FateTable.join([one for _, one in steps])
            starts, parameters = starts_beside(system, table), self._parameters(places)
            self._add(places, classify(system, starts, parameters, _LIMITS, memories=table.memory))

    def runs(self) -> list[list[_Cycle]]:
        """The cycles that seem to be one, at rising values. None goes on past a point where a stable cycle is born."""
        runs: list[list[_Cycle]] = []
        for cycle in sorted(self.cycles, key=lambda one: one.place):
            open_runs = [
                run
                for run in runs
                if 0 < cycle.place - run[-1].place < _REACH * self.spacing
                and run[-1].distance(cycle) < _SAME_PERIOD
                if not any(run[-1].place < birth.place < cycle.place for birth, _ in self.births)
                or not self._born_beside(cycle, -1) + self._born_beside(run[-1], 1)
            ]
            if not open_runs:
                runs.append([])
            min(open_runs, key=lambda run: run[-1].distance(cycle), default=runs[-1]).append(cycle)
        return runs

    def _at_edge(self, cycle: _Cycle, way: int) -> bool:
        return cycle.place >= 1 - _EDGE if way > 0 else cycle.place <= _EDGE

    def _born_beside(self, cycle: _Cycle, way: int) -> list[_Cycle]:
        """The Hopf point just this way from the cycle, if there is one of its period that it surrounds."""
        return [
            birth
            for birth, side in self.births
            if side == -way and 0 < (birth.place - cycle.place) * way < _REACH * self.spacing
            if birth.distance(cycle) < _SAME_PERIOD
            and ((cycle.low <= birth.low) & (birth.low <= cycle.high)).all()
        ][:1]

    def branch(self, run: list[_Cycle]) -> Branch:
        first, last = self._born_beside(run[0], -1), self._born_beside(run[-1], 1)
        ends = (
            (CycleEnd.HOPF if hopf else CycleEnd.RANGE if self._at_edge(cycle, way) else CycleEnd.LAST_SEEN)()
            for hopf, cycle, way in ((first, run[0], -1), (last, run[-1], 1))
        )
        places, periods, lows, highs = map(
            np.array, zip(*(one[:4] for one in first + run + last), strict=True)
        )
        return Branch(
            "cycle",
            by_name([self.name], self.scale.value(places)[:, None]),
            by_name(self.model.states, highs),
            stability=("undecided",) * len(first) + ("stable",) * len(run) + ("undecided",) * len(last),
            minima=by_name(self.model.states, lows),
            period=read_only(periods),
            _ends=tuple(ends),
            _remarks=(Remark.SIMULATED(),),
        )


def _switches(point: SpecialPoint) -> bool:
    return any(remark.kind in (Remark.LOSES_STABILITY, Remark.GAINS_STABILITY) for remark in point._remarks)
