"""Second routes: cycles against the engine's orbits, and a Hopf point's criticality against its cycles."""

from collections.abc import Container, Sequence

import numpy as np

from bionomic._bifurcation.cycles import starts
from bionomic._bifurcation.cycles.collocation import NODES
from bionomic._bifurcation.cycles.cycle import Cycle, settle
from bionomic._bifurcation.cycles.floquet import TRUSTED
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents
from bionomic._numerics.arrays import Flags, Floats

_ARCS = 8
"""A period is run in so many parts, each from its own point of the cycle, so that an unstable one can be run too."""
_EVERY = 4  # one cycle in so many is run, unless one of them fails
_TOLERANCE, _MOST_STEPS = 1e-9, 20_000
_MISS = 1e-3  # of the swing, at the end of an arc; a resolved cycle misses by about 1e-7
_VOLUME = 1e-3  # relative, in the logarithm of the multipliers' product
_FAST, _CLIPPED = 1e-3, 1e80  # multipliers beyond these are right only in their order of size
_STANDING = 1e-4
"""Below this share of the tangent the parameter stands still, as in a canard explosion or beside a loop. No orbit
can stay on such cycles, and they fill no interval."""
_OTHER_SIZES = (0.1, 10, 50)  # times the first cycle's, for one that shows a criticality
_CLEAR = 10  # times its error: how far from 1 a multiplier must be to show a criticality


def contradicted(cycles: Sequence[Cycle], special: Container[Cycle]) -> Flags:
    """The cycles of one branch that an integration over one period does not bear out. `special` ones are all run."""
    failed = np.zeros(len(cycles), dtype=bool)
    moving = [index for index, cycle in enumerate(cycles) if abs(cycle.tangent[-1]) > _STANDING]
    regular = {*moving[::_EVERY], *moving[-1:]}
    sample = [cycles[index] for index in moving if index in regular or cycles[index] in special]
    if not sample or _borne_out(sample, _ARCS).all():
        return failed
    failed[moving] = ~_borne_out([cycles[index] for index in moving], _ARCS)
    # An arc can magnify the integrator's error. Shorter arcs are fair only where the mesh resolves that growth.
    if again := [i for i in np.flatnonzero(failed).tolist() if abs(cycles[i].spectrum.trivial - 1) < TRUSTED]:
        failed[again] = ~_borne_out([cycles[i] for i in again], max(len(cycles[i].mesh) for i in again))
    return failed


def _borne_out(cycles: Sequence[Cycle], arcs: int) -> Flags:
    """Whether each arc ends where the next begins, and the multipliers obey Liouville's formula along them."""
    frame = cycles[0].frame
    edges = [np.unique(np.linspace(0, len(cycle.mesh), arcs + 1).astype(int)) for cycle in cycles]
    pairs = list(zip(cycles, edges, strict=True))
    points = [cycle.points[own[:-1] * len(NODES)] for cycle, own in pairs]
    owners = np.repeat(np.arange(len(cycles)), [len(own) for own in points])
    values = np.array([frame.varied.at(cycle.place) for cycle in cycles])[owners]
    orbits = Ensemble.start(frame.chart, frame.states(np.vstack(points)), values, _TOLERANCE)
    orbits.position[:, frame.present] = np.vstack(points) * frame.units
    durations = np.concatenate([cycle.period * np.diff(cycle.mesh.edges[own]) for cycle, own in pairs])
    run = orbits.with_tangents(Tangents(trace=True)).advance(np.ones(1), durations, step_limit=_MOST_STEPS)
    targets = np.vstack([np.roll(own, -1, axis=0) for own in points])
    sizes = np.array([cycle.sizes for cycle in cycles])[owners]
    near = (np.abs(run.samples[:, 0, frame.present] / frame.units - targets) < _MISS * sizes).all(axis=1)
    volumes = np.bincount(owners, run.growth[:, 0, -1])
    obeyed = [_obeys_liouville(cycle, volume) for cycle, volume in zip(cycles, volumes, strict=True)]
    return np.asarray((np.bincount(owners, ~near) == 0) & obeyed)


def _obeys_liouville(cycle: Cycle, volume: float) -> bool:
    """`volume` is the integral of the Jacobian's trace, which is the logarithm of the multipliers' product."""
    sizes = np.abs(cycle.spectrum.multipliers)
    if not sizes.max() < _CLIPPED:
        return len(sizes) > 1 or volume > 0
    excess = float(volume - np.log(sizes).sum())
    if sizes.min() < _FAST:
        return bool(excess < -np.log(sizes.min()) / 2)
    return abs(excess) < _VOLUME * (1 + abs(volume)) + _CLEAR * cycle.spectrum.error


def small_cycles_agree(
    varied: VariedSystem, state: Floats, place: Floats, period: float | None, supercritical: bool
) -> bool:
    """Whether the cycles born at a Hopf point attract in the critical direction just if it is supercritical."""
    origin = starts.at_hopf(varied, state, place, period)

    def attracts(factor: float) -> bool | None:
        if origin is None or not (cycle := settle(starts.displaced(origin, factor * starts.FIRST_AMPLITUDE))):
            return None
        excess = min((value - 1 for value in cycle.spectrum.multipliers), key=abs)
        return excess.real < 0 if abs(excess.real) > _CLEAR * cycle.spectrum.error else None

    # A fold of cycles can lie very near, so the smallest cycle that shows a side has the last word.
    if (first := attracts(1)) is not None:
        return first == supercritical or attracts(_OTHER_SIZES[0]) == supercritical
    return next((side for side in map(attracts, _OTHER_SIZES) if side is not None), None) == supercritical
