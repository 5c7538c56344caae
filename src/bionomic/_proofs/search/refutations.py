"""Counterexamples: to a property, from the equilibria or a simulation; and to a function that the user offers."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import sympy as sp

from bionomic._core.evidence import Finding, all_of, any_of
from bionomic._display.frozen import FrozenDict
from bionomic._errors import AnalysisError
from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate, Counterexample, Unproved
from bionomic._proofs.checker.planar import divergence
from bionomic._proofs.reasons import Refutation
from bionomic._proofs.search.context import SearchContext, coordinates, finite_rows
from bionomic._proofs.search.progress import Verdict

_LARGEST_SIMULATED = 1e150
"""Beyond this or its reciprocal a product of two states is lost, which would look like blow-up or extinction."""


def from_equilibria(context: SearchContext) -> Iterator[tuple[str, Verdict]]:
    """For the points that no ball or wedge covers, such as those with a zero eigenvalue. Only proofs are passed on."""
    # Some start tends to each of these: the point itself, or on the boundary its positive neighbours.
    points = context.equilibria
    limits = [one._exists() if one in context.interior else one._has_stability("stable") for one in points]
    for position, point in enumerate(points):
        state, found = point.state, []
        if point in context.interior:
            not_stable = point._has_stability("unstable", "neutral", "partly-attracting")
            reason = Refutation.NOT_STABLE(state=state, stability=point.stability)
            found.append(("global_stability", not_stable, reason))
            if context.size == 2:
                found.append(("no_cycles", point._has_stability("neutral"), Refutation.CENTRE(state=state)))
        else:
            reason = Refutation.ATTRACTING_FACE(state=state, absent=point._absent)
            found.append(("persistence", point._attracts(), reason))
        if others := limits[:position] + limits[position + 1 :]:
            two_limits = all_of([point._attracts(), any_of(others)])
            found.append(("global_stability", two_limits, Refutation.TWO_LIMITS(state=state)))
        for subject, premise, reason in found:
            if premise.is_true and premise.evidence.is_proved:
                yield subject, Verdict(premise.negated(), reason, state)


def from_simulation(context: SearchContext) -> Iterator[tuple[str, Verdict]]:
    """Starts whose simulated fate contradicts a property."""
    from bionomic._dynamics.fates.analysis import attractor_from
    from bionomic._dynamics.fates.result import refuted_by
    from bionomic._dynamics.fates.survey import survey

    names, populations = context.model.states, context.field.nonnegative
    sizes = np.abs([context.scale, *map(coordinates, context.equilibria)])
    if not 1 / _LARGEST_SIMULATED < sizes[sizes > 0].min() <= sizes.max() < _LARGEST_SIMULATED:
        return
    try:
        found = survey(context.model)
    except AnalysisError:
        return
    for label in dict.fromkeys(found.labels.tolist()):
        fate, start = attractor_from(found.attractors, label, names), found.starts[found.labels == label][-1]
        if fate._reason is not None or (populations and start.min() <= 0):
            continue
        state = FrozenDict(zip(names, start.tolist(), strict=True))
        refuted = Finding.of(False, fate._evidence)
        if spent := tuple(compress(names, found.attractors.depleted[label])):
            yield "positivity", Verdict(refuted, Refutation.SIMULATED_EXIT(state=state, names=spent), state)
        for subject in refuted_by(fate, populations):
            yield subject, Verdict(refuted, Refutation.SIMULATED_FATE(state=state, fate=fate), state)


def _trial_points(context: SearchContext, expression: sp.Expr) -> Iterator[Floats]:
    """Points where the expression may be positive: plain ones first, then the solver's."""
    near = [
        coordinates(one) + context.scale * 10**decades * context.random.normal(size=(500, context.size))
        for one in context.equilibria
        for decades in (-1.0, -3.0, -6.0)
    ]
    points = np.vstack([context.scattered(2000, 1), *near, context.scattered(2000, 8)])
    points = np.abs(points) if context.field.nonnegative else points
    yield from finite_rows(points[context.value(expression, points) > 0])[:10]
    try:
        found = context.field.never([(expression, ">")])
    except Unproved:
        return
    if isinstance(found, Counterexample):
        yield from finite_rows(np.array([found.point], dtype=float))


def positive_point(context: SearchContext, expression: sp.Expr) -> dict[str, str] | None:
    """A point, with as few digits as will do, where interval arithmetic shows the expression to be positive."""
    for point in _trial_points(context, expression):
        for digits in (2, 4, 8, 17):
            written = context.written(point, digits)
            if context.field.sign_at(expression, context.field.point(written)) > 0:
                return written
    return None


def find_increase(context: SearchContext, function: sp.Expr) -> Certificate | None:
    point = positive_point(context, context.field.rate_of(function))
    return None if point is None else {"method": "increase", "function": text(function), "point": point}


def find_sign_change(context: SearchContext, multiplier: sp.Expr) -> Certificate | None:
    spread = divergence(context.field, multiplier)
    above, below = positive_point(context, spread), positive_point(context, -spread)
    if above is None or below is None:
        return None
    return {"method": "sign-change", "dulac": text(multiplier), "point": above, "opposite": below}
