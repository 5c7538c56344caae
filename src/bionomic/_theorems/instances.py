"""Whether given values meet a theorem's hypotheses, decided exactly."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from bionomic._claims.inequalities import Inequality
from bionomic._claims.judgement import AnalysisDeclinedError, consult, one_exists
from bionomic._claims.states import has_no_others, is_on_face, on_face
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.evidence import Finding, all_of
from bionomic._core.reasons import Obstacle
from bionomic._equilibria.analysis import equilibria
from bionomic._errors import ModelError
from bionomic._exact.symbolic.decisions import has_sign
from bionomic._model import Model
from bionomic._proofs.checker.parametric.statement import stars_of
from bionomic._proofs.discovery.records import Discovery

_EQUILIBRIA_SECONDS = ProcessorSeconds(5)


def is_met(model: Model, found: Discovery, *, with_equilibrium: bool = False) -> Finding:
    """A starred hypothesis must hold at some equilibrium on the theorem's face."""
    system, positive = model._system, found.checked.statement.positive
    stars = {star: x.name for x, star in stars_of(system).items()}
    every = [
        Inequality(
            "",
            one.margin,
            ">",
            {star: x for star, x in stars.items() if one.margin.has(star)},
            (one.left, one.right),
        )
        for one in found.hypotheses
    ]
    plain = all_of(
        [has_sign(sp.S.One, {1}), *(one.holds(system.assignment) for one in every if not one.starred)]
    )
    if not plain.is_true or not (found.is_starred or with_equilibrium):
        return plain
    try:
        points = consult(equilibria, model, time_limit=_EQUILIBRIA_SECONDS)
    except AnalysisDeclinedError as error:
        return Finding.unknown(Obstacle.STOPPED(error=str(error)))
    names = model.states if positive is None else positive
    meant = (
        all_of(
            [is_on_face(point, names), *(one.holds(system.assignment, point) for one in every if one.starred)]
        )
        for point in on_face(points, names)
    )
    return one_exists(meant, has_no_others(points, names))


def example_for(model: Model, found: Discovery) -> Model | None:
    """The model itself if it will do. Where a theorem takes an equilibrium for granted, there must be one."""
    for trial in _trials(model, found):
        if is_met(trial, found, with_equilibrium=found.presumes_equilibrium).is_true:
            return trial
    return None


def _trials(model: Model, found: Discovery) -> Iterator[Model]:
    yield model
    own = model._system.assignment
    for example in found.examples:
        changes = {p.name: float(value) for p, value in example.items() if p in own and value != own[p]}
        rounded = {name: float(f"{value:.3g}") for name, value in changes.items()}
        for values in [changes] if rounded == changes else [rounded, changes]:
            with suppress(ModelError):
                yield model.with_values(values)
