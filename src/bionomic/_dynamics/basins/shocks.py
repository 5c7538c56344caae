"""The smallest sudden change of the populations that tips the system to another attractor."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.attractor import Attractor, attractor_from
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.grouping import same_attractor
from bionomic._dynamics.fates.settled import resume, seeds
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import repeated
from bionomic._model import Model
from bionomic._numerics.arrays import Floats, Integers

_LARGEST_RISE = 9.0
_LARGEST_LOSS = 1 - 1e-6
_PHASES, _FINE_PHASES = 4, 64
_MIXTURES = 48


@dataclass(frozen=True)
class Shock:
    change: Mapping[str, float]
    """The relative change of each state that it touches: -0.4 removes 40%."""
    size: float
    """The Euclidean length of those changes."""
    outcome: Attractor


def is_resilient(model: Model, source: FateTable) -> bool:
    """Whether it outlasts the least shock: no absent state invades, and it is not one of a continuum."""
    system, size = model._system, len(model.states)
    starts = seeds(system, source) * (1 + 2e-3 * np.eye(size + 1, size, -1))
    table = FateTable.join([classify(system, starts, repeated(model, size + 1)[1], SURVEY), source])
    back = same_attractor(source, table, system.nonnegative)[:-1]
    beside = np.isclose(table.high[:-1], source.high, rtol=2e-2, atol=0).all(axis=1)
    neutral = beside & ~back & (table.kind[:-1] == source.kind[0])
    return bool((back[0] or table.kind[0] == fate.UNDECIDED) and not neutral.any())


def smallest_shocks(model: Model, source: FateTable, costly: bool) -> tuple[Shock, ...]:
    """The least tipping shock in each state alone, each way, and in all together; smallest first.

    Rays are scanned outward from the attractor (from several of its phases, for a cycle), and the first
    crossing of each is narrowed. The search is finite, so the true smallest may be a little smaller.
    Fewer phases are tried where outcomes are `costly` to classify.
    """
    size, alive = len(model.states), np.flatnonzero(source.state[0] != 0)
    if not len(alive):
        return ()
    fine = _Search(model, source, _PHASES if costly else _FINE_PHASES)
    axes = np.vstack([-np.eye(size)[alive], np.eye(size)[alive]])
    shocks = sorted(filter(None, fine.along(axes)), key=lambda shock: shock.size)
    if len(alive) > 1:
        direction = _best_mixture(_Search(model, source, _PHASES), alive, shocks[:1])
        mixed = (
            None
            if direction is None
            else fine.along(direction[None], shocks[0].size if shocks else _LARGEST_RISE)[0]
        )
        if mixed and len(mixed.change) > 1 and all(mixed.size < shock.size for shock in shocks):
            shocks.insert(0, mixed)
    return tuple(shocks)


def _best_mixture(search: "_Search", alive: Integers, leaders: list[Shock]) -> Floats | None:
    """The direction of the least shock among random ones, drawn ever closer around the best so far."""
    random, names, best = np.random.default_rng(0), search.model.states, None
    for scatter in (1, 0.3, 0.1):
        directions = np.zeros((_MIXTURES, len(names)))
        directions[:, alive] = scatter * random.normal(size=(_MIXTURES, len(alive)))
        limit = leaders[0].size if leaders else _LARGEST_RISE
        directions += 0 if best is None else best
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        leaders = sorted(
            [*leaders, *filter(None, search.along(directions, limit))], key=lambda shock: shock.size
        )[:1]
        if not leaders:
            break
        best = np.array([leaders[0].change.get(name, 0) for name in names]) / leaders[0].size
    return best


class _Search:
    def __init__(self, model: Model, source: FateTable, phases: int) -> None:
        self.model, self.source, system = model, source, model._system
        self.points, self.times = seeds(system, source), np.zeros(1)
        if source.kind[0] == fate.PERIODIC:
            for _, orbit in resume(system, self.points, repeated(model)[1], source, SURVEY.tolerance):
                stops = source.period[0] * np.arange(phases) / phases
                self.times = orbit.orbits.t[0] + stops
                self.points = np.where(
                    source.extinct, self.points, orbit.states(orbit.advance(stops).samples[0])
                )

    def along(self, directions: Floats, limit: float = _LARGEST_RISE) -> list[Shock | None]:
        """The first tipping shock on each ray, up to a size of `limit`."""
        shocks: list[Shock | None] = [None] * len(directions)
        loss = np.maximum(-directions.min(axis=1), 1e-9) if self.model._system.nonnegative else 1e-9
        reach = np.minimum(limit, _LARGEST_LOSS / loss) * np.ones(len(directions))
        rays, low, high = np.arange(len(directions)), np.zeros(len(directions)), reach
        for sections in (16, 8, 8, 4):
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
        return shocks

    def _tipped(self, changes: Floats) -> tuple[FateTable, Floats]:
        """For changes [ray, size, state]: a table, and the row in it of an orbit that each tips, or -1."""
        system = self.model._system
        starts = (self.points * (1 + changes[:, :, None])).reshape(-1, len(system.states))
        times = np.resize(self.times, len(starts))
        table = FateTable.join(
            [classify(system, starts, repeated(self.model, len(starts))[1], SURVEY, times), self.source]
        )
        rows = np.arange(len(starts))
        tipped = ~same_attractor(self.source, table, system.nonnegative)[:-1] & (
            table.kind[:-1] != fate.UNDECIDED
        )
        return table, np.where(tipped, rows, -1).reshape(*changes.shape[:2], -1).max(axis=2)
