"""Splits the domain into pieces on which the rates are smooth, at the thresholds of min, max, abs and roots."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

from flint import fmpq

from bionomic._exact.atoms import Atom, Atoms, Point, derivative, reach
from bionomic._exact.conversion import Converter
from bionomic._exact.equations import Equations, Tree
from bionomic._exact.numbers import ONE, Undefined, sign
from bionomic._exact.ratio import Poly, Ratio, evident_sign, factors

LARGEST_ROOT = 12
"""Roots up to this order become polynomial equations; higher ones would raise the degree too far."""

_ARITHMETIC = ("number", "state", "add", "mul", "abs", "min", "max")


class Unsupported(Exception):
    """The equations hold a function that has no exact treatment here."""


@dataclass(frozen=True)
class Piece:
    """Smooth rates, and where they hold. The ring's first variables are the states."""

    rates: tuple[Ratio, ...]
    atoms: Atoms
    positive: tuple[Poly, ...]
    thresholds: tuple[Poly, ...]
    """Zero on this piece, which is then a kink or a jump."""
    sliding: tuple[int, ...]
    """Positive unknowns that blend the two sides of a jump."""
    nonnegative: bool

    @cached_property
    def jacobian(self) -> list[list[Ratio]]:
        return [[derivative(rate, i, self.atoms) for i in range(len(self.rates))] for rate in self.rates]

    @cached_property
    def positive_variables(self) -> frozenset[int]:
        states = range(len(self.rates)) if self.nonnegative else ()
        return frozenset([*states, *self.sliding, *(i for i, a in self.atoms.items() if a.positive)])


def kink_cases(name: str, arguments: Sequence[Any]) -> list[tuple[Any, list[Any]]]:
    """The smooth branches of a function with a kink or one jump, each with what is positive where it holds.

    The arguments may be rational functions or SymPy expressions. Any other function gives an empty list.
    """
    first = arguments[0]
    zero = first * 0
    match name:
        case "min" | "max":
            way = 1 if name == "max" else -1
            return [(a, [(a - b) * way for b in arguments if b != a]) for a in arguments]
        case "abs":
            return [(first, [first]), (-first, [-first])]
        case "sign" | "heaviside":
            return [(zero + 1, [first]), (zero - 1 if name == "sign" else zero, [-first])]
    return []


def pieces(problem: Equations) -> Iterator[Piece]:
    """Disjoint pieces that cover the domain: one for each choice of signs of the switching functions.

    Each jump also gives a piece for the states held on it by rapid switching (Filippov, Differential
    Equations with Discontinuous Righthand Sides). Where a rate has no real value there is no piece.
    """
    subtrees = {tree for rate in problem.rates for tree in _subtrees(rate)}
    size = max(len(problem.names) + sum(map(_most_atoms, subtrees)), 1)
    waiting: list[tuple[int, ...]] = [()]
    while waiting:
        choices = waiting.pop()
        try:
            yield _Builder(problem, size, choices).piece()
        except _Fork as fork:
            waiting += ((*choices, option) for option in fork.args)
        except Undefined:
            continue


def _subtrees(tree: Tree) -> Iterator[Tree]:
    if tree[0] not in ("number", "state"):
        yield tree
        for argument in tree[1:]:
            yield from _subtrees(argument)


def _most_atoms(tree: Tree) -> int:
    whole_power = tree[0] == "pow" and tree[2][0] == "number" and tree[2][1].denominator == 1
    if whole_power or tree[0] in _ARITHMETIC:
        return 0
    return 1 if tree[0] == "exp" else 4  # an arccosine needs the most: π, an arcsine and a root


class _Fork(Exception):
    """Building must start again, once for each of the arguments as the next choice."""


