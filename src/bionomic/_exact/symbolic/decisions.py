"""Exact answers about SymPy expressions: whether one is identically zero, and the sign of a constant."""

from collections.abc import Collection

import sympy as sp
from flint import ctx

from bionomic._core.evidence import Finding, Proved
from bionomic._exact.atoms import Point
from bionomic._exact.conversion import TooLong
from bionomic._exact.equations import Equations
from bionomic._exact.numbers import PRECISION, Undefined, sign
from bionomic._exact.pieces import Unsupported, pieces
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


def has_sign(constant: sp.Expr, signs: Collection[int]) -> Finding:
    """Whether a constant's sign is among these, of -1, 0 and 1. Unknown if it has no real value."""
    found = constant_sign(constant)
    if found is None and is_identically_zero(constant).is_true:
        found = 0
    if found is None:
        return Finding.unknown(NotDecided.NO_SIGN())
    return Finding(found in signs, Proved((constant,)))


def constant_sign(constant: sp.Expr) -> int | None:
    """The sign, by rational arithmetic or Arb's balls. None where a ball straddles zero."""
    if constant.is_Rational:
        return sign(constant.p)
    constant = without_floats(constant)
    if constant.free_symbols or constant.has(sp.Float):
        return None
    for precision in _PRECISIONS:
        try:
            with ctx.workprec(precision):
                # Several pieces mean that the side of a kink or a root could not be told.
                found = list(pieces(Equations((), (to_tree(constant),), False)))
                is_clear = len(found) == 1 and not found[0].thresholds
                side = sign(Point({}, found[0].atoms).value(found[0].rates[0])) if is_clear else None
        except (Undefined, Unsupported):
            continue
        if side is not None:
            return side
    return None
