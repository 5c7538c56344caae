"""The summary: every section's findings by topic, checked against one another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bionomic._core.evidence import Undecided
from bionomic._core.reasons import Obstacle
from bionomic._core.sections import Headline, Section, Topic


class Entry(NamedTuple):
    finding: Headline
    section: Section


def summarise(sections: Sequence[Section]) -> list[Entry]:
    """A proof overrules a simulation, and a sample of starts that agree is qualified by any known exception."""
    entries = [Entry(finding, section) for section in sections for finding in section.content.headlines]
    proved = {
        name: holds
        for finding, _ in entries
        if finding.evidence == "proved"
        for name, holds in finding.shows.items()
    }

    def reconciled(finding: Headline) -> Headline:
        if finding.evidence == "numerical" and any(
            proved.get(name, holds) != holds for name, holds in finding.shows.items()
        ):
            text = f"{finding.text} This conflicts with a proof, so do not rely on the simulation."
            return replace(finding, text=text, evidence=Undecided(Obstacle.CONFLICT()))
        if any(proved.get(name) is False for name in finding.suggests):
            return replace(finding, text=f"{finding.text} It is proved that some other starts do not.")
        return finding

    order = list(Topic)
    entries = [Entry(reconciled(finding), section) for finding, section in entries]
    return sorted(entries, key=lambda entry: order.index(entry.finding.topic))
