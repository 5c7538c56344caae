"""Enclosures of eigenvalues, which hold for repeated ones too."""

from functools import reduce
from math import prod
from typing import Any

from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx, fmpq, fmpq_mat

from bionomic._equilibria.real_number import RealNumber
from bionomic._exact.numbers import PRECISION, ball
from bionomic._exact.spectrum import Matrix, blocks, submatrix

Enclosure = tuple[RealNumber, RealNumber]
"""A real and an imaginary part."""


def enclose_eigenvalues(jacobian: tuple[tuple[RealNumber, ...], ...]) -> tuple[Enclosure, ...]:
    """One enclosure for each eigenvalue, counted with multiplicity."""
    found: list[Enclosure] = []
    with ctx.workprec(PRECISION):
        matrix = [[entry.number() for entry in row] for row in jacobian]
        for block in blocks(matrix):
            if len(block) == 1:
                found.append((jacobian[block[0]][block[0]], RealNumber.of(0)))
                continue
            boxes = _boxes(submatrix(matrix, block))
            for box in boxes:
                # A root is real if its mirror image can be no other root.
                is_real = sum(box.conjugate().overlaps(other) for other in boxes) == 1 and 0 in box.imag
                found.append((RealNumber.of(box.real), RealNumber.of(0 if is_real else box.imag)))
    return tuple(found)


def _boxes(matrix: Matrix) -> list[Any]:
    """Only an exact polynomial can show that a repeated root is real, and not a close complex pair."""
    if all(isinstance(entry, fmpq) for row in matrix for entry in row):
        return [root for root, times in fmpq_mat(matrix).charpoly().complex_roots() for _ in range(times)]
    return _clusters(arb_mat([list(map(ball, row)) for row in matrix]))


def _clusters(matrix: Any) -> list[Any]:
    """By Smith's theorem: for any distinct guesses z at the n roots of a monic p, draw the discs about them of radius
    n |p(z)| / prod |z - other guesses|. A group of k discs that touch holds exactly k roots."""
    polynomial, guesses = acb_poly(matrix.charpoly()), acb_mat(matrix).eig(algorithm="approx")
    size, scale = len(guesses), max(abs(entry).upper() for entry in matrix.entries())

    def discs(multiplicity: int) -> list[Any]:
        """Rounding splits a k-fold root by the k-th root of the precision, so the guesses are set that far apart."""
        gap = scale * arb(2) ** -(PRECISION // (multiplicity + 1))
        centres = [(guess + position * gap).mid() for position, guess in enumerate(guesses)]
        radii = (
            (size * abs(polynomial(z) / prod(z - other for other in centres if other is not z))).upper()
            for z in centres
        )
        return [z + acb(arb(0, radius), arb(0, radius)) for z, radius in zip(centres, radii, strict=True)]

    groups: list[list[Any]] = []
    for disc in min(map(discs, range(1, size + 1)), key=lambda tried: max(d.real.rad() for d in tried)):
        touching = [group for group in groups if any(map(disc.overlaps, group))]
        groups = [group for group in groups if not any(map(disc.overlaps, group))]
        groups.append([disc, *(other for group in touching for other in group)])
    return [reduce(acb.union, group) for group in groups for _ in group]
