"""What constant controls yield and earn in the steady state."""

import numpy as np
import sympy as sp

from bionomic._bifurcation.records import Branch
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._economics.fishery import Fishery, missing
from bionomic._economics.landscape import landscape
from bionomic._economics.pontryagin import Hamiltonian, spreads, without_noise
from bionomic._economics.statics.open_access import open_access
from bionomic._economics.statics.result import Curve, Economics, Maximum
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_TIE = 1e-9
_CLIMBS = 6


def economics(model: Model) -> Economics:
    """Open access, the maximum sustainable and economic yields, and the steady states along each control.

    The maxima are over the steady states within the controls' bounds that nothing absent could invade.
    They may be unstable, or have lost a species; each says so.
    """
    fishery = Fishery.of(model, "economics")
    terms = fishery.terms
    if terms.harvest is None and terms.rent is None and not terms.fleets:
        raise missing("economics", "yield", "rent")
    if not fishery.autonomous:
        raise ModelError(
            "economics concerns steady states, and this model depends on the time t. Use `optimize`."
        )
    resting, complete, notes = open_access(fishery)
    if not fishery.controls:
        notes.append(
            "For MSY and MEY, name what a manager sets under [economics], as in controls = { E = [0, 10] }."
        )
        return Economics(resting, complete, None, None, (), tuple(notes), model)
    msy = None if terms.harvest is None else _maximum(fishery, terms.harvest, None)
    mey = None if terms.rent is None else _maximum(fishery, terms.rent, msy)
    if mey is not None and mey.rent == 0:
        notes.append(
            "No steady state earns a positive rent. Among those that break even, MEY is the one that yields most."
        )
    if msy is None and mey is None:
        notes.append("No steady state that could be sustained was found within the controls' bounds.")
    if not landscape(fishery).branches:
        notes.append(
            "The model is not smooth, so the maxima come from a scattered search, and one can be missed."
        )
    curves = [
        curve
        for name, branches in landscape(fishery).branches.items()
        for b in branches
        for curve in _curves(fishery, name, b)
    ]
    return Economics(resting, complete, msy, mey, tuple(curves), (*notes, *landscape(fishery).notes), model)


def _maximum(fishery: Fishery, objective: sp.Expr, favourite: Maximum | None) -> Maximum | None:
    """The best of the stationary points, which are the optimal steady states without discounting, and of the kinks."""
    hamiltonian, seeds = Hamiltonian(fishery, objective), landscape(fishery)
    if not len(seeds.states):
        return None
    points: list[tuple[Floats, Floats]] = []
    if favourite is not None:
        points.append((np.array(list(favourite.state.values())), np.array(list(favourite.controls.values()))))
    stationary = hamiltonian.steady_states(seeds.states, seeds.controls, 0.0, {})
    # The first of equals wins, so those that can be held come first.
    stationary.sort(key=lambda one: hamiltonian.stability(one.state, one.controls) == "unstable")
    points += [(one.state, one.controls) for one in stationary]
    refined = len(points)
    sustained = hamiltonian.sustained(seeds.states, seeds.controls)
    # A maximum can lie at the threshold where a species is lost. Boundary branches hold those exactly.
    order = np.flatnonzero(sustained)[np.argsort((seeds.states[sustained] != 0).sum(axis=1), kind="stable")]
    points += zip(seeds.states[order], seeds.controls[order], strict=True)
    if len(fishery.controls) > 1 or not seeds.branches:
        points += _climbed(hamiltonian, seeds.states, seeds.controls, smooth=bool(seeds.branches))
    if not points:
        return None
    states, controls = (np.array(column) for column in zip(*points, strict=True))
    values = np.nan_to_num(fishery.flow(objective, states, controls), nan=-np.inf)
    best = int((values >= values.max() - _TIE * abs(values.max())).argmax())
    state, setting = states[best], controls[best]
    if best >= refined:  # only a sample, unless it is at a threshold or a bound
        for higher in _climb(hamiltonian, state, setting, abs(values[best]) or 1):
            if fishery.flow(objective, *higher) > values[best] + _TIE * abs(values[best]):
                state, setting = higher
    amounts = (
        fishery.flow(e, state, setting)
        for e in (fishery.terms.harvest, fishery.terms.rent, fishery.tax_revenue)
    )
    harvest, rent, revenue = (None if amount is None else float(amount) for amount in amounts)
    return Maximum(
        state=FrozenDict(zip(fishery.model.states, state.tolist(), strict=True)),
        controls=FrozenDict(zip(fishery.control_names, setting.tolist(), strict=True)),
        yield_=harvest,
        rent=rent,
        tax_revenue=revenue,
        stability=hamiltonian.stability(state, setting),
        extinct=fishery.lost_stocks(state),
    )


