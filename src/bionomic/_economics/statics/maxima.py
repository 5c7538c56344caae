"""The most that a constant control can yield or earn in the steady state, and the curves along each control."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from bionomic._core.evidence import Numerical, Undecided
from bionomic._core.reasons import Method
from bionomic._core.study import once
from bionomic._display.frozen import FrozenDict, read_only
from bionomic._economics.constant_controls import SteadyState, held_steady_states
from bionomic._economics.delays import stable_delays
from bionomic._economics.fishery import Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.pontryagin import stationary_points
from bionomic._economics.scatter import scales
from bionomic._economics.statics.reasons import MaximumCheck
from bionomic._economics.statics.result import SteadyStateCurve, SustainableMaximum
from bionomic._economics.statics.second_route import Maximum, confirmed_maximum
from bionomic._economics.statics.ties import is_unique, least_controls
from bionomic._numerics.arrays import Floats

_VIEW = 2  # times the largest setting that matters: how far curves go toward an infinite bound


def highest(hamiltonian: Hamiltonian, favourite: SteadyState | None = None) -> Maximum | None:
    """The first route is the stationary points, which are optimal without discounting, and the branches' samples.

    The first of equals wins: the `favourite`, then those that a constant control can hold.
    """
    found = [(one.state, one.controls) for one in stationary_points(hamiltonian, 0, {})]
    found.sort(key=lambda point: hamiltonian.stability(*point) == "unstable")
    rows = [np.concatenate(point) for point in ([favourite] if favourite else []) + found]
    stationary = np.reshape(rows, (-1, hamiltonian.size + hamiltonian.count))
    states, controls = held_steady_states(hamiltonian.fishery).points
    # A maximum can lie at the threshold where a species is lost. Boundary branches hold those exactly.
    kept = np.flatnonzero(hamiltonian.sustained(states, controls))
    kept = kept[np.argsort((states[kept] != 0).sum(axis=1), kind="stable")]
    x, u = np.hsplit(stationary, [hamiltonian.size])
    top = confirmed_maximum(hamiltonian, (x, u), (states[kept], controls[kept]))
    if top and top.value and (names := hamiltonian.fishery.without_limit(top.controls)):
        return top._replace(evidence=Undecided(MaximumCheck.NO_BOUND(controls=names)))
    return top


@once
def maximum(fishery: Fishery, key: str) -> Maximum | None:
    """`key` is msy or mey. MEY stays at MSY unless another steady state earns more."""
    if (objective := objective_of(fishery, key)) is None:
        return None
    msy = maximum(fishery, "msy") if key == "mey" else None
    return highest(
        Hamiltonian(fishery, objective), (msy.state, msy.controls) if msy and msy.attained else None
    )


def objective_of(fishery: Fishery, key: str) -> sp.Expr | None:
    return fishery.terms.harvest if key == "msy" else fishery.terms.rent


def described_maximum(fishery: Fishery, key: str) -> SustainableMaximum | None:
    if (found := maximum(fishery, key)) is None:
        return None
    hamiltonian = Hamiltonian(fishery, objective_of(fishery, key))
    unique = is_unique(hamiltonian, found)
    controls = found.controls if unique else least_controls(hamiltonian, found.state, found.controls)
    point = found.state, controls
    flows = _flows(fishery, *point, float)
    if not found.attained:  # a flow may be 0/0 in the limit
        nearby = _flows(fishery, *found.equals[0], float)
        flows = {
            name: nearby[name] if one is not None and np.isnan(one) else one for name, one in flows.items()
        }
    stability = hamiltonian.stability(*(point if found.attained else found.equals[0]))
    is_judged = found.attained and stability != "undecided" and fishery.system.lags
    windows = dict(stable_delays(fishery, *point)) if is_judged else {}
    longest = {delay: one.longest for delay, one in windows.items() if one.longest is not None}
    is_unlimited = len(fishery.system.delays) == 1 and [*longest.values()] == [math.inf]
    is_unlimited &= not fishery.model._dormant  # such a delay is not in the system
    return SustainableMaximum(
        state=fishery.named_states(found.state),
        controls=fishery.named_controls(controls),
        **flows,
        stability=stability,
        extinct=fishery.lost_stocks(found.state),
        unique=unique,
        attained=found.attained,
        evidence=found.evidence,
        error=found.evidence.error if isinstance(found.evidence, Numerical) else None,
        longest_delays=FrozenDict(longest),
        every_delay=Numerical(Method.FLOATING_POINT()) if is_unlimited else None,
        _stable_delays=FrozenDict(windows),
    )


def _flows(fishery: Fishery, states: Floats, controls: Floats, kind: Any) -> dict[str, Any]:
    flows = {"yield_": fishery.terms.harvest, "rent": fishery.terms.rent, "tax_revenue": fishery.tax_revenue}
    return {name: None if e is None else kind(fishery.flow(e, states, controls)) for name, e in flows.items()}


def _in_view(fishery: Fishery) -> Fishery:
    """With each infinite bound brought in to a few times the settings that matter."""
    if not fishery.unbounded.any():
        return fishery
    tops = [top.controls for key in ("msy", "mey") if (top := maximum(fishery, key))]
    settings = [fishery.current, scales(fishery).reach, *(u for u in tops if not fishery.without_limit(u))]
    far = np.outer([-_VIEW, _VIEW], np.abs(settings).max(axis=0))
    return fishery.within(np.where(fishery.unbounded, far, fishery.bounds))


def curves(fishery: Fishery) -> Iterator[SteadyStateCurve]:
    """The stretches of each branch that nothing absent could invade."""
    hamiltonian = Hamiltonian(fishery, sp.S.Zero)
    for index, (states, controls), stability in held_steady_states(_in_view(fishery)).branches:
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
