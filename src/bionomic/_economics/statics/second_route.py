"""The check of MSY and MEY: climbs from other starting controls, and into the limits in which a state vanishes.

A maximum is numerical once two searches have reached it and none has gone higher.
"""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import NamedTuple, Self

import numpy as np

from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._economics.constant_controls import SteadyState, held_steady_states, hides_a_catch
from bionomic._economics.fishery import ROUNDING, term_sizes
from bionomic._economics.hamiltonian import STATE_ERROR, Hamiltonian
from bionomic._economics.pontryagin import SteadyStateEquations
from bionomic._economics.scatter import scales, scattered_steady_states, settle
from bionomic._economics.statics.climb import FLOOR, Summit, climb
from bionomic._economics.statics.reasons import MaximumCheck
from bionomic._engine.chart import choose_chart
from bionomic._numerics.arrays import Floats

_AGREEMENT = 1e-7  # of the objective's size
_LEAST_SIZE = 1e-3  # of the objective's terms, for a maximum at which they cancel
_CLIMBS, _MORE_CLIMBS = 2, 8  # on each face; the latter with kinks, or after a disagreement
_NEIGHBOURS = 4  # a sample that beats this many of the nearest starts a climb
_HUGE = 1e6  # times a state's typical size, under controls that are not themselves huge
_LARGE = 1e3  # times a control's reach
_SAMPLE_LOSS = (
    1e-11  # of the objective's size; a point that is not stationary must be this near the top to win
)
_LAST_DIGITS = 1e-15  # relative; routes that agree exactly still share the rounding of the objective
_FAINT = 1e-4  # of a state's typical size
_MOVED, _BESIDE = 1e-4, 1e-2  # in units
_POLISHED, _POLISHING_STEPS = 1e-11, 20


class Maximum(NamedTuple):
    state: Floats
    controls: Floats
    value: float
    evidence: Evidence
    attained: bool
    """If not, the state and controls are a limit of steady states that can be sustained."""
    size: float
    equals: tuple[SteadyState, ...]
    """Sustained steady states that are as high, or that are next to the limit."""


class _Climbs:
    """The points of the first route, and the summits of the climbs so far."""

    def __init__(self, hamiltonian: Hamiltonian, stationary: SteadyState, samples: SteadyState) -> None:
        self.hamiltonian, fishery, objective = hamiltonian, hamiltonian.fishery, hamiltonian.objective
        states, controls = map(np.vstack, zip(stationary, samples, strict=True))
        heights = fishery.flow(objective, states, controls).tolist()
        # A branch can run almost into a limit, and its last samples then stand for that limit.
        faint = (states > 0) & (states < _FAINT * scales(fishery).typical) & fishery.system.nonnegative
        faint[: len(stationary[0])] = False
        every = list(
            map(Summit, states, controls, heights, np.arange(len(states)) < len(stationary[0]), faint)
        )
        self.listed = [one for one in every if np.isfinite(one.value)]
        top = max(self.listed, key=lambda one: one.value, default=None)
        gross = np.atleast_1d(fishery.flow(term_sizes(objective), top.state, top.controls) if top else 0)
        if not gross.any():
            gross = fishery.flow(term_sizes(objective), *scattered_steady_states(fishery))
        least = _LEAST_SIZE * float(np.quantile(gross[gross > 0], 0.25)) if (gross > 0).any() else 0
        self.size = max(least, top.value if top else 0) or 1.0
        self.summits: list[Summit] = []
        self._tried: set[bytes] = set()

    def add(self, starts: Iterable[SteadyState]) -> None:
        for start in starts:
            if (key := np.concatenate(start).tobytes()) not in self._tried:
                self._tried.add(key)
                found = climb(self.hamiltonian, start, self.size)
                # One that failed where it stood confirms nothing.
                if found and (found.converged or not np.allclose(found.state, start[0], _MOVED, 0)):
                    self.summits.append(found)

    def highest(self) -> tuple[list[Summit], list[Summit]]:
        """Those of each route that agree with the highest of all."""
        top = max((one.value for one in (*self.listed, *self.summits)), default=0)
        least = top - _AGREEMENT * max(abs(top), self.size)
        return [one for one in self.listed if one.value >= least], [
            one for one in self.summits if one.value >= least
        ]

    @property
    def agreed(self) -> bool:
        first, second = self.highest()
        return bool(first) + len(second) >= 2

    def explore(self) -> Self:
        hamiltonian, fishery = self.hamiltonian, self.hamiltonian.fishery
        held, scattered = held_steady_states(fishery), scattered_steady_states(fishery)
        self.add(_peaks(hamiltonian, scattered, _CLIMBS if held.followed else _MORE_CLIMBS))
        if not held.followed or hamiltonian.count > 1:  # otherwise the branches hold every threshold
            self.add(_peaks(hamiltonian, held.points, 1 if held.followed else _MORE_CLIMBS))
        for samples in (scattered, held.points):
            if not self.agreed:
                self.add((one.state, one.controls) for ones in self.highest() for one in ones[:1])
            if not self.agreed:
                self.add(_peaks(hamiltonian, samples, _MORE_CLIMBS, 0))
        return self


