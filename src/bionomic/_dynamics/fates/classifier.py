"""The one classifier of what becomes of an orbit.

Orbits run through windows of doubling length, and each leaves as soon as a window decides it: at rest
(rest.py), closed (recurrence.py, then multipliers.py), or unbounded (by its size, or by drift.py). Those that keep
oscillating without closing then carry a tangent vector, whose growth tells chaos from a torus. All of it is numerical
evidence: a chaotic transient longer than the run is reported as chaos, with the time for which it was followed.
"""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from bionomic._dynamics.fates import extinction, merging, recurrence
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.drift import drifts_for_ever
from bionomic._dynamics.fates.irregular import OSCILLATING, IrregularMotion
from bionomic._dynamics.fates.multipliers import cycle_stability
from bionomic._dynamics.fates.recurrence import Motions
from bionomic._dynamics.fates.rest import find_rest
from bionomic._dynamics.fates.rules import rules_for
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.window import Window, time_scales
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._engine.field import Tangents, has_jumps
from bionomic._engine.past import PastTooLarge
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers


class FateLimits(NamedTuple):
    tolerance: float
    steps: int
    """The most steps for one orbit."""
    chaos_returns: int
    """The returns that the last window must hold before irregular motion is called chaos."""
    merges: bool = False
    """Whether orbits that have come together get the record of one of them."""
    remembers: bool = True
    """Whether orbits with delays leave their past in the table, so that they can be resumed."""


THOROUGH = FateLimits(1e-9, 1_000_000, 1500)  # for the model's own start; it outlasts most chaotic transients
SURVEY = FateLimits(1e-9, 250_000, 512)  # for each of many starts
GLANCE = SURVEY._replace(steps=120_000)  # where an undecided orbit costs little
CENSUS = GLANCE._replace(merges=True)  # for several starts at each of many values

_FIRST_WINDOW, _FIRST_SEASONS = 16, 8  # time scales or seasons: enough for the first few swings
_SHARE_OF_PAST = 0.25  # an orbit that has already run needs no window much shorter than its past
_MOST_WINDOWS = 150  # they at least double, so these span 1e45 time scales
_FEW_STEPS = 48  # a window that took fewer cost next to nothing, so the next is four times as long
_PARTS = 8  # into which orbits are split when their pasts do not fit in memory together

_ESCAPED = 1e50  # a state that has grown by this factor is unbounded
_ABYSS = -1e6  # a logarithm from which no real population returns
_REBOUND = 0.9  # a logarithm that is back to this share of its lowest is on its way up
_SLIDING_STEP = 1e-5  # of a window: steps stay this short only where every one meets a jump

_FADING_WINDOWS = 4  # of like falls in a row, which show a decline as a power of time
_MOVING = 1e-3  # a relative change in one step that rules out rest, and spares the test for it
_STILL = 1e-5  # the widest range of an orbit that sits on an unstable equilibrium
_E_FOLDS = 200  # it must sit there while any error would have grown by exp of this

_PLATEAU_PENALTY = 1e-4  # a state with plateaus is watched only if the others vary this much less
_SHARE_OF_FALL = 0.1  # the returns must show this much of a fall, or the window merely ended in a trough
_SHARE_OF_RANGE = 0.5  # a cycle that spans less of its window's range is rounding after a transient

_IRREGULAR_RETURNS = 128  # an orbit that returns so often without closing is given a tangent vector
_SUDDEN_RETURNS = 4 * _IRREGULAR_RETURNS  # doubling the window does not lead from under that to this


def classify(
    system: System,
    starts: Floats,
    parameters: Floats,
    limits: FateLimits,
    start_times: Floats | None = None,
    held: frozenset[sp.Symbol] = frozenset(),
    *,
    own: Flags | bool = False,
    memories: NDArray[Any] | None = None,
) -> FateTable:
    """The fate of each start under its row of `parameters`. Its past is constant, unless `own` or in `memories`."""
    table = FateTable.empty(*starts.shape)
    table.state[:] = starts
    for chart, rows in charts_for(system, starts, parameters, held, own):
        if not chart.defined:
            table.reason[rows] = fate.UNDEFINED
            continue
        ensemble = Ensemble.start(chart, starts[rows], parameters[rows], limits.tolerance)
        if memories is not None:
            ensemble = ensemble.remembering(memories[rows])
        if start_times is not None:
            ensemble.orbits.t[:] = start_times[rows]
        table.fill(rows, follow(system, ensemble, limits))
    return table


