"""The regions of a diagram in two parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bionomic._bifurcation.records import IntervalAttractor
from bionomic._bifurcation.regions.cells import Cell
from bionomic._bifurcation.regions.reasons import RegionDoubt
from bionomic._display.files import plain
from bionomic._dynamics.portraits.skeleton import Skeleton
from bionomic._numerics.arrays import Floats


class Contents(NamedTuple):
    """What tells one phase portrait from another. Unstable equilibria on the boundary do not."""

    attractors: tuple[IntervalAttractor, ...]
    saddles: int = 0
    sources: int = 0
    unstable_cycles: int = 0


class Sample(NamedTuple):
    place: Floats
    room: float
    """From the place to the nearest curve or side."""
    contents: Contents
    skeleton: Skeleton


@dataclass(frozen=True, eq=False)
class Region:
    """The parts of the plane that have the same phase portrait. They need not be connected."""

    number: int
    name: str
    """In words."""
    parameters: Mapping[str, float]
    """Values well inside."""
    attractors: tuple[IntervalAttractor, ...]
    """If it is not decided, all that were seen anywhere in it."""
    decided: bool
    """False if its samples differ, or too few of them settle."""
    fraction: float
    """Its share of the box, as that is drawn."""
    saddles: int | None
    """With no population absent, like `sources`. These counts are None unless they hold all over it."""
    sources: int | None
    unstable_cycles: int | None
    """Known only with two states."""
    _cells: tuple[Cell, ...] = field(repr=False)
    _examples: tuple[Sample, ...] = field(repr=False)
    """The innermost sample; if it is not decided, that of each different portrait."""
    _doubt: RegionDoubt | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(self))
