"""Grids of starts or of parameter values, and running them in chunks."""

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bionomic._core.machine import free_memory
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._display.progress import progress_bar, progress_on_stderr
from bionomic._dynamics.inputs import with_parameters
from bionomic._engine.checkpoints import Arrays, Checkpoint
from bionomic._engine.cluster import on_cluster
from bionomic._engine.threads import in_threads
from bionomic._errors import ModelError
from bionomic._model import Model, require_model
from bionomic._model.suggest import choose_from
from bionomic._numerics.arrays import Floats, Integers
from bionomic._numerics.scale import scale_of

Ranges = Mapping[str, Sequence[float] | None]
"""From a name to (low, high, count), to (low, high), or to None for the default range."""
Folder = str | os.PathLike[str]

MOST_CELLS = {"grid": 25_000_000, "vary": 1_000_000}
"""A cell of parameter values costs far more than a start does."""
_LARGEST_END = 1e300  # the distance between two ends must not overflow
_FEW_BYTES = 1e6  # not worth the time that it takes to ask what is free
_FEWEST_CHUNKS = 32  # to keep many cores busy
_SWEEP_REACH = 4  # times the model's value, which then lies a quarter of the way along

_Outcome = TypeVar("_Outcome")


class Axis(NamedTuple):
    name: str
    low: float
    high: float
    points: int

    @property
    def values(self) -> Floats:
        return self.at(np.arange(self.points))

    def at(self, indices: Integers) -> Floats:
        """As `numpy.linspace` gives them, without making the others."""
        step = (self.high - self.low) / (self.points - 1)
        return np.where(indices == self.points - 1, self.high, indices * step + self.low)


Axes = tuple[Axis, ...]


def read_axes(
    given: Ranges,
    option: str,
    known: Sequence[str],
    default_range: Callable[[str], Sequence[float]],
    points: int,
) -> Axes:
    if not isinstance(given, Mapping):
        raise ModelError(
            f'{option} takes a mapping, such as {option}={{"{[*known, "a"][0]}": (0, 1, {points})}}.'
        )
    axes = []
    for name, span in given.items():
        if name not in known:
            what = "state" if option == "grid" else "parameter"
            raise ModelError(f"{option}: unknown {what} '{name}'. {choose_from(str(name), known)}")
        ends = default_range(name) if span is None else span
        ends = list(ends) if isinstance(ends, tuple | list | np.ndarray) else []
        finite = all(isinstance(end, numbers.Real) and abs(end) < _LARGEST_END for end in ends)
        where = f"{option} {name}"
        if len(ends) not in (2, 3) or not finite:
            raise ModelError(f"{where}: give a lower end, an upper end and a count of points, all finite.")
        low, high, count = [*ends, points][:3]
        if not low < high:
            raise ModelError(f"{where}: the lower end, {low:g}, must be below the upper end, {high:g}.")
        if count != int(count) or count < 2:
            raise ModelError(f"{where}: the count of points must be a whole number of 2 or more.")
        axes.append(Axis(name, float(low), float(high), int(count)))
    if cell_count(axes) > MOST_CELLS[option]:
        raise ModelError(
            f"{option}: a grid of {_size_text(axes)} points is past the limit of {MOST_CELLS[option]} in all, which "
            "bounds its time and memory. Use fewer points, or narrower ranges one at a time."
        )
    return tuple(axes)


def parameter_axes(model: Model, vary: Ranges | None, count: int, points: int) -> Axes:
    """`count` axes: those given, or the first of the model's ranges."""

    def from_ranges(name: str) -> Sequence[float]:
        if name not in model.ranges:
            raise ModelError(
                f"vary: {name} has no entry under [ranges]. Give its ends: --vary {name}=LO:HI:N."
            )
        return model.ranges[name]

    given = dict.fromkeys(list(model.ranges)[:count]) if vary is None else vary
    axes = read_axes(given, "vary", tuple(model.parameters), from_ranges, points)
    if len(axes) != count:
        wanted = "one parameter" if count == 1 else "two different parameters"
        raise ModelError(
            f"vary: this analysis varies {wanted}, not {len(axes)}. Give --vary NAME=LO:HI:N for each."
        )
    return axes


def varying(model: Model, analysis: str, axes: Axes) -> Model:
    """The model to run over these parameters. A range that makes a delay negative is refused before any work."""
    model = require_model(model, analysis, [axis.name for axis in axes])
    if model._system.lags:
        corners = np.array(list(product(*((axis.low, axis.high) for axis in axes))))
        with_parameters(model, {axis.name: column for axis, column in zip(axes, corners.T, strict=True)})
    return model


