"""What is known about atoms. Each fact holds wherever the functions are defined.

exp and log give points on one graph, and so do u^p and u^(1/p). Between two points of a graph, the mean value
theorem gives a slope of known sign, and convexity puts each point to one side of the other's tangent.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq

from bionomic._model.system import symbol
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.parametric.algebra import EXACT_ROOT, Algebra

_DIGITS = 12
_LARGEST_EXPONENT = 3000
"""In bits. A constant beyond this has too many digits to write out."""


class _Point(NamedTuple):
    name: str
    argument: sp.Expr
    value: sp.Expr


def facts_about(algebra: Algebra, variables: Sequence[int]) -> Iterator[Condition]:
    graphs: dict[sp.Expr | None, list[_Point]] = {}
    for i in sorted(variables, key=algebra.names.__getitem__):
        name, atom = algebra.names[i], algebra.meanings[i]
        if atom.is_Symbol or atom.is_Mul:
            continue
        yield from _enclosure(algebra, atom)
        if isinstance(atom, sp.exp | sp.log):
            pair = (atom.args[0], atom) if isinstance(atom, sp.exp) else (atom, atom.args[0])
            graphs.setdefault(None, []).append(_Point(name, *pair))
            yield pair[1], ">"
        elif atom.is_Pow and not (atom.exp.is_Rational and atom.exp.q <= EXACT_ROOT):
            inverse = next((p for p in graphs if p is not None and algebra.is_zero(p * atom.exp - 1)), None)
            pair = (atom.base, atom) if inverse is None else (atom, atom.base)
            graphs.setdefault(atom.exp if inverse is None else inverse, []).append(_Point(name, *pair))
            yield atom.base, ">"
        else:
            yield from _own_facts(algebra, i)
    for power, points in graphs.items():
        anchor = _Point("1", sp.S.Zero if power is None else sp.S.One, sp.S.One)
        for first, second in combinations([anchor, *points], 2):
            yield from _between(algebra, power, first, second)


def _between(algebra: Algebra, power: sp.Expr | None, first: _Point, second: _Point) -> Iterator[Condition]:
    """On the graph of exp if there is no power."""
    run, rise = second.argument - first.argument, second.value - first.value
    slope = algebra.declare(symbol(f"slope({first.name}, {second.name})"))
    yield rise - (1 if power is None else power) * slope * run, "="
    bend = sp.S.One if power is None else power * (power - 1)
    is_strict = all(algebra.facts(one, frozenset({0})) is None for one in (run, bend))
    for point, side in ((first, 1), (second, -1)):
        tangent = point.value if power is None else power * point.value / point.argument
        yield side * bend * (rise - tangent * run), ">" if is_strict else ">="


def _own_facts(algebra: Algebra, variable: int) -> Iterator[Condition]:
    atom = algebra.meanings[variable]
    if atom.is_Pow:  # unevaluated, or SymPy would cancel the root against its power
        yield sp.Mul(*[atom] * atom.exp.q, evaluate=False) - atom.base, "="
    elif isinstance(atom, sp.Min | sp.Max | sp.Abs):
        parts = (atom.args[0], -atom.args[0]) if isinstance(atom, sp.Abs) else atom.args
        yield from ((atom - part, "<=" if isinstance(atom, sp.Min) else ">=") for part in parts)
        yield sp.Mul(*(atom - part for part in parts)), "="
    elif isinstance(atom, sp.sin | sp.cos):
        yield from ((1 - atom, ">="), (1 + atom, ">="))
    elif isinstance(atom, sp.tanh | sp.atan):
        height = 1 if isinstance(atom, sp.tanh) else sp.Rational(11, 7)  # just over pi/2
        slope = algebra.declare(symbol(f"slope({algebra.names[variable]})"))
        yield from ((height - atom, ">"), (height + atom, ">"), (1 - slope, ">="))
        yield atom - slope * atom.args[0], "="


def _enclosure(algebra: Algebra, atom: sp.Expr) -> Iterator[Condition]:
    """For a constant, by ball arithmetic."""
    if not atom.free_symbols <= algebra.values.keys() or not (ball := _ball(algebra, atom)).is_finite():
        return
    ends = [[int(part) for part in end.man_exp()] for end in (ball.lower(), ball.upper())]
    if all(abs(exponent) < _LARGEST_EXPONENT for _, exponent in ends):
        low, high = (mantissa * sp.Integer(2) ** exponent for mantissa, exponent in ends)
        step = sp.Integer(2) ** (max(m.bit_length() + exponent for m, exponent in ends) - 4 * _DIGITS)
        yield from ((atom - sp.floor(low / step) * step, ">="), (atom - sp.ceiling(high / step) * step, "<="))


def _ball(algebra: Algebra, node: sp.Expr) -> Any:
    if node.is_Rational:
        return arb(fmpq(int(node.p), int(node.q)))
    if node in algebra.values:
        return _ball(algebra, algebra.values[node])
    if node in (sp.pi, sp.E):
        return arb.pi() if node == sp.pi else arb.const_e()
    parts = [_ball(algebra, part) for part in node.args]
    if node.is_Add or node.is_Mul:
        total = parts[0]
        for part in parts[1:]:
            total = total + part if node.is_Add else total * part
        return total
    if node.is_Pow:
        return parts[0] ** parts[1]
    if isinstance(node, sp.exp | sp.log | sp.sin | sp.cos | sp.tanh | sp.atan):
        return getattr(parts[0], type(node).__name__)()
    return arb("nan")
