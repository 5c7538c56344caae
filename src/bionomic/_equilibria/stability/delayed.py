"""The stability of equilibria under delays. Each past value is a state of its own, whose rate is never used."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from bionomic._core.evidence import Evidence, Numerical, Proved
from bionomic._core.reasons import Method
from bionomic._equilibria.reasons import Delayed, Grounds, Open
from bionomic._equilibria.result import Verdict
from bionomic._equilibria.stability import nearby
from bionomic._equilibria.stability.centre_manifold import along_centre_manifold
from bionomic._equilibria.stability.classification import linearise, touches
from bionomic._equilibria.stability.roots import (
    listed_roots,
    motion_type,
    nearest_switches,
    with_invasions,
)
from bionomic._equilibria.stability.verdict import NON_HYPERBOLIC, NON_SMOOTH, SINGULAR, proved
from bionomic._exact.atoms import Point
from bionomic._exact.equations import Equations, Past
from bionomic._exact.faces import Located
from bionomic._exact.numbers import ZERO, Algebraic, Number, Undefined, ball, is_zero, sign, to_float
from bionomic._exact.pieces import Piece, pieces
from bionomic._exact.quasipolynomial import Quasipolynomial, RootCount
from bionomic._exact.spectrum import Matrix, blocks, spectrum, submatrix
from bionomic._numerics.characteristic import Characteristic

_MOST_EXACT = 3  # coupled states with irrational entries; beyond, exact arithmetic is slow, and balls serve


class _Block(NamedTuple):
    """States that act on each other."""

    states: list[int]
    tally: RootCount | None
    function: Quasipolynomial | None
    """None where no delay enters its determinant."""

    @property
    def always_grows(self) -> bool:
        """A function that is negative at 0 has a positive root, and its value there is the same at any delay."""
        if self.function is None:
            return bool(self.tally and self.tally.right)
        return sign(self.function.series_term(0)) == -1


class _Linear(NamedTuple):
    piece: Piece
    point: Point
    matrices: list[Matrix]
    """For the present, and then for each delay."""
    blocks: list[_Block]
    system: Characteristic
    roots: tuple[complex, ...]

    @property
    def tally(self) -> RootCount | None:
        counts = [block.tally for block in self.blocks if block.tally]
        return RootCount(*map(sum, zip(*counts, strict=True))) if len(counts) == len(self.blocks) else None

    def leaking(self) -> list[int]:
        """Absent states that a history can push below zero. It does not matter for one that acts on nothing."""

        def acts(state: int) -> bool:
            entries = ((k, i, row[state]) for k, m in enumerate(self.matrices) for i, row in enumerate(m))
            return any(not is_zero(entry) for k, i, entry in entries if (k, i) != (0, state))

        return list(filter(acts, nearby.leaking_states(self.piece, self.point)))


class DelayedTests:
    """Raises `Unsupported` for a function that has no exact treatment."""

    sliding = Delayed.SLIDING

    def __init__(self, names: Sequence[str], past: Past) -> None:
        self.names, self.past = names, past
        self.pieces = [piece for piece in pieces(past.equations) if not piece.thresholds]
        constants = next(pieces(Equations((), past.delays, nonnegative=False)))
        self.delays = list(map(Point({}, constants.atoms).value, constants.rates))

    def _sides(self, at_rest: Point) -> list[tuple[Piece, Point]]:
        states = [*range(len(self.names)), *(state for state, _ in self.past.lags)]
        values = {index: at_rest[state] for index, state in enumerate(states)}
        sides = ((piece, Point(dict(values), piece.atoms)) for piece in self.pieces)
        return [side for side in sides if touches(*side)]

    def _linear(self, sides: Sequence[tuple[Piece, Point]]) -> _Linear | None:
        """None where the rates have no continuous derivatives."""
        if len(sides) != 1 or any(sides[0][1].sign_of(poly) != 1 for poly in sides[0][0].positive):
            return None
        (piece, point), size = sides[0], len(self.names)
        try:
            for rate in piece.rates:
                point.value(rate)
            slopes = [[point.value(entry) for entry in row] for row in piece.jacobian[:size]]
        except Undefined:
            return None
        matrices = [[row[:size] for row in slopes], *([[ZERO] * size for _ in slopes] for _ in self.delays)]
        for column, (state, delay) in enumerate(self.past.lags, size):
            for row, target in zip(slopes, matrices[delay + 1], strict=True):
                target[state] = row[column]
        acting = [[sum(not is_zero(m[i][j]) for m in matrices) for j in range(size)] for i in range(size)]
        parts = [self._block(states, [submatrix(m, states) for m in matrices]) for states in blocks(acting)]
        floats = np.array([[list(map(to_float, row)) for row in matrix] for matrix in matrices])
        system = Characteristic(floats, np.array([0, *map(to_float, self.delays)]))
        counts = [part.tally for part in parts if part.tally]
        roots = listed_roots(system, sum(one.zero for one in counts), sum(one.unsure for one in counts))
        return _Linear(piece, point, list(matrices), parts, system, roots)

    def _block(self, states: list[int], matrices: list[Matrix]) -> _Block:
        def rounded(entry: Number) -> Number:
            return ball(entry) if isinstance(entry, Algebraic) and len(states) > _MOST_EXACT else entry

        function = Quasipolynomial.of([[list(map(rounded, row)) for row in m] for m in matrices], self.delays)
        if len(function.terms) > 1:
            return _Block(states, function.count(), function)
        roots = spectrum(matrices[0])
        unsure = roots.count(0) + roots.count(None) - roots.zero
        return _Block(states, RootCount(roots.count(1), roots.zero, unsure), None)

    def verdict(self, at_rest: Piece, found: Located) -> Verdict:
        try:
            sides = self._sides(found.point)
            if (linear := self._linear(sides)) is None:
                return self._without_jacobian(sides, found.singular)
            verdict = self._by_roots(linear, at_rest, found.point)
            if not verdict.evidence.is_decided:
                verdict = self._by_growth(sides, verdict.type) or verdict
        except Undefined:
            return Verdict.undecided(NON_SMOOTH, Open.NO_RATES_BESIDE())
        count, absent = linear.tally, set(nearby.absent_states(linear.piece, linear.point))
        known = count.right if count and not count.unsure else None
        verdict = replace(verdict, eigenvalues=linear.roots, unstable_roots=known)
        groups = [(b.states, _leading_sign(b.tally)) for b in linear.blocks if absent.issuperset(b.states)]
        return self._over_delays(with_invasions(verdict, linear.system, groups), linear)

    def _by_roots(self, linear: _Linear, at_rest: Piece, point: Point) -> Verdict:
        count, leaking, kind = linear.tally, linear.leaking(), motion_type(linear.roots)
        names = tuple(self.names[index] for index in leaking)
        rising = [
            block for block in linear.blocks if block.always_grows or (block.tally and block.tally.right)
        ]
        # An oscillation about zero is cut short where the stock runs out.
        if any(block.always_grows or not set(leaking) & set(block.states) for block in rising):
            return proved("unstable", kind, Delayed.POSITIVE_ROOT())
        if rising:
            return Verdict.undecided(kind, Open.LEAKS(states=names))
        if count is None:
            return Verdict.undecided(kind, Delayed.TOO_LONG())
        if not any(count):
            verdict = proved("stable", kind, Delayed.NEGATIVE_ROOTS())
        elif count.unsure:
            return Verdict.undecided(NON_HYPERBOLIC, Delayed.NEAR_AXIS(count=count.zero + count.unsure))
        else:
            verdict = _with_zero_root(count, at_rest, point)
        if leaking and verdict.stability not in ("unstable", "undecided"):
            why = Open.LEAKS_THOUGH_DECIDED(stability=verdict.stability, states=names)
            return Verdict.undecided(verdict.type, why)
        return verdict

    def _by_growth(self, sides: Sequence[tuple[Piece, Point]], kind: str) -> Verdict | None:
        """An absent state whose rate is positive for all nearby present and past values. It needs no derivative."""
        for index in nearby.absent_states(*sides[0]) if sides else ():
            if index < len(self.names) and {nearby.growth_sign(*side, index) for side in sides} == {1}:
                verdict = proved("unstable", kind, Grounds.ABSENT_STATE_GROWS(state=self.names[index]))
                every = None if self.past.in_coefficients else verdict.evidence
                return replace(verdict, invasion_signs={index: 1}, every_delay=every)
        return None

    def _without_jacobian(self, sides: Sequence[tuple[Piece, Point]], singular: bool) -> Verdict:
        kind = SINGULAR if singular else "kink" if len(sides) > 1 else NON_SMOOTH
        return self._by_growth(sides, kind) or Verdict.undecided(kind, Delayed.NO_JACOBIAN())

    def _over_delays(self, verdict: Verdict, linear: _Linear) -> Verdict:
        """Add what other delays would change. Where they are in the coefficients too, the equilibrium itself moves."""
        if self.past.in_coefficients or verdict.every_delay or not verdict.evidence.is_decided:
            return verdict
        if any(block.always_grows for block in linear.blocks):
            return replace(verdict, every_delay=Proved(Delayed.REAL_ROOT()))
        if linear.tally is None or linear.tally.zero or linear.tally.unsure:
            return verdict
        moving = [b for b in linear.blocks if b.function and not b.function.never_crosses()]
        if not moving or any(b.tally and b.tally.right for b in linear.blocks if b not in moving):
            return replace(verdict, every_delay=Proved(Delayed.NO_CROSSING()))
        if not self.past.independent:
            return verdict
        groups = [(block.states, _frequencies(block)) for block in moving]
        switches = nearest_switches(linear.system, groups, linear.tally.right, self.past.names)
        never = len(self.delays) == 1 and [*switches.values()] == [(None, None)]
        every: Evidence | None = Numerical(Method.FLOATING_POINT()) if never else None
        return replace(verdict, every_delay=every, critical_delays={} if never else switches)

    def across(
        self, _: Piece, sample: Point, dimension: int
    ) -> tuple[tuple[complex, ...] | None, Literal["attracting", "repelling", "undecided"]]:
        """The roots at a point of a continuum, of which `dimension` are zero, and whether it attracts there."""
        with suppress(Undefined):
            if linear := self._linear(self._sides(sample)):
                count, roots = linear.tally, linear.roots
                if count and count.right:
                    return roots, "repelling"
                settles = count and not linear.leaking() and count.zero + count.unsure == dimension
                return roots, "attracting" if settles and dimension < len(self.names) else "undecided"
        return None, "undecided"


def _leading_sign(count: RootCount | None) -> int | None:
    if count is None or (count.unsure and not count.right):
        return None
    return 1 if count.right else 0 if count.zero else -1


def _frequencies(block: _Block) -> list[float] | None:
    squares = block.function.squared_frequencies if block.function else None
    return None if squares is None else [to_float(square.sqrt()) for square in squares if square > 0]


def _with_zero_root(count: RootCount, at_rest: Piece, point: Point) -> Verdict:
    """On the centre manifold of one zero root, delays multiply the leading term by χ'(0) without them over χ'(0) with
    them, where χ is the characteristic function. Both are positive if all the other roots of each decay."""
    plain = linearise(at_rest, point)
    if count.zero > 1 or plain is None or plain.spectrum.count(-1) != len(plain.matrix) - 1:
        return Verdict.undecided(NON_HYPERBOLIC, Delayed.NEAR_AXIS(count=count.zero))
    verdict = along_centre_manifold(at_rest.rates, point, plain.matrix, nearby.absent_states(at_rest, point))
    return replace(verdict, type=NON_HYPERBOLIC)
