"""Systems of polynomial inequalities, and the moves that show one to have no solution.

A fact is a product of polynomials with the signs that it may have. A polynomial whose coefficients have one sign has
that sign, and each move rewrites the system in the hope of making this evident. No move loses a solution.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, cast

from bionomic._proofs.checker.algebra import Answer, ask, polynomial_script
from bionomic._proofs.checker.certificate import Unproved, require

Polynomial = Any
Signs = frozenset[int]
POSITIVE, ZERO, NEGATIVE = frozenset({1}), frozenset({0}), frozenset({-1})
NONNEGATIVE, NONZERO, ANY = POSITIVE | ZERO, POSITIVE | NEGATIVE, POSITIVE | ZERO | NEGATIVE
RELATIONS = {">": POSITIVE, ">=": NONNEGATIVE, "=": ZERO, "<=": NEGATIVE | ZERO, "<": NEGATIVE, "!=": NONZERO}
_SCRIPTS = {signs: relation.replace("!=", "distinct") for relation, signs in RELATIONS.items()}
_Z3_ALLOWANCE = 10.0
"""In nominal seconds. This and the sizes are far beyond what a search writes, and only make every check end."""
_MOST_TERMS, _HIGHEST_DEGREE = 50_000, 1000


@cache
def times(first: Signs, second: Signs) -> Signs:
    return frozenset(a * b for a in first for b in second)


def _degrees(polynomial: Polynomial) -> dict[int, int]:
    return {i: int(degree) for i, degree in enumerate(polynomial.degrees()) if degree} if polynomial else {}


class Factor:
    """A polynomial with a positive leading coefficient."""

    def __init__(self, polynomial: Polynomial) -> None:
        self.polynomial = polynomial
        self.degrees = _degrees(polynomial)
        self.shape = len(polynomial), tuple(self.degrees.items())
        self._hash = hash(self.shape)
        self._coefficients: dict[int, list[Polynomial]] = {}

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Factor) and self.shape == other.shape
        return is_alike and self.polynomial == cast(Factor, other).polynomial

    @cached_property
    def is_mixed(self) -> bool:
        return bool(min(self.polynomial.coeffs()) < 0)

    @cached_property
    def terms(self) -> list[tuple[dict[int, int], Any]]:
        """The powers of the variables that each has, and its coefficient."""
        return [
            ({i: int(powers[i]) for i in self.degrees if powers[i]}, size)
            for powers, size in self.polynomial.terms()
        ]

    def evident_signs(self, kinds: Sequence[Signs]) -> Signs:
        """From the coefficients alone. A variable's kind is POSITIVE, NONNEGATIVE or ANY."""
        if self.is_mixed:
            return ANY
        if not (doubtful := [i for i in self.degrees if kinds[i] != POSITIVE]):
            return POSITIVE
        if any(powers.get(i, 0) % 2 for i in doubtful if kinds[i] == ANY for powers, _ in self.terms):
            return ANY
        return (
            POSITIVE if any(powers.keys().isdisjoint(doubtful) for powers, _ in self.terms) else NONNEGATIVE
        )

    def coefficients(self, variable: int) -> list[Polynomial]:
        """As a polynomial in one variable, lowest power first."""
        if variable not in self._coefficients:
            found, rest = [], self.polynomial
            for power in range(self.degrees.get(variable, 0) + 1):
                found.append(rest.subs({variable: 0}))
                rest = rest.derivative(variable) / (power + 1)
            self._coefficients[variable] = found
        return self._coefficients[variable]


class Fact(NamedTuple):
    factors: tuple[tuple[Factor, int], ...]
    """Each with its power, which is 1 for odd and 2 for even."""
    signs: Signs

    @property
    def lone(self) -> Factor | None:
        """The polynomial, if the fact is about one alone."""
        return self.factors[0][0] if len(self.factors) == 1 and self.factors[0][1] == 1 else None

    @property
    def variables(self) -> set[int]:
        return {i for factor, _ in self.factors for i in factor.degrees}


def _require_small(polynomial: Polynomial) -> None:
    is_small = len(polynomial) <= _MOST_TERMS and polynomial.total_degree() <= _HIGHEST_DEGREE
    require(is_small, "a formula is too large")


def factors_of(polynomial: Polynomial) -> tuple[int, list[tuple[Factor, int]]]:
    """The sign of the leading coefficient, and the factors with their powers."""
    if polynomial.total_degree() <= 0:
        return (0 if polynomial.is_zero() else 1 if polynomial.leading_coefficient() > 0 else -1), []
    _require_small(polynomial)
    size = polynomial.leading_coefficient()
    return (1 if size > 0 else -1), _factors(Factor(polynomial / size))


@lru_cache(maxsize=20_000)
def _factors(whole: Factor) -> list[tuple[Factor, int]]:
    def monic(parts: Iterable[tuple[Polynomial, int]]) -> list[tuple[Factor, int]]:
        return [(Factor(part / part.leading_coefficient()), int(power)) for part, power in parts]

    if len(parts := list(_peeled(whole.polynomial))) == 1 and parts[0][1] == 1:
        return [(whole, 1)]
    found = monic(parts)
    # A move names a factor by its position, and those of one shape stand in FLINT's order.
    return (
        found if len({part.shape for part, _ in found}) == len(found) else monic(whole.polynomial.factor()[1])
    )


