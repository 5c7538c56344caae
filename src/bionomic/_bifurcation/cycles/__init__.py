"""Periodic orbits and their bifurcations, in one parameter or two. docs/cycles.md describes the method."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.cycles.confirmation import small_cycles_agree
from bionomic._bifurcation.cycles.curves import CycleCurveSearch
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.cycles.output import diagram_of
from bionomic._bifurcation.cycles.search import CycleSearch
from bionomic._bifurcation.reasons import CycleGap
from bionomic._bifurcation.records import BLUR, Box, Diagram
from bionomic._core.budget import Budget
from bionomic._model import Model

_DOUBLINGS = 3
_SIMULATED = np.linspace(0.013, 0.991, 12)
"""Uneven shares of the range, since bifurcations tend to lie at round numbers."""
_FEW_TRIED, _MOST_STRETCHES, _IN_STRETCH = 2, 6, (0.031, 0.493, 0.967)
_WORK = 2_000_000
"""The budget of one diagram, in mesh intervals times Newton steps."""


def follow_cycles(model: Model, box: Box, equilibria: Diagram) -> Diagram:
    """The branches of cycles along one parameter, from the Hopf points and from simulated attractors.

    A branch is missed if it is connected to neither: one that is unstable throughout, or stable only briefly.
    """
    search = CycleSearch(_varied_system(model, box), _DOUBLINGS)
    hopf_points = [point for point in equilibria.points if point.kind == "hopf"]
    states = np.array([[point.state[name] for name in model.states] for point in hopf_points], dtype=float)
    unconfirmed = []
    for point, state in zip(hopf_points, states, strict=True):
        place = search.varied.scales.places(point.parameters)
        search.add_hopf(state, place, point.period, may_attract=point.criticality != "subcritical")
        with search.gaps.on_failure(CycleGap.FROM_HOPF, place=point.parameters):
            claimed = point.criticality == "supercritical"
            if point.criticality and not small_cycles_agree(
                search.varied, state, place, point.period, claimed
            ):
                unconfirmed.append(point)
    search.finish()
    (name,) = box
    scale = search.varied.scales[name]
    places = scale.spread(_SIMULATED)
    search.add_simulated(model, places, states)
    search.finish()
    cuts = {float(scale.place(point.parameters[name])) for point in equilibria.points}
    if further := _in_short_stretches(sorted({0.0, 1.0, *cuts}), places):
        search.add_simulated(model, further, states)
        search.finish()
    return replace(diagram_of(search), unconfirmed=tuple(unconfirmed))


def _in_short_stretches(cuts: list[float], tried: list[float]) -> list[float]:
    """Places between neighbouring cuts that have few tried ones between them, as a generous range leaves them."""
    short = [
        (low, high)
        for low, high in pairwise(cuts)
        if high - low > BLUR and sum(low < place < high for place in tried) < _FEW_TRIED
    ]
    short.sort(key=lambda pair: pair[0] - pair[1])
    return [low + share * (high - low) for low, high in short[:_MOST_STRETCHES] for share in _IN_STRETCH]


def follow_cycle_curves(model: Model, box: Box, equilibria: Diagram) -> Diagram:
    """The curves of period doublings and cycle folds that start at a generalized Hopf point or cross a few slices."""
    return CycleCurveSearch(model, _varied_system(model, box)).explore(equilibria)


def _varied_system(model: Model, box: Box) -> VariedSystem:
    values = np.array(list(model.parameters.values()), dtype=float)
    return VariedSystem(model._system, values, box, Budget(work=_WORK))
