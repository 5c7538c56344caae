"""Equilibria with a double zero eigenvalue that has one eigenvector, as at a Bogdanov-Takens point.

On the centre manifold the flow is u' = v, v' = a u^m + b u^n v + ..., and these four numbers give its type, except that
they do not tell a focus from a centre (Andronov's theorem on nilpotent points). They are read along the curve on which
the rates point along the axis of v. That needs only linear solves, with any number of states.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from bionomic._equilibria.reasons import Grounds, Open
from bionomic._equilibria.result import Stability, Verdict
from bionomic._equilibria.stability.centre_manifold import leading_term, null_vector
from bionomic._equilibria.stability.nearby import absent_states
from bionomic._equilibria.stability.verdict import FOCUS_OR_CENTRE, NON_HYPERBOLIC, proved
from bionomic._exact.atoms import Point
from bionomic._exact.numbers import ONE, ZERO, Number, Undefined, is_zero, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import at_zero
from bionomic._exact.series import Series, expand
from bionomic._exact.spectrum import Matrix, Spectrum

SADDLE, NODE, ELLIPTIC = "nilpotent saddle", "nilpotent node", "nilpotent elliptic point"
_GROUNDS = {
    "stable": Grounds.DOUBLE_ZERO_ATTRACTS,
    "partly-attracting": Grounds.DOUBLE_ZERO_SECTOR,
    "unstable": Grounds.DOUBLE_ZERO_REPELS,
}


class _NormalForm(NamedTuple):
    m: int
    a: Number
    n: int
    """It is m where the term is too small to matter."""
    b: Number
    steps: list[list[Number]]
    """The curve's Taylor coefficients. The first is the axis of u."""
    v_axis: list[Number]


def with_double_zero(piece: Piece, point: Point, jacobian: Matrix, roots: Spectrum) -> Verdict:
    """The other eigenvalues must be off the imaginary axis. The caller must check that the flow keeps to the domain."""
    unknown = Open.ZERO_REAL_PARTS(count=2)
    try:
        form = _normal_form(piece, point, jacobian)
        kind, stability = _shape(form)
        if kind == NODE and roots.count(1 if stability == "stable" else -1):
            kind = SADDLE
        if roots.rising:
            return proved("unstable", kind, Grounds.POSITIVE_EIGENVALUE())
        if stability == "partly-attracting":
            stability = _within_domain(piece, point, form, kind)
    except Undefined:
        if roots.rising:
            return proved("unstable", NON_HYPERBOLIC, Grounds.POSITIVE_EIGENVALUE())
        return Verdict.undecided(NON_HYPERBOLIC, unknown)
    if stability == "undecided":
        return Verdict.undecided(kind, unknown)
    if kind == "cusp":
        return proved(stability, kind, Grounds.CUSP(order=form.m))
    return proved(stability, kind, _GROUNDS[stability](order=form.m))


def _normal_form(piece: Piece, point: Point, jacobian: Matrix) -> _NormalForm:
    size, u_axis = len(jacobian), null_vector(jacobian)
    rows = [[*row, -entry] for row, entry in zip(jacobian, u_axis, strict=True)]
    v_axis = null_vector([*rows, [*u_axis, ZERO]], last_is_free=True)[:size]
    if (leading := leading_term(piece.rates, point, jacobian, u_axis, v_axis)) is None:
        raise Undefined
    a, steps = leading
    m = len(steps) + 1
    trace = _trace_along(piece, point, steps[: m // 2]) if m > 2 else []
    n = next((order for order in range(1, len(trace)) if _sure_sign(trace[order])), m)
    return _NormalForm(m, a, n, trace[n] if n < m else ZERO, steps, v_axis)


def _trace_along(piece: Piece, point: Point, steps: Sequence[Sequence[Number]]) -> list[Number]:
    """The sum of the two small eigenvalues, as a series whose leading term is right.

    It is the ratio of two coefficients of the characteristic polynomial, which come from Le Verrier's recurrence.
    """
    size = len(piece.rates)
    rows = (expand(row, point, steps) for row in piece.jacobian)
    matrix = [[Series(terms) for terms in zip(*row, strict=True)] for row in rows]
    zero = Series([ZERO] * (len(steps) + 1))
    coefficients, power = [zero + ONE], matrix
    for order in range(1, size):
        coefficients.append(sum((power[i][i] for i in range(size)), zero) * fmpq(-1, order))
        power = [
            [sum((row[k] * power[k][j] for k in range(size)), row[j] * coefficients[-1]) for j in range(size)]
            for row in matrix
        ]
    return list((coefficients[-1] * -ONE / coefficients[-2]).terms)


def _shape(form: _NormalForm) -> tuple[str, Stability]:
    """On the whole centre manifold, whether or not it lies in the domain."""
    m, n, a, b = form.m, form.n, _sure_sign(form.a), _sure_sign(form.b)
    if m % 2 == 0:
        if m < 2 * n + 1:
            return "cusp", "unstable"
        # Orbits settle quickly where b u^n < 0, and then creep at the rate -(a/b) u^(m - n).
        return "saddle-node", "partly-attracting" if (a * b > 0 if n % 2 else b < 0) else "unstable"
    if a > 0:
        return SADDLE, "unstable"
    if m < 2 * n + 1 or (m == 2 * n + 1 and _sure_sign(form.b * form.b + form.a * (4 * (n + 1))) < 0):
        return FOCUS_OR_CENTRE, "undecided"
    return (ELLIPTIC, "partly-attracting") if n % 2 else (NODE, "stable" if b < 0 else "unstable")


def _within_domain(piece: Piece, point: Point, form: _NormalForm, kind: str) -> Stability:
    """For a point with a sector that converges to it, which may lie outside.

    Where a fold on a face meets the threshold of an absent y, the flow is x' = y + α x², y' = κ x y, with a = -α κ.
    Its converging sector reaches into y > 0 if α < 0, or if κ > 2 α, as the ratio y/x² shows.
    """
    absent = absent_states(piece, point)
    leaving = [index for index in absent if not is_zero(form.v_axis[index])]
    if not all(is_zero(form.steps[0][index]) for index in absent):
        return "undecided"
    if not leaving:
        return "partly-attracting"
    if len(leaving) > 1 or (kind, form.m) != (ELLIPTIC, 3) or at_zero(piece.rates[leaving[0]].top, leaving):
        return "undecided"
    height = form.v_axis[leaving[0]]
    alpha = -form.steps[1][leaving[0]] / height
    excess = _sure_sign(-form.a - alpha * alpha * 2)
    if _sure_sign(alpha * height) < 0 or excess > 0:
        return "partly-attracting"
    return "unstable" if excess else "undecided"


def _sure_sign(value: Number) -> int:
    if (found := sign(value)) is None:
        raise Undefined
    return found