def _peeled(polynomial: Polynomial) -> Iterator[tuple[Polynomial, int]]:
    """The factors, mostly without FLINT's general method: a*v + b is irreducible once a and b have no common factor."""
    monomial = polynomial.term_content()
    yield from ((polynomial.context().gen(i), power) for i, power in _degrees(monomial).items())
    rest = polynomial / monomial
    while degrees := _degrees(rest):
        if (linear := next((i for i, degree in degrees.items() if degree == 1), None)) is None:
            yield from rest.factor()[1]
            return
        common = rest.derivative(linear).gcd(rest.subs({linear: 0}))
        yield rest / common, 1
        rest = common


def fact(product: Iterable[tuple[Polynomial | Factor, int]], signs: Signs) -> Fact:
    """That a product of powers has one of these signs."""
    powers: dict[Factor, int] = {}
    for one, power in product:
        sign, parts = (1, [(one, 1)]) if isinstance(one, Factor) else factors_of(one)
        if sign == 0:
            return Fact((), ANY if 0 in signs else frozenset())
        signs = times(signs, frozenset({sign**power}))
        for part, count in parts:
            powers[part] = powers.get(part, 0) + count * power
    ordered = sorted(powers, key=lambda part: part.shape)
    return Fact(tuple((part, 2 - powers[part] % 2) for part in ordered), signs)


def _product_signs(signs_and_powers: Iterable[tuple[Signs, int]]) -> Signs:
    product = POSITIVE
    for signs, power in signs_and_powers:
        product = times(product, _raised(signs, power))
    return product


@cache
def _raised(signs: Signs, power: int) -> Signs:
    return frozenset(sign**power for sign in signs)


def simplified(one: Fact, kinds: Sequence[Signs], known: dict[Factor, Signs]) -> list[Fact] | None:
    """Equivalent facts, without the factors whose sign is settled. None if it cannot hold."""
    signs, open_factors, apart = one.signs, [], []
    for factor, power in one.factors:
        own = factor.evident_signs(kinds) & known.get(factor, ANY)
        effect = _raised(own, power)
        if 0 not in signs and len(effect - ZERO) == 1 and 0 in own:
            apart.append(Fact(((factor, 1),), own - ZERO))
            effect -= ZERO
        if effect in (POSITIVE, NEGATIVE):
            signs = times(signs, effect)
        else:
            open_factors.append((factor, power, own))
    possible = _product_signs((own, power) for _, power, own in open_factors)
    if not possible & signs:
        return None
    if possible <= signs:
        return apart
    signs &= possible
    return [
        *apart,
        Fact(tuple((part, 1 if signs == ZERO else power) for part, power, _ in open_factors), signs),
    ]


class Move(NamedTuple):
    name: str
    fact: int = 0
    part: int = 0
    """A variable, or the position of a factor."""


