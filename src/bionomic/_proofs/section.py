"""The report's section on proofs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bionomic._core import techniques
from bionomic._core.analyses import Subject
from bionomic._core.evidence import weakest
from bionomic._core.sections import Content, Headline, Paragraph, Part, Picture, Role, Topic, continuing
from bionomic._display.blocks import listing, point_text, state_text
from bionomic._display.labels import noun
from bionomic._equilibria.names import equilibrium_names
from bionomic._model import Model
from bionomic._proofs.analysis import prove
from bionomic._proofs.records import Theorem
from bionomic._proofs.result import Proofs
from bionomic._proofs.view import region_sentences

# What to say when a property is proved, and when it is refuted.
_STATEMENTS = {
    "positivity": ("Positive starts stay positive.", "Some positive starts run out in a finite time."),
    "boundedness": ("All orbits end up within fixed bounds.", "Some orbits grow without bound."),
    "persistence": (
        "No state dies out from any positive start.",
        "From some positive starts the system loses {}.",
    ),
    "global_stability": (
        "The equilibrium {} is globally stable: every start inside the domain ends there.",
        "No equilibrium is globally stable.",
    ),
    "no_cycles": ("There is no cycle inside the domain.", "There is a cycle."),
}
_BOUNDED_WHILE_POSITIVE = "All orbits end up within fixed bounds, unless a state runs out first."
_HEADLINES = {("persistence", True), ("persistence", False), ("global_stability", True)}
_NOUNS = {
    "positivity": "positivity",
    "boundedness": "boundedness",
    "persistence": "persistence",
    "global_stability": "global stability",
    "no_cycles": "the absence of cycles",
}
_OF_BOUNDS = ("positivity", "boundedness", "persistence")


def theorems(model: Model) -> Content | None:
    found = prove(model)
    applies = dict.fromkeys(("positivity", "persistence"), model._system.nonnegative)
    applies |= dict.fromkeys(("global_stability", "no_cycles"), model._system.autonomous)
    names = [name for name in _STATEMENTS if applies.get(name, True)]
    decided = [_headline(model, found, name) for name in names if found._theorems[name].evidence]
    unsettled = (_unsettled(found, names, subject) for subject in (Subject.BOUNDS, Subject.STABILITY))
    grounds: dict[Subject, list[Part]] = {Subject.BOUNDS: [], Subject.STABILITY: []}
    for name in names:
        earlier = [found._theorems[one].reason for one in names[: names.index(name)]]
        grounds[_subject(name)].append(_grounds(name, found._theorems[name], earlier * (name in _OF_BOUNDS)))
    names_at = (equilibrium_names(model).at(region.state) for region in found.regions_of_attraction)
    regions = [
        Paragraph((text,), name and f"Starts that reach {name}.")
        for text, name in zip(region_sentences(found), names_at, strict=True)
    ]
    caption = "Starts that are proved to reach each stable equilibrium, over those that do so in simulation."
    partial = any(region.box for region in found.regions_of_attraction)
    pictures = [Picture.of(found._draw, caption)] if partial else []
    is_said = not partial and found.global_stability._finding.is_true
    return Content(
        (*decided, *filter(None, unsettled)),
        (*grounds[Subject.STABILITY], *([] if is_said else regions), *pictures),
        "prove",
        (techniques.CERTIFICATES,),
        elsewhere={Subject.BOUNDS: tuple(grounds[Subject.BOUNDS])},
        gists=tuple(_gists(found, decided)),
    )


def _subject(name: str) -> Subject:
    return Subject.BOUNDS if name in _OF_BOUNDS else Subject.STABILITY


def _headline(model: Model, found: Proofs, name: str) -> Headline:
    theorem = found._theorems[name]
    holds, state = theorem._finding.is_true, theorem.state or {}
    known = equilibrium_names(model).at(state)
    place = f"{known} at {state_text(state)}" if known else point_text(state)
    said = _STATEMENTS[name][not holds].format(place if holds else _victims(theorem))
    if (name, holds) == ("boundedness", True) and model._system.nonnegative:
        said = said if found.positivity._finding.is_true else _BOUNDED_WHILE_POSITIVE
    topic = Topic.BEHAVIOUR if (name, holds) in _HEADLINES else Topic.THEORY
    opening = _STATEMENTS[name][0].format(known) if holds and known and name == "global_stability" else ""
    return Headline(
        said, theorem._finding.evidence, topic, {name: holds}, subject=_subject(name), opening=opening
    )


def _unsettled(found: Proofs, names: Sequence[str], subject: Subject) -> Headline | None:
    findings = {_NOUNS[name]: found._theorems[name]._finding for name in names if _subject(name) is subject}
    if not (left := {words: one.evidence for words, one in findings.items() if one.holds is None}):
        return None
    text, doubt = f"Neither proved nor refuted: {listing(left)}.", listing(left)
    return Headline(text, weakest(*left.values()), Topic.THEORY, subject=subject, doubt=doubt)


def _grounds(name: str, theorem: Theorem, earlier: Sequence[str]) -> Paragraph:
    """A proof does not repeat the sentences with which the `earlier` ones began."""
    leads = {True: "Proof of {}.", False: "Why {} fails.", None: "On {}."}
    lead = leads[theorem._finding.holds].format(_NOUNS[name])
    if name == "no_cycles" and theorem._finding.is_false:
        lead = "Why there is a cycle."
    sentences = theorem.reason.split(". ")
    starts = [". ".join(sentences[:count]) + "." for count in range(1, len(sentences))]
    shared = sum(any(f"{one} ".startswith(f"{start} ") for one in earlier) for start in starts)
    opening = "Begin as above. " * (shared > 1)
    return Paragraph((opening + ". ".join(sentences[shared:]),), lead)


def _gists(found: Proofs, decided: Sequence[Headline]) -> Iterator[Headline]:
    """One sentence for the bounds and cycles. Global stability says more than any sample of starts can."""
    proved = {name: one for one in decided if one.evidence.is_proved for name in one.shows}
    left_out = {"global_stability"}
    if found.global_stability._finding.is_true:
        left_out.add("no_cycles")
        if found.persistence._finding.is_true:  # the equilibrium has every state, so the rest follows from it
            left_out.update(_OF_BOUNDS)
        whole = proved["global_stability"]
        yield replace(whole, text=whole.opening or whole.text, role=Role.OTHER_STARTS, weight=1)
    if said := [one for name, one in proved.items() if name not in left_out]:
        first, *others = (one.text.removesuffix(".") for one in said)
        text = f"{listing([first, *map(continuing, others)])}."
        yield Headline(text, weakest(*(one.evidence for one in said)), Topic.THEORY, role=Role.PROOFS)


def _victims(theorem: Theorem) -> str:
    """The states that a refutation of persistence shows to die out, where it names them."""
    absent = [name for name, value in (theorem.state or {}).items() if value == 0]
    named = (theorem.certificate or {}).get("state")
    return listing(map(noun, absent)) or (noun(named) if isinstance(named, str) else "a state")
