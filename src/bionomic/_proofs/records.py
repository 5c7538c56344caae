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
    """The verdict on one property, at the model's own values.

    Attributes:
        verdict: "proved", "refuted" or "undecided".
        reason: The argument, the counterexample or the obstacle, in words.
        evidence: "proved", or "numerical" for a refutation that rests on computation in floating point. None if it
            is undecided.
        state: The point that refutes it, or the equilibrium that is globally stable.
        bounds: For boundedness and persistence, the (low, high) that each state ends up within. They need not be
            the tightest.
        certificate: The data from which `verify` checks the verdict again, or None.
    """

    verdict: Literal["proved", "refuted", "undecided"] = field(init=False)
    reason: str = ""
    evidence: Evidence | None = field(init=False)
    state: Mapping[str, float] | None = None
    bounds: Mapping[str, tuple[float, float]] | None = None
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
    """Starts that are proved to reach an equilibrium: those within `box` at which `function` is at most `level`.

    Those three are None if every start reaches it.

    Attributes:
        state: The equilibrium.
        function: A Lyapunov function, as text.
        level: Its highest value in the region.
        box: The (low, high) of each state.
        certificate: The data from which `verify` checks the proof again.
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
