"""The words that papers use for the flow near an equilibrium."""

from typing import get_args

from bionomic._claims.reasons import Unsettled
from bionomic._core.evidence import Finding
from bionomic._equilibria.result import Equilibrium, Stability
from bionomic._model import Model

STABILITIES = get_args(Stability)[:-1]
TYPES = ("saddle", "node", "focus", "saddle-node", "cusp")
_TYPE_OF = {name: name for name in TYPES} | {
    "saddle-focus": "saddle",
    "weak saddle": "saddle",
    "weak node": "node",
    "weak focus": "focus",
    "centre": "centre",
}


def has_stability(model: Model, point: Equilibrium, stability: str) -> Finding:
    """Unstable is meant as by Lyapunov: some starts leave, however near they are."""
    return point._has_stability(stability, *(["partly-attracting"] if stability == "unstable" else []))


def has_type(model: Model, point: Equilibrium, kind: str) -> Finding:
    if point.type not in _TYPE_OF:
        return Finding.unknown(Unsettled.NO_TYPE())
    return Finding.of(_TYPE_OF[point.type] == kind, point.evidence)
