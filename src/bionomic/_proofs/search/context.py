"""What every search works with: the equations, their equilibria, typical sizes, samples and linear programmes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import linprog

from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate, Counterexample, Unproved, require
from bionomic._proofs.checker.vector_field import VectorField
from bionomic._proofs.records import Progress
from bionomic._proofs.refutations import is_interior

_ENTRY_COST, _PIVOT_COST = 1.1e-6, 2.5e-9
"""For each entry of a linear programme, and for each pivot on it."""
_MOST_ALWAYS_TRIED = 5
_LARGEST_FLOAT = 1e290
"""With its reciprocal, the range in which samples can be taken some decades to either side."""
_LARGEST_ORDINARY = 1e9
"""The usual allowances and speeds suit a model whose constants lie between this and its reciprocal."""
_Bounds = Sequence[tuple[float | None, float | None]]
_Check = Callable[..., object]
Submit = Callable[[Certificate], Unproved | None]
"""Records a region, or gives the checker's objection."""


def decimal(value: float | sp.Float, digits: int = 4) -> str:
    """A number as a certificate spells it. SymPy's floats serve for sizes that Python's cannot hold."""
    if isinstance(value, sp.Float) and not 1 / _LARGEST_FLOAT < abs(value) < _LARGEST_FLOAT:
        return str(sp.Float(value, digits))
    require(np.isfinite(float(value)), "a number is out of range")
    return f"{float(value) + 0.0:.{digits}g}"


def rounded(value: float, digits: int = 4) -> sp.Rational:
    return sp.Rational(decimal(value, digits))


def coordinates(equilibrium: Equilibrium) -> Floats:
    """For proposals only. Whether a state is absent is asked of the equilibrium itself."""
    return np.array(list(equilibrium.state.values()), dtype=float)


def wide_coordinates(equilibrium: Equilibrium) -> list[sp.Float]:
    """As SymPy's floats, which neither underflow nor overflow."""
    return [sp.Float(value.text(17), 15) for value in equilibrium._coordinates.values()]


