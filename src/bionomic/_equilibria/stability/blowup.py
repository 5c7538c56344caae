"""Stability of a 0/0 point, from the flow of directions above it."""

from collections.abc import Sequence
from dataclasses import replace

from bionomic._display.blocks import listing
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Direction, Evidence, Stability
from bionomic._equilibria.stability.directions import Ray, common_spectrum, has_no_cycles, rays
from bionomic._equilibria.stability.nearby import absent_states, leaking_states
from bionomic._equilibria.stability.verdict import Verdict, undecided
from bionomic._exact.atoms import Point
from bionomic._exact.charts import Chart, Unresolved, charts
from bionomic._exact.faces import Restriction
from bionomic._exact.numbers import Undefined, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Ratio, collect, factors, lowest_monomials

_KIND = "0/0 point"
_MOST_STATES = 5  # there are up to k! charts

_REASONS: dict[Stability, str] = {
    "stable": "{states} can only shrink in the long run, in whatever proportions they start.",
    "partly-attracting": "an open set of starts converges to it, while in other proportions they leave.",
    "unstable": "no proportions of {states} both attract their neighbours and lead to it.",
}


def blow_up(names: Sequence[str], piece: Piece, point: Point) -> Verdict:
    """Decide a point on the boundary where the rates are 0/0, or have no linear part.

    An orbit that converges to the point ends on the set of directions above it, following their flow.
    - A rest point of that flow which is a sink, radially too, captures an open set. One that grows radially
      lets starts escape. Both together prove "partly-attracting", in any dimension.
    - "stable" needs decay on every invariant measure of the flow (the semi-uniform ergodic theorem), so
      at every rest point if there are no periodic orbits.
    - "unstable" needs every rest point to repel in some direction, and no cycles or loops of saddles
      (Thieme, Convergence results and a Poincaré-Bendixson trichotomy).
    Cycles are excluded for two vanishing states, and usually for three. Otherwise the flow is simulated.
    """
    absent = absent_states(piece, point)
    try:
        vanishing = _vanishing_states(piece, point, absent)
        atlas = charts(piece.rates, point, vanishing)
        found = [ray for chart in atlas for ray in rays(chart, absent)]
        stability, evidence = _judge(atlas, found)
    except Unresolved as obstacle:
        return undecided(_KIND, f"It cannot be decided by blow-up: {obstacle}.")
    except Undefined:
        return undecided(_KIND, "It cannot be decided by blow-up: a function has no derivative here.")
    directions = _directions(names, [ray for ray in found if ray])
    if stability == "undecided":
        why = "The blow-up leaves it open: a rate is zero, or the proportions may cycle."
    elif stability != "unstable" and (leaking := leaking_states(piece, point)):
        why = f"The equations may push {listing(names[i] for i in leaking)} below zero near it."
    else:
        method = "By blow-up" if evidence == "proved" else "By blow-up and simulation"
        reason = _REASONS[stability].format(states=listing(names[index] for index in vanishing))
        return Verdict(stability, _KIND, f"{method}, {reason}", evidence, directions)
    return replace(undecided(_KIND, why), directions=directions)


def _vanishing_states(piece: Piece, point: Point, absent: list[int]) -> list[int]:
    """The absent states in the singular denominators, if their face is invariant; otherwise all absent ones."""
    chosen: set[int] = set()
    for factor in (f for rate in piece.rates for f in factors(rate.bottom) if not sign(point.of(f))):
        terms = collect(factor, absent)
        if (0,) * len(absent) in terms:
            raise Unresolved("its denominator vanishes away from the faces of the orthant")
        lowest = lowest_monomials(terms)
        chosen |= {index for powers in lowest for index, power in zip(absent, powers, strict=True) if power}
    if not chosen or not _stands_alone(piece, chosen):
        chosen = set(absent)
    if len(chosen) > _MOST_STATES:
        raise Unresolved(f"more than {_MOST_STATES} states vanish together")
    return sorted(chosen)