def _climbed(
    hamiltonian: Hamiltonian, states: Floats, controls: Floats, smooth: bool
) -> list[tuple[Floats, Floats]]:
    """Maxima that are not stationary: where an absent state only just fails to invade, or at a kink."""
    rewards = np.nan_to_num(hamiltonian.at(states, 0 * states, controls)[4])
    size, found = np.abs(rewards).max() or 1, []
    for face in np.unique(states != 0, axis=0) if hamiltonian.fishery.system.nonnegative else ():
        if not face.any() or (smooth and face.all()):
            continue
        rows = np.flatnonzero(((states != 0) == face).all(axis=1))
        # Each piece of a model with kinks has its own maximum, and a flat piece repeats one reward.
        _, distinct = np.unique(np.round(-rewards[rows] / size, 9), return_index=True)
        for seed in rows[distinct[: 1 if smooth else _CLIMBS]]:
            found += _climb(hamiltonian, states[seed], controls[seed], size)
    return found


def _climb(
    hamiltonian: Hamiltonian, state: Floats, controls: Floats, size: float
) -> list[tuple[Floats, Floats]]:
    """Sequential quadratic programming over the steady states on this one's face that cannot be invaded."""
    from scipy.optimize import minimize

    positive, (lows, highs) = hamiltonian.fishery.system.nonnegative, hamiltonian.fishery.bounds
    face = (state != 0) | (not positive)
    units = spreads(without_noise(state[None]))[face]
    slack = 1e-12 * hamiltonian.growth(state[None], controls[None])[2][0]
    count = int(face.sum())

    def unpack(z: Floats) -> tuple[Floats, Floats]:
        x = np.zeros((1, len(face)))
        x[0, face] = np.exp(np.clip(z[:count], -200, 200)) if positive else z[:count] * units
        return x, (lows + z[count:] * (highs - lows))[None]

    def measures(z: Floats) -> tuple[float, Floats, float]:
        x, u = unpack(z)
        f, slopes, *_, value = hamiltonian.at(x, 0 * x, u)
        block = slopes[0, :, : len(face)][np.ix_(~face, ~face)]
        invasion = -1 if face.all() else np.linalg.eigvals(np.nan_to_num(block, nan=1.0)).real.max()
        return -value[0] / size, f[0, face] / (x[0, face] if positive else units), slack - invasion

    with np.errstate(all="ignore"):
        result = minimize(
            lambda z: measures(z)[0],
            np.append(np.log(state[face]) if positive else state / units, (controls - lows) / (highs - lows)),
            method="SLSQP",
            jac="3-point",
            bounds=[(None, None)] * count + [(0, 1)] * len(lows),
            constraints=[
                {"type": "eq", "fun": lambda z: measures(z)[1]},
                {"type": "ineq", "fun": lambda z: measures(z)[2]},
            ],
            tol=1e-13,
        )
    x, u = unpack(result.x)
    return [(x[0], u[0])] if result.success and hamiltonian.sustained(x, u)[0] else []


def _curves(fishery: Fishery, control: str, branch: Branch) -> list[Curve]:
    """The stretches of a branch that nothing absent could invade."""
    states = np.array(list(branch.states.values())).T
    controls = np.tile(fishery.current, (len(states), 1))
    controls[:, fishery.control_names.index(control)] = branch.parameters[control]
    kept = np.flatnonzero(Hamiltonian(fishery, sp.S.Zero).sustained(states, controls))
    curves = []
    for rows in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1):
        if len(rows) > 1:
            flows = (fishery.terms.harvest, fishery.terms.rent, fishery.tax_revenue)
            amounts = [
                None if e is None else read_only(fishery.flow(e, states[rows], controls[rows])) for e in flows
            ]
            curves.append(
                Curve(
                    control,
                    read_only(branch.parameters[control][rows]),
                    FrozenDict(zip(fishery.model.states, read_only(states[rows].T), strict=True)),
                    amounts[0],
                    amounts[1],
                    amounts[2],
                    stability=tuple((branch.stability or ())[row] for row in rows),
                    extinct=fishery.lost_stocks(states[rows[0]]),
                )
            )
    return curves
