"""The list of analyses. The command line and the report are made from it.

An analysis is a package with the rooms that docs/architecture.md describes. They are named here, not imported, so
that the command line starts at once and a child process loads only what it runs.
"""

from enum import Flag, StrEnum, auto
from importlib import import_module
from typing import Any, NamedTuple


class Kind(Flag):
    """What a system has beyond smooth, autonomous rates."""

    PLAIN = 0
    FORCED = auto()
    KINKS = auto()
    JUMPS = auto()
    DELAYED = auto()


class Subject(StrEnum):
    """The chapters of the report, in order."""

    MODEL = "Model"
    BOUNDS = "Bounds"
    EQUILIBRIA = "Equilibria"
    STABILITY = "Stability and theorems"
    BIFURCATIONS = "Bifurcations"
    DYNAMICS = "Dynamics"
    ECONOMICS = "Economics"
    POLICY = "Optimal policy"
    CLAIMS = "Claims"


class SectionPlan(NamedTuple):
    title: str
    builder: str
    """`module:function`. It takes the model, and gives its `Content`, ever fuller drafts of that, or None."""
    seconds: float
    """Its usual length, so that the longest can start first."""
    subject: Subject | None = None
    """Its chapter, for all that it does not place elsewhere. Without one it is a chapter by itself."""
    closes: bool = False
    """Whether it comes after the other sections of a chapter."""


class Analysis(NamedTuple):
    name: str
    """Of the command, and of its function in the package's `command.py`."""
    package: str
    sections: tuple[SectionPlan, ...] = ()
    takes: Kind = ~Kind.PLAIN


_TAKE_DELAYS = {
    *("report", "explore", "export", "check", "fit", "equilibria", "derive", "bifurcate", "economics"),
    *("simulate", "basins", "orbits", "regimes", "sensitivity", "lyapunov", "poincare"),
}
"""Any other refuses a model with delays, so that none answers for the model without them by oversight."""
_REFUSE_FORCING = {"equilibria", "derive"}


def _entry(name: str, package: str, *sections: tuple[Any, ...]) -> Analysis:
    plans = (
        SectionPlan(title, builder if ":" in builder else f"bionomic.{package}.section:{builder}", *rest)
        for title, builder, *rest in sections
    )
    refused = Kind.PLAIN if name in _TAKE_DELAYS else Kind.DELAYED
    refused |= Kind.FORCED if name in _REFUSE_FORCING else Kind.PLAIN
    return Analysis(name, f"bionomic.{package}", tuple(plans), ~refused)


_LAST, _DIAGRAMS = True, "bionomic._bifurcation.section"
# In the order of the report's `sections`.
ANALYSES = (
    _entry("report", "_report"),
    _entry(
        "simulate",
        "_dynamics.simulation",
        ("Time series", "time_series", 1, Subject.DYNAMICS),
        ("Phase portrait", "other_starts", 2, Subject.DYNAMICS),
    ),
    _entry("basins", "_dynamics.basins", ("Basins", "basin_map", 1, Subject.DYNAMICS)),
    _entry("economics", "_economics.statics", ("Economics", "steady_economics", 2, Subject.ECONOMICS)),
    _entry("optimize", "_economics.optimum", ("Optimal policy", "optimal_policy", 11, Subject.POLICY)),
    _entry("bifurcate", "_bifurcation", ("Bifurcations", "bifurcation_diagram", 5, Subject.BIFURCATIONS)),
    _entry(
        "orbits", "_dynamics.orbits", ("Orbit diagram", f"{_DIAGRAMS}:own_outcomes", 2, Subject.BIFURCATIONS)
    ),
    _entry("regimes", "_dynamics.regimes", ("Regimes", f"{_DIAGRAMS}:regime_map", 4, Subject.BIFURCATIONS)),
    _entry(
        "sensitivity", "_dynamics.sensitivity", ("Sensitivity", "elasticities", 1, Subject.DYNAMICS, _LAST)
    ),
    _entry("lyapunov", "_dynamics.lyapunov", ("Lyapunov exponents", "exponents", 1, Subject.DYNAMICS)),
    _entry(
        "poincare", "_dynamics.poincare", ("Poincaré section", "section_of_attractor", 1, Subject.DYNAMICS)
    ),
    _entry("equilibria", "_equilibria", ("Equilibria", "steady_states", 0.5, Subject.EQUILIBRIA)),
    _entry("theorems", "_theorems", ("Theorems", "found_theorems", 12, Subject.STABILITY, _LAST)),
    _entry("derive", "_derivation", ("Closed forms", "closed_forms", 8, Subject.EQUILIBRIA)),
    _entry("prove", "_proofs", ("Proofs", "theorems", 12, Subject.STABILITY)),
    _entry("verify", "_verification"),
    _entry("check", "_claims", ("Claims", "checked_claims", 4.8, Subject.CLAIMS)),
    _entry("fit", "_fitting"),
    _entry("export", "_exporting"),
    _entry("explore", "_explore"),
)


def not_taken(name: str, kind: Kind) -> Kind:
    """What keeps the analysis of this name from a system of this kind; false if nothing does."""
    return kind & ~next((analysis.takes for analysis in ANALYSES if analysis.name == name), kind)


def imported(address: str) -> Any:
    """What `module:name` names."""
    module, name = address.split(":")
    return getattr(import_module(module), name)
