"""The report's section on proofs."""

from bionomic._core.evidence import weakest
from bionomic._core.sections import Content, Headline, Picture, Topic
from bionomic._display.blocks import listing, state_text
from bionomic._model import Model
from bionomic._proofs.analysis import prove
from bionomic._proofs.records import Theorem
from bionomic._proofs.view import blocks

# What to say when a property is proved, and when it is refuted.
_STATEMENTS = {
    "positivity": ("Positive starts stay positive.", "Some positive starts run out in a finite time."),
    "boundedness": ("All orbits end up within fixed bounds.", "Some orbits grow without bound."),
    "persistence": (
        "No state dies out, from any positive start.",
        "From some positive starts, the system loses {}.",
    ),
    "global_stability": (
        "The equilibrium {} is globally stable: every start inside the domain ends there.",
        "No equilibrium is globally stable.",
    ),
    "no_cycles": ("There is no cycle inside the domain.", "There is a cycle."),
}
_BOUNDED_WHILE_POSITIVE = "All orbits end up within fixed bounds, unless a state runs out first."
_HEADLINES = {("persistence", True), ("persistence", False), ("global_stability", True)}


def theorems(model: Model) -> Content | None:
    found = prove(model)
    headlines, unsettled = [], {}
    applies = dict.fromkeys(("positivity", "persistence"), model._system.nonnegative)
    applies |= dict.fromkeys(("global_stability", "no_cycles"), model._system.autonomous)
    for name, (proved, refuted) in _STATEMENTS.items():
        theorem = found._theorems[name]
        if not applies.get(name, True):
            continue
        finding = theorem._finding
        if finding.holds is None:
            unsettled[name.replace("no_cycles", "the absence of cycles").replace("_", " ")] = finding.evidence
            continue
        blank = state_text(theorem.state or {}) if finding.holds else _victims(theorem)
        said = (proved if finding.holds else refuted).format(blank)
        if (name, finding.holds) == ("boundedness", True) and applies["positivity"]:
            said = said if found.positivity._finding.is_true else _BOUNDED_WHILE_POSITIVE
        topic = Topic.BEHAVIOUR if (name, finding.holds) in _HEADLINES else Topic.THEORY
        headlines.append(Headline(said, finding.evidence, topic, {name: finding.holds}))
    if unsettled:
        said = f"Neither proved nor refuted: {listing(unsettled)}."
        headlines.append(Headline(said, weakest(*unsettled.values()), Topic.THEORY))
    caption = "Starts that are proved to reach each stable equilibrium, over those that do so in simulation."
    partial = any(region.box for region in found.regions_of_attraction)
    pictures = [Picture.of(found._draw, caption)] if partial else []
    return Content(tuple(headlines), (*blocks(found), *pictures), "prove")


def _victims(theorem: Theorem) -> str:
    """The states that a refutation of persistence shows to die out, where it names them."""
    absent = (name for name, value in (theorem.state or {}).items() if value == 0)
    return str(listing(absent) or (theorem.certificate or {}).get("state", "a state"))
