"""The parts of the result of `prove`, and the progress of the search that finds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from bionomic._core.evidence import Evidence, Finding
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Equilibrium

PROPERTIES = ("positivity", "boundedness", "persistence", "global_stability", "no_cycles")
THEOREM_FORMAT = 1
"""The version of the files that hold theorems for all parameter values."""
OFFERS = ("lyapunov", "dulac")
VERDICTS = {"proved": True, "refuted": False, "undecided": None}
FORMAT = 2
"""The version of the certificates. The second added theorems. Each version can hold all that those before could."""


@dataclass(frozen=True)
class Theorem:
    """The verdict on one property."""

    verdict: Literal["proved", "refuted", "undecided"] = field(init=False)
    reason: str = ""
    """The argument, the witness or the obstacle, in words."""
    evidence: Evidence | None = field(init=False)
    """None if it is undecided. Only a refutation can be numerical."""
    state: Mapping[str, float] | None = None
    """The witness of a refutation, or the equilibrium that is globally stable."""
    bounds: Mapping[str, tuple[float, float]] | None = None
    """For boundedness and persistence, the range that each state ends up in."""
    certificate: Mapping[str, Any] | None = field(default=None, repr=False)
    _finding: Finding = field(kw_only=True, repr=False)
    """Whether the property holds. `verdict` and `evidence` follow from it."""
    _reason: Reason | None = field(default=None, repr=False)
    """What `reason` puts into words, unless that is the certificate."""
    _lines: tuple[Reason, ...] = field(default=(), repr=False, compare=False)
    """In the model's symbols: the proof, if the certificate is a theorem, or else its Lyapunov function."""

    def __post_init__(self) -> None:
        evidence = self._finding.evidence
        if self._finding.is_true and not evidence.is_proved:
            raise TypeError("only a proof can establish a property")
        object.__setattr__(self, "verdict", self._finding.word("proved", "refuted"))
        object.__setattr__(self, "evidence", evidence if evidence.is_decided else None)


@dataclass(frozen=True)
class RegionOfAttraction:
    """Starts that are proved to reach the equilibrium `state`: those in `box` with `function` at most `level`.

    All three are None if every start does.
    """

    state: Mapping[str, float]
    function: str | None
    level: float | None
    box: Mapping[str, tuple[float, float]] | None
    certificate: Mapping[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Progress:
    """How far a search has come, as data from which another process can go on."""

    equilibria: tuple[Equilibrium, ...]
    """`regions` and `balls` go by position in this."""
    work: float
    """The counted work that the whole search may do."""
    work_spent: float = 0.0
    seconds_spent: float = 0.0
    stopped: Reason | None = None
    """Why it cannot go on."""
    verdicts: Mapping[str, Theorem] = field(default_factory=FrozenDict)
    regions: tuple[tuple[int, RegionOfAttraction], ...] = ()
    balls: tuple[tuple[int, dict[str, Any]], ...] = ()
    premises: Mapping[str, dict[str, Any]] = field(default_factory=FrozenDict)
    """The proofs of positivity, boundedness and persistence, as other certificates include them."""
    steps: tuple[dict[str, Any], ...] = ()
    """The comparison steps so far."""
    random_state: Mapping[str, Any] | None = None