def confirmed_maximum(
    hamiltonian: Hamiltonian, stationary: SteadyState, samples: SteadyState
) -> Maximum | None:
    """The highest of these sustained points and of the climbs. The first of equals wins."""
    fishery, climbs = hamiltonian.fishery, _Climbs(hamiltonian, stationary, samples).explore()
    first, second = climbs.highest()
    if not (equals := first + second):
        return None
    top = max(one.value for one in equals)
    size = max(abs(top), climbs.size)
    # A limit is not needed if a steady state is as high. Otherwise a climb's approach to it is the closest.
    choice = [one for one in equals if not one.vanishing.any() and one.value >= top - ROUNDING * size]
    choice = choice or [one for one in second if one.vanishing.any()] or equals
    top = max(one.value for one in choice)
    best = next(
        one for one in choice if one.value >= top - (ROUNDING if one.converged else _SAMPLE_LOSS) * size
    )
    is_listed = any(best is one for one in first)
    differences = [
        abs(one.value - best.value) for one in (second if is_listed else equals) if one is not best
    ]
    error = max(min(differences, default=0), top - best.value, _LAST_DIGITS * size)
    evidence: Evidence = (
        Numerical(MaximumCheck.AGREED(), error) if climbs.agreed else Undecided(MaximumCheck.DISAGREED())
    )
    lost = (gap for gap in held_steady_states(fishery).remarks if hides_a_catch(fishery, gap))
    evidence = next(map(Undecided, lost), evidence)
    found = Maximum(*best[:3], evidence, True, size, tuple(one[:2] for one in (best, *choice)))
    typical, reach = scales(fishery)
    huge = np.abs(best.state) > _HUGE * typical
    if huge.any() and (np.abs(best.controls - fishery.least) < _LARGE * reach).all():
        names = tuple(compress(fishery.model.states, huge))
        return found._replace(evidence=Undecided(MaximumCheck.RUNS_AWAY(states=names)), attained=False)
    if names := _out_of_reach(hamiltonian, best):
        return found._replace(evidence=Undecided(MaximumCheck.NOT_POPULATIONS(states=names)))
    if best.vanishing.any():
        return _limit(hamiltonian, best, found)
    point = None if is_listed else _polished(hamiltonian, best[:2])
    moved = _moved(hamiltonian, found, point) if point and _is_sustained(hamiltonian, point) else found
    return moved if moved.value >= found.value - _SAMPLE_LOSS * size else found


def _out_of_reach(hamiltonian: Hamiltonian, best: Summit) -> tuple[str, ...]:
    """On a real domain, the states that start positive and keep their sign, yet are negative here or would invade."""
    fishery = hamiltonian.fishery
    if fishery.system.nonnegative:
        return ()
    growth = np.diagonal(hamiltonian.at(best.state[None], best.controls[None]).jacobian[0])
    zero = np.abs(best.state) < STATE_ERROR * scales(fishery).typical
    wrong = np.where(zero, growth > STATE_ERROR * np.abs(growth).max(), best.state < 0)
    signed = choose_chart(fishery.system.at_rest).proportional
    names = (x.name for x in compress(fishery.system.states, wrong) if x in signed)
    return tuple(name for name in names if fishery.model.initial[name] > 0)


