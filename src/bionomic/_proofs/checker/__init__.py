"""The checker: the only code that a proof depends on, apart from the parser, SymPy, FLINT, NumPy and z3.

It never searches. The search proposes certificates, and only `check` can turn one into a proof. It keeps its own
intervals, rational functions and restriction to a face, though `_exact` has such things too: a fault that it shared
with the code that proposes would go unnoticed, and whoever wants to trust a proof need read only this folder.
"""

import json
import math
import sys
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from bionomic._core.evidence import Finding, Proved
from bionomic._model.printing import text
from bionomic._proofs.checker import absorbing, at_values, local, planar, potentials, stability
from bionomic._proofs.checker.certificate import Box, Certificate, Entries, frozen, number, require, shaped
from bionomic._proofs.checker.vector_field import VectorField

_Checker = Callable[[VectorField, Certificate], Box | None]
"""It raises `Unproved`, or gives the bounds or the place that the certificate is about."""


def _at_point(checker: Callable[[VectorField, Certificate], object]) -> _Checker:
    def located(field: VectorField, certificate: Certificate) -> Box:
        checker(field, certificate)
        return [(value, value) for value in field.point(certificate["point"])]

    return located


def _exit_from_domain(field: VectorField, certificate: Certificate) -> None:
    require(field.nonnegative, "the domain is not the orthant")
    absorbing.check_exit(field, certificate)


def _persistence(field: VectorField, certificate: Certificate) -> Box:
    require(field.nonnegative, "the states are not populations")
    return absorbing.check_compact(field, certificate).box


def _coexistence(field: VectorField, certificate: Certificate) -> Box | None:
    place = _once(_GLOBAL[certificate["method"]], field, certificate)
    present = place and all(low.is_positive for low, _ in place)
    require(field.nonnegative and present, "some state is absent at the equilibrium")
    return place


def _once(checker: _Checker, field: VectorField, certificate: Certificate) -> Box | None:
    """One proof of global stability serves several subjects."""
    key = checker, json.dumps(certificate, sort_keys=True)
    if key not in field.accepted:
        field.accepted[key] = checker(field, certificate)
    box: Box | None = field.accepted[key]
    return box


def _sign(field: VectorField, expression: sp.Expr, written: Mapping[str, str]) -> int:
    point = field.point(written)
    require(min(point) > 0 or not field.nonnegative, "the point is outside the domain")
    return field.sign_at(expression, point)


def _increase(field: VectorField, certificate: Certificate) -> None:
    rate = field.rate_of(field.read(certificate["function"]))
    require(_sign(field, rate, certificate["point"]) > 0, "it does not rise")


def _sign_change(field: VectorField, certificate: Certificate) -> None:
    require(len(field.states) == 2, "the argument needs exactly two states")
    divergence = planar.divergence(field, field.read(certificate["dulac"]))
    signs = [_sign(field, divergence, certificate[key]) for key in ("point", "opposite")]
    require(signs == [1, -1], "the divergence does not change sign")


def _theorem(*conclusions: str, uses: str = "") -> _Checker:
    """A theorem with one of these conclusions, and with the function of this kind in its statement."""

    def checker(field: VectorField, certificate: Certificate) -> Box | None:
        theorem = at_values.accepted(field, certificate["theorem"], *conclusions)
        require(not uses or getattr(theorem.statement, uses) is not None, "no function is offered")
        require(uses != "dulac" or theorem.argument["method"] != "index", "the offered function is not used")
        if conclusions[0] not in ("boundedness", "persistence", "global_stability"):
            return None
        if theorem.attractor:
            return stability.check_limit(field, certificate, theorem)
        return at_values.box(field, theorem)

    return checker


def _theorem_on_persistence(field: VectorField, certificate: Certificate) -> Box | None:
    theorem = at_values.accepted(field, certificate["theorem"], "persistence", "global_stability")
    present = theorem.attractor["face"] if theorem.attractor else field.names
    require(set(present) == set(field.names), "some state is absent at the equilibrium")
    return _theorem("persistence", "global_stability")(field, certificate)


