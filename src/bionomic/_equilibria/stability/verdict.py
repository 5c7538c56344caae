"""What the tests of stability share."""

from collections.abc import Sequence

from bionomic._core.evidence import Proved
from bionomic._core.reasons import Reason
from bionomic._equilibria.result import Stability, Verdict

NON_HYPERBOLIC, NON_SMOOTH, SINGULAR = "non-hyperbolic point", "non-smooth point", "0/0 point"
FOCUS_OR_CENTRE = "focus or centre"


def proved(stability: Stability, kind: str, test: Reason) -> Verdict:
    """For a test that exact or interval arithmetic has decided."""
    return Verdict(stability, kind, test, Proved(test))


def linear_type(eigenvalues: Sequence[complex]) -> str:
    rising, falling = any(z.real > 0 for z in eigenvalues), any(z.real < 0 for z in eigenvalues)
    spiralling = any(z.imag for z in eigenvalues)
    if any(z.real == 0 for z in eigenvalues):
        return NON_HYPERBOLIC
    if rising and falling:
        return "saddle-focus" if spiralling else "saddle"
    return "focus" if spiralling else "node"