def _stands_alone(piece: Piece, states: set[int]) -> bool:
    """Whether these states' rates vanish with them, and the other rates have a limit as they do."""
    restrict = Restriction(piece, states)
    for index, rate in enumerate(piece.rates):
        order, bottom = min(restrict.graded(rate.bottom).items(), key=lambda part: part[0])
        for degree, part in restrict.graded(restrict.settled(rate.top)).items():
            if degree < order:
                return False
            if degree == order and (index in states or Ratio.of(part, bottom).variables & states):
                return False
    return True


def _judge(atlas: list[Chart], found: list[Ray | None]) -> tuple[Stability, Evidence]:
    known = [ray for ray in found if ray]
    captures, escapes = any(ray.captures for ray in known), any(ray.escapes for ray in known)
    if captures and escapes:
        return "partly-attracting", "proved"
    chart, listed = atlas[0], len(known) == len(found)
    aperiodic, loop_free = _cycles_excluded(atlas, known) if listed else (False, False)
    decaying = all(ray.normal.falling for ray in known)
    if aperiodic and decaying:
        return "stable", "proved"
    if loop_free and all(ray.captures is False for ray in known):
        return "unstable", "proved"
    simple = all(len(c.radial) == 1 and not c.rescaled for c in atlas)
    if aperiodic and simple and all((ray.rate or 0) > 0 for ray in known):
        return "unstable", "proved"
    others = common_spectrum(chart) if simple else None
    if others is None:
        return "undecided", "proved"
    if others.rising:
        return "unstable", "proved"
    if others.falling and decaying and _all_shrink(atlas):
        return "stable", "proved"
    if not others.falling or any(ray.captures is None and not ray.normal.falling for ray in known):
        return "undecided", "proved"
    from bionomic._equilibria.stability.drift import long_run_signs

    signs = long_run_signs(chart)
    if 0 in signs:
        return "undecided", "proved"
    if not captures and -1 not in signs:
        return "unstable", "numerical"
    if escapes or 1 in signs:
        return "partly-attracting", "numerical"
    return ("stable", "numerical") if decaying else ("undecided", "proved")


def _all_shrink(atlas: list[Chart]) -> bool:
    """Whether the largest vanishing state declines in every direction, at a rate bounded away from zero."""
    for chart in atlas:
        (radial,) = chart.radial
        growth = chart.growth(radial)
        if chart.fixed_sign(growth) != -1 or (0,) * len(chart.images) not in chart.signs(growth.top):
            return False
    return True


def _cycles_excluded(atlas: list[Chart], known: list[Ray]) -> tuple[bool, bool]:
    """Whether the flow of directions has no periodic orbit, and whether it has no loop of rest points either."""
    size = len(atlas[0].images)
    if size <= 2:
        return True, True
    if size > 3 or any(len(chart.radial) > 1 for chart in atlas):
        return False, False
    # A closed curve of orbits surrounds a rest point that is no saddle.
    if all(ray.turning.count(1) == ray.turning.count(-1) == 1 for ray in known if ray.interior):
        aperiodic = loop_free = True
    else:
        aperiodic, loop_free = has_no_cycles(atlas[0])
    return aperiodic, loop_free and all(ray.turning.hyperbolic for ray in known)


def _directions(names: Sequence[str], known: list[Ray]) -> tuple[Direction, ...]:
    """One entry for each direction and rate, though charts overlap and a corner can hold several rays."""
    attracting: dict[tuple[tuple[tuple[str, float], ...], float | None], bool] = {}
    for ray in known:
        key = tuple((names[index], share) for index, share in ray.shares.items()), ray.rate
        attracting[key] = attracting.get(key, False) or ray.turning.falling or bool(ray.captures)
    merged = [Direction(FrozenDict(shares), rate, flag) for (shares, rate), flag in attracting.items()]
    return tuple(sorted(merged, key=lambda direction: (not direction.attracting, direction.rate or 0)))
