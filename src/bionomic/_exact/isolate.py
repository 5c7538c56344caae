"""Every root of one equation in one unknown, with exp, log or real powers in it, on an unbounded range."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

from flint import arb, fmpq

from bionomic._exact.atoms import derivative, reach
from bionomic._exact.cell import Cell, Unsolved
from bionomic._exact.magnitudes import Magnitudes, Terms
from bionomic._exact.numbers import ONE, ZERO, Number, Undefined, ball, sign, simplest_between, to_rational
from bionomic._exact.ratio import Poly, Ratio, variables
from bionomic._exact.reasons import NotSolved
from bionomic._exact.spans import INF, Box, Form, Span
from bionomic._exact.taylor import taylor_signs

End: TypeAlias = fmpq | None
"""An end of an open interval; None is infinite."""
_Product: TypeAlias = tuple[int, list[tuple["_Function", int]]]
"""The sign of a constant, and factors with their powers."""

# These bound the search. Reaching one gives an `Unsolved`, or a wider ball, and never a wrong root.
_MOST_INTERVALS = 800
_MOST_ROOTS = 40
_MOST_DERIVATIVES = 4
_MOST_TERMS = 40  # of a function that is differentiated by formula
_HUGE = fmpq(10) ** 100
_NEAR_ZERO = fmpq(10) ** -90
_BISECTIONS, _MOST_SECANTS = 160, 40
_RESOLUTION = 10**15  # the ends of a `Span` are floats, so a narrower interval gains nothing
_TAIL = 4  # orders of magnitude are compared beyond this, and below its inverse
_WIDE_RATIO = 16  # an interval whose ends differ by more is cut near their geometric mean


def isolate(cell: Cell, equation: Poly, index: int) -> Iterator[Number | Unsolved]:
    """The roots, as balls that hold exactly one, or as rationals.

    An interval is free of roots if the function's range excludes zero, or by Rolle's theorem: the derivative
    keeps its sign (shown in the same way) and the ends agree. Toward zero and infinity the terms' orders of
    magnitude are compared too. Intervals are cut at their simplest fractions,
    so a multiple root at a plain number is hit exactly. Any other multiple root, and a function whose sign
    never settles, as with sin on an unbounded range, yields an `Unsolved`.
    """
    line = _Line(cell, index)
    function = line.function(equation)
    conditions = [line.function(poly) for poly in cell.positive if cell.depends_on(poly) == {index}]
    waiting: deque[tuple[End, End]] = deque([(ZERO if index in cell.positive_variables else None, None)])
    unresolved: list[tuple[End, End]] = []
    roots = 0
    for _ in range(_MOST_INTERVALS):
        if not waiting or roots >= _MOST_ROOTS:
            break
        low, high = waiting.popleft()
        interval = _Interval(line, low, high)
        doubtful = (one for one in conditions if 1 not in (one.sign_at(low), one.sign_at(high)))
        if any(interval.sign(condition) == -1 for condition in doubtful) or interval.sign(function):
            continue
        if low is not None and high is not None and interval.slope_sign(function, _MOST_DERIVATIVES):
            ends = function.sign_at(low), function.sign_at(high)
            if ends in ((1, -1), (-1, 1)):
                roots += 1
                yield _bisect(function, low, high)
                continue
        cut = _cut(low, high)
        if cut is not None and function.is_unclear_at(cut):
            cut = _cut(cut, high)  # a root that no ball can confirm must not be an end
        if cut is None or function.is_unclear_at(cut):
            unresolved.append((low, high))
            continue
        if function.sign_at(cut) == 0:
            yield cut
        waiting += [(low, cut), (cut, high)]
    if left := [*unresolved, *waiting]:
        if any(None in ends for ends in left):
            yield Unsolved(NotSolved.FAR_OUT())
        elif any(abs(end) < _NEAR_ZERO for ends in left for end in ends if end is not None):
            yield Unsolved(NotSolved.NEAR_ZERO())
        else:
            yield Unsolved(NotSolved.NEAR_DOUBLE_ROOT())


def _cut(low: End, high: End) -> End:
    """Where to split an interval; None once floats no longer resolve it."""
    if (low is None or low < 0) and (high is None or high > 0):
        return ZERO
    if high is not None and high <= 0:
        mirrored = _cut(-high, None if low is None else -low)
        return None if mirrored is None else -mirrored
    assert low is not None
    if high is None:
        return None if low > _HUGE else max(ONE, 2 * low, fmpq(low.floor()) ** 2)
    if not low:
        return None if high * _HUGE < 1 else min(ONE, high / 2, high**2)
    if high > _WIDE_RATIO * low:
        return fmpq(2) ** ((_bits(low) + _bits(high)) // 2)
    third = (high - low) / 3
    return simplest_between(low + third, high - third) if third * _RESOLUTION > high else None


def _bits(value: fmpq) -> int:
    return int(value.p.bit_length() - value.q.bit_length())


def _bisect(function: "_Function", low: fmpq, high: fmpq) -> Number:
    """The same bracket as halving gives, but secants say which of the halving's points to try."""
    start, origin, grain = function.sign_at(low), low, (high - low) / 2**_BISECTIONS
    first, last, secants = 0, 2**_BISECTIONS, _MOST_SECANTS
    tried = [(first, function.value_at(low)), (last, function.value_at(high))]
    while last - first > 1:
        guess = _secant(*tried[-2:]) if secants else None
        trusted = guess is not None and first <= guess <= last
        place = min(max(guess or 0, first + 1), last - 1) if trusted else (first + last) // 2
        middle = origin + place * grain
        found = function.sign_at(middle)
        if found == 0:
            return middle
        if found is None and not trusted:
            break
        if found:
            first, last = (place, last) if found == start else (first, place)
            tried.append((place, function.value_at(middle)))
        secants = max(secants - trusted, 0) if found else 0
    low, high = origin + first * grain, origin + last * grain
    plain = simplest_between(low, high)
    return plain if function.sign_at(plain) == 0 else arb(low).union(arb(high))


