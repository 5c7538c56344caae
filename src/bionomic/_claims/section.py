"""The report's section on the model's claims."""

from collections.abc import Iterator

from bionomic._claims.analysis import judged_claims, origin_of
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.result import CheckedClaim, Checks
from bionomic._claims.view import blocks
from bionomic._core.evidence import Evidence, Undecided, weakest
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
        alike = [claim for claim in claims if claim.verdict == verdict]
        for is_proved in (True, False):
            if group := [claim for claim in alike if _evidence(claim).is_proved == is_proved]:
                named = "; ".join(claim.source for claim in group[:_MOST_SOURCES])
                named += "; and others" if len(group) > _MOST_SOURCES else ""
                count, share = f"{len(group)} {share} {'is' if len(group) == 1 else 'are'} {verdict}", "more"
                text = f"{count}." if verdict == "confirmed" else f"{count}: {named}."
                yield Headline(text, weakest(*map(_evidence, group)), Topic.CLAIMS)


def _evidence(claim: CheckedClaim) -> Evidence:
    return claim.evidence or Undecided(Found.QUOTED(text=claim.summary))
