"""The report's section on the model's claims."""

from collections.abc import Iterator
from dataclasses import replace

from bionomic._claims.analysis import judged_claims, origin_of
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.result import CheckedClaim, Checks
from bionomic._claims.view import blocks
from bionomic._core.evidence import Evidence, Undecided, weakest
from bionomic._core.sections import Aside, Content, Headline, Part, Role, Topic
from bionomic._display.blocks import Table, listing
from bionomic._model import Model

_MOST_SOURCES, _MOST_IN_BRIEF = 12, 2
_BRIEF = 70  # characters of a claim that the abstract has room for


def checked_claims(model: Model) -> Iterator[Content]:
    """A draft before any claim and after each. Any of them may be the last, if time runs out."""
    if total := len(model._document.get("claims", ())):
        claims: list[CheckedClaim] = []
        yield Content(tuple(_headlines(claims, total)), (), "check")
        for claim in judged_claims(model, origin_of(model)):
            claims.append(claim)
            gists = tuple(_gist(claims, total))
            yield Content(tuple(_headlines(claims, total)), tuple(_parts(claims)), "check", gists=gists)


def _parts(claims: list[CheckedClaim]) -> Iterator[Part]:
    """A table for each verdict, the refuted first. The commands and proofs are folded."""
    details: list[Part] = []
    for verdict in ("refuted", "undecided", "confirmed"):
        if alike := tuple(claim for claim in claims if claim.verdict == verdict):
            verdicts, *more = (block for block in blocks(Checks(alike)) if isinstance(block, Table))
            yield replace(verdicts, caption=f"The claims that are {verdict}.")
            details += more
    if details:
        yield Aside("Proofs and commands", tuple(details))


def _gist(claims: list[CheckedClaim], total: int) -> Iterator[Headline]:
    refuted = [claim for claim in claims if claim.verdict == "refuted"]
    if group := refuted or [claim for claim in claims if claim.verdict == "confirmed"]:
        count = f"{len(group)} {'is' if len(group) == 1 else 'are'}"
        subject = f"Of the {total} claims, {count}" if total > 1 else "The claim is"
        first, *others = sorted(map(_quoted, group), key=len)[:_MOST_IN_BRIEF]
        named = [first, *(one for one in others if len(one) <= _BRIEF)]
        among = ", among them" if len(refuted) > len(named) else ":"
        which = f"{among} {listing(named)}" * bool(refuted)
        text = f"{subject} {group[0].verdict}{which}."
        yield Headline(text, weakest(*map(_evidence, group)), Topic.CLAIMS, role=Role.CLAIMS)


def _headlines(claims: list[CheckedClaim], total: int) -> Iterator[Headline]:
    """What was not checked, then the refuted ones. Each badge holds for every claim beside it."""
    if left := total - len(claims):
        text = f"{left} of {total} {'was' if left == 1 else 'were'} not checked."
        yield Headline(
            text, Undecided(Unsettled.NOT_CHECKED()), Topic.CLAIMS, doubt=_claims(left, "unchecked ")
        )
    for verdict in ("refuted", "confirmed", "undecided"):
        share = f"of the {len(claims)} checked" if left else f"of {total}"
        alike = [claim for claim in claims if claim.verdict == verdict]
        for is_proved in (True, False):
            if group := [claim for claim in alike if _evidence(claim).is_proved == is_proved]:
                named = "; ".join(map(_quoted, group[:_MOST_SOURCES]))
                named += "; and others" if len(group) > _MOST_SOURCES else ""
                verb, is_first = "is" if len(group) == 1 else "are", share != "more"
                count, share = f"{len(group)} {share} {verb} {verdict}", "more"
                text = f"{count}." if verdict == "confirmed" else f"{count}: {named}."
                opening = (
                    f"Of the {len(claims)} claims{' checked' * bool(left)}, {len(group)} {verb} {verdict}."
                )
                opening = opening if is_first else f"So {verb} {len(group)} more."
                evidence, doubt = weakest(*map(_evidence, group)), _claims(len(group))
                yield Headline(
                    text,
                    evidence,
                    Topic.CLAIMS,
                    opening=opening if total > 1 else f"The claim is {verdict}.",
                    doubt=doubt,
                )


def _quoted(claim: CheckedClaim) -> str:
    """In quotation marks, so that a wrong claim is not read as a finding."""
    return f"“{claim._brief}” ({claim.source})" if claim._brief else claim.source


def _claims(count: int, kind: str = "") -> str:
    return f"{count} {kind}claim{'s' * (count != 1)}"


def _evidence(claim: CheckedClaim) -> Evidence:
    return claim.evidence or Undecided(Found.QUOTED(text=claim.summary))
