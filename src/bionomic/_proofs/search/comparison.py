"""Iterated comparison: bounds on states, ratios and weighted sums, each leaning on those before.

Levels are guessed from samples, or else found by bisection, with the checker as the oracle. The weights of sums come
from a linear programme on samples. A bound that needs a nonlinear combination of states is not found.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.absorbing import AbsorbingSet, first_bounds
from bionomic._proofs.checker.certificate import Certificate, Unproved, number
from bionomic._proofs.search.context import (
    SearchContext,
    decimal,
    finite_rows,
    weighted_sum,
    wide_coordinates,
)

_FARTHEST = math.log(1e9)
_NEAREST = 1e-7
"""The logarithmic distances from the equilibria between which a level is sought."""
_PRECISION = 0.05
"""The bisection stops at this share of the distance."""
_SLACKS = (0.03, 0.15, 0.6)
"""The first levels tried are these shares of the distance beyond the farthest sample that fails."""
_SAMPLING_COST = 0.004
_EVEN_SHARE = 0.6
"""Of the samples, those spread evenly. The rest are spread by logarithm, to try scarcity."""
_NEGLIGIBLE = 1e-9
"""A weight below this is rounding."""
_WORTHWHILE = 0.04
"""The least improvement of a bound, as a share of its logarithmic distance from the equilibria."""


class Comparisons:
    """The steps proved so far."""

    def __init__(self, context: SearchContext, existence: Certificate, steps: Sequence[Certificate]) -> None:
        """`existence` shows that orbits exist for all time, or bounds them for as long as no state runs out."""
        self.context, self.existence, self.steps = context, existence, list(steps)
        limits = (
            first_bounds(context.field, existence, on_cycles=True).limits
            if "boundedness" in existence
            else {}
        )
        limits |= {(context.field.read(one["quantity"]), one["side"]): number(one["level"]) for one in steps}
        self.known = AbsorbingSet(context.field, limits)
        resting = [one for one in context.equilibria if one in context.interior or one.stability == "stable"]
        points = [*map(wide_coordinates, resting), context.wide_scale]
        self._points = [dict(zip(context.states, point, strict=True)) for point in points]

    @property
    def certificate(self) -> Certificate:
        return self.existence | {"method": "comparison", "steps": list(self.steps)}

    @property
    def box(self) -> Floats:
        return np.array(self.known.box, dtype=float).T

    def tighten(self, quantity: sp.Expr, side: str) -> bool:
        """Improve one bound. Distances are logarithmic, outward from the most extreme equilibrium."""
        context, outward = self.context, 1 if side == "<=" else -1
        *values, typical = (sp.N(quantity.xreplace(point)) for point in self._points)
        resting = [value for value in values if value.is_positive]
        if context.out_of_work or not typical.is_positive:
            return False
        anchor = (max if outward > 0 else min)(resting, default=typical * 1e-9**outward)
        best: tuple[Certificate, AbsorbingSet] | None = None
        is_hard = False

        def holds(distance: float) -> bool:
            nonlocal best, is_hard
            digits = int(np.clip(2.5 - math.log10(min(distance, 1)), 3, 12))
            step = {"quantity": text(quantity), "side": side}
            step["level"] = decimal(anchor * math.exp(outward * distance), digits)
            step["speed"] = decimal(1e-15 * (typical if outward > 0 else 1) / context.leeway, 1)
            try:
                best = step, self.known.extended(step)
            except Unproved as failure:
                is_hard = is_hard or failure.point is None
                return False
            return True

        if (level := self.known.limits.get((quantity, side))) is None:
            good, halvings = _FARTHEST * (1 if resting and outward > 0 else 3), 12
        else:
            good, halvings = outward * float(sp.log(level / anchor)), 4
            good -= _WORTHWHILE * min(good, 3)
        bad = max(
            self._farthest_failure(quantity, outward, anchor), 0.0 if level is None else max(0.0, good - 6)
        )
        if good < max(bad, _NEAREST):
            return False
        guesses = [bad + slack * min(bad, 1) for slack in _SLACKS if bad > _NEAREST]
        for guess in (*(one for one in guesses if one < good), good):
            if is_hard and guess < good:
                continue
            if holds(guess):
                good, halvings = guess, halvings if guess == good else 0
                break
            bad = guess
        else:
            return False
        for _ in range(halvings):
            if context.out_of_work or is_hard or good - bad < _PRECISION * min(good, 1):
                break
            middle = (good + bad) / 2
            good, bad = (middle, bad) if holds(middle) else (good, middle)
        assert best
        self.steps.append(best[0])
        self.known = best[1]
        return True

    def _farthest_failure(self, quantity: sp.Expr, outward: int, anchor: sp.Float) -> float:
        """The distance up to which samples show the quantity to move outward. It spares z3 the hopeless questions."""
        context = self.context
        if not context.field.autonomous:
            return 0.0
        context.field.budget.charge(_SAMPLING_COST)
        sizes, rates = finite_rows(
            context.values([quantity, context.field.rate_of(quantity)], self.samples(1000))
        ).T
        distances = outward * np.log(sizes[outward * rates > 0] / float(anchor))
        return float(distances[np.isfinite(distances)].max(initial=0))

    def bound_above(self) -> None:
        """Give every state an upper bound, or raise."""
        context = self.context
        while left := [i for i, (_, high) in enumerate(self.known.box) if high == sp.oo]:
            sizes = [x if context.field.nonnegative else x**2 for x in context.states]
            candidates = itertools.chain((sizes[i] for i in left), *(self._sums(sizes, i) for i in left))
            if not any(self.tighten(one, "<=") for one in candidates) and not self.sweep():
                raise Unproved(f"no comparison or weighted sum bounds {context.states[left[0]]}")

    def sweep(self, *, thorough: bool = True) -> bool:
        """Try every bound once, or else of the ratios only those of two states. Whether any improved."""
        context = self.context
        if not context.field.nonnegative:
            return sum(self.tighten(x**2, "<=") for x in context.states) > 0
        sums = [one for one, _ in self.known.limits if one.is_Add and one.is_polynomial()]
        ratios = [one for one in _ratios(context) if thorough or not one.atoms(sp.Add)]
        quantities = [*ratios, *context.states] if thorough else [*context.states, *ratios]
        tasks = [*itertools.product(quantities, ("<=", ">="))]
        tasks += [(one, "<=") for one in sums]
        return sum(self.tighten(*task) for task in tasks) > 0

    def separate(self) -> bool:
        """Floors for x^(k+1)/y^k, which can show that orbits leave a 0/0 point. Whether one was found."""
        ratios = [one for one in _ratios(self.context) if one.is_Mul and not one.atoms(sp.Add)]
        pairs = [one.as_numer_denom()[::order] for one in ratios for order in (1, -1)]
        tasks = [x ** (k + 1) / y**k for x, y in pairs if x in self.known.scarce for k in (1, 2, 4)]
        fresh = (one for one in tasks if (one, ">=") not in self.known.limits)
        return any(self.tighten(one, ">=") for one in fresh)

    def samples(self, count: int) -> Floats:
        """Points that meet the bounds so far, many of them on the sides of the box."""
        context, (low, high) = self.context, self.box

        def some(tries: int) -> Floats:
            if not np.isfinite(high).all():
                return self.inside(context.scattered(tries, 6))
            shares = np.clip(context.random.uniform(-0.1, 1.1, (tries, context.size)), 0, 1)
            even = low + shares * (high - low)
            floor = np.where(low > 0, low, 1e-6 * high)
            scarce = floor * np.exp(np.log(high / floor) * shares) if context.field.nonnegative else even
            return self.inside(np.where(context.random.random(shares.shape) < _EVEN_SHARE, even, scarce))

        points = some(2 * count)
        return (points if len(points) >= count else np.vstack([points, some(6 * count)]))[:count]

    def inside(self, points: Floats) -> Floats:
        """The points, moved into the box, that also meet the bounds on ratios and sums."""
        points = np.clip(points, *self.box)
        for margin in self.known.beyond:
            points = points[self.context.value(margin, points) >= 0]
        return points

    def _sums(self, sizes: list[sp.Expr], target: int) -> Iterator[sp.Expr]:
        """Sums W that hold the target and whose W' + decay*W is bounded above on samples."""
        context = self.context
        points, units = self.samples(1200), context.values(sizes, context.scale)
        levels = context.values(sizes, points) / units
        rates = context.values(map(context.field.rate_of, sizes), points) / units
        usable = np.isfinite(rates).all(axis=1)
        if not usable.any():
            return
        levels, rates = levels[usable], rates[usable]
        pace = np.median(np.abs(rates[:, target]) / (levels[:, target] + 1e-300)) or 1.0
        limits = [(1, 1) if i == target else (0, None) for i in range(context.size)]
        # A margin on every rate keeps the weights valid after rounding; without one they must cancel exactly.
        for margin in (0.02, 0.0):
            options, highest = [], rates + margin * np.abs(rates)
            for decay in pace * np.logspace(0, -5, 11):
                rows = np.column_stack([highest / decay + levels, -np.ones(len(rates))])
                rows /= np.abs(rows).max(axis=1, keepdims=True) ** 0.5
                cost = [*[1e-3] * context.size, 1]
                best = context.linear_programme(cost, rows, np.zeros(len(rows)), [*limits, (0, 1e4)])
                if best is not None:
                    weights = best[:-1] * (best[:-1] > _NEGLIGIBLE) * units[target] / units
                    options += [(best @ cost, weights)] if np.isfinite(weights).all() else []
            for _, weights in sorted(options, key=lambda option: option[0])[:3]:
                fractions = [sp.Rational(weight).limit_denominator(1000) for weight in weights]
                yield weighted_sum(weights, sizes, 3) if margin else np.dot(fractions, sizes)
        yield sp.Add(*sizes)


def _ratios(context: SearchContext) -> list[sp.Expr]:
    """The ratios that the equations suggest: within a denominator that can vanish, or of a state to a denominator."""
    found: list[sp.Expr] = []
    for below in context.denominators():
        inside = [x for x in context.states if below.has(x)]
        if len(inside) > 1 and below.xreplace(dict.fromkeys(inside, sp.S.Zero)) == 0:
            found += [b / a for a, b in itertools.combinations(inside, 2)]
        elif len(inside) == 1:
            products = sp.Tuple(*context.field.rates).atoms(sp.Mul)
            above = {factor for term in products if 1 / below in term.args for factor in term.args}
            found += [x / below for x in context.states if x not in inside and x in above]
    return list(dict.fromkeys(found))
