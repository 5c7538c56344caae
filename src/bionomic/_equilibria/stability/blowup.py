"""Stability of a 0/0 point, from the flow of directions above it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from bionomic._core.evidence import Evidence, Numerical, Proved
from bionomic._core.reasons import Method
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.reasons import BlowUp, Grounds, Open
from bionomic._equilibria.result import Direction, Stability, Verdict
from bionomic._equilibria.stability.comparison import Neighbourhood
from bionomic._equilibria.stability.directions import Ray, common_spectrum, has_no_cycles, rays
from bionomic._equilibria.stability.nearby import absent_states, leaking_states
from bionomic._equilibria.stability.verdict import SINGULAR
from bionomic._exact.atoms import Point
from bionomic._exact.charts import Chart, Unresolved, charts
from bionomic._exact.faces import Restriction
from bionomic._exact.numbers import Undefined, sign
from bionomic._exact.pieces import Piece
from bionomic._exact.ratio import Ratio, collect, factors, lowest_monomials
from bionomic._exact.spectrum import Spectrum

_MOST_STATES = 5  # there are up to k! charts

_GROUNDS = {
    "stable": Grounds.ALL_PROPORTIONS_SHRINK,
    "partly-attracting": Grounds.SOME_PROPORTIONS_SHRINK,
    "unstable": Grounds.NO_PROPORTIONS_SHRINK,
}


def blow_up(names: Sequence[str], piece: Piece, point: Point) -> tuple[Verdict, Callable[[], Verdict]]:
    """Decide a point on the boundary where the rates are 0/0, or have no linear part.

    An orbit that converges to the point ends on the set of directions above it, following their flow.
    - A rest point of that flow which is a sink, radially too, captures an open set. One that grows radially
      lets starts escape. Both together prove "partly-attracting", in any dimension.
    - "stable" needs decay on every invariant measure of the flow (the semi-uniform ergodic theorem), so
      at every rest point if there are no periodic orbits.
    - "unstable" needs every rest point to repel in some direction, and no cycles or loops of saddles
      (Thieme, Convergence results and a Poincaré-Bendixson trichotomy).
    Cycles are excluded for two vanishing states, and usually for three. Otherwise the flow can be simulated:
    the exact verdict comes with a function that gives the verdict after simulation.
    """
    absent, near = absent_states(piece, point), Neighbourhood(piece, point)
    try:
        vanishing = _vanishing_states(near, absent)
        atlas = charts(piece.rates, point, vanishing)
        found = [ray for chart in atlas for ray in rays(chart, absent)]
        known = [ray for ray in found if ray]
        escapes = any(ray.escapes for ray in known) or near.invading() is not None
        exactly = _judge(atlas, found, escapes)
    except (Unresolved, Undefined) as obstacle:
        why = obstacle.args[0] if isinstance(obstacle, Unresolved) else BlowUp.NO_DERIVATIVE()
        refused = Verdict.undecided(SINGULAR, Open.NO_BLOW_UP(why=why))
        return refused, lambda: refused
    directions = _directions(names, known)

    def verdict(stability: Stability | None, evidence: Evidence) -> Verdict:
        if stability is None:
            why = Open.BLOW_UP_INCONCLUSIVE()
        elif stability != "unstable" and (leaking := leaking_states(piece, point)):
            why = Open.LEAKS(states=tuple(names[index] for index in leaking))
        else:
            method = BlowUp.EXACTLY() if evidence.is_proved else BlowUp.WITH_SIMULATION()
            reason = _GROUNDS[stability](by=method, states=tuple(names[index] for index in vanishing))
            return Verdict(stability, SINGULAR, reason, evidence, directions)
        return replace(Verdict.undecided(SINGULAR, why), directions=directions)

    def simulated() -> Verdict:
        if exactly or not found or not _can_be_simulated(atlas, known):
            return exact
        from bionomic._equilibria.drift import by_simulation  # NumPy is seldom needed

        return verdict(by_simulation(atlas[0], known, escapes), Numerical(Method.SIMULATION()))

    exact = verdict(exactly, Proved(BlowUp.EXACTLY()))
    return exact, simulated


def _vanishing_states(near: Neighbourhood, absent: list[int]) -> list[int]:
    """The absent states in the singular denominators, with their other life stages, if that face is invariant.

    Otherwise all absent ones.
    """
    piece, point = near.piece, near.point
    chosen: set[int] = set()
    for factor in (f for rate in piece.rates for f in factors(rate.bottom) if not sign(point.of(f))):
        terms = collect(factor, absent)
        if (0,) * len(absent) in terms:
            raise Unresolved(BlowUp.POLE_INSIDE())
        lowest = lowest_monomials(terms)
        chosen |= {index for powers in lowest for index, power in zip(absent, powers, strict=True) if power}
    with_stages = {index for group in near.groups if chosen.intersection(group) for index in group}
    chosen = next((s for s in (chosen, with_stages) if s and _stands_alone(piece, s)), set(absent))
    if len(chosen) > _MOST_STATES:
        raise Unresolved(BlowUp.TOO_MANY_STATES(most=_MOST_STATES))
    return sorted(chosen)


def _stands_alone(piece: Piece, states: set[int]) -> bool:
    """Whether these states' rates vanish with them, and the other rates have a limit as they do."""
    restrict = Restriction(piece, states)
    for index, rate in enumerate(piece.rates):
        order, bottom = restrict.lines.lowest(rate.bottom)
        for degree, part in restrict.graded(restrict.settled(rate.top)).items():
            if degree < order:
                return False
            if degree == order and (index in states or Ratio.of(part, bottom).variables & states):
                return False
    return True


def _judge(atlas: list[Chart], found: list[Ray | None], escapes: bool) -> Stability | None:
    if not found:  # every direction leaves the domain, and tests of all rest points would hold emptily
        return None
    known = [ray for ray in found if ray]
    if escapes and any(ray.captures for ray in known):
        return "partly-attracting"
    aperiodic, loop_free = _cycles_excluded(atlas, known) if len(known) == len(found) else (False, False)
    decaying = all(ray.decays for ray in known)
    if aperiodic and decaying:
        return "stable"
    if loop_free and all(ray.captures is False for ray in known):
        return "unstable"
    plain, others = not any(len(chart.radial) > 1 or chart.rescaled for chart in atlas), _other_states(atlas)
    if plain and aperiodic and all(ray.grows for ray in known):
        return "unstable"
    if others and others.rising and (plain or all(ray and ray.captures is False for ray in found)):
        return "unstable"
    return "stable" if plain and others and others.falling and decaying and _all_shrink(atlas) else None


def _other_states(atlas: list[Chart]) -> Spectrum | None:
    """Their eigenvalues, if the terms of first degree lead and give them the same in every direction."""
    if any(len(chart.radial) > 1 or not chart.keeps_pace for chart in atlas):
        return None
    try:
        return common_spectrum(atlas[0].in_real_time())
    except Undefined:
        return None


def _can_be_simulated(atlas: list[Chart], known: list[Ray]) -> bool:
    """The simulation sees neither the other states nor the higher terms."""
    others = _other_states(atlas)
    return bool(others and others.falling) and all(
        ray.captures is not None or ray.decays or ray.stopped for ray in known
    )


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
