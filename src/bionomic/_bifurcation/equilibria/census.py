"""The second route to the set of branches: Newton's method from scattered starts, at many values at once.

It costs less than one exact list of equilibria, and shows where another list is needed. It misses a branch that is
shorter than the gap between its values, and one that no start converges to.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria.curve import SAME_POINT, Curve
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._model.system import System
from bionomic._numerics.arrays import Flags, Floats, Integers

PLACES = (np.arange(256) + 0.4713) / 256
_MOST_STATES = 5  # with more, the faces are too many, and only the interior is tried
_SPREADS = (0.5, 1, 1, 2, 2, 4)  # of the starts at each place, in logarithms
_LONGEST_STEP, _FARTHEST = (
    1.5,
    20,
)  # in logarithms; farther from the typical sizes, rounding passes for a root
_MOST_STEPS = 30


def faces_to_count(system: System) -> Iterator[frozenset[sp.Symbol]]:
    """Each as its absent states."""
    size = len(system.states)
    for count in range(size if system.nonnegative and size <= _MOST_STATES else 1):
        yield from map(frozenset, combinations(system.states, count))


def root_counts(face: FaceEquations, centre: Floats) -> Integers:
    """At each of `PLACES`, how many distinct equilibria the starts around `centre` reach."""
    each, size = len(_SPREADS), face.size
    places = np.repeat(PLACES, each)[:, None]
    scatter = np.random.default_rng(0).normal(size=(len(PLACES), each, size)) * np.array(_SPREADS)[:, None]
    starts = np.hstack([centre + scatter.reshape(-1, size), places])
    found = face.equations.corrected(starts, np.eye(size + 1)[-1], _MOST_STEPS, _LONGEST_STEP)
    converged = (found[:, -1] != 0) & (np.abs(found[:, :size] - centre).max(axis=1) < _FARTHEST)
    roots = np.where(converged[:, None], found[:, :size], np.nan).reshape(-1, each, size)
    same = np.abs(roots[:, :, None] - roots[:, None]).max(axis=-1) < SAME_POINT
    repeated = np.tril(same, -1).any(axis=-1)
    return np.asarray((converged.reshape(-1, each) & ~repeated).sum(axis=1))


def unexplained(counts: Integers, curves: Sequence[Curve]) -> Flags:
    """The places that have more equilibria than these curves have passages."""
    sides = (curve.points[:, -1, None] <= PLACES for curve in curves)
    return np.asarray(counts > sum((side[1:] != side[:-1]).sum(axis=0) for side in sides))
