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
    """The parts of a plane of two parameters that have the same phase portrait. They need not be connected.

    Attributes:
        number: Its number in the figure.
        name: What happens there, in words.
        parameters: Values that lie well inside it.
        attractors: Each `IntervalAttractor`. If the region is not decided, all that were seen anywhere in it.
        decided: False if its samples differ, show irregular motion, or too few of them settle.
        fraction: Its share of the plane, as that is drawn.
        saddles: How many saddles have every population present. None unless the count holds all over the region.
        sources: The same for equilibria that all nearby orbits leave.
        unstable_cycles: The same for unstable cycles. It is known only with two states.
    """

    number: int
    name: str
    parameters: Mapping[str, float]
    attractors: tuple[IntervalAttractor, ...]
    decided: bool
    fraction: float
    saddles: int | None
    sources: int | None
    unstable_cycles: int | None
    _cells: tuple[Cell, ...] = field(repr=False)
    _examples: tuple[Sample, ...] = field(repr=False)
    """The innermost sample; if it is not decided, that of each different portrait."""
    _doubt: RegionDoubt | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Its entry in the JSON, as plain Python values."""
        return dict(plain(self))
