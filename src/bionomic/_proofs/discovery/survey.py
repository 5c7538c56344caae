"""The theorems of a paper, in a paper's order: bounds, then each equilibrium, then what happens in the long run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._exact.symbolic.size import MOST_PRESENT
from bionomic._model import Model
from bionomic._model.system import System, symbol
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.flow import Face
from bionomic._proofs.checker.parametric.region import Region
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.discovery.existence import Equilibria, equilibria_on
from bionomic._proofs.discovery.finder import Finder
from bionomic._proofs.discovery.hypotheses import Hypothesis
from bionomic._proofs.discovery.local import Stability, stability_on
from bionomic._proofs.discovery.records import Discovery, OpenQuestion
from bionomic._proofs.discovery.wishes import by_wishing

_FACE_SHARE, _QUESTION_SHARE = 0.22, 0.2
"""Of all the work, at most."""


def _holds(region: Region, one: Hypothesis) -> bool:
    with suppress(Unproved):
        region.demand_defined(one.margin)
        return region.shows(*one.condition)
    return False


class Survey:
    def __init__(self, finder: Finder) -> None:
        self.finder, self.states = finder, finder.flow.states
        self.equilibria: dict[Face, Equilibria] = {}
        self.stability: dict[Face, Stability] = {}
        self.is_positive = self.is_permanence_sharp = False
        self.losses: list[Discovery] = []
        """The theorems so far that say that some state dies out."""

    def theorems(self) -> Iterator[Discovery]:
        yield from self.first_theorems(len(self.states))
        yield from self._long_run()

    def first_theorems(self, most_present: int) -> Iterator[Discovery]:
        """The bounds, and the equilibria with at most so many states."""
        finder, system = self.finder, self.finder.system
        if system.nonnegative:
            yield from self.bounds()
        sizes = range(most_present + 1) if system.autonomous else ()
        for face in (face for size in sizes for face in combinations(self.states, size)):
            with finder.spending(finder.budget.work * _FACE_SHARE):
                found = list(self.on(face))
            yield from found

    def _long_run(self) -> Iterator[Discovery]:
        finder, system = self.finder, self.finder.system
        questions: list[tuple[Callable[[], Discovery | None], dict[str, Any]]] = []
        if len(self.states) == 2 and system.autonomous and system.nonnegative:
            questions.append((partial(finder.theorem, (), properties=("no_cycles",)), {}))
        if self.is_positive:
            # An equilibrium that is always stable leaves no room for another attractor.
            sure = {
                face
                for face, one in self.stability.items()
                if one.stable
                and not one.stable.own
                and self.equilibria[face].exists
                and not self.equilibria[face].conditions
            }
            stable = [face for face, one in self.stability.items() if one.stable and sure <= {face}]
            questions += (
                [(self.permanence, {"properties": ("persistence",)})] if sure <= {self.states} else []
            )
            stable.sort(key=self._is_remote)
            questions += [(partial(self.attractor, face), self._attracts(face)) for face in stable]
            questions += [(partial(self.extinction, x), {}) for x in self.states]
        for search, conclusion in questions:
            answer = None
            with (
                suppress(Unproved),
                finder.spending(finder.budget.work * _QUESTION_SHARE),
            ):
                answer = search()
            if answer:
                self.losses += [answer] if answer.checked.statement.extinct else []
                yield answer
            elif conclusion:
                finder.leave_open(**conclusion)

    def _is_remote(self, face: Face) -> int:
        """How many conditions for its existence and stability the model's own values break. The nearest go first."""
        stable, values = self.stability[face].stable, self.finder.system.assignment
        conditions = (*self.equilibria[face].conditions, *(stable.hypotheses if stable else ()))
        return sum(bool(one.margin.xreplace(values).is_negative) for one in conditions)

    def _attracts(self, face: Face) -> dict[str, Any]:
        names = tuple(x.name for x in face)
        absent = tuple(x.name for x in self.finder.flow.others(face))
        return {"positive": names, "properties": ("global_stability",), "extinct": absent}

    def bounds(self) -> Iterator[Discovery]:
        finder = self.finder
        self.is_positive = finder.proof((), properties=("positivity",)) is not None
        properties = ("positivity", "boundedness") if self.is_positive else ("boundedness",)
        if found := by_wishing(finder, {}, (), properties=properties):
            yield found
            return
        finder.leave_open(properties=("boundedness",))
        yield from filter(None, [finder.theorem((), properties=("positivity",))] if self.is_positive else [])

    def on(self, face: Face) -> Iterator[Discovery]:
        if self.finder.budget.exhausted:
            self.finder.leave_open(positive=tuple(x.name for x in face))
            return
        self.study(face)
        if face in self.equilibria:
            yield from self._merged(self.equilibria[face], self.stability.get(face, Stability()))

    def study(self, face: Face, *, with_stability: bool = True) -> None:
        """An equilibrium often exists just where its newest state can invade a smaller face."""
        smaller = (part for size in (1, 2) for part in combinations(face, max(len(face) - size, 0)))
        invasions = [
            one for part in smaller if part in self.stability for one in self.stability[part].invasions
        ]
        if (found := equilibria_on(self.finder, face, invasions)).is_impossible:
            return
        self.equilibria[face] = found
        if with_stability:
            with suppress(Unproved):
                self.stability[face] = stability_on(self.finder, found)

    def _merged(self, found: Equilibria, stability: Stability) -> Iterator[Discovery]:
        """One theorem says both that it exists and what it is, if that needs nothing more."""
        theorems, exists = [*found.theorems, *stability.theorems], found.exists
        for one in stability.theorems[:1] if exists and exists.checked.statement.count == 1 else ():
            is_all_it_says = set(one.own) <= set(found.conditions) and (found.is_only or not found.conditions)
            if exists and is_all_it_says and len(found.theorems) == 1:
                word = one.checked.statement.stability
                if both := self.finder.theorem(
                    found.conditions, positive=found.names, count=1, stability=word
                ):
                    theorems = [replace(both, is_sharp=exists.is_sharp), *stability.theorems[1:]]
        # That the origin is an equilibrium is no theorem.
        return (one for one in theorems if found.face or one.checked.statement.stability)

    def permanence(self) -> Discovery | None:
        """It implies an interior equilibrium, so it is sharp if that is all that it needs."""
        interior = self.equilibria.get(self.states)
        conclusion: dict[str, Any] = {"properties": ("persistence",)}
        given = interior.conditions if interior else ()
        found = by_wishing(self.finder, self.equilibria, given, **conclusion)
        if found is None:
            return None
        needs_no_more = interior and interior.is_only and set(found.own) <= set(given)
        self.is_permanence_sharp = bool(
            found.is_sharp or needs_no_more or self._has_rival(found, self.states)
        )
        return replace(found, is_sharp=self.is_permanence_sharp)

    def _has_rival(self, theorem: Discovery, face: Face) -> bool:
        """Whether an equilibrium on another face is stable as soon as any hypothesis is reversed."""
        finder, own = self.finder, theorem.own
        rivals = [
            (*self.equilibria[other].conditions, *known.stable.own)
            for other, known in self.stability.items()
            if other != face
            and known.stable
            and self.equilibria[other].exists
            and not known.stable.is_starred
        ]
        regions = (finder.where((*own[:i], one.reversed())) for i, one in enumerate(own))
        return not theorem.is_starred and all(
            any(all(_holds(region, one) for one in rival) for rival in rivals) for region in regions
        )

    def attractor(self, face: Face) -> Discovery | None:
        """Sharp if local stability is all that it needs."""
        finder, found, stable = self.finder, self.equilibria[face], self.stability[face].stable
        if stable is None:
            return None
        given = stable.own
        if face and not finder.is_starred(given):
            # Unless it is known just when the equilibrium exists, more is said by taking it for granted.
            is_known = found.exists and (
                found.is_only
                or not found.conditions
                or any(one.checked.statement.count != 1 for one in found.theorems)
            )
            exists = found.conditions if is_known else (Hypothesis(finder.stars[face[-1]], ">", sp.S.Zero),)
            given = tuple(dict.fromkeys((*exists, *given)))
        conclusion = self._attracts(face)
        if face == self.states and not self.is_permanence_sharp:
            conclusion["properties"] += ("persistence",)
        if theorem := finder.theorem(given, **conclusion):
            return replace(
                theorem,
                is_sharp=stable.is_sharp and (given == stable.own or finder.is_starred(given)),
            )
        rivals = (one for other, known in self.equilibria.items() if other != face for one in known.theorems)
        for none in [one.own for one in rivals if one.checked.statement.count == 0]:
            if theorem := finder.theorem((*given, *none), **conclusion):
                return theorem
        # A sufficient condition for global stability makes that for local stability needless.
        plain = tuple(one for one in given if not finder.is_starred([one]))
        start = found.conditions if face == self.states and found.exists else plain if found.exists else given
        return by_wishing(finder, self.equilibria, start, face, **conclusion)

    def extinction(self, x: sp.Symbol) -> Discovery | None:
        if self.finder.system.autonomous and all(
            x in face or one.is_never for face, one in self.stability.items()
        ):
            return None
        known = [one for one in self.losses if x.name in one.checked.statement.extinct]
        if any(one.is_sharp for one in known):
            return None
        found = by_wishing(self.finder, self.equilibria, (), extinct=(x.name,))
        if found and any(set(one.hypotheses) <= set(found.hypotheses) for one in known):
            return None
        if found and len(own := found.own) == 1:
            # It is sharp if the state is present at an equilibrium otherwise.
            for other in self.equilibria.values():
                if x in other.face and other.exists:
                    beyond = self.finder.where([own[0].reversed()])
                    if all(_holds(beyond, one) for one in other.conditions):
                        return replace(found, is_sharp=other.face == self.states)
        return found


def discoveries(
    system: System,
    scope: Statement,
    preferred: Sequence[sp.Symbol],
    budget: Budget,
    *,
    is_brief: bool = False,
) -> Iterator[Discovery | OpenQuestion]:
    finder = Finder(system, scope, preferred, budget)
    survey = Survey(finder)
    yield from survey.first_theorems(MOST_PRESENT) if is_brief else survey.theorems()
    yield from finder.open


def preferred_parameters(model: Model) -> list[sp.Symbol]:
    """Those that a reader would have thresholds solved for: the controls, and those that have a range."""
    controls = model._document.get("economics", {}).get("controls", ())
    return [symbol(name) for name in dict.fromkeys((*controls, *model.ranges)) if name in model.parameters]
