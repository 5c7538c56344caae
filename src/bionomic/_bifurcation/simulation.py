"""The second route to an interval's outcome: orbits from starts that suit each value of the parameter."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.reasons import WhyUndecided
from bionomic._bifurcation.records import Branch, Interval, IntervalAttractor, SpecialPoint
from bionomic._core.machine import thread_count
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, THOROUGH, classify
from bionomic._dynamics.fates.survey import spread_points, starts_in
from bionomic._dynamics.inputs import repeated
from bionomic._engine.threads import in_threads
from bionomic._model import Model
from bionomic._numerics.arrays import Floats, Integers
from bionomic._numerics.scale import Scale

TOWARD_CHAOS = ("period-doubling", "torus")
"""Past these points, an attractor that lies on no branch can take over from a cycle."""
_SHARES = (0.005, 0.25, 0.75, 0.995)
"""Of an interval. An attractor that lies on no branch often lives on only a little way into one."""
_STARTS, _STARTS_IF_UNPROVED = 8, 24
_LIMITS = SURVEY._replace(steps=100_000, merges=True)
_LONGER, _MOST_REPEATED = SURVEY._replace(steps=THOROUGH.steps), 16  # for orbits that have not settled
_WORTH_A_THREAD = 200  # orbits; fewer spend their time in Python, which threads cannot share
_HEADROOM, _MARGIN = 1.2, 0.3  # how far the box reaches past what is known: populations, and real states
_BESIDE_STABLE = (1e-3, 1e-7)  # of the box; the second is for a tiny basin
_BESIDE_UNDECIDED = (1e-2, 1e-2, 1e-3, 1e-3, 1e-4, 1e-4, 1e-6, 1e-6)
_BESIDE_ANY, _MOST_EQUILIBRIA = (3e-2, 3e-2), 8  # orbits that leave a saddle lead to the attractors around it
_PAST_CYCLE = (1e-5, 1e-4, 1e-3)  # of an interval
_FAR = 100  # times the box: how far out an equilibrium that no list holds is looked for
_ON_BRANCH = 1e-3  # of the box, beyond the length of the branch's step


class Simulated(NamedTuple):
    outcomes: set[IntervalAttractor]
    obstacle: WhyUndecided | None


class _Passage(NamedTuple):
    """Where a branch passes a value."""

    branch: Branch
    state: Floats
    step: Floats
    """The change of each state between the branch's two points on either side."""
    undecided: bool
    """Whether it is an equilibrium of undecided stability."""


class _Trial(NamedTuple):
    """Starts at one value."""

    value: float
    starts: Floats
    box: Floats
    """The size of each state there."""
    passages: Sequence[_Passage]
    central: bool = True
    """Beside a bifurcation orbits are slow, so that it says nothing if they do not settle."""
    beside: Floats | None = None
    """The equilibrium that the starts lie beside, if any."""
    stable: bool = False


