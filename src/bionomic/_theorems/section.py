"""The report's section of theorems."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from bionomic._core import techniques
from bionomic._core.analyses import Subject
from bionomic._core.evidence import weakest
from bionomic._core.reasons import say
from bionomic._core.sections import (
    Aside,
    Content,
    Headline,
    Math,
    Paragraph,
    Part,
    Picture,
    Theorem,
    Topic,
    continuing,
)
from bionomic._display.blocks import listing
from bionomic._equilibria.names import equilibrium_names
from bionomic._model import Model
from bionomic._model.typeset.derived import Derived
from bionomic._proofs.parametric.view import paragraphs
from bionomic._theorems.analysis import theorems_for_report
from bionomic._theorems.reasons import Says
from bionomic._theorems.result import FoundTheorem, Theorems
from bionomic._theorems.view import caveats, said


def found_theorems(model: Model) -> Content | None:
    found = theorems_for_report(model)
    if not found.theorems:
        return Content(parts=_left_open(found), command="theorems") if found.undecided else None
    # In the order of the chapters, so that the figure numbers them as the text does.
    order = sorted(found.theorems, key=lambda theorem: list(Subject).index(_subject(theorem)))
    found, setter = replace(found, theorems=tuple(order)), Derived.of(model)
    groups = {subject: list(group) for subject, group in groupby(order, _subject)}
    entries: dict[str, list[Part]] = {subject: [] for subject in groups}
    explained: set[Says] = set()
    for subject, group in groups.items():
        stated = [_stated(found, one, setter) for one in group]
        terms = [term for term in _terms(group, stated) if term not in explained]
        explained.update(terms)
        (scope,) = paragraphs([Says.RANGE(**found._scope.facts)])
        remarks = (*caveats(found), *(term() for term in terms))
        entries[subject] = [Paragraph((*scope.spans, *(f" {say(one)}" for one in remarks))), *stated]
    count, applying = len(found.theorems), sum(bool(one.applies) for one in found.theorems)
    number = f"are {count} theorems" if count > 1 else "is 1 theorem"
    met = f"the hypotheses of {applying or 'none'}" if count > 1 else "it" if applying else ""
    words = (
        f"There {number} for whole ranges of the parameters{f', and the values here meet {met}' * bool(met)}."
    )
    evidence = weakest(*(one.evidence for one in found.theorems))
    opening = f"In all, {continuing(words)}" * (len(groups) > 1)
    headline = Headline(words, evidence, Topic.THEORY, subject=_subject(order[-1]), opening=opening)
    caption = "Where the hypotheses of the theorems hold, with the other parameters at their values."
    caption += " Those with a star are left out." * any(one._discovery.is_starred for one in order)
    is_drawn = any(one.if_ and not one._discovery.is_starred for one in found.theorems)
    if is_drawn:
        entries[_subject(order[-1])].append(Picture.of(found._draw, caption))
    headed = {subject: (Aside("Theorems", tuple(parts), is_open=True),) for subject, parts in entries.items()}
    parts = (*headed.pop(Subject.STABILITY, ()), *_left_open(found))
    return Content((headline,), parts, "theorems", (techniques.THEOREMS,), elsewhere=headed)


def _terms(theorems: Sequence[FoundTheorem], stated: Sequence[Theorem]) -> Iterator[Says]:
    """What a reader of these needs to have explained."""
    spans = (span for one in stated for line in (one.statement, *one.proof) for span in line.spans)
    if any(isinstance(span, Math) and "_star" in span.text for span in spans):
        yield Says.STAR
    if any(one.sharp and one.if_ for one in theorems):
        yield Says.SHARPNESS


def _subject(theorem: FoundTheorem) -> Subject:
    conclusions = set(theorem._discovery.checked.statement.conclusions)
    if conclusions == {"count"}:
        return Subject.EQUILIBRIA
    is_bound = conclusions <= {"positivity", "boundedness", "persistence", "extinct"}
    return Subject.BOUNDS if is_bound else Subject.STABILITY


def _stated(found: Theorems, theorem: FoundTheorem, setter: Derived) -> Theorem:
    statement, *remarks = paragraphs(said(found, theorem), theorem.example, setter)
    proof = paragraphs(theorem._discovery.checked.lines, theorem.example, setter)
    names = _equilibria_meant(found._model, theorem)
    return Theorem(statement, tuple(remarks), proof, f"on {listing(names)}" * bool(names))


def _equilibria_meant(model: Model, theorem: FoundTheorem) -> tuple[str, ...]:
    statement = theorem._discovery.checked.statement
    if not (statement.positive and model._system.nonnegative) or statement.count == 0:
        return ()
    return equilibrium_names(model).on_face(set(model.states) - set(statement.positive))


def _left_open(found: Theorems) -> tuple[Part, ...]:
    return (Aside("Theorems that were sought and not found", found.undecided),) * bool(found.undecided)
