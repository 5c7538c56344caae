"""The second route to folds and pitchforks: what derivatives say is checked against the branches' shape."""

from collections.abc import Iterator

import numpy as np

from bionomic._bifurcation.equilibria.curve import STRIDE, Curve, Root, Tracer
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._numerics.arrays import Floats

_DISTANCES = (1e-2, 1e-3, 1e-4, 1e-5)
"""From the crossing, along a branch. Any nearer, the parameter's change at a pitchfork is lost in rounding."""
_ROUNDING = 1e-15  # over the distance, since the equations are singular at the crossing: the error of a place
_MOVED = 1e-12  # of the range: a smaller change of the parameter may be rounding
_VERTICAL = 1e-6  # the parameter's share of a tangent
_SAME_SLOPE = 0.1  # relative
_ON_COURSE = 0.5  # of the distance: a point that is farther from its guess is on another branch


def kind_of_crossing(face: FaceEquations, point: Floats, null: Floats) -> str | None:
    """At a pitchfork one branch is vertical, and both its arms lie on one side. None if that is not confirmed."""
    tangent = _steeper_tangent(face, point, null)
    arms = list(_arms(face, point, tangent))
    if not arms:
        return None
    slope, (distance, ahead, behind) = abs(tangent[-1]), arms[-1]
    if ahead * behind < 0:
        # Without a quadratic term a branch can still pass through, as in p*x - x^4.
        persists = len(arms) > 1 and arms[-2][1] * arms[-2][2] < 0
        return "transcritical" if slope > _VERTICAL or persists else None
    if abs(abs(ahead - behind) / (2 * distance) - slope) < _SAME_SLOPE * slope and slope > _VERTICAL:
        return "transcritical"  # with a fold right beside it
    return "pitchfork" if slope <= _VERTICAL else None


def turns_back(face: FaceEquations, curve: Curve, root: Root) -> bool:
    """Whether the branch is seen on one side only of a vertical tangent, as it is at a fold.

    Where the turn is too sharp or too flat to probe, the nearest nodes at which the parameter has moved decide.
    A branch that runs off to infinity has none on its far side.
    """
    if arms := list(_arms(face, root.node.unknowns, root.node.tangent)):
        return arms[-1][1] * arms[-1][2] > 0
    changes = curve.points[:, -1] - root.node.unknowns[-1]
    behind, ahead = (side[np.abs(side) > _MOVED] for side in np.split(changes, [root.segment + 1]))
    return bool(len(behind) and len(ahead) and behind[-1] * ahead[0] > 0)


def _steeper_tangent(face: FaceEquations, point: Floats, null: Floats) -> Floats:
    """Of the two branches, the one along which the parameter changes less. Both annul one quadratic form."""
    slopes, stretch = face.linearise(point)[1], face.stretch(point)
    plane = np.linalg.svd(slopes * stretch)[2][-2:]
    form = (plane * stretch) @ np.tensordot(null, face.derivatives(point, 2), 1) @ (plane * stretch).T
    values, axes = np.linalg.eigh(form)
    weights = np.sqrt(np.abs(values[::-1]))
    tangents = np.array([weights, weights * [1, -1]]) @ axes.T @ plane
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    return np.asarray(tangents[np.abs(tangents[:, -1]).argmin()])


def _arms(face: FaceEquations, point: Floats, tangent: Floats) -> Iterator[tuple[float, float, float]]:
    """Ever shorter distances, each with the parameter's change that far along the branch in both directions."""
    tracer = Tracer(face.equations, 1, STRIDE)
    for distance in _DISTANCES:
        changes = []
        for guess in (point + distance * tangent, point - distance * tangent):
            node = tracer.correct(guess, tangent)
            if node is not None and np.linalg.norm(node.unknowns - guess) < _ON_COURSE * distance:
                changes.append(float(node.unknowns[-1] - point[-1]))
        if len(changes) == 2 and min(map(abs, changes)) > _ROUNDING / distance:
            yield distance, changes[0], changes[1]
