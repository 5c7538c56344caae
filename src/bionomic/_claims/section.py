"""The report's section on the model's claims."""

from collections.abc import Iterator

from bionomic._claims.analysis import judged_claims, origin_of
from bionomic._claims.reasons import Unsettled
from bionomic._claims.result import CheckedClaim, Checks
from bionomic._claims.view import blocks
from bionomic._core.evidence import Undecided, weakest
from bionomic._core.sections import Content, Headline, Topic
from bionomic._model import Model

_MOST_SOURCES = 12


def checked_claims(model: Model) -> Iterator[Content]:
    """A draft before any claim and after each. Any of them may be the last, if time runs out."""
    if total := len(model._document.get("claims", ())):
        claims: list[CheckedClaim] = []
        yield Content(tuple(_headlines(claims, total)), (), "check")
        for claim in judged_claims(model, origin_of(model)):
            claims.append(claim)
            *tables, tally = blocks(Checks(tuple(claims)))
            yield Content(tuple(_headlines(claims, total)), (tally, *tables), "check")


def _headlines(claims: list[CheckedClaim], total: int) -> Iterator[Headline]:
    """What was not checked, then the refuted ones. Each badge holds for every claim beside it."""
    if left := total - len(claims):
        text = f"{left} of {total} {'was' if left == 1 else 'were'} not checked."
        yield Headline(text, Undecided(Unsettled.NOT_CHECKED()), Topic.CLAIMS)
    for verdict in ("refuted", "confirmed", "undecided"):
        share = f"of the {len(claims)} checked" if left else f"of {total}"
        for is_proved in (True, False):
            group = [c for c in claims if (c.verdict, c._finding.evidence.is_proved) == (verdict, is_proved)]
            if group:
                named = "; ".join(c.source for c in group[:_MOST_SOURCES]) + "; and others" * (
                    len(group) > _MOST_SOURCES
                )
                count, share = f"{len(group)} {share} {'is' if len(group) == 1 else 'are'} {verdict}", "more"
                evidence = weakest(*(claim._finding.evidence for claim in group))
                yield Headline(
                    f"{count}." if verdict == "confirmed" else f"{count}: {named}.", evidence, Topic.CLAIMS
                )
