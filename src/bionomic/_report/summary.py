"""The summary: every section's headlines, checked against one another."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from bionomic._core.evidence import Numerical, Undecided
from bionomic._core.reasons import Obstacle
from bionomic._core.sections import Headline, Section, Topic


class Entry(NamedTuple):
    headline: Headline
    section: Section


def summarise(sections: Sequence[Section]) -> list[Entry]:
    """By topic."""
    order = list(Topic)
    return sorted(in_order(sections), key=lambda entry: order.index(entry.headline.topic))


def in_order(sections: Sequence[Section]) -> list[Entry]:
    return _reconciled((Entry(line, one) for one in sections for line in one.content.headlines), sections)


def gists(sections: Sequence[Section]) -> list[Entry]:
    return _reconciled((Entry(gist, one) for one in sections for gist in one.content.gists), sections)


def _followed_by(headline: Headline, caveat: str) -> Headline:
    """In each of its lengths."""
    text, opening, gist = (
        one and f"{one} {caveat}" for one in (headline.text, headline.opening, headline.gist)
    )
    return replace(headline, text=text, opening=opening, gist=gist)


def _reconciled(entries: Iterable[Entry], sections: Sequence[Section]) -> list[Entry]:
    """A proof overrules a simulation, and a sample of starts that agree is qualified by any known exception."""
    proved = {
        name: holds
        for section in sections
        for headline in section.content.headlines
        if headline.evidence.is_proved
        for name, holds in headline.shows.items()
    }

    def reconciled(headline: Headline) -> Headline:
        if isinstance(headline.evidence, Numerical) and any(
            proved.get(name, holds) != holds for name, holds in headline.shows.items()
        ):
            warned = _followed_by(headline, "This conflicts with a proof, so do not rely on the simulation.")
            doubt = "a simulation that conflicts with a proof"
            return replace(warned, evidence=Undecided(Obstacle.CONFLICT()), doubt=doubt)
        if any(proved.get(name) is False for name in headline.suggests):
            return _followed_by(headline, "It is proved that some other starts do not.")
        return headline

    return [Entry(reconciled(headline), section) for headline, section in entries]