_GLOBAL: dict[str, _Checker] = {
    "theorem": _theorem("global_stability"),
    "lasalle": stability.check_lasalle,
    "descent": stability.check_descent,
    "ascent": potentials.check_ascent,
    "poincare-bendixson": stability.check_plane,
}
_METHODS: dict[tuple[str, str], dict[str, _Checker]] = {
    ("positivity", "proved"): {"declines": absorbing.check_positivity, "theorem": _theorem("positivity")},
    ("positivity", "refuted"): {"exit": _at_point(absorbing.check_exit)},
    ("boundedness", "proved"): {
        "comparison": lambda *given: absorbing.check_bounded(*given).box,
        "theorem": _theorem("boundedness"),
    },
    ("boundedness", "refuted"): {"escape": _at_point(absorbing.check_escape)},
    ("persistence", "proved"): {
        "comparison": _persistence,
        "lasalle": _coexistence,
        "ascent": _coexistence,
        "repulsion": potentials.check_repulsion,
        "theorem": _theorem_on_persistence,
    },
    ("persistence", "refuted"): {
        "exit": _at_point(_exit_from_domain),
        "trap": _at_point(absorbing.check_trap),
        "absence": local.check_absence,
    },
    ("global_stability", "proved"): _GLOBAL,
    ("global_stability", "refuted"): {
        "exit": _at_point(_exit_from_domain),
        "escape": _at_point(absorbing.check_escape),
        "instability": stability.check_instability,
        "rivals": stability.check_rivals,
    },
    ("no_cycles", "proved"): {
        "dulac": planar.check_dulac,
        "index": planar.check_no_rest,
        "drift": potentials.check_drift,
        **_GLOBAL,
        "theorem": planar.check_theorem,
    },
    ("no_cycles", "refuted"): {"poincare-bendixson": planar.check_cycle},
    ("region", "proved"): {"region": local.check_region, **_GLOBAL},
    ("lyapunov", "proved"): {
        "lasalle": stability.check_lasalle,
        "theorem": _theorem("global_stability", uses="lyapunov"),
    },
    ("lyapunov", "refuted"): {"increase": _at_point(_increase)},
    ("dulac", "proved"): {"dulac": planar.check_dulac, "theorem": _theorem("no_cycles", uses="dulac")},
    ("dulac", "refuted"): {"sign-change": _at_point(_sign_change)},
}


def check(
    field: VectorField, subject: str, holds: bool, certificate: Mapping[str, Any]
) -> tuple[Finding, Mapping[str, Any]]:
    """Raise `Unproved` unless the certificate shows that the subject holds, or else that it does not.

    With the finding comes what the certificate shows, as a result has it: `state` and `bounds`, or a region's
    `state`, `function`, `level` and `box`.
    """
    entries = shaped(certificate, Entries, "certificate")
    methods, method = _METHODS.get((subject, "proved" if holds else "refuted"), {}), entries["method"]
    require(method in methods, f"the method {method!r} cannot establish this verdict")
    box = _once(methods[method], field, entries)
    shows = _region(field, entries) if subject == "region" else dict.fromkeys(("state", "bounds"))
    if box and holds and subject in ("boundedness", "persistence"):
        ends = [(_to_float(low, -math.inf), _to_float(high, math.inf)) for low, high in box]
        shows["bounds"] = dict(zip(field.names, ends, strict=True))
    elif box and subject != "no_cycles":
        middle = [_to_float((low + high) / 2) for low, high in box]
        shows["state"] = dict(zip(field.names, middle, strict=True))
    return Finding(holds, Proved(frozen(certificate))), frozen(shows)


def _region(field: VectorField, certificate: Certificate) -> dict[str, Any]:
    """The function, level and box of an accepted region; all None for the whole domain."""
    if certificate["method"] != "region":
        return dict.fromkeys(("function", "level", "box"))
    if "function" in certificate:
        function, level = certificate["function"], number(certificate["level"])
        box = local.region_box(field, certificate)
    else:
        ball, level = local.check_ball(field, certificate["ball"]), number(certificate["ball"]["radius"]) ** 2
        function = text(ball.outside + level)
        box = [(max(low, sp.S.Zero) if field.nonnegative else low, high) for low, high in ball.box]
    ends = {name: list(map(_to_float, pair)) for name, pair in zip(field.names, box, strict=True)}
    return {"function": function, "level": _to_float(level), "box": ends}


def _to_float(value: sp.Expr, towards: float | None = None) -> float:
    """The nearest float, or for a bound the nearest `towards` its safe side. Beyond the range of floats, any other
    number keeps its sign, since a state that is 0 has died out."""
    nearest = float(value)
    if value == 0 or sys.float_info.min <= abs(nearest) < math.inf:
        if (
            towards is not None
            and (value > sp.Rational(nearest)) == (towards > 0)
            and value != sp.Rational(nearest)
        ):
            return math.nextafter(nearest, towards)
        return nearest
    sign = 1 if value > 0 else -1
    if towards is None:
        return nearest or sign * math.ulp(0.0)
    return sign * max(0.0, sign * math.nextafter(nearest, towards))
