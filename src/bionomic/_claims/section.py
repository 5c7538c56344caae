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

_MOST_SOURCES, _MOST_SUBJECTS = 12, 5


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
        text = f"{_so_many(len(group), total)} {group[0].verdict}"
        if len(refuted) == 1:
            text += f": {_quoted(refuted[0])}"
        elif refuted:
            subjects = list(dict.fromkeys(claim._subject for claim in refuted))
            others = ["other matters"] * (len(subjects) > _MOST_SUBJECTS)
            text += f"; they concern {listing(subjects[:_MOST_SUBJECTS] + others)}"
        yield Headline(f"{text}.", weakest(*map(_evidence, group)), Topic.CLAIMS, role=Role.CLAIMS)


def _so_many(count: int, total: int, kind: str = "claims") -> str:
    if count == total:
        return f"All {total} {kind} are" if total > 1 else "The claim is"
    return f"Of the {total} {kind}, {count} {'is' if count == 1 else 'are'}"


def _headlines(claims: list[CheckedClaim], total: int) -> Iterator[Headline]:
    """What was not checked, then the refuted ones. Each badge holds for every claim beside it."""
    if left := total - len(claims):
        text = f"{left} of {total} {'was' if left == 1 else 'were'} not checked."
        yield Headline(
            text, Undecided(Unsettled.NOT_CHECKED()), Topic.CLAIMS, doubt=_claims(left, "unchecked ")
        )
    is_opened = False
    for verdict in ("refuted", "confirmed", "undecided"):
        share = f"of the {len(claims)} checked" if left else f"of {total}"
        alike = [claim for claim in claims if claim.verdict == verdict]
        for is_proved in (True, False):
            if group := [claim for claim in alike if _evidence(claim).is_proved == is_proved]:
                named = "; ".join(map(_quoted, group[:_MOST_SOURCES]))
                named += "; and others" if len(group) > _MOST_SOURCES else ""
                verb = "is" if len(group) == 1 else "are"
                count, share = f"{len(group)} {share} {verb} {verdict}", "more"
                text = f"{count}." if verdict == "confirmed" else f"{count}: {named}."
                opening = (
                    f"{_so_many(len(group), len(claims), 'claims' + ' checked' * bool(left))} {verdict}."
                )
                if is_opened:
                    opening = f"Another{f' {len(group)}' * (len(group) > 1)} {verb} {verdict}."
                is_opened = True
                evidence, doubt = weakest(*map(_evidence, group)), _claims(len(group))
                yield Headline(
                    text,
                    evidence,
                    Topic.CLAIMS,
                    opening=opening,
                    doubt=doubt,
                )


def _quoted(claim: CheckedClaim) -> str:
    """In quotation marks, so that a wrong claim is not read as a finding."""
    return f"“{claim._brief}” ({claim.source})" if claim._brief else claim.source


def _claims(count: int, kind: str = "") -> str:
    return f"{count} {kind}claim{'s' * (count != 1)}"


def _evidence(claim: CheckedClaim) -> Evidence:
    return claim.evidence or Undecided(Found.QUOTED(text=claim.summary))
