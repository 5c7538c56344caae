"""The parts of the result of `prove`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from bionomic._core.evidence import Evidence, Finding
from bionomic._display.frozen import FrozenDict

PROPERTIES = ("positivity", "boundedness", "persistence", "global_stability", "no_cycles")
OFFERS = ("lyapunov", "dulac")
FORMAT = 1
"""The version of the certificates."""


def frozen(value: Any) -> Any:
    """Nested JSON data, made read-only."""
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


@dataclass(frozen=True)
class Theorem:
    """The verdict on one property."""

    verdict: Literal["proved", "refuted", "undecided"] = field(init=False)
    reason: str
    """The argument, the witness or the obstacle, in words."""
    evidence: Evidence | None = field(init=False)
    """Only a refutation can be numerical."""
    state: Mapping[str, float] | None = None
    """The witness of a refutation, or the equilibrium that is globally stable."""
    bounds: Mapping[str, tuple[float, float]] | None = None
    """For boundedness and persistence, the range that each state ends up in."""
    certificate: Mapping[str, Any] | None = field(default=None, repr=False)
    _finding: Finding = field(kw_only=True, repr=False)
    """Whether the property holds. `verdict` and `evidence` follow from it."""

    def __post_init__(self) -> None:
        evidence = self._finding.evidence
        object.__setattr__(self, "verdict", self._finding.word("proved", "refuted"))
        object.__setattr__(self, "evidence", evidence if evidence.is_decided else None)


@dataclass(frozen=True)
class Region:
    """Starts that are proved to reach the equilibrium `state`: those in `box` with `function` at most `level`.

    All three are None if every start does.
    """

    state: Mapping[str, float]
    function: str | None
    level: float | None
    box: Mapping[str, tuple[float, float]] | None
    certificate: Mapping[str, Any] = field(repr=False)