def _secant(older: tuple[int, Number], newer: tuple[int, Number]) -> int | None:
    (a, at_a), (b, at_b) = older, newer
    zero = (b - (b - a) * ball(at_b) / (ball(at_b) - ball(at_a))).mid()
    return int(to_rational(zero).floor()) if abs(zero) <= 2**_BISECTIONS else None


class _Line:
    """The functions of one unknown met so far."""

    def __init__(self, cell: Cell, index: int) -> None:
        self.cell, self.index = cell, index
        self._functions: dict[str, _Function] = {}

    def function(self, poly: Poly) -> "_Function":
        if (key := str(poly)) not in self._functions:
            self._functions[key] = _Function(self, poly)
        return self._functions[key]

    def factored(self, ratio: Ratio) -> _Product:
        scale, product = ratio.signed.factor()
        return sign(scale) or 0, [(self.function(factor), int(power)) for factor, power in product]


class _Function:
    def __init__(self, line: _Line, poly: Poly) -> None:
        self.line, self.poly, self.form = line, poly, Form(poly)
        self._values: dict[fmpq, Number | None] = {}

    @cached_property
    def slope(self) -> _Product:
        return self.line.factored(derivative(Ratio.of(self.poly), self.line.index, self.line.cell.atoms))

    @cached_property
    def guards(self) -> list[tuple[int | None, _Product]]:
        """What must keep a sign, and which if it matters, for the function to be smooth."""
        atoms = self.line.cell.atoms
        guards: list[tuple[int | None, _Product]] = []
        for atom in (atoms[i] for i in reach(variables(self.poly), atoms) if i in atoms):
            if atom.kind in ("log", "power"):
                guards.append((1, self.line.factored(atom.argument)))
            elif atom.kind == "asin":
                guards.append((1, self.line.factored(-(atom.argument**2) + 1)))
            else:
                guards.append((None, self.line.factored(Ratio.of(atom.argument.bottom))))
        return guards

    def value_at(self, place: fmpq) -> Number | None:
        if place not in self._values:
            try:
                self._values[place] = self.line.cell.point({self.line.index: place}).of(self.poly)
            except Undefined:
                self._values[place] = None
        return self._values[place]

    def sign_at(self, place: End) -> int | None:
        return None if place is None or (value := self.value_at(place)) is None else sign(value)

    def is_unclear_at(self, place: fmpq) -> bool:
        """Whether it has a value there, whose ball straddles zero."""
        return self.value_at(place) is not None and self.sign_at(place) is None


class _Interval:
    def __init__(self, line: _Line, low: End, high: End) -> None:
        self.line, self.low, self.high = line, low, high
        self._expanded: dict[_Function, tuple[int | None, int | None]] = {}
        span = Span(
            -INF if low is None else Span.around(low).low, INF if high is None else Span.around(high).high
        )
        spans = {index: Span.around(value) for index, value in line.cell.known.items()} | {line.index: span}
        positive = line.cell.positive_variables | ({line.index} if span.low >= 0 else set())
        self.box = Box(spans, line.cell.atoms, positive)
        self.tail = self._tail(line)
        self._signs: dict[tuple[_Function, int], int | None] = {}

    def _tail(self, line: _Line) -> Magnitudes | None:
        """Where the interval ends at zero or infinity, the unknown is a small variable or its inverse."""
        for side, near, far in ((1, self.low, self.high), (-1, self.high, self.low)):
            if near == 0 and far is not None and abs(far) * _TAIL <= 1:
                power, reach = 1, abs(far)
            elif far is None and near is not None and near * side >= _TAIL:
                power, reach = -1, 1 / abs(near)
            else:
                continue
            known = {index: ball(value) for index, value in line.cell.known.items()}
            known[line.index] = Terms.monomial([power], fmpq(side))
            return Magnitudes(1, known, line.cell.atoms, lambda index: self.box[index].ball(), reach)
        return None

    def sign(self, function: _Function, depth: int = _MOST_DERIVATIVES) -> int | None:
        if (function, depth) not in self._signs:
            if {function.sign_at(self.low), function.sign_at(self.high)} == {1, -1}:
                return None
            found = self.box.sign(function.form) or (self.tail.sign(function.poly) if self.tail else None)
            found = found or self._by_taylor(function)[0]
            if not found and depth and (slope := self.slope_sign(function, depth)):
                if function.sign_at(self.low) in (0, slope):
                    found = slope
                elif function.sign_at(self.high) in (0, -slope):
                    found = -slope
            self._signs[function, depth] = found
        return self._signs[function, depth]

    def _by_taylor(self, function: _Function) -> tuple[int | None, int | None]:
        if self.low is None or self.high is None:
            return None, None
        if function not in self._expanded:
            line = self.line
            self._expanded[function] = taylor_signs(line.cell, function.poly, line.index, self.low, self.high)
        return self._expanded[function]

    def slope_sign(self, function: _Function, depth: int) -> int | None:
        if found := self._by_taylor(function)[1]:
            return found
        if len(function.poly) > _MOST_TERMS and 0 not in map(function.sign_at, (self.low, self.high)):
            return None
        for wanted, product in function.guards:
            found = self._product_sign(product, depth - 1)
            if not found or found != (wanted or found):
                return None
        return self._product_sign(function.slope, depth - 1)

    def _product_sign(self, product: _Product, depth: int) -> int | None:
        result, parts = product
        for factor, power in parts:
            if not (found := self.sign(factor, depth)):
                return None
            result *= found**power
        return result
