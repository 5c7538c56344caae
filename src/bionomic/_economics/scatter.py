"""Steady states found without continuation or the controls' values in the file, and the sizes that searches go by.

A bound can be a million times the control that matters, so sizes come from the equations. Starts are scattered over
states and controls together, and Newton's method moves each to a steady state nearby, changing both.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp

from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._dynamics.fates.survey import spread_points
from bionomic._economics.constant_controls import SteadyState, held_steady_states
from bionomic._economics.fishery import Fishery, term_sizes
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._numerics.arrays import Flags, Floats, Integers
from bionomic._numerics.newton import least_squares_step, newton_batch

_NOISE = 1e-12  # of the largest of its kind: what rounding leaves of a zero
_PROBES = np.geomspace(1e-18, 1, 55)  # shares of a control's range, three to a decade
_PROBED_STATES = 9
_STARTS_INSIDE, _STARTS_PER_FACE, _MOST_FACES = 64, 16, 12
_DECADES = 3  # that the starts of a state span
_REACHES = 2  # how far the starts of a control go
_AT_BOUND = 0.15  # the share of a control's starts that are at each end
_STEPS, _SETTLED = 30, 1e-12
_FAINT = 1e-7  # of its typical size; a state that Newton's method takes below this was leaving its face


class Scales(NamedTuple):
    typical: Floats
    """The size of each state."""
    reach: Floats
    """The change in each control that alters some rate as much as the states do; at most the width of its bounds."""

    def control_units(self, fishery: Fishery, controls: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(np.abs(controls), self.reach), fishery.widths))

    def units(self, fishery: Fishery, states: Floats, controls: Floats) -> Floats:
        """What the distances of the states and then the controls are measured by, about this point."""
        return np.concatenate(
            [np.maximum(np.abs(states), self.typical), self.control_units(fishery, controls)]
        )


def without_noise(states: Floats) -> Floats:
    """On a real domain, a state that is 0 at rest, such as a velocity, comes out of continuation as rounding."""
    sizes = np.abs(states).max(axis=0, initial=0)
    return np.where(sizes < _NOISE * sizes.max(), 0.0, states)


def _farther_bounds(fishery: Fishery) -> Floats:
    lows, highs = fishery.bounds
    return np.asarray(np.where(highs - fishery.least >= fishery.least - lows, highs, lows))


def _spread(typical: Floats, shares: Floats) -> Floats:
    """Two decades below the typical sizes and one above."""
    return np.asarray(typical * 10 ** (1 - _DECADES * shares))


def _typical_sizes(fishery: Fishery) -> Floats:
    """Each state's largest size under the least controls or, if it is absent there, a high one under the others."""
    states, controls = held_steady_states(fishery).points
    sizes = np.abs(states)
    if not fishery.system.nonnegative:
        # A state that passes through 0 under the least controls is only rounding there, which is no size.
        sizes = without_noise(np.where(sizes < _NOISE * sizes.max(axis=0, initial=0), 0.0, sizes))
    distances = (np.abs(controls - fishery.least) / fishery.widths).sum(axis=1)
    order, typical = np.argsort(distances), np.ones(states.shape[1])
    for index, name in enumerate(fishery.model.states):
        rows = order[sizes[order, index] > 0]
        seen, least = sizes[rows, index], (controls[rows] == fishery.least).all(axis=1)
        # Branches crowd where a state vanishes or runs away, so each sample counts by the controls that it spans.
        spans = np.diff(distances[rows], append=distances[rows][-1:])
        if not least.any() and spans.any():
            typical[index] = np.quantile(seen, 0.75, weights=spans, method="inverted_cdf")
        elif len(rows):
            typical[index] = seen[least | ~least.any()].max()
        else:
            typical[index] = abs(fishery.model.initial.get(name, 1)) or 1
    return typical


def _share_felt_by_flows(fishery: Fishery, states: Floats, usual: Floats, index: int) -> float:
    """For a control that acts on no rate: the share of its range that doubles the terms of the yield or the rent."""
    settings = np.tile(usual, (len(_PROBES), len(states), 1))
    settings[:, :, index] += _PROBES[:, None] * (_farther_bounds(fishery) - fishery.least)[index]
    felt = np.zeros(len(_PROBES), dtype=bool)
    for flow in (fishery.terms.harvest, fishery.terms.rent):
        if flow is not None:
            terms = fishery.flow(term_sizes(flow), np.tile(states, (len(_PROBES), 1, 1)), settings)
            felt |= (terms > 2 * terms[0]).mean(axis=1) > 0.5
    return float(_PROBES[felt].min(initial=1))


