"""Conditions under which a given conclusion does hold, to offer in place of false ones."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._exact.symbolic.size import MOST_PRESENT, is_large
from bionomic._model.system import System
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.flow import Face
from bionomic._proofs.checker.parametric.orders import faces
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.discovery.finder import Finder
from bionomic._proofs.discovery.records import Discovery
from bionomic._proofs.discovery.survey import Survey
from bionomic._proofs.discovery.wishes import by_wishing

_WORK = 4
"""In nominal seconds."""
_PARTS = ("properties", "extinct", "positive", "count", "stability", "type")


def corrected(system: System, statement: Statement, preferred: Sequence[sp.Symbol]) -> Discovery | None:
    """The conditions found for each part of the conclusion are put together, and the whole is proved from them."""
    with suppress(Unproved):
        finder = Finder(system, Statement(statement.kinds, statement.values), preferred, Budget(work=_WORK))
        face = finder.flow.states if statement.positive is None else finder.flow.face(statement.positive)
        parts = list(_for_each_part(Survey(finder), statement, face))
        hypotheses = [one for part in parts if part for one in part.own]
        conclusion = {name: value for name in _PARTS if (value := getattr(statement, name)) not in (None, "")}
        finder.budget = finder.context.search.budget = Budget(work=_WORK / 2)
        if found := by_wishing(finder, {}, hypotheses, **conclusion):
            is_whole = len(parts) == 1 and not finder.standing and set(found.own) == set(hypotheses)
            return replace(found, is_sharp=is_whole and bool(parts[0] and parts[0].is_sharp))
    return None


def _for_each_part(survey: Survey, statement: Statement, face: Face) -> Iterator[Discovery | None]:
    names = statement.conclusions
    if not survey.finder.system.autonomous or set(names) <= {"positivity", "boundedness", "no_cycles"}:
        return
    is_global = bool(statement.properties or statement.extinct)
    if is_large(survey.finder.system) and (is_global or len(face) > MOST_PRESENT):
        return
    for other in faces(survey.states) if is_global else [face]:
        survey.study(other, with_stability=is_global or "stability" in names)
    if (known := survey.equilibria.get(face)) and "count" in names:
        counted = (one for one in known.theorems if one.checked.statement.count == statement.count)
        yield known.exists if statement.count is None else next(counted, None)
    if "stability" in names and face in survey.stability:
        theorems = survey.stability[face].theorems
        yield next((one for one in theorems if one.checked.statement.stability == statement.stability), None)
    if "persistence" in names:
        yield survey.permanence()
    if "global_stability" in names and face in survey.stability:
        yield survey.attractor(face)
    yield from map(survey.extinction, survey.finder.flow.face(statement.extinct))
