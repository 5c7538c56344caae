"""Fitting the functions of `checker.potentials`: logarithms of sums of states, and a polynomial in bent coordinates.

A linear programme makes the function rise on samples of the absorbing set, many of them on its boundary. Where a random
descent from the worst samples finds it wrong, or after that interval arithmetic, the point joins the samples.
The degree is at most 4, which is too low beside a slow spiral.
"""

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Flags, Floats
from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.local import check_ball
from bionomic._proofs.search.comparison import Comparisons
from bionomic._proofs.search.context import decimal, rounded, weighted_sum

Submit = Callable[[Certificate], Unproved | None]
_SAMPLES, _FIRST_ROWS, _MORE_ROWS = 12_000, 300, 120
_MOST_ROWS = 480
"""Beyond this, the programme loses the samples that are furthest from binding."""
_REPAIRS, _THINNINGS, _CHECKS = 40, 12, 4
_MOST_TERMS = 80
_HIGHEST_DEGREE = 4
_ENTRY_COST = 5e-8
_LEAST_MARGINS = (0.02, 3e-4)
"""A narrow margin costs interval arithmetic more than a higher degree does, and with less it would not finish."""
_KEPT = 0.7
"""Of the margin, when terms are dropped, and again on the samples that the programme has not seen."""
_SCARCE = 1e-11
"""Of a state's typical size: as good as zero."""
_MIXTURES = (0.02, 0.25, 1, 4, 50)
"""In a sum of two states that feed each other, the weight of the second, in typical sizes."""
_BEND = 0.25
"""A coordinate is linear below this share of the state's typical size, and logarithmic above."""
_LEAST_WEIGHTS = {"drift": -1.0, "ascent": 0.0, "repulsion": 1e-3}
"""Of a logarithm, in each kind of certificate."""
_NEGLIGIBLE = 1e-7
_GENERATIONS, _PARENTS, _CHILDREN = 5, 48, 16
"""Of the search in floating point for a place where a fitted function falls."""
_TOO_THIN = 0.25
"""Of the margin. A function that keeps less somewhere is fitted again."""


def _feeders(comparisons: Comparisons) -> dict[sp.Symbol, set[sp.Symbol]]:
    """For each state that does not stay at zero, the states in its rate there."""
    field, found = comparisons.context.field, {}
    for x, rate in zip(field.states, field.rates, strict=True):
        inflows = [
            one
            for term in sp.Add.make_args(rate)
            if (one := term.xreplace({x: sp.S.Zero})).is_finite is not False
        ]
        if (inflow := sp.Add(*(one for one in inflows if not one.has(sp.nan, sp.zoo)))) != 0:
            found[x] = inflow.free_symbols
    return found


