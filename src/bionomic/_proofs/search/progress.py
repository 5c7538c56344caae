"""How far a search has come, as data from which another process can go on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp

from bionomic._core.evidence import Finding
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Equilibrium
from bionomic._proofs.records import RegionOfAttraction


class Verdict(NamedTuple):
    """A theorem before it is put into words. It has a reason, or else a certificate."""

    finding: Finding
    reason: Reason | None
    state: Mapping[str, float] | None = None
    bounds: Mapping[str, tuple[float, float]] | None = None
    certificate: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Progress:
    equilibria: tuple[Equilibrium, ...]
    """`regions` and `balls` go by position in this."""
    work: float
    """The counted work that the whole search may do."""
    work_spent: float = 0.0
    seconds_spent: float = 0.0
    stopped: Reason | None = None
    """Why it cannot go on."""
    verdicts: Mapping[str, Verdict] = field(default_factory=FrozenDict)
    regions: tuple[tuple[int, RegionOfAttraction], ...] = ()
    balls: tuple[tuple[int, dict[str, Any]], ...] = ()
    steps: tuple[dict[str, Any], ...] = ()
    limits: tuple[tuple[tuple[sp.Expr, str], sp.Rational], ...] = ()
    """The comparison steps so far, and the limits that they show."""
    random_state: Mapping[str, Any] | None = None
