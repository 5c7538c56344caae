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


def _entry(name: str, package: str, *sections: tuple[Any, ...], but: Kind = Kind.DELAYED) -> Analysis:
    plans = (
        SectionPlan(title, builder if ":" in builder else f"bionomic.{package}.section:{builder}", *rest)
        for title, builder, *rest in sections
    )
    return Analysis(name, f"bionomic.{package}", tuple(plans), ~but)


_LAST = True
# In the order of the report's `sections`.
ANALYSES = (
    _entry("report", "_report", but=Kind.PLAIN),
    _entry(
        "simulate",
        "_dynamics.simulation",
        ("Time series", "time_series", 1, Subject.DYNAMICS),
        ("Phase portrait", "other_starts", 2, Subject.DYNAMICS),
        but=Kind.PLAIN,
    ),
    _entry("basins", "_dynamics.basins", ("Basins", "basin_map", 1, Subject.DYNAMICS), but=Kind.PLAIN),
    _entry(
        "economics",
        "_economics.statics",
        ("Economics", "steady_economics", 2, Subject.ECONOMICS),
        but=Kind.PLAIN,
    ),
    _entry("optimize", "_economics.optimum", ("Optimal policy", "optimal_policy", 11, Subject.POLICY)),
    _entry(
        "bifurcate",
        "_bifurcation",
        ("Bifurcations", "bifurcation_diagram", 5, Subject.BIFURCATIONS),
        but=Kind.PLAIN,
    ),
    _entry(
        "orbits",
        "_dynamics.orbits",
        ("Orbit diagram", "bionomic._bifurcation.section:own_outcomes", 2, Subject.BIFURCATIONS),
        but=Kind.PLAIN,
    ),
    _entry(
        "regimes",
        "_dynamics.regimes",
        ("Regimes", "bionomic._bifurcation.section:regime_map", 4, Subject.BIFURCATIONS),
        but=Kind.PLAIN,
    ),
    _entry(
        "sensitivity",
        "_dynamics.sensitivity",
        ("Sensitivity", "elasticities", 1, Subject.DYNAMICS, _LAST),
        but=Kind.PLAIN,
    ),
    _entry(
        "lyapunov",
        "_dynamics.lyapunov",
        ("Lyapunov exponents", "exponents", 1, Subject.DYNAMICS),
        but=Kind.PLAIN,
    ),
    _entry(
        "poincare",
        "_dynamics.poincare",
        ("Poincaré section", "section_of_attractor", 1, Subject.DYNAMICS),
        but=Kind.PLAIN,
    ),
    _entry(
        "equilibria",
        "_equilibria",
        ("Equilibria", "steady_states", 0.5, Subject.EQUILIBRIA),
        but=Kind.FORCED,
    ),
    _entry("theorems", "_theorems", ("Theorems", "found_theorems", 12, Subject.STABILITY, _LAST)),
    _entry(
        "derive",
        "_derivation",
        ("Closed forms", "closed_forms", 8, Subject.EQUILIBRIA),
        but=Kind.FORCED,
    ),
    _entry("prove", "_proofs", ("Proofs", "theorems", 12, Subject.STABILITY)),
    _entry("verify", "_verification"),
    _entry("check", "_claims", ("Claims", "checked_claims", 4.8, Subject.CLAIMS), but=Kind.PLAIN),
    _entry("fit", "_fitting", but=Kind.PLAIN),
    _entry("export", "_exporting", but=Kind.PLAIN),
    _entry("explore", "_explore", but=Kind.PLAIN),
)


def not_taken(name: str, kind: Kind) -> Kind:
    """What keeps the analysis of this name from a system of this kind; false if nothing does."""
    return kind & ~next((analysis.takes for analysis in ANALYSES if analysis.name == name), kind)


def imported(address: str) -> Any:
    """What `module:name` names."""
    module, name = address.split(":")
    return getattr(import_module(module), name)
