"""The characteristic function of a linear system with delays, and proofs of where its roots lie.

It is a sum of polynomials in λ, each times exp(-λσ) with σ a sum of delays. The roots to the right of a vertical line
are counted by the argument principle, with the function enclosed in a disc over each step along the line.

Source: Stépán, Retarded Dynamical Systems, for the count; Schur and Cohn's reduction for the frequencies.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb

from bionomic._exact.numbers import ONE, ZERO, Number, ball, is_zero, sign, total
from bionomic._exact.spectrum import Coefficients, Matrix

Powers = tuple[int, ...]
"""How many times each delay enters a term."""

_MOST_STEPS = 60_000
_SHORTEST = arb(2) ** -100  # of the bound on the roots
_BESIDE_AXIS = arb(2) ** -70  # likewise; two lines this far from the axis enclose the roots on it
_ORDER = 4  # of the series of an exponential over one step


class RootCount(NamedTuple):
    right: int
    """How many roots certainly have a positive real part."""
    zero: int = 0
    """How many are exactly 0."""
    unsure: int = 0
    """How many others lie on the imaginary axis, or too near it to tell."""


@dataclass(frozen=True)
class Quasipolynomial:
    terms: Mapping[Powers, Coefficients]
    """The first has no delay, and alone has the highest power of λ, with the coefficient 1."""
    delays: Sequence[Number]

    @staticmethod
    def of(matrices: Sequence[Matrix], delays: Sequence[Number]) -> "Quasipolynomial":
        """det(λI - A_0 - Σ A_k exp(-λ τ_k)), by the recurrence of Faddeev and LeVerrier. `delays` lacks the 0."""
        size, none = len(matrices[0]), (0,) * len(delays)
        entries = [
            (i, j, k - 1, entry)
            for k, matrix in enumerate(matrices)
            for i, row in enumerate(matrix)
            for j, entry in enumerate(row)
            if not is_zero(entry)
        ]
        # A term has no more factors from one matrix than that has rows, or columns.
        most = [
            min(len({e[side] for e in entries if e[2] == k}) for side in (0, 1)) for k in range(len(delays))
        ]
        terms: dict[Powers, Coefficients] = defaultdict(lambda: [ZERO] * size, {none: [ZERO] * size + [ONE]})
        power: list[list[dict[Powers, Number]]] = [[{} for _ in range(size)] for _ in range(size)]
        coefficient = {none: ONE}
        for order in range(1, size + 1):
            for i in range(size):
                _add(power[i][i], coefficient)
            before, power = power, [[{} for _ in range(size)] for _ in range(size)]
            for i, middle, k, entry in entries:
                for target, source in zip(power[i], before[middle], strict=True):
                    kept = ((m, c) for m, c in source.items() if k < 0 or m[k] < most[k])
                    _add(target, {tuple(p + (at == k) for at, p in enumerate(m)): entry * c for m, c in kept})
            coefficient = {}
            for i in range(size):
                _add(coefficient, {m: -c / order for m, c in power[i][i].items() if not is_zero(c)})
            for powers, value in coefficient.items():
                terms[powers][size - order] = value
        return Quasipolynomial({m: p for m, p in terms.items() if not all(map(is_zero, p))}, delays)

    @property
    def degree(self) -> int:
        return len(next(iter(self.terms.values()))) - 1

    def _delay(self, powers: Powers) -> Number:
        return total(delay * power for delay, power in zip(self.delays, powers, strict=True) if power)

    def series_term(self, order: int) -> Number:
        """The coefficient of λ^order at 0."""
        found = ZERO
        for powers, polynomial in self.terms.items():
            factor, delay = ONE, self._delay(powers)
            for step in range(order + 1):
                if order - step < len(polynomial):
                    found = found + polynomial[order - step] * factor
                factor = -factor * delay / (step + 1)
        return found

    @cached_property
    def _balls(self) -> list[tuple[Any, Any]]:
        return [(acb_poly(list(map(ball, p))), ball(self._delay(m))) for m, p in self.terms.items()]

    def _reach(self, edge: Any) -> Any:
        """Right of the edge and this far from 0, the highest power outweighs all else, by Fujiwara's bound."""
        sizes = [
            sum((abs(p[power]) * (abs(edge) * delay).exp() for p, delay in self._balls), arb(0)).upper()
            for power in range(self.degree)
        ]
        return max((2 * size.root(self.degree - k)).upper() for k, size in enumerate(sizes) if size > 0)

    def count(self) -> RootCount | None:
        """None if it takes too many steps."""
        if sign(self.series_term(0)) and (right := self._right_of(arb(0))) is not None:
            return RootCount(right)
        longest = max(delay.upper() for _, delay in self._balls)
        margin = (_BESIDE_AXIS / (longest + 1 / self._reach(arb(0)))).mid()
        right = self._right_of(margin)
        if right is None or (with_axis := self._right_of(-margin)) is None:
            return None
        zero = next(k for k in range(with_axis - right + 1) if not is_zero(self.series_term(k)))
        return RootCount(right, zero, with_axis - right - zero)

    def _right_of(self, edge: Any) -> int | None:
        def value(height: Any) -> Any:
            at = acb(edge, height)
            return sum(p(at) * (-at * delay).exp() for p, delay in self._balls)

        reach, turned, before = self._reach(edge), arb(0), value(arb(0))

        def passes(middle: Any, half: Any) -> bool:
            nonlocal turned, before
            centre, radius = self._disc(acb(edge, middle), half)
            if not abs(centre) > radius:
                return False
            after = value(middle + half)
            turned, before = turned + (after / centre).arg() - (before / centre).arg(), after
            return True

        if not _covers(reach, passes):
            return None
        top = acb(edge, reach)
        count = (self.degree * top.arg() + (before / top**self.degree).arg() - turned) / arb.pi()
        return None if (whole := count.unique_fmpz()) is None else int(whole)

    def _disc(self, middle: Any, half: Any) -> tuple[Any, Any]:
        """Holds the values on the vertical segment. A term that turns fast there is bounded by its size alone."""
        series, radius, step = acb_poly([]), arb(0), acb_poly([middle, acb(0, half)])
        for polynomial, delay in self._balls:
            local, angle = polynomial(step) * (-middle * delay).exp(), delay * half
            if angle < 1:
                series += local * acb_poly([acb(0, -angle) ** k / math.factorial(k) for k in range(_ORDER)])
                radius += _size(local.coeffs()) * _times_itself(angle, _ORDER) / math.factorial(_ORDER)
            else:
                radius += _size(local.coeffs())
        return series[0], radius + _size(series.coeffs()[1:])

    def never_crosses(self) -> bool:
        """Whether it is proved that no root is iω with ω > 0, whatever the delays."""
        if (frequencies := self.squared_frequencies) is not None:
            return not frequencies

        def outweighs(middle: Any, half: Any) -> bool:
            first, *others = (p(acb_poly([acb(0, middle), acb(0, half)])).coeffs() for p, _ in self._balls)
            return bool(abs(first[0]) > _size(first[1:]) + sum(map(_size, others)))

        return _covers(self._reach(arb(0)), outweighs)

    @cached_property
    def squared_frequencies(self) -> list[Any] | None:
        """Enclosures that hold ω² for every root iω at any delays. None unless the delays act through one sum."""
        delayed = [powers for powers in self.terms if any(powers)]
        multiples = {powers: math.gcd(*powers) for powers in self.terms}
        if len({tuple(p // multiples[powers] for p in powers) for powers in delayed}) != 1:
            return None
        common = math.gcd(*multiples.values())
        by_power = {multiples[powers] // common: polynomial for powers, polynomial in self.terms.items()}
        parts = [by_power.get(power, []) for power in range(max(by_power) + 1)]
        while len(parts) > 1:
            # On the axis, λ -> -λ conjugates. Each pass keeps the roots with |exp(-λσ)| = 1, and lowers the degree.
            parts = [
                _difference(_product(_mirrored(parts[0]), part), _product(parts[-1], _mirrored(opposite)))
                for part, opposite in zip(parts[:-1], parts[:0:-1], strict=True)
            ]
        return _positive_roots(_mirrored(parts[0][::2]))


def _covers(reach: Any, passes: Callable[[Any, Any], bool]) -> bool:
    """Whether steps from 0 to `reach` all pass, in order. Each is given by its middle and half its length."""
    waiting = [(reach / 2, reach / 2)]
    for _ in range(_MOST_STEPS):
        if not waiting:
            return True
        middle, half = waiting.pop()
        if not passes(middle, half):
            if half < _SHORTEST * reach:
                break
            waiting += [(middle + half / 2, half / 2), (middle - half / 2, half / 2)]
    return False


def _positive_roots(polynomial: Coefficients) -> list[Any] | None:
    while is_zero(polynomial[0]):
        polynomial = polynomial[1:]
    if {sign(one) for one in polynomial} - {0} in ({1}, {-1}):
        return []
    try:
        roots = acb_poly(list(map(ball, polynomial))).roots()
        least = min(abs(root).lower() for root in roots)
        roots = acb_poly(list(map(ball, polynomial))).roots(tol=least * _BESIDE_AXIS) if least > 0 else roots
    except ValueError:  # the roots cannot be told apart
        return None
    return [root.real for root in roots if 0 in root.imag and not root.real < 0]


def _add(target: dict[Powers, Number], more: Mapping[Powers, Number]) -> None:
    for powers, value in more.items():
        target[powers] = target.get(powers, ZERO) + value


def _size(coefficients: Sequence[Any]) -> Any:
    return sum(map(abs, coefficients), arb(0))


def _times_itself(value: Any, power: int) -> Any:
    """Arb's own power of a ball that holds 0 is undefined."""
    return math.prod([value] * power)


def _mirrored(polynomial: Coefficients) -> Coefficients:
    return [-c if power % 2 else c for power, c in enumerate(polynomial)]


def _product(first: Coefficients, second: Coefficients) -> Coefficients:
    found = [ZERO] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            found[i + j] = found[i + j] + a * b
    return found


def _difference(first: Coefficients, second: Coefficients) -> Coefficients:
    return [a - b for a, b in zip_longest(first, second, fillvalue=ZERO)]
