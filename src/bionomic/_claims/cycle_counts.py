"""Claims about the number of limit cycles, stable or not, on which no population is absent."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.analysis import bifurcate
from bionomic._bifurcation.result import Bifurcations
from bionomic._claims.judgement import AnalysisDeclinedError, Judgement, consult
from bionomic._claims.reasons import Found, Unsettled
from bionomic._core.evidence import Finding, Numerical
from bionomic._core.reasons import Method
from bionomic._core.study import once
from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.survey import survey
from bionomic._dynamics.portraits.unstable_cycles import may_have_unstable_cycle
from bionomic._equilibria.analysis import equilibria
from bionomic._model import Model
from bionomic._proofs.analysis import theorem_on
from bionomic._proofs.refutations import is_interior

_AROUND = 0.4713  # of a parameter's value, where the model gives no range that holds it
_SAME_PERIOD = 1e-3  # between the nodes of a branch


class _Cycle(NamedTuple):
    period: float
    stability: str


class _Count(NamedTuple):
    cycles: list[_Cycle]
    is_finished: bool
    command: str


def judge_cycles(model: Model, claimed: int) -> Judgement:
    """A cycle that is found is good evidence. That there is no other needs two methods, and neither may find more."""
    found, is_planar = consult(equilibria, model), may_have_unstable_cycle(model)
    simulated = _simulated(model)
    first = _by_return_map(model) if is_planar else simulated
    if len(first.cycles) > claimed:
        return _judgement(Finding(False, Numerical(Method.SIMULATION())), first)
    if (
        not (first.cycles or simulated.cycles)
        and (none := consult(theorem_on, model, "no_cycles"))._finding.is_true
    ):
        finding = Finding(not claimed, none._finding.evidence)
        return Judgement(finding, (Found.QUOTED(text=none.reason),), {"count": 0, "cycles": []}, "prove")
    continued, evidence = _by_continuation(model), Numerical(Method.CONTINUATION())
    best = first if is_planar else max(continued, simulated, key=lambda one: len(one.cycles))
    count, most = len(best.cycles), max(len(continued.cycles), len(simulated.cycles))
    if count > claimed:
        return _judgement(Finding(False, evidence), best)
    if most > count:
        return _judgement(Finding.unknown(Unsettled.COUNTS_DIFFER(count=most)), best)
    is_clear = first.is_finished and found._completeness.is_true
    agree = is_clear and continued.is_finished and len(continued.cycles) == count
    is_decided = agree and (is_planar or 0 < count == claimed)
    # A branch of unstable cycles may have no seed in the range, so continuation need not find them all to confirm.
    is_decided |= is_planar and is_clear and count == claimed
    unknown = Finding.unknown(Unsettled.CYCLE_MAY_HIDE())
    return _judgement(Finding(count == claimed, evidence) if is_decided else unknown, best)


def _judgement(finding: Finding, count: _Count) -> Judgement:
    cycles = [one._asdict() for one in count.cycles]
    reasons = Found.CYCLES(count=len(cycles)), *(Found.CYCLE(**one) for one in cycles)
    return Judgement(finding, reasons, {"count": len(cycles), "cycles": cycles}, count.command)


@once
def _by_return_map(model: Model) -> _Count:
    from bionomic._claims.return_map import planar_cycles  # SciPy's solvers are slow to import

    centres = [one for one in equilibria(model) if is_interior(model, one) and one.type != "saddle"]
    cycles, is_clear = consult(planar_cycles, model, centres)
    return _Count([_Cycle(one.period, one.stability) for one in cycles], is_clear, _command(model))


def _simulated(model: Model) -> _Count:
    """Only stable cycles. It is unfinished if some orbit does anything but rest, cycle or run away."""
    table = consult(survey, model).attractors
    fates = [attractor_from(table, row, model.states) for row in range(len(table.kind))]
    cycles = [one for one in fates if one.kind == "periodic" and one._reason is None and not one.extinct]
    is_plain = all(one.kind in ("equilibrium", "periodic", "unbounded") for one in fates)
    return _Count(_distinct(_Cycle(one.period or 0, "stable") for one in cycles), is_plain, "basins")


def _line(model: Model) -> dict[str, tuple[float, float]]:
    """A range of one parameter through the model's values."""
    for name, (low, high) in model.ranges.items():
        if name in model.parameters and low < model.parameters[name] < high:
            return {name: (low, high)}
    used = {symbol.name for rate in model._system.rates for symbol in rate.free_symbols}
    for name, value in model.parameters.items():
        if name in used:
            margin = _AROUND * (abs(value) or 1)
            return {name: (float(f"{value - margin:.4g}"), float(f"{value + margin:.4g}"))}
    return {}


def _command(model: Model) -> str:
    commands = (
        f"bifurcate --vary {name}={low:.12g}:{high:.12g}" for name, (low, high) in _line(model).items()
    )
    return next(commands, "simulate")


def _by_continuation(model: Model) -> _Count:
    try:
        diagram = consult(bifurcate, model, line) if (line := _line(model)) else None
    except AnalysisDeclinedError:  # as for a model with kinks
        diagram = None
    if diagram is None:
        return _Count([], False, "simulate")
    cycles = _distinct(_crossings(model, diagram))
    return _Count(cycles, diagram._coverage("cycle-fold").is_decided, _command(model))


def _crossings(model: Model, diagram: Bifurcations) -> Iterator[_Cycle]:
    (name,) = diagram.ranges
    for branch in diagram.branches:
        if (
            branch.period is None
            or not branch.stability
            or not all(one.any() for one in branch.states.values())
        ):
            continue
        gaps = branch.parameters[name] - model.parameters[name]
        for index in np.flatnonzero(gaps[:-1] * gaps[1:] < 0).tolist():
            share = gaps[index] / (gaps[index] - gaps[index + 1])
            period = (1 - share) * branch.period[index] + share * branch.period[index + 1]
            if len(decided := set(branch.stability[index : index + 2]) - {"undecided"}) == 1:
                yield _Cycle(float(period), *decided)


def _distinct(cycles: Iterator[_Cycle]) -> list[_Cycle]:
    """Two that are alike count as one, since a count that is too high could refute a true claim."""
    kept: list[_Cycle] = []
    for cycle in cycles:
        alike = (one for one in kept if one.stability == cycle.stability)
        if not any(math.isclose(one.period, cycle.period, rel_tol=_SAME_PERIOD) for one in alike):
            kept.append(cycle)
    return kept
