"""Chooses the test that can decide an equilibrium, and applies it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from bionomic._equilibria.real_number import RealNumber
from bionomic._equilibria.reasons import Grounds, Open, Search
from bionomic._equilibria.result import Stability, Verdict
from bionomic._equilibria.stability import nearby
from bionomic._equilibria.stability.blowup import blow_up
from bionomic._equilibria.stability.centre_manifold import along_centre_manifold
from bionomic._equilibria.stability.centres import centre_proof
from bionomic._equilibria.stability.comparison import Neighbourhood
from bionomic._equilibria.stability.hopf import first_lyapunov_sign
from bionomic._equilibria.stability.nearby import absent_states, leaking_states
from bionomic._equilibria.stability.nilpotent import with_double_zero
from bionomic._equilibria.stability.roots_at_zero import by_finite_time_extinction, with_roots_as_states
from bionomic._equilibria.stability.thresholds import across_threshold
from bionomic._equilibria.stability.verdict import (
    FOCUS_OR_CENTRE,
    NON_HYPERBOLIC,
    NON_SMOOTH,
    SINGULAR,
    linear_type,
    proved,
)
from bionomic._exact.atoms import Point
from bionomic._exact.faces import Located
from bionomic._exact.numbers import Algebraic, Number, Undefined, ball, sign, to_float
from bionomic._exact.pieces import Piece
from bionomic._exact.spectrum import Matrix, Spectrum, blocks, spectrum, submatrix


@dataclass(frozen=True)
class Linearisation:
    piece: Piece
    point: Point
    matrix: Matrix
    spectrum: Spectrum

    def transverse(self, dimension: int) -> Literal["attracting", "repelling", "undecided"]:
        """The behaviour across a continuum through the point, which accounts for `dimension` eigenvalues."""
        if self.spectrum.rising:
            return "repelling"
        across = len(self.matrix) - dimension
        attracts = across and self.spectrum.count(-1) == across and not leaking_states(self.piece, self.point)
        return "attracting" if attracts else "undecided"


def linear_behaviour(
    verdict: Verdict, eigenvalues: tuple[complex, ...], jacobian: Matrix, absent: Collection[int]
) -> Verdict:
    """Absent states that feed each other, such as life stages, invade at their block's leading eigenvalue."""
    rates: dict[int, float] = {}
    signs: dict[int, int | None] = {}
    for block in filter(set(absent).issuperset, blocks(jacobian)):
        roots = spectrum(submatrix(jacobian, block))
        if not (leading := roots.eigenvalues[0]).imag:
            side = next(side for side in (1, None, 0, -1) if roots.count(side))
            rates |= dict.fromkeys(block, leading.real)
            signs |= dict.fromkeys(block, side)
    # Enclosures serve for irrational entries, whose exact forms can be very long.
    entries = tuple(tuple(RealNumber.of(_rounded(entry)) for entry in row) for row in jacobian)
    return replace(
        verdict, eigenvalues=eigenvalues, jacobian=entries, invasion_rates=rates, invasion_signs=signs
    )


def _rounded(value: Number) -> Number:
    return ball(value) if isinstance(value, Algebraic) else value


def linearise(piece: Piece, point: Point) -> Linearisation | None:
    """None where the rates have no continuous derivatives."""

    def at(values: Point) -> Linearisation:
        matrix = [[values.value(entry) for entry in row] for row in piece.jacobian]
        return Linearisation(piece, values, matrix, spectrum(matrix))

    try:
        for index in {i for rate in piece.rates for i in rate.variables}:
            point[index]
        if any(isinstance(value, Algebraic) for value in point.known.values()):
            # Balls settle a hyperbolic point far faster than arithmetic in a large number field.
            rounded = {index: _rounded(value) for index, value in point.known.items()}
            try:
                if (quick := at(Point(rounded, point.atoms))).spectrum.hyperbolic:
                    return quick
            except Undefined:
                pass
        return at(point)
    except Undefined:
        return None


