"""The result of `equilibria`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, overload

from bionomic._core.result import Result, unused_name
from bionomic._display.blocks import Block
from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Stability = Literal["stable", "partly-attracting", "unstable", "neutral", "undecided"]
ATTRACTING = ("stable", "partly-attracting")
Evidence = Literal["proved", "numerical"]


@dataclass(frozen=True)
class Direction:
    """Proportions that the vanishing states can keep while they approach or leave a 0/0 point."""

    shares: FrozenDict[float]
    """Each vanishing state's part of their sum."""
    rate: float | None
    """The growth rate of that sum, negative on approach; None where the change is not exponential."""
    attracting: bool
    """Whether nearby proportions tend to these."""


@dataclass(frozen=True)
class Equilibrium:
    """One equilibrium and how orbits behave near it."""

    state: FrozenDict[float]
    singular: bool
    """Whether the equations are 0/0 here."""
    stability: Stability
    eigenvalues: tuple[complex, ...] | None
    """Largest real part first; None where there is no Jacobian."""
    evidence: Evidence
    type: str
    """In words: node, focus, saddle, centre, saddle-node, 0/0 point and so on."""
    reason: str
    """The grounds for `stability`, as a sentence."""
    invasion_rates: FrozenDict[float] = field(default_factory=FrozenDict)
    """The growth rate of each absent state when a little of it is added. It invades if that is positive."""
    directions: tuple[Direction, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """This equilibrium's entry in the JSON."""
        directions = [vars(direction) for direction in self.directions]
        return dict(plain(vars(self) | {"eigenvalues": _pairs(self.eigenvalues), "directions": directions}))


@dataclass(frozen=True)
class Continuum:
    """A curve, surface or larger set of equilibria."""

    equations: tuple[str, ...]
    """They hold on it. On a nonnegative domain, the states that they do not set to 0 are positive."""
    dimension: int
    state: FrozenDict[float]
    """One of its points."""
    eigenvalues: tuple[complex, ...] | None
    """At `state`."""
    transverse: Literal["attracting", "repelling", "undecided"]
    """Whether it draws in the starts near `state`. That can differ elsewhere on it."""


@dataclass(frozen=True)
class Equilibria(Result):
    """The equilibria of a model. Iterate over it, or index it, to get each `Equilibrium`."""

    complete: bool
    """Whether it is proved that `equilibria` lists them all. If not, `notes` say why."""
    equilibria: tuple[Equilibrium, ...]
    continua: tuple[Continuum, ...]
    notes: tuple[str, ...]
    _names: tuple[str, ...] = field(repr=False)
    _interrupted: bool = field(default=False, repr=False)
    """Whether the search was cut short, so that a faster machine could give another result."""
    _settled: frozenset[frozenset[int]] = field(default=frozenset(), repr=False)
    """The faces on which the exact search left nothing open."""

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Equilibrium, ...]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | tuple[Equilibrium, ...]:
        return self.equilibria[index]

    def to_dict(self) -> dict[str, Any]:
        return {
            "complete": self.complete,
            "equilibria": [point.to_dict() for point in self],
            "continua": [plain(vars(c) | {"eigenvalues": _pairs(c.eigenvalues)}) for c in self.continua],
            "notes": list(self.notes),
        }

    def to_frame(self) -> "DataFrame":
        """One row per equilibrium. A column whose name a state has taken gets a trailing underscore."""
        import pandas as pd

        columns: dict[str, list[Any]] = {name: [p.state[name] for p in self] for name in self._names}
        for key in ("stability", "type", "singular", "evidence", "eigenvalues"):
            columns[unused_name(key, columns)] = [getattr(point, key) for point in self]
        return pd.DataFrame(columns)

    def _blocks(self) -> list[Block]:
        from bionomic._equilibria.view import blocks

        return blocks(self)

    def _draw(self, figure: "Figure") -> None:
        from bionomic._equilibria.figure import draw

        draw(self, figure)


def _pairs(eigenvalues: tuple[complex, ...] | None) -> list[list[float]] | None:
    return None if eigenvalues is None else [[value.real, value.imag] for value in eigenvalues]
