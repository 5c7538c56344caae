"""The abstract: the most important finding of each kind, and what is left open."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from bionomic._core.evidence import Evidence
from bionomic._core.sections import Role, Section
from bionomic._display.blocks import listing
from bionomic._report.summary import Entry, gists, summarise

_MOST_FINDINGS = 6
_IF_THERE_IS_ROOM = (Role.FORECAST, Role.EQUILIBRIA)


class Statement(NamedTuple):
    text: str
    evidence: Evidence
    anchor: str = ""
    """Of the chapter that gives the grounds, if that is another."""


Findings = tuple[Statement, ...]
"""One paragraph, in which each statement is followed by its evidence."""


def abstract(sections: Sequence[Section], chapter_of: Callable[[Entry], str]) -> Findings:
    entries = summarise(sections)
    candidates = sorted((*gists(sections), *entries), key=lambda entry: -entry.headline.weight)
    best = {role: next((one for one in candidates if one.headline.role is role), None) for role in Role}
    found = {role: entry for role, entry in best.items() if entry}
    kept = sorted(found, key=_IF_THERE_IS_ROOM.__contains__)[:_MOST_FINDINGS]
    chosen = [entry for role, entry in found.items() if role in kept]
    said = (
        Statement(one.headline.gist or one.headline.text, one.headline.evidence, anchor(chapter_of(one)))
        for one in chosen
    )
    doubts = [one for one in entries if not one.headline.evidence.is_decided and one not in chosen]
    return (*said, *_left_open(doubts, chapter_of))


def anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def _left_open(doubts: Sequence[Entry], chapter_of: Callable[[Entry], str]) -> Iterator[Statement]:
    def is_fault(entry: Entry) -> bool:
        return entry.section.status != "done" and entry.headline is entry.section.content.headlines[-1]

    if undecided := [one for one in doubts if not is_fault(one)]:
        matters = (one.headline.doubt or f"a finding under {chapter_of(one)}" for one in undecided)
        text = f"Left open: {'; '.join(dict.fromkeys(matters))}."
        yield Statement(text, undecided[0].headline.evidence, anchor(chapter_of(undecided[0])))
    if faults := list(filter(is_fault, doubts)):
        text = f"Not finished: {listing(one.section.title for one in faults)}."
        yield Statement(text, faults[0].headline.evidence, anchor(chapter_of(faults[0])))