@dataclass(frozen=True)
class OrdinaryTests:
    """For a system without delays."""

    names: Sequence[str]
    pieces: Sequence[Piece]
    sliding = Search.SLIDING

    def verdict(self, piece: Piece, found: Located) -> Verdict:
        return classify(self.names, self.pieces, piece, found)

    def across(
        self, piece: Piece, sample: Point, dimension: int
    ) -> tuple[tuple[complex, ...] | None, Literal["attracting", "repelling", "undecided"]]:
        """The eigenvalues at a point of a continuum, and whether it attracts there."""
        linear = None if piece.thresholds else linearise(piece, sample)
        return (linear.spectrum.eigenvalues, linear.transverse(dimension)) if linear else (None, "undecided")


def classify(names: Sequence[str], every_piece: Sequence[Piece], piece: Piece, found: Located) -> Verdict:
    point = found.point
    try:
        if piece.thresholds:
            return _at_threshold(names, every_piece, point, SINGULAR if found.singular else "kink")
        if found.singular or (linear := linearise(piece, point)) is None:
            return _without_jacobian(names, piece, found)
        verdict = _by_eigenvalues(names, linear)
        if verdict.stability not in ("unstable", "undecided") and (leaking := leaking_states(piece, point)):
            states = tuple(names[index] for index in leaking)
            why = Open.LEAKS_THOUGH_DECIDED(stability=verdict.stability, states=states)
            verdict = Verdict.undecided(verdict.type, why)
    except Undefined:
        return Verdict.undecided(NON_SMOOTH, Open.NO_RATES_BESIDE())
    verdict = replace(
        verdict, unstable_roots=None if linear.spectrum.count(None) else linear.spectrum.count(1)
    )
    return linear_behaviour(verdict, linear.spectrum.eigenvalues, linear.matrix, absent_states(piece, point))


def _without_jacobian(names: Sequence[str], piece: Piece, found: Located) -> Verdict:
    point, near = found.point, Neighbourhood(piece, found.point)
    if not found.singular:
        verdict = _or_by_comparison(by_finite_time_extinction(names, near, singular=False), names, near)
    else:
        verdict = _by_blow_up(names, near)
        if not verdict.evidence.is_proved:
            dying = by_finite_time_extinction(names, near, singular=True)
            verdict = dying if dying.evidence.is_proved else verdict
    return replace(
        verdict,
        invasion_rates={i: to_float(rate) for i, rate in nearby.lone_invasion_rates(piece, point).items()},
        invasion_signs=nearby.lone_invasion_signs(piece, point),
    )


def _by_blow_up(names: Sequence[str], near: Neighbourhood) -> Verdict:
    """Simulation comes last, when no exact argument is left."""
    rational = with_roots_as_states(near.piece, near.point)
    verdict, simulated = blow_up(names, *(rational or (near.piece, near.point)))
    verdict = _or_by_comparison(verdict, names, near)
    if not verdict.evidence.is_proved:
        verdict = simulated()
    return replace(verdict, directions=()) if rational else verdict  # they would be shares of the roots


def _by_eigenvalues(names: Sequence[str], linear: Linearisation) -> Verdict:
    roots, piece, point = linear.spectrum, linear.piece, linear.point
    kind, are_signs_known = linear_type(roots.eigenvalues), not roots.count(None)
    has_one_zero = are_signs_known and roots.zero == roots.count(0) == 1
    has_two_zeros = are_signs_known and roots.zero == roots.count(0) == 2
    if roots.rising and not has_two_zeros:
        # Whichever way its eigenvector points, the starts that converge form a set of measure zero.
        return proved(
            "unstable", _type_with_one_zero(linear) if has_one_zero else kind, Grounds.POSITIVE_EIGENVALUE()
        )
    if roots.falling:
        return proved("stable", kind, Grounds.NEGATIVE_EIGENVALUES())
    if not are_signs_known:
        verdict = Verdict.undecided(NON_HYPERBOLIC, Open.TINY_REAL_PART())
    elif has_one_zero:
        verdict = along_centre_manifold(piece.rates, point, linear.matrix, absent_states(piece, point))
        if verdict.type == "weak saddle" or verdict.reason.kind is Open.DIRECTION_LEAVES:
            verdict = replace(verdict, type=_type_with_one_zero(linear))
    elif not roots.zero:
        verdict = _with_imaginary_eigenvalues(linear)
    else:
        verdict = Verdict.undecided(NON_HYPERBOLIC, Open.ZERO_REAL_PARTS(count=roots.count(0)))
        if has_two_zeros:
            verdict = with_double_zero(piece, point, linear.matrix, roots)
        if not verdict.evidence.is_decided and len(absent_states(piece, point)) > 1:
            blown_up = _by_blow_up(names, Neighbourhood(piece, point))
            if blown_up.evidence.is_decided:
                verdict = replace(blown_up, type=verdict.type)
    return _or_by_comparison(verdict, names, Neighbourhood(piece, point))


