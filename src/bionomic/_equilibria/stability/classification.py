"""Chooses the test that can decide an equilibrium, and applies it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from flint import fmpq

from bionomic._display.blocks import listing
from bionomic._equilibria.stability.blowup import blow_up
from bionomic._equilibria.stability.centre_manifold import along_centre_manifold
from bionomic._equilibria.stability.centres import centre_proof
from bionomic._equilibria.stability.hopf import first_lyapunov_sign
from bionomic._equilibria.stability.nearby import (
    absent_states,
    growth_sign,
    leaking_states,
    lone_invasion_rates,
)
from bionomic._equilibria.stability.roots_at_zero import by_finite_time_extinction, with_roots_as_states
from bionomic._equilibria.stability.thresholds import across_threshold
from bionomic._equilibria.stability.verdict import Verdict, linear_type, undecided
from bionomic._exact.atoms import Point
from bionomic._exact.faces import Located
from bionomic._exact.numbers import Algebraic, Undefined, ball, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.spectrum import Matrix, Spectrum, blocks, spectrum, submatrix

_DEGENERATE = "non-hyperbolic point"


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

    def invasion_rates(self) -> dict[int, float]:
        """Absent states that feed each other, such as life stages, share their block's leading eigenvalue."""
        absent = set(absent_states(self.piece, self.point))
        rates: dict[int, float] = {}
        for block in blocks(self.matrix):
            if absent.issuperset(block):
                leading = spectrum(submatrix(self.matrix, block)).eigenvalues[0]
                rates |= dict.fromkeys(block, leading.real) if not leading.imag else {}
        return rates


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
            rounded = {i: v if isinstance(v, fmpq) else ball(v) for i, v in point.known.items()}
            try:
                if (quick := at(Point(rounded, point.atoms))).spectrum.hyperbolic:
                    return quick
            except Undefined:
                pass
        return at(point)
    except Undefined:
        return None


def classify(
    names: Sequence[str], every_piece: Sequence[Piece], piece: Piece, found: Located
) -> tuple[Verdict, tuple[complex, ...] | None, dict[int, float]]:
    """The verdict, the eigenvalues if there are any, and the invasion rates."""
    point = found.point
    if piece.thresholds:
        return _at_threshold(names, every_piece, point, "0/0 point" if found.singular else "kink"), None, {}
    linear = None if found.singular else linearise(piece, point)
    if linear is None:
        if not found.singular:
            verdict = by_finite_time_extinction(names, piece, point)
        elif rational := with_roots_as_states(piece, point):
            verdict = replace(blow_up(names, *rational), directions=())  # they would be shares of the roots
        else:
            verdict = blow_up(names, piece, point)
        if verdict.stability == "undecided" or verdict.evidence == "numerical":
            verdict = _by_signs(names, [(piece, point)], verdict)
        return verdict, None, lone_invasion_rates(piece, point)
    verdict = _by_eigenvalues(names, linear)
    if verdict.stability not in ("unstable", "undecided") and (leaking := leaking_states(piece, point)):
        verdict = Verdict(
            "undecided",
            verdict.type,
            f"It would be {verdict.stability}, but the equations may push "
            f'{listing(names[i] for i in leaking)} below zero near it. If that is meant, set domain = "real".',
        )
    return verdict, linear.spectrum.eigenvalues, linear.invasion_rates()


def _by_eigenvalues(names: Sequence[str], linear: Linearisation) -> Verdict:
    roots, piece, point = linear.spectrum, linear.piece, linear.point
    kind = linear_type(roots.eigenvalues)
    if roots.rising:
        # Whichever way its eigenvector points, the starts that converge form a set of measure zero.
        return Verdict("unstable", kind, "An eigenvalue has a positive real part.")
    if roots.falling:
        return Verdict("stable", kind, "Every eigenvalue has a negative real part.")
    if roots.count(None):
        verdict = undecided(_DEGENERATE, "An eigenvalue's real part is zero to about 18 digits or more.")
    elif roots.zero == roots.count(0) == 1:
        verdict = along_centre_manifold(piece.rates, point, linear.matrix, absent_states(piece, point))
    elif not roots.zero:
        verdict = _with_imaginary_eigenvalues(linear)
    else:
        verdict = undecided(_DEGENERATE, f"{roots.count(0)} eigenvalues have a real part of exactly zero.")
        if len(absent_states(piece, point)) > 1:
            blown_up = blow_up(names, piece, point)
            if blown_up.stability != "undecided":
                verdict = replace(blown_up, type=_DEGENERATE)
    return _by_signs(names, [(piece, point)], verdict) if verdict.stability == "undecided" else verdict


def _with_imaginary_eigenvalues(linear: Linearisation) -> Verdict:
    single = linear.spectrum.count(0) == 2
    if single and (found := first_lyapunov_sign(linear.piece.rates, linear.point, linear.matrix)):
        return Verdict(
            "stable" if found < 0 else "unstable",
            "weak focus",
            "Two eigenvalues are purely imaginary, and the first Lyapunov coefficient is "
            f"{'negative' if found < 0 else 'positive'}: orbits spiral slowly {'in' if found < 0 else 'out'}.",
        )
    if proof := centre_proof(linear.piece, linear.point, linear.matrix):
        return Verdict("neutral", "centre", f"Nearby orbits neither settle nor leave, because {proof}.")
    what = (
        "The first Lyapunov coefficient vanishes" if single else "Several pairs of eigenvalues are imaginary"
    )
    return undecided(_DEGENERATE, f"{what}, and no conserved quantity or symmetry was found.")


def _at_threshold(names: Sequence[str], every_piece: Sequence[Piece], point: Point, kind: str) -> Verdict:
    touching = []
    for piece in every_piece:
        there = Point({index: point[index] for index in range(len(names))}, piece.atoms)
        if not piece.thresholds and _touches(piece, there):
            touching.append((piece, there))
    verdict = across_threshold(touching, kind)
    return _by_signs(names, touching, verdict) if verdict.stability == "undecided" and touching else verdict


def _touches(piece: Piece, point: Point) -> bool:
    for condition in piece.positive:
        try:
            if sign(point.of(condition)) == -1:
                return False
        except Undefined:
            continue
    return True


def _by_signs(names: Sequence[str], sides: Sequence[tuple[Piece, Point]], otherwise: Verdict) -> Verdict:
    """Decide by the absent states alone, which needs no derivative."""
    absent = absent_states(*sides[0])
    signs = {index: {growth_sign(piece, point, index) for piece, point in sides} for index in absent}
    if growing := [names[index] for index in absent if signs[index] == {1}]:
        reason = f"{growing[0]} grows from every positive start near it."
        return replace(otherwise, stability="unstable", reason=reason, evidence="proved")
    return otherwise
