"""The report's section of theorems."""

from bionomic._core.evidence import weakest
from bionomic._core.sections import Content, Headline, Picture, Theorem, Topic
from bionomic._model import Model
from bionomic._model.typeset.derived import Derived
from bionomic._proofs.parametric.view import paragraphs
from bionomic._theorems.analysis import theorems_for_report
from bionomic._theorems.view import said


def found_theorems(model: Model) -> Content | None:
    found = theorems_for_report(model)
    if not found.theorems:
        return Content(parts=found.undecided, command="theorems") if found.undecided else None
    entries, setter = [], Derived.of(model)
    for theorem in found.theorems:
        statement, *remarks = paragraphs(said(found, theorem), theorem.example, setter)
        proof = paragraphs(theorem._discovery.checked.lines, theorem.example, setter)
        entries.append(Theorem(statement, tuple(remarks), proof))
    count, applying = len(found.theorems), sum(bool(one.applies) for one in found.theorems)
    verb = "s hold" if count > 1 else " holds"
    words = f"{count} theorem{verb} for whole ranges of the parameters; the present values meet {applying}."
    headline = Headline(words, weakest(*(one.evidence for one in found.theorems)), Topic.THEORY)
    is_drawn = any(one.if_ and not one._discovery.is_starred for one in found.theorems)
    pictures = (
        [
            Picture.of(
                found._draw,
                "Where the hypotheses hold, with the other parameters at their values. Those with a star are left out.",
            )
        ]
        if is_drawn
        else []
    )
    return Content(
        (headline,),
        (*paragraphs([found._scope]), *entries, *pictures, *found.undecided),
        "theorems",
    )
