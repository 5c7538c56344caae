"""Persistence by an average Lyapunov function, and extinction by a trap."""

import itertools
from collections.abc import Iterator

import numpy as np
import sympy as sp

from bionomic._equilibria.result import Direction, Equilibrium
from bionomic._model.printing import text
from bionomic._proofs.checker.absorbing import check_compact, check_trap
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.search.comparison import Chain
from bionomic._proofs.search.ground import Ground, accepted, decimal, rounded

_REPAIRS = 12
_MOST_TERMS = 60
_TRAP_TRIALS = 60


def monomials(bases: list[sp.Expr], lowest: int, highest: int) -> list[sp.Expr]:
    degrees = range(lowest, highest + 1)
    return [sp.Mul(*some) for d in degrees for some in itertools.combinations_with_replacement(bases, d)]


def find_average(chain: Chain) -> Certificate | None:
    """Fit sum(p*log(x)) + a polynomial so that it rises on samples of the boundary, feeding failures back.

    One exists when, on every invariant set of the boundary, one fixed weighting of the invasion rates is positive
    (Garay and Hofbauer, "Robust permanence for ecological differential equations, minimax, and discretizations").
    """
    ground, high = chain.ground, chain.box[1]
    scarce = [i for i in range(ground.size) if chain.box[0, i] == 0]
    points = chain.samples(1500)
    for i, part in zip(itertools.cycle(scarce), np.array_split(points, len(scarce))):
        part[:, i] = 1e-12 * high[i] * ground.random.random(len(part))
    for gap, side in chain.known.conditions:
        slack = ground.values([gap], points)[:, 0] * (1 if side == "<=" else -1)
        points = points[slack <= 1e-9]
    points = np.maximum(points, 1e-14 * high)
    units = [x / rounded(size, 1) for x, size in zip(ground.states, high, strict=True)]
    for degree in range(5):
        terms = monomials(units, 1, degree)
        if len(terms) > _MOST_TERMS:
            break
        rates = [ground.setting.rate_of(one) for one in (*(sp.log(ground.states[i]) for i in scarce), *terms)]
        for _ in range(_REPAIRS):
            rows = ground.values(rates, points)
            rows = rows[np.isfinite(rows).all(axis=1)]
            if ground.late or not len(rows):
                return None
            unit = np.median(np.abs(rows[:, : len(scarce)]).max(axis=1)) or 1.0
            limits = [*[(1e-4, 1)] * len(scarce), *[(-30, 30)] * len(terms), (None, 1)]
            matrix = np.column_stack([-rows / unit, np.ones(len(rows))])
            fit = ground.linear_programme([*[0] * len(rates), -1], matrix, np.zeros(len(rows)), bounds=limits)
            if not fit.success or fit.x[-1] < 1e-6:
                break
            weights = [decimal(weight, 6) for weight in fit.x[: len(scarce)]]
            rest = sp.Add(
                *(rounded(c, 6) * term for c, term in zip(fit.x[len(scarce) : -1], terms, strict=True))
            )
            average = {
                "weights": {ground.states[i].name: weight for i, weight in zip(scarce, weights, strict=True)},
                "plus": text(rest),
                "strip": decimal(1e-12 * high.min(), 1),
                "speed": decimal(1e-3 * unit * fit.x[-1], 1),
            }
            try:
                check_compact(ground.setting, chain.certificate() | {"average": average})
            except Unproved as failure:
                if failure.point is None:
                    return None
                wrong = np.array([float(value) for value in failure.point.values()])
                nearby = np.clip(wrong * ground.random.lognormal(0, 0.3, (30, ground.size)), *chain.box)
                for gap, side in chain.known.conditions:
                    nearby = nearby[ground.values([gap], nearby)[:, 0] * (1 if side == "<=" else -1) <= 1e-9]
                points = np.vstack([points, wrong, nearby])
            else:
                return average
    return None


def find_trap(ground: Ground, base: Certificate) -> Certificate | None:
    """A thin wedge around a direction in which orbits approach a 0/0 point."""
    for point in ground.equilibria:
        for direction in point.directions:
            if direction.attracting and direction.rate is not None and direction.rate < 0:
                for wedge in _wedges(ground, point, direction):
                    if ground.late:
                        return None
                    if accepted(check_trap, ground.setting, base | wedge):
                        return base | wedge
    return None


def _wedges(ground: Ground, point: Equilibrium, direction: Direction) -> Iterator[Certificate]:
    assert direction.rate is not None
    leader = max(direction.shares, key=direction.shares.__getitem__)
    lead = ground.setting.state(leader)
    for trial in range(_TRAP_TRIALS):
        # Which wall must be thinnest depends on the couplings, so after equal widths try unequal ones.
        widths = 10 ** -(
            np.full(ground.size, trial + 1.0) if trial < 3 else ground.random.uniform(1, 7, ground.size)
        )
        depth = widths.min() ** 2 * ground.scale.min()
        walls, start = [lead - rounded(depth, 1)], []
        for x, width, scale in zip(ground.states, widths, ground.scale, strict=True):
            if x == lead:
                start.append(depth / 2)
                continue
            vanishing = x.name in direction.shares
            quantity = x / lead if vanishing else x
            middle = direction.shares[x.name] / direction.shares[leader] if vanishing else point.state[x.name]
            digits = 2 - int(np.log10(width))
            top = middle * (1 + width) or width * (1 if vanishing else scale)
            walls.append(quantity - rounded(top, digits))
            walls += [rounded(middle * (1 - width), digits) - quantity] * (middle > 0)
            start.append((middle or top / 2) * (depth / 2 if vanishing else 1))
        yield {
            "method": "trap",
            "state": leader,
            "walls": [text(wall) for wall in walls],
            "point": ground.spelt(start, 3 - int(np.log10(widths.min()))),
            "size": decimal(10 * ground.scale.sum(), 1),
            "speed": decimal(-direction.rate / 100, 1),
        }
