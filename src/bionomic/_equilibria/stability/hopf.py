"""Equilibria with one pair of imaginary eigenvalues, the others decaying."""

from collections.abc import Sequence
from typing import Any

from flint import acb, acb_mat

from bionomic._exact.atoms import Point
from bionomic._exact.numbers import ZERO, Undefined, ball, sign
from bionomic._exact.ratio import Ratio
from bionomic._exact.series import expand
from bionomic._exact.spectrum import Matrix


def first_lyapunov_sign(rates: Sequence[Ratio], point: Point, jacobian: Matrix) -> int | None:
    """The sign of the first Lyapunov coefficient, or None if its ball holds zero.

    The formula is the invariant one of Kuznetsov, Elements of Applied Bifurcation Theory.
    """
    size = len(rates)
    matrix = acb_mat([[acb(ball(entry)) for entry in row] for row in jacobian])
    identity = acb_mat([[int(i == j) for j in range(size)] for i in range(size)])

    def taylor(vector: Any, order: int) -> Any:
        steps = [vector.entries(), *([ZERO] * size for _ in range(order - 1))]
        return acb_mat([[acb(ball(term))] for term in expand(rates, point, steps)[order]])

    def second(a: Any, b: Any) -> Any:
        return (taylor(a + b, 2) - taylor(a - b, 2)) / 2

    try:
        values = matrix.eig(multiple=True)
    except ValueError:  # the balls are too wide to isolate them
        return None
    on_axis = [value for value in values if value.real.contains(0) and value.imag > 0]
    if len(on_axis) != 1:
        return None
    (eigenvalue,) = on_axis
    shifted = matrix - identity * eigenvalue
    right, left = _eigenvector(shifted), _eigenvector(shifted.transpose()).transpose()
    try:
        mirror = right.conjugate()
        third = taylor(right + mirror, 3) - taylor(right - mirror, 3) - 2 * taylor(mirror, 3)
        mean = matrix.solve(second(right, mirror))
        harmonic = (identity * (2 * eigenvalue) - matrix).solve(second(right, right))
        resonant = third - 2 * second(right, mean) + second(mirror, harmonic)
    except (Undefined, ZeroDivisionError):  # no third derivative, or a matrix that may be singular
        return None
    return sign(((left * resonant)[0, 0] / (left * right)[0, 0]).real) or None


def _eigenvector(shifted: Any) -> Any:
    """The kernel of a matrix of corank one is any column of its adjugate that is not zero."""
    rows = shifted.tolist()
    size = len(rows)

    def cofactor(row: int, column: int) -> acb:
        minor = [[e for j, e in enumerate(r) if j != column] for i, r in enumerate(rows) if i != row]
        return acb_mat(minor).det() * (-1) ** (row + column)

    candidates = [[cofactor(row, column) for column in range(size)] for row in range(size)]
    best = max(candidates, key=lambda vector: max(entry.abs_lower() for entry in vector))
    return acb_mat([[entry] for entry in best])
