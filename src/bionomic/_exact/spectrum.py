"""Eigenvalues, with the sign of each real part decided exactly and not by a threshold."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx, fmpq, fmpq_mat

from bionomic._exact.numbers import ONE, ZERO, Number, ball, is_exact, is_zero, sign, to_float, total

Matrix = Sequence[Sequence[Number]]
Coefficients = list[Number]
"""Of a polynomial, from the constant upward."""

_NEARLY_REAL = 1e-12  # a smaller share of an approximate eigenvalue is not shown as an imaginary part


@dataclass(frozen=True)
class Spectrum:
    roots: tuple[tuple[complex, int | None], ...]
    """Each eigenvalue with the sign of its real part; None where balls cannot tell."""

    @property
    def eigenvalues(self) -> tuple[complex, ...]:
        return ordered(value for value, _ in self.roots)

    def count(self, side: int | None) -> int:
        return sum(found == side for _, found in self.roots)

    @property
    def rising(self) -> bool:
        return self.count(1) > 0

    @property
    def falling(self) -> bool:
        """Whether every real part is negative."""
        return self.count(-1) == len(self.roots)

    @property
    def hyperbolic(self) -> bool:
        return not self.count(0) and not self.count(None)

    @property
    def zero(self) -> int:
        """How many are exactly zero. No other eigenvalue on the imaginary axis is rounded to that."""
        return sum(side == 0 and not value for value, side in self.roots)

    def __add__(self, other: "Spectrum") -> "Spectrum":
        return Spectrum(self.roots + other.roots)


def blocks(matrix: Matrix) -> list[list[int]]:
    """The diagonal blocks of the block-triangular form: groups of states that act on each other."""
    size = len(matrix)
    reached = [{i} | {j for j in range(size) if not is_zero(matrix[i][j])} for i in range(size)]
    for middle in range(size):
        for targets in reached:
            if middle in targets:
                targets |= reached[middle]
    groups = {tuple(sorted(j for j in reached[i] if i in reached[j])) for i in range(size)}
    return [list(group) for group in sorted(groups)]


def submatrix(matrix: Matrix, indices: Sequence[int]) -> Matrix:
    return [[matrix[i][j] for j in indices] for i in indices]


def spectrum(matrix: Matrix) -> Spectrum:
    """For exact entries every sign is decided: gcds and Sturm's theorem count the roots on the imaginary axis,
    and precision is raised until only that many balls touch it (Gantmacher, The Theory of Matrices)."""
    parts = (submatrix(matrix, block) for block in blocks(matrix))
    return Spectrum(tuple(root for part in parts for root in _block_roots(part)))


def _block_roots(matrix: Matrix) -> Iterator[tuple[complex, int | None]]:
    if len(matrix) == 1:
        yield complex(to_float(matrix[0][0])), sign(matrix[0][0])
    elif all(is_exact(entry) for row in matrix for entry in row):
        remaining = characteristic(matrix)
        while is_zero(remaining[0]):
            yield 0j, 0
            remaining = remaining[1:]
        while len(remaining) > 1:
            repeated = _gcd(remaining, _derivative(remaining))
            yield from _exact_roots(_divide(remaining, repeated)[0])
            remaining = repeated
    else:
        balls = arb_mat([[ball(entry) for entry in row] for row in matrix])
        yield from _ball_roots(balls.charpoly().coeffs(), (100, 60)) or _clustered_roots(balls)


def characteristic(matrix: Matrix) -> Coefficients:
    """By the recurrence of Faddeev and LeVerrier, which divides by integers only."""
    if all(isinstance(entry, fmpq) for row in matrix for entry in row):
        return list(fmpq_mat([list(row) for row in matrix]).charpoly().coeffs())
    span = range(len(matrix))
    found, power = [ONE], [[ZERO for _ in span] for _ in span]
    for order in span:
        for i in span:
            power[i][i] += found[0]
        power = [[total(matrix[i][k] * power[k][j] for k in span) for j in span] for i in span]
        found.insert(0, -total(power[i][i] for i in span) / (order + 1))
    return found


def _exact_roots(simple: Coefficients) -> list[tuple[complex, int | None]]:
    # p(λ) = even(λ²) + λ odd(λ²) has the root iω exactly when both parts have the root -ω².
    on_axis = 2 * _negative_roots(_gcd(_trim(simple[::2]), _trim(simple[1::2])))
    precision = ctx.prec
    while True:
        with ctx.workprec(precision):
            roots = _ball_roots([ball(c) for c in simple], (precision // 2,))
        if roots and sum(side is None for _, side in roots) == on_axis:
            return [(value, side or 0) for value, side in roots]
        precision *= 2


def _ball_roots(coefficients: Sequence[arb], accuracies: Sequence[int]) -> list[tuple[complex, int | None]]:
    """Empty if the roots cannot be separated."""
    for bits in accuracies:
        try:
            roots = acb_poly(list(coefficients)).roots(tol=arb(2) ** -bits, maxprec=2 * ctx.prec)
        except ValueError:
            continue
        # A root is real if its mirror image can be no other root.
        mirrors = [[other for other in roots if other.overlaps(root.conjugate())] for root in roots]
        if all(len(found) == 1 for found in mirrors):
            return [_rounded(root) for root in roots]
    return []


def _rounded(root: acb) -> tuple[complex, int | None]:
    return complex(to_float(root.real), to_float(root.imag)), sign(root.real) or None


def _clustered_roots(balls: arb_mat) -> list[tuple[complex, int | None]]:
    """Repeated eigenvalues of a matrix of balls. Routh's array counts those with a positive real part.

    Only that count is certain. The values are approximate, and the positive signs go to the rightmost.
    """
    descending = balls.charpoly().coeffs()[::-1]
    upper, lower, column = descending[::2], descending[1::2], [1]
    while lower and column[-1]:
        column.append(sign(lower[0]) or 0)
        padded = [*lower[1:], ZERO]
        upper, lower = lower, [a - upper[0] / lower[0] * b for a, b in zip(upper[1:], padded, strict=False)]
    rising = sum(a != b for a, b in pairwise(column))
    values = [complex(root) for root in acb_mat(balls).eig(algorithm="approx")]
    values = [complex(z.real) if abs(z.imag) < _NEARLY_REAL * abs(z) else z for z in values]
    return [(z, (1 if k < rising else -1) if column[-1] else None) for k, z in enumerate(ordered(values))]


def _trim(poly: Coefficients) -> Coefficients:
    while poly and is_zero(poly[-1]):
        poly = poly[:-1]
    return poly


def _derivative(poly: Coefficients) -> Coefficients:
    return [coefficient * power for power, coefficient in enumerate(poly)][1:]


def _divide(poly: Coefficients, divisor: Coefficients) -> tuple[Coefficients, Coefficients]:
    remainder, inverse = list(poly), ONE / divisor[-1]
    quotient: Coefficients = []
    for shift in range(len(poly) - len(divisor), -1, -1):
        quotient.insert(0, remainder.pop() * inverse)
        for power, coefficient in enumerate(divisor[:-1]):
            remainder[shift + power] -= quotient[0] * coefficient
    return quotient, _trim(remainder)


def _gcd(first: Coefficients, second: Coefficients) -> Coefficients:
    while second:
        first, second = second, _divide(first, second)[1]
    return first


def _negative_roots(poly: Coefficients) -> int:
    """By Sturm's theorem, for a polynomial that is not zero at zero."""
    chain = [poly, _derivative(poly)]
    while chain[-1]:
        chain.append([-c for c in _divide(*chain[-2:])[1]])

    def changes(values: list[Number]) -> int:
        return sum(a != b for a, b in pairwise(filter(None, map(sign, values))))

    return changes([p[-1] * (-1) ** (len(p) - 1) for p in chain[:-1]]) - changes([p[0] for p in chain[:-1]])


def ordered(eigenvalues: Iterable[complex]) -> tuple[complex, ...]:
    return tuple(sorted(eigenvalues, key=lambda value: (-value.real, -abs(value.imag), -value.imag)))
