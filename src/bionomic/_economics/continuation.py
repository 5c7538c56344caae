"""Branches of equilibria along one parameter."""

from typing import Any, NamedTuple

import numpy as np

from bionomic._bifurcation.analysis import why_not as obstacle_to_continuation
from bionomic._bifurcation.branches import Diagram
from bionomic._core.evidence import Finding, Numerical
from bionomic._core.reasons import Method, Reason, Reasons
from bionomic._model import Model

__all__ = ["equilibrium_branches", "obstacle_to_continuation"]


class Gap(Reasons):
    NOTE = "{note}"


class Branches(NamedTuple):
    branches: list[Any]
    gaps: list[Reason]
    finished: Finding


def equilibrium_branches(model: Model, box: dict[str, tuple[float, float]]) -> Branches:
    with np.errstate(all="ignore"):
        diagram = Diagram(model, box).explore()
        branches = diagram.regular_branches()
    gaps = [note if isinstance(note, Reason) else Gap.NOTE(note=note) for note in diagram.notes]
    return Branches(
        branches, gaps, Finding.unknown(gaps[0]) if gaps else Finding(True, Numerical(Method.CONTINUATION()))
    )