class SearchContext:
    def __init__(self, model: Model, progress: Progress) -> None:
        self.model, self.equilibria = model, progress.equilibria
        self.field = VectorField(model._system, progress.work)
        self.field.budget.charge(progress.work_spent)
        self.states, self.size = self.field.states, len(model.states)
        self.random = np.random.default_rng(0)
        if progress.random_state:
            self.random.bit_generator.state = progress.random_state
        self.interior = [one for one in self.equilibria if is_interior(model, one)]
        points = [wide_coordinates(one) for one in self.equilibria]
        self.wide_scale = [
            max((abs(point[i]) for point in points), default=0) or sp.Float(abs(start) or 1)
            for i, start in enumerate(model.initial.values())
        ]
        self.scale: Floats = np.clip(np.array(self.wide_scale, float), 1 / _LARGEST_FLOAT, _LARGEST_FLOAT)
        """The typical size of each state."""
        constants = sp.Tuple(*self.field.rates).atoms(sp.Rational)
        extreme = max((max(abs(one), 1 / abs(one)) for one in constants if one), default=1)
        self.leeway = sp.Float(extreme if extreme > _LARGEST_ORDINARY else 1) ** 6
        """How much faster or slower than usual a state may change. Rates are products of several constants."""

    @property
    def is_large(self) -> bool:
        """Many states, and equilibria beyond simple algebra. Theorems that count them are then hopeless."""
        if self.size <= _MOST_ALWAYS_TRIED:
            return False
        return bool(self.denominators()) or not all(one._existence.is_proved for one in self.equilibria)

    @property
    def out_of_work(self) -> bool:
        return self.field.budget.exhausted

    def objection(self, check: _Check, proposal: Certificate, *premises: object) -> Unproved | None:
        """Why this part of the checker refuses the proposal, if it does."""
        try:
            check(self.field, proposal, *premises)
        except Unproved as failure:
            return failure
        return None

    def first_accepted(
        self, check: _Check, proposals: Iterable[Certificate], *premises: object
    ) -> Certificate | None:
        return next((one for one in proposals if not self.objection(check, one, *premises)), None)

    def exact_equilibrium(self, point: Equilibrium) -> list[sp.Expr] | None:
        """Its coordinates, if they are rational or quadratic irrational."""
        if point.singular:
            return None
        if exact := point._exact_state():
            return list(exact)
        # With exp or log, `equilibria` may have only an enclosure of a fraction, such as Gompertz's x = K.
        simplest = [sp.Rational(value).limit_denominator(10**6) for value in wide_coordinates(point)]
        at = dict(zip(self.states, simplest, strict=True))
        return simplest if all(rate.xreplace(at) == 0 for rate in self.field.rates) else None

    def linear_programme(self, cost: Any, rows: Floats, limits: Floats, bounds: _Bounds) -> Floats | None:
        """Minimise cost.x with rows.x <= limits. Degenerate samples can stall the simplex method, so it is capped."""
        if not all(np.isfinite(part).all() for part in (cost, rows, limits)):
            return None
        # Presolving finds nothing to remove from dense rows, and would take half the time.
        fit = linprog(cost, rows, limits, bounds=bounds, options={"maxiter": 5000, "presolve": False})
        self.field.budget.charge(rows.size * (_ENTRY_COST + _PIVOT_COST * fit.nit))
        return fit.x if fit.success else None

    def widest_margin(
        self, rows: Floats, bounds: _Bounds, limits: Floats | None = None, least: float | None = None
    ) -> tuple[Floats, float] | None:
        """Weights, and the largest margin from `least` to 1, for which rows.weights + margin <= limits (or 0)."""
        matrix, cost = np.column_stack([rows, np.ones(len(rows))]), [*[0] * len(bounds), -1]
        limits = np.zeros(len(rows)) if limits is None else limits
        best = self.linear_programme(cost, matrix, limits, [*bounds, (least, 1)])
        return None if best is None else (best[:-1], float(best[-1]))

    def values(self, expressions: Iterable[sp.Expr], points: Floats) -> Floats:
        """Floating-point values [point, expression], with any forcing taken at time 0."""
        expressions = tuple(map(sp.S, expressions))
        others = tuple(sp.Tuple(*expressions).free_symbols - set(self.states))
        padded = np.concatenate([points, np.zeros((*points.shape[:-1], len(others)))], axis=-1)
        return array_function(expressions, self.states + others)(padded)

    def value(self, expression: sp.Expr, points: Floats) -> Floats:
        return self.values([expression], points)[..., 0]

    def scattered(self, count: int, decades: float) -> Floats:
        """Points of the domain over many orders of magnitude, half of them within a tenth as many."""
        spread = self.random.uniform(-decades, decades, (count, self.size))
        spread *= np.where(self.random.random((count, self.size)) < 0.5, 1, 0.1)
        points = self.scale * 10**spread
        return points if self.field.nonnegative else points * self.random.choice([-1, 1], points.shape)

    def positive_point(self, expression: sp.Expr) -> dict[str, str] | None:
        """A point, with as few digits as will do, where interval arithmetic shows the expression to be positive."""
        for point in self._trial_points(expression):
            for digits in (2, 4, 8, 17):
                written = self.written(point, digits)
                if self.field.sign_at(expression, self.field.point(written)) > 0:
                    return written
        return None

    def _trial_points(self, expression: sp.Expr) -> Iterator[Floats]:
        """Points where the expression may be positive: plain ones first, then the solver's."""
        near = [
            coordinates(one) + self.scale * 10**decades * self.random.normal(size=(500, self.size))
            for one in self.equilibria
            for decades in (-1.0, -3.0, -6.0)
        ]
        points = np.vstack([self.scattered(2000, 1), *near, self.scattered(2000, 8)])
        points = np.abs(points) if self.field.nonnegative else points
        yield from finite_rows(points[self.value(expression, points) > 0])[:10]
        with suppress(Unproved):
            if isinstance(found := self.field.never([(expression, ">")]), Counterexample):
                yield from finite_rows(np.array([found.point], dtype=float))

    def written(self, point: Iterable[float], digits: int = 6) -> dict[str, str]:
        return {name: decimal(x, digits) for name, x in zip(self.field.names, point, strict=True)}

    def written_box(self, ends: Floats, digits: int | list[int]) -> dict[str, list[str]]:
        sides = zip(self.field.names, ends.T, np.broadcast_to(digits, self.size), strict=True)
        return {name: [decimal(end, kept) for end in pair] for name, pair, kept in sides}

    def denominators(self) -> list[sp.Expr]:
        powers = sp.Tuple(*self.field.rates).atoms(sp.Pow)
        bases = {power.base for power in powers if power.exp.is_Integer and power.exp < 0}
        usable = (base for base in bases if base.free_symbols <= set(self.states) and base.is_polynomial())
        return sorted((base for base in usable if base.free_symbols), key=sp.default_sort_key)


def finite_rows(rows: Floats) -> Floats:
    return np.asarray(rows[np.isfinite(rows).all(axis=1)])


def weighted_sum(weights: Iterable[float], terms: Iterable[sp.Expr], digits: int) -> sp.Expr:
    return sp.Add(*(rounded(weight, digits) * term for weight, term in zip(weights, terms, strict=True)))
