"""The smallest sudden change of the populations that tips the system to another attractor."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bionomic._display.frozen import FrozenDict
from bionomic._dynamics import fate_table as fate
from bionomic._dynamics.attractor import Attractor, attractor_from
from bionomic._dynamics.fate_table import FateTable
from bionomic._dynamics.fates import SURVEY, classify
from bionomic._dynamics.grouping import alike
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.settled import resume, seeds
from bionomic._engine.layout import Floats
from bionomic._model import Model

_LARGEST_RISE = 9.0
_LARGEST_LOSS = 1 - 1e-6
_PHASES = 8
_MIXTURES = 48


@dataclass(frozen=True)
class Shock:
    change: Mapping[str, float]
    """The relative change of each state that it touches: -0.4 removes 40%."""
    size: float
    """The Euclidean length of those changes."""
    outcome: Attractor


def smallest_shocks(model: Model, source: FateTable) -> tuple[Shock, ...]:
    """The least tipping shock in each state alone, each way, and in all together; smallest first.

    Rays are scanned outward from the attractor (from several of its phases, for a cycle), and the first
    crossing of each is narrowed. The search is finite, so the true smallest may be a little smaller.
    """
    size, alive = len(model.states), np.flatnonzero(source.state[0] != 0)
    if not len(alive):
        return ()
    search = _Search(model, source)
    axes = np.vstack([-np.eye(size)[alive], np.eye(size)[alive]])
    shocks = [shock for shock in search.along(axes) if shock is not None]
    if len(alive) > 1:
        random, best = np.random.default_rng(0), None
        for scatter in (1, 0.3, 0.1):
            directions = np.zeros((_MIXTURES, size))
            directions[:, alive] = scatter * random.normal(size=(_MIXTURES, len(alive)))
            if leader := best or min(shocks, key=lambda shock: shock.size, default=None):
                directions += np.array([leader.change.get(x, 0) for x in model.states]) / leader.size
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
            found = [shock for shock in (best, *search.along(directions)) if shock is not None]
            best = min(found, key=lambda shock: shock.size, default=None)
        if best and all(best.size < shock.size for shock in shocks):
            shocks.append(best)
    return tuple(sorted(shocks, key=lambda shock: shock.size))


class _Search:
    def __init__(self, model: Model, source: FateTable) -> None:
        self.model, self.source, system = model, source, model._system
        self.points, self.times = seeds(system, source), np.zeros(1)
        if source.kind[0] == fate.PERIODIC:
            for _, orbit in resume(system, self.points, repeated(model)[1], source, SURVEY.tolerance):
                stops = source.period[0] * np.arange(_PHASES) / _PHASES
                self.times = orbit.orbits.t[0] + stops
                self.points = np.where(
                    source.extinct, self.points, orbit.states(orbit.advance(stops).samples[0])
                )

    def along(self, directions: Floats) -> list[Shock | None]:
        """The first tipping shock on each ray."""
        shocks: list[Shock | None] = [None] * len(directions)
        loss = np.maximum(-directions.min(axis=1), 1e-9) if self.model._system.nonnegative else 1e-9
        reach = np.minimum(_LARGEST_RISE, _LARGEST_LOSS / loss) * np.ones(len(directions))
        rays, low, high = np.arange(len(directions)), np.zeros(len(directions)), reach
        for sections in (24, 8, 8):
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
        tipped = ~alike(table, np.array([-1]), rows, system.nonnegative) & (table.kind[:-1] != fate.UNDECIDED)
        return table, np.where(tipped, rows, -1).reshape(*changes.shape[:2], -1).max(axis=2)
