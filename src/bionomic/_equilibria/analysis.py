"""Every equilibrium of a model, with its stability.

`tree` copies the equations out of SymPy. Everything from `search` down runs in a time-limited child
process, which imports this module too and is spared SymPy's import.
"""

import math
import time
from typing import TYPE_CHECKING

from bionomic._core.budget import Budget
from bionomic._equilibria.result import Equilibria, Equilibrium
from bionomic._equilibria.search.findings import Finding, Findings
from bionomic._errors import AnalysisError, OutOfTime
from bionomic._exact.equations import Equations, Face

if TYPE_CHECKING:
    from collections.abc import Iterator

    from bionomic._model import Model
    from bionomic._model.system import System

_EXACT_SHARE = 0.8  # of the time limit; the rest is kept for the numerical search
_MOST_ENUMERATED = 10
"""With more states, the faces are too many for a series, which keeps to the origin and the interior."""
_CACHE_SIZE = 256
_cache: "dict[System, tuple[float, Equilibria]]" = {}  # with the largest limit that the result answers


def equilibria(model: "Model", *, time_limit: float = 30) -> Equilibria:
    """Find the model's equilibria on every face of its domain, and decide their stability.

    No starting guess is needed. `complete` is true only where it is proved that none is missing. After
    `time_limit` seconds the result holds what was found so far, and its `notes` say so.
    """
    from bionomic._model import require_model

    require_model(model, "equilibria")
    Budget.from_time_limit(time_limit)
    return equilibria_of(model._system, time_limit)


def equilibria_of(system: "System", time_limit: float = 30) -> Equilibria:
    """The same for an autonomous system that need not be a model's own."""
    answered, result = _cache.get(system, (0.0, None))
    if result is None or time_limit > answered:
        result = _search(system, float(time_limit))
        if len(_cache) >= _CACHE_SIZE:
            _cache.clear()
        _cache[system] = (time_limit if result._interrupted else math.inf, result)
    return result


class EquilibriumSweep:
    """The equilibria of one model at many parameter values.

    Once the exact search has run out of time, the faces that it has never settled are searched only numerically.
    """

    SECONDS = 5

    def __init__(self) -> None:
        self._easy: frozenset[Face] = frozenset()
        self._stalled = False

    def at(self, model: "Model") -> Equilibria:
        if not self._stalled:
            found = equilibria(model, time_limit=self.SECONDS)
            self._easy |= found._settled
            self._stalled = found._interrupted and frozenset() not in self._easy
            if not self._stalled:
                return found
        if model._system.nonnegative and len(model.states) > _MOST_ENUMERATED:
            origin = frozenset(range(len(model.states)))
            return _search(model._system, self.SECONDS, frozenset([origin]), interior_only=True)
        return _search(model._system, 2 * self.SECONDS, self._easy)


def _search(
    system: "System", time_limit: float, only: frozenset[Face] | None = None, interior_only: bool = False
) -> Equilibria:
    """`only` restricts the exact search to these faces, and `interior_only` the numerical one."""
    from bionomic._exact.translation import to_equations

    problem = to_equations(system)
    findings = Findings(problem)
    start = time.monotonic()
    try:
        for finding in Budget(_EXACT_SHARE * time_limit).stream(_exact_search, problem, only):
            findings.add(finding)
        if only is not None:
            findings.interrupt("Some faces were searched only numerically.")
    except OutOfTime:
        findings.interrupt(f"The exact search did not finish in {time_limit:g} s. Allow it more time.")
    except AnalysisError as error:
        findings.interrupt(f"The exact search did not finish. {error}")
    if findings.has_open_faces:
        left = max(time_limit - (time.monotonic() - start), (1 - _EXACT_SHARE) * time_limit)
        try:
            for guess in Budget(left).stream(_numerical_search, problem, findings.settled, interior_only):
                findings.add_numerical(guess)
        except OutOfTime:
            findings.interrupt("The numerical search ran out of time.")
    return findings.result()


def _exact_search(problem: Equations, only: frozenset[Face] | None) -> "Iterator[Finding]":
    from bionomic._equilibria.search.exact import search

    return search(problem, only)


def _numerical_search(problem: Equations, settled: set[Face], interior_only: bool) -> "Iterator[Equilibrium]":
    from bionomic._equilibria.search.multistart import multistart

    return multistart(problem, settled, interior_only)
