"""The words that papers use for the flow near an equilibrium."""

import math
from typing import get_args

from bionomic._claims.judgement import IN_FLOATING_POINT, consult
from bionomic._claims.reasons import Unsettled
from bionomic._core.budget import Budget
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.evidence import Finding, weakest
from bionomic._core.study import once
from bionomic._equilibria.real_number import RealNumber
from bionomic._equilibria.result import Equilibrium, Stability
from bionomic._equilibria.stability.degenerate_types import LocalType, degenerate_type
from bionomic._exact.translation import to_equations
from bionomic._model import Model

STABILITIES = get_args(Stability)[:-1]
TYPES = ("saddle", "node", "focus", "saddle-node", "cusp")
_SECONDS = ProcessorSeconds(20)
_PLAIN_TYPES = {"saddle": "saddle", "saddle-focus": "saddle", "weak focus": "focus", "centre": "centre"}
_REAL = (-math.inf, math.inf), (0, 0)


def has_stability(model: Model, point: Equilibrium, stability: str) -> Finding:
    """Unstable is meant as by Lyapunov: some starts leave, however near they are."""
    if (known := deciding_type(model, point)) and (known.is_stable or stability != "partly-attracting"):
        return Finding(stability == ("stable" if known.is_stable else "unstable"), known.evidence)
    return point._has_stability(stability, *(["partly-attracting"] if stability == "unstable" else []))


def deciding_type(model: Model, point: Equilibrium) -> LocalType | None:
    """Its type, if only that tells its stability. On the boundary it does not, for starts there lie on one side."""
    if point.stability != "undecided" or (model._system.nonnegative and point._absent):
        return None
    known = type_of(model, point)
    return known if known and known.is_stable is not None else None


def has_type(model: Model, point: Equilibrium, kind: str) -> Finding:
    known = type_of(model, point)
    if known is None or (kind in known.kinds and len(known.kinds) > 1):
        return Finding.unknown(Unsettled.NO_TYPE())
    return Finding.of(kind in known.kinds, known.evidence)


def type_of(model: Model, point: Equilibrium) -> LocalType | None:
    """None where there is no Jacobian, as at a 0/0 point, or where the point is too degenerate."""
    if point._verdict.jacobian is None:
        return None
    if point.type in _PLAIN_TYPES:
        return LocalType((_PLAIN_TYPES[point.type],), None, point.evidence)
    if point.type in ("node", "focus"):
        if not (are_real := point._has_eigenvalues([_REAL] * len(point.state))).evidence.is_decided:
            return LocalType((point.type,), None, weakest(point.evidence, IN_FLOATING_POINT))
        return LocalType(
            ("node" if are_real.is_true else "focus",), None, weakest(are_real.evidence, point.evidence)
        )
    return _degenerate(model, tuple(point._coordinates.values())) if point._existence.is_proved else None


@once
def _degenerate(model: Model, coordinates: tuple[RealNumber, ...]) -> LocalType | None:
    return consult(Budget(_SECONDS).run, degenerate_type, to_equations(model._system), coordinates)
