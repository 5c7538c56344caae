"""The stability of every equilibrium on a face, without knowing where it is.

The Jacobian is split into the diagonal blocks of its triangular form, and each is put to Routh and Hurwitz's
conditions: first with only the signs of its entries, and then in full. At a 0/0 point, a weighted sum of the absent
states must decay, or some of them must grow on a face where the equations are smooth.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._model.system import symbol
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric.counting import SIGN_WORDS
from bionomic._proofs.checker.parametric.flow import Face, Flow, derivative
from bionomic._proofs.checker.parametric.orders import limit
from bionomic._proofs.checker.parametric.reasons import Line, Relation, Slope
from bionomic._proofs.checker.parametric.region import Region, Unshown, Values
from bionomic._proofs.checker.parametric.setting import Setting
from bionomic._proofs.checker.parametric.systems import ANY

Matrix = list[list[sp.Expr]]
_LARGEST_BLOCK = 5
_MARKS = {1: "+", -1: "-", 0: "0", None: "?"}


def determinant(matrix: Sequence[Sequence[sp.Expr]]) -> sp.Expr:
    if not matrix:
        return sp.S.One
    minors = (
        (j, [[*row[:j], *row[j + 1 :]] for row in matrix[1:]]) for j, one in enumerate(matrix[0]) if one != 0
    )
    return sp.Add(*((-1) ** j * matrix[0][j] * determinant(minor) for j, minor in minors))


def hurwitz(matrix: Matrix) -> list[sp.Expr]:
    """All are positive just if the matrix is stable (Liénard and Chipart). If one is negative, it is unstable."""
    size = len(matrix)
    require(size <= _LARGEST_BLOCK, "too many states act on one another")
    a = [
        (-1) ** k
        * sp.Add(
            *(
                determinant([[matrix[i][j] for j in part] for i in part])
                for part in combinations(range(size), k)
            )
        )
        for k in range(size + 1)
    ]
    table = [
        [a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= size else sp.S.Zero for j in range(size)]
        for i in range(size)
    ]
    needed = [a[k] for k in range(1, size + 1) if k == 1 or (size - k) % 2 == 0]
    return needed + [determinant([row[:k] for row in table[:k]]) for k in range(size - 1, 1, -2)]


@dataclass(frozen=True)
class Linearisation:
    """At an equilibrium on the face, whose states are the symbols of `point`."""

    flow: Flow
    face: Face
    point: Values

    @cached_property
    def region(self) -> Region:
        return self.flow.region.given(*self.flow.resting(self.face, self.point))

    @cached_property
    def entries(self) -> Mapping[tuple[sp.Symbol, sp.Symbol], sp.Expr]:
        """That they have limits makes the rates smooth up to the face. A present state's own rate is zero."""
        flow, found = self.flow, {}
        flow.require_smooth()
        require(flow.is_invariant(self.face), "orbits may leave the face")
        for x, rate in flow.rates.items():
            for y in flow.states:
                slope = (
                    x * derivative(flow.per_head(x), x) if x == y and x in self.face else derivative(rate, y)
                )
                value = flow.limit(slope, self.face).xreplace(self.point)
                found[x, y] = sp.S.Zero if flow.region.algebra.is_zero(value) else value
        return found

    def matrix(self, block: Face) -> Matrix:
        return [[self.entries[x, y] for y in block] for x in block]

    @cached_property
    def blocks(self) -> list[Face]:
        states = self.flow.states
        reach = {x: {y for y in states if x == y or self.entries[x, y] != 0} for x in states}
        for _ in states:
            reach = {x: {z for y in reach[x] for z in reach[y]} for x in states}
        return list(
            dict.fromkeys(tuple(y for y in states if y in reach[x] and x in reach[y]) for x in states)
        )

    @property
    def opening(self) -> list[Reason]:
        is_diagonal = all(len(block) == 1 for block in self.blocks)
        return (
            [] if is_diagonal else [Line.JACOBIAN(matrix=sp.ImmutableMatrix(self.matrix(self.flow.states)))]
        )

    def stable_block(self, block: Face) -> Reason:
        matrix, region = self.matrix(block), self.region
        if len(block) == 1:
            region.demand(matrix[0][0], "<")
            return Line.EIGENVALUE(state=block[0], condition=Relation(matrix[0][0], "<"))
        signs = [[region.sign(entry) for entry in row] for row in matrix]
        sizes = [[self._size(i, j, sign) for j, sign in enumerate(row)] for i, row in enumerate(signs)]
        follows = [region.algebra.is_evidently_positive(one) for one in hurwitz(sizes)]
        if all(follows):
            pattern = "; ".join(" ".join(_MARKS[sign] for sign in row) for row in signs)
            return Line.PATTERN(states=block, pattern=f"[{pattern}]")
        for condition, is_known in zip(hurwitz(matrix), follows, strict=True):
            if not is_known:
                region.demand(condition, ">")
        if len(block) == 2:
            return Line.PLANE_BLOCK(states=block, trace="a negative", determinant="a positive")
        return Line.HURWITZ(states=block)

    def _size(self, row: int, column: int, sign: int | None) -> sp.Expr:
        if sign is None:
            return self.region.algebra.declare(symbol(f"(entry {row} {column})"), ANY)
        return sign * self.region.algebra.declare(symbol(f"(size {row} {column})"))

    def instability(self, blocks: Sequence[Face]) -> Reason:
        conditions = [
            (block, one) for block in sorted(blocks, key=len) for one in hurwitz(self.matrix(block))
        ]
        for block, one in conditions:
            if self.region.shows(one, "<"):
                if len(block) == 1:
                    return Line.EIGENVALUE(state=block[0], condition=Relation(-one, ">"))
                return Line.NOT_HURWITZ(states=block)
        if len(conditions) < 2 or not self.region.given(*((one, ">=") for _, one in conditions)).is_empty():
            raise Unshown(self.region, (sp.Min(*(one for _, one in conditions), evaluate=False), "<"))
        return Line.SOME_BLOCK() if len(blocks) > 1 else Line.NOT_HURWITZ(states=blocks[0])


