"""One long-run outcome, for users."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._core.reasons import Method, Reason, Reasons
from bionomic._display.files import plain
from bionomic._dynamics.fates.reasons import FateCheck, FateReason

_CHECKS: dict[str, Reasons] = {
    "equilibrium": FateCheck.REST,
    "periodic": FateCheck.CYCLE,
    "quasi-periodic": FateCheck.IRREGULAR,
    "chaotic": FateCheck.IRREGULAR,
}


@dataclass(frozen=True)
class Attractor:
    """What the system ends up doing from some start. The evidence is numerical.

    Attributes:
        kind: "equilibrium", "periodic", "quasi-periodic", "chaotic", "unbounded" or "undecided".
        state: The equilibrium, or one point of the motion. States that die out are 0.
        extinct: The states that die out.
        minimum: The lowest value of each state in the long run.
        maximum: The highest value of each state in the long run.
        period: The period of a cycle, or None.
        loops: For a cycle, how many peaks the state with fewest has in one period. Under forcing, how many seasons
            one period lasts.
        exponent: For chaos, a rough value of the largest Lyapunov exponent.
        reason: Why it is undecided, or a caveat. Otherwise None.
    """

    kind: str
    state: Mapping[str, float]
    extinct: tuple[str, ...]
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    period: float | None
    loops: int | None
    exponent: float | None
    reason: str | None
    _reason: Reason | None = field(default=None, repr=False, compare=False)

    @property
    def _evidence(self) -> Evidence:
        if self.kind == "undecided":
            return Undecided(self._reason or FateReason.UNSETTLED())
        return Numerical(_CHECKS.get(self.kind, Method.SIMULATION)())

    def to_dict(self) -> dict[str, Any]:
        """Its entry in the JSON, as plain Python values."""
        return dict(plain(self))


def refuted_by(attractor: Attractor, populations: bool) -> list[str]:
    """The properties of `prove` that fail if a start inside the domain reaches this attractor."""
    kind = attractor.kind
    fails = {
        "boundedness": kind == "unbounded",
        "persistence": populations and bool(attractor.extinct) and kind != "unbounded",
        "global_stability": kind != "equilibrium",
        "no_cycles": kind == "periodic" and not attractor.extinct,
    }
    return [name for name, failed in fails.items() if failed and attractor._evidence.is_decided]
