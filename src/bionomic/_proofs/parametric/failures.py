"""The regions in which a statement's hypotheses hold, and its conclusion must fail or is likely to.

Each is a list of conditions to add to the hypotheses. They only guide a search, so nothing here needs to be sound.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import combinations, islice, product

import sympy as sp

from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.counting import Elimination, coefficients
from bionomic._proofs.checker.parametric.flow import Face, Flow
from bionomic._proofs.checker.parametric.orders import faces
from bionomic._proofs.checker.parametric.planar import divergence
from bionomic._proofs.checker.parametric.region import Region, Values
from bionomic._proofs.checker.parametric.stability import Linearisation, hurwitz
from bionomic._proofs.parametric.context import Context
from bionomic._proofs.parametric.counting import eliminations

Conditions = list[Condition]
_MOST_FACES = 32
_MOST_CELL_SIDES = 4
_NEAR_HOPF = (sp.Rational(1, 10), sp.Rational(1, 100))
"""Roughly the real part of the eigenvalues as a share of their size."""
_NEAR_EDGE = (sp.Rational(1, 10**3), sp.Rational(1, 10**7), sp.Rational(1, 10**16))
_FAR = (10**3, 10**12)


class _Trusting(Region):
    """It takes formulas to have values. Those at a point that is proposed are checked later."""

    def given(self, *conditions: Condition) -> "_Trusting":
        return _Trusting(self.lemmas, self.conditions + conditions)

    def demand_defined(self, *expressions: sp.Expr, at: Values | None = None) -> None:
        pass


def each(*makers: Callable[[], Iterable[Conditions]]) -> Iterator[Conditions]:
    """What each gives, until it meets something such as a point with no Jacobian."""
    for make in makers:
        with suppress(Unproved):
            yield from make()


class Failures:
    def __init__(self, context: Context) -> None:
        self.context, self.setting, self.statement = context, context.setting, context.setting.statement
        given = self.setting.flow
        self.flow = Flow(_Trusting(given.region.lemmas, given.region.conditions), given.rates)
        self.region, self.face, self.states = self.flow.region, self.setting.face, self.flow.states
        self.boundary = faces(self.states)[-2::-1][:_MOST_FACES]
        self.second = {x: context.new_symbol(f"{x.name}_second") for x in self.states}
        self.own = {x: x for x in self.states}
        is_premise = self.setting.has_premise and self.statement.count in (None, 1)
        self.meant: Values = self.setting.stars if is_premise else self.own
        self.inner = self.meant if self.face == self.states else self.own
        self.is_named = self.statement.positive is not None and self.statement.count != 0
        self._blocks = cache(self._blocks_on)

    def _blocks_on(self, face: Face) -> list[list[sp.Expr]]:
        at = Linearisation(self.flow, face, self.own)
        return [hurwitz(at.matrix(block)) for block in sorted(at.blocks, key=len)]

    def _tests(self, face: Face, point: Values) -> list[sp.Expr]:
        """All are positive just if the equilibrium is stable."""
        return [one.xreplace(point) for block in self._blocks(face) for one in block]

    def resting(self, face: Face, point: Values) -> Conditions:
        return self.flow.resting(face, point)

    def stable(self, face: Face, point: Values) -> Iterator[Conditions]:
        yield [*self.resting(face, point), *((one, ">") for one in self._tests(face, point))]

    def with_a_test(self, face: Face, point: Values, relation: str) -> Iterator[Conditions]:
        for one in self._tests(face, point):
            yield [*self.resting(face, point), (one, relation)]

    def certain(self) -> Iterator[Conditions]:
        """Here the conclusion fails, or nearly always does. So all are empty if the statement is true."""
        makers = (getattr(self, f"_against_{name}", None) for name in self.statement.conclusions)
        return each(*filter(None, makers))

    def _against_count(self) -> Iterator[Conditions]:
        if self.statement.count == 0:
            yield self.resting(self.face, self.own)
        if self.statement.count == 1 and self.face:
            first = self.setting.stars if self.setting.has_premise else self.second
            both = [*self.resting(self.face, self.own), *self.resting(self.face, first)]
            yield from ([*both, (x - first[x], ">")] for x in self.face[:2])

    def _against_stability(self) -> Iterator[Conditions]:
        if self.statement.stability != "unstable":
            yield from self.with_a_test(self.face, self.meant, "<")
        if self.statement.stability != "stable":
            yield from self.stable(self.face, self.meant)

    def _against_type(self) -> Iterator[Conditions]:
        rest, kind = self.resting(self.face, self.meant), self.statement.type
        if len(self.states) != 2:
            yield from self.stable(self.face, self.meant) if kind == "saddle" else ()
            return
        decay, size = hurwitz(Linearisation(self.flow, self.face, self.meant).matrix(self.states))
        regions = {
            "saddle": [(size, "<")],
            "node": [(size, ">"), (decay**2 - 4 * size, ">=")],
            "focus": [(decay**2 - 4 * size, "<")],
        }
        yield from (rest + one for name, one in regions.items() if name != kind)

    def _limits_on(self, options: Iterable[Face], point: Values) -> Iterator[Conditions]:
        """Equilibria to which some positive start tends."""
        for face in options:
            if face == self.states:
                yield self.resting(face, point)
            else:
                yield from each(partial(self.stable, face, point))

    def _against_extinct(self) -> Iterator[Conditions]:
        gone = set(self.flow.face(self.statement.extinct))
        return self._limits_on((one for one in (self.states, *self.boundary) if gone & set(one)), self.own)

    def _against_persistence(self) -> Iterator[Conditions]:
        return self._limits_on(self.boundary, self.own)

    def _against_global_stability(self) -> Iterator[Conditions]:
        every = [self.states, *self.boundary]
        inside = self.face if self.is_named else self.states
        yield from each(partial(self.with_a_test, inside, self.own, "<"))
        if self.is_named:
            yield from self._limits_on((one for one in every if one != self.face), self.own)
            return
        for one, other in combinations(every, 2):
            pairs = product(self._limits_on([one], self.own), self._limits_on([other], self.second))
            yield from (first + second for first, second in pairs)

    def _against_no_cycles(self) -> Iterator[Conditions]:
        for rest, crossing, size in self._hopf():
            # Beyond the plane, an orbit far from the Hopf point may be chaotic.
            close = [(crossing**2 - size / 4, "<")] if len(self.states) > 2 else []
            yield [*rest, (crossing, "<"), *close]

    def _against_positivity(self) -> Iterator[Conditions]:
        for x, rate in self.flow.rates.items():
            with suppress(Unproved):
                yield [(self.flow.limit(rate, self.flow.others([x])), "<")]

    def _hopf(self) -> Iterator[tuple[Conditions, sp.Expr, sp.Expr]]:
        """An interior equilibrium, the test that is zero at a Hopf point, and a size for that test's square."""
        for own in self._blocks(self.states):
            block = [one.xreplace(self.inner) for one in own]
            if len(block) == 2:
                yield [*self.resting(self.states, self.inner), (block[1], ">")], block[0], block[1]
            elif len(block) > 2:
                others = list(block)
                crossing = others.pop(2 if len(block) == 3 else 3)
                rest = [*self.resting(self.states, self.inner), *((one, ">") for one in others)]
                yield rest, crossing, others[1] ** 2 if len(block) == 3 else sp.S.One

    def at_hopf(self) -> Iterator[Conditions]:
        """Strictly inside the hypotheses."""
        inside = [
            (part, ">") for part, side in self.region.conditions if side == ">=" and part.has(*self._moving)
        ]
        yield from ([*rest, *inside, (crossing, "=")] for rest, crossing, _ in self._hopf())

    @property
    def _moving(self) -> list[sp.Expr]:
        return [*map(self.setting.read, self.statement.kinds), *self.setting.stars.values()]

    def beside_hopf(self) -> Iterator[Conditions]:
        """Cycles are born there, on one side or the other."""
        if {"no_cycles", "global_stability"} & set(self.statement.properties):
            for (rest, crossing, size), share, side in product(self._hopf(), _NEAR_HOPF, "><"):
                yield [*rest, (crossing, side), (crossing**2 - share**2 * size, "<")]

    def cells(self) -> Iterator[Conditions]:
        """Each side of the formulas at which the number of equilibria can change."""
        if not self._needs_existence:
            return
        yield from each(self._beyond_the_face, partial(self.with_a_test, self.face, self.own, "<"))
        sides = self._turning()
        yield from ([(one, side)] for one in sides for side in "<>")
        if len(sides) > 1:
            some = sides[:_MOST_CELL_SIDES]
            yield from (list(zip(some, signs, strict=True)) for signs in product("<>", repeat=len(some)))

    @property
    def _needs_existence(self) -> bool:
        conclusions = self.statement.conclusions
        is_counted = "count" in conclusions and self.statement.count != 0
        return is_counted or ("global_stability" in conclusions and self.is_named)

    def _beyond_the_face(self) -> Iterator[Conditions]:
        """A solution with a negative state."""
        for x in self.face:
            yield [(one.xreplace({x: -x}), side) for one, side in self.resting(self.face, self.own)]

    def _turning(self) -> list[sp.Expr]:
        found: list[sp.Expr] = []
        with suppress(Unproved):
            for left, _ in islice(eliminations(self.context, Elimination.of(self.flow, self.face)), 1):
                found = [part for part, _ in left.demands]
                found += self._of_last_equation(left, found) if left.states else left.equations
        parts = (
            one for part in found for one in (*self.context.factors(part), *self.context.factors(1 / part))
        )
        with suppress(Unproved):
            return [one for one in dict.fromkeys(parts) if not one.has(*self.states)]
        return []

    def _of_last_equation(self, left: Elimination, demands: Sequence[sp.Expr]) -> list[sp.Expr]:
        (x,), function = left.states, left.last_equation()
        found = coefficients(self.region, function, x) or []
        if len(found) in (3, 4):
            letters = sp.symbols(f"k:{len(found)}")
            general = sp.discriminant(sp.Poly(letters[::-1], x))
            found.insert(0, general.xreplace(dict(zip(letters, found, strict=True))))
        ends = [root for part in demands for root in self.context.roots(part, x, quadratic=False)]
        found += [function.xreplace({x: end}) for end in ends]
        return [one for one in found if not self.region.algebra.is_zero(one)]

    def edges(self) -> Iterator[Conditions]:
        """On and just inside each hypothesis's edge, and where an eigenvalue or a count is about to change."""
        absent = self.setting.absent_stars(self.face)
        margins = [(self.setting.put_in(m).xreplace(absent), side) for m, side in self.statement.hypotheses]
        rest = self.resting(self.face, self.meant) if self.describes else []
        yield from ([*rest, (margin, "=")] for margin, side in margins if side == ">=")
        zeros = (name for name, kind in self.statement.kinds.items() if kind in ("nonnegative", "any"))
        yield from ([*rest, (self.setting.read(name), "=")] for name in zeros)
        if self.statement.conclusions != ("boundedness",):
            yield from each(partial(self.with_a_test, self.face, self.meant, "="))
        if self._needs_existence:
            yield from ([(one, "=")] for one in self._turning())
        for width in _NEAR_EDGE:
            yield from ([*rest, (m, ">"), (m - width, "<")] for m, side in margins if side != "=")

    @property
    def describes(self) -> bool:
        """Whether the statement says nothing where there is no equilibrium."""
        return bool(self.statement.stability or self.statement.type) and self.statement.count is None

    def anywhere(self) -> Iterator[Conditions]:
        yield self.resting(self.face, self.meant) if self.describes else []

    def far_out(self) -> Iterator[Conditions]:
        for rest, factor, name in product(self.anywhere(), _FAR, self.statement.kinds):
            size = self.setting.read(name) * (-1 if self.statement.kinds[name] == "negative" else 1)
            yield from ([*rest, (size - factor, ">")], [*rest, (size * factor - 1, "<")])

    def rising(self) -> Iterator[Conditions]:
        """The offered Lyapunov function rises at the states, and the stars are an equilibrium that may attract."""
        if (offered := self.statement.lyapunov) is None:
            return
        stars, function = self.setting.stars, self.setting.put_in(offered)
        if not function.has(*stars.values()):
            yield [(self.flow.rate_of(function), ">")]
            return
        is_known = self.is_named or self.setting.has_premise
        for face in [self.face] if is_known else [self.states, *self.boundary]:
            rate = self.flow.rate_of(function.xreplace(self.setting.absent_stars(face)))
            if not rate.has(sp.nan, sp.zoo):
                yield from ([*rest, (rate, ">")] for rest in self._limits_on([face], stars))

    def changing_sign(self) -> Iterator[Conditions]:
        """With the offered Dulac function, the divergence is positive at the states and negative at the second ones."""
        if (offered := self.statement.dulac) is not None:
            spread, stars = divergence(self.flow, self.setting.put_in(offered)), self.setting.stars
            rest = self.resting(self.states, stars) if offered.has(*stars.values()) else []
            yield [*rest, (spread, ">"), (spread.xreplace(self.second), "<")]
