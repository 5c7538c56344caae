"""How far a search has come, as data from which another process can go on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Equilibrium
from bionomic._proofs.records import RegionOfAttraction, Theorem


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
    verdicts: Mapping[str, Theorem] = field(default_factory=FrozenDict)
    regions: tuple[tuple[int, RegionOfAttraction], ...] = ()
    balls: tuple[tuple[int, dict[str, Any]], ...] = ()
    steps: tuple[dict[str, Any], ...] = ()
    limits: tuple[tuple[tuple[sp.Expr, str], sp.Rational], ...] = ()
    """The comparison steps so far, and the limits that they show."""
    random_state: Mapping[str, Any] | None = None
