"""Equilibria with one zero eigenvalue, the others decaying."""

from collections.abc import Sequence

from bionomic._equilibria.reasons import Grounds, Open
from bionomic._equilibria.result import Verdict
from bionomic._equilibria.stability.verdict import NON_HYPERBOLIC, proved
from bionomic._exact.atoms import Point
from bionomic._exact.numbers import ONE, ZERO, Number, Undefined, sign, total
from bionomic._exact.ratio import Ratio
from bionomic._exact.series import expand
from bionomic._exact.spectrum import Matrix

_HIGHEST_ORDER = 9  # a flow that is flat so far is nearly always the end of a continuum


def along_centre_manifold(
    rates: Sequence[Ratio], point: Point, jacobian: Matrix, absent: Sequence[int]
) -> Verdict:
    """Decide by the first term of the flow c' = g c^k on the centre manifold.

    That term is also the first of the Lyapunov-Schmidt reduction, which needs only linear solves (Golubitsky
    and Schaeffer, Singularities and Groups in Bifurcation Theory). If the manifold crosses a face, only
    the half inside the domain counts; the caller must check that the flow keeps to the domain.
    """
    try:
        direction = null_vector(jacobian)
        sides = {sign(direction[index]) for index in absent} - {0}
        if None in sides or len(sides) > 1:
            return Verdict.undecided(NON_HYPERBOLIC, Open.DIRECTION_LEAVES())
        if -1 in sides:
            direction = [-entry for entry in direction]
        leading = leading_term(rates, point, jacobian, direction, direction)
    except Undefined:
        return Verdict.undecided(NON_HYPERBOLIC, Open.UNSIGNED_TERMS())
    if leading is None:
        return Verdict.undecided(NON_HYPERBOLIC, Open.FLAT(order=_HIGHEST_ORDER))
    order, drift = len(leading[1]) + 1, sign(leading[0]) or 0
    kind = "saddle-node" if order % 2 == 0 else "weak node" if drift < 0 else "weak saddle"
    if order % 2 == 0 and not sides:
        return proved("partly-attracting", kind, Grounds.ONE_SIDED(order=order))
    if drift < 0:
        grounds = Grounds.SLOWLY_ATTRACTS_INSIDE if sides else Grounds.SLOWLY_ATTRACTS
        return proved("stable", kind, grounds(order=order))
    grounds = Grounds.SLOWLY_REPELS_INSIDE if sides else Grounds.SLOWLY_REPELS
    return proved("unstable", kind, grounds(order=order))


def leading_term(
    rates: Sequence[Ratio], point: Point, jacobian: Matrix, direction: list[Number], along: list[Number]
) -> tuple[Number, list[list[Number]]] | None:
    """For the curve in `direction` with rates of g c^k times `along`: g, and its k - 1 Taylor coefficients."""
    size = len(rates)
    steps = [direction]
    for order in range(2, _HIGHEST_ORDER + 1):
        residual = expand(rates, point, [*steps, [ZERO] * size])[order]
        # The unknowns are the next step, orthogonal to the direction, then g, then a factor of 1 for the residual.
        rows = [[*jacobian[i], -along[i], residual[i]] for i in range(size)]
        *step, drift, _ = null_vector([*rows, [*direction, ZERO, ZERO]], last_is_free=True)
        found = sign(drift)
        if found is None:
            raise Undefined
        if found:
            return drift, steps
        steps.append(step)
    return None


def null_vector(matrix: Matrix, *, last_is_free: bool = False) -> list[Number]:
    """The solution of matrix · x = 0, with one entry 1, for a matrix of rank one less than its width."""
    rows, width = [list(row) for row in matrix], len(matrix[0])
    pivots: list[tuple[int, list[Number]]] = []
    columns = list(range(width - last_is_free))
    while len(pivots) < width - 1:
        position = next(((i, j) for j in columns for i, row in enumerate(rows) if sign(row[j])), None)
        if position is None:
            raise Undefined
        row, column = rows.pop(position[0]), position[1]
        columns.remove(column)
        inverse = ONE / row[column]
        row = [entry * inverse for entry in row]
        pivots.append((column, row))
        rows = [[a - other[column] * b for a, b in zip(other, row, strict=True)] for other in rows]
    solution = {columns[0] if columns else width - 1: ONE}
    for column, row in reversed(pivots):
        solution[column] = -total(row[j] * value for j, value in solution.items())
    return [solution[column] for column in range(width)]