def _require_no_leak(setting: Setting, flow: Flow, face: Face) -> None:
    """Near the face, no absent state can be driven below zero."""
    for x in flow.others(face) if setting.system.nonnegative else ():
        try:
            flow.region.demand(flow.limit(flow.rates[x], flow.others([x])), ">=")
        except Unproved:
            flow.limit(flow.per_head(x), face)


def _require_two_sided(setting: Setting, at: Linearisation) -> None:
    """On a real domain, limits from inside the orthant do not describe all of the neighbourhood."""
    if not setting.system.nonnegative:
        at.flow.region.demand_defined(
            *at.flow.rates.values(), at=dict.fromkeys(at.flow.others(at.face), sp.S.Zero)
        )


def check_stable(setting: Setting, at: Linearisation, proof: Certificate) -> list[Reason]:
    _require_no_leak(setting, at.flow, at.face)
    _require_two_sided(setting, at)
    if proof["method"] == "decay":
        return _decay(setting, at, proof)
    return [*at.opening, *map(at.stable_block, at.blocks)]


def leading_part(flow: Flow, face: Face, rate: sp.Expr) -> sp.Expr:
    """The part of a rate that is of the first degree in the absent states."""
    scale = flow.region.algebra.declare(symbol("(scale)"))
    return limit(flow.region, rate.xreplace({x: scale * x for x in flow.others(face)}) / scale, [scale])


