"""The steady states that constant controls can hold: branches along each control, and scattered points."""

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.equilibria.branches import equilibrium_branches
from bionomic._bifurcation.reasons import Gap
from bionomic._bifurcation.smoothness import obstacle_to_continuation
from bionomic._core.evidence import Finding, all_of
from bionomic._core.reasons import Reason
from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._dynamics.fates.survey import spread_points
from bionomic._economics.fishery import Fishery
from bionomic._economics.large import lists_too_slowly, simulated_branches
from bionomic._economics.reasons import SearchGap
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._errors import ModelError
from bionomic._numerics.arrays import Floats

_SCATTERED, _MOST_CORNERS = 8, 24
_OFF_CENTRE = 0.4973  # the very middle of a range is too often a special value
SteadyState = tuple[Floats, Floats]
"""The states and the controls, of one point or of many."""


class HeldSteadyStates(NamedTuple):
    branches: tuple[tuple[int, SteadyState, tuple[str, ...]], ...]
    """The index of the control that varies, the points along it, and their stability."""
    points: SteadyState
    """All that were met, as seeds."""
    followed: bool
    """Whether there are whole branches, which takes a smooth model that is not too large."""
    finished: Finding
    """Whether the search covered the controls' bounds."""
    remarks: tuple[Reason, ...]


@once
def held_steady_states(fishery: Fishery) -> HeldSteadyStates:
    if lists_too_slowly(fishery):
        return _by_simulation(fishery)
    model, current = fishery.model, fishery.named_controls(fishery.current)
    if not current.items() <= model.parameters.items():  # otherwise `bifurcate` shares the branches
        model = model.with_values(current)
    box = {name: (low, high) for name, (low, high) in zip(current, fishery.bounds.T.tolist(), strict=True)}
    smooth, branches, remarks = obstacle_to_continuation(model, box) is None, [], list[Reason]()
    searches = [] if smooth else [Finding.unknown(SearchGap.NOT_SMOOTH())]
    points = [np.empty((0, len(model.states) + len(box)))]
    for index, name in enumerate(box if smooth else ()):
        found = equilibrium_branches(model, {name: box[name]})
        searches.append(found.finished)
        remarks += found.gaps
        searches += [Finding.unknown(gap) for gap in found.gaps if hides_a_catch(fishery, gap)]
        for branch in found.branches:
            states = read_only(np.array(list(branch.states.values())).T)
            controls = np.tile(fishery.current, (len(states), 1))
            controls[:, index] = branch.parameters[name]
            branches.append((index, (states, read_only(controls)), branch.stability or ()))
            points.append(np.hstack([states, controls]))
    sweep, cut_short = EquilibriumSweep(), False
    # A wide bound can hide every steady state with a living stock between two samples, but not from the least.
    for setting in (fishery.least, *(_scattered_settings(fishery) if len(box) > 1 or not smooth else ())):
        try:
            there = model.with_values(fishery.named_controls(setting))
        except ModelError:  # the equations are undefined at this setting
            continue
        equilibria = sweep.at(there)
        cut_short |= equilibria._interrupted
        points += [np.array([[*one.state.values(), *setting]]) for one in equilibria if one.eigenvalues]
    if cut_short:
        searches.append(Finding.unknown(SearchGap.CUT_SHORT()))
        remarks.append(SearchGap.CUT_SHORT())
    states, controls = np.hsplit(read_only(np.vstack(points)), [len(model.states)])
    return HeldSteadyStates(tuple(branches), (states, controls), smooth, all_of(searches), tuple(remarks))


def _by_simulation(fishery: Fishery) -> HeldSteadyStates:
    branches, size, gap = tuple(simulated_branches(fishery)), len(fishery.model.states), SearchGap.TOO_LARGE()
    points = [np.empty((0, size + len(fishery.controls))), *(np.hstack(one) for _, one, _ in branches)]
    states, controls = np.hsplit(read_only(np.vstack(points)), [size])
    return HeldSteadyStates(branches, (states, controls), False, Finding.unknown(gap), (gap,))


def hides_a_catch(fishery: Fishery, gap: Reason) -> bool:
    """A branch that could not be started may hold the maximum, if its first point yields anything."""
    if gap.kind is not Gap.DEGENERATE:
        return False
    setting = fishery.named_controls(fishery.current) | dict(gap.facts["place"])
    state, controls = np.array(list(gap.facts["state"].values())), np.array(list(setting.values()))
    flows = (flow for flow in (fishery.terms.harvest, fishery.terms.rent) if flow is not None)
    return any(fishery.flow(flow, state, controls) > 0 for flow in flows)


def _scattered_settings(fishery: Fishery) -> Iterator[Floats]:
    """Rounded, since exact searches are quicker with short numbers."""
    count = len(fishery.controls)
    corners = list(islice(product((0.02, 0.98), repeat=count), _MOST_CORNERS))
    # A state that only a control feeds is absent at that control's bound, and nowhere else.
    edges = [np.where(axis, end, _OFF_CENTRE) for axis in np.eye(count) for end in (0, 1)]
    for setting in fishery.controls_at(np.vstack([spread_points(_SCATTERED, count), corners, edges])):
        yield np.array([float(f"{value:.8g}") for value in setting])
