"""Looking for a model's attractors from starts spread over the region that matters."""

from dataclasses import dataclass

import numpy as np

from bionomic._core.study import once
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import SURVEY, classify
from bionomic._dynamics.fates.grouping import group
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.inputs import repeated
from bionomic._engine.threads import in_threads
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibria
from bionomic._model import Model
from bionomic._numerics.arrays import Floats, Integers

_STARTS = 128
_CHUNK = 64
_EQUILIBRIA_SECONDS = 10


@dataclass(frozen=True)
class Survey:
    low: Floats
    high: Floats
    """The box that the starts fill."""
    starts: Floats
    labels: Integers
    """The attractor of each start. The first start is the model's own."""
    attractors: FateTable


def spread_points(count: int, size: int) -> Floats:
    """Evenly scattered points in the unit cube: multiples of the powers of a generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    return np.asarray((0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, size + 1))) % 1)


def starts_in(low: Floats, high: Floats, count: int, nonnegative: bool) -> Floats:
    """Starts in a box. For populations, every other one is spread over three decades, to try scarcity too."""
    shares = spread_points(count, len(low))
    if nonnegative:
        shares[1::2] = 1e-3 ** shares[1::2]
    return low + shares * (high - low)


def known_equilibria(model: Model) -> Equilibria | None:
    """What a short search finds; None for a forced model."""
    return equilibria(model, time_limit=_EQUILIBRIA_SECONDS) if model._system.autonomous else None


def equilibrium_points(model: Model) -> Floats:
    found = known_equilibria(model) or ()
    return np.array([list(point.state.values()) for point in found]).reshape(-1, len(model.states))


@once
def region_of_interest(model: Model) -> tuple[Floats, Floats]:
    """A box around the start, the equilibria and the start's own attractor."""
    start, parameters = repeated(model)
    own = classify(model._system, start, parameters, SURVEY._replace(steps=120_000))
    points = [start, equilibrium_points(model)]
    if own.kind[0] not in (fate.UNDECIDED, fate.UNBOUNDED):
        points += [own.low, own.high]
    low, high = np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)
    if model._system.nonnegative:
        return np.zeros_like(low), 1.2 * np.where(high > 0, high, high.max() or 1)
    margin = np.where(
        high > low, 0.3 * (high - low), np.where(high != 0, np.abs(high), (high - low).max() or 1)
    )
    return low - margin, high + margin


@once
def survey(model: Model) -> Survey:
    """Classify the model's start and scattered ones. An attractor with a tiny basin can be missed."""
    system, (low, high) = model._system, region_of_interest(model)
    starts, parameters = repeated(model, _STARTS)
    starts[1:] = starts_in(low, high, _STARTS - 1, system.nonnegative)

    def work(first: int) -> FateTable:
        return classify(system, starts[first : first + _CHUNK], parameters[first : first + _CHUNK], SURVEY)

    parts = dict(in_threads(work, range(0, _STARTS, _CHUNK)))
    return Survey(
        low,
        high,
        starts,
        *group(FateTable.join([parts[first] for first in sorted(parts)]), system.nonnegative),
    )
