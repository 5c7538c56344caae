"""Building chains of comparison steps: bounds, extinction and permanence."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import cast

import sympy as sp

from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.parametric.bounds import Bound, Chain, check_chain, check_positivity
from bionomic._proofs.checker.parametric.flow import Face, Flow
from bionomic._proofs.checker.parametric.invasion import check_invasion, resident_faces
from bionomic._proofs.checker.parametric.region import Unshown, needs
from bionomic._proofs.parametric import levels, sums
from bionomic._proofs.parametric.context import Context
from bionomic._proofs.parametric.extremes import Box

_SWEEPS, _SWEEPS_IN_SYMBOLS = 3, 2
"""Formulas for the levels soon grow too long to be of use."""
FindCycles = Callable[[Flow], Certificate]


class Comparisons:
    """A chain that the checker has accepted so far, with the steps that made it."""

    def __init__(self, context: Context, flow: Flow) -> None:
        self.context, self.flow = context, flow
        self.chain: Chain = check_chain(context.setting, flow, {})
        self.steps: list[Certificate] = []
        self.obstacles: dict[sp.Symbol, Unproved] = {}
        self._sweeps_done = {False: 0, True: 0}

    @staticmethod
    def of(context: Context, flow: Flow) -> "Comparisons":
        """All arguments about one flow share one chain."""
        key = flow.region.conditions, tuple(flow.rates.items())
        if key not in context.comparisons:
            context.comparisons[key] = Comparisons(context, flow)
        return cast(Comparisons, context.comparisons[key])

    def latest(self, is_upper: bool, *, from_the_start: bool = False) -> dict[sp.Symbol, Bound]:
        """For each state, its best bound on that side. One of its own is taken to beat that of a sum."""
        bounds = (
            one
            for one in self.chain.bounds
            if one.is_upper == is_upper and one.from_the_start >= from_the_start
        )
        return {
            x: one
            for one in sorted(bounds, key=lambda one: (one.level == 0, len(one.weights) == 1))
            for x in one.weights
        }

    def box(self, *, from_the_start: bool = False) -> Box:
        floors, ceilings = (
            {
                x: one.symbol / one.weights[x]
                for x, one in self.latest(side, from_the_start=from_the_start).items()
            }
            for side in (False, True)
        )
        return Box(self.context, self.flow, floors, ceilings)

    def _step(
        self,
        weights: sums.Weights,
        side: str,
        rate: Callable[[sp.Symbol], sp.Expr],
        level: sp.Expr,
        assuming: Iterable[sp.Expr] = (),
    ) -> Certificate:
        write, name = (
            self.context.write,
            self.context.new_symbol("M" if side == "<=" else "N", self.chain.levels),
        )
        return {
            "name": name.name,
            "weights": {x.name: write(weight) for x, weight in weights.items()},
            "side": side,
            "rate": write(rate(name)),
            "level": write(level),
            "assuming": [write(one) for one in assuming],
        }

    def _own_step(
        self, x: sp.Symbol, side: str, rate: sp.Expr, level: sp.Expr, assuming: Iterable[sp.Expr] = ()
    ) -> Certificate:
        symbols, algebra = list(self.chain.levels), self.flow.region.algebra
        inner = (part for part, relation in needs(algebra, [level]) if relation == ">" and part.has(*symbols))
        doubts = [part for part in inner if not algebra.is_evidently_positive(part)]
        return self._step(
            {x: sp.S.One}, side, lambda name: rate.xreplace({x: name}), level, [*assuming, *doubts]
        )

    def _add(self, x: sp.Symbol, steps: Iterable[Certificate], is_useful: Callable[[Bound], bool]) -> bool:
        extended: list[Chain] = []

        def check(step: Certificate) -> None:
            extended[:] = [self.chain.extended(step)]
            if not is_useful(extended[0].bounds[-1]):
                raise Unproved(f"no better bound on {x} was found")

        try:
            self.steps.append(self.context.first(steps, check))
        except Unproved as refusal:
            self.obstacles[x] = refusal
            return False
        self.chain = extended[0]
        return True

    def _ceilings(self, x: sp.Symbol, box: Box) -> Iterator[Certificate]:
        for rate, level in levels.ceilings(box, x):
            yield self._own_step(x, "<=", rate, level)

    def _floors(self, x: sp.Symbol) -> Iterator[Certificate]:
        for rate, level in levels.floors(self.box(), x):
            yield self._own_step(x, ">=", rate, level)

    def _declines(self, x: sp.Symbol, box: Box) -> Iterator[Certificate]:
        for rate, assuming in levels.declines(box, x):
            yield self._own_step(x, "<=", rate, sp.S.Zero, assuming)

    def _joint_declines(self, x: sp.Symbol) -> Iterator[Certificate]:
        for y in self.flow.others([x, *self.chain.floored, *self.chain.extinct]):
            with suppress(Unproved):
                weights, speeds = sums.declining_pair(self.box(), x, y, self.chain.levels)
                yield self._step(weights, "<=", partial(sp.Mul, -sp.Min(*speeds)), sp.S.Zero, speeds)

    def drives_out(self, x: sp.Symbol) -> bool:
        """Alone, or with a stage or patch that feeds it."""
        terms = self.context.terms(self.flow, self.flow.rates[x])
        is_fed = any(not term.has(x) for term in terms)
        return self._add(x, self._declines(x, self.box()), bool) or (
            is_fed and self._add(x, self._joint_declines(x), bool)
        )

    def _sums(self, x: sp.Symbol) -> Iterator[Certificate]:
        for weights in sums.weightings(self.context, self.flow, [x], self.chain.unbounded):
            with suppress(Unproved):
                inflow, decay = sums.inflow_and_decay(self.box(from_the_start=True), weights)
                yield self._step(weights, "<=", lambda name: inflow - decay * name, inflow / decay)  # noqa: B023

    def bound_above(self) -> None:
        """Each state alone where that works, and otherwise in a sum."""

        def add(x: sp.Symbol, steps: Iterable[Certificate]) -> bool:
            return self._add(x, steps, lambda bound: bound.from_the_start)

        while unbounded := self.chain.unbounded:
            box = self.box(from_the_start=True)
            if not (
                any(add(x, self._ceilings(x, box)) for x in unbounded)
                or any(add(x, self._sums(x)) for x in unbounded)
            ):
                self.chain.require_bounded()

    def _is_better(self, bound: Bound) -> bool:
        (x,), region = bound.weights, self.flow.region
        if (old := self.latest(bound.is_upper).get(x)) is None:
            return True
        gain = (old.level / old.weights[x] - bound.level) * (1 if bound.is_upper else -1)
        return not region.algebra.is_zero(gain) and (len(old.weights) > 1 or region.shows(gain, ">="))

    def sweep(self, *, to_extinction: bool = False) -> bool:
        """Tighten each state's bounds once. False if none moved."""
        before = len(self.steps)
        for x in self.flow.states:
            if x in self.chain.extinct or (
                to_extinction and x not in self.chain.floored and self.drives_out(x)
            ):
                continue
            if self.chain.floored or to_extinction:
                self._add(x, self._ceilings(x, self.box()), self._is_better)
            self._add(x, self._floors(x), self._is_better)
        return len(self.steps) > before

    def sweeps(self, *, to_extinction: bool = False) -> Iterator[None]:
        """Stops after each sweep, for the caller to see whether the bounds now suffice."""
        self.bound_above()
        most = _SWEEPS_IN_SYMBOLS if self.context.setting.statement.kinds else _SWEEPS
        if done := self._sweeps_done[to_extinction]:
            yield
        while done < most and not self.context.is_spent:
            has_moved = self.sweep(to_extinction=to_extinction)
            is_first, done = not done, done + 1 if has_moved else most
            if not self.context.is_spent:
                self._sweeps_done[to_extinction] = done
            if has_moved or is_first:
                yield

    def steps_for(self, needed: Iterable[Bound]) -> list[Certificate]:
        """Those that these bounds and the existence of orbits rest on."""
        firsts = {x: one for one in reversed(self.chain.bounds) if one.from_the_start for x in one.weights}
        kept = {one.symbol for one in (*needed, *firsts.values())}
        for bound in reversed(self.chain.bounds):
            if bound.symbol in kept:
                kept |= {one.right for one in bound.line.facts.get("conditions", ())}
        return [
            step for step, bound in zip(self.steps, self.chain.bounds, strict=True) if bound.symbol in kept
        ]

    def obstacle(self, x: sp.Symbol) -> Unproved:
        return self.obstacles.get(x, Unproved(f"no limit for {x} was found"))


