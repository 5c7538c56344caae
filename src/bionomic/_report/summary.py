"""The summary: every section's headlines by topic, checked against one another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bionomic._core.evidence import Numerical, Undecided
from bionomic._core.reasons import Obstacle
from bionomic._core.sections import Headline, Section, Topic


class Entry(NamedTuple):
    headline: Headline
    section: Section


def summarise(sections: Sequence[Section]) -> list[Entry]:
    """A proof overrules a simulation, and a sample of starts that agree is qualified by any known exception."""
    entries = [Entry(headline, section) for section in sections for headline in section.content.headlines]
    proved = {
        name: holds
        for headline, _ in entries
        if headline.evidence.is_proved
        for name, holds in headline.shows.items()
    }

    def reconciled(headline: Headline) -> Headline:
        if isinstance(headline.evidence, Numerical) and any(
            proved.get(name, holds) != holds for name, holds in headline.shows.items()
        ):
            text = f"{headline.text} This conflicts with a proof, so do not rely on the simulation."
            return replace(headline, text=text, evidence=Undecided(Obstacle.CONFLICT()))
        if any(proved.get(name) is False for name in headline.suggests):
            return replace(headline, text=f"{headline.text} It is proved that some other starts do not.")
        return headline

    order = list(Topic)
    entries = [Entry(reconciled(headline), section) for headline, section in entries]
    return sorted(entries, key=lambda entry: order.index(entry.headline.topic))
