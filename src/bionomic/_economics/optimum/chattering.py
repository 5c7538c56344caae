"""A rent that is convex in a control, and so gains from ever faster switching between the control's bounds.

If the rates are linear in that control, such switching moves the states as its mean does, and earns the chord of the
rent. The problem with that chord as its rent has the least upper bound of the values (the relaxed problem; see
Warga, Relaxed Variational Problems). That the rent lies below its chord is tested at sampled
states, times and controls.
"""

from dataclasses import replace

import numpy as np
import sympy as sp

from bionomic._dynamics.fates.survey import spread_points
from bionomic._economics.fishery import ROUNDING, Fishery
from bionomic._economics.limits import values_of
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.result import OptimalPath
from bionomic._model import Model
from bionomic._model.evaluator import slope
from bionomic._model.functions import JUMPS
from bionomic._model.printing import text

_SAMPLES = 2048
_DECADES = 2.5  # that the sampled states reach, each way from the start


def relaxed(problem: ControlProblem) -> tuple[Fishery, tuple[str, ...]]:
    """The fishery with a chord in each control that gains by it, and those controls."""
    fishery, rent, names = problem.fishery, problem.fishery.terms.rent, []
    assert rent is not None
    for index, (control, (low, high)) in enumerate(
        zip(fishery.controls, fishery.terms.controls.values(), strict=True)
    ):
        if problem.linear[index] or fishery.unbounded[:, index].any() or not _can_chatter(problem, control):
            continue
        first, second = (rent.xreplace({control: end}) for end in (low, high))
        chord = first + (second - first) * (control - low) / (high - low)
        if not chord.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) and _lies_below(problem, rent, chord):
            rent = chord
            names.append(control.name)
    if not names:
        return fishery, ()
    document = fishery.model._document
    document = document | {"economics": document["economics"] | {"rent": text(rent)}}
    return Fishery(Model._from_document(document, fishery.model.name)), tuple(names)


def labelled(path: OptimalPath, names: tuple[str, ...]) -> OptimalPath:
    """With the arcs on which these controls are between their bounds marked as chattering."""
    between = [arc for arc in path.arcs if arc.control in names and arc.kind not in ("lower", "upper")]
    arcs = tuple(replace(arc, kind="chattering") if arc in between else arc for arc in path.arcs)
    return replace(path, arcs=arcs, attained=path.attained and not between)


def _can_chatter(problem: ControlProblem, control: sp.Symbol) -> bool:
    """It must act on the rates in proportion, apart from the other controls, and under no constraint."""
    fishery = problem.fishery
    others = [one for one in fishery.controls if one != control]
    steps = sp.Tuple(*fishery.system.rates).atoms(*JUMPS)
    return not (
        any(slope(rate, control).has(*fishery.controls) for rate in fishery.system.rates)
        or any(step.has(control) for step in steps)
        or slope(fishery.terms.rent, control).has(*others)
        or any(one.margin.has(control) for one in problem.constraints)
    )


def _lies_below(problem: ControlProblem, rent: sp.Expr, chord: sp.Expr) -> bool:
    fishery, n = problem.fishery, len(problem.start)
    cube = spread_points(_SAMPLES, 2 * n + len(fishery.controls) + 1)
    sizes = np.where(problem.start != 0, np.abs(problem.start), 1) * 10 ** (_DECADES * (2 * cube[:, :n] - 1))
    states = sizes if fishery.system.nonnegative else sizes * np.sign(cube[:, n : 2 * n] - 0.5)
    controls, times = fishery.controls_at(cube[:, 2 * n : -1]), problem.end * cube[:, -1]
    own, straight = values_of(fishery, [rent, chord], states, controls, times).T
    gain = (straight - own) / (np.abs(straight) + np.abs(own) + 1e-300)
    return bool((gain > -ROUNDING).all() and (gain > ROUNDING).any())
