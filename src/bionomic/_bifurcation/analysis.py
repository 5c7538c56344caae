"""The whole bifurcation diagram, from the model and a range alone."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bionomic._bifurcation.delays.curves import DelayedCurveSearch
from bionomic._bifurcation.delays.cycles import simulated_cycles
from bionomic._bifurcation.equilibria.boundary_curves import boundary_curves
from bionomic._bifurcation.equilibria.plane import CurveSearch
from bionomic._bifurcation.equilibria.singular import with_singular_branches
from bionomic._bifurcation.intervals import holds_populations, intervals_of
from bionomic._bifurcation.reasons import CycleEnd, CycleGap, Remark, WhyUndecided
from bionomic._bifurcation.records import Box, Branch, Diagram, Gaps, Interval, SpecialPoint, UnresolvedRange
from bionomic._bifurcation.regions.records import Region
from bionomic._bifurcation.regions.search import regions_of
from bionomic._bifurcation.regions.view import region_name
from bionomic._bifurcation.result import Bifurcations
from bionomic._bifurcation.smoothness import obstacle_to_continuation
from bionomic._bifurcation.view import outcome_sentence
from bionomic._core.reasons import say
from bionomic._core.study import once
from bionomic._display.frozen import FrozenDict
from bionomic._display.labels import labelled, worded
from bionomic._dynamics.grids import Ranges, parameter_axes, varying
from bionomic._errors import ModelError
from bionomic._model import Model, require_model


@worded
def bifurcate(model: Model, vary: Ranges | None = None, *, cycles: bool = True) -> Bifurcations:
    """Find the values of a parameter at which the behaviour changes, or the curves of such values for two.

    It follows the equilibria and the cycles over the whole range, and needs no starting point. The evidence is
    numerical. With delays it finds every switch of stability, and the stable cycles come from simulations.

    Args:
        model: A model with smooth equations that do not depend on time.
        vary: One or two parameters, each with its (low, high), such as `{"K": (1, 5)}`. By default, the first of
            the model's ranges.
        cycles: Whether to follow cycles too. Leaving them out is quicker.

    Returns:
        A `Bifurcations`, with the thresholds in `points` and what could not be done in `notes`.

    Raises:
        ModelError: The equations depend on time or are not smooth, or there is no valid range.

    >>> equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    >>> diagram = bionomic.bifurcate(bionomic.Model(equations, {"K": 2}), {"K": (0.5, 4)})
    >>> [(point.kind, round(point.parameters["K"], 4)) for point in diagram.points]
    [('transcritical', 1.0), ('hopf', 3.0)]
    """
    require_model(model, "bifurcate")
    count = 2 if hasattr(vary, "__len__") and len(vary or ()) > 1 else 1
    axes = parameter_axes(model, vary, count, 2)
    model, box = (
        varying(model, "bifurcate", axes),
        FrozenDict({one.name: (one.low, one.high) for one in axes}),
    )
    if obstacle := obstacle_to_continuation(model, box):
        raise ModelError(say(obstacle))
    with np.errstate(all="ignore"):
        found = _of_equilibria(model, box)
        if cycles and model._system.lags:
            found += _of_simulations(model, box)
        elif cycles and len(model.states) > 1:
            found += _of_cycles(model, box) + _of_loops(model, box)
        if len(box) == 2:
            found += _of_singular_points(model, box)
    points = [_without_criticality(point) if point in found.unconfirmed else point for point in found.points]
    points.sort(key=lambda point: tuple(point.parameters.values()))
    return Bifurcations(
        ranges=box,
        branches=tuple(_in_words(branch, found.unconfirmed) for branch in found.branches),
        points=tuple(replace(point, note="; ".join(map(say, point._remarks))) for point in points),
        cascades=found.cascades,
        notes=tuple(dict.fromkeys(map(say, found.gaps))),
        _gaps=found.gaps,
        _unresolved=found.unresolved,
        _model=model,
        _with_cycles=cycles,
    )


def _in_words(branch: Branch, unconfirmed: tuple[SpecialPoint, ...]) -> Branch:
    ends, finite = list(branch._ends), [one.period for one in unconfirmed if one.kind == "infinite-period"]
    for side in (0, -1):
        if branch.period is not None and branch.period[side] in finite:
            ends[side] = CycleEnd.SOARS()
    first, last = map(say, ends)
    return replace(branch, _ends=tuple(ends), ends=(first, last), note="; ".join(map(say, branch._remarks)))


def _without_criticality(point: SpecialPoint) -> SpecialPoint:
    return replace(point, criticality=None, _remarks=(*point._remarks, Remark.CYCLES_DISAGREE()))


def intervals(result: Bifurcations) -> tuple[Interval, ...]:
    """What `Bifurcations.intervals` holds."""
    if holds_populations(result._model, result.ranges):
        populations = result._model.with_domain("nonnegative")
        return bifurcate(populations, result.ranges, cycles=result._with_cycles).intervals
    return _with_outcomes(result._model, intervals_of(result))


@worded
def _with_outcomes(model: Model, found: Iterable[Interval]) -> tuple[Interval, ...]:
    return tuple(
        replace(
            one,
            outcome=outcome_sentence(one, len(model.states), brief=bool(model._system.lags)),
            attractors=one._on_branches + one._only_simulated,
            decided=one._evidence.is_decided,
        )
        for one in found
    )


def regions(result: Bifurcations) -> tuple[Region, ...]:
    """What `Bifurcations.regions` holds."""
    with np.errstate(all="ignore"):
        found = regions_of(result._model, result.ranges, result.branches, result._gaps)
    with labelled({}):
        return tuple(replace(one, name=region_name(one, len(result._model.states))) for one in found)


@once
def _of_equilibria(model: Model, box: Box) -> Diagram:
    if len(box) == 1:
        return with_singular_branches(model, box)
    return (DelayedCurveSearch if model._system.lags else CurveSearch)(model, box).explore()


@once
def _of_simulations(model: Model, box: Box) -> Diagram:
    """With delays, they stand in for the continuation of cycles."""
    return simulated_cycles(model, box, _of_equilibria(model, box))


@once
def _of_singular_points(model: Model, box: Box) -> Diagram:
    return boundary_curves(model, box)


@once
def _of_cycles(model: Model, box: Box) -> Diagram:
    from bionomic._bifurcation.cycles import follow_cycle_curves, follow_cycles

    follow = follow_cycles if len(box) == 1 else follow_cycle_curves
    gaps = Gaps()
    with gaps.on_failure(CycleGap.FAILED, UnresolvedRange(WhyUndecided.CYCLES_FAILED)):
        return follow(model, box, _of_equilibria(model, box))
    return Diagram(gaps=tuple(gaps), unresolved=tuple(gaps.unresolved))


@once
def _of_loops(model: Model, box: Box, from_cycles: bool = True) -> Diagram:
    """Without `from_cycles` it gives only the curves of Bogdanov-Takens points, and follows no branch of cycles."""
    from bionomic._bifurcation.loops import follow_loops

    seeds = _of_cycles(model, box).long_cycles if from_cycles else ()
    return follow_loops(model, box, _of_equilibria(model, box), seeds)
