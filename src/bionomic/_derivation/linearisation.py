"""The Jacobian at an equilibrium, and the conditions that it gives for stability, invasion and cycles."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import sympy as sp

from bionomic._derivation.branches import Branch
from bionomic._derivation.result import free_stem, subscript
from bionomic._exact.limits import Limit
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.spectrum import blocks, submatrix
from bionomic._exact.symbolic.algebra import (
    briefly,
    factored,
    factorise,
    factors_above,
    length,
    product,
    slope,
)

LARGEST_BLOCK = 6  # coupled states; a determinant has n! terms
_LARGEST_STRUCTURAL = 3  # coupled states whose tests are multiplied out in the entries
# Lengths of formulas, in names and numbers.
_SHORT = 24
_ONE_LINE = 40
READABLE = 90
_WORTH_EXPANDING = 900


@dataclass
class Linearisation:
    """The fields of a `ClosedForm` of the same names, before they become text."""

    jacobian: list[list[sp.Expr]]
    definitions: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    characteristic: list[list[sp.Expr]] = field(default_factory=list)
    routh_hurwitz: list[sp.Expr] | None = field(default_factory=list)
    invasion_rates: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    hopf: list[dict[str, Any]] = field(default_factory=list)


def linearise(branch: Branch, taken: Collection[str]) -> Linearisation:
    """Split the Jacobian into irreducible diagonal blocks, and apply the Hurwitz criterion to each.

    The Hopf condition is Liu's (J. Math. Anal. Appl. 182, 1994): the last Hurwitz determinant but one
    vanishes, while the earlier ones and the constant term are positive. It finds the imaginary pairs at which
    the rest of the block is stable, and does not test that they cross. Raises `Undefined` where a
    derivative does not exist.
    """
    states = list(branch.field.rates)
    entries = [[_derivative(branch, row, column) for column in states] for row in states]
    chooser = FormChooser(branch, taken)
    result = Linearisation([[chooser.shortest(entry) for entry in row] for row in entries])
    matrix = result.jacobian
    conditions: list[sp.Expr] | None = []
    for block in blocks(matrix):
        invading = all(states[i] in branch.absent for i in block)
        if invading and len(block) <= 2:
            rate = _dominant([[chooser.readable(matrix[i][j]) for j in block] for i in block], branch)
            result.invasion_rates |= {states[i]: rate for i in block}
        if conditions is None or len(block) > LARGEST_BLOCK:
            conditions = None
            continue
        terms, tests = chooser.hurwitz(block, matrix)
        tests = [
            sp.Integer(sign) if sign else test
            for test, sign in zip(tests, _structural_signs(branch, block), strict=True)
        ]
        result.characteristic.append(terms)
        conditions += tests
        if len(block) > 1 and not invading:
            *earlier, crossing, constant = (chooser.deciding_part(test) for test in tests)
            if crossing.is_Number or _is_cooperative_pair(branch, block, entries):
                continue
            others = chooser.simplest([*earlier, constant], crossing)
            if others is not None:
                result.hopf.append({"zero": crossing, "positive": tuple(others)})
    if conditions is None:
        result.routh_hurwitz, result.characteristic = None, []
    else:
        undecided = [test for test in dict.fromkeys(map(chooser.deciding_part, conditions)) if test != 1]
        needed = undecided if 0 in undecided and -1 not in undecided else chooser.simplest(undecided)
        result.routh_hurwitz = [sp.S.NegativeOne] if needed is None else needed
    result.definitions = chooser.definitions
    return result


def invasion_rates(branch: Branch) -> list[sp.Expr]:
    """The growth rate of each group of absent states. Raises `Undefined` where one has no formula."""
    matrix = [
        [branch.at(_derivative(branch, row, column)) for column in branch.absent] for row in branch.absent
    ]
    groups = blocks(matrix)
    if any(len(block) > 2 for block in groups):
        raise Undefined
    return [_dominant(submatrix(matrix, block), branch) for block in groups]


def _hurwitz_tests(coefficients: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The Hurwitz determinants of the coefficients after the leading 1, with the constant term for the last."""
    size, terms = len(coefficients), dict(enumerate([sp.S.One, *coefficients]))
    hurwitz = sp.Matrix(size, size, lambda i, j: terms.get(2 * j - i + 1, 0))
    return [*(hurwitz[:k, :k].det(method="berkowitz").expand() for k in range(1, size)), coefficients[-1]]


