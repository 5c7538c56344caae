"""Global stability by a Lyapunov function that is a sum of functions of one state each, and LaSalle's principle.

Only its gradient is needed. Its rate is at most minus a sum of terms, none negative. On an orbit's limit set all the
terms vanish, and that must pin each state to its value at the equilibrium, one after another.
"""

from collections.abc import Sequence

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._model.functions import NOT_SMOOTH
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric.bounds import Bound, Chain, check_positivity
from bionomic._proofs.checker.parametric.flow import Face, Flow, derivative
from bionomic._proofs.checker.parametric.orders import faces, limit
from bionomic._proofs.checker.parametric.reasons import Line, Relation, Slope
from bionomic._proofs.checker.parametric.region import Values


def check_lyapunov(chain: Chain, face: Face, proof: Certificate) -> list[Reason]:
    """The chain's region says that the stars are an equilibrium on the face."""
    setting, stars = chain.setting, {x: chain.setting.stars[x] for x in face}
    chain.flow.require_autonomous()
    region, sides = chain.within(proof, stars.values())
    flow, known = Flow(region, chain.flow.rates), [*chain.flow.states, *stars.values()]
    name = setting.unused("V")
    if "function" in proof:
        function = setting.read(proof["function"], known)
        gradient, opening = (
            {x: derivative(function, x) for x in flow.states},
            Line.LYAPUNOV(function=Relation(name, "=", function)),
        )
        region.demand_defined(function)
    else:
        gradient = {x: setting.read(proof["gradient"][x.name], known) for x in flow.states}
        opening = Line.GRADIENT(name=name, gradient=tuple(gradient.values()))
    terms = [setting.read(term, known) for term in proof["terms"]]
    require(not sp.Tuple(*gradient.values()).has(*NOT_SMOOTH), "the function has a kink")
    region.demand_defined(*gradient.values(), *terms)
    for x, slope in gradient.items():
        require(not slope.has(*flow.others([x])), "the function is not a sum of functions of one state each")
        _check_well(flow, x, slope, stars.get(x), sides)
    lines = check_positivity(flow) if face != flow.states and not sides else []
    inside = region.given(*(one.condition for one in sides))
    for term in terms:
        inside.demand(term, ">=")
    # Adding multiples of the equilibrium's equations changes nothing, but can make the sum an identity.
    rests = dict(zip(flow.states, (rest for rest, _ in flow.resting(face, stars)), strict=True))
    shifted = sp.Add(
        *(
            gradient[x] * (flow.rates[x] - x * rests[x] / stars[x] if x in face else flow.rates[x])
            for x in flow.states
        )
    )
    rate = sp.Add(*(gradient[x] * flow.rates[x] for x in flow.states))
    is_exact = any(region.algebra.is_zero(one + sp.Add(*terms)) for one in (rate, shifted))
    if not is_exact:
        inside.demand(rate + sp.Add(*terms), "<=")
    _check_pins(flow, stars, terms, sides)
    if sides:
        lines += [*chain.lines(sides), Line.WITHIN(conditions=tuple(one.relation for one in sides))]
    descent = Slope(name, "=" if is_exact else "<=", sp.Add(*(-term for term in terms), evaluate=False))
    return [*lines, opening, Line.DESCENT(slope=descent), Line.LASALLE()]


def _check_well(
    flow: Flow, x: sp.Symbol, slope: sp.Expr, star: sp.Symbol | None, sides: Sequence[Bound]
) -> None:
    """This state's part is least at the equilibrium, and grows without bound wherever the box does not stop it."""
    region, ends = flow.region, {one.is_upper for one in sides if x in one.weights}
    above = region.given((x - star, ">")) if star else region
    above.demand(slope, ">")
    if True not in ends and not above.shows(derivative(slope, x), ">="):
        above.demand(derivative(x * slope, x), ">=")
    if star is None:
        flow.limit(slope, flow.others([x]))
        return
    region.given((star - x, ">")).demand(slope, "<")
    if False not in ends:  # then the slope is below -c/x near zero
        limit(region, 1 / (x * slope), [x])


def _check_pins(flow: Flow, stars: Values, terms: Sequence[sp.Expr], sides: Sequence[Bound]) -> None:
    """Once a state is pinned its rate is zero too. An absent state may be zero or not at a point of the limit set."""
    pinned: list[sp.Symbol] = []
    for part in faces(flow.others(stars)):  # so that the limit set is made of orbits
        flow.resting((*stars, *part))

    def is_pinned_on(x: sp.Symbol, present: Face) -> bool:
        places = {y: stars[y] for y in pinned if y in stars}
        values = [flow.limit(one, present) for one in (*terms, *(flow.rates[y] for y in pinned))]
        box = [(flow.limit(one.condition[0], present).xreplace(places), one.condition[1]) for one in sides]
        away = flow.region.given(*box, *([(x - stars[x], "!=")] if x in stars else []))
        zeros = [(one.xreplace(places), "=") for one in values]
        own = [one for one in zeros if one[0].has(x)]
        return any(away.given(one).is_empty() for one in own) or (
            len(zeros) > 1 and away.given(*zeros).is_empty()
        )

    def is_pinned(x: sp.Symbol) -> bool:
        loose = [y for y in flow.states if y not in (*stars, *pinned, x)]
        return all(is_pinned_on(x, (*stars, x, *part)) for part in faces(loose))

    while left := flow.others(pinned):
        if (x := next(filter(is_pinned, left), None)) is None:
            raise Unproved(f"the function may stay constant while {left[0]} is not at rest")
        pinned.append(x)
