"""Widening a region of attraction with a polynomial of higher degree in the logarithms of the states.

In each round a linear programme finds a polynomial that falls on samples of the current region, inflated, and is
as low as it can be on the current edge. This helps most beside slow spirals, whose orbits no quadratic form follows.
Only for two or three states, and an equilibrium inside the domain.
"""

import itertools

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate
from bionomic._proofs.search.context import SearchContext, Submit, decimal, finite_rows, rounded, weighted_sum

_DEGREES = {2: 6, 3: 4}
_ROUNDS = 30
_GROWTH, _LEAST_GROWTH = 1.6, 1.08
"""By which a round inflates the region. It is lowered after each failure, until it is not worth a round."""
_TOLERATED = 0.02
"""By which a sample may miss its row of the programme, since the level is lowered afterwards."""
_CUTS = 12
_TERM_COST = 0.012
"""Of one round's sampling."""
_REACH = 5.0
_DECAY, _LEAST_DECAY = 0.25, 0.2
"""The fall that the programme asks for, and that fresh samples must show, as shares of the slowest rate."""
_LEAST_LEVEL = 0.6
"""A function that samples allow only below this has lost most of what it gained."""
_GAIN = 1.25
"""The least ratio of volumes for which a longer certificate is worth having."""


class _Widener:
    """Works in z = log(x/x*), or (x - x*)/scale on a real domain. The current region is V <= 1."""

    def __init__(self, context: SearchContext, region: Certificate, slowest: float) -> None:
        self.context, self.slowest, size = context, slowest, context.size
        self.logarithmic = context.field.nonnegative
        self.centre = np.array([float(value) for value in region["ball"]["centre"].values()])
        degrees = range(_DEGREES[size] + 1)
        self.products = [
            one for k in degrees for one in itertools.combinations_with_replacement(range(size), k)
        ]
        self.rows = {one: row for row, one in enumerate(self.products)}
        terms = self.products[size + 1 :]
        self.powers = np.array([np.bincount(one, minlength=size) for one in terms])
        self.operators = np.zeros((size + 1, len(terms), len(self.products)))
        """From the table to the terms, and to their slopes in each coordinate."""
        for position, one in enumerate(terms):
            self.operators[0, position, self.rows[one]] = 1
            for k, axis in enumerate(one):
                self.operators[1 + axis, position, self.rows[one[:k] + one[k + 1 :]]] += 1
        self.first = context.field.read(region["function"]) / sp.Rational(region["level"])
        ends = np.array(list(region["box"].values()), dtype=float).T
        box = np.log(ends / self.centre) if self.logarithmic else (ends - self.centre) / context.scale
        self.box = np.clip(box, -_REACH, _REACH)
        self.weights: Floats | None = None

    def states(self, z: Floats) -> Floats:
        scale = self.context.scale
        return np.asarray(self.centre * np.exp(z) if self.logarithmic else self.centre + scale * z)

    def table(self, z: Floats) -> Floats:
        """[product, point]: 1, the coordinates, and then the terms, each from one of lower degree."""
        table, columns = np.ones((len(self.products), len(z))), z.T.copy()
        for row, some in enumerate(self.products[1:], 1):
            np.multiply(table[self.rows[some[:-1]]], columns[some[-1]], out=table[row])
        return table

    def terms(self, z: Floats) -> Floats:
        """[point, term]"""
        return self.table(z)[-len(self.powers) :].T

    def changes(self, z: Floats, weights: Floats | None = None) -> Floats:
        """Each term's derivative along orbits, plus the decay that is asked of it; or their weighted sum."""
        context, x, table = self.context, self.states(z), self.table(z)
        flow = context.values(context.field.rates, x) / (x if self.logarithmic else context.scale)
        own, *slopes = (self.operators if weights is None else weights @ self.operators) @ table
        return np.asarray((_DECAY * self.slowest * own + sum(map(np.multiply, slopes, flow.T))).T)

    def value(self, z: Floats) -> Floats:
        if self.weights is None:
            return self.context.value(self.first, self.states(z))
        return self.terms(z) @ self.weights

    def scatter(self, box: Floats, count: int, on_sides: bool = False) -> Floats:
        random = self.context.random
        z: Floats = random.uniform(box[0], box[1], (count, self.context.size))
        if on_sides:
            axis = random.integers(self.context.size, size=count)
            z[np.arange(count), axis] = box[random.integers(2, size=count), axis]
        return z

    def edge(self, count: int) -> Floats:
        """Where rays from the equilibrium leave the region."""
        rays = self.scatter(self.box, count, on_sides=True)
        low, high = np.zeros(count), np.ones(count)
        for _ in range(10):
            middle = (low + high) / 2
            inside = self.value(rays * middle[:, None]) <= 1
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        return np.asarray(rays * high[:, None])

    def volume(self) -> float:
        values = self.value(self.scatter(self.box, 8000))
        return float((values <= 1).mean() * np.prod(self.box[1] - self.box[0]))

    def propose(self, growth: float) -> tuple[Floats, Floats] | None:
        """The weights and box of the next region."""
        random, edge = self.context.random, self.edge(600)
        shell = np.clip(growth * edge, -_REACH, _REACH)
        box = 1.15 * np.array([shell.min(axis=0), shell.max(axis=0)])
        inner = np.tile(shell, (8, 1)) * np.clip(1.3 * random.random((8 * len(shell), 1)) - 0.1, 0.01, 1)
        inner = np.vstack([inner, 0.01 * shell, shell])
        around = self.scatter(box, 6000)
        beyond = self.value(around / growth) > 1
        inner = np.vstack([inner, around[~beyond]])
        outer = self.terms(np.vstack([shell, around[beyond], self.scatter(box, 1500, True)]))
        depth = np.clip(self.value(inner / growth), 1e-6, 1)[:, None]
        falling = finite_rows(self.changes(inner) / (depth * self.slowest))
        units = np.abs(outer).max(axis=0)
        rows = np.vstack([falling, -outer, -self.terms(inner) / (0.2 * depth)]) / units
        limits = np.where(np.arange(len(rows)) < len(falling), 0, -1.0)
        cost = self.terms(edge).mean(axis=0) / units
        chosen, bounds = random.choice(len(rows), 500, replace=False), [(-300, 300)] * len(units)
        for _ in range(_CUTS):  # the whole programme is slow, so only violated rows join it
            fit = self.context.linear_programme(cost, rows[chosen], limits[chosen], bounds)
            if fit is None:
                return None
            excess = rows @ fit - limits
            if excess.max() < _TOLERATED:
                wrong = self.rising(fit / units, box, 30_000)[:150]
                if not len(wrong):
                    return fit / units, box
                depth = np.clip(self.value(wrong / growth), 1e-6, 1)[:, None]
                fresh = np.nan_to_num(self.changes(wrong) / (depth * self.slowest) / units)
                rows, limits = np.vstack([rows, fresh]), np.append(limits, np.zeros(len(fresh)))
                excess = np.append(excess, np.ones(len(fresh)))
            chosen = np.union1d(chosen, np.argsort(-excess)[:150])
        return None

    def grow(self) -> list[tuple[Floats, Floats]]:
        """The weights and boxes of ever larger regions, as far as they are worth a longer certificate."""
        start = volume = self.volume()
        growth, found = _GROWTH, []
        for _ in range(_ROUNDS):
            if self.context.out_of_work or growth < _LEAST_GROWTH:
                break
            self.context.field.budget.charge(_TERM_COST * len(self.powers))
            before, proposal = (self.weights, self.box), self.propose(growth)
            self.weights, self.box = proposal or before
            if proposal and (reached := self.volume()) > volume:
                volume, growth = reached, min(_GROWTH, growth**1.25)
                found += [proposal] * (volume > _GAIN * start)
            else:
                (self.weights, self.box), growth = before, growth**0.6
        return found

    def rising(self, weights: Floats, box: Floats, count: int) -> Floats:
        """Fresh samples of the region, at every depth, where the function hardly falls."""
        z = self.scatter(box, count)
        z[::2] *= self.context.random.random((len(z[::2]), 1)) ** 1.5 + 1e-3
        values = self.terms(z) @ weights
        z, values = z[values < 1], values[values < 1]
        return np.asarray(z[~(self.changes(z, weights) < _LEAST_DECAY * self.slowest * values)])

    def safe_level(self, weights: Floats, box: Floats) -> float:
        """The lowest value at which samples find the function rising, or on the sides of the box."""
        wrong = np.vstack([self.rising(weights, box, 60_000), self.scatter(box, 10_000, on_sides=True)])
        return float((self.terms(wrong) @ weights).min(initial=1))

    def function(self, weights: Floats) -> sp.Expr:
        z = []
        for i, x in enumerate(self.context.states):
            centre, unit = rounded(self.centre[i], 9), rounded(self.context.scale[i], 9)
            z.append(sp.log(x / centre) if self.logarithmic else (x - centre) / unit)
        terms = (sp.Mul(*map(sp.Pow, z, row)) for row in self.powers.tolist())
        return weighted_sum(weights, terms, 7)


def widen_region(context: SearchContext, region: Certificate, slowest: float, submit: Submit) -> None:
    """Submit regions of more volume than this one, the largest first, until one is accepted."""
    on_boundary = context.field.nonnegative and "0" in region["ball"]["centre"].values()
    if context.size not in _DEGREES or on_boundary:
        return
    widener = _Widener(context, region, slowest)
    with context.field.spending(1 / 3):
        found = widener.grow()
    while found and not context.out_of_work:
        weights, box = found.pop()
        level = 0.9 * widener.safe_level(weights, box)  # room for interval arithmetic
        if level < _LEAST_LEVEL:
            continue
        function, ends = text(widener.function(weights)), context.written_box(widener.states(box), 6)
        if not submit(region | {"function": function, "level": decimal(level, 3), "box": ends}):
            return
