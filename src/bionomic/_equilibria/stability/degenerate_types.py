"""The type of an equilibrium with one zero eigenvalue, or of one in the plane whose Jacobian is nilpotent."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import ctx

from bionomic._core.evidence import Evidence, Proved
from bionomic._equilibria.real_number import RealNumber
from bionomic._equilibria.stability.centre_manifold import along_centre_manifold
from bionomic._equilibria.stability.classification import Linearisation, linearise
from bionomic._exact.atoms import Point
from bionomic._exact.equations import Equations
from bionomic._exact.numbers import ONE, PRECISION, ZERO, Algebraic, Field, Number, Undefined, sign, total
from bionomic._exact.pieces import pieces
from bionomic._exact.series import expand

_HIGHEST_ORDER = 7


@dataclass(frozen=True)
class LocalType:
    """The flow on all sides of the point, whether or not they lie in the domain."""

    kinds: tuple[str, ...]
    """It is one of these."""
    is_stable: bool | None
    """Asymptotically. False means unstable in Lyapunov's sense."""
    evidence: Evidence


_Shape = tuple[tuple[str, ...], bool | None]
_TURNS: _Shape = ("focus", "centre"), None


def degenerate_type(equations: Equations, coordinates: Sequence[RealNumber]) -> LocalType | None:
    """For an exact equilibrium. None if the rates are not analytic there, or it is more degenerate than is handled."""
    with ctx.workprec(PRECISION):
        state = _in_one_field(coordinates)
        for piece in pieces(equations):
            point = Point(dict(enumerate(state)), piece.atoms)
            if piece.thresholds or any(point.sign_of(condition) != 1 for condition in piece.positive):
                continue
            try:
                if (linear := linearise(piece, point)) and (shape := _shape(linear)):
                    return LocalType(*shape, Proved((equations, *coordinates)))
            except Undefined:
                return None
    return None


def _in_one_field(coordinates: Sequence[RealNumber]) -> list[Number]:
    """Arithmetic is exact only within one `Field`, and each stored number brings its own copy."""
    fields: list[Field] = []
    numbers = [one.number() for one in coordinates]
    for index, value in enumerate(numbers):
        if isinstance(value, Algebraic):
            own = value.field
            fields.append(own)
            first = next(f for f in fields if f.modulus == own.modulus and f.root().overlaps(own.root()))
            numbers[index] = Algebraic(first, value.top, value.bottom)
    return numbers


def _shape(linear: Linearisation) -> _Shape | None:
    roots, is_planar = linear.spectrum, len(linear.matrix) == 2
    if roots.count(None):
        return None
    if roots.zero == roots.count(0) == 1:
        return _with_one_zero(linear)
    if is_planar and roots.count(0) == 2:
        return _nilpotent(linear) if roots.zero else _TURNS
    return None


def _with_one_zero(linear: Linearisation) -> _Shape | None:
    """The flow on the centre manifold stands in for the sign of the zero eigenvalue."""
    along, roots = along_centre_manifold(linear.piece.rates, linear.point, linear.matrix, ()), linear.spectrum
    if not along.evidence.is_proved:
        return None
    if along.stability == "partly-attracting":
        return ("saddle-node",), False
    sides = {-1 if along.stability == "stable" else 1, *(side for _, side in roots.roots if side)}
    kind = "saddle" if len(sides) > 1 else "focus" if any(z.imag for z in roots.eigenvalues) else "node"
    return (kind,), sides == {-1}


def _nilpotent(linear: Linearisation) -> _Shape | None:
    """By Andronov's theorem on nilpotent points.

    In coordinates where u' = v + ..., follow the curve u' = 0. Along it v' = a u^m + ..., and the divergence is
    b u^n + ... These four numbers give the type, except that they do not tell a focus from a centre.
    """
    columns = list(zip(*linear.matrix, strict=True))
    if (moved := next((j for j in (0, 1) if any(map(sign, columns[j]))), None)) is None:
        return None
    # The axis of v is that of the state `moved`, and the Jacobian takes it to the axis of u.
    u_axis, other = columns[moved], 1 - moved
    steps, drift = [list(u_axis)], None
    for m in range(2, _HIGHEST_ORDER + 1):
        rates = expand(linear.piece.rates, linear.point, [*steps, [ZERO, ZERO]])[m]
        along = rates[other] * (ONE / u_axis[other])
        steps.append([-along if index == moved else ZERO for index in (0, 1)])
        if _sure_sign(drift := rates[moved] - along * u_axis[moved]):
            break
    else:
        return None
    if m == 2:
        return ("cusp",), False
    diagonal = [linear.piece.jacobian[index][index] for index in (0, 1)]
    divergence = [total(terms) for terms in expand(diagonal, linear.point, steps)]
    n = next((order for order in range(1, m) if _sure_sign(divergence[order])), m)
    if m % 2 == 0:
        return ("cusp" if m < 2 * n + 1 else "saddle-node",), False
    if sign(drift) == 1:
        return ("saddle",), False
    b = divergence[n]
    if m < 2 * n + 1 or (m == 2 * n + 1 and _sure_sign(b * b + drift * (4 * (n + 1))) < 0):
        return _TURNS
    return (("nilpotent elliptic point",), False) if n % 2 else (("node",), sign(b) == -1)


def _sure_sign(value: Number) -> int:
    if (found := sign(value)) is None:
        raise Undefined
    return found
