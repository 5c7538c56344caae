"""The order of the searches: readable, cheap and decisive ones first, each reporting as soon as it has something."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._model import Model
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.records import Progress
from bionomic._proofs.search import attraction, premises, recurrence
from bionomic._proofs.search.ledger import Ledger
from bionomic._proofs.search.regions import grow_region
from bionomic._proofs.search.widening import widen_region

_Stage = tuple[Callable[[Ledger], Reason | None], float, str | None]
"""A search, which may return its obstacle; its share of the work that is left; and the subject that it is for."""


def search(
    model: Model, progress: Progress, task: str, function: sp.Expr | None = None
) -> Iterator[Progress]:
    """Go on with one task, and give the progress after each stage of it.

    The tasks, in order: `premises`; `lyapunov` and `dulac`, which judge a `function`; `verdicts`; and `regions`.
    Regions are enlarged last, so that the verdicts are the same with and without them.
    """
    run = Ledger(model, progress)
    for stage, share, subject in _stages(run, task, function):
        # Samples may overflow or be undefined. They only propose, and each search drops those that are not finite.
        with run.field.spending(share), np.errstate(all="ignore"):
            try:
                obstacle = stage(run)
            except Unproved as failure:
                obstacle = Unsettled.UNPROVED(error=str(failure))
        if obstacle and subject:
            run.give_up(subject, obstacle)
        yield run.progress_since(progress)


def _stages(run: Ledger, task: str, function: sp.Expr | None) -> Iterator[_Stage]:
    match task:
        case "premises":
            yield premises.positivity, 0.3, "positivity"
            yield premises.neighbourhoods, 0.3, None
            yield premises.boundedness, 0.4, "boundedness"
            yield premises.exact_refutations, 0.2, None
            yield attraction.by_theorem, 0.25, None
            yield premises.persistence_theorem, 0.2, None
        case "lyapunov":
            yield partial(attraction.offered, written=function), 0.5, task
        case "dulac":
            yield partial(recurrence.offered, written=function), 0.5, task
        case "verdicts":
            yield attraction.whole_domain, 0.15, "global_stability"
            yield recurrence.by_index, 0.2, None
            if not run.holds("global_stability"):
                yield recurrence.simulations, 1, None
                yield recurrence.depletions, 1, None
            yield premises.persistence, 0.5, "persistence"
            yield recurrence.by_index, 0.2, None
            yield recurrence.by_dulac, 0.3, "no_cycles"
            yield recurrence.by_attractor, 1, None
            yield recurrence.reversed_simulations, 1, None
            yield recurrence.by_drift, 0.5, None
            yield attraction.by_potential, 0.65, None
            yield attraction.shrinking, 0.8, "global_stability"
            yield recurrence.by_attractor, 1, None
        case "regions" if not run.holds("global_stability"):
            waiting = [i for i in run.stable if i in run.regions]
            share = 0.3 if run.context.is_large else 0.95  # so many boxes would use up any amount
            for done, i in enumerate(waiting):
                yield partial(_enlarge, method=grow_region, i=i), share / (len(waiting) - done), None
            grown = [i for i in waiting if "function" in run.regions[i].certificate]
            for done, i in enumerate(grown):
                yield partial(_enlarge, method=widen_region, i=i), 1 / (len(grown) - done), None


def _enlarge(run: Ledger, method: Callable[..., None], i: int) -> None:
    slowest_rate = -max(value.real for value in run.context.equilibria[i].eigenvalues or ())
    method(run.context, dict(run.regions[i].certificate), slowest_rate, partial(run.submit_region, i))
