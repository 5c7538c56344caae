"""Listing the equilibria at single parameter values, and following the attraction of 0/0 points with them.

A 0/0 point has no eigenvalues to track. Its blow-up is decided at a number of values, and each change is
bisected, so a window of attraction that fits between two of the values is missed.
"""

import math
from itertools import pairwise

import numpy as np

from bionomic._bifurcation.curve import Curve
from bionomic._bifurcation.face import Face
from bionomic._bifurcation.records import SpecialPoint
from bionomic._display.blocks import number
from bionomic._engine.layout import Floats
from bionomic._equilibria import Equilibrium, equilibria
from bionomic._errors import ModelError
from bionomic._model import Model

_SECONDS = 5
_SAMPLES = 16
_RESOLUTION = 1e-8
"""Of the range."""
_ATTRACTING = ("stable", "partly-attracting")


class Sampler:
    def __init__(self, model: Model, name: str, width: float, notes: list[str]) -> None:
        self.model, self.name, self.width, self.notes = model, name, width, notes
        self._warned = False

    def short(self, value: float, resolution: float = 1e-6) -> float:
        """A nearby short decimal, which keeps exact arithmetic fast."""
        return round(value, 1 - math.floor(math.log10(resolution * self.width)))

    def equilibria(self, value: float) -> tuple[Equilibrium, ...]:
        try:
            found = equilibria(self.model.with_values({self.name: value}), time_limit=_SECONDS)
        except ModelError:  # the equations or the start are undefined at this value
            return ()
        if not found.complete and not self._warned:
            self._warned = True
            cause = (
                "some form a continuum, which is not followed"
                if found.continua
                else "branches may be missing"
            )
            self.notes.append(
                f"The list of equilibria at {self.name} = {number(value)} is not complete: {cause}."
            )
        return found.equilibria


def attraction_along(
    sampler: Sampler, face: Face, curve: Curve, landmarks: list[float]
) -> tuple[Floats, list[str], list[SpecialPoint]]:
    """Points along a branch of 0/0 points, their stability, and where it starts or stops attracting."""
    last = len(curve.nodes) - 1

    def probe(place: float) -> tuple[Floats, str]:
        """At a place counted in nodes."""
        segment = min(int(place), last - 1)
        node = curve.at(segment, place - segment) or curve.nodes[segment]
        value = sampler.short(face.parameters(node.point)[sampler.name], _RESOLUTION / 100)
        state = np.array(list(face.state(node.point).values()))
        for point in sampler.equilibria(value):
            if np.allclose(list(point.state.values()), state, rtol=1e-4, atol=0):
                return node.point, point.stability
        return node.point, "undecided"

    values = curve.points[:, -1]
    # Even in the parameter, so that branches that span the range share their lists of equilibria.
    places = _places(values, (np.arange(_SAMPLES) + 0.4871) / _SAMPLES, (0.0013, 0.9987)) or [last / 2]
    known = {place: probe(place) for place in places}
    changes = []
    for low, high in pairwise([place for place in places if known[place][1] != "undecided"]):
        before = known[low][1] in _ATTRACTING
        if before == (known[high][1] in _ATTRACTING):
            continue
        # A change often comes with a bifurcation that is known already, which saves the search.
        shares = (np.array(landmarks) - face.lows[0]) / face.widths[0]
        hints = _places(values, shares - 0.4 * _RESOLUTION, shares + 0.4 * _RESOLUTION)
        for _ in range(60):
            if abs(known[high][0][-1] - known[low][0][-1]) <= _RESOLUTION:
                break
            middle = next((hint for hint in hints if low < hint < high), low + 0.4987 * (high - low))
            known[middle] = probe(middle)
            if known[middle][1] == "undecided":
                break
            low, high = (middle, high) if (known[middle][1] in _ATTRACTING) == before else (low, middle)
        first, second = known[low][0], known[high][0]
        side = "below" if before == (first[-1] < second[-1]) else "above"
        point, accuracy = (first + second) / 2, abs(second[-1] - first[-1]) * face.widths[0]
        note = f"{side} this value the 0/0 point attracts some starts"
        changes.append(
            SpecialPoint(
                "boundary", face.parameters(point), face.state(point), float(f"{accuracy:.0e}"), note=note
            )
        )

    def nearest(place: float) -> str:
        return known[min(known, key=lambda other: abs(other - place))][1]

    rows = sorted(
        ({float(i): (node.point, nearest(i)) for i, node in enumerate(curve.nodes)} | known).items()
    )
    return np.array([point for _, (point, _) in rows]), [stability for _, (_, stability) in rows], changes


def _places(values: Floats, *targets: Floats | tuple[float, ...]) -> list[float]:
    """Where, counted in nodes, the parameter passes each target."""
    return sorted(
        float(segment + (target - first) / (second - first))
        for target in np.concatenate(targets)
        for segment, (first, second) in enumerate(pairwise(values))
        if (first <= target) != (second <= target)
    )
