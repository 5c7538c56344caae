"""Iterated comparison: bounds on states, ratios and weighted sums, each leaning on those before.

Levels are found by bisection, with the checker as the oracle. The weights of sums come from a linear programme
on samples. A bound that needs a nonlinear combination of states is not found.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.absorbing import Absorbing
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.search.ground import Ground, decimal, rounded

_FARTHEST = math.log(1e9)
_WORTHWHILE = 0.04
"""The least improvement of a bound, as a share of its logarithmic distance from the equilibria."""


class Chain:
    """The steps proved so far."""

    def __init__(self, ground: Ground, base: Certificate) -> None:
        self.ground, self._base, self._steps = ground, base, list[Certificate]()
        self.known = Absorbing(ground.setting, {})

    def certificate(self, method: str = "comparison") -> Certificate:
        return {"method": method, **self._base, "steps": list(self._steps)}

    @property
    def box(self) -> Floats:
        return np.array(self.known.box, dtype=float).T

    def tighten(self, quantity: sp.Expr, side: str) -> bool:
        """Improve one bound. Distances are logarithmic, outward from the most extreme equilibrium."""
        ground, outward = self.ground, 1 if side == "<=" else -1
        places = [
            ground.place(one) for one in ground.equilibria if one in ground.inner or one.stability == "stable"
        ]
        values = ground.values([quantity], np.array([*places, ground.scale]))[:, 0]
        typical, resting = values[-1], values[:-1][values[:-1] > 0]
        if not 0 < typical < np.inf:
            return False
        anchor = (max if outward > 0 else min)(resting, default=typical * 1e-9**outward)
        best: tuple[Certificate, Absorbing] | None = None

        def holds(distance: float) -> bool:
            nonlocal best
            digits = int(np.clip(2.5 - math.log10(min(distance, 1)), 3, 12))
            step = {"quantity": text(quantity), "side": side}
            step["level"] = decimal(anchor * math.exp(outward * distance), digits)
            step["speed"] = decimal(1e-15 * (typical if outward > 0 else 1), 1)
            try:
                best = step, self.known.extended(step)
            except Unproved:
                return False
            return True

        if (level := self.known.limits.get((quantity, side))) is None:
            good, halvings = _FARTHEST * (1 if len(resting) and outward > 0 else 3), 12
        else:
            good, halvings = outward * math.log(level / anchor), 4
            good -= _WORTHWHILE * min(good, 3)
        if good < 1e-7 or not holds(good):
            return False
        bad = 0.0 if level is None else max(0.0, good - 6)
        for _ in range(halvings):
            if ground.late or good - bad < 0.01 * min(good, 1):
                break
            middle = (good + bad) / 2
            good, bad = (middle, bad) if holds(middle) else (good, middle)
        assert best
        self._steps.append(best[0])
        self.known = best[1]
        return True

    def bound_above(self) -> None:
        """Give every state an upper bound, or raise."""
        ground = self.ground
        while left := [i for i in range(ground.size) if self.box[1, i] == np.inf]:
            sizes = [x if ground.setting.nonnegative else x**2 for x in ground.states]
            candidates = itertools.chain((sizes[i] for i in left), *(self._sums(sizes, i) for i in left))
            if (
                not any(not ground.late and self.tighten(one, "<=") for one in candidates)
                and not self.sweep()
            ):
                raise Unproved(f"no comparison or weighted sum bounds {ground.states[left[0]]}")

    def sweep(self) -> bool:
        """Try every bound once. Whether any improved."""
        ground = self.ground
        if not ground.setting.nonnegative:
            return any([not ground.late and self.tighten(x**2, "<=") for x in ground.states])  # noqa: C419
        sums = [one for one, _ in self.known.limits if one.is_Add and one.is_polynomial()]
        tasks = [
            *itertools.product([*_ratios(ground), *ground.states], ("<=", ">=")),
            *((one, "<=") for one in sums),
        ]
        return sum(not ground.late and self.tighten(*task) for task in tasks) > 0

    def separate(self) -> bool:
        """Floors for x^(k+1)/y^k, which can show that orbits leave a 0/0 point. Whether one was found."""
        pairs = [one.as_numer_denom() for one in _ratios(self.ground) if one.is_Mul and not one.atoms(sp.Add)]
        tasks = [
            x ** (k + 1) / y**k
            for pair in pairs
            for (x, y), k in itertools.product((pair, pair[::-1]), (1, 2, 4))
            if self.known.ends(x)[0] == 0
        ]
        fresh = (one for one in tasks if (one, ">=") not in self.known.limits)
        return any(not self.ground.late and self.tighten(one, ">=") for one in fresh)

    def samples(self, count: int) -> Floats:
        """Points that meet the bounds so far, many of them on the sides of the box."""
        ground, (low, high) = self.ground, self.box
        points = ground.scattered(8 * count, 6)
        if np.isfinite(high).all():
            shares = np.clip(ground.random.uniform(-0.1, 1.1, points.shape), 0, 1)
            even = low + shares * (high - low)
            with np.errstate(all="ignore"):
                floor = np.where(low > 0, low, 1e-6 * high)
                scarce = floor * (high / floor) ** shares if ground.setting.nonnegative else even
            points = np.where(ground.random.random(points.shape) < 0.6, even, scarce)
        points = np.clip(points, low, high)
        for gap, side in self.known.conditions:
            if not gap.as_independent(*ground.states)[1].is_Symbol:
                values = ground.values([gap], points)[:, 0]
                points = points[values <= 0 if side == "<=" else values >= 0]
        return points[:count]

    def _sums(self, sizes: list[sp.Expr], target: int) -> Iterator[sp.Expr]:
        """Sums W that hold the target and whose W' + decay*W is bounded above on samples."""
        ground = self.ground
        points, units = self.samples(1200), ground.values(sizes, ground.scale)
        levels = ground.values(sizes, points) / units
        rates = ground.values(map(ground.setting.rate_of, sizes), points) / units
        usable = np.isfinite(rates).all(axis=1)
        if not usable.any():
            return
        levels, rates = levels[usable], rates[usable]
        pace = np.median(np.abs(rates[:, target]) / (levels[:, target] + 1e-300)) or 1.0
        limits = [(1, 1) if i == target else (0, None) for i in range(ground.size)]
        # A margin on every rate keeps the weights valid after rounding; without one they must cancel exactly.
        for margin in (0.02, 0.0):
            options = []
            for decay in pace * np.logspace(0, -5, 11):
                rows = np.column_stack(
                    [(rates + margin * np.abs(rates)) / decay + levels, -np.ones(len(rates))]
                )
                rows /= np.abs(rows).max(axis=1, keepdims=True) ** 0.5
                cost = [*[1e-3] * ground.size, 1]
                fit = ground.linear_programme(cost, rows, np.zeros(len(rows)), bounds=[*limits, (0, 1e4)])
                if fit.success:
                    options.append((fit.fun, fit.x[:-1] * (fit.x[:-1] > 1e-9) * units[target] / units))
            for _, weights in sorted(options, key=lambda option: option[0])[:3]:
                exact = [
                    rounded(w, 3) if margin else sp.S(Fraction(w).limit_denominator(1000)) for w in weights
                ]
                yield sum(weight * size for weight, size in zip(exact, sizes, strict=True))
        yield sp.Add(*sizes)


def _ratios(ground: Ground) -> list[sp.Expr]:
    """The ratios that the equations suggest: within a denominator that can vanish, or of a state to a denominator."""
    found: list[sp.Expr] = []
    for below in ground.denominators():
        inside = [x for x in ground.states if below.has(x)]
        if len(inside) > 1 and below.xreplace(dict.fromkeys(inside, sp.S.Zero)) == 0:
            found += [b / a for a, b in itertools.combinations(inside, 2)]
        elif len(inside) == 1:
            terms = [
                term for rate in ground.setting.rates for term in rate.atoms(sp.Mul) if 1 / below in term.args
            ]
            found += [x / below for x in ground.states if x not in inside and any(x in t.args for t in terms)]
    return list(dict.fromkeys(found))
