"""Real solutions of polynomial equations in two unknowns, by subresultants."""

from bionomic._exact.cell import Cell
from bionomic._exact.groebner import finite_solutions
from bionomic._exact.numbers import Number, at_root, real_roots, sign
from bionomic._exact.ratio import Poly, coefficients, factors, pseudo_remainder, univariate


def plane_solutions(cell: Cell) -> list[dict[int, Number]]:
    """The solutions of two distinct irreducible equations, far faster than through a Gröbner basis.

    The resultant's roots give one unknown. The subresultant of degree one gives the other, except above a
    root where it vanishes, which is left to a Gröbner basis (Brown and Traub, On Euclid's algorithm and the
    theory of subresultants).
    """
    lifted, base = sorted(cell.unknowns, key=lambda i: sorted(e.degrees()[i] for e in cell.equations))
    lower, higher = sorted(cell.equations, key=lambda equation: equation.degrees()[lifted])
    line = _linear_subresultant(higher, lower, lifted)
    if line is None:
        return finite_solutions(cell) or []
    offset, slope = coefficients(line, lifted)
    initials = coefficients(lower, lifted)[-1].gcd(coefficients(higher, lifted)[-1])
    found = []
    for factor in factors(higher.resultant(lower, lifted)):
        roots = real_roots(univariate(factor, base))
        roots = [root for root in roots if base not in cell.positive_variables or sign(root) == 1]
        if roots and slope % factor and initials % factor:
            top, bottom = univariate(-offset, base), univariate(slope, base)
            found += [{base: root, lifted: at_root(top, root) / at_root(bottom, root)} for root in roots]
        elif roots:
            found += finite_solutions(cell.having(factor, *cell.equations)) or []
    return found


def _linear_subresultant(first: Poly, second: Poly, index: int) -> Poly | None:
    """The member of degree one in the subresultant sequence, if it has one."""
    initial = scale = first.context().constant(1)
    while second.degrees()[index] > 1:
        drop = int(first.degrees()[index] - second.degrees()[index])
        first, second = second, pseudo_remainder(first, second, index) / (initial * scale**drop)
        initial = coefficients(first, index)[-1]
        scale = initial**drop * scale / scale**drop
    return second if second.degrees()[index] == 1 else None
