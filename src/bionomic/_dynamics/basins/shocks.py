"""The smallest sudden change of the populations that tips the system to another attractor."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.grouping import same_attractor
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.fates.settled import LEAST_SURVIVOR, remembered, resume, starts_beside
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import repeated
from bionomic._engine.orthant import stays_nonnegative
from bionomic._model import Model
from bionomic._numerics.arrays import Floats, Integers

_LARGEST_RISE, _LARGEST_LOSS = 9.0, 1 - 1e-6  # tenfold, and all but a remnant that could recover
_NO_LOSS = 1e-9  # stands for zero in a division
_PHASES, _FINE_PHASES = 4, 64  # of a cycle, at which a shock may strike
_SECTIONS = (16, 8, 8, 4)  # of a ray in each round, which leaves 1/4096 of its length
_MIXTURES, _SCATTERS = 48, (1, 0.3, 0.1)  # random directions in each round, ever closer around the best
_LEAST_SHOCK, _BESIDE = 2e-3, 2e-2  # relative: a nudge that `same_attractor` sees, and how far it carries


@dataclass(frozen=True)
class Shock:
    """A sudden change of the states, and where it leads.

    Attributes:
        change: The relative change of each state that it touches. For example, -0.4 removes 40%.
        size: The square root of the sum of the squares of those changes.
        outcome: The `Attractor` that the system then reaches.
    """

    change: Mapping[str, float]
    size: float
    outcome: Attractor


def healthiest(model: Model, attractors: FateTable) -> int | None:
    """The row of the equilibrium or cycle with most survivors, if there is another attractor to tip it to."""
    # A cycle beside chaos with the same survivors is no more stable a fishery, and has nothing to lose.
    if len(attractors.kind) < 2 or (_any_irregular(attractors) and fate.EQUILIBRIUM not in attractors.kind):
        return None
    regular = np.isin(attractors.kind, (fate.EQUILIBRIUM, fate.PERIODIC)) & attractors.is_plain
    if stays_nonnegative(model):
        regular &= (attractors.low >= 0).all(axis=1)
    survivors = regular * np.count_nonzero(attractors.state, axis=1)
    rows = np.argsort(-survivors, kind="stable")[: np.count_nonzero(survivors)]
    return next((int(row) for row in rows if _is_resilient(model, attractors.row(row))), None)


def _are_populations(model: Model) -> bool:
    """Whether no state can turn negative by itself, so that no shock may make it so."""
    return model._system.nonnegative or stays_nonnegative(model)


def _beside(model: Model, source: FateTable) -> Floats:
    starts = starts_beside(model._system, source)
    return np.abs(starts) if _are_populations(model) else starts


def _any_irregular(attractors: FateTable) -> bool:
    return fate.CHAOTIC in attractors.kind or fate.QUASI_PERIODIC in attractors.kind


def _is_resilient(model: Model, source: FateTable) -> bool:
    """Whether it outlasts the least shock: no absent state invades, and it is not one of a continuum."""
    system, size = model._system, len(model.states)
    starts = _beside(model, source) * (1 + _LEAST_SHOCK * np.eye(size + 1, size, -1))
    table = classify(system, starts, repeated(model, size + 1)[1], SURVEY)
    back = same_attractor(source, table, system.nonnegative)
    beside = np.isclose(table.high, source.high, rtol=_BESIDE, atol=0).all(axis=1)
    neutral = beside & ~back & (table.kind == source.kind[0])
    return bool((back[0] or table.kind[0] == fate.UNDECIDED) and not neutral.any())


def smallest_shocks(model: Model, attractors: FateTable, row: int) -> tuple[Shock, ...]:
    """The least shock that tips this attractor in each state alone, each way, and in all together; smallest first.

    Rays are scanned outward from the attractor (from several of its phases, for a cycle), and the first
    crossing of each is narrowed. The search is finite, so the true smallest may be a little smaller.
    Fewer phases are tried where outcomes may be irregular, since those are costly to classify.
    """
    source = attractors.row(row)
    alive = np.flatnonzero(source.state[0])
    fine = _RaySearch(model, source, _PHASES if _any_irregular(attractors) else _FINE_PHASES)
    axes = np.eye(len(model.states))[alive]
    shocks = fine.along(np.vstack([-axes, axes]), [])
    best = _best_mixture(_RaySearch(model, source, _PHASES), alive, shocks) if len(alive) > 1 else None
    if best is not None:
        for mixed in fine.along(best[None], shocks):
            if len(mixed.change) > 1 and all(
                mixed.size < shock.size - _resolution(shock) for shock in shocks
            ):
                shocks.insert(0, mixed)
    return tuple(shocks)


def _resolution(shock: Shock) -> float:
    """The most by which a shock in one state may be too large. A mixture that gains less is no better."""
    return (_LARGEST_RISE if max(shock.change.values()) > 0 else _LARGEST_LOSS) / math.prod(_SECTIONS)


def _best_mixture(search: "_RaySearch", alive: Integers, leaders: list[Shock]) -> Floats | None:
    """The direction of the least shock, among these and random ones."""
    random, names, best = np.random.default_rng(0), search.model.states, None
    for scatter in _SCATTERS:
        directions = np.zeros((_MIXTURES, len(names)))
        directions[:, alive] = scatter * random.normal(size=(_MIXTURES, len(alive)))
        directions += 0 if best is None else best
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        leaders = sorted(leaders + search.along(directions, leaders), key=lambda shock: shock.size)
        if not leaders:
            break
        best = np.array([leaders[0].change.get(name, 0) for name in names]) / leaders[0].size
    return best


class _RaySearch:
    def __init__(self, model: Model, source: FateTable, phases: int) -> None:
        self.model, self.source, system = model, source, model._system
        self.points, self.times = _beside(model, source), np.zeros(1)
        settled = remembered(system, self.points, repeated(model)[1], source)
        self.memories = settled.memory
        """With delays, what went before each point: a shock leaves it as it was."""
        if source.kind[0] == fate.PERIODIC:
            for _, orbit in resume(system, self.points, repeated(model)[1], settled, SURVEY.tolerance):
                stops = source.period[0] * np.arange(phases) / phases
                self.memories = orbit.memories_after(stops)
                self.times = orbit.orbits.t[0] + stops
                on_cycle = orbit.states(orbit.advance(stops).samples[0])
                # A trough too deep for a float must not pass for extinction.
                on_cycle = np.maximum(on_cycle, LEAST_SURVIVOR) if system.nonnegative else on_cycle
                self.points = np.where(source.vanished, self.points, on_cycle)

    def along(self, directions: Floats, known: list[Shock]) -> list[Shock]:
        """The first tipping shock on each ray that has one no larger than those known; smallest first."""
        shocks, limit = {}, min((shock.size for shock in known), default=_LARGEST_RISE)
        loss = np.maximum(-directions.min(axis=1) * _are_populations(self.model), _NO_LOSS)
        rays, low, high = np.arange(len(loss)), np.zeros(len(loss)), np.minimum(limit, _LARGEST_LOSS / loss)
        for sections in _SECTIONS:
            sizes = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, sections + 1)
            table, rows = self._tipped(directions[rays, None] * sizes[:, 1:, None])
            hit = (rows >= 0).any(axis=1)
            rays, first = rays[hit], (rows[hit] >= 0).argmax(axis=1)
            if not len(rays):
                break
            each = np.arange(len(rays))
            low, high = sizes[hit][each, first], sizes[hit][each, first + 1]
            for ray, size, row in zip(rays, high.tolist(), rows[hit][each, first], strict=True):
                parts = zip(self.model.states, directions[ray].tolist(), strict=True)
                change = FrozenDict({name: size * part for name, part in parts if part})
                shocks[ray] = Shock(change, size, attractor_from(table, row, self.model.states))
        return sorted(shocks.values(), key=lambda shock: shock.size)

    def _tipped(self, changes: Floats) -> tuple[FateTable, Floats]:
        """For changes [ray, size, state]: a table, and the row in it of an orbit that each tips, or -1."""
        system = self.model._system
        starts = (self.points * (1 + changes[:, :, None])).reshape(-1, len(system.states))
        times = np.resize(self.times, len(starts))
        table = classify(
            system,
            starts,
            repeated(self.model, len(starts))[1],
            SURVEY._replace(remembers=False),
            times,
            memories=np.resize(self.memories, len(starts)),
        )
        tipped = ~same_attractor(self.source, table, system.nonnegative) & (table.kind != fate.UNDECIDED)
        return table, np.where(tipped, np.arange(len(starts)), -1).reshape(*changes.shape[:2], -1).max(axis=2)
