"""Seeds for a model with too many states to list its equilibria: the communities that invasions build.

Newton's method adds each population that can invade a known equilibrium, and failing that lets it replace a resident.
It also starts from the equilibria known at the model's own values. A community that neither leads to is missed.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria.curve import SAME_POINT
from bionomic._bifurcation.equilibria.face import FaceEquations, absent_from
from bionomic._core.study import once
from bionomic._dynamics.fates.survey import known_equilibria
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

State = Mapping[str, float]

_ALWAYS_LISTED = 6  # states
_MOST_TRIED = 128  # faces at one value
_SPREADS = np.repeat((0, 0.5, 1, 2, 3), (1, 3, 4, 4, 4))  # of the starts, in logarithms
_MOST_STEPS, _LONGEST_STEP, _FARTHEST = 40, 1.5, 25


@once
def first_communities(model: Model) -> tuple[State, ...]:
    """Where assembly starts. Empty if the model's equilibria can be listed instead."""
    if len(model.states) <= _ALWAYS_LISTED or not model._system.nonnegative:
        return ()
    known = known_equilibria(model)
    if known is None or known._completeness.is_true or known.continua:
        return ()
    everyone = {name: model.initial[name] or 1.0 for name in model.states}
    return (everyone, dict.fromkeys(model.states, 0.0), *(one.state for one in known))


def assembled(
    model: Model,
    face_of: Callable[[frozenset[sp.Symbol]], FaceEquations],
    first: Sequence[State],
    place: State,
) -> Iterator[State]:
    """The equilibria at one value, but for 0/0 points."""
    waiting, tried = deque((state, list[str]()) for state in first), set[frozenset[sp.Symbol]]()
    while waiting and len(tried) < _MOST_TRIED:
        guess, residents = waiting.popleft()
        if (absent := absent_from(model._system, guess)) in tried:
            continue
        tried.add(absent)
        face = face_of(absent)
        if not (roots := _roots(face, face.point(guess, place)) if face.invariant else []):
            waiting += [({**guess, name: 0.0}, []) for name in residents]
        for root in roots:
            state, groups = face.state(root), [(x.name,) for x in model._system.states if x in absent]
            if face.invaders is not None:
                yield state
                groups = [face.invaders[index] for index in np.flatnonzero(face.invasion_rates(root) > 0)]
            waiting += [({**state, **{x: first[0][x] for x in group}}, face.names) for group in groups]


def _roots(face: FaceEquations, centre: Floats) -> list[Floats]:
    if not (size := face.size):
        return [centre]
    starts = np.tile(centre, (len(_SPREADS), 1))
    starts[:, :size] += np.random.default_rng(0).normal(size=(len(starts), size)) * _SPREADS[:, None]
    found = face.equations.corrected(starts, np.eye(size + 1)[-1], _MOST_STEPS, _LONGEST_STEP)
    roots = found[found[:, -1] != 0, : size + 1]
    roots = roots[np.abs(roots - centre).max(axis=1) < _FARTHEST]
    same = np.abs(roots[:, None] - roots).max(axis=-1) < SAME_POINT
    return list(roots[~np.tril(same, -1).any(axis=1)])
