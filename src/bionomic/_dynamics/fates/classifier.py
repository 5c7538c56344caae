"""The one classifier of what becomes of an orbit.

Orbits run through windows of doubling length, and each leaves as soon as a window decides it: at rest
(rest.py), closed (recurrence.py), or unbounded. Those that keep oscillating without closing then carry
a tangent vector, whose growth tells chaos from a torus. All of it is numerical evidence: a chaotic transient
longer than the run is reported as chaos, together with the time for which it was followed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._dynamics.fates import recurrence
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.depletion import stays_depleted
from bionomic._dynamics.fates.extinction import faded_out, is_final, locked_together
from bionomic._dynamics.fates.rest import find_rest
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.fates.window import BLOCKS, Window
from bionomic._engine import forcing, layout
from bionomic._engine.ensemble import Ensemble, charts_for
from bionomic._engine.field import Tangents, has_jumps
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers


class FateLimits(NamedTuple):
    tolerance: float
    steps: int
    """The most steps for one orbit."""
    chaos_returns: int
    """The returns that the last window must hold before irregular motion is called chaos."""


THOROUGH = FateLimits(1e-9, 1_000_000, 1500)
SURVEY = FateLimits(1e-9, 250_000, 512)

_IRREGULAR_RETURNS = 128
_TORUS_RETURNS = 2048
_MOST_WINDOWS = 150
_FADING_WINDOWS = 4
_ESCAPED = 1e50
_ABYSS = -1e6
"""A logarithm from which no real population returns."""


def classify(
    system: System,
    starts: Floats,
    parameters: Floats,
    limits: FateLimits,
    start_times: Floats | None = None,
    held: frozenset[sp.Symbol] = frozenset(),
) -> FateTable:
    """The fate of each row of `starts` under the same row of `parameters`."""
    table = FateTable.empty(*starts.shape)
    table.state[:] = starts
    for chart, rows in charts_for(system, starts, parameters, held):
        if not chart.defined:
            table.reason[rows] = fate.UNDEFINED
            continue
        ensemble = Ensemble.start(chart, starts[rows], parameters[rows], limits.tolerance)
        if start_times is not None:
            ensemble.orbits.t[:] = start_times[rows]
        table.fill(rows, follow(system, ensemble, limits))
    return table


def follow(system: System, ensemble: Ensemble, limits: FateLimits) -> FateTable:
    """The fates of orbits from where they are now. The ensemble is left as it is."""
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        table = _Study(ensemble, limits).run()
    for pattern in map(np.array, set(map(tuple, table.depleted[table.reason == fate.FISHED_OUT]))):
        lost = frozenset(state for state, flag in zip(system.states, pattern, strict=True) if flag)
        rows = np.flatnonzero((table.depleted == pattern).all(axis=1) & (table.reason == fate.FISHED_OUT))
        if len(rows := rows[stays_depleted(system, lost, ensemble.select(rows))]):
            held = lost | set(ensemble.chart.absent)
            after = classify(
                system, table.state[rows], ensemble.parameters[rows], limits, table.time[rows], held
            )
            after.reason[after.reason == fate.UNDEFINED] = fate.FISHED_OUT
            table.fill(rows, after._replace(depleted=after.depleted | pattern))
    return table


class _Study:
    """Follows an ensemble until every orbit is decided. Per-orbit arrays are indexed by `rows`."""

    def __init__(self, ensemble: Ensemble, limits: FateLimits) -> None:
        self.start, self.limits, count = ensemble, limits, len(ensemble)
        self.table = FateTable.empty(count, ensemble.size)
        self.table.time[:] = ensemble.orbits.t
        self.forced = forcing.is_forced(ensemble.chart)
        self.period, self.cycle = forcing.periods(ensemble.chart, ensemble.parameters)
        self.length = np.maximum(16 * time_scales(ensemble), ensemble.orbits.t / 4)
        self.low = ensemble.position.copy()
        self.watch = np.full(count, -1)
        self.flat = np.zeros((count, ensemble.size), dtype=bool)
        self.fading = np.zeros((count, ensemble.size), dtype=np.int64)
        self.spread = np.full(count, np.nan)
        self.reach = np.full(count, np.nan)
        self.chaotic_before = np.zeros(count, dtype=bool)

    def run(self) -> FateTable:
        rows = np.arange(len(self.start))
        if self.forced:
            repeating = np.isfinite(self.cycle)
            self.table.reason[~repeating] = fate.APERIODIC
            self.table.state[:] = self.start.states(self.start.position)
            self.table.logs[:] = self.start.logs(self.start.position)
            rows = rows[repeating]
        irregular = self._windows(self.start.select(rows), rows, seasons=8)
        if irregular:
            ensemble = Ensemble.join([part for part, _ in irregular])
            rows = np.hstack([r for _, r in irregular])
            if not has_jumps(ensemble.chart):
                ensemble = ensemble.with_tangents(Tangents(vectors=1))
            self._windows(ensemble, rows, seasons=2 * _IRREGULAR_RETURNS, last_phase=True)
        return self.table

    def _windows(
        self, ensemble: Ensemble, rows: Integers, seasons: int, last_phase: bool = False
    ) -> list[tuple[Ensemble, Integers]]:
        """Decide the orbits, except for those that oscillate without closing, which are returned."""
        irregular = []
        for _ in range(_MOST_WINDOWS):
            if not len(rows):
                break
            window = self._advance(ensemble, rows, seasons)
            open_ = self._note_endings(window, rows)
            tests: list[Callable[[Window, Integers, Flags], Flags]] = [self._test_recurrence]
            for test in tests if self.forced else [self._test_rest, *tests]:
                if open_.any():
                    open_ &= ~test(window, rows, open_)
            if not self.forced:
                self._choose_watch(window, rows)
            if last_phase and not ensemble.field.tangents.count:
                self.table.reason[rows[open_]] = fate.JUMPS
            restless = open_ & (window.return_count >= _IRREGULAR_RETURNS) & (not last_phase)
            if restless.any():
                irregular.append((ensemble.select(restless), rows[restless]))
            ensemble = ensemble.select(open_ & ~restless)
            rows = rows[open_ & ~restless]
            seasons = 2 * seasons
        return irregular

    def _advance(self, ensemble: Ensemble, rows: Integers, seasons: int) -> Window:
        orbits = ensemble.orbits
        if self.forced:
            period = np.where(np.isfinite(self.period), self.period, self.cycle)[rows]
            window = Window.run_seasons(ensemble, period, seasons, self.low[rows], self.limits.steps)
        else:
            orbits.t[:] = 0  # keeps the resolution of time fine
            steps = orbits.steps.copy()
            window = Window.run(
                ensemble, self.length[rows], self.watch[rows], self.low[rows], self.limits.steps
            )
            self.length[rows] *= np.where(orbits.steps - steps < 48, 4, 2)
            self.fading[rows] = (self.fading[rows] + 1) * window.fading
        self.low[rows] = window.leg.low
        self.table.time[rows] += orbits.t - window.leg.origin
        return window

    def _choose_watch(self, window: Window, rows: Integers) -> None:
        """The state that varies most, passing over those whose maxima lie on a plateau."""
        widest = window.ranges.max(axis=1)
        merit = window.ranges * np.where(self.flat[rows], 1e-4, 1)
        self.watch[rows] = np.where(widest > 1e-6, merit.argmax(axis=1), -1)

    def _note_endings(self, window: Window, rows: Integers) -> Flags:
        """Record where the orbits are, and return which of them can go on."""
        table, ensemble = self.table, window.ensemble
        status = ensemble.orbits.status
        table.state[rows], table.logs[rows] = (
            ensemble.states(ensemble.position),
            ensemble.logs(ensemble.position),
        )
        table.low[rows], table.high[rows] = ensemble.states(window.leg.low), ensemble.states(window.leg.high)
        size = np.maximum(np.abs(table.low[rows]), np.abs(table.high[rows]))
        huge = size > _ESCAPED * np.maximum(1, np.abs(self.start.states(self.start.position[rows])))
        if huge.any():  # the last steps of an orbit that cannot go on may throw it far out
            huge &= (status == layout.RUNNING)[:, None] | ~(ensemble.change_per_step() < 0)
        escaped = (huge.any(axis=1) | (status == layout.UNBOUNDED)) & (status != layout.DEPLETED)
        logarithmic = ensemble.accuracy.coordinates == layout.LOG
        rebounding = (
            logarithmic & (window.leg.low < _ABYSS) & (ensemble.position > 0.9 * window.leg.low)
        ).any(axis=1)
        causes = [escaped, status == layout.DEPLETED, rebounding, status == layout.STALLED]
        reasons = [fate.NO_REASON, fate.FISHED_OUT, fate.HETEROCLINIC, fate.SINGULAR]
        if (exhausted := status == layout.EXHAUSTED).any() and has_jumps(ensemble.chart):
            causes.append(exhausted & (ensemble.orbits.step < 1e-5 * window.length))
            reasons.append(fate.SLIDING)
        table.reason[rows] = np.select(causes, reasons, np.maximum(table.reason[rows], fate.UNSETTLED))
        table.kind[rows[escaped]] = fate.UNBOUNDED
        if (depleted := status == layout.DEPLETED).any():
            lost = table.depleted[rows[depleted]] = ensemble.select(depleted).vanishing()
            table.state[rows[depleted]] *= ~lost
        return np.asarray((status == layout.RUNNING) & ~escaped & ~rebounding)

    def _decide(self, rows: Integers, kind: int | Integers, extinct: Flags) -> None:
        table = self.table
        table.kind[rows], table.reason[rows], table.extinct[rows] = kind, fate.NO_REASON, extinct
        for values in (table.state, table.low, table.high):
            values[rows] = np.where(extinct, 0, values[rows])

    def _test_rest(self, window: Window, rows: Integers, open_: Flags) -> Flags:
        fading = self.fading[rows] >= _FADING_WINDOWS
        # Most orbits plainly still move. Stiff steps are too long to tell by.
        moving = (np.abs(window.ensemble.change_per_step()) > 1e-3) & ~window.extinct & ~fading
        decided = open_ & (window.ensemble.orbits.stiff | ~moving.any(axis=1))
        if decided.any():
            ensemble, chosen = window.ensemble.select(decided), rows[decided]
            fall = ensemble.position - self.start.position[chosen]
            faded = faded_out(ensemble, fading[decided], fall)
            rest = find_rest(ensemble, window.falling[decided], faded)
            # An unstable equilibrium counts only once the orbit has stayed far longer than any error could.
            stays = (rest.growth == 0) | (rest.growth * window.length[decided] > 200) & (
                window.ranges[decided].max(axis=1) < 1e-5
            )
            found = decided[decided] = rest.reached & stays
            done, table = rows[decided], self.table
            table.state[done] = table.low[done] = table.high[done] = rest.state[found]
            table.logs[done] = rest.logs[found]
            self._decide(done, fate.EQUILIBRIUM, rest.extinct[found])
            table.reason[done[rest.growth[found] > 0]] = fate.BALANCED
        return np.asarray(decided)

    def _test_recurrence(self, window: Window, rows: Integers, open_: Flags) -> Flags:
        decided = open_ & (window.return_count > 4)
        if not decided.any():
            return decided
        times, logs = window.returns(decided)
        chosen, orbit = rows[decided], np.arange(len(times))
        ranges = window.ranges[decided]
        extinct = window.extinct[decided]
        falling = window.falling[decided]
        returns = logs * ~extinct[:, None]
        if not self.forced:
            flat = chosen[recurrence.on_a_plateau(returns, self.watch[chosen])]
            self.flat[flat, self.watch[flat]] = True
        lag, span = recurrence.closing_lags(returns, ranges)
        oscillating = ranges.max(axis=1) > 1e-6
        closed = (lag > 0) & (np.isfinite(self.period[chosen]) | (oscillating != self.forced))
        elapsed = times[:, -1] - times[orbit, -1 - span]
        kind = np.where(closed, np.where(oscillating, fate.PERIODIC, fate.EQUILIBRIUM), fate.UNDECIDED)
        period = np.where(closed, elapsed / span * lag, window.length[decided] / window.return_count[decided])
        decline = (logs[:, -1] - logs[orbit, -1 - span]) / elapsed[:, None]
        decline = np.where(
            closed[:, None], decline, window.net_change[decided] / window.length[decided, None]
        )
        if window.ensemble.field.tangents.count:
            kind = np.where(closed, kind, self._irregular_kind(window, decided, chosen, returns))

        decline = np.where(
            closed[:, None], *(locked_together(decline * falling, same) for same in (1e-4, 1e-2))
        )
        found = (kind != fate.UNDECIDED) & ((decline < 0) == falling).all(axis=1)
        # A window that ends in the trough of a deep cycle shows a fall that the returns do not.
        accounted = decline * window.length[decided, None] < 0.1 * window.net_change[decided]
        found &= (accounted | ~falling).all(axis=1)
        found[found] = is_final(window.ensemble.select(np.flatnonzero(decided)[found]), decline[found])
        if (cycles := found & (kind == fate.PERIODIC)).any():
            ensemble = window.ensemble.select(np.flatnonzero(decided)[cycles])
            low, high, loops = recurrence.measure_cycles(
                ensemble, period[cycles], ranges[cycles], lag[cycles], self.forced
            )
            # Rounding errors have maxima too, and seem to close beside a transient that has just died away.
            swing = window.ranges_of(low, high, np.flatnonzero(decided)[cycles])
            real = found[cycles] = swing.max(axis=1) > 0.5 * ranges[cycles].max(axis=1)
            done = chosen[cycles][real]
            self.table.low[done], self.table.high[done] = (
                ensemble.states(low[real]),
                ensemble.states(high[real]),
            )
            self.table.loops[done] = loops[real]
        decided[decided] = found
        self._decide(chosen[found], kind[found], extinct[found])
        self.table.period[chosen[found]] = np.where(kind == fate.EQUILIBRIUM, np.nan, period)[found]
        return decided

    def _irregular_kind(self, window: Window, wanted: Flags, rows: Integers, returns: Floats) -> Integers:
        """Chaos must stretch steadily in two windows running; a torus must not stretch in a long one."""
        blocks = window.stretching()[wanted]
        ranges = window.ranges[wanted]
        count = window.return_count[wanted]
        totals = blocks.sum(axis=1)
        reach = ranges.max(axis=1)
        steady = (reach < 1.5 * self.reach[rows]) & (reach > self.reach[rows] / 1.5)
        stretches = (totals > 15) & (totals > 4 * blocks.std(axis=1, ddof=1) * np.sqrt(BLOCKS))
        # The last blocks show whether a transient has just ended.
        stretches &= blocks[:, -3:].sum(axis=1) > 0.05 * totals
        chaotic = stretches & self.chaotic_before[rows] & steady & (count >= self.limits.chaos_returns)

        torus = (np.abs(totals) < 8) & recurrence.fill_a_curve(returns, ranges, self.spread[rows])
        if self.forced:  # two unrelated seasons make a torus of any orbit that forgets its start
            torus |= np.isnan(self.period[rows]) & (totals < 8) & steady & (reach > 1e-6)
        torus &= count >= _TORUS_RETURNS

        self.chaotic_before[rows], self.reach[rows] = stretches, reach
        self.spread[rows] = np.ptp(returns, axis=1).max(axis=1)
        self.table.exponent[rows] = np.where(chaotic, totals / window.length[wanted], np.nan)
        return np.select([chaotic, torus], [fate.CHAOTIC, fate.QUASI_PERIODIC], fate.UNDECIDED)


def time_scales(ensemble: Ensemble) -> Floats:
    """A short time for each orbit: that of its fastest linearised motion, or failing that of its speed."""
    with np.errstate(all="ignore"):
        jacobians = ensemble.jacobians()
        # The geometric mean of opposite entries bounds no eigenvalue, but shares their independence of units.
        coupling = np.sqrt(np.abs(jacobians * jacobians.transpose(0, 2, 1))).max(axis=(1, 2))
        speeds = np.nan_to_num(np.abs(ensemble.rates()) / ensemble.units(), posinf=0)
        speed = np.where(ensemble.accuracy.coordinates == layout.LOG, speeds, 0).max(axis=1)
        rate = np.nan_to_num(np.maximum(coupling, speed), posinf=0)
    return np.asarray(1 / np.where(rate > 1e-100, rate, 1.0))