def follow(system: System, ensemble: Ensemble, limits: FateLimits) -> FateTable:
    """The fates of orbits from where they are now. The ensemble is left as it is."""
    table = _in_batches_that_fit(ensemble, limits)
    for pattern in map(np.array, set(map(tuple, table.depleted[table.reason == fate.FISHED_OUT]))):
        lost = frozenset(state for state, flag in zip(system.states, pattern, strict=True) if flag)
        rows = np.flatnonzero((table.depleted == pattern).all(axis=1) & (table.reason == fate.FISHED_OUT))
        if len(rows := rows[extinction.stays_depleted(system, lost, ensemble.select(rows))]):
            held, parameters = lost | set(ensemble.chart.absent), ensemble.parameters[rows]
            after = classify(
                system,
                table.state[rows],
                parameters,
                limits,
                table.time[rows],
                held,
                memories=table.memory[rows],
            )
            after.reason[after.reason == fate.UNDEFINED] = fate.FISHED_OUT
            table.fill(rows, after._replace(depleted=after.depleted | pattern))
    table.extinct[:] &= system.nonnegative  # on a real domain, zero is a value like any other
    return table


def _in_batches_that_fit(ensemble: Ensemble, limits: FateLimits) -> FateTable:
    try:
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            return _Classification(ensemble, limits).run()
    except PastTooLarge:
        if len(ensemble) == 1:
            raise
    parts = np.array_split(np.arange(len(ensemble)), min(len(ensemble), _PARTS))
    return FateTable.join([_in_batches_that_fit(ensemble.select(part), limits) for part in parts])