def _type_with_one_zero(linear: Linearisation) -> str:
    """The flow on the whole centre manifold stands in for the sign of the zero eigenvalue."""
    along = along_centre_manifold(linear.piece.rates, linear.point, linear.matrix, ())
    if along.stability not in ("stable", "unstable"):
        return along.type
    return "weak saddle" if linear.spectrum.count(1 if along.stability == "stable" else -1) else "weak node"


def _with_imaginary_eigenvalues(linear: Linearisation) -> Verdict:
    single = linear.spectrum.count(0) == 2
    if single and (found := first_lyapunov_sign(linear.piece.rates, linear.point, linear.matrix)):
        if found < 0:
            return proved("stable", "weak focus", Grounds.SPIRALS_IN())
        return proved("unstable", "weak focus", Grounds.SPIRALS_OUT())
    if proof := centre_proof(linear.piece, linear.point, linear.matrix):
        return proved("neutral", "centre", proof)
    why = Open.ZERO_LYAPUNOV_COEFFICIENT if single else Open.SEVERAL_IMAGINARY_PAIRS
    return Verdict.undecided(FOCUS_OR_CENTRE if len(linear.matrix) == 2 else NON_HYPERBOLIC, why())


def _at_threshold(names: Sequence[str], every_piece: Sequence[Piece], point: Point, kind: str) -> Verdict:
    touching = []
    for piece in every_piece:
        there = Point({index: point[index] for index in range(len(names))}, piece.atoms)
        if not piece.thresholds and touches(piece, there):
            touching.append((piece, there))
    verdict = across_threshold(touching, kind)
    if not touching:
        return verdict
    # An invasion rate may differ from side to side, so only a sign that they share is known.
    first, *others = (nearby.lone_invasion_signs(*side) for side in touching)
    shared = {i: found for i, found in first.items() if all(other.get(i) == found for other in others)}
    return replace(_or_by_growth(verdict, names, touching), invasion_signs=shared)


def touches(piece: Piece, point: Point) -> bool:
    for condition in piece.positive:
        try:
            if sign(point.of(condition)) == -1:
                return False
        except Undefined:
            continue
    return True


def _or_by_growth(verdict: Verdict, names: Sequence[str], sides: Sequence[tuple[Piece, Point]]) -> Verdict:
    """Where the verdict is no proof, look for an absent state that always grows, which needs no derivative."""
    for index in () if verdict.evidence.is_proved else absent_states(*sides[0]):
        if {nearby.growth_sign(piece, point, index) for piece, point in sides} == {1}:
            growing = proved("unstable", verdict.type, Grounds.ABSENT_STATE_GROWS(state=names[index]))
            return replace(growing, directions=verdict.directions)
    return verdict


def _or_by_comparison(verdict: Verdict, names: Sequence[str], near: Neighbourhood) -> Verdict:
    """The same for sums of absent states, and for their shrinking, where the rates have one formula."""
    verdict = _or_by_growth(verdict, names, [(near.piece, near.point)])
    if verdict.evidence.is_proved or not near.groups:
        return verdict
    stability: Stability = "unstable"
    if group := near.growing():
        grounds = Grounds.ABSENT_STATES_GROW
    elif leaking_states(near.piece, near.point):
        return verdict
    elif near.settles():
        stability, grounds, group = (
            "stable",
            Grounds.ABSENT_STATES_SHRINK,
            absent_states(near.piece, near.point),
        )
    elif group := near.outlasting():
        grounds = Grounds.ABSENT_STATES_OUTLAST
    else:
        return verdict
    found = proved(stability, verdict.type, grounds(states=tuple(names[index] for index in group)))
    return replace(found, directions=verdict.directions)
