"""Pontryagin's steady states for the rent, and how the best one moves with the discount rate."""

from typing import NamedTuple

import numpy as np

from bionomic._core.study import once
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import Fishery
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.pontryagin import Candidate, Floors, solve_steady_states

_MOST_ISOLATED = 12  # more steady states than this are points of a continuum
_HIGHER, _LOWER = (1.5, 2, 3, 4, 6, 10), (0.75, 0.5, 0.35, 0.2, 0.1)  # multiples of the discount rate


class Candidates(NamedTuple):
    isolated: tuple[Candidate, ...]
    """Best first."""
    continuum: bool


@once
def steady_state_candidates(fishery: Fishery, discount: float, floors: Floors) -> Candidates:
    if not fishery.autonomous:
        return Candidates((), continuum=False)
    return _solve(Hamiltonian(fishery, fishery.terms.rent), discount, floors, ())


def _solve(
    hamiltonian: Hamiltonian, discount: float, floors: Floors, near: tuple[Candidate, ...]
) -> Candidates:
    """If some are found from those `near`, no others are sought."""
    fishery, found = hamiltonian.fishery, []
    if near:
        states, controls = np.array([one.state for one in near]), np.array([one.controls for one in near])
        found = solve_steady_states(hamiltonian, states, controls, discount, floors)
    if all(one.idle for one in found):
        held = held_steady_states(fishery)
        found = solve_steady_states(hamiltonian, held.states, held.controls, discount, floors)
    if len(found) > _MOST_ISOLATED:
        return Candidates((), continuum=True)
    found.sort(key=lambda one: -float(fishery.flow(fishery.terms.rent, one.state, one.controls)))
    return Candidates(tuple(found), continuum=False)


def best_by_discount(hamiltonian: Hamiltonian, discount: float, floors: Floors) -> dict[float, Candidate]:
    """The best steady state at multiples of the discount rate, followed outward from it."""
    own = steady_state_candidates(hamiltonian.fishery, discount, floors).isolated
    best = {float(f"{discount:.12g}"): own[0]} if own else {}
    for multiples in (_HIGHER, _LOWER):
        near = own
        for rate in (float(f"{multiple * discount:.12g}") for multiple in multiples):
            if found := _solve(hamiltonian, rate, floors, near).isolated:
                best[rate], near = found[0], found
    return {rate: best[rate] for rate in sorted(best)}