@cache
def _general_tests(size: int) -> tuple[sp.Matrix, list[sp.Expr]]:
    matrix = sp.Matrix(size, size, lambda *_: sp.Dummy())
    return matrix, _hurwitz_tests(matrix.charpoly().all_coeffs()[1:])


def _structural_signs(branch: Branch, block: list[int]) -> list[int | None]:
    """The signs of a block's tests that show while the states stay symbols, with each diagonal entry taken per head.

    This is the usual proof for patches and life stages, where migration into a state makes its own entry negative.
    """
    states = [list(branch.field.rates)[index] for index in block]
    unknown: list[int | None] = [None] * len(block)
    if not (1 < len(block) <= _LARGEST_STRUCTURAL and all(map(branch.signs.symbols.get, states))):
        return unknown
    general, tests = _general_tests(len(block))
    entries = [_derivative(branch, row, column, True) for row in states for column in states]
    if sum(map(length, entries)) > READABLE:
        return unknown
    return [branch.signs.of(test.xreplace(dict(zip(general, entries, strict=True)))) for test in tests]


def _is_cooperative_pair(branch: Branch, block: list[int], entries: list[list[sp.Expr]]) -> bool:
    """Two states that act on each other with the same sign have real eigenvalues."""
    first, last = block[0], block[-1]
    return len(block) == 2 and branch.signs.of(entries[first][last] * entries[last][first]) == 1


def _derivative(branch: Branch, row: sp.Symbol, column: sp.Symbol, always_per_head: bool = False) -> sp.Expr:
    """In terms of the states. The rate is zero, so on the diagonal `x*g` gives `x*dg/dx`."""
    rate = branch.field.rates[row]
    per_head = row == column and row in branch.present and branch.field.nonnegative
    if per_head and (always_per_head or row in factors_above(rate)):
        terms = [row * slope(factored(term / row), row) for term in _summands(rate)]
    else:
        terms = [slope(term, column) for term in _summands(rate)]
    if sp.Add(*terms).has(sp.Derivative, sp.Subs):
        raise Undefined
    limit, whole = branch.field.on_face(sp.Add(*terms), branch.absent)
    if limit is not Limit.PLAIN:
        raise Undefined
    try:
        apart = sp.Add(*(branch.tidy(branch.field.on_face(term, branch.absent).value) for term in terms))
        return min(branch.tidy(whole), apart, key=length)
    except Undefined:
        return branch.tidy(whole)
    except TooLong:
        return whole


def _summands(rate: sp.Expr) -> list[sp.Expr]:
    """The terms of a rate, with a lone bracket multiplied out."""
    sums = [factor for factor in sp.Mul.make_args(rate) if factor.is_Add]
    if len(sums) != 1:
        return [rate]
    return [rate / sums[0] * term for term in sums[0].args]


def _dominant(block: Sequence[Sequence[sp.Expr]], branch: Branch) -> sp.Expr:
    if len(block) == 1:
        return block[0][0]
    (a, b), (c, d) = block
    return (branch.tidy(a + d) + sp.sqrt(branch.tidy(a - d) ** 2 + 4 * b * c)) / 2