@once
def scales(fishery: Fishery) -> Scales:
    typical = _typical_sizes(fishery)
    hamiltonian, count = Hamiltonian(fishery, sp.S.Zero), len(fishery.controls)
    probed = _spread(typical, (1 + spread_points(_PROBED_STATES, len(typical))) / _DECADES)
    here = hamiltonian.at(probed, np.tile(fishery.least, (len(probed), 1)))
    own = np.abs(here.jacobian[:, :, : len(typical)] * probed[:, None]).max(axis=2)
    reach = fishery.widths.copy()
    for index, span in enumerate(np.eye(count) * (_farther_bounds(fishery) - fishery.least)):
        settings = np.repeat(fishery.least + np.outer(_PROBES, span), len(probed), axis=0)
        rates = hamiltonian.at(np.tile(probed, (len(_PROBES), 1)), settings).rates.reshape(-1, *own.shape)
        with np.errstate(all="ignore"):
            felt = ((np.abs(rates - here.rates) >= own) & (own > 0)).any(axis=2).mean(axis=1) > 0.5
        reach[index] *= _PROBES[felt].min(initial=1)
    acting = np.array([sp.Tuple(*fishery.system.rates).has(control) for control in fishery.controls])
    usual = fishery.least + acting * (_farther_bounds(fishery) - fishery.least).clip(-reach, reach)
    for index in np.flatnonzero(~acting).tolist():
        reach[index] *= _share_felt_by_flows(fishery, probed, usual, index)
    return Scales(read_only(typical), read_only(reach))


def settle(hamiltonian: Hamiltonian, states: Floats, controls: Floats) -> SteadyState:
    """The steady states that these starts lead to by the shortest steps. What is absent, or at a bound, stays so."""
    fishery, n, sizes = hamiltonian.fishery, hamiltonian.size, scales(hamiltonian.fishery)
    positive, (lows, highs) = fishery.system.nonnegative, fishery.bounds

    def units_at(points: Floats) -> Floats:
        x, u = points[:, :n], points[:, n:]
        movable = sizes.control_units(fishery, u) * ((lows < u) & (u < highs))
        return np.hstack([x if positive else np.maximum(np.abs(x), sizes.typical), movable])

    def steps_at(points: Floats, _: Integers) -> Floats:
        """A last column has the residual, over the largest slope."""
        x, here = points[:, :n], hamiltonian.at(points[:, :n], points[:, n:])
        face, units = fishery.present(x), units_at(points)
        matrix = np.where(face[:, :, None] & (units[:, None] != 0), here.jacobian * units[:, None], 0)
        rates = np.where(face, here.rates, 0)
        if positive:  # rates per head, so that a state cannot come to rest just by vanishing
            matrix[:, :, :n] -= rates[:, :, None] * np.eye(n)
        left = np.abs(np.where(rates == 0, 0, rates / np.abs(matrix).max(axis=2))).max(axis=1)
        return np.column_stack([least_squares_step(rates, matrix), left])

    def move(points: Floats, steps: Floats) -> Floats:
        change = steps[:, :-1] / np.maximum(np.abs(steps[:, :-1]).max(axis=1, keepdims=True), 1)
        moved: Floats = points + change * units_at(points)
        moved[:, :n] = points[:, :n] * np.exp(change[:, :n]) if positive else moved[:, :n]
        moved[:, n:] = moved[:, n:].clip(lows, highs)
        return moved

    roots = newton_batch(
        steps_at,
        np.hstack([states, controls]),
        tolerance=_SETTLED,
        most_steps=_STEPS,
        measure=lambda _, steps: steps[:, -1],
        move=move,
    ).roots
    return roots[:, :n], roots[:, n:]


def _faces(fishery: Fishery) -> list[Flags]:
    """Those on which steady states were met, and those that lack one state."""
    met = fishery.present(held_steady_states(fishery).points[0])
    if not fishery.system.nonnegative:
        return []
    faces = dict.fromkeys(map(tuple, [*np.unique(met, axis=0)[::-1], *~np.eye(met.shape[1], dtype=bool)]))
    return [np.array(face) for face in faces if not all(face)][:_MOST_FACES]


@once
def scattered_steady_states(fishery: Fishery) -> SteadyState:
    (typical, reach), n = scales(fishery), len(fishery.model.states)
    faces = [*[np.ones(n, dtype=bool)] * _STARTS_INSIDE, *(_faces(fishery) * _STARTS_PER_FACE)]
    cube = spread_points(len(faces), n + len(reach) + 1)
    cube = cube[
        np.argsort(np.arange(len(faces)) * np.sqrt(2) % 1)
    ]  # so that no face gets a lattice's one line
    states = _spread(typical, cube[:, :n]) * faces
    shares = ((cube[:, n:-1] - _AT_BOUND) / (1 - 2 * _AT_BOUND)).clip(0, 1)
    near = (fishery.least + np.outer([-_REACHES, _REACHES], reach)).clip(*fishery.bounds)
    lows, highs = np.where(cube[:, -1:] < _AT_BOUND, fishery.bounds[:, None], near[:, None])
    controls = np.where(shares == 1, highs, lows + shares * (highs - lows))
    hamiltonian = Hamiltonian(fishery, sp.S.Zero)
    states, controls = settle(hamiltonian, states, controls)
    if len(states) and fishery.system.nonnegative:
        fed = (states == 0) & (hamiltonian.at(states, controls).rates != 0)
        kept = ~(fed | ((states > 0) & (states < _FAINT * typical))).any(axis=1)
        states, controls = states[kept], controls[kept]
    return read_only(states), read_only(controls)
