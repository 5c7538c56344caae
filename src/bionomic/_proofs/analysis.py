"""`prove`: reading the request, and collecting what the time-limited search reports."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._core.clocks import PROVE_LIMIT, now
from bionomic._core.evidence import Finding
from bionomic._core.study import once
from bionomic._display.frozen import FrozenDict
from bionomic._display.labels import worded
from bionomic._equilibria.analysis import equilibria
from bionomic._errors import AnalysisError, ModelError, OutOfTime
from bionomic._model import Model, require_model
from bionomic._model.exact import substitute
from bionomic._model.functions import NOT_SMOOTH
from bionomic._model.grammar import Scope, parse
from bionomic._model.system import TIME
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.records import PROPERTIES, Progress, Theorem
from bionomic._proofs.result import Proofs
from bionomic._proofs.view import explanation

_EQUILIBRIA_SHARE = 1 / 4
_WORK_SHARE = 0.45
"""Of the time limit. Time then ends a search only on a machine at half the usual speed."""
_LONGEST = 1e6

_Task = tuple[str, str | None]
"""A task of the search, with the text of the function if it is to judge one."""
_PREMISES, _VERDICTS, _REGIONS = ("premises", None), ("verdicts", None), ("regions", None)


@worded
def prove(
    model: Model, *, lyapunov: str | None = None, dulac: str | None = None, time_limit: float = PROVE_LIMIT
) -> Proofs:
    """Prove or refute what happens from all positive starts, at the model's own parameter values.

    It asks whether the populations stay positive, stay bounded and persist, whether one equilibrium attracts every
    start, and whether cycles are ruled out.

    Args:
        model: The model.
        lyapunov: A Lyapunov function of your own, as text, which is proved or given a counterexample. In it,
            `x_star` is the equilibrium value of the state `x`.
        dulac: A Dulac function of your own, likewise. The model must have two states.
        time_limit: How many seconds it may take. A limit that you give is read off the clock, and the default
            counts processor time. What is not settled by then is undecided.

    Returns:
        A `Proofs`, with a verdict on each property and on each function that you gave. `verify` checks its
        certificates again.

    Raises:
        ModelError: A function cannot be read, is not smooth, or does not suit the model.

    >>> found = bionomic.prove(bionomic.Model({"B": "B*(1 - B/100)"}))
    >>> found.global_stability.verdict, found.global_stability.state["B"]
    ('proved', 100.0)
    """
    require_model(model, "prove")
    seconds = min(Budget.from_time_limit(time_limit).seconds, _LONGEST)
    offers = {option: text for option, text in (("lyapunov", lyapunov), ("dulac", dulac)) if text is not None}
    for option, written in offers.items():
        _offer(model, option, written)  # bad input is refused before any search
    progress = _searched(model, seconds, (_PREMISES, *offers.items(), _VERDICTS, _REGIONS))
    return Proofs(
        **{name: _theorem(model, progress, name) for name in PROPERTIES},
        regions_of_attraction=tuple(region for _, region in progress.regions),
        offered=FrozenDict({option: _theorem(model, progress, option) for option in offers}),
        _model=model,
    )


def theorem_on(model: Model, name: str) -> Theorem:
    """The verdict of `prove(model)` on one of `PROPERTIES`, searching no further than that needs."""
    progress = _searched(model, PROVE_LIMIT, (_PREMISES,))
    if name not in progress.verdicts or progress.verdicts[name].certificate is None:
        progress = _searched(model, PROVE_LIMIT, (_PREMISES, _VERDICTS))
    return _theorem(model, progress, name)


def judge_function(model: Model, option: str, written: str) -> Theorem:
    """The verdict on a `lyapunov` or `dulac` function. That one fails says nothing about the model."""
    _offer(model, option, written)
    return _theorem(model, _searched(model, PROVE_LIMIT, (_PREMISES, (option, written))), option)


@once
def _searched(model: Model, seconds: float, tasks: tuple[_Task, ...]) -> Progress:
    """The progress after these tasks. Requests that begin with the same tasks share that part of the search."""
    if not tasks:
        require_model(model, "prove")  # other analyses ask for single verdicts
        start, autonomous = now(seconds), model._system.autonomous
        points = equilibria(model, time_limit=_EQUILIBRIA_SHARE * seconds).equilibria if autonomous else ()
        return Progress(points, _WORK_SHARE * seconds, seconds_spent=now(seconds) - start)
    progress, (task, written) = _searched(model, seconds, tasks[:-1]), tasks[-1]
    if progress.stopped:
        return progress
    function = None if written is None else _offer(model, task, written)
    clock = Budget(seconds - progress.seconds_spent)
    try:
        for later in clock.stream(_search, model, progress, task, function, study=model._study):
            progress = later
    except OutOfTime:
        return replace(progress, stopped=Unsettled.OUT_OF_TIME(seconds=seconds))
    except AnalysisError as error:
        return replace(progress, stopped=Unsettled.STOPPED(error=str(error)))
    return replace(progress, seconds_spent=seconds - clock.seconds_left)


def _theorem(model: Model, progress: Progress, subject: str) -> Theorem:
    obstacle = progress.stopped or Unsettled.NOTHING_FOUND()
    unsettled = Theorem(_finding=Finding.unknown(obstacle), _reason=obstacle)
    return explained(model, subject, progress.verdicts.get(subject, unsettled))


def explained(model: Model, subject: str, theorem: Theorem) -> Theorem:
    return replace(theorem, reason=explanation(model, subject, theorem))


def _offer(model: Model, option: str, written: object) -> sp.Expr:
    """The user's function, with definitions written out."""
    if not isinstance(written, str):
        raise ModelError(f'{option} takes an expression as text, such as "1/(x*y)", not {written!r}.')
    if option == "dulac" and len(model.states) != 2:
        raise ModelError(f"dulac: the criterion needs two states, and this model has {len(model.states)}.")
    parsed, system = model._parsed, model._system
    stars = tuple(f"{name}_star" for name in model.states if option == "lyapunov")
    stars = tuple(star for star in stars if star not in parsed.scope.names)
    scope = Scope(parsed.scope.states, parsed.scope.parameters + stars, parsed.scope.definitions)
    try:
        expression = parsed.expander.extended(stars).expand(parse(written, scope))
        at_values = substitute(expression, system.assignment)
    except ModelError as error:
        raise ModelError(f"{option}: {error}") from None
    if at_values.has(TIME, *NOT_SMOOTH):
        raise ModelError(
            f"{option}: give a smooth function of the states alone, without t, abs, min, max or jumps."
        )
    return expression


def _search(*arguments: Any) -> Iterator[Progress]:
    """Only the child imports z3 and SciPy."""
    from bionomic._proofs.search.strategy import search

    return search(*arguments)