class FormChooser:
    """Chooses between a formula in the parameters, one in the states, and one in named parts."""

    def __init__(self, branch: Branch, taken: Collection[str]) -> None:
        self.branch, self.taken = branch, taken
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self._coefficients = 0
        self._deciding_parts: dict[sp.Expr, sp.Expr] = {}

    def _forms(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        """Factored forms without named parts, the most explicit first."""
        for name in reversed(self.definitions):
            expression = expression.xreplace({name: self.definitions[name]})
        if length(expression) > _WORTH_EXPANDING:
            return
        for form in (self.branch.at, briefly):
            try:
                yield self.branch.tidy(form(expression))
            except TooLong:
                continue

    def _choose(self, expression: sp.Expr, limit: int) -> sp.Expr:
        longer = [expression]
        for form in self._forms(expression):
            if length(form) <= limit:
                return form
            longer.append(form)
        return min(longer, key=length)

    def shortest(self, expression: sp.Expr) -> sp.Expr:
        return self._choose(expression, min(_SHORT, 2 * length(expression) + 2))

    def short(self, expression: sp.Expr) -> sp.Expr:
        """Named parts are written out only if that makes it little longer."""
        return min(self._choose(expression, length(expression) + 2), self.branch.tidy(expression), key=length)

    def sign(self, expression: sp.Expr) -> int | None:
        """Wherever the equilibrium is feasible."""
        part = self.deciding_part(expression)
        return int(sp.sign(part)) if part.is_Number else None

    def square_root(self, expression: sp.Expr) -> sp.Expr:
        """With the squares of known sign taken out."""
        parts = factorise(expression)[1]
        outside = product(
            sp.S.One, ((s * part, power // 2) for part, power in parts if (s := self.sign(part)))
        )
        return self.branch.tidy(outside) * sp.sqrt(self.branch.tidy(expression / outside**2))

    def next_name(self, stem: str, value: sp.Expr) -> sp.Expr:
        count = sum(name.name.startswith(stem) for name in self.definitions)
        return self._named(stem, str(count + 1), value)

    def readable(self, expression: sp.Expr) -> sp.Expr:
        return self._choose(expression, READABLE)

    def deciding_part(self, condition: sp.Expr) -> sp.Expr:
        """A readable expression with the same sign wherever the equilibrium is feasible."""
        if condition not in self._deciding_parts:
            parts = map(self.branch.signs.deciding_part, self._forms(condition))
            forms = sorted(map(self.branch.tidy, parts), key=lambda form: not form.is_Number)
            # In two symbols, even a long condition is of use, as the curve of a diagram.
            limit = READABLE if len(self.branch.field.values) <= 2 else max(_ONE_LINE, length(condition))
            readable = (form for form in forms if length(form) <= limit)
            self._deciding_parts[condition] = next(readable, condition)
        return self._deciding_parts[condition]

    def simplest(self, conditions: Iterable[sp.Expr], *zero: sp.Expr) -> list[sp.Expr] | None:
        """Without those that follow from the rest, where `zero` vanishes. None if they cannot hold together."""
        kept = [condition for condition in dict.fromkeys(conditions) if condition != 1]
        if any(condition.is_Number for condition in kept):
            return None
        for condition in sorted(kept, key=length, reverse=True) if len(kept) + len(zero) > 1 else ():
            others = [other for other in kept if other != condition]
            sign = self.branch.signs.given(others, zero).of(condition)
            if sign == 1:
                kept = others
            elif sign is not None:
                return None
        return kept

    def _named(self, stem: str, number: str, value: sp.Expr) -> sp.Expr:
        if value.is_Number:
            return value
        name = sp.Symbol(free_stem(stem, self.taken) + number, real=True)
        self.definitions[name] = value
        return name

    def hurwitz(self, block: list[int], matrix: list[list[sp.Expr]]) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """A block's coefficients; and its Hurwitz determinants, with the constant term for the last."""
        size = len(block)
        if size == 1:
            term = self.readable(-matrix[block[0]][block[0]])
            return [term], [term]
        named = [[self._named("J", subscript(i, j, len(matrix)), matrix[i][j]) for j in block] for i in block]
        terms = [self._choose(term, _SHORT) for term in sp.Matrix(named).charpoly().all_coeffs()[1:]]
        first = self._coefficients
        self._coefficients += size
        names = [self._named("A", str(first + k), term) for k, term in enumerate(terms, 1)]
        return names, _hurwitz_tests(names)
