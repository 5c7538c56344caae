"""What each stability test returns."""

from collections.abc import Sequence
from dataclasses import dataclass

from bionomic._equilibria.result import Direction, Evidence, Stability


@dataclass(frozen=True)
class Verdict:
    stability: Stability
    type: str
    reason: str
    evidence: Evidence = "proved"
    directions: tuple[Direction, ...] = ()


def undecided(kind: str, why: str) -> Verdict:
    return Verdict("undecided", kind, f"{why} Simulate from starts near it to see what happens.")


def linear_type(eigenvalues: Sequence[complex]) -> str:
    rising, falling = any(z.real > 0 for z in eigenvalues), any(z.real < 0 for z in eigenvalues)
    spiralling = any(z.imag for z in eigenvalues)
    if any(z.real == 0 for z in eigenvalues):
        return "non-hyperbolic point"
    if rising and falling:
        return "saddle-focus" if spiralling else "saddle"
    return "focus" if spiralling else "node"