class _Space:
    """What the functions are made of, and where they are tried. With a ball, every term is level at its centre."""

    def __init__(self, comparisons: Comparisons, ball: Certificate | None) -> None:
        self.comparisons, self.context = comparisons, comparisons.context
        context, (self.low, self.high) = self.context, comparisons.box
        self.ball = check_ball(context.field, ball) if ball else None
        self.centre = np.array(self.ball.centre if self.ball else np.zeros(context.size), dtype=float)
        self.typical = np.where(self.centre > 0, self.centre, np.clip(context.scale, self.low, self.high))
        self.units = {x: rounded(size, 2) for x, size in zip(context.states, self.typical, strict=True)}
        feeders, scarce = _feeders(comparisons), comparisons.known.scarce
        fed = [(x, y) for x in feeders for y in sorted(feeders[x], key=str) if x in feeders.get(y, ())]
        self.partners = [
            (x, y) for x, y in combinations(context.states, 2) if (x, y) in fed and {x, y} & set(scarce)
        ]
        self.sums = [x / self.units[x] for x in context.states if x not in feeders or x not in scarce]
        self.sums += [
            x / self.units[x] + rounded(share) * y / self.units[y]
            for x, y in self.partners
            for share in _MIXTURES
        ]
        self.faults: list[Floats] = []
        """Where earlier functions have failed."""
        self.pairs = [
            pair for pair in dict.fromkeys([*self.partners, *self._quotients()]) if set(pair) <= set(scarce)
        ]
        if self.ball:
            self.sums = [one for one in self.sums if self.at_centre(one) > 0]

    def _quotients(self) -> Iterator[tuple[sp.Symbol, ...]]:
        """The pairs of states that make some rate 0/0."""
        context = self.context
        zeros = dict.fromkeys(self.comparisons.known.scarce, sp.S.Zero)
        for below in context.denominators():
            if below.xreplace(zeros) == 0:
                owners = [
                    x
                    for x, rate in zip(context.states, context.field.rates, strict=True)
                    if rate.has(1 / below)
                ]
                involved = below.free_symbols | set(owners if len(below.free_symbols) == 1 else ())
                yield from combinations([x for x in context.states if x in involved], 2)

    @property
    def groups(self) -> list[list[str]]:
        groups: list[set[sp.Symbol]] = []
        for pair in map(set, self.pairs):
            groups = [
                *(one for one in groups if not one & pair),
                pair.union(*(one for one in groups if one & pair)),
            ]
        return [[x.name for x in self.context.states if x in group] for group in groups]

    def at_centre(self, formula: sp.Expr) -> float:
        return float(formula.xreplace(dict(zip(self.context.states, self.centre.tolist(), strict=True))))

    def coordinates(self) -> list[tuple[sp.Expr, bool]]:
        """Each with whether it may enter linearly: at a ball's centre, only one of an absent state may."""
        found, absent = [], {x for x, size in zip(self.context.states, self.centre, strict=True) if not size}
        for x, middle, low, size in zip(
            self.context.states, self.centre, self.low, self.typical, strict=True
        ):
            bend = sp.S.Zero if middle and low > _BEND * size else rounded(_BEND * size, 1)
            found.append((sp.log((x + bend) / (rounded(middle, 10) + bend)), x in absent))
        for x, y in self.pairs:
            x, y = (y, x) if y in absent else (x, y)
            share = x / (x + rounded(float(self.units[x] / self.units[y]), 2) * y)
            if not self.ball:
                found.append((share - sp.S.Half, True))
            elif y not in absent:
                found.append((share - rounded(self.at_centre(share), 10), x in absent))
        return found

    def samples(self, on_boundary: bool) -> Floats:
        random, shape = self.context.random, (_SAMPLES, self.context.size)
        floor = np.maximum(self.low, 1e-3 * self.typical)
        kinds = [
            _SCARCE * self.typical * 10 ** random.uniform(-3, 0, shape),
            floor * (self.high / floor) ** random.random(shape),
            self.typical * random.lognormal(0, 1, shape),
            self.high * random.uniform(0, 1.3, shape),
            self.typical * 10 ** random.uniform(-11, 0, shape),
        ]
        points = np.choose(random.choice(len(kinds), shape, p=(0.2, 0.25, 0.3, 0.2, 0.05)), kinds)
        if self.ball:
            steps = random.normal(size=shape) * 10 ** random.uniform(-2.5, 0, (_SAMPLES, 1))
            near = np.where(self.centre > 0, self.centre * np.exp(steps), self.typical * np.abs(steps))
            points = np.where(random.random((_SAMPLES, 1)) < 1 / 3, near, points)
        # Bounds on ratios leave few samples near a 0/0 point, so some that meet them are moved toward it.
        met = self.inside(points)
        for group in self.groups if len(met) else ():
            shrinking = 10 ** random.uniform(-6, 0, (_SAMPLES // 6, 1))
            moved = np.where(np.isin(self.context.field.names, group), shrinking, 1)
            points = np.vstack([points, moved * random.choice(met, len(moved))])
        points = random.permutation(points)
        if on_boundary:
            scarce = set(self.comparisons.known.scarce)
            faces = [
                [x in one.free_symbols for x in self.context.states]
                for one in self.sums
                if one.free_symbols <= scarce
            ]
            points = (
                np.where(random.choice(np.unique(faces, axis=0), len(points)), _SCARCE * points, points)
                if faces
                else points
            )
        return self.inside(points)

    def mutated(self, points: Floats) -> Floats:
        """A step that several states share keeps their ratios."""
        random, shape = self.context.random, points.shape
        sides, (one, other) = random.random(shape) < 1 / 2, random.normal(size=(2, len(points), 1))
        steps = np.where(sides, one, other)
        steps *= (random.random(shape) < 3 / 4) * 10 ** random.uniform(-2, 0, (len(points), 1))
        return np.asarray(np.clip(points * np.exp(steps), self.low, self.high))

    def inside(self, points: Floats) -> Floats:
        points = np.clip(points, self.low, self.high)
        return points[self.holds(points)]

    def holds(self, points: Floats) -> Flags:
        """Which of these points of the box are in the absorbing set, and outside the ball."""
        margins = [*self.comparisons.known.beyond, *([self.ball.outside] if self.ball else [])]
        return np.asarray((self.context.values(margins, points) >= 0).all(axis=1))


class _Family:
    """The functions of one degree, and the samples that have mattered to their programme so far."""

    def __init__(self, space: _Space, method: str, degree: int) -> None:
        self.space, self.context, self.method = space, space.context, method
        self.bent, is_linear = zip(*space.coordinates(), strict=True)
        products = (
            some
            for k in range(1, degree + 1)
            for some in combinations_with_replacement(range(len(self.bent)), k)
        )
        self.products = [some for some in products if len(some) > 1 or is_linear[some[0]]]
        self.plain = [
            x / space.units[x]
            for x, middle in zip(self.context.states, space.centre, strict=True)
            if not middle
        ]
        self.levelling = [
            one / rounded(space.at_centre(one), 10) if space.ball else sp.S.Zero for one in space.sums
        ]
        self.bounds = [(_LEAST_WEIGHTS[method], 1.0)] * len(space.sums) + [(-1.0, 1.0)] * (
            len(self.plain) + len(self.products)
        )
        self.rows = self.pool = np.zeros((0, len(self.bounds)))
        self.points = np.zeros((0, self.context.size))
        """One for each row of the pool."""
        self.margin = 1.0
        """No function does better on the samples."""

    @cached_property
    def _rates(self) -> list[sp.Expr]:
        logs = (sp.log(one) - level for one, level in zip(self.space.sums, self.levelling, strict=True))
        return [self.context.field.rate_of(one) for one in (*logs, *self.plain, *self.bent)]

    def _rates_at(self, points: Floats) -> Floats:
        """[point, term]"""
        z = self.context.values(self.bent, points).T.copy()
        first, speeds = np.split(self.context.values(self._rates, points).T.copy(), [-len(self.bent)])

        @cache
        def term(some: tuple[int, ...]) -> tuple[Floats, Floats]:
            if len(some) == 1:
                return z[some[0]], speeds[some[0]]
            (value, rate), last = term(some[:-1]), some[-1]
            return value * z[last], rate * z[last] + value * speeds[last]

        # Measured against the plain terms, so that a high power far out does not make the others look like nothing.
        rows = np.array([*first, *(term(some)[1] for some in self.products)]) / np.abs(first).sum(axis=0)
        self.context.field.budget.charge(_ENTRY_COST * rows.size)
        return np.asarray(rows.T)

    def add(self, points: Floats, at_once: int) -> Floats:
        """Each term's rate at these points. The first few join the programme."""
        finite = np.isfinite(rows := self._rates_at(points)).all(axis=1)
        points, rows = points[finite], rows[finite]
        self.points, self.pool = np.vstack([self.points, points]), np.vstack([self.pool, rows])
        self.rows = np.vstack([self.rows, rows[:at_once]])
        return rows

    def _weak_points(self, weights: Floats) -> Floats:
        """Where the function hardly rises, worst first. These often lie in thin corners that samples miss."""
        rises = self.pool @ weights
        ranks = np.geomspace(1, len(rises), _PARENTS).astype(int) - 1  # the worst, and some from everywhere
        parents = np.argsort(rises)[ranks]
        points, rises = self.points[parents], rises[parents]
        for _ in range(_GENERATIONS):
            children = self.space.mutated(np.repeat(points, _CHILDREN, axis=0))
            rows, allowed = self._rates_at(children), self.space.holds(children)
            found = np.where(allowed & np.isfinite(rows).all(axis=1), rows @ weights, np.inf)
            best = np.arange(0, len(found), _CHILDREN) + found.reshape(_PARENTS, _CHILDREN).argmin(axis=1)
            points = np.where((found[best] < rises)[:, None], children[best], points)
            rises = np.minimum(found[best], rises)
        return np.asarray(points[np.argsort(rises)[: (rises < _TOO_THIN * self.margin).sum()]])

    def fit(self, least_margin: float) -> Floats | None:
        """Weights that keep much of the widest margin with few terms, which makes the check short."""
        context = self.context
        for _ in range(_REPAIRS):
            if self.margin < least_margin or context.out_of_work or not len(self.rows):
                return None
            weights, self.margin = context.widest_margin(-self.rows, self.bounds, least=0) or (
                np.zeros(0),
                0.0,
            )
            if self.margin >= least_margin and self._holds(weights, _KEPT * self.margin):
                for _ in range(_THINNINGS):
                    if (few := self._fewest(_KEPT * self.margin)) is None:
                        break
                    if self._holds(few, _KEPT**2 * self.margin):
                        return few
                return weights
        return None

    def _holds(self, weights: Floats, margin: float) -> bool:
        """On the samples, and as far as a descent from them shows. If not, the worst join the programme."""
        if len(self.rows) > _MOST_ROWS:
            self.rows = self.rows[np.argsort(self.rows @ weights)[: _MOST_ROWS - _MORE_ROWS]]
        slack = self.pool @ weights - margin
        if len(short := np.flatnonzero(slack < 0)):
            # Neighbours say much the same, so they are taken from all along the ranking.
            ranks = np.unique(np.geomspace(1, len(short), 3 * _MORE_ROWS // 2).astype(int) - 1)[:_MORE_ROWS]
            self.rows = np.vstack([self.rows, self.pool[short[np.argsort(slack[short])[ranks]]]])
            return False
        if len(weak := self._weak_points(weights)):
            self.add(weak, len(weak))
            self.space.faults.append(weak)
        return not len(weak)

    def _fewest(self, margin: float) -> Floats | None:
        sizes = np.abs(self.pool).mean(axis=0) + _NEGLIGIBLE
        bounds = [(max(low, 0), high) for low, high in self.bounds] + [
            (0, max(-low, 0)) for low, _ in self.bounds
        ]
        rows, limits = np.hstack([-self.rows, self.rows]), np.full(len(self.rows), -margin)
        parts = self.context.linear_programme(np.tile(sizes, 2), rows, limits, bounds)
        return None if parts is None else parts[: len(sizes)] - parts[len(sizes) :]

    def certificate(self, weights: Floats) -> Certificate:
        sums, weights = self.space.sums, weights * (np.abs(weights) > _NEGLIGIBLE)
        products = (sp.Mul(*(self.bent[i] for i in some)) for some in self.products)
        terms = [*(-one for one in self.levelling), *self.plain, *products]
        return {
            "method": self.method,
            "logarithms": {
                text(one): decimal(size, 6) for one, size in zip(sums, weights, strict=False) if size
            },
            "plus": text(weighted_sum(weights, terms, 6)),
            "groups": self.space.groups,
        }

    def attempt(self, least_margin: float, submit: Submit) -> bool:
        """False if the samples allow no such function, so that another is worth trying."""
        random = self.context.random
        for _ in range(_CHECKS):
            if (weights := self.fit(least_margin)) is None:
                return False
            failure = submit(self.certificate(weights))
            if failure is None or failure.point is None:
                break
            wrong = np.array(failure.point, dtype=float)
            nearby = wrong * random.lognormal(0, 10 ** random.uniform(-2, 0, (200, 1)), (200, len(wrong)))
            self.space.faults.append(self.space.inside(np.vstack([wrong, nearby])))
            rows = self.add(self.space.faults[-1], 1)
            if (rows @ weights > _KEPT**2 * self.margin).all():  # so the fault is not in the weights
                break
        return True


def find_potential(
    comparisons: Comparisons, method: str, submit: Submit, ball: Certificate | None = None
) -> bool:
    """Submit functions of the lowest degree that samples allow. False if they allow none."""
    context = comparisons.context
    if context.out_of_work or not (context.field.nonnegative and context.field.autonomous):
        return False
    zeros = dict.fromkeys(comparisons.known.scarce, sp.S.Zero)
    if any(one.xreplace(zeros).has(sp.zoo, sp.nan) for one in sp.Tuple(*context.field.rates).atoms(sp.log)):
        return False  # as in Gompertz's growth, which needs a floor first
    space, premises = _Space(comparisons, ball), comparisons.certificate | ({"ball": ball} if ball else {})
    points = space.samples(method == "repulsion")
    families = [_Family(space, method, degree) for degree in range(bool(ball), _HIGHEST_DEGREE + 1)]
    for least_margin, family in product(_LEAST_MARGINS, families):
        if len(family.bounds) <= _MOST_TERMS and not context.out_of_work:
            if not len(family.pool):
                family.add(np.vstack([points, *space.faults]), _FIRST_ROWS)
            if family.attempt(least_margin, lambda found: submit(premises | found)):
                return True
    return False
