"""What the bounds and priors have decided, from the fits with and without them."""

import math
from collections.abc import Iterator, Mapping

from scipy.special import ndtri

from bionomic._core.reasons import Reason
from bionomic._fitting.knowledge import Knowledge, Prior
from bionomic._fitting.misfit import LEVEL
from bionomic._fitting.reasons import FitWarning
from bionomic._fitting.result import Estimate

_NORMAL_END = ndtri((1 + LEVEL) / 2)


def decisions(
    knowledge: Knowledge,
    estimates: Mapping[str, Estimate],
    alone: Mapping[str, Estimate],
    at_bound: Mapping[str, tuple[str, ...]],
) -> Iterator[Reason]:
    """`alone` is empty if the data could not be fitted alone."""
    for name, places in at_bound.items():
        if "estimate" in places:
            yield FitWarning.ON_BOUND(name=name, value=estimates[name].estimate)
        else:
            ends = tuple(getattr(estimates[name], side) for side in places)
            yield FitWarning.ENDS_AT_BOUND(name=name, ends=ends)
    for name, prior in knowledge.priors.items() if alone else ():
        facts = {"name": name, "alone": alone[name].estimate, "estimate": estimates[name].estimate}
        if _conflicts(prior, alone[name]):
            yield FitWarning.PRIOR_CONFLICTS(median=prior.median, **facts)
        elif _width(alone[name]) > 2 * _width(estimates[name]):
            yield FitWarning.PRIOR_DECIDES(**facts)


def _width(one: Estimate) -> float:
    return math.log(one.upper / one.lower) if one.upper and one.lower and one.lower > 0 else math.inf


def _conflicts(prior: Prior, alone: Estimate) -> bool:
    """The gap between them is more than their two errors allow."""
    if alone.estimate <= 0:
        return alone.upper is not None and alone.upper < prior.median
    gap = math.log(prior.median / alone.estimate)
    if (end := alone.upper if gap > 0 else alone.lower) is None or end <= 0:
        return False
    return abs(gap) > math.hypot(math.log(end / alone.estimate), _NORMAL_END * prior.spread)
