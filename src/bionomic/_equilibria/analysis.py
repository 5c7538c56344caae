"""Every equilibrium of a model, with its stability.

The searches run in a time-limited child process, which imports this module too. So that the exact search is spared
SymPy's import, whatever needs SymPy is imported where it is used.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING

from bionomic._core.budget import Budget
from bionomic._core.clocks import EQUILIBRIA_LIMIT, ProcessorSeconds
from bionomic._core.reasons import Reason, say
from bionomic._core.study import Study
from bionomic._display.labels import worded
from bionomic._equilibria.reasons import Open, Search
from bionomic._equilibria.result import Equilibria, Equilibrium, Verdict
from bionomic._equilibria.search.progress import Progress, Report, listing_order
from bionomic._errors import AnalysisError, OutOfTime
from bionomic._exact.equations import Equations, Face

if TYPE_CHECKING:
    from bionomic._model import Model
    from bionomic._model.system import System

_EXACT_SHARE = 0.8  # of the time limit; the rest is kept for the numerical search
_MOST_ENUMERATED = 10
"""With more states, the faces are too many for a sweep, which keeps to the origin and the interior."""
_MOST_FOR_LONG_SEARCH, _SHORT_FOR_LARGE = 6, ProcessorSeconds(5)
"""With more states, a search that is not over in a few seconds seldom ends, so other analyses do not wait for it."""


@worded
def equilibria(model: "Model", *, time_limit: float = EQUILIBRIA_LIMIT) -> Equilibria:
    """Find every state at which the model is at rest, and decide which of them are stable.

    No starting guess is needed. Equilibria at which some species are absent are found too.

    Args:
        model: A model whose equations do not depend on time.
        time_limit: How many seconds it may take. A limit that you give is read off the clock, and the default
            counts processor time. After it, the result holds what was found so far, and its `notes` say so.

    Returns:
        An `Equilibria`. Its `complete` is true only where it is proved that none is missing.

    Raises:
        ModelError: The equations depend on time.

    >>> found = bionomic.equilibria(bionomic.Model({"B": "B*(1 - B/100)"}))
    >>> [(point.state["B"], point.stability) for point in found]
    [(0.0, 'unstable'), (100.0, 'stable')]
    >>> found.complete
    True
    """
    from bionomic._model import require_model

    require_model(model, "equilibria")
    return equilibria_of_system(model, model._system, Budget.from_time_limit(time_limit).seconds)


def equilibria_of_system(
    owner: "Model | Study",
    system: "System",
    time_limit: float = EQUILIBRIA_LIMIT,
    exact_faces: frozenset[Face] | None = None,
    interior_only: bool = False,
) -> Equilibria:
    """The same for any autonomous system. One search serves all in the owner's study that have equal equations.

    `exact_faces` restricts the exact search, and `interior_only` the numerical one.
    """
    from bionomic._exact.translation import equations_at_rest

    if (
        has_short_search(system)
        and isinstance(time_limit, ProcessorSeconds)
        and time_limit < EQUILIBRIA_LIMIT
    ):
        time_limit = min(time_limit, _SHORT_FOR_LARGE)
    equations = equations_at_rest(system)
    study, model = (owner, None) if isinstance(owner, Study) else (owner._study, owner)
    _, found = study.result(
        (__name__, equations, exact_faces, interior_only),
        lambda: _search(study, system, equations, time_limit, exact_faces, interior_only),
        serves=lambda stored: _covers(stored[0], time_limit),
    )
    if model and model._dormant and system.lags:  # the system lacks the delays that are 0, which might matter
        found = replace(found, equilibria=tuple(replace(one, every_delay=None) for one in found))
    return replace(found, _model=model) if model else found


def has_short_search(system: "System") -> bool:
    """Whether it has so many states that other analyses give its equilibria only a few seconds."""
    return len(system.states) > _MOST_FOR_LONG_SEARCH


def equilibria_for_report(model: "Model") -> Equilibria:
    return equilibria(
        model, time_limit=_SHORT_FOR_LARGE if has_short_search(model._system) else EQUILIBRIA_LIMIT
    )


def _covers(earlier: float, limit: float) -> bool:
    """A search that the clock cut short may have had little of the processor."""
    return earlier == math.inf or (limit <= earlier and type(limit) is type(earlier))


class EquilibriumSweep:
    """The equilibria of one model at many parameter values.

    Once the exact search has run out of time, the faces that it has never settled are searched only numerically.
    """

    SECONDS = ProcessorSeconds(5)

    def __init__(self) -> None:
        self._easy: frozenset[Face] = frozenset()
        self._stalled = False

    def at(self, model: "Model") -> Equilibria:
        if not self._stalled:
            found = equilibria(model, time_limit=self.SECONDS)
            self._easy |= {face for face, _ in found._settled}
            self._stalled = found._interrupted and frozenset() not in self._easy
            if not self._stalled:
                return found
        if model._system.nonnegative and len(model.states) > _MOST_ENUMERATED:
            origin = frozenset([frozenset(range(len(model.states)))])
            return equilibria_of_system(model, model._system, self.SECONDS, origin, interior_only=True)
        return equilibria_of_system(model, model._system, 2 * self.SECONDS, self._easy)


def _search(
    study: Study,
    system: "System",
    equations: Equations,
    seconds: float,
    exact_faces: frozenset[Face] | None,
    interior_only: bool,
) -> tuple[float, Equilibria]:
    """The longest time limit that the result answers (none, after a crash), and the result."""
    budget, progress = Budget(seconds), Progress(equations)
    answers: float = math.inf

    def interrupt(reason: Reason, limit: float) -> None:
        nonlocal answers
        answers = min(answers, limit)
        if progress.has_open_faces:
            progress.add(reason)

    try:
        exact = budget.part(_EXACT_SHARE * seconds)
        for report in exact.stream(_exact_search, equations, exact_faces, study=study):
            progress.add(report)
        if exact_faces is not None:
            interrupt(Search.PARTLY_NUMERICAL(), seconds)
    except OutOfTime:
        interrupt(Search.EXACT_OUT_OF_TIME(seconds=seconds), seconds)
    except AnalysisError as error:
        interrupt(Search.EXACT_STOPPED(error=str(error)), 0)
        stopped = Verdict.undecided("0/0 point", Open.BLOW_UP_STOPPED(error=str(error)))
        progress.points = [
            replace(point, _verdict=stopped)
            if point._verdict.reason.kind is Open.BLOW_UP_OUT_OF_TIME
            else point
            for point in progress.points
        ]
    if progress.has_open_faces:
        # It gets its share even where starting the first child took some of that.
        rest = Budget(max(budget.seconds_left, (1 - _EXACT_SHARE) * seconds))
        try:
            for guess in rest.stream(
                _numerical_search, system, equations, set(progress.settled), interior_only
            ):
                progress.add_numerical(guess)
        except OutOfTime:
            interrupt(Search.NUMERICAL_OUT_OF_TIME(), seconds)
        except AnalysisError as error:
            interrupt(Search.NUMERICAL_STOPPED(error=str(error)), 0)
    return answers, _result(progress, interrupted=answers < math.inf)


def _result(progress: Progress, interrupted: bool) -> Equilibria:
    completeness, gaps = progress.completeness(), tuple(progress.gaps)
    if progress.continua:
        gaps = (Search.CONTINUA() if gaps or progress.has_open_faces else Search.ONLY_CONTINUA(), *gaps)
    points = sorted(progress.points, key=listing_order)
    return Equilibria(
        complete=completeness.is_true,
        equilibria=tuple(replace(point, reason=say(point._verdict.reason)) for point in points),
        continua=tuple(progress.continua),
        notes=tuple(dict.fromkeys(map(say, gaps))),
        _names=progress.equations.names,
        _completeness=completeness,
        _settled=tuple(progress.settled.items()),
        _interrupted=interrupted,
    )


def _exact_search(equations: Equations, faces: frozenset[Face] | None) -> Iterator[Report]:
    from bionomic._equilibria.search.exact import search

    return search(equations, faces)


def _numerical_search(
    system: "System", equations: Equations, settled: set[Face], interior_only: bool
) -> Iterator[Equilibrium]:
    from bionomic._equilibria.search.multistart import multistart

    # The interior matters most, and time may not last for every face.
    faces = chain([frozenset[int]()], () if interior_only else filter(None, equations.faces()))
    return multistart(system, (face for face in faces if face not in settled))
