"""The checker: the only code that a proof depends on, apart from the parser, SymPy, FLINT, NumPy and z3.

It never searches. The search proposes certificates, and reports only those that `check` accepts.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp

from bionomic._core.evidence import Proved
from bionomic._model.printing import text
from bionomic._proofs.checker import absorbing, local, planar, stability
from bionomic._proofs.checker.setting import Certificate, Setting, number, require
from bionomic._proofs.checker.stability import Place

_Checker = Callable[[Setting, Certificate], Any]


def _at_point(checker: _Checker) -> _Checker:
    def located(setting: Setting, certificate: Certificate) -> Place:
        checker(setting, certificate)
        return [(value, value) for value in setting.point(certificate["point"])]

    return located


def _exit_from_domain(setting: Setting, certificate: Certificate) -> None:
    require(setting.nonnegative, "the domain is not the orthant")
    absorbing.check_exit(setting, certificate)


def _persistence(setting: Setting, certificate: Certificate) -> Place:
    require(setting.nonnegative, "the states are not populations")
    return absorbing.check_compact(setting, certificate).box


def _coexistence(setting: Setting, certificate: Certificate) -> Place:
    place = stability.check_lasalle(setting, certificate)
    require(
        setting.nonnegative and all(low > 0 for low, _ in place), "some state is absent at the equilibrium"
    )
    return place


def _absence(setting: Setting, certificate: Certificate) -> Place:
    local.check_absence(setting, certificate)
    return local.check_ball(setting, certificate["ball"]).box


def _increase(setting: Setting, certificate: Certificate) -> None:
    point = setting.point(certificate["point"])
    require(min(point) > 0 or not setting.nonnegative, "the point is outside the domain")
    require(
        setting.sign_at(setting.rate_of(setting.read(certificate["function"])), point) > 0, "it does not rise"
    )


def _sign_change(setting: Setting, certificate: Certificate) -> None:
    require(len(setting.states) == 2, "the argument needs exactly two states")
    spread = planar.divergence(setting, setting.read(certificate["dulac"]))
    for key, sign in (("point", 1), ("opposite", -1)):
        point = setting.point(certificate[key])
        require(min(point) > 0 or not setting.nonnegative, "the point is outside the domain")
        require(setting.sign_at(spread, point) == sign, "the divergence does not change sign")


_GLOBAL: dict[str, _Checker] = {
    "lasalle": stability.check_lasalle,
    "descent": stability.check_descent,
    "poincare-bendixson": stability.check_plane,
}
_METHODS: dict[tuple[str, str], dict[str, _Checker]] = {
    ("positivity", "proved"): {"declines": absorbing.check_positivity},
    ("positivity", "refuted"): {"exit": _at_point(absorbing.check_exit)},
    ("boundedness", "proved"): {"comparison": lambda *given: absorbing.check_bounded(*given).box},
    ("persistence", "proved"): {"comparison": _persistence, "lasalle": _coexistence},
    ("boundedness", "refuted"): {"escape": _at_point(absorbing.check_escape)},
    ("persistence", "refuted"): {
        "exit": _at_point(_exit_from_domain),
        "trap": _at_point(absorbing.check_trap),
        "absence": _absence,
    },
    ("global_stability", "proved"): _GLOBAL,
    ("global_stability", "refuted"): {
        "exit": _at_point(_exit_from_domain),
        "escape": _at_point(absorbing.check_escape),
        "instability": stability.check_instability,
        "rivals": stability.check_rivals,
    },
    ("no_cycles", "proved"): {"dulac": planar.check_dulac, "index": planar.check_no_rest, **_GLOBAL},
    ("no_cycles", "refuted"): {"poincare-bendixson": planar.check_cycle},
    ("region", "proved"): {"region": lambda *given: local.check_region(*given).box, **_GLOBAL},
    ("lyapunov", "proved"): {"lasalle": stability.check_lasalle},
    ("lyapunov", "refuted"): {"increase": _at_point(_increase)},
    ("dulac", "proved"): {"dulac": planar.check_dulac},
    ("dulac", "refuted"): {"sign-change": _at_point(_sign_change)},
}


def check(
    setting: Setting, subject: str, verdict: str, certificate: Certificate
) -> tuple[Proved, Place | None]:
    """Raise `Unproved` unless the certificate establishes the verdict. Returns the bounds or the place it is about."""
    checker = _METHODS.get((subject, verdict), {}).get(certificate["method"])
    require(checker, f"the method {certificate['method']!r} cannot establish this verdict")
    assert checker
    place: Place | None = checker(setting, certificate)
    return Proved(certificate), place


def conclusions(setting: Setting, subject: str, verdict: str, place: Place | None) -> dict[str, Any]:
    """What an accepted certificate shows, as the `state` and `bounds` of a result."""
    facts: dict[str, Any] = {"state": None, "bounds": None}
    ends = dict(zip(setting.names, place, strict=True)) if place else {}
    if ends and verdict == "proved" and subject in ("boundedness", "persistence"):
        facts["bounds"] = {name: [float(low), float(high)] for name, (low, high) in ends.items()}
    elif ends and subject != "no_cycles":
        facts["state"] = {name: float((low + high) / 2) for name, (low, high) in ends.items()}
    return facts


def region_of(setting: Setting, certificate: Certificate) -> dict[str, Any]:
    """The function, level and box of the region that an accepted certificate proves; None for the whole domain."""
    if certificate["method"] != "region":
        return dict.fromkeys(("function", "level", "box"))
    if "function" in certificate:
        box = {name: [float(number(end)) for end in certificate["box"][name]] for name in setting.names}
        return {"function": certificate["function"], "level": float(number(certificate["level"])), "box": box}
    ball = local.check_ball(setting, certificate["ball"])
    level = number(certificate["ball"]["radius"]) ** 2
    floor = 0 if setting.nonnegative else -sp.oo
    box = {
        name: [float(max(low, floor)), float(high)]
        for name, (low, high) in zip(setting.names, ball.box, strict=True)
    }
    return {"function": text(ball.outside + level), "level": float(level), "box": box}
