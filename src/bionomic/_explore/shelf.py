"""The list of models on the page. A page names an entry, and never a file."""

from typing import Any, NamedTuple

from bionomic._model import Model
from bionomic._model.loading import catalog, from_text, load, starter_text

FIRST, BLANK = "first", "blank"


class Entry(NamedTuple):
    title: str
    group: str
    model: Model | str | None
    """A bundled one is given by its name."""
    scenario: str | None = None

    def load(self) -> Model | None:
        model = load(self.model) if isinstance(self.model, str) else self.model
        return model.with_scenario(self.scenario) if model and self.scenario else model


def shelf(given: Model | None) -> dict[str, Entry]:
    first = given or from_text(starter_text(), "model", "the example")
    entries = _with_scenarios(FIRST, Entry(first.title, "Yours", first), first.scenarios)
    entries[BLANK] = Entry("Your own equations", "Yours", None)
    for one in catalog():
        entry = Entry(one["title"], "Bundled", one["name"])
        entries |= _with_scenarios(f"bundled/{one['name']}", entry, one["scenarios"])
    return entries


def _with_scenarios(key: str, entry: Entry, scenarios: Any) -> dict[str, Entry]:
    return {key: entry} | {f"{key}/{name}": entry._replace(scenario=name) for name in scenarios}