class Simulator:
    def __init__(
        self,
        model: Model,
        name: str,
        scale: Scale,
        branches: Sequence[Branch],
        points: Sequence[SpecialPoint],
    ) -> None:
        self.model, self.name, self.scale, self.points = model, name, scale, points
        self.populations = model._system.nonnegative
        self.start = repeated(model)[0][0]
        self.tables = [(branch, np.transpose(list(branch.states.values()))) for branch in branches]

    def run(self, intervals: Sequence[Interval]) -> list[Simulated]:
        plans = [
            [*self._scattered(one), *self._beside_stable(one), *self._past_cycles(one)] for one in intervals
        ]
        trials = [trial for plan in plans for trial in plan]
        counts = [len(trial.starts) for trial in trials]
        parameters = repeated(self.model, sum(counts))[1]
        values = np.repeat([trial.value for trial in trials], counts)
        parameters[:, list(self.model.parameters).index(self.name)] = values
        starts = np.vstack([one.starts for one in trials])
        table = self._classify_in_threads(starts, parameters, values)
        groups = np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
        if len(again := _worth_more_steps(table, compress(groups, (one.central for one in trials)))):
            table.fill(again, classify(self.model._system, starts[again], parameters[again], _LONGER))
        fates = map(table.select, groups)
        return [
            self._judge(interval, [(trial, next(fates)) for trial in plan])
            for interval, plan in zip(intervals, plans, strict=True)
        ]

    def _classify_in_threads(self, starts: Floats, parameters: Floats, values: Floats) -> fate.FateTable:
        """The orbits of one value stay together, since they share the checks of their cycles."""
        parts = min(thread_count(), max(len(starts) // _WORTH_A_THREAD, 1))
        shares = np.unique(values, return_inverse=True)[1] % parts
        table = fate.FateTable.empty(*starts.shape)
        for rows, found in in_threads(
            lambda rows: classify(self.model._system, starts[rows], parameters[rows], _LIMITS),
            [np.flatnonzero(shares == share) for share in np.unique(shares)],
        ):
            table.fill(rows, found)
        return table

    def _passages(self, value: float) -> list[_Passage]:
        found = []
        for branch, states in self.tables:
            values, labels = branch.parameters[self.name], branch.stability or ()
            for node in np.flatnonzero((values[:-1] <= value) != (values[1:] <= value)):
                step = states[node + 1] - states[node]
                state = states[node] + step * (value - values[node]) / (values[node + 1] - values[node])
                undecided = branch.kind == "equilibrium" and {*labels[node : node + 2]} == {"undecided"}
                found.append(_Passage(branch, state, np.abs(step), undecided))
        return found

    def _inside(self, passages: Sequence[_Passage]) -> list[_Passage]:
        return [one for one in passages if not self.populations or one.state.min() >= 0]

    def _box(self, passages: Sequence[_Passage]) -> tuple[Floats, Floats]:
        """Around the equilibria and cycles at one value. The model's start gives the size of a state that they lack."""
        points = np.array([one.state for one in self._inside(passages)] or [self.start])
        low, high = points.min(axis=0), points.max(axis=0)
        if self.populations:
            high = np.where(high > 0, high, self.start)
            return np.zeros_like(high), _HEADROOM * np.where(high > 0, high, high.max() or 1)
        low, high = np.minimum(low, self.start), np.maximum(high, self.start)
        if_constant = np.where(high != 0, np.abs(high), (high - low).max() or 1)
        margin = np.where(high > low, _MARGIN * (high - low), if_constant)
        return low - margin, high + margin

    def _near(self, state: Floats, box: Floats, distances: Sequence[float]) -> Floats:
        """Starts in scattered directions. An absent population is added, and a present one changes by a share."""
        shares, reach = spread_points(len(distances), len(state)), np.array(distances)[:, None]
        if not self.populations:
            return np.asarray(state + reach * (2 * shares - 1) * box)
        absent = state == 0
        return np.asarray(np.where(absent, reach * shares**2 * box, state * (1 + reach * (2 * shares - 1))))

    def _scattered(self, interval: Interval) -> Iterator[_Trial]:
        own = self.model.parameters[self.name]
        first, low, high, last = (self.scale.between(interval.low, interval.high, one) for one in _SHARES)
        # With the model's own value among them, the interval agrees with `simulate`.
        middle = own if first < own < last else self.scale.between(low, high, 0.5)
        for value in (first, low, middle, high, last):
            passages, central = self._passages(value), low <= value <= high
            unproved = central and interval._obstacle is WhyUndecided.UNPROVED
            least, most = self._box(passages)
            starts = starts_in(least, most, _STARTS_IF_UNPROVED if unproved else _STARTS, self.populations)
            if self.start.all():  # a start on a face would find what attracts only within it
                starts[0] = self.start
            if unproved:
                starts[2::3] *= _FAR ** spread_points(len(starts[2::3]), 1)
            if value == middle:
                points = [one.state for one in self._inside(passages) if one.branch.kind == "equilibrium"]
                near = (self._near(point, most - least, _BESIDE_ANY) for point in points[:_MOST_EQUILIBRIA])
                starts = np.vstack([starts, *near])
            yield _Trial(value, starts, most - least, passages, central)
            for one in self._inside(passages):
                if one.undecided:
                    starts = self._near(one.state, most - least, _BESIDE_UNDECIDED)
                    yield _Trial(value, starts, most - least, passages, central, one.state)

    def _beside_stable(self, interval: Interval) -> Iterator[_Trial]:
        """At each branch's own point nearest the middle, since an interpolated one could miss a small basin."""
        low, middle, high = (self.scale.between(interval.low, interval.high, one) for one in (0.1, 0.5, 0.9))
        for branch, states in self.tables:
            values = branch.parameters[self.name]
            stable = (np.array(branch.stability) == "stable") & (low < values) & (values < high)
            nodes = np.flatnonzero(stable & (branch.kind == "equilibrium"))
            for run in np.split(nodes, np.flatnonzero(np.diff(nodes) > 1) + 1) if len(nodes) else ():
                node = run[np.abs(values[run] - middle).argmin()]
                passages = self._passages(values[node])
                least, most = self._box(passages)
                starts = self._near(states[node], most - least, _BESIDE_STABLE)
                yield _Trial(values[node], starts, most - least, passages, True, states[node], stable=True)

    def _past_cycles(self, interval: Interval) -> Iterator[_Trial]:
        """From a doubling or torus point at an edge. What takes over from its cycle may have a narrow window."""
        for point in self.points:
            for edge, far in ((interval.low, interval.high), (interval.high, interval.low)):
                if point.kind in TOWARD_CHAOS and point.parameters[self.name] == edge:
                    state = np.array(list(point.state.values()))
                    for value in (self.scale.between(edge, far, share) for share in _PAST_CYCLE):
                        passages = self._passages(value)
                        least, most = self._box(passages)
                        start = self._near(state, most - least, _BESIDE_STABLE[:1])
                        yield _Trial(value, start, most - least, passages, central=False)

    def _judge(self, interval: Interval, results: Sequence[tuple[_Trial, fate.FateTable]]) -> Simulated:
        seen, doubts = set[IntervalAttractor](), list[WhyUndecided]()
        unproved = interval._obstacle is WhyUndecided.UNPROVED
        for trial, table in results:
            outcomes = [self._outcome(table, row) for row in range(len(trial.starts))]
            seen.update(filter(None, outcomes))
            at_rest = (table.kind == fate.EQUILIBRIUM) & table.is_plain
            if trial.beside is not None:
                reach = _ON_BRANCH * (trial.box + np.abs(trial.beside))
                returned = (np.abs(table.state - trial.beside) <= reach).all(axis=1)
                if trial.stable and all(outcomes) and not returned.any():
                    doubts.append(WhyUndecided.ORBITS_LEAVE)
                elif not trial.stable and trial.central and not (all(outcomes) or any(returned & at_rest)):
                    doubts.append(WhyUndecided.POINT_UNDECIDED)
            elif trial.central:
                strays = [row for row in np.flatnonzero(at_rest) if not _on_a_branch(trial, table.state[row])]
                # An outcome of a kind of its own is listed as such. This one would pass for a branch's.
                if any(outcomes[row] in interval._on_branches for row in strays):
                    doubts.append(WhyUndecided.OFF_BRANCH)
                elif unproved and (strays or not all(outcomes)):
                    doubts.append(WhyUndecided.UNLISTED)
                elif (table.reason == fate.HETEROCLINIC).any() or not (
                    interval._on_branches or any(outcomes)
                ):
                    doubts.append(WhyUndecided.ORBITS_UNSETTLED)
        if interval._obstacle and not unproved:
            return Simulated(seen, interval._obstacle)
        return Simulated(seen, doubts[0] if doubts else None)

    def _outcome(self, table: fate.FateTable, row: int) -> IntervalAttractor | None:
        depleted, names = table.depleted[row], self.model.states
        doubtful = table.kind[row] in (fate.EQUILIBRIUM, fate.PERIODIC) and table.reason_at(row) is not None
        if (doubtful or table.kind[row] == fate.UNDECIDED) and not depleted.any():
            return None
        extinct = tuple(compress(names, table.vanished[row] & self.populations | depleted))
        return IntervalAttractor(fate.KINDS[table.kind[row]], extinct, tuple(compress(names, depleted)))


def _worth_more_steps(table: fate.FateTable, groups: Iterable[Integers]) -> Integers:
    """One unsettled orbit from each group, first from those that have the most."""
    unsettled = (
        (table.kind == fate.UNDECIDED) & (table.reason == fate.UNSETTLED) & ~table.depleted.any(axis=1)
    )
    ranked = sorted((rows[unsettled[rows]] for rows in groups), key=len, reverse=True)
    return np.array([rows[-1] for rows in ranked[:_MOST_REPEATED] if len(rows)], dtype=np.int64)


def _on_a_branch(trial: _Trial, state: Floats) -> bool:
    return any(
        (np.abs(state - one.state) <= one.step + _ON_BRANCH * trial.box).all()
        for one in trial.passages
        if one.branch.kind == "equilibrium"
    )
