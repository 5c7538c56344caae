"""A set given by equations and strict inequalities, and the exact steps that simplify one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from flint import fmpq

from bionomic._core.reasons import Reason
from bionomic._exact.atoms import Atoms, Point, reach
from bionomic._exact.numbers import Number, sign
from bionomic._exact.ratio import Poly, Ratio, evident_sign, factors, substitute, unique, variables


@dataclass(frozen=True)
class Cell:
    unknowns: frozenset[int]
    positive_variables: frozenset[int]
    equations: tuple[Poly, ...]
    nonzero: tuple[Poly, ...] = ()
    positive: tuple[Poly, ...] = ()
    atoms: Atoms = field(default_factory=dict)
    solved: Mapping[int, Ratio] = field(default_factory=dict)
    """Eliminated variables, in terms of those that were left."""
    known: Mapping[int, Number] = field(default_factory=dict)
    spent: tuple[Poly, ...] = ()
    """The equations that `solved` and `known` came from."""

    def point(self, values: Mapping[int, Number]) -> Point:
        return Point({**self.known, **values}, self.atoms, self.solved)

    def depends_on(self, *polys: Poly) -> frozenset[int]:
        return self.unknowns & reach(variables(*polys), self.atoms)

    def is_polynomial(self, *polys: Poly) -> bool:
        return variables(*polys) <= self.unknowns

    def having(self, *equations: Poly) -> "Cell":
        return replace(self, equations=equations)

    def without(self, equation: Poly, *instead: Poly) -> "Cell":
        return self.having(*(e for e in self.equations if e != equation), *instead)

    def requiring(self, *nonzero: Poly) -> "Cell":
        return replace(self, nonzero=(*self.nonzero, *nonzero))

    def split(self, polys: Sequence[Poly]) -> Iterator["Cell"]:
        """Disjoint parts, on each of which another of these is the first to vanish."""
        for position, poly in enumerate(polys):
            if self.doubtful(poly):
                yield self.having(*self.equations, poly).requiring(*polys[:position])

    def evident_sign(self, poly: Poly) -> int | None:
        return evident_sign(poly, self.positive_variables)

    def doubtful(self, poly: Poly) -> list[Poly]:
        """The factors that may vanish."""
        return [f for f in factors(poly) if f not in self.nonzero and not self.evident_sign(f)]

    def admits(self, point: Point) -> bool | None:
        """Whether the point meets the inequalities; None if balls cannot tell."""
        verdict: bool | None = True
        for poly, forbidden in [*((p, -1) for p in self.positive), *((p, 0) for p in self.nonzero)]:
            if (found := point.sign_of(poly)) in (0, forbidden):
                return False
            verdict = None if found is None else verdict
        for index in self.positive_variables & point.known.keys() - self.solved.keys() - self.atoms.keys():
            if (found := sign(point[index])) != 1:
                return None if found is None else False
        return verdict

    def fix(self, index: int, value: Number, equation: Poly) -> "Cell":
        """Give an unknown the value that solves an equation."""
        if isinstance(value, fmpq):
            constant = Ratio.of(equation.context().constant(value))
            return self.without(equation).eliminate(index, constant, equation)
        return replace(
            self.without(equation),
            unknowns=self.unknowns - {index},
            known={**self.known, index: value},
            positive=(*self.positive, *self._must_be_positive(index, equation.context().gen(index))),
            spent=(*self.spent, equation),
        )

    def _must_be_positive(self, index: int, poly: Poly) -> tuple[Poly, ...]:
        return (poly,) if index in self.positive_variables else ()

    def eliminate(self, index: int, value: Ratio, *spent: Poly) -> "Cell":
        """Substitute for a variable. Raises `Undefined` if that leaves a function without a value."""

        def numerator(poly: Poly) -> Poly:
            return substitute(poly, index, value).top

        atoms = {
            i: replace(atom, argument=atom.argument.replace(index, value))
            for i, atom in self.atoms.items()
            if i != index
        }
        positive = tuple(substitute(poly, index, value).signed for poly in self.positive)
        cell = replace(
            self,
            unknowns=self.unknowns - {index},
            equations=tuple(map(numerator, self.equations)),
            nonzero=(*map(numerator, self.nonzero), value.bottom),
            positive=positive + self._must_be_positive(index, value.signed),
            atoms=atoms,
            solved={**self.solved, index: value},
            spent=(*self.spent, *spent),
        )
        for i, atom in atoms.items():
            if atom.argument.constant is not None:
                exact = atom.apply(atom.argument.constant)
                if isinstance(exact, fmpq):
                    return cell.eliminate(i, Ratio.of(value.top.context().constant(exact)))
        return cell

    def tidy(self) -> "Cell | None":
        """The same set with its inequalities factored and simplified; None if it is empty."""
        if not all(self.nonzero) or not all(self.positive):
            return None
        nonzero = [factor for poly in unique(self.nonzero) for factor in factors(poly)]
        positive = []
        for poly in self.positive:
            scale, product = poly.factor()
            kept = poly.context().constant(1 if scale > 0 else -1)
            for factor, power in product:
                nonzero.append(factor)
                if power % 2 and not self.evident_sign(factor):
                    kept *= factor
            evident = self.evident_sign(kept)
            if evident == -1 or -kept in positive:
                return None
            if evident is None:
                positive.append(kept)
        # A denominator such as 1 + x stays, because its complex zeros matter to a Gröbner basis.
        nonzero = [f for f in nonzero if len(f) > 1 or not self.evident_sign(f)]
        return replace(self, nonzero=unique(nonzero), positive=unique(positive))


@dataclass(frozen=True)
class Family:
    """Infinitely many solutions."""

    equations: tuple[Poly, ...]
    dimension: int
    sample: Point


@dataclass(frozen=True)
class Unsolved:
    """Solutions may exist that were not found."""

    why: Reason


Solution = Point | Family | Unsolved
