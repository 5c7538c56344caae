"""The bounds, priors and sizes of error given to `fit`, checked."""

import math
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bionomic._display.blocks import listing
from bionomic._errors import ModelError
from bionomic._fitting.knowledge import Knowledge, Prior
from bionomic._fitting.prediction import FitProblem
from bionomic._model.suggest import choose_from

_LEAST_CV = 1e-4
_MOST_CV = 10  # a larger one is surely a percentage
_LARGEST = 1e100


def with_knowledge(problem: FitProblem, bounds: Any, priors: Any, errors: Any) -> FitProblem:
    read_bounds = {
        name: _bound(problem, name, *pair) for name, pair in _pairs(problem, "bound", bounds, "(100, 900)")
    }
    read_priors = {
        name: _prior(name, median, cv, read_bounds.get(name, (0, math.inf)))
        for name, (median, cv) in _pairs(problem, "prior", priors, "(500, 0.3)")
    }
    problem = replace(problem, knowledge=Knowledge(read_bounds, read_priors, _errors(problem, errors)))
    for names in problem.error_groups:
        if (count := len(problem.observations_of(names))) <= len(problem.free):
            raise ModelError(
                f"error: the {count} observations of {listing(names)} are too few to fit a size of error beside "
                f"{len(problem.free)} unknowns. Give the size, as in --error {names[0]}=0.2."
            )
    return problem


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value


def _pairs(problem: FitProblem, kind: str, given: Any, example: str) -> Iterator[tuple[str, list[Any]]]:
    usage = (
        f'{kind}s takes a pair of numbers for each name, such as {kind}s={{"{problem.free[0]}": {example}}}.'
    )
    if not isinstance(given, Mapping | None):
        raise ModelError(usage)
    for name, pair in (given or {}).items():
        if name in problem.inputs:
            raise ModelError(f"{kind} {name}: it is an input, so it comes from the data. Remove the {kind}.")
        if name not in problem.free:
            if name in problem.model.parameters or name in problem.model.states:
                free = ",".join([*problem.free, name])
                raise ModelError(f"{kind} {name}: it is not fitted. Add --free {free}, or remove the {kind}.")
            raise ModelError(
                f"{kind}: unknown parameter or state '{name}'. {choose_from(str(name), problem.free)}"
            )
        pair = pair.tolist() if hasattr(pair, "tolist") else pair
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise ModelError(usage)
        if not all(_is_number(one) or (one is None and kind == "bound") for one in pair):
            raise ModelError(f"{kind} {name}: {pair} is not a pair of numbers. Give two, such as {example}.")
        yield name, list(pair)


def _bound(problem: FitProblem, name: str, low: Any, high: Any) -> tuple[float, float]:
    low, high = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    if not low < high:
        raise ModelError(
            f"bound {name}: the lower end, {low:g}, must be below the upper end, {high:g}. "
            f"To fix {name}, use --set and leave it out of --free."
        )
    is_population = name in problem.model.states and problem.model._system.nonnegative
    if is_population and (high <= 0 or -math.inf < low < 0):
        raise ModelError(f"bound {name}: a population cannot start below 0. Give ends of 0 or more.")
    return low, high


def _prior(name: str, median: float, cv: float, bound: tuple[float, float]) -> Prior:
    if not 1 / _LARGEST < median < _LARGEST:
        raise ModelError(
            f"prior {name}: a lognormal prior needs a positive, finite median, not {median}. "
            "For a value that may be 0 or negative, use --bound."
        )
    if not bound[0] <= median <= bound[1]:
        raise ModelError(f"prior {name}: the median, {median:g}, is outside the bounds. Change one of them.")
    if not _LEAST_CV <= cv < _MOST_CV:
        raise ModelError(
            f"prior {name}: the CV must be at least {_LEAST_CV:g} and under {_MOST_CV}, not {cv}. Write 0.2 for 20%. "
            f"To fix {name}, use --set and leave it out of --free."
        )
    return Prior(float(median), float(cv))


def _errors(problem: FitProblem, given: Any) -> dict[str, float | None]:
    if not isinstance(given, Mapping | None):
        raise ModelError(f'errors takes a mapping, such as errors={{"{next(iter(problem.observed))}": 0.2}}.')
    spellings, sizes = {name.casefold(): name for name in problem.observed}, dict[str, float | None]()
    for typed, size in (given or {}).items():
        if (name := typed if typed in problem.observed else spellings.get(str(typed).casefold())) is None:
            raise ModelError(
                f"error: '{typed}' is not an observed column. {choose_from(str(typed), problem.observed)}"
            )
        if isinstance(size, str) and size == "fit":
            sizes[name] = None
        elif _is_number(size) and 1 / _LARGEST < size < (_MOST_CV if problem.log else _LARGEST):
            sizes[name] = float(size)
        else:
            unit = "of the logarithms, such as 0.2 for about 20%" if problem.log else "in the column's units"
            raise ModelError(
                f"error {name}: {size!r} is not a size of error. Give a standard deviation {unit}, or the word fit."
            )
    return sizes