class _Builder(Converter):
    def __init__(self, problem: Equations, size: int, choices: tuple[int, ...]) -> None:
        super().__init__(size)
        self.problem, self.choices = problem, iter(choices)
        self.next_index = len(problem.names)
        self.atoms: dict[int, Atom] = {}
        self.positive_variables = set(range(len(problem.names)) if problem.nonnegative else ())
        self.sides: list[tuple[Poly, int]] = []
        self.positive: list[Poly] = []
        self.thresholds: list[Poly] = []
        self.sliding: list[int] = []

    def piece(self) -> Piece:
        rates = tuple(map(self.ratio, self.problem.rates))
        positive, thresholds = tuple(self.positive), tuple(self.thresholds)
        return Piece(rates, self.atoms, positive, thresholds, tuple(self.sliding), self.problem.nonnegative)

    def other(self, name: str, *arguments: Any) -> Ratio:
        if name == "state":
            return self.variable(*arguments)
        return self.call(name, [*map(self.ratio, arguments)])

    def call(self, name: str, arguments: list[Ratio]) -> Ratio:
        match name, arguments:
            case "pow", [base, exponent]:
                return self.power(base, exponent)
            case "min" | "max" | "abs", _:
                return self.kink(kink_cases(name, arguments))
            case "sign" | "heaviside", [x, *middle]:
                (above, _), (below, _) = kink_cases(name, arguments)
                return self.jump(x, below, middle[0] if middle else (above + below) / 2, above)
            case "exp" | "atan", [x]:
                return self.atom(name, x)
            case "log", [x]:
                return self.logarithm(x)
            case "pi", []:
                return self.atom("pi", self.number(0))
            case "sinh" | "cosh", [x]:
                rise = self.atom("exp", x)
                return (rise + rise**-1 * (1 if name == "cosh" else -1)) / 2
            case "tanh", [x]:
                rise = self.atom("exp", x * 2)
                return (rise - 1) / (rise + 1)
            case "sin" | "cos" | "tan", [x]:
                sine, cosine = self.sine_and_cosine(x)
                return sine if name == "sin" else cosine if name == "cos" else sine / cosine
            case "asin", [x]:
                return self.arcsine(x)
            case "acos", [x]:
                return self.call("pi", []) / 2 - self.arcsine(x)
        raise Unsupported(name)

    def choose(self, *options: int) -> int:
        choice = next(self.choices, None)
        if choice is None:
            raise _Fork(*options)
        return choice

    def side(self, switch: Ratio, *, continuous: bool = True) -> int:
        """The sign of a switching function on this piece."""
        if not switch:
            return 0
        if reach(switch.variables, self.atoms) <= self.atoms.keys():
            with suppress(Undefined):  # a ball too wide to give a value is no ground to drop the piece
                if (known := sign(Point({}, self.atoms).value(switch))) is not None:
                    return known
        # A factor that is positive inside the orthant is no threshold: continuity covers the faces.
        ignored = self.positive_variables if continuous else self.positive_variables & self.atoms.keys()
        scale, product = switch.top.factor()
        top = prod((f**p for f, p in product if not evident_sign(f, ignored)), start=self.ring.constant(1))
        bottom = prod(f**p for f, p in switch.bottom.factor()[1] if not evident_sign(f, ignored))
        key = top * bottom
        orientation = 1 if scale > 0 else -1
        if key.is_constant():
            return orientation
        chosen = next((side for known_key, side in self.sides if known_key == key), None)
        if chosen is None:
            chosen = self.choose(0, -1, 1) if not top.is_constant() else self.choose(-1, 1)
            self.sides.append((key, chosen))
            if chosen:
                self.positive.append(chosen * key)
            else:
                self.thresholds.append(prod(factors(top)))
        return orientation * chosen

    def kink(self, cases: list[tuple[Ratio, list[Ratio]]]) -> Ratio:
        """The branch that holds on this piece. Where two meet they agree, and if no other holds the first does."""
        (first, _), *others = cases
        holding = (value for value, conditions in others if all(self.side(c) >= 0 for c in conditions))
        return next(holding, first)

    def jump(self, switch: Ratio, below: Ratio, middle: Ratio, above: Ratio) -> Ratio:
        if side := self.side(switch, continuous=False):
            return above if side > 0 else below
        if not switch or self.choose(0, 1):
            return middle
        self.sliding.append(self.next_index)
        self.next_index += 1
        odds = self.variable(self.sliding[-1])
        return (above * odds + below) / (odds + 1)

    def register(self, atom: Atom) -> int:
        index = next((index for index, known in self.atoms.items() if known == atom), self.next_index)
        if index == self.next_index:
            self.atoms[index] = atom
            self.next_index += 1
            if atom.positive:
                self.positive_variables.add(index)
        return index

    def atom(self, kind: str, argument: Ratio, exponent: fmpq = ONE, partner: int = -1) -> Ratio:
        atom = Atom(kind, argument, exponent, partner)
        if argument.constant is not None and isinstance(value := atom.apply(argument.constant), fmpq):
            return self.number(value)
        if kind == "exp" and Atom(kind, -argument) in self.atoms.values():
            return self.atom(kind, -argument) ** -1
        return self.variable(self.register(atom))

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        if (fixed := exponent.constant) is None:
            return self.atom("exp", exponent * self.logarithm(base))
        if fixed.q == 1:
            return base ** int(fixed.p)
        side = self.side(base)
        if side < 0 or (side == 0 and fixed < 0):
            raise Undefined
        if side == 0:
            return self.number(0)
        # The whole part is kept outside, so that x^1.5 shows its derivative at 0.
        whole, part = int(fixed.floor()), fixed - fixed.floor()
        if part.q > LARGEST_ROOT:
            return base**whole * self.atom("power", base, part)
        return base**whole * self.atom("power", base, fmpq(1, part.q)) ** int(part.p)

    def logarithm(self, argument: Ratio) -> Ratio:
        if not argument:
            raise Undefined
        scale, product = argument.signed.factor()
        doubtful = (f**power for f, power in product if not evident_sign(f, self.positive_variables))
        self.positive.append(prod(doubtful, start=self.ring.constant(scale)))
        return self.atom("log", argument)

    def sine_and_cosine(self, angle: Ratio) -> tuple[Ratio, Ratio]:
        if not angle:
            return self.number(0), self.number(1)
        found = (index for index, atom in self.atoms.items() if atom.kind == "sin" and atom.argument == angle)
        index = next(found, self.next_index)
        return self.atom("sin", angle, partner=index + 1), self.atom("cos", angle, partner=index)

    def arcsine(self, sine: Ratio) -> Ratio:
        cosine_squared = -(sine**2) + 1
        side = self.side(cosine_squared)
        if side < 0:
            raise Undefined
        if side == 0:
            return self.call("pi", []) * sine / 2
        return self.atom("asin", sine, partner=self.register(Atom("power", cosine_squared, fmpq(1, 2))))