def _decay(setting: Setting, at: Linearisation, proof: Certificate) -> list[Reason]:
    """The sum decays exponentially near the point, and the present states, being stable alone, follow."""
    flow, face, absent = at.flow, at.face, at.flow.others(at.face)
    require(setting.system.nonnegative and absent, "the argument needs an absent population")
    weights = {x: setting.read(proof["weights"][x.name]) for x in absent}
    speeds = {x: setting.read(proof["decay"][x.name], face) for x in absent}
    flow.region.demand_defined(*weights.values(), *speeds.values())
    for x in absent:
        flow.region.demand(weights[x], ">")
        at.region.demand(speeds[x].xreplace(at.point), ">")
    total = sp.Add(*(weight * x for x, weight in weights.items()))
    rate = flow.rate_of(total)
    leading = leading_part(flow, face, rate)
    flow.region.demand_defined(leading)
    require(flow.region.algebra.is_zero(flow.limit((rate - leading) / total, face)), "the rest is not small")
    ceiling = -sp.Add(*(speeds[x] * weights[x] * x for x in absent))
    flow.region.given(*((speed, ">") for speed in speeds.values())).demand(leading - ceiling, "<=")
    conditions = tuple(Relation(speed.xreplace(at.point), ">") for speed in speeds.values())
    inner = Linearisation(flow.on(face), face, at.point)
    line = Line.DECAYING_SUM(slope=Slope(total, "<=", ceiling), conditions=conditions)
    return [line, *inner.opening, *map(inner.stable_block, inner.blocks)]


def check_unstable(setting: Setting, at: Linearisation, proof: Certificate) -> list[Reason]:
    """In Lyapunov's sense. It is enough that it is so within an invariant face."""
    _require_two_sided(setting, at)
    lines, wider = [], at.flow.face(proof["face"])
    require(set(at.face) <= set(wider), "the face does not hold the equilibrium")
    if wider != at.flow.states:
        lines.append(Line.ON_FACE(states=wider))
        at = Linearisation(at.flow.given(*at.flow.resting(at.face, at.point)).on(wider), at.face, at.point)
    if proof["method"] == "growth":
        at.flow.require_autonomous()
        x, level = at.flow.state(proof["state"]), setting.read(proof["level"])
        require(at.flow.others(at.face) == (x,), "one state must be absent")
        at.flow.region.demand_defined(level)
        at.flow.region.demand(level, ">")
        at.flow.region.given((level - x, ">")).demand(at.flow.rates[x], ">")
        return [*lines, Line.GROWS(state=x, condition=Relation(x, "<", level))]
    _require_no_leak(setting, at.flow, at.face)
    return [*lines, *at.opening, at.instability(at.blocks)]


def check_type(setting: Setting, at: Linearisation, kind: str) -> list[Reason]:
    """A saddle from blocks of one or two states; a node or a focus in the plane."""
    _require_two_sided(setting, at)
    region, lines = at.region, at.opening
    if kind in ("node", "focus") and len(at.flow.states) == 2:
        trace, product = hurwitz(at.matrix(at.flow.states))
        region.demand(product, ">")
        region.demand(trace, "!=")
        region.demand(trace**2 - 4 * product, ">=" if kind == "node" else "<")
        return [*lines, Line.DISCRIMINANT(sign="not negative" if kind == "node" else "negative")]
    require(kind == "saddle" and max(map(len, at.blocks)) <= 2, "this type is not decided for all parameters")
    signs: set[int] = set()
    for block in at.blocks:
        decay, *product = hurwitz(at.matrix(block))
        if product and region.shows(product[0], "<"):
            signs |= {1, -1}
            lines.append(Line.SADDLE_BLOCK(states=block))
            continue
        if not (sign := region.sign(-decay)):
            raise Unshown(region, (decay, "!="))
        signs.add(sign)
        if product:
            region.demand(product[0], ">")
            lines.append(
                Line.PLANE_BLOCK(states=block, trace=f"a {SIGN_WORDS[sign]}", determinant="a positive")
            )
        else:
            lines.append(
                Line.EIGENVALUE(state=block[0], condition=Relation(-decay, ">" if sign > 0 else "<"))
            )
    require(signs == {1, -1}, "the eigenvalues have one sign")
    return lines
