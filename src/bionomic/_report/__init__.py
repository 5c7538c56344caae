"""The whole analysis as one offline HTML page."""

from os import PathLike

from bionomic._budget import OutOfTime, require_time_limit, run_within
from bionomic._display.files import check_destination
from bionomic._display.progress import announce
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, require_model
from bionomic._report.content import Content, Finding, Section
from bionomic._report.result import Report
from bionomic._report.sections import SECTIONS, build

__all__ = ["Report", "report"]


def report(model: Model, out: str | PathLike[str] | None = None, *, time_limit: float = 90) -> Report:
    """Run every analysis that applies, and write the page to `out` if it is given.

    A section that fails, or takes more than `time_limit` seconds, says so; the others still appear.
    """
    require_model(model, "report")
    require_time_limit(time_limit)
    if out is not None:
        check_destination(out, Report._suffixes())
    if model._edited:  # its claims were made about other values
        model = Model._from_document(model._document | {"claims": []}, model.name)
    sections = (_run(title, builder, model, float(time_limit)) for title, builder in SECTIONS)
    result = Report(model, tuple(section for section in sections if section is not None))
    if out is not None:
        result.save(out)
    return result


def _run(title: str, builder: str, model: Model, seconds: float) -> Section | None:
    """Sections run in one child process, which keeps their shared results and can be stopped."""
    announce(f"{title} ...")
    try:
        content = run_within(seconds, build, builder, model)
        return None if content is None else Section(title, "done", content)
    except OutOfTime:
        text = f"This section ran out of time after {seconds:g} s. Allow more with --time-limit."
        return Section(title, "out-of-time", Content((Finding(f"{title}: {text}", "undecided"),), (text,)))
    except Exception as error:
        expected = isinstance(error, ModelError | AnalysisError)
        cause = (
            str(error) if expected else f"A fault in bionomic stopped it ({type(error).__name__}: {error})."
        )
        text = f"This section could not be finished. {cause}"
        return Section(title, "failed", Content((Finding(f"{title}: {text}", "undecided"),), (text,)))