def find_bounds(context: Context, flow: Flow) -> Certificate:
    found = Comparisons.of(context, flow)
    found.bound_above()
    return {"method": "comparison", "steps": found.steps_for(())}


def find_extinction(context: Context, flow: Flow, gone: Face, lasting: Face = ()) -> Certificate:
    """With floors for the `lasting` states."""
    check_positivity(flow)
    found = Comparisons.of(context, flow)
    for _ in found.sweeps(to_extinction=True):
        if set(gone) <= set(found.chain.extinct) and set(lasting) <= set(found.chain.floored):
            needed = [*(found.latest(True)[x] for x in gone), *(found.latest(False)[x] for x in lasting)]
            return {"method": "comparison", "steps": found.steps_for(needed)}
    alive = [x for x in gone if x not in found.chain.extinct]
    if alive:
        found.drives_out(alive[0])
    raise found.obstacle((alive or [x for x in lasting if x not in found.chain.floored])[0])


def find_permanence(context: Context, flow: Flow, find_cycles: FindCycles, needed: Face) -> Certificate:
    """Of the needed states. Explicit floors where comparison gives them, and invasion for the rest."""
    check_positivity(flow)
    found, refusals = Comparisons.of(context, flow), list[Unproved]()
    tried: set[Face] = set()
    for _ in found.sweeps():
        if (floored := found.chain.floored) in tried:
            continue
        tried.add(floored)
        try:
            invasions = _invasions(context, found.chain, find_cycles, needed)
        except Unproved as refusal:
            refusals.append(refusal)
            continue
        return {
            "method": "comparison",
            "steps": found.steps_for(found.latest(False).values()),
            "invasions": invasions,
        }
    refusals = [*refusals[::-1], *map(found.obstacle, flow.others(found.chain.floored))]
    raise min(
        refusals,
        key=lambda one: not isinstance(one, Unshown),
        default=Unproved("the work that was allowed ran out"),
    )


