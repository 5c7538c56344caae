"""The report's section on the model's claims."""

from collections.abc import Iterator

from bionomic._claims.analysis import judged_claims, origin_of
from bionomic._claims.result import CheckedClaim, Checks
from bionomic._core.evidence import Evidence
from bionomic._core.sections import Content, Headline, Topic
from bionomic._model import Model

_MOST_SOURCES = 12


def checked_claims(model: Model) -> Iterator[Content]:
    total, claims = len(model._document.get("claims", ())), list[CheckedClaim]()
    for claim in judged_claims(model, origin_of(model)) if total else ():
        claims.append(claim)
        *tables, tally = Checks(tuple(claims), model)._blocks()
        yield Content(tuple(_findings(claims, total)), (tally, *tables), "check")


def _findings(claims: list[CheckedClaim], total: int) -> Iterator[Headline]:
    """The refuted ones first. Each badge holds for every claim beside it."""
    kinds: tuple[tuple[str, Evidence], ...] = (
        ("refuted", "proved"),
        ("refuted", "numerical"),
        ("confirmed", "proved"),
        ("confirmed", "numerical"),
        ("undecided", "undecided"),
    )
    before = ""
    for verdict, evidence in kinds:
        sources = [c.source for c in claims if (c.verdict, c.evidence or "undecided") == (verdict, evidence)]
        if sources:
            named = "; ".join(sources[:_MOST_SOURCES]) + "; and others" * (len(sources) > _MOST_SOURCES)
            share = "more" if verdict == before else f"of {total}"
            count = f"{len(sources)} {share} {'is' if len(sources) == 1 else 'are'} {verdict}"
            before = verdict
            yield Headline(
                f"{count}." if verdict == "confirmed" else f"{count}: {named}.", evidence, Topic.CLAIMS
            )
