"""Looking for a model's attractors from starts spread over the region that matters."""

from typing import NamedTuple

import numpy as np

from bionomic._core.reasons import Obstacle, warn
from bionomic._core.study import once
from bionomic._dynamics.fates.classifier import GLANCE, SURVEY, classify
from bionomic._dynamics.fates.grouping import group
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.grids import in_batches
from bionomic._dynamics.inputs import repeated
from bionomic._engine.orthant import stays_nonnegative
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.names import SHORT_SEARCH
from bionomic._equilibria.result import Equilibria
from bionomic._model import Model
from bionomic._numerics.arrays import Floats, Integers

_STARTS, _CHUNK = 128, 64  # a basin of 3% of the box is seldom missed
_SCARCEST = 1e-3  # of the box: the least population that is tried
_HEADROOM, _MARGIN = 1.2, 0.3  # how far the box reaches past what is known: populations, and real states


class Survey(NamedTuple):
    low: Floats
    high: Floats
    """The box that the starts fill."""
    starts: Floats
    labels: Integers
    """The attractor of each start. The first start is the model's own."""
    attractors: FateTable


def spread_points(count: int, size: int) -> Floats:
    """Evenly scattered points in the unit cube: multiples of the powers of a generalised golden ratio.

    Not SciPy's sequences: stored checkpoints were computed from these very starts.
    """
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    return np.asarray((0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, size + 1))) % 1)


def starts_in(low: Floats, high: Floats, count: int, nonnegative: bool) -> Floats:
    """Starts in a box. For populations, every other one is spread over three decades, to try scarcity too."""
    shares = spread_points(count, len(low))
    if nonnegative:
        shares[1::2] = _SCARCEST ** shares[1::2]
    return low + shares * (high - low)


def known_equilibria(model: Model) -> Equilibria | None:
    """What a short search finds; None for a forced model."""
    return equilibria(model, time_limit=SHORT_SEARCH) if model._system.autonomous else None


@once
def region_of_interest(model: Model) -> tuple[Floats, Floats]:
    """A box around the start, the equilibria and the start's own attractor."""
    start, parameters = repeated(model)
    own = classify(model._system, start, parameters, GLANCE, own=True)
    if (known := known_equilibria(model)) is not None and known._interrupted:
        warn(Obstacle.STARTS_WITHOUT_EQUILIBRIA(seconds=SHORT_SEARCH))
    points = [start, *(np.array([*point.state.values()]) for point in known or ())]
    if own.has_attractor[0]:
        points += [own.low, own.high]
    low, high = np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)
    if model._system.nonnegative:
        return np.zeros_like(low), _HEADROOM * np.where(high > 0, high, high.max() or 1)
    if_constant = np.where(high != 0, np.abs(high), (high - low).max() or 1)
    margin = np.where(high > low, _MARGIN * (high - low), if_constant)
    return low - margin, high + margin


@once
def survey(model: Model) -> Survey:
    """Classify the model's start and scattered ones. An attractor with a tiny basin can be missed."""
    system, (low, high) = model._system, region_of_interest(model)
    starts, parameters = repeated(model, _STARTS)
    starts[1:] = starts_in(low, high, _STARTS - 1, system.nonnegative)
    own = np.arange(_STARTS) == 0
    parts = in_batches(
        lambda rows: classify(system, starts[rows], parameters[rows], SURVEY, own=own[rows]), _STARTS, _CHUNK
    )
    return Survey(low, high, starts, *group(FateTable.join(parts), system.nonnegative))


def starts_inside(model: Model) -> bool:
    return not model._system.nonnegative or all(model.initial.values())


def interior_labels(model: Model) -> Integers:
    """The survey's outcomes, without that of an own start on the boundary, which may attract nothing inside."""
    return survey(model).labels[0 if starts_inside(model) else 1 :]


def needing_negative(model: Model, starts: Floats, labels: Integers) -> set[int]:
    """The outcomes of only those starts that have a negative population, where none can turn negative."""
    negative = (starts < 0).any(axis=1)
    if not negative.any() or not stays_nonnegative(model):
        return set()
    return set(labels[negative].tolist()) - set(labels[~negative].tolist())
