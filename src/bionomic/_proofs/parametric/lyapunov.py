"""Proposing Lyapunov functions, with the terms into which their rates fall.

One family is found by asking that what two states do to each other cancel exactly. That gives the functions of
Volterra, of Hsu ("On global stability of a predator-prey system") and of Korobeinikov ("A Lyapunov function for
Leslie-Gower predator-prey models"). Patches and stages take the weights of Li and Shuai ("Global-stability problem
for coupled systems of differential equations on networks"). In the other family, Volterra's function leaves a
quadratic form, whose squares are completed.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import combinations, permutations
from typing import NamedTuple

import sympy as sp

from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric.bounds import check_chain
from bionomic._proofs.checker.parametric.flow import Face, Flow, derivative
from bionomic._proofs.checker.parametric.lyapunov import check_lyapunov
from bionomic._proofs.parametric.chains import Comparisons, boxes
from bionomic._proofs.parametric.context import Context, weak_sign
from bionomic._proofs.parametric.sums import collected, weightings
from bionomic._proofs.parametric.tidying import length

_LONGEST_MARGIN = 250
Gradient = Mapping[sp.Symbol, sp.Expr]


class Candidate(NamedTuple):
    gradient: Gradient
    terms: list[sp.Expr]
    margins: list[sp.Expr]
    """The terms without their squares: if these are positive, so are they."""


def find_lyapunov(
    context: Context, flow: Flow, face: Face, offered: sp.Expr | None = None, *, in_box: bool
) -> Certificate:
    """The flow's region says that the stars are an equilibrium on the face."""

    def proofs() -> Iterator[Certificate]:
        for candidate in candidates(context, flow, face, offered):
            proof = _written(context, face, candidate, offered)
            if not in_box:
                yield proof
                continue
            doubts = [one for one in candidate.margins if not flow.region.shows(one, ">=")]
            if any(one.has(*flow.states) for one in doubts) and all(
                length(one) <= _LONGEST_MARGIN for one in doubts
            ):
                yield from (proof | box for box in boxes(Comparisons.of(context, flow), doubts))

    return context.first(
        proofs(), lambda proof: check_lyapunov(check_chain(context.setting, flow, proof), face, proof)
    )


def candidates(
    context: Context, flow: Flow, face: Face, offered: sp.Expr | None = None
) -> Iterator[Candidate]:
    about = _About(context, flow, face)
    given = None if offered is None else {x: derivative(offered, x) for x in flow.states}
    for family in (about.cancelling, about.quadratic):
        with suppress(Unproved):
            yield family(given)
    if not face:
        for weights in [given] if given else weightings(context, flow, flow.states, flow.states):
            whole = dict.fromkeys(flow.states, sp.S.One) | weights
            yield Candidate(whole, [-term for term in collected(context, flow, whole)], [])
    if given:
        yield Candidate(given, [-about.context.symbolic.factored(about.rate(given))], [])


def _written(context: Context, face: Face, candidate: Candidate, offered: sp.Expr | None) -> Certificate:
    proof = {"method": "lyapunov", "terms": [context.write(term) for term in candidate.terms]}
    parts = (
        [_integral(context, x, slope, x in face) for x, slope in candidate.gradient.items()]
        if offered is None
        else [offered]
    )
    if None in parts:
        return proof | {"gradient": {x.name: context.write(slope) for x, slope in candidate.gradient.items()}}
    return proof | {"function": context.write(sp.Add(*parts))}


def _integral(context: Context, x: sp.Symbol, slope: sp.Expr, is_present: bool) -> sp.Expr | None:
    """In the form that papers print, if the slope is one of the usual ones."""
    star = context.stars[x]
    shapes = [x - star - star * sp.log(x / star), sp.log(x / star) + star / x - 1, (x - star) ** 2 / 2]
    for shape in [*shapes, x - 2 * star + star**2 / x] if is_present else [x]:
        if not (weight := context.symbolic.factored(slope / derivative(shape, x))).has(x):
            return (
                sp.Mul(weight, shape, evaluate=False) if weight.is_Number and weight != 1 else weight * shape
            )
    return None


