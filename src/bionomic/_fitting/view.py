"""The result of `fit` in words and tables."""

from collections.abc import Iterator, Mapping

import numpy as np

from bionomic._display.blocks import Block, Table, number, to_error, values_text
from bionomic._display.labels import heading
from bionomic._fitting.result import CurrentState, DataAlone, Estimate, Fit

Marks = Mapping[str, tuple[str, ...]]
_HEADINGS = ("estimate", "95% from", "to")
_FEWEST_DIGITS = 2


def blocks(fit: Fit) -> Iterator[Block]:
    yield Table(["fitted", *_HEADINGS], _rows(fit.parameters, "no bound", fit.unfinished, fit.at_bound))
    tables = [("at MSY", fit.msy), ("optimal steady state", fit.optimal)]
    if fit.current:
        tables.insert(0, (f"at time {number(fit.current.time, 7)}", _present(fit.current)))
    for title, estimates in tables:
        if estimates:
            yield Table([title, *_HEADINGS], _rows(estimates, "unknown", {}, {}))
    if alone := fit.data_alone:
        rows = _rows(alone.parameters, "no bound", alone.unfinished, {}) + _rows(
            _advice(alone), "unknown", {}, {}
        )
        yield Table(["without bounds and priors", *_HEADINGS], rows)
    yield from (f"Warning: {warning}" for warning in fit.warnings)
    count = sum(int(np.isfinite(column).sum()) for column in fit.observed.values())
    sizes = f"; size of error {values_text(fit.error_sizes, 3)}" if fit.error_sizes else ""
    yield (
        f"{count} observations; sum of squares{' of logarithms' * fit._log} {number(fit.rss)}{sizes}; "
        f"AIC {fit.aic:.2f}. Intervals are from profile likelihood, and for derived quantities from resampled "
        f"residuals. Evidence: {fit.evidence}."
    )


def _present(current: CurrentState) -> dict[str, Estimate]:
    ratios = {f"{current.stock}/{current.stock}msy": current.b_over_bmsy, "F/Fmsy": current.f_over_fmsy}
    if current.stock == "F":
        ratios = {
            "F over its value at MSY": current.b_over_bmsy,
            "exploitation over that at MSY": current.f_over_fmsy,
        }
    return {**current.state, **{name: one for name, one in ratios.items() if one}}


def _advice(alone: DataAlone) -> dict[str, Estimate]:
    now = (
        {f"{heading(name)} now": one for name, one in _present(alone.current).items()}
        if alone.current
        else {}
    )
    has_reference = alone.current and alone.current.stock
    return now | ({"yield at MSY": list(alone.msy.values())[-1]} if alone.msy and has_reference else {})


def _margin(one: Estimate) -> float:
    """The distance to the nearer end of its interval; 0 if there is none."""
    ends = (end for end in (one.lower, one.upper) if end is not None and end != one.estimate)
    return min((abs(end - one.estimate) for end in ends), default=0.0)


def _rows(
    estimates: Mapping[str, Estimate], open_end: str, unfinished: Marks, at_bound: Marks
) -> list[list[str]]:
    def cell(name: str, place: str, digits: int) -> str:
        if (value := getattr(estimates[name], place)) is None:
            return "unknown" if place in unfinished.get(name, ()) else open_end
        if place in at_bound.get(name, ()):
            return f"{number(value, digits)} (bound)"
        return to_error(value, _margin(estimates[name]), digits, _FEWEST_DIGITS)

    return [
        [heading(name), cell(name, "estimate", 5), cell(name, "lower", 4), cell(name, "upper", 4)]
        for name in estimates
    ]
