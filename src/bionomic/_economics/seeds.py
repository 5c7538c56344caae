"""The steady states from which Newton's method looks for those of Pontryagin's conditions."""

from collections.abc import Iterator, Sequence

import numpy as np

from bionomic._economics.constant_controls import SteadyState, held_steady_states
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.scatter import scattered_steady_states, without_noise
from bionomic._numerics.arrays import Flags, Floats, Integers

_SEEDS_PER_FACE, _SCATTERED_PER_FACE = 40, 12
_CROWDED = 1e-4  # of a state's largest value; below it, branches are crowded with poor seeds


def seeds_by_face(
    hamiltonian: Hamiltonian, discount: float, near: Sequence[SteadyState]
) -> Iterator[tuple[Flags, Floats, Floats]]:
    """Those along the branches depend on the controls' values in the file, so some scattered ones join them."""
    fishery = hamiltonian.fishery
    if near:
        states, controls = map(np.array, zip(*near, strict=True))
        count = len(states)
    else:
        held, (states, controls) = held_steady_states(fishery).points, scattered_steady_states(fishery)
        lasting = hamiltonian.sustained(states, controls)
        states, controls = np.vstack([held[0], states[lasting]]), np.vstack([held[1], controls[lasting]])
        count = len(held[0])
    states = states if fishery.system.nonnegative else without_noise(states)
    alive = fishery.present(states)
    for face in np.unique(alive, axis=0):
        rows = np.flatnonzero((alive == face).all(axis=1))
        rows, scattered = rows[rows < count], rows[rows >= count][:_SCATTERED_PER_FACE]
        if len(rows):
            rows = rows[_seeds(hamiltonian, states[rows], controls[rows], face, discount)]
        if len(rows := np.append(rows, scattered)):
            yield face, states[rows], controls[rows]


def _seeds(
    hamiltonian: Hamiltonian, states: Floats, controls: Floats, face: Flags, discount: float
) -> Integers:
    """Evenly spaced rows, and the neighbours between which some ∂H/∂u changes sign, at the prices steady there.

    Newton's method can have a very small basin at such a place. The determinant of the adjoint equations,
    bordered by ∂H/∂u, has the same zeros as ∂H/∂u and none of its poles.
    """
    n, here = hamiltonian.size, hamiltonian.at(states, controls)
    here.jacobian[:, :, :n] -= discount * np.eye(n)
    whole, kept = np.concatenate([here.jacobian, here.gradient[:, None]], axis=1), np.flatnonzero(face)
    changes = np.zeros(len(states) - 1, dtype=bool)
    for column in range(n, n + hamiltonian.count):
        with np.errstate(all="ignore"):
            signs = np.linalg.slogdet(whole[:, [*kept, -1]][:, :, [*kept, column]])[0]
        changes |= signs[:-1] * signs[1:] < 0
    bracketing = np.union1d(np.flatnonzero(changes), np.flatnonzero(changes) + 1)
    clear = (np.abs(states) >= _CROWDED * np.abs(states).max(axis=0)).all(axis=1)
    rows = np.flatnonzero(clear | (len(states) < _SEEDS_PER_FACE))
    if len(rows):
        rows = np.unique(rows[np.linspace(0, len(rows) - 1, _SEEDS_PER_FACE).astype(int)])
    return np.union1d(rows, bracketing) if len(bracketing) <= 2 * _SEEDS_PER_FACE else rows
