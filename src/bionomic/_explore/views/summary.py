"""The report's own sentences, from those of its sections that are quick enough."""

from collections.abc import Sequence
from itertools import groupby

from bionomic._core.analyses import ANALYSES, imported, not_taken
from bionomic._core.sections import Content, Section
from bionomic._explore.case import Case, model_of
from bionomic._model.typeset.symbols import Symbols
from bionomic._report.html import Html
from bionomic._report.summary import summarise

_PLANS = {plan.title: (analysis.name, plan) for analysis in ANALYSES for plan in analysis.sections}
TITLES = ("Time series", "Phase portrait", "Equilibria", "Economics", "Bifurcations", "Proofs")
"""In the order in which they are computed."""


def section(case: Case, title: str) -> Section:
    """With its headlines alone."""
    model, (analysis, plan) = model_of(case), _PLANS[title]
    if not_taken(analysis, model._system.kind):
        return Section(title, "done", Content())
    with model._labelled():
        built = imported(plan.builder)(model)
        drafts = [built] if isinstance(built, Content) else list(built or ())
    last = drafts[-1] if drafts else Content()
    return Section(title, "done", Content(last.headlines, symbols=last.symbols))


def topics(case: Case, sections: Sequence[Section]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each topic's sentences, as HTML, with their evidence."""
    symbols = [name for one in sections for name in one.content.symbols]
    html = Html(Symbols.of(model_of(case), symbols))
    return [
        (topic, [(html.text(entry.headline.text), str(entry.headline.evidence)) for entry in entries])
        for topic, entries in groupby(summarise(sections), lambda entry: entry.headline.topic.value)
    ]
