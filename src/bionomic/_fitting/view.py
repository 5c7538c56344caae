"""The result of `fit` in words and tables."""

from collections.abc import Iterator, Mapping

import numpy as np

from bionomic._display.blocks import Block, Table, number
from bionomic._fitting.result import Estimate, Fit


def blocks(fit: Fit) -> Iterator[Block]:
    yield _table("fitted", fit.parameters, "no bound", fit.unfinished)
    for title, estimates in (("at MSY", fit.msy), ("optimal steady state", fit.optimal)):
        if estimates:
            yield _table(title, estimates, "unknown", {})
    yield from (f"Warning: {warning}" for warning in fit.warnings)
    count = sum(int(np.isfinite(column).sum()) for column in fit.observed.values())
    management = ", and for management from resampled residuals" if fit.msy or fit.optimal else ""
    yield (
        f"{count} observations; sum of squares{' of logarithms' * fit._log} {number(fit.rss)}; "
        f"AIC {fit.aic:.2f}. Intervals are from profile likelihood{management}. Evidence: {fit.evidence}."
    )


def _table(
    title: str, estimates: Mapping[str, Estimate], open_end: str, unfinished: Mapping[str, tuple[str, ...]]
) -> Table:
    rows = []
    for name, one in estimates.items():
        ends = (
            "unknown" if side in unfinished.get(name, ()) else open_end if end is None else number(end, 4)
            for side, end in (("lower", one.lower), ("upper", one.upper))
        )
        rows.append([name, number(one.estimate, 5), *ends])
    return Table([title, "estimate", "95% from", "to"], rows)
