"""What every search starts from: the equations, their equilibria, typical sizes and the work allowed."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import linprog

from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.setting import Setting

_QUESTION_SHARE = 1 / 20
_ENTRY_COST, _PIVOT_COST = 2.1e-6, 3.7e-9
"""For each entry of a linear programme, and for each pivot on it."""


def decimal(value: float, digits: int = 4) -> str:
    """A number as a certificate spells it."""
    if not np.isfinite(value):
        raise Unproved("a number is out of range")
    return f"{float(value) + 0.0:.{digits}g}"


def rounded(value: float, digits: int = 4) -> sp.Rational:
    return sp.Rational(decimal(value, digits))


def accepted(check: Callable[..., Any], *arguments: object) -> bool:
    try:
        check(*arguments)
    except Unproved:
        return False
    return True


class Ground:
    def __init__(self, model: Model, equilibria: Sequence[Equilibrium], work: float) -> None:
        self.model, self.equilibria, self.setting = model, equilibria, Setting(model._system)
        self.states, self.size = self.setting.states, len(model.states)
        self.meter, self._work = self.setting.meter, work
        self.meter.longest_question = _QUESTION_SHARE * work
        self.random = np.random.default_rng(0)
        sizes = np.abs([np.zeros(self.size), *map(self.place, equilibria)]).max(axis=0)
        starts = np.abs(list(model.initial.values()))
        self.scale: Floats = np.where(sizes > 0, sizes, np.where(starts > 0, starts, 1))
        self.inner = [one for one in equilibria if not self.setting.nonnegative or min(self.place(one)) > 0]
        """The equilibria in the open domain."""

    @staticmethod
    def place(equilibrium: Equilibrium) -> Floats:
        return np.array(list(equilibrium.state.values()), dtype=float)

    def allow(self, share: float) -> None:
        """Give the next stage this share of the work that is left."""
        self.meter.deadline = self.meter.spent + share * (self._work - self.meter.spent)

    @property
    def late(self) -> bool:
        return self.meter.left < 0

    def linear_programme(
        self, cost: Sequence[float], rows: Floats, limits: Floats, bounds: Sequence[Any]
    ) -> Any:
        """Minimise cost.x with rows.x <= limits. Degenerate samples can stall the simplex method, so it is capped."""
        fit = linprog(cost, rows, limits, bounds=bounds, options={"maxiter": 5000})
        self.meter.charge(rows.size * (_ENTRY_COST + _PIVOT_COST * fit.nit))
        return fit

    def values(self, expressions: Iterable[sp.Expr], points: Floats) -> Floats:
        """Floating-point values [point, expression], with any forcing taken at time 0."""
        expressions = tuple(map(sp.S, expressions))
        others = tuple(sp.Tuple(*expressions).free_symbols - set(self.states))
        padded = np.concatenate([points, np.zeros((*points.shape[:-1], len(others)))], axis=-1)
        return array_function(expressions, self.states + others)(padded)

    def scattered(self, count: int, decades: float, around: Floats | None = None) -> Floats:
        """Points of the domain over many orders of magnitude, half of them within a tenth as many."""
        spread = self.random.uniform(-decades, decades, (count, self.size))
        spread *= np.where(self.random.random((count, self.size)) < 0.5, 1, 0.1)
        points = (self.scale if around is None else around) * 10**spread
        return points if self.setting.nonnegative else points * self.random.choice([-1, 1], points.shape)

    def spelt(self, point: Iterable[float], digits: int = 6) -> dict[str, str]:
        return {name: decimal(x, digits) for name, x in zip(self.setting.names, point, strict=True)}

    def denominators(self) -> list[sp.Expr]:
        powers = sp.Tuple(*self.setting.rates).atoms(sp.Pow)
        bases = {power.base for power in powers if power.exp.is_Integer and power.exp < 0}
        usable = (base for base in bases if base.free_symbols <= set(self.states) and base.is_polynomial())
        return sorted((base for base in usable if base.free_symbols), key=sp.default_sort_key)
