"""The words that papers use for the flow near an equilibrium."""

import math
from typing import NamedTuple, get_args

from bionomic._claims.judgement import IN_FLOATING_POINT
from bionomic._claims.reasons import Unsettled
from bionomic._core.evidence import Evidence, Finding, weakest
from bionomic._equilibria.result import Equilibrium, Stability
from bionomic._equilibria.stability import nilpotent
from bionomic._equilibria.stability.verdict import FOCUS_OR_CENTRE

STABILITIES = get_args(Stability)[:-1]
TYPES = ("saddle", "node", "focus", "saddle-node", "cusp")
_PLAIN_TYPES = {
    **{kind: (kind,) for kind in ("saddle-node", "cusp", "centre", nilpotent.ELLIPTIC)},
    **dict.fromkeys(("saddle", "saddle-focus", "weak saddle", nilpotent.SADDLE), ("saddle",)),
    "weak focus": ("focus",),
    FOCUS_OR_CENTRE: ("focus", "centre"),
}
_REAL = (-math.inf, math.inf), (0, 0)


class LocalType(NamedTuple):
    """The flow on all sides of the point, whether or not they lie in the domain."""

    kinds: tuple[str, ...]
    """It is one of these."""
    evidence: Evidence


def has_stability(point: Equilibrium, stability: str) -> Finding:
    """Unstable is meant as by Lyapunov: some starts leave, however near they are."""
    return point._has_stability(stability, *(["partly-attracting"] if stability == "unstable" else []))


def has_type(point: Equilibrium, kind: str) -> Finding:
    known = type_of(point)
    if known is None or (kind in known.kinds and len(known.kinds) > 1):
        return Finding.unknown(Unsettled.NO_TYPE())
    return Finding.of(kind in known.kinds, known.evidence)


def type_of(point: Equilibrium) -> LocalType | None:
    """None where there is no Jacobian, as at a 0/0 point, or where the point is too degenerate."""
    if point._verdict.jacobian is None:
        return None
    if point.type in _PLAIN_TYPES:
        return LocalType(_PLAIN_TYPES[point.type], point.evidence)
    if point.type in ("weak node", nilpotent.NODE):
        return LocalType(
            ("focus" if any(z.imag for z in point.eigenvalues or ()) else "node",), point.evidence
        )
    if point.type not in ("node", "focus"):
        return None
    if not (are_real := point._has_eigenvalues([_REAL] * len(point.state))).evidence.is_decided:
        return LocalType((point.type,), weakest(point.evidence, IN_FLOATING_POINT))
    return LocalType(("node" if are_real.is_true else "focus",), weakest(are_real.evidence, point.evidence))