def sweep_range(model: Model, name: str) -> tuple[float, float]:
    """Sweeps are evenly spaced, so on a range of many decades they keep to those around the model's value."""
    (low, high), own = model.ranges[name], model.parameters[name]
    if not scale_of(low, high).logarithmic or not low <= own <= high:
        return low, high
    return low, min(high, float(f"{_SWEEP_REACH * own:.6g}"))


def shape(axes: Sequence[Axis]) -> list[int]:
    return [axis.points for axis in axes]


def values_along(axes: Axes) -> FrozenDict[Floats]:
    return FrozenDict({axis.name: read_only(axis.values) for axis in axes})


def cell_count(axes: Sequence[Axis]) -> int:
    return math.prod(shape(axes))


def _size_text(axes: Sequence[Axis]) -> str:
    return " x ".join(f"{axis.points:.10g}" for axis in axes)


def require_memory(axes: Axes, bytes_per_cell: int) -> None:
    needed = cell_count(axes) * bytes_per_cell
    if needed > _FEW_BYTES and needed > (free := free_memory()):
        raise ModelError(
            f"A grid of {_size_text(axes)} points needs more memory than the {free / 1e9:.1f} GB that are free. "
            f"Use at most {free // bytes_per_cell:.2g} points in all."
        )


def values_at(axes: Axes, cells: Integers) -> dict[str, Floats]:
    """Each axis's value in these cells. Cells count through the last axis fastest."""
    indices = np.unravel_index(cells, shape(axes))
    return {axis.name: axis.at(index) for axis, index in zip(axes, indices, strict=True)}


@dataclass(frozen=True)
class GridRun:
    """An analysis of every cell. The chunks depend on the grid alone, so results do not depend on who runs them."""

    analysis: str
    model: Model
    axes: Axes
    chunk_size: int
    work: Callable[[Model, Axes, Integers], Arrays]
    """From some cells to their results. It must pickle."""
    settings: Any = None
    """Whatever else the results depend on, as JSON data."""

    def cells(self, chunk: int) -> Integers:
        return np.arange(chunk * self.chunk_size, min((chunk + 1) * self.chunk_size, cell_count(self.axes)))

    def __call__(self, chunk: int) -> Arrays:
        return self.work(self.model, self.axes, self.cells(chunk))

    def _identity(self) -> dict[str, Any]:
        model = self.model
        return {
            "analysis": self.analysis,
            "model": [model.domain, list(model.equations.items()), model.definitions],
            "parameters": model.parameters,
            "start": {name: str(text) for name, text in model._document.get("initial", {}).items()},
            "grid": self.axes,
            "settings": self.settings,
            "chunk size": self.chunk_size,
        }

    def results(self, scheduler: Any, checkpoint: Folder | None, progress: bool) -> list[Arrays]:
        """Every chunk's arrays, in order."""
        total = cell_count(self.axes)
        chunks = range(-(-total // self.chunk_size))
        store = None if checkpoint is None else Checkpoint(checkpoint, self._identity())
        done = {chunk: arrays for chunk in chunks if store and (arrays := store.load(chunk)) is not None}
        left = [chunk for chunk in chunks if chunk not in done]
        finished = in_threads(self, left) if scheduler is None else on_cluster(self, left, scheduler)
        resumed = sum(len(self.cells(chunk)) for chunk in done)
        with (
            progress_on_stderr(progress),
            progress_bar(self.analysis, total, resumed) as advance,
            closing(finished),
        ):
            for chunk, arrays in finished:
                done[chunk] = arrays
                if store:
                    store.store(chunk, arrays)
                advance(len(self.cells(chunk)))
        return [done[chunk] for chunk in chunks]


def chunk_size(axes: Axes, least: int, most: int) -> int:
    """Enough chunks to keep many cores busy, each large enough to fill the lanes. Checkpoints depend on it."""
    return least * int(np.clip(cell_count(axes) // _FEWEST_CHUNKS // least, 1, most // least))


def joined(results: Sequence[Arrays]) -> Arrays:
    return {key: np.concatenate([arrays[key] for arrays in results]) for key in results[0]}


def in_batches(work: Callable[[slice], _Outcome], count: int, size: int) -> list[_Outcome]:
    """The outcomes, in order, of work on `count` items that is spread over threads in slices of this size."""
    done = dict(in_threads(lambda first: work(slice(first, first + size)), range(0, count, size)))
    return [done[first] for first in sorted(done)]