class _Classification:
    """Follows an ensemble until every orbit is decided. `rows` are the places in the table of a window's orbits."""

    def __init__(self, ensemble: Ensemble, limits: FateLimits) -> None:
        self.start, self.limits, count = ensemble, limits, len(ensemble)
        self.rules = rules_for(ensemble.chart)
        self.table = FateTable.empty(count, ensemble.size)
        self.table.time[:] = ensemble.orbits.t
        self.forced = forcing.is_forced(ensemble.chart)
        self.forcing_period, self.season = forcing.periods(ensemble.chart, ensemble.parameters)
        self.length = np.maximum(_FIRST_WINDOW * time_scales(ensemble), _SHARE_OF_PAST * ensemble.orbits.t)
        self.watch, self.allowance = np.full(count, -1), np.full(count, float(limits.steps))
        self.has_plateau = np.zeros((count, ensemble.size), dtype=bool)
        self.fading_windows = np.zeros((count, ensemble.size), dtype=np.int64)
        self.earlier_low = ensemble.position.copy()
        self.time_of_closing = np.full(count, np.nan)
        self.irregular = IrregularMotion(self.forced & np.isnan(self.forcing_period), limits.chaos_returns)
        self.leader, self.met = np.arange(count), np.arange(count)
        """The orbit that stands for each, and the one that it met in the last window."""

    def run(self) -> FateTable:
        rows = np.arange(len(self.start))
        if self.forced:
            repeating = np.isfinite(self.season)
            self.table.reason[~repeating] = fate.APERIODIC
            self.table.state[:] = self.start.states(self.start.position)
            self.table.logs[:] = self.start.stored(self.start.position)
            rows = rows[repeating]
        if irregular := self._windows(self.start.select(rows), rows, _FIRST_SEASONS):
            parts, places = zip(*irregular, strict=True)
            ensemble = Ensemble.join(parts)
            if not has_jumps(ensemble.chart):
                ensemble = ensemble.with_tangents(Tangents(vectors=1))
            self._windows(ensemble, np.hstack(places), 2 * _IRREGULAR_RETURNS, last_phase=True)
        leader = merging.last_of_chains(self.leader)
        table = self.table.select(leader)
        # Beside a motion that repels, the least difference between two orbits matters.
        if len(rows := np.flatnonzero(table.is_unstable & (leader != np.arange(len(leader))))):
            alone = self.limits._replace(merges=False)
            table.fill(rows, _Classification(self.start.select(rows), alone).run())
        return table

    def _windows(
        self, ensemble: Ensemble, rows: Integers, seasons: int, last_phase: bool = False
    ) -> list[tuple[Ensemble, Integers]]:
        """Decide the orbits, except for those that oscillate without closing, which are returned."""
        irregular = []
        for doublings in range(_MOST_WINDOWS):
            if not len(rows):
                break
            window = self._advance(ensemble, rows, seasons * 2**doublings)
            going = self._note_endings(window, rows)
            if not self.forced and going.any():
                going[self._test_rest(window, rows, going)] = False
                drifting = going & drifts_for_ever(ensemble, window.first, window.length)
                self.table.kind[rows[drifting]], self.table.reason[rows[drifting]] = (
                    fate.UNBOUNDED,
                    fate.DRIFT,
                )
                going &= ~drifting
            returning = going & (window.return_count > recurrence.REPEATS)
            if (returning := returning & (window.length > ensemble.longest_delay)).any():
                going[self._test_recurrence(window, rows, returning)] = False
                self.leader[rows[going]] = self.met[rows[going]]
                going &= self.leader[rows] == rows
            if not self.forced:
                self._choose_watch(window, rows)
            if last_phase and not ensemble.field.tangents.count:
                self.table.reason[rows[going]] = fate.JUMPS
            if not last_phase:
                again = self._begin_again(window, rows, going)
                if (restless := going & ~again & (window.return_count >= _IRREGULAR_RETURNS)).any():
                    irregular.append((ensemble.select(restless), rows[restless]))
                going = going & ~restless | again
            ensemble, rows = ensemble.select(going), rows[going]
        return irregular

    def _begin_again(self, window: Window, rows: Integers, going: Flags) -> Flags:
        """Windows grow long in a deep trough. An orbit that then swings very often in one gets short ones again."""
        status, returns = window.ensemble.orbits.status, window.return_count
        spent = (status == layout.EXHAUSTED) & (self.table.reason[rows] == fate.UNSETTLED)
        again = (spent & (returns >= _IRREGULAR_RETURNS)) | (going & (returns >= _SUDDEN_RETURNS))
        if (again := again & (self.allowance[rows] == self.limits.steps) & (not self.forced)).any():
            status[again] = layout.RUNNING
            self.allowance[rows[again]] *= 2
            self.length[rows[again]] = _FIRST_WINDOW * time_scales(window.ensemble.select(again))
        return np.asarray(again)

    def _advance(self, ensemble: Ensemble, rows: Integers, seasons: int) -> Window:
        orbits, low, steps = ensemble.orbits, self.earlier_low[rows], self.allowance[rows]
        if self.forced:
            period = np.where(np.isfinite(self.forcing_period), self.forcing_period, self.season)[rows]
            window = Window.run_seasons(ensemble, period, seasons, low, steps)
        else:
            orbits.t[:] = 0  # keeps the resolution of time fine
            steps_before = orbits.steps.copy()
            window = Window.run(ensemble, self.length[rows], self.watch[rows], low, steps)
            self.length[rows] *= np.where(orbits.steps - steps_before < _FEW_STEPS, 4, 2)
            self.fading_windows[rows] = (self.fading_windows[rows] + 1) * window.fading
        self.earlier_low[rows] = window.record.low
        self.table.time[rows] += orbits.t - window.record.origin
        return window

    def _choose_watch(self, window: Window, rows: Integers) -> None:
        """The state that varies most, passing over those whose maxima lie on a plateau."""
        merit = window.ranges * np.where(self.has_plateau[rows], _PLATEAU_PENALTY, 1)
        self.watch[rows] = np.where(window.ranges.max(axis=1) > OSCILLATING, merit.argmax(axis=1), -1)

    def _note_endings(self, window: Window, rows: Integers) -> Flags:
        """Record where the orbits are, and return which of them can go on."""
        table, ensemble, lowest = self.table, window.ensemble, window.record.low
        status, position = ensemble.orbits.status, ensemble.position
        table.state[rows], table.logs[rows] = ensemble.states(position), ensemble.stored(position)
        size_before = np.maximum(np.abs(table.low[rows]), np.abs(table.high[rows]))
        table.low[rows], table.high[rows] = ensemble.extremes(lowest, window.record.high)
        self.rules.remember(table, rows, ensemble, self.limits.remembers)
        running, depleted = status == layout.RUNNING, status == layout.DEPLETED

        size = np.maximum(np.abs(table.low[rows]), np.abs(table.high[rows]))
        # Within one delay a state can grow immensely and yet be checked, so there it must stay so for two windows.
        size = np.where(
            (running & (ensemble.longest_delay > 0))[:, None], np.minimum(size, size_before), size
        )
        huge = size > _ESCAPED * np.maximum(1, np.abs(self.start.states(self.start.position[rows])))
        if huge.any():  # the last steps of an orbit that cannot go on may throw it far out
            huge &= running[:, None] | ~(ensemble.change_per_step() < 0)
        escaped = (huge.any(axis=1) | (status == layout.UNBOUNDED)) & ~depleted
        logarithmic = ensemble.accuracy.coordinates == layout.LOG
        rebounding = (logarithmic & (lowest < _ABYSS) & (position > _REBOUND * lowest)).any(axis=1)

        self.time_of_closing[rows[table.reason[rows] != fate.BESIDE_CYCLE]] = np.nan
        table.reason[rows[running & (table.reason[rows] == fate.BESIDE_CYCLE)]] = fate.UNSETTLED
        causes = [escaped, depleted, rebounding, status == layout.STALLED]
        reasons = [fate.NO_REASON, fate.FISHED_OUT, fate.HETEROCLINIC, fate.SINGULAR]
        if (exhausted := status == layout.EXHAUSTED).any() and has_jumps(ensemble.chart):
            sliding = exhausted & (ensemble.orbits.step < _SLIDING_STEP * window.length)
            causes, reasons = [*causes, sliding], [*reasons, fate.SLIDING]
        if exhausted.any():
            causes, reasons = [*causes, exhausted & self.rules.too_stiff(ensemble)], [*reasons, fate.STIFF]
        table.reason[rows] = np.select(causes, reasons, np.maximum(table.reason[rows], fate.UNSETTLED))
        table.kind[rows[escaped]] = fate.UNBOUNDED
        if depleted.any():
            table.depleted[rows[depleted]] = ensemble.select(depleted).vanishing()
            table.state[rows[depleted]] *= ~table.depleted[rows[depleted]]
        return np.asarray(running & ~escaped & ~rebounding)

    def _decide(self, rows: Integers, kind: int | Integers, extinct: Flags) -> None:
        table = self.table
        table.kind[rows], table.reason[rows], table.extinct[rows] = kind, fate.NO_REASON, extinct
        for values in (table.state, table.low, table.high):
            values[rows] = np.where(extinct, 0, values[rows])

    def _test_rest(self, window: Window, rows: Integers, going: Flags) -> Integers:
        """Record the orbits that are at rest, and return their places in the window."""
        fading = self.fading_windows[rows] >= _FADING_WINDOWS
        moving = (np.abs(window.ensemble.change_per_step()) > _MOVING) & ~window.extinct & ~fading
        # Stiff steps are too long to tell by.
        tested = np.flatnonzero(going & (window.ensemble.orbits.stiff | ~moving.any(axis=1)))
        if not len(tested):
            return tested
        ensemble, table = window.ensemble.select(tested), self.table
        fall = ensemble.position - self.start.position[rows[tested]]
        faded = extinction.faded_out(ensemble, fading[tested], fall)
        rest = find_rest(
            ensemble, window.falling[tested], faded, window.net_change[tested], window.length[tested]
        )
        still = window.ranges[tested].max(axis=1) < _STILL
        balanced = still & (rest.growth * window.length[tested] > _E_FOLDS)
        resting = rest.reached & ((rest.growth == 0) | balanced)

        done = rows[tested[resting]]
        table.state[done] = table.low[done] = table.high[done] = rest.state[resting]
        table.logs[done] = rest.logs[resting]
        self._decide(done, fate.EQUILIBRIUM, rest.extinct[resting])
        table.reason[done[balanced[resting]]] = fate.BALANCED
        return tested.compress(resting)

    def _test_recurrence(self, window: Window, rows: Integers, tested: Flags) -> Integers:
        """Record the orbits whose motion is settled, and return their places in the window."""
        motions = self._motions(window, rows[tested], tested)
        fall = motions.decline * window.length[tested, None]
        confirmed = (motions.decline < 0) & (fall < _SHARE_OF_FALL * window.net_change[tested])
        falls_explained = np.where(window.falling[tested], confirmed, motions.decline == 0).all(axis=1)
        motions = motions.select((motions.kind != fate.UNDECIDED) & falls_explained)
        motions = motions.select(extinction.is_final(window.ensemble.select(motions.orbit), motions.decline))
        if (cycles := motions.kind == fate.PERIODIC).any():
            genuine = ~cycles
            genuine[cycles] = self._measure_cycles(window, rows, motions.select(cycles))
            motions = motions.select(genuine)
        stable, balanced = self._test_stability(window, rows, motions)
        motions, balanced = motions.select(stable | balanced), balanced[stable | balanced]

        done = rows[motions.orbit]
        self._decide(done, motions.kind, window.extinct[motions.orbit])
        caveats = np.where(motions.kind == fate.PERIODIC, fate.UNSTABLE_CYCLE, fate.BALANCED)
        self.table.reason[done[balanced]] = caveats[balanced]
        self.table.period[done] = np.where(motions.kind == fate.EQUILIBRIUM, np.nan, motions.period)
        return motions.orbit

    def _test_stability(self, window: Window, rows: Integers, motions: Motions) -> tuple[Flags, Flags]:
        """Which motions their multipliers allow, and which repel but hold their orbit all the same."""
        table, own = self.table, rows[motions.orbit]
        stable, growth = np.ones(len(own), dtype=bool), np.zeros(len(own))
        closed = np.isin(motions.kind, (fate.PERIODIC, fate.EQUILIBRIUM))
        closed &= np.isfinite(self.forcing_period[own]) | (not self.forced)
        if closed.any():
            stable[closed] = self.rules.repeats(window, motions.orbit[closed], motions.period[closed])
        unrepeated, closed = ~stable, closed & stable
        if closed.any() and not has_jumps(window.ensemble.chart):  # slopes miss what a jump does
            places = motions.orbit[closed]
            ensemble, alive = window.ensemble.select(places), ~window.extinct[places]
            raw = ensemble.accuracy.coordinates == layout.NONNEGATIVE
            units = np.where(raw, ensemble.units(), window.divisors[places])
            marks = np.where(alive, np.log(np.abs(table.high[own[closed]])), 0)
            stable[closed], growth[closed] = cycle_stability(
                ensemble, motions.period[closed], alive, units, marks, self.rules.largest_multiplier
            )
        beside = own[~stable & ~unrepeated]
        table.reason[beside], self.irregular.stretched_before[beside] = fate.BESIDE_CYCLE, False
        self.time_of_closing[beside] = np.fmin(self.time_of_closing[beside], table.time[beside])
        return stable, ~stable & (growth * (table.time[own] - self.time_of_closing[own]) > _E_FOLDS)

    def _motions(self, window: Window, rows: Integers, tested: Flags) -> Motions:
        """What the returns suggest. Here `rows` are those of the tested orbits alone."""
        times, logs = window.returns(tested)
        ranges, length, each = window.ranges[tested], window.length[tested], np.arange(len(rows))
        returns = logs * ~window.extinct[tested, None]
        lag, span = recurrence.closing_lags(returns, ranges)
        if not self.forced:
            watch = self.watch[rows]
            flat = recurrence.on_a_plateau(returns, watch, ranges) & ~self.has_plateau[rows, watch]
            self.has_plateau[rows[flat], watch[flat]] = True
            lag[flat & (lag > 1)] = 0  # noise closes at any lag, so another state is watched first
        oscillating = ranges.max(axis=1) > OSCILLATING
        # Unforced returns mean something only if the orbit moves; those under unrelated seasons, only if it rests.
        closed = (lag > 0) & (np.isfinite(self.forcing_period[rows]) | (oscillating != self.forced))
        kind = np.where(closed, np.where(oscillating, fate.PERIODIC, fate.EQUILIBRIUM), fate.UNDECIDED)
        merges = self.limits.merges and self.rules.point_is_state
        if merges and np.isfinite(self.forcing_period[rows] if self.forced else 0).all():
            setting = np.column_stack([window.ensemble.parameters[tested], self.start.orbits.t[rows]])
            self.met[rows] = rows[merging.leaders(window, tested, returns, setting, closed)]
        if window.ensemble.field.tangents.count:
            irregular, self.table.exponent[rows] = self.irregular.judge(window, rows, tested, returns)
            kind = np.where(closed, kind, irregular)

        # A closed orbit is measured over whole periods, and any other over the window.
        elapsed = times[:, -1] - times[each, -1 - span]
        period = np.where(closed, elapsed / span * lag, length / window.return_count[tested])
        over_periods = (logs[:, -1] - logs[each, -1 - span]) / elapsed[:, None]
        over_periods *= logs[:, -1] < logs[each, -1 - lag]  # after a crash, a state may be on its way back
        rates = np.where(closed[:, None], over_periods, window.net_change[tested] / length[:, None])
        decline = extinction.locked_together(rates * window.falling[tested], rough=~closed[:, None, None])
        return Motions(np.flatnonzero(tested), kind, period, lag, decline)

    def _measure_cycles(self, window: Window, rows: Integers, cycles: Motions) -> Flags:
        """Record the extremes and loops of those that are more than rounding errors, and return which they are."""
        ensemble, ranges = window.ensemble.select(cycles.orbit), window.ranges[cycles.orbit]
        low, high, loops = recurrence.measure_cycles(ensemble, cycles.period, ranges, cycles.lag, self.forced)
        genuine = window.ranges_of(low, high, cycles.orbit).max(axis=1) > _SHARE_OF_RANGE * ranges.max(axis=1)
        table, done = self.table, rows[cycles.orbit[genuine]]
        table.low[done], table.high[done] = ensemble.extremes(low[genuine], high[genuine])
        table.loops[done] = loops[genuine]
        return np.asarray(genuine)
