"""The whole analysis as one offline HTML page, or as a manuscript."""

from collections.abc import Iterator
from os import PathLike

from bionomic._core.analyses import ANALYSES, Kind, not_taken
from bionomic._core.budget import Budget
from bionomic._core.clocks import SECTION_LIMIT
from bionomic._display.blocks import listing, values_text
from bionomic._engine.orthant import stays_nonnegative
from bionomic._equilibria.analysis import has_short_search
from bionomic._model import Model, require_model
from bionomic._report.result import Report
from bionomic._report.schedule import run_sections

_LACKS = {
    Kind.FORCED: "the equations depend on time",
    Kind.KINKS: "the equations have a kink",
    Kind.JUMPS: "the equations jump",
    Kind.DELAYED: "their methods do not extend to delays",
}


def report(
    model: Model,
    out: str | PathLike[str] | None = None,
    *,
    time_limit: float = SECTION_LIMIT,
    overwrite: bool = False,
) -> Report:
    """Run every analysis that applies, and gather the findings on one page.

    Args:
        model: From `load` or `Model`.
        out: The page (.html) or the LaTeX manuscript (.tex) to write, if any.
        time_limit: Seconds by the clock for each section; the default counts processor time. A section that fails
            or runs out of time says so, and the others still appear.
        overwrite: Whether to replace a manuscript, or a figure of it, that has been edited.

    Returns:
        The summary of the findings, with the page as `html`.

    Raises:
        ModelError: The file cannot be written, or has the wrong ending.

    >>> page = bionomic.report(bionomic.Model({"B": "B*(1 - B/100)"}), "stock.html")
    >>> {section["status"] for section in page.to_dict()["sections"]}
    {'done'}
    """
    require_model(model, "report")
    seconds = Budget.from_time_limit(time_limit).seconds
    if out is not None:
        Report._destination(out, overwrite)
    left_out = (*_not_run(model), *_left_out(model))
    if model._edited:
        model = model._without_claims()
    model._study.strains_limits |= has_short_search(model._system)
    taken = (analysis for analysis in ANALYSES if not not_taken(analysis.name, model._system.kind))
    plans = [plan for analysis in taken for plan in analysis.sections]
    result = Report(run_sections(plans, model, seconds), left_out, _model=model)
    if out is not None:
        result.save(out, overwrite=overwrite)
    return result


def _not_run(model: Model) -> Iterator[str]:
    """The sections whose analyses do not take this kind of model."""
    for kind in model._system.kind:
        refusing = (analysis for analysis in ANALYSES if not_taken(analysis.name, kind))
        if titles := [plan.title.lower() for analysis in refusing for plan in analysis.sections]:
            yield f"The sections on {listing(titles)} are left out, since {_LACKS[kind]}."
    if model._dormant:
        yield f"The findings are for {values_text(model._dormant)}, with no delay, except where that is varied."


def _left_out(model: Model) -> tuple[str, ...]:
    """What the user could change to get more."""
    notes = {
        "States may be negative here, but these equations keep positive ones positive. If they are populations, "
        "add --domain nonnegative, which leaves out negative starts and equilibria.": stays_nonnegative(
            model
        ),
        "For thresholds and an orbit diagram, give a parameter a range under [ranges].": not model.ranges,
        "For a map of regimes, add a second parameter under [ranges].": len(model.ranges) == 1
        and len(model.parameters) > 1,
        "For MSY and an optimal policy, add an [economics] table.": model._parsed.economics is None,
        "The claims concern the file's own values, which were changed here, so they are left out.": model._edited
        and "claims" in model._document,
    }
    return tuple(note for note, applies in notes.items() if applies)
