"""`prove`: reading the request, and collecting what the time-limited search reports."""

import time
from collections.abc import Iterator
from typing import Any

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._core.evidence import Finding
from bionomic._core.reasons import Obstacle
from bionomic._core.study import once
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.analysis import equilibria
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._model import Model, require_model
from bionomic._model.exact import substitute
from bionomic._model.grammar import Scope, parse
from bionomic._model.system import KINKS, TIME
from bionomic._proofs.records import PROPERTIES, Region, Theorem
from bionomic._proofs.result import Proofs

_EQUILIBRIA_SHARE = 1 / 4
_WORK_SHARE = 0.45
"""Of the time limit. The clock then ends a search only on a machine at half the usual speed."""
_LONGEST = 1e6
TIME_LIMIT = 60


def prove(
    model: Model, *, lyapunov: str | None = None, dulac: str | None = None, time_limit: float = TIME_LIMIT
) -> Proofs:
    """Prove or refute positivity, boundedness, persistence, global stability and the absence of cycles.

    Stable equilibria get a proved region of attraction. `lyapunov` and `dulac` offer functions of your own, which
    are proved or given a counterexample; in `lyapunov`, `x_star` is the equilibrium value of the state `x`.
    What is not settled within `time_limit` seconds is undecided. `verify` re-checks the certificates.
    """
    require_model(model, "prove")
    Budget.from_time_limit(time_limit)
    return _prove(model, lyapunov, dulac, time_limit, True)


def theorem_on(model: Model, name: str) -> Theorem:
    """The verdict on one of `PROPERTIES`, from the search that the report and all claims share."""
    return shared_proofs(model)._theorems[name]


def judge_function(model: Model, option: str, written: str) -> Theorem:
    """The verdict on a `lyapunov` or `dulac` function. That one fails says nothing about the model."""
    return shared_proofs(model, **{option: written}).offered[option]


def shared_proofs(model: Model, lyapunov: str | None = None, dulac: str | None = None) -> Proofs:
    return _prove(model, lyapunov, dulac, TIME_LIMIT, False)


@once
def _prove(
    model: Model, lyapunov: str | None, dulac: str | None, time_limit: float, with_regions: bool
) -> Proofs:
    given = {"lyapunov": lyapunov, "dulac": dulac}
    offers = {name: _offer(model, name, written) for name, written in given.items() if written is not None}
    seconds, start = min(float(time_limit), _LONGEST), time.monotonic()
    points = (
        equilibria(model, time_limit=_EQUILIBRIA_SHARE * seconds).equilibria
        if model._system.autonomous
        else ()
    )
    left = max(seconds - (time.monotonic() - start), 0.0)

    theorems: dict[str, Theorem] = {}
    regions: dict[tuple[float, ...], Region] = {}
    obstacle = "Not settled: no proof or counterexample was found."
    try:
        for subject, finding in Budget(left).stream(
            _search, model, points, offers, _WORK_SHARE * seconds, with_regions, study=model._study
        ):
            if isinstance(finding, Region):
                regions[tuple(finding.state.values())] = finding
            else:
                theorems[subject] = finding
    except OutOfTime:
        obstacle = f"Not settled within {seconds:g} s. Allow more time."
    except AnalysisError as error:
        obstacle = f"Not settled. {error}"
    unsettled = Theorem(obstacle, _finding=Finding.unknown(Obstacle.STOPPED(error=obstacle)))
    return Proofs(
        **{name: theorems.get(name, unsettled) for name in PROPERTIES},
        regions_of_attraction=tuple(regions.values()),
        offered=FrozenDict({name: theorems.get(name, unsettled) for name in offers}),
        _model=model,
    )


def _offer(model: Model, option: str, written: object) -> sp.Expr:
    """The user's function, with definitions and parameters written out."""
    if not isinstance(written, str):
        raise ModelError(f'{option} takes an expression as text, such as "1/(x*y)", not {written!r}.')
    if option == "dulac" and len(model.states) != 2:
        raise ModelError(f"dulac: the criterion needs two states, and this model has {len(model.states)}.")
    meaning, system = model._parsed, model._system
    stars = tuple(f"{name}_star" for name in model.states if option == "lyapunov")
    stars = tuple(star for star in stars if star not in meaning.scope.names)
    scope = Scope(meaning.scope.states, meaning.scope.parameters + stars, meaning.scope.definitions)
    try:
        expression = meaning.expander.extended(stars).expand(parse(written, scope))
        expression = substitute(expression, system.assignment)
    except ModelError as error:
        raise ModelError(f"{option}: {error}") from None
    if expression.has(TIME, *KINKS):
        raise ModelError(
            f"{option}: give a smooth function of the states alone, without t, abs, min, max or jumps."
        )
    return expression


def _search(*arguments: Any) -> Iterator[tuple[str, Theorem | Region]]:
    from bionomic._proofs.search.strategy import search

    return search(*arguments)