class _About:
    """The rates as differences from those at the equilibrium."""

    def __init__(self, context: Context, flow: Flow, face: Face) -> None:
        self.context, self.flow, self.face = context, flow, face
        self.factored, self.is_zero = context.symbolic.factored, context.symbolic.is_zero
        self.rest = {x: context.stars[x] if x in face else sp.S.Zero for x in flow.states}
        self.gaps = {x: x - value for x, value in self.rest.items()}

    def at_rest(self, expression: sp.Expr, *kept: sp.Symbol) -> sp.Expr:
        limit = self.flow.limit(expression, (*self.face, *kept))
        return limit.xreplace({x: self.rest[x] for x in self.face if x not in kept})

    def shifted(self, x: sp.Symbol, rate: sp.Expr) -> sp.Expr:
        """Less the multiple of x that makes it vanish at the equilibrium."""
        return rate - x * self.at_rest(rate) / self.rest[x] if x in self.face else rate

    def rate(self, gradient: Gradient) -> sp.Expr:
        return sp.Add(*(gradient[x] * self.shifted(x, rate) for x, rate in self.flow.rates.items()))

    def _inflow(self, x: sp.Symbol, y: sp.Symbol) -> sp.Expr:
        """What flows into x and depends on y alone."""
        terms = self.context.terms(self.flow, self.flow.rates[x])
        return sp.Add(*(one for one in terms if one.has(y) and not one.has(*self.flow.others([y]))))

    def cancelling(self, given: Gradient | None) -> Candidate:
        flow, effects, fed = self.flow, {}, set()
        for x, y in permutations(flow.states, 2):
            effects[x, y] = self.at_rest(flow.rates[x], x, y) - self.at_rest(flow.rates[x], x)
            if x in self.face and y in self.face and (inflow := self._inflow(x, y)) != 0:
                effects[x, y] = self.shifted(x, inflow)
                fed.add((x, y))
        gradient = given or self._gradient(effects, fed)
        own = {
            x: self.shifted(x, rate) - sp.Add(*(effects[x, y] for y in flow.others([x])))
            for x, rate in flow.rates.items()
        }
        parts = [gradient[x] * own[x] for x in flow.states]
        parts += [
            gradient[x] * effects[x, y] + gradient[y] * effects[y, x] for x, y in combinations(flow.states, 2)
        ]
        terms = [self.factored(-part) for part in parts]
        terms[: len(own)] = (
            self._by_terms(x, gradient[x], whole) for x, whole in zip(own, terms, strict=False)
        )
        terms = [term for term in terms if term != 0]
        return Candidate(gradient, terms, list(map(self._without_square, terms)))

    def _by_terms(self, x: sp.Symbol, slope: sp.Expr, whole: sp.Expr) -> sp.Expr:
        """A state's effect on itself, with a summand for each term of its rate, if that is shorter."""
        gap, rate = self.gaps[x], self.at_rest(self.flow.rates[x], x)
        if whole == 0 or not rate.is_rational_function(x):
            return whole
        pieces = (-self.shifted(x, term) / x for term in self.context.terms(self.flow, rate))
        if x in self.face:
            parted = self.factored(slope * x * gap) * sp.Add(
                *(self.factored(piece / gap) for piece in pieces)
            )
        else:
            parted = self.factored(slope * x) * sp.Add(*pieces)
        return parted if length(parted) < length(whole) and self.is_zero(parted - whole) else whole

    def _without_square(self, term: sp.Expr) -> sp.Expr:
        parts = [
            part for part in sp.Mul.make_args(term) if not (part.is_Pow and part.exp.is_even and part.exp > 0)
        ]
        return sp.Mul(*(part for part in parts if part not in self.flow.states))

    def _gradient(
        self, effects: Mapping[tuple[sp.Symbol, sp.Symbol], sp.Expr], fed: set[tuple[sp.Symbol, sp.Symbol]]
    ) -> Gradient:
        """Along a spanning tree of the pairs that act on each other."""
        gradient: dict[sp.Symbol, sp.Expr] = {}
        ratios = {}
        for x, y in effects:
            if (x, y) in fed and (y, x) in fed:
                shares = self.at_rest(self._inflow(x, y)) / self.at_rest(self._inflow(y, x))
                ratios[x, y] = self.factored(shares * self._volterra(y) / self._volterra(x))
            elif not self.is_zero(effects[x, y]) and not self.is_zero(effects[y, x]):
                ratios[x, y] = self.factored(-effects[x, y] / effects[y, x])
        for root in sorted(self.flow.states, key=lambda x: x not in self.face):
            if root in gradient:
                continue
            first = next((ratio for (x, _), ratio in ratios.items() if x == root), None)
            gradient[root] = (
                self._volterra(root)
                if first is None
                else self._oriented(root, (1 / first).as_independent(root, as_Add=False)[1])
            )
            for x in (waiting := [root]):
                for y in (y for y in self.flow.states if (x, y) in ratios and y not in gradient):
                    gradient[y] = self.factored(gradient[x] * ratios[x, y])
                    require(not gradient[y].has(x), "the effects do not separate")
                    waiting.append(y)
        return {x: gradient[x] for x in self.flow.states}

    def _volterra(self, x: sp.Symbol) -> sp.Expr:
        return self.gaps[x] / x

    def _oriented(self, x: sp.Symbol, slope: sp.Expr) -> sp.Expr:
        return slope * (weak_sign(self.flow.region.given((self.gaps[x], ">")), slope) or 1)

    def _slopes(self, term: sp.Expr, x: sp.Symbol) -> dict[sp.Symbol, sp.Expr]:
        """The term, less its value at the equilibrium, is the sum of these times the states' gaps."""
        present = [y for y in (*self.flow.others([x]), x) if term.has(y)]
        require(term.is_rational_function(*present), "the rates are not rational")
        above, below = sp.fraction(self.factored(term - self.at_rest(term)))
        if not any(derivative(above, y).has(*present) for y in present):
            return {y: self.factored(derivative(above, y) / below) for y in present}
        found = {}
        for y in present:
            later = term.xreplace({y: self.rest[y]})
            found[y], term = self.factored((term - later) / self.gaps[y]), later
        return found

    def quadratic(self, given: Gradient | None) -> Candidate:
        flow, states = self.flow, self.flow.states
        slopes = {(x, y): sp.S.Zero for x in states for y in states}
        for x in states:
            for term in self.context.terms(flow, flow.per_head(x)):
                for y, slope in self._slopes(term, x).items():
                    slopes[x, y] += slope
        weights = (
            self._weights(slopes)
            if given is None
            else {x: self.factored(given[x] / self._volterra(x)) for x in states}
        )
        form = {(x, y): -(weights[x] * slopes[x, y] + weights[y] * slopes[y, x]) / 2 for x, y in slopes}
        declines = {x: -weights[x] * self.at_rest(flow.per_head(x)) for x in flow.others(self.face)}
        terms, margins, left = (
            [x * size for x, size in declines.items()],
            list(declines.values()),
            list(states),
        )
        while pivots := [x for x in left if not self.is_zero(form[x, x])]:
            x = next((x for x in pivots if flow.region.shows(form[x, x], ">")), pivots[0])
            left.remove(x)
            pivot, line = form[x, x], {y: self.factored(form[x, y] / form[x, x]) for y in left}
            margins.append(pivot)
            terms.append(pivot * (self.gaps[x] + sp.Add(*(line[y] * self.gaps[y] for y in left))) ** 2)
            form |= {(y, z): form[y, z] - pivot * line[y] * line[z] for y in left for z in left}
        require(all(self.is_zero(form[x, y]) for x in left for y in left), "the form is indefinite")
        return Candidate({x: weights[x] * self._volterra(x) for x in states}, terms, margins)

    def _weights(self, slopes: Mapping[tuple[sp.Symbol, sp.Symbol], sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """They balance the effects of two states on each other, at the equilibrium.

        The pairs form a spanning tree. A state that does not limit itself leaves no slack, so its pairs go first.
        """
        effects = {pair: self.at_rest(slope) for pair, slope in slopes.items()}
        pairs = [(x, y) for x, y in effects if x != y and not self.is_zero(effects[x, y] * effects[y, x])]
        pairs.sort(key=lambda pair: not any(self.is_zero(effects[x, x]) for x in pair))
        weights: dict[sp.Symbol, sp.Expr] = {}
        for root in self.flow.states:
            weights.setdefault(root, sp.S.One)
            while pair := next(((x, y) for x, y in pairs if x in weights and y not in weights), None):
                ratio = self.factored(effects[pair] / effects[pair[::-1]])
                weights[pair[1]] = weights[pair[0]] * ratio * (self.flow.region.sign(ratio) or -1)
        return weights