def _peaks(
    hamiltonian: Hamiltonian, samples: SteadyState, most: int, neighbours: int = _NEIGHBOURS
) -> Iterator[SteadyState]:
    """On each face, the highest samples that beat their neighbours. Those that could be invaded come last."""
    fishery, (states, controls) = hamiltonian.fishery, samples
    if not len(states):
        return
    values = np.nan_to_num(hamiltonian.at(states, controls).objective, nan=-np.inf)
    sustained, alive = hamiltonian.sustained(states, controls), fishery.present(states)
    places = np.arcsinh(np.hstack(samples) / np.concatenate(scales(fishery)))
    for face in np.unique(alive, axis=0):
        rows = np.flatnonzero((alive == face).all(axis=1))
        rows = rows[np.lexsort((-values[rows], ~sustained[rows]))]
        if (
            neighbours
            and len(rows) > neighbours
            and (values[rows] == values[rows[0]]).all()
            and values[rows[0]] < values.max()
        ):
            continue  # level ground, as where there is nothing to catch
        chosen: list[int] = []
        for rank, row in enumerate(rows):
            distances = np.abs(places[rows] - places[row]).max(axis=1)
            nearest = np.argsort(distances, kind="stable")[: neighbours + 1]
            if not rank or (sustained[row] and nearest.min() >= rank and values[row] != values[chosen[-1]]):
                chosen.append(int(row))
                yield states[row], controls[row]
            if len(chosen) == most:
                break


def _is_sustained(hamiltonian: Hamiltonian, point: SteadyState) -> bool:
    return bool(hamiltonian.sustained(point[0][None], point[1][None])[0])


def _polished(hamiltonian: Hamiltonian, point: SteadyState) -> SteadyState | None:
    """Moved toward a stationary point beside it. A climb has the value to full precision, but not the place."""
    fishery, (state, controls), sizes = hamiltonian.fishery, point, scales(hamiltonian.fishery)
    face, (lows, highs) = fishery.present(state), fishery.bounds
    equations = SteadyStateEquations(hamiltonian, face, (controls >= highs) * 1 - (controls <= lows), {}, 0)
    equations.rows[equations.prices] &= face  # what is absent needs no shadow price
    ends = equations.solve(
        state[None], controls[None], np.empty((1, 0)), _POLISHED, _POLISHING_STEPS
    ).last_points
    for x, u in zip(
        *settle(hamiltonian, ends[:, equations.x], ends[:, equations.u].clip(lows, highs)), strict=True
    ):
        if (np.abs(np.append(x - state, u - controls)) < _BESIDE * sizes.units(fishery, x, u)).all():
            return x, u
    return None


def _moved(hamiltonian: Hamiltonian, found: Maximum, point: SteadyState) -> Maximum:
    """The maximum at this more exact place, unless its value there disagrees."""
    value = float(hamiltonian.fishery.flow(hamiltonian.objective, *point))
    if not (change := abs(value - found.value)) <= _AGREEMENT * found.size:
        return found
    evidence = found.evidence
    if isinstance(evidence, Numerical):
        evidence = Numerical(evidence.method, max(evidence.error or 0, change))
    return found._replace(state=point[0], controls=point[1], value=value, evidence=evidence)


def _limit(hamiltonian: Hamiltonian, best: Summit, found: Maximum) -> Maximum:
    """Where the steady states lead as the vanishing states go to zero. That may itself be one that can be held."""
    fishery, state, controls = hamiltonian.fishery, np.where(best.vanishing, 0, best.state), best.controls
    slack = STATE_ERROR * scales(fishery).control_units(fishery, controls)
    for bound in (*fishery.bounds, fishery.least):
        controls = np.where(np.abs(controls - bound) < slack, bound, controls)
    points = [*zip(*settle(hamiltonian, state[None], controls[None]), strict=True)]
    if not (points and _is_sustained(hamiltonian, points[0])) and (
        point := _polished(hamiltonian, (state, controls))
    ):
        points.insert(0, point)
    for point in points:
        if (limit := _moved(hamiltonian, found, point)) is not found:
            return limit._replace(attained=_is_sustained(hamiltonian, point))
    # The equations have no value in the limit, so it is judged by how the approach slows.
    short = climb(hamiltonian, best[:2], found.size, floor=10 * FLOOR)
    change, evidence = abs(short.value - best.value) if short else np.inf, found.evidence
    if change > _AGREEMENT * found.size:
        evidence = Undecided(
            MaximumCheck.STILL_RISING(states=fishery.lost_stocks(state) or fishery.model.states)
        )
    elif isinstance(evidence, Numerical):
        evidence = Numerical(MaximumCheck.LIMIT(), max(evidence.error or 0, change))
    return found._replace(state=state, controls=controls, evidence=evidence, attained=False)