@dataclass(frozen=True)
class System:
    ring: Any
    kinds: tuple[Signs, ...]
    facts: tuple[Fact, ...]

    @cached_property
    def known(self) -> dict[Factor, Signs]:
        return {one.lone: one.signs for one in self.facts if one.lone}

    def signs_of(self, polynomial: Polynomial) -> Signs:
        return self.signs_of_product(*factors_of(polynomial))

    def signs_of_product(self, sign: int, parts: Iterable[tuple[Factor, int]]) -> Signs:
        each = ((part.evident_signs(self.kinds) & self.known.get(part, ANY), power) for part, power in parts)
        return times(frozenset({sign}), _product_signs(each))

    def after(self, move: Move, allowance: float = _Z3_ALLOWANCE) -> list["System"]:
        """The systems that are left to refute."""
        return list(_after(self, move, allowance))

    def _left_by(self, move: Move, allowance: float) -> list["System"]:
        if move.name == "z3":
            answer = self.decided(allowance)
            require(answer.decided and answer.point is None, "an inequality does not follow")
            return []
        require(0 <= move.fact < len(self.facts), "a move is malformed")
        chosen = self.facts[move.fact]
        if move.name == "factor":
            require(0 <= move.part < len(chosen.factors), "a move is malformed")
            return self._cases(chosen.factors[move.part][0].polynomial)
        if chosen.lone is None or move.part not in chosen.lone.degrees:
            raise Unproved("a move is malformed")
        if move.name in ("leading", "discriminant"):
            coefficients = chosen.lone.coefficients(move.part)
            is_split = move.name == "leading"
            return self._cases(coefficients[-1]) if is_split else self._with_real_root(chosen, coefficients)
        return self._substituted(move)

    def _cases(self, polynomial: Polynomial) -> list["System"]:
        each = (fact([(polynomial, 1)], signs) for signs in (POSITIVE, NEGATIVE, ZERO))
        return [case for one in each for case in reduced(self.ring, self.kinds, [*self.facts, one])]

    def _with_real_root(self, chosen: Fact, coefficients: list[Polynomial]) -> list["System"]:
        """A quadratic that is zero, or has the sign opposite to its leading coefficient's, has a real root."""
        require(len(coefficients) == 3, "the polynomial is not quadratic")
        c, b, a = coefficients
        product = times(chosen.signs, self.signs_of(a))
        require(1 not in product, "the quadratic need have no root")
        real = fact([(b * b - 4 * a * c, 1)], times(product, NEGATIVE) | POSITIVE)
        return reduced(self.ring, self.kinds, [*self.facts, real])

    def substitution(self, move: Move) -> tuple[Polynomial, Polynomial, Signs]:
        """The variable as a ratio with a positive denominator, in a new one that takes its place; and its kind.

        `pivot` calls the margin of a*v + b > 0 the new variable w, so v = (w - b)/a. `squeeze` is for a positive v
        under a ceiling, and puts v = ceiling/(1 + w).
        """
        chosen, w = self.facts[move.fact], self.ring.gen(move.part)
        require(chosen.lone and chosen.lone.degrees[move.part] == 1, "the fact is not linear")
        require(chosen.signs != NONZERO, "the fact has no side")
        side = -1 if -1 in chosen.signs else 1
        b, a = (side * one for one in chosen.factors[0][0].coefficients(move.part))
        slope, kind = self.signs_of(a), POSITIVE if 0 not in chosen.signs else NONNEGATIVE
        require(slope in (POSITIVE, NEGATIVE), "the coefficient may vanish")
        if move.name == "pivot":
            (sign,) = slope
            return sign * (-b if chosen.signs == ZERO else w - b), sign * a, kind
        is_ceiling = slope == NEGATIVE and self.kinds[move.part] == POSITIVE and chosen.signs != ZERO
        require(move.name == "squeeze" and is_ceiling, "a move is malformed")
        return b, -a * (1 + w), kind

    def _substituted(self, move: Move) -> list["System"]:
        (above, below, kind), variable = self.substitution(move), move.part

        def rewritten(factor: Factor) -> Polynomial | Factor:
            if variable not in factor.degrees:
                return factor
            total, scale = self.ring.constant(0), self.ring.constant(1)
            for power, coefficient in enumerate(reversed(factor.coefficients(variable))):
                scale = scale * below if power else scale
                total = total * above + coefficient * scale
                _require_small(total)
                _require_small(scale)
            return total

        others = self.facts[: move.fact] + self.facts[move.fact + 1 :]
        facts = [fact(((rewritten(part), power) for part, power in one.factors), one.signs) for one in others]
        kinds = (*self.kinds[:variable], kind, *self.kinds[variable + 1 :])
        return reduced(self.ring, kinds, [*facts, fact([(above, 1)], self.kinds[variable])])

    def decided(self, allowance: float) -> Answer:
        """By z3's nlsat."""
        used = sorted({i for one in self.facts for i in one.variables})
        clauses = [f"({_SCRIPTS[self.kinds[i]]} v{i} 0)" for i in used if self.kinds[i] != ANY]
        for one in self.facts:
            parts = (polynomial_script(part.polynomial) for part, power in one.factors for _ in range(power))
            clauses.append(f"({_SCRIPTS[one.signs]} (* 1 {' '.join(parts)}) 0)")
        script = "".join(f"(declare-const v{i} Real)" for i in used)
        return ask(script + "".join(f"(assert {one})" for one in clauses), len(self.kinds), allowance)


@lru_cache(maxsize=4096)
def _after(system: System, move: Move, allowance: float) -> list[System]:
    """A move is made in the search, and again in each check."""
    return system._left_by(move, allowance)


def reduced(ring: Any, kinds: Sequence[Signs], facts: Iterable[Fact]) -> list[System]:
    """The system with all that is evident taken out; none, if it is evidently without a solution."""
    kinds, known, products = list(kinds), dict[Factor, Signs](), list(facts)
    has_changed = True
    while has_changed:
        has_changed, waiting, products = False, products, []
        for one in waiting:
            if (parts := simplified(one, kinds, known)) is None:
                return []
            for part in parts:
                if (factor := part.lone) is None:
                    products += [] if part in products else [part]
                    continue
                known[factor], has_changed = part.signs & known.get(factor, ANY), True
                if not known[factor]:
                    return []
                if factor.shape[0] == 1 and known[factor] in (POSITIVE, NONNEGATIVE):
                    kinds[next(iter(factor.degrees))] = known[factor]
    if any(not signs & factor.evident_signs(kinds) for factor, signs in known.items()):
        return []
    lone = [Fact(((one, 1),), signs) for one, signs in known.items() if not one.evident_signs(kinds) <= signs]
    return [System(ring, tuple(kinds), (*lone, *products))]


def is_refuted_by(systems: list[System], moves: Iterable[Move]) -> bool:
    """Each move acts on the first system that is left."""
    for move in moves:
        require(systems, "a move is left over")
        systems = systems[0].after(move) + systems[1:]
    return not systems
