"""Exact answers about SymPy expressions: whether one is identically zero, and the sign of a constant."""

from collections.abc import Collection, Mapping
from contextlib import suppress

import sympy as sp
from flint import arb, ctx, fmpq_poly

from bionomic._core.evidence import Finding, Proved, all_of
from bionomic._exact.atoms import Point
from bionomic._exact.equations import Equations
from bionomic._exact.numbers import PRECISION, Algebraic, Number, TooLong, Undefined, ball, real_roots, sign
from bionomic._exact.pieces import LARGEST_ROOT, Piece, Unsupported, pieces
from bionomic._exact.ratio import in_powers, univariate
from bionomic._exact.reasons import NotDecided
from bionomic._exact.symbolic.algebra import generators, is_undefined, is_zero
from bionomic._exact.translation import to_tree, without_floats

_PRECISIONS = (PRECISION, 16 * PRECISION)  # in bits; the second tells 1 from 1 + 1e-1000


def is_identically_zero(expression: sp.Expr) -> Finding:
    """Whether it is zero wherever it is defined. This can be slow, so run it under a `Budget`.

    FLINT decides for a rational function. With roots or other functions, it is true if FLINT or else SymPy's
    exact rewriting cancels it, and otherwise unknown.
    """
    expression = without_floats(expression)
    if is_undefined(expression):
        return Finding.unknown(NotDecided.NO_VALUE())
    if expression.has(sp.Float):  # a rounded number can cancel by luck
        return Finding.unknown(NotDecided.NO_CANCELLATION())
    try:
        cancels = is_zero(expression)
        if cancels or all(generator.is_Symbol for generator in generators(expression)):
            return Finding(cancels, Proved((expression,)))
    except Undefined:
        return Finding.unknown(NotDecided.NO_VALUE())
    except TooLong:
        pass  # SymPy may still finish it
    top, bottom = map(sp.expand, sp.fraction(sp.together(expression)))
    if bottom == 0:
        return Finding.unknown(NotDecided.NO_VALUE())
    if top == 0 or sp.simplify(expression) == 0:
        return Finding(True, Proved((expression,)))
    return Finding.unknown(NotDecided.NO_CANCELLATION())


def has_sign(
    constant: sp.Expr, signs: Collection[int], balls: Mapping[sp.Symbol, arb] | None = None
) -> Finding:
    """Whether a constant's sign is among these, of -1, 0 and 1. Unknown if it has no real value.

    `balls` enclose the values of any symbols in it.
    """
    found = constant_sign(constant, balls)
    if found is None and not constant.free_symbols and is_identically_zero(constant).is_true:
        found = 0
    if found is None:
        return Finding.unknown(NotDecided.NO_SIGN())
    return Finding(found in signs, Proved((constant,)))


def is_zero_constant(constant: sp.Expr) -> Finding:
    """Whether a constant, which may be complex, is zero."""
    if is_undefined(constant):
        return Finding.unknown(NotDecided.NO_VALUE())
    finding = all_of(has_sign(part, [0]) for part in constant.as_real_imag())
    return finding if finding.evidence.is_decided else is_identically_zero(constant)


def is_real(constant: sp.Expr) -> Finding:
    """Whether a constant has a value, and a real one."""
    if is_undefined(constant) or constant_sign(constant) is not None:
        return Finding(not is_undefined(constant), Proved((constant,)))
    real, imaginary = constant.as_real_imag()
    return all_of([has_sign(real, [-1, 0, 1]), has_sign(imaginary, [0])])


def constant_sign(constant: sp.Expr, balls: Mapping[sp.Symbol, arb] | None = None) -> int | None:
    """The sign, by exact arithmetic or Arb's balls. None where a ball straddles zero, or there is no real value."""
    if constant.is_Rational:
        return sign(constant.p)
    roots = {root: sp.Dummy() for root in constant.atoms(sp.CRootOf)}
    constant = constant.xreplace(roots)
    values: dict[sp.Symbol, Number] = dict(balls or {})
    values |= {name: _real_root(root) for root, name in roots.items() if root.is_real}
    if not constant.free_symbols <= values.keys():
        return None
    # The last variable is spare, for `_is_algebraic_zero`.
    equations = Equations(("",) * (len(values) + 1), (to_tree(constant, tuple(values)),), False)
    for precision in _PRECISIONS:
        with ctx.workprec(precision), suppress(Unsupported):
            for piece in pieces(equations):
                if (found := _sign_on(piece, dict(enumerate(values.values())))) is not None:
                    return found
    return None


def _real_root(root: sp.CRootOf) -> Number:
    """SymPy numbers the real roots of an irreducible polynomial from the left."""
    roots = real_roots(fmpq_poly([int(c) for c in reversed(root.poly.all_coeffs())]))
    return sorted(roots, key=lambda one: one.field.root().mid())[root.index]


def _sign_on(piece: Piece, given: Mapping[int, Number]) -> int | None:
    """None also unless the point is shown to lie on the piece."""
    point = Point(dict(given), piece.atoms)
    try:
        sides = [sign(point.of(poly)) for poly in (*piece.positive, *piece.thresholds)]
        if piece.sliding or sides != [1] * len(piece.positive) + [0] * len(piece.thresholds):
            return None
        value = point.value(piece.rates[0])
    except Undefined:
        return None
    return 0 if sign(value) is None and _is_algebraic_zero(piece, given, value) else sign(value)


def _is_algebraic_zero(piece: Piece, given: Mapping[int, Number], value: arb) -> bool:
    """Resultants give a polynomial with the value as a root. It is zero if no other root lies in its ball."""
    (function,), spare = piece.rates, len(given)
    gen = function.top.context().gen
    if any(atom.kind != "power" or atom.exponent.q > LARGEST_ROOT for atom in piece.atoms.values()):
        return False
    if not all(isinstance(number, Algebraic) for number in given.values()):
        return False
    relations = {index: in_powers(root.field.modulus.coeffs(), gen(index)) for index, root in given.items()}
    relations |= {index: atom.definition(index) for index, atom in piece.atoms.items()}
    poly = function.bottom * gen(spare) - function.top
    for index in sorted(relations, reverse=True):
        poly = relations[index].resultant(poly, index) if poly.degrees()[index] > 0 else poly
    roots = real_roots(univariate(poly, spare)) if poly else []
    return [sign(root) for root in roots if ball(root).overlaps(value)] == [0]
