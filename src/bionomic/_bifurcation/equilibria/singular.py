"""Where a 0/0 point starts or stops attracting, along one parameter.

A 0/0 point has no eigenvalues, but its blow-up has `Conditions` whose zeros can be located. The point is decided
exactly between those zeros, and on both sides of one at which it seems to change. A change that no zero explains is
bisected. Without conditions the point is decided at more values, and a window that fits between two of them is missed.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.equilibria.blown_up import conditions_at
from bionomic._bifurcation.equilibria.branches import Sampler, equilibrium_branches
from bionomic._bifurcation.equilibria.curve import STRIDE, Curve, Node, Root, Tracer
from bionomic._bifurcation.equilibria.detection import merge, special
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.reasons import Remark
from bionomic._bifurcation.records import Box, Diagram, SpecialPoint
from bionomic._core.budget import Budget
from bionomic._core.study import once
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.positions import isolated_states
from bionomic._equilibria.result import ATTRACTING, Equilibrium
from bionomic._equilibria.search.exact import search
from bionomic._equilibria.search.progress import Progress
from bionomic._errors import AnalysisError, ModelError
from bionomic._exact.equations import Face
from bionomic._exact.translation import equations_at_rest
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scales

_SAMPLES = 16
_GLANCE = 6  # one sample in so many is tried first
_RESOLUTION = 1e-8  # of the range; each halving costs an exact search
_EDGES = [0.0013, 0.9987]
_SAME_PLACE = 1e-6  # counted in nodes


def with_singular_branches(model: Model, box: Box) -> Diagram:
    """All the equilibria along the one parameter of `box`."""
    found = equilibrium_branches(model, box)
    sampler = Sampler(model, box)
    sampler.gaps += found.gaps
    branches, points = list(found.branches), list(found.points)
    landmarks = [point.parameters[sampler.name] for point in points]
    for one in found.singular:
        face = FaceEquations(model._system, one.absent, box, one.typical)
        curve = Curve(Tracer(face.equations, 1, STRIDE), list(one.nodes))
        along, stability, changes = _attraction_along(sampler, face, curve, landmarks)
        branches.append(face.branch("equilibrium", along, one.ends, tuple(stability)))
        points += changes
    unresolved = found.unresolved + sampler.unresolved()
    return Diagram(tuple(branches), tuple(merge(points, Scales(box))), tuple(sampler.gaps), unresolved)


def _attraction_along(
    sampler: Sampler, face: FaceEquations, curve: Curve, landmarks: list[float]
) -> tuple[Floats, list[str], list[SpecialPoint]]:
    """Points along a branch of 0/0 points, their stability, and where it starts or stops attracting."""
    scale, last = sampler.scale, len(curve.nodes) - 1
    absent = frozenset(map(face.system.states.index, face.absent))

    def probe(place: float) -> tuple[Floats, str]:
        """At a place counted in nodes."""
        segment = min(int(place), last - 1)
        node = curve.at(segment, place - segment) or curve.nodes[segment]
        value = sampler.short(face.parameters(node.unknowns)[sampler.name], _RESOLUTION / 100)
        state = np.array(list(face.state(node.unknowns).values()))
        for point in on_face(sampler.model, {sampler.name: value}, absent) or sampler.equilibria(value):
            if np.allclose(list(point.state.values()), state, rtol=1e-4, atol=0):
                return node.unknowns, point.stability
        return node.unknowns, "undecided"

    values = curve.points[:, -1]
    conditions = conditions_at(face, curve.nodes[last // 2].unknowns)
    zeros = [root for _, root in conditions.zeros_along(curve)] if conditions else []
    shares = np.unique([*scale.place(np.array(landmarks)), *(root.node.unknowns[-1] for root in zeros)])
    even = scale.spread((np.arange(_SAMPLES) + 0.4871) / _SAMPLES)
    places = _places(values, even, _EDGES) or [last / 2]
    glance = [*places[:-1:_GLANCE], places[-1]]
    known = {place: probe(place) for place in glance}
    # A blow-up that fails is the slowest, and where all of these fail the others do too.
    if any(stability != "undecided" for _, stability in known.values()):
        if conditions:
            cuts = [0, *_places(values, shares), last]
            spans = [span for span in pairwise(cuts) if span[1] - span[0] > _SAME_PLACE]
            places = [a + 0.4871 * (b - a) for a, b in spans if not any(a < place < b for place in glance)]
        known |= {place: probe(place) for place in places if place not in known}
    changes = []
    for low, high in pairwise([place for place in sorted(known) if known[place][1] != "undecided"]):
        before = known[low][1] in ATTRACTING
        if before == (known[high][1] in ATTRACTING):
            continue
        hints = _places(values, shares - 0.4 * _RESOLUTION, shares + 0.4 * _RESOLUTION)
        for _ in range(60):
            if abs(known[high][0][-1] - known[low][0][-1]) <= _RESOLUTION:
                break
            middle = next((hint for hint in hints if low < hint < high), low + 0.4987 * (high - low))
            known[middle] = probe(middle)
            if known[middle][1] == "undecided":
                break
            low, high = (middle, high) if (known[middle][1] in ATTRACTING) == before else (low, middle)
        first, second = known[low][0], known[high][0]
        side = "below" if before == (first[-1] < second[-1]) else "above"
        middle_node = Node((first + second) / 2, second - first)
        within = [root for root in zeros if low <= _place_of(curve, root) <= high]
        is_confirmed = within and abs(second[-1] - first[-1]) <= _RESOLUTION
        root = within[0] if is_confirmed else Root(0, middle_node, np.abs(second - first))
        changes.append(special(face, "boundary", root, Remark.ATTRACTS(side=side))[1])

    def nearest(place: float) -> str:
        return known[min(known, key=lambda other: abs(other - place))][1]

    every = {float(index): (node.unknowns, nearest(index)) for index, node in enumerate(curve.nodes)} | known
    rows = [every[place] for place in sorted(every)]
    return np.array([point for point, _ in rows]), [stability for _, stability in rows], changes


@once
def on_face(model: Model, place: Mapping[str, float], face: Face) -> tuple[Equilibrium, ...] | None:
    """The equilibria of one face, or None if the exact search does not settle it. Other faces can cost far more."""
    try:
        progress = Progress(equations_at_rest(model.with_values(place)._system))
        for report in Budget(EquilibriumSweep.SECONDS).stream(search, progress.equations, {face}):
            progress.add(report)
    except (ModelError, AnalysisError):  # the full list meets the same, and reports it
        return None
    return tuple(progress.points) if face in progress.settled else None


def states_on_faces(
    model: Model, place: Mapping[str, float], faces: Sequence[Face]
) -> dict[Face, list[Mapping[str, float]]]:
    """The isolated equilibria of some faces, without their stability. Raises `AnalysisError` if time runs out."""
    try:
        equations = equations_at_rest(model.with_values(place)._system)
    except ModelError:
        return {face: [] for face in faces}
    return Budget(EquilibriumSweep.SECONDS).run(isolated_states, equations, faces)


def short_decimal(value: float, resolution: float) -> float:
    """Exact arithmetic is faster with few digits."""
    return round(float(value), 1 - math.floor(math.log10(resolution)))


def _place_of(curve: Curve, root: Root) -> float:
    """Counted in nodes."""
    first, second = curve.points[root.segment : root.segment + 2]
    chord = second - first
    return float(root.segment + (root.node.unknowns - first) @ chord / (chord @ chord))


def _places(values: Floats, *targets: Floats | list[float]) -> list[float]:
    """Where, counted in nodes, the parameter passes each target."""
    return sorted(
        float(segment + (target - first) / (second - first))
        for target in np.concatenate(targets)
        for segment, (first, second) in enumerate(pairwise(values))
        if (first <= target) != (second <= target)
    )
