"""The most that a constant control can yield or earn in the steady state, and the curves along each control."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from bionomic._display.frozen import FrozenDict, read_only
from bionomic._economics.constant_controls import SteadyState, held_steady_states
from bionomic._economics.fishery import ROUNDING, Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.pontryagin import solve_steady_states, state_units, without_noise
from bionomic._economics.statics.result import SteadyStateCurve, SustainableMaximum
from bionomic._numerics.arrays import Floats

_CLIMBS = 6  # on each face of a model with kinks, where each piece has its own maximum
_NEUTRAL = 1e-12  # of the fastest rate: an absent state that grows no faster does not invade


def highest_steady_state(
    hamiltonian: Hamiltonian, favourite: SteadyState | None = None
) -> SteadyState | None:
    """The best of the stationary points, which are the optimal steady states without discounting, and of the kinks.

    The first of equals wins: the `favourite`, then those that a constant control can hold.
    """
    fishery, objective = hamiltonian.fishery, hamiltonian.objective
    states, controls = held_steady_states(fishery).points
    if not len(states):
        return None
    points = [favourite] if favourite else []
    stationary = [(one.state, one.controls) for one in solve_steady_states(hamiltonian, 0, {})]
    points += sorted(stationary, key=lambda point: hamiltonian.stability(*point) == "unstable")
    refined, sustained = len(points), hamiltonian.sustained(states, controls)
    # A maximum can lie at the threshold where a species is lost. Boundary branches hold those exactly.
    order = np.flatnonzero(sustained)[np.argsort((states[sustained] != 0).sum(axis=1), kind="stable")]
    points += [*zip(states[order], controls[order], strict=True), *_corner_maxima(hamiltonian)]
    if not points:
        return None
    states, controls = (np.array(column) for column in zip(*points, strict=True))
    values = np.nan_to_num(fishery.flow(objective, states, controls), nan=-np.inf)
    best = int((values >= values.max() - ROUNDING * abs(values.max())).argmax())
    if best >= refined:  # only a sample, unless it is at a threshold or a bound
        for higher in _climb(hamiltonian, *points[best], abs(values[best]) or 1):
            if fishery.flow(objective, *higher) > values[best] + ROUNDING * abs(values[best]):
                return higher
    return points[best]


def maxima(fishery: Fishery) -> Iterator[SustainableMaximum | None]:
    """MSY and then MEY, which stays at MSY unless another steady state earns more."""
    point = None
    for objective in (fishery.terms.harvest, fishery.terms.rent):
        if objective is not None:
            point = highest_steady_state(hamiltonian := Hamiltonian(fishery, objective), point)
        if objective is None or point is None:
            yield None
            continue
        yield SustainableMaximum(
            state=fishery.named_states(point[0]),
            controls=fishery.named_controls(point[1]),
            **_flows(fishery, *point, float),
            stability=hamiltonian.stability(*point),
            extinct=fishery.lost_stocks(point[0]),
        )


def _flows(fishery: Fishery, states: Floats, controls: Floats, kind: Any) -> dict[str, Any]:
    flows = {"yield_": fishery.terms.harvest, "rent": fishery.terms.rent, "tax_revenue": fishery.tax_revenue}
    return {name: None if e is None else kind(fishery.flow(e, states, controls)) for name, e in flows.items()}


def _corner_maxima(hamiltonian: Hamiltonian) -> Iterator[SteadyState]:
    """Maxima that are not stationary: where an absent state only just fails to invade, or at a kink."""
    fishery, held = hamiltonian.fishery, held_steady_states(hamiltonian.fishery)
    (states, controls), smooth = held.points, held.smooth
    if not fishery.system.nonnegative or (smooth and len(fishery.controls) == 1):
        return  # there are no faces, or the branches hold every threshold
    rewards = np.nan_to_num(hamiltonian.at(states, controls).objective)
    size = np.abs(rewards).max() or 1
    for face in np.unique(states != 0, axis=0):
        if not face.any() or (smooth and face.all()):
            continue
        rows = np.flatnonzero(((states != 0) == face).all(axis=1))
        _, distinct = np.unique(np.round(-rewards[rows] / size, 9), return_index=True)  # flat pieces repeat
        for seed in rows[distinct[: 1 if smooth else _CLIMBS]]:
            yield from _climb(hamiltonian, states[seed], controls[seed], size)


def _climb(hamiltonian: Hamiltonian, state: Floats, controls: Floats, size: float) -> list[SteadyState]:
    """Sequential quadratic programming over the steady states on this one's face that cannot be invaded."""
    from scipy.optimize import minimize

    fishery, positive = hamiltonian.fishery, hamiltonian.fishery.system.nonnegative
    face = fishery.present(state)
    units, count = state_units(without_noise(state[None]))[face], int(face.sum())
    modes = hamiltonian.eigenvalues(hamiltonian.at(state[None], controls[None]).jacobian)

    def unpack(z: Floats) -> SteadyState:
        x = np.zeros((1, len(face)))
        x[0, face] = np.exp(np.clip(z[:count], -200, 200)) if positive else z[:count] * units
        return x, fishery.controls_at(z[None, count:])

    def measures(z: Floats) -> tuple[float, Floats, float]:
        """What is minimised, what must vanish, and what must not be negative."""
        x, u = unpack(z)
        here = hamiltonian.at(x, u)
        block = here.jacobian[0, :, : len(face)][np.ix_(~face, ~face)]
        invasion = -1 if face.all() else np.linalg.eigvals(np.nan_to_num(block, nan=1.0)).real.max()
        drift = here.rates[0, face] / (x[0, face] if positive else units)
        return -here.objective[0] / size, drift, _NEUTRAL * np.abs(modes).max() - invasion

    with np.errstate(all="ignore"):
        result = minimize(
            lambda z: measures(z)[0],
            np.append(np.log(state[face]) if positive else state / units, fishery.shares_of(controls)),
            method="SLSQP",
            jac="3-point",
            bounds=[(None, None)] * count + [(0, 1)] * len(controls),
            constraints=[
                {"type": "eq", "fun": lambda z: measures(z)[1]},
                {"type": "ineq", "fun": lambda z: measures(z)[2]},
            ],
            tol=1e-13,
        )
    x, u = unpack(result.x)
    return [(x[0], u[0])] if result.success and hamiltonian.sustained(x, u)[0] else []


def curves(fishery: Fishery) -> Iterator[SteadyStateCurve]:
    """The stretches of each branch that nothing absent could invade."""
    hamiltonian = Hamiltonian(fishery, sp.S.Zero)
    for index, (states, controls), stability in held_steady_states(fishery).branches:
        kept = np.flatnonzero(hamiltonian.sustained(states, controls))
        for rows in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1):
            if len(rows) > 1:
                yield SteadyStateCurve(
                    control=fishery.control_names[index],
                    values=read_only(controls[rows, index]),
                    states=FrozenDict(zip(fishery.model.states, read_only(states[rows].T), strict=True)),
                    **_flows(fishery, states[rows], controls[rows], read_only),
                    stability=tuple(stability[row] for row in rows),
                    extinct=fishery.lost_stocks(states[rows[0]]),
                )
