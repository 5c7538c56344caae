"""Where unmanaged fishing comes to rest."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import filterfalse, starmap
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._core.evidence import Finding, Numerical, Undecided, all_of
from bionomic._core.reasons import Method, Reason
from bionomic._core.study import once
from bionomic._display.frozen import FrozenDict
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import ROUNDING, Fishery, term_sizes
from bionomic._economics.large import lists_too_slowly
from bionomic._economics.statics.reasons import OpenAccessRemark
from bionomic._economics.statics.rest_check import confirmed_rest
from bionomic._economics.statics.result import OpenAccessEquilibrium
from bionomic._engine.chart import choose_chart, on_face
from bionomic._equilibria.analysis import equilibria_of_system
from bionomic._equilibria.result import Continuum, Equilibria, Equilibrium
from bionomic._equilibria.search.multistart import multistart
from bionomic._errors import ModelError
from bionomic._exact.limits import Limit
from bionomic._exact.symbolic import faces
from bionomic._exact.symbolic.signs import Signs
from bionomic._exact.translation import to_equations
from bionomic._model.evaluator import array_function, slope
from bionomic._model.system import System

_TRACE = 1e-100  # of each absent state: enough to be on the inner side of a kink at zero
_NO_GROWTH = 1e-80  # a rate this small comes of the trace itself, so it is zero at first order
_NUMERICAL = Numerical(Method.FLOATING_POINT())


class OpenAccessSearch(NamedTuple):
    points: tuple[OpenAccessEquilibrium, ...]
    """Idle ones last."""
    complete: Finding
    """Whether those are all, apart from 0/0 points."""
    remarks: tuple[Reason, ...]


@once
def find_open_access(fishery: Fishery) -> OpenAccessSearch:
    """The equilibria that nothing absent could invade, be it a fleet or a species."""
    fishery = fishery.as_populations
    efforts = [effort.name for effort in (*fishery.entrants, *fishery.fleets)]
    if not efforts:
        reason = OpenAccessRemark.NO_FLEET()
        return OpenAccessSearch((), Finding.unknown(reason), (reason,))
    system = _with_fleets_as_states(fishery)
    (found, continua, searched, poles), points = _listed(fishery, system), []
    remarks = [OpenAccessRemark.CONTINUUM(equations=" and ".join(one.equations)) for one in continua]
    # A continuum of equilibria need not be one of open access, so it leaves the question open.
    premises = [Finding.unknown(remarks[0]) if remarks else searched]
    sizes = {name: max((abs(one.state[name]) for one in found), default=0) or 1 for name in system.names}
    for point in found:
        state = FrozenDict({name: point.state[name] for name in fishery.model.states})
        if point.singular:
            if point._attracts().is_true:
                remarks.append(OpenAccessRemark.ENDS_AT_SINGULAR_POINT(state=state))
            continue
        rests = _nothing_enters(system.at_rest, point, efforts, sizes)
        premises.append(Finding.of(True, rests.evidence))
        if rests.holds is None:
            remarks.append(_why_unknown(rests, point))
        elif point.eigenvalues is None:
            remarks.append(OpenAccessRemark.NO_JACOBIAN(state=point.state))
        if rests.is_true:
            levels = FrozenDict({name: point.state[name] for name in efforts})
            stability = None if fishery.fleets else point.stability
            points.append(OpenAccessEquilibrium(state, levels, stability, rests.evidence, point))
    remarks += [OpenAccessRemark.NO_RATES(absent=" = ".join(names)) for names in poles]
    if not continua and not searched.is_true:
        remarks.append(OpenAccessRemark.MAY_BE_MORE())
    return OpenAccessSearch(tuple(sorted(points, key=_is_idle)), all_of(premises), tuple(remarks))


def _listed(
    fishery: Fishery, system: System
) -> tuple[Sequence[Equilibrium], Sequence[Continuum], Finding, list[list[str]]]:
    """The equilibria and continua, and their completeness. A large model is searched where simulations end."""
    if not lists_too_slowly(fishery):
        found = equilibria_of_system(fishery.model, system)
        return found.equilibria, found.continua, *_completeness_off_poles(system.at_rest, found)
    met = ~fishery.present(held_steady_states(fishery).points[0]) if fishery.controls else ()
    losses = [frozenset[int](), *(frozenset(np.flatnonzero(row).tolist()) for row in met)]
    idle = frozenset(range(len(fishery.model.states), len(system.states)))
    likely = dict.fromkeys(face | fleets for face in losses for fleets in (frozenset[int](), idle))
    return tuple(multistart(system, likely)), (), Finding.unknown(OpenAccessRemark.MAY_BE_MORE()), []


def _completeness_off_poles(system: System, found: Equilibria) -> tuple[Finding, list[list[str]]]:
    """Whether all equilibria are listed but for 0/0 points, and the absent states of the faces left out for that.

    A face on which some rate has no limit holds no other kind. A cost of c*h/x makes one where x = h = 0.
    """
    if found._completeness.is_true or not system.nonnegative:
        return found._completeness, []
    settled, signs, poles = dict(found._settled), Signs.of_system(system), []
    for face in filterfalse(settled.__contains__, to_equations(system).faces()):
        absent = [system.states[index] for index in sorted(face)]
        if not any(faces.on_face(rate, absent, signs).limit is Limit.NONE for rate in system.exact_rates):
            return found._completeness, []
        poles.append([state.name for state in absent])
    return all_of(settled.values()), poles


def _why_unknown(rests: Finding, point: Equilibrium) -> Reason:
    if isinstance(rests.evidence, Undecided) and rests.evidence.reason.kind is OpenAccessRemark.UNCONFIRMED:
        return rests.evidence.reason
    return OpenAccessRemark.INVASION_UNKNOWN(state=point.state)


def _with_fleets_as_states(fishery: Fishery) -> System:
    """Each effort that is a parameter becomes a state that grows with its own rent."""
    system, fleets = fishery.system, fishery.fleets
    if fleets and not system.nonnegative:
        raise ModelError(
            '[economics] fleets: open access needs efforts that cannot be negative. Remove domain = "real".'
        )
    kept = {parameter: value for parameter, value in system.assignment.items() if parameter not in fleets}
    states, rates = (*system.states, *fleets), (*system.rates, *fleets.values())
    parameters, values = tuple(kept), tuple(kept.values())
    system = replace(system, states=states, rates=rates, parameters=parameters, values=values, history=())

    def growth(effort: sp.Symbol, rent: sp.Expr) -> sp.Expr:
        """A fleet must be able to rest at zero, even if a fixed cost leaves it a rent there."""
        idle = on_face(rent, [effort], system.at_rest).xreplace(kept).expand()
        return rent if idle in (0, sp.nan) else effort * rent

    return replace(system, rates=(*fishery.system.rates, *starmap(growth, fleets.items())))


def _nothing_enters(
    system: System, point: Equilibrium, efforts: Sequence[str], sizes: Mapping[str, float]
) -> Finding:
    """Whether the point is at rest and no absent state has a positive growth rate: by exact signs, where known."""
    exists, signs, absent = point._existence, point._invasion_signs, list(point._absent)
    if not system.nonnegative:
        # A real domain has no faces, but effort still cannot be negative, nor a population absent while it would grow.
        if any(point.state[effort] < 0 for effort in efforts):
            return Finding.of(False, exists, _NUMERICAL)
        absent = [x.name for x in choose_chart(system).proportional if point.state[x.name] == 0]
    if system.nonnegative and 1 in signs.values():
        rests = Finding.of(False, exists)
    elif system.nonnegative and None not in signs.values() and point.eigenvalues is not None:
        neutral = [x for x in system.states if x.name in efforts and signs.get(x.name) == 0]
        rests = all_of([Finding.of(True, exists), *(_stays_idle(system, point, x) for x in neutral)])
    elif np.isnan(growth := _invasion_rate(system, point, absent)):
        return Finding.unknown(OpenAccessRemark.INVASION_UNKNOWN(state=point.state))
    else:
        # A fleet enters if a little effort pays at all, even if only at second order.
        pays = any(_invasion_rate(system, point, [name]) > 0 for name in absent if name in efforts)
        rests = Finding.of(growth <= _NO_GROWTH and not pays, exists, _NUMERICAL)
    return (
        confirmed_rest(system, point.state, absent, sizes, rests)
        if isinstance(rests.evidence, Numerical)
        else rests
    )


def _stays_idle(system: System, point: Equilibrium, effort: sp.Symbol) -> Finding:
    """For an effort whose growth per unit is zero: whether a little of it would still earn nothing, or lose."""
    rate, trace = system.exact_rates[system.states.index(effort)], sp.Dummy(positive=True)
    if not slope(rate, effort).has(effort):
        return Finding.of(True, point._existence)
    if state := point._exact_state():
        there = rate.xreplace(dict(zip(system.states, state, strict=True)) | {effort: trace}).expand()
        with suppress(sp.PoleError, NotImplementedError):
            if (enters := there.as_leading_term(trace).is_positive) is not None:
                return Finding.of(not enters, point._existence)
    return Finding.unknown(OpenAccessRemark.INVASION_UNKNOWN(state=point.state))


def _invasion_rate(system: System, point: Equilibrium, absent: Sequence[str]) -> float:
    """The fastest growth of a trace of the absent states, which may feed each other. NaN where it is undefined."""
    rates = {x: rate for x, rate in zip(system.states, system.rates, strict=True) if x.name in absent}
    slopes = [slope(rate, x) for rate in rates.values() for x in rates]
    evaluate = array_function((*slopes, *map(term_sizes, slopes)), (*system.states, *system.parameters))
    state = [_TRACE if name in absent else value for name, value in point.state.items()]
    values = evaluate(np.array([*state, *map(float, system.values)]))
    matrix, sizes = values.reshape(2, len(rates), len(rates))
    if not np.isfinite(matrix).all():
        return np.nan
    matrix = np.where(np.abs(matrix) < ROUNDING * sizes, 0, matrix)
    return float(np.linalg.eigvals(matrix).real.max(initial=-np.inf))


def _is_idle(point: OpenAccessEquilibrium) -> bool:
    return not any(point.efforts.values())


def fished(points: Sequence[OpenAccessEquilibrium]) -> Sequence[OpenAccessEquilibrium]:
    """Those with some fishing, or all if there is none."""
    return [point for point in points if not _is_idle(point)] or points
