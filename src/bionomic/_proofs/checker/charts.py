"""Signs of formulas up to the boundary of the orthant, where they may have poles or be 0/0.

Within a group of states, each order of their sizes gets a chart: the largest is s1, the next s1*s2, and so on, each as
a share of its ceiling. A formula is then a product of powers of the s, which is positive, and a part that interval
arithmetic can enclose where they vanish. This is the directional blow-up of the corner where the group is absent.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, permutations, product
from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._proofs.checker.absorbing import AbsorbingSet
from bionomic._proofs.checker.bisection import cover
from bionomic._proofs.checker.certificate import Unproved, require
from bionomic._proofs.checker.intervals import Enclosure, box_of

MOST_CHARTS = 8
_FIRST_BOXES, _MOST_CUTS = 1500, 14
_FIRST_CUT = 1e-3
"""The lowest, as a share of the ceiling."""
_NEARLY_ZERO = sp.Rational(1, 10**12)


class Factored(NamedTuple):
    powers: Mapping[sp.Symbol, sp.Rational]
    """Of the variables that can vanish. None is zero."""
    rest: sp.Expr


class Chart:
    """Its variables reuse the symbols of the states. A state with a floor is its own variable."""

    def __init__(self, known: AbsorbingSet, chains: Sequence[Sequence[sp.Symbol]]) -> None:
        self.known, self.field = known, known.field
        self.vanishing = [x for chain in chains for x in chain]
        self.places: dict[sp.Symbol, Factored] = {}
        roots = {x: self._root(chain) for chain in chains for x in chain}
        for chain in chains:
            for position, x in enumerate(chain, 1):
                self.places[x] = Factored({s: roots[s] for s in chain[:position]}, known.ends(x)[1])
        self._known: dict[sp.Expr, Factored] = dict(self.places)
        self._holding: dict[sp.Expr, bool] = dict.fromkeys(self.vanishing, True)
        self._beyond = [self.factored(one).rest for one in known.beyond]

    def _root(self, chain: Sequence[sp.Symbol]) -> sp.Integer:
        """A power of the variables with which the fractional powers of these states get a finite slope."""
        powers = (one for rate in self.field.rates for one in rate.atoms(sp.Pow) if one.base.has(*chain))
        small = (one.exp for one in powers if one.exp.is_Rational and 0 < one.exp < 1)
        return sp.ceiling(1 / min(small, default=sp.S.One))

    def factored(self, node: sp.Expr) -> Factored:
        if node not in self._known:
            powers, rest = self._factored(node) if self._vanishes_in(node) else Factored({}, node)
            self._known[node] = Factored({s: power for s, power in powers.items() if power}, rest)
        return self._known[node]

    def _vanishes_in(self, node: sp.Expr) -> bool:
        """Whether it holds a variable that can vanish. Asking SymPy would search each part again and again."""
        if node not in self._holding:
            self._holding[node] = any(map(self._vanishes_in, node.args))
        return self._holding[node]

    def _factored(self, node: sp.Expr) -> Factored:
        parts = [self.factored(part) for part in node.args]
        each = {s: [part.powers.get(s, sp.S.Zero) for part in parts] for s in self.vanishing}
        if node.is_Mul:
            return Factored(
                {s: sum(each[s], sp.S.Zero) for s in each}, sp.Mul(*(part.rest for part in parts))
            )
        if node.is_Add:
            common = {s: min(each[s]) for s in each}
            return Factored(common, sp.Add(*(self.whole(part, common) for part in parts)))
        if node.is_Pow and node.exp.is_Rational:
            return Factored({s: each[s][0] * node.exp for s in each}, parts[0].rest ** node.exp)
        return Factored({}, node.func(*(self.whole(part) for part in parts)))

    def whole(self, part: Factored, divisor: Mapping[sp.Symbol, sp.Rational] | None = None) -> sp.Expr:
        """With abs under a fractional power, since an enclosure of a variable reaches just below zero."""
        powers = {s: part.powers.get(s, sp.S.Zero) - (divisor or {}).get(s, 0) for s in self.vanishing}
        return sp.Mul(part.rest, *((s if k.is_Integer else sp.Abs(s)) ** k for s, k in powers.items() if k))

    def require_bounded(self, formula: sp.Expr) -> None:
        """And continuous."""
        part = self.factored(formula)
        require(all(power > 0 for power in part.powers.values()), "a function has no bound")
        self.cover([sp.S.NegativeOne], [part.rest])

    def cover(
        self,
        alternatives: Sequence[sp.Expr],
        continuous: Sequence[sp.Expr] = (),
        face: sp.Symbol | None = None,
    ) -> None:
        """One of these formulas in the variables is negative at each point of the set, or of its face."""
        states = self.field.states
        try:
            cover(states, self._grid(face), [*self._beyond, *alternatives], continuous, self.field.budget)
        except Unproved as failure:
            if failure.point is not None:
                at = {
                    s: max(value, _NEARLY_ZERO) if s in self.places else value
                    for s, value in zip(states, failure.point, strict=True)
                }
                failure.point = tuple(self.whole(self.factored(x)).xreplace(at) for x in states)
            raise

    def _grid(self, face: sp.Symbol | None) -> Enclosure:
        """Cut beforehand, since one pass over many boxes costs little more than one over a few."""
        states, one, zero = self.field.states, sp.S.One, sp.S.Zero
        ends = box_of(
            [(zero, zero if x == face else one) if x in self.places else self.known.ends(x) for x in states]
        )
        require(np.isfinite(ends).all() and (ends[0] <= ends[1]).all(), "a box is empty or out of range")
        cuts = min(_MOST_CUTS, int(_FIRST_BOXES ** (1 / max(1, len(states) - bool(face)))))
        sides = []
        for x, (low, high) in zip(states, ends[:, :, 0].T, strict=True):
            inner = np.geomspace(max(low, _FIRST_CUT * high), high, 2 if x == face else cuts + 1)[1:-1]
            sides.append(list(pairwise([low, *np.clip(inner, low, high), high])))
        return np.array(list(product(*sides))).transpose(2, 1, 0)


def charts(known: AbsorbingSet, groups: Sequence[Sequence[str]]) -> Iterator[Chart]:
    """Between them, they hold every point of the set."""
    field = known.field
    require(
        field.nonnegative and field.autonomous and not field.jumps,
        "the model must be autonomous, with populations and no jumps",
    )
    chains = [[field.state(name) for name in group] for group in groups]
    grouped = [x for chain in chains for x in chain]
    require(
        len(set(grouped)) == len(grouped) and set(grouped) <= set(known.scarce), "the groups are malformed"
    )
    require(
        math.prod(math.factorial(len(chain)) for chain in chains) <= MOST_CHARTS, "the groups are too large"
    )
    chains += [[x] for x in known.scarce if x not in grouped]
    return (Chart(known, orders) for orders in product(*map(permutations, chains)))