def _invasions(context: Context, chain: Chain, find_cycles: FindCycles, needed: Face) -> list[Certificate]:
    flow, lasting, steps = chain.flow, chain.floored, []

    def proposals() -> Iterator[Certificate]:
        scarce = [x for x in needed if x not in lasting]
        for group in (*combinations(scarce, 1), *combinations(scarce, 2)):
            with suppress(Unproved):
                if flow.is_invariant(flow.others(group)):
                    wide = (face for face in resident_faces(flow, lasting, group) if len(face) > 1)
                    parts = [find_cycles(flow.on(face)) for face in wide if flow.is_invariant(face)]
                    yield {"group": [x.name for x in group], "parts": parts}

    while not set(needed) <= set(lasting):
        steps.append(context.first(proposals(), lambda step: check_invasion(chain, lasting, step)))  # noqa: B023
        lasting = (*lasting, *flow.face(steps[-1]["group"]))
    return steps


def boxes(found: Comparisons, margins: Iterable[sp.Expr]) -> Iterator[Certificate]:
    """Ever smaller boxes that all orbits enter, for an argument that needs these formulas to be positive."""
    context, margins = found.context, list(margins)
    check_positivity(found.flow)
    for _ in found.sweeps():
        sides = [
            one
            for one in found.chain.bounds
            if one in (*found.latest(False).values(), *found.latest(True).values())
        ]
        with suppress(Unproved):
            worst = [found.box().extreme(margin, -1) for margin in margins]
            used = found.chain.used_in(worst)
            if used:
                yield _within(found, used, worst)
        # Without a worst case, a little slack on each side; it costs a theorem only its sharpness.
        slack = [
            (one.level * 101 / 100 - one.symbol) if one.is_upper else (one.symbol - one.level * 99 / 100)
            for one in sides
        ]
        if not context.setting.statement.kinds:
            yield _within(found, sides, slack)


def _within(found: Comparisons, sides: list[Bound], assumptions: list[sp.Expr]) -> Certificate:
    assuming = [found.context.write(one) for one in assumptions if one.has(*found.chain.levels)]
    return {
        "steps": found.steps_for(sides),
        "within": [one.symbol.name for one in sides],
        "assuming": assuming,
    }
