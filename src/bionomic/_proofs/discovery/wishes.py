"""Turning the inequalities on which a proof failed into hypotheses under which it goes through."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.flow import Face
from bionomic._proofs.checker.parametric.region import Unshown
from bionomic._proofs.discovery.existence import Equilibria
from bionomic._proofs.discovery.finder import Finder
from bionomic._proofs.discovery.hypotheses import Hypotheses, Hypothesis
from bionomic._proofs.discovery.records import Discovery
from bionomic._proofs.parametric.extremes import Box
from bionomic._proofs.parametric.tidying import length, shortest

_DEEPEST, _WIDEST, _MOST_WISHES = 3, 2, 8
_LONGEST = 80
_STARRED_SHARE = 0.3
"""A guess at how much of the parameters' range is left by a hypothesis about an equilibrium."""


def by_wishing(
    finder: Finder,
    faces: Mapping[Face, Equilibria],
    given: Sequence[Hypothesis],
    face: Face | None = None,
    depth: int = 0,
    **conclusion: Any,
) -> Discovery | None:
    """The conclusion, under the given hypotheses and a few more. They may speak of the equilibrium on the face."""
    if (found := finder.theorem(given, **conclusion)) or depth == _DEEPEST:
        return found
    options = list(dict.fromkeys(_wishes(finder, faces, given, face, finder.left)))

    def share(more: Hypotheses) -> float:
        return float(finder.meet((*given, *more)).mean()) * (_STARRED_SHARE if finder.is_starred(more) else 1)

    for more in sorted((one for one in options if share(one)), key=share, reverse=True)[
        : 1 if depth else _WIDEST
    ]:
        if not finder.budget.exhausted and (
            found := by_wishing(finder, faces, (*given, *more), face, depth + 1, **conclusion)
        ):
            return found
    return None


def _wishes(
    finder: Finder,
    faces: Mapping[Face, Equilibria],
    given: Sequence[Hypothesis],
    face: Face | None,
    left: Sequence[Unshown],
) -> Iterator[Hypotheses]:
    known = {*finder.system.parameters, *finder.stars, *finder.stars.values()}
    margins = {
        one.condition[0] * (1 if ">" in one.condition[1] else -1): one
        for one in left
        if one.condition[1] not in ("=", "!=") and one.condition[0].free_symbols <= known
    }
    for margin in sorted(margins, key=length)[:_MOST_WISHES]:
        for form in _without_states(finder, faces, margin, margins[margin]):
            if form.has(*finder.stars.values()):
                if face is None:
                    continue
                explicit = form.xreplace({finder.stars[x]: value for x, value in faces[face].values.items()})
                form = form if explicit.has(*finder.stars.values()) else explicit
            with suppress(Unproved):
                at = face if form.has(*finder.stars.values()) else None
                finder.where(given, at).demand_defined(form)
                if (more := finder.needs(form, given, at)) and sum(one.size for one in more) <= _LONGEST:
                    yield more
                    break


def _without_states(
    finder: Finder, faces: Mapping[Face, Equilibria], margin: sp.Expr, failure: Unshown
) -> Iterator[sp.Expr]:
    """At the equilibrium that it was asked about, or else at the worst of all states."""
    flow = finder.flow
    if not margin.has(*flow.states):
        yield margin
        return
    equations = sp.Tuple(*(part for part, relation in failure.region.conditions if relation == "="))
    if face := tuple(x for x in flow.states if equations.has(x)):
        if face in faces and not (value := margin.xreplace(faces[face].values)).has(*flow.states):
            yield value
        return
    with suppress(Unproved):
        parts = sp.Mul.make_args(finder.context.symbolic.factored(margin))
        open_parts = [part for part in parts if not (part.is_Pow and part.exp.is_even and part.exp > 0)]
        kept = [
            part
            for part in sp.Mul.make_args(margin)
            if not (part.is_Pow and part.exp.is_even and part.exp > 0)
        ]
        plain = sp.Mul(
            *(part for part in open_parts if not finder.region.algebra.is_evidently_positive(part))
        )
        for form in dict.fromkeys((sp.Mul(*kept), plain, shortest(margin))):
            with suppress(Unproved):
                yield Box(finder.context, flow).extreme(form, -1)
