"""Placing short labels on a map of the plane, clear of its curves and of one another."""

from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from bionomic._bifurcation.regions.borders import Plane
from bionomic._numerics.arrays import Floats

# Lengths are in inches.
_CLEAR, _LABEL = 0.11, 0.09  # from a label's centre to a curve, and its own radius
_NEAR, _FAR = (0.15, 0.2, 0.3, 0.42), (0.26, 0.36, 0.5)
_NEEDS_LEADER = 0.25
_DIRECTIONS = np.exp(2j * np.pi * (np.arange(16) + 2) / 16)
_PER_INCH = 0.08  # the clearance that is worth going an inch farther for
_ALONG_CURVES = 0.03
_NUMBER = {"ec": "0.25", "lw": 0.5}
_LEADER = {"arrowstyle": "-", "lw": 0.5, "color": "0.15", "shrinkA": 0, "shrinkB": 0}


def number_style(text: str, fill: str = "white") -> dict[str, Any]:
    shape = "circle,pad=0.2" if len(text) == 1 else "circle,pad=0.12"
    return {
        "bbox": _NUMBER | {"boxstyle": shape, "fc": fill},
        "size": 9 if len(text) == 1 else 8,
        "ha": "center",
        "va": "center",
        "zorder": 8,
    }


class Labels:
    """Of one axes. Places are in the unit square of the whole box, and `window` is [corner, coordinate]."""

    def __init__(self, axes: Any, plane: Plane, window: Floats, inches: Floats, lines: list[Floats]) -> None:
        self.axes, self.plane, self.window, self.inches = axes, plane, window, inches
        self.scale = inches / (window[1] - window[0])
        self.curves = np.concatenate([[], *map(self._dotted, lines)])
        self.taken: list[complex] = []

    def _on_paper(self, places: Floats) -> Any:
        return ((places - self.window[0]) * self.scale) @ np.array([1, 1j])

    def _dotted(self, line: Floats) -> Any:
        points = self._on_paper(line)
        near = np.abs(points - complex(*self.inches) / 2) < 2 * self.inches.max()
        along = np.append(0, np.cumsum(np.abs(np.diff(points)) * (near[1:] | near[:-1])))
        return np.interp(np.arange(0, along[-1], _ALONG_CURVES), along, points)

    def _values(self, spot: complex) -> list[float]:
        place = self.window[0] + np.array([spot.real, spot.imag]) / self.scale
        return [float(value) for value in self.plane.values(place).values()]

    def _room(self, spots: Any) -> Floats:
        to_sides = np.min(
            [spots.real, spots.imag, *(self.inches[:, None] - [spots.real, spots.imag])], axis=0
        )
        to_curves = np.abs(spots[:, None] - self.curves).min(axis=1, initial=np.inf)
        to_labels = np.abs(spots[:, None] - np.array(self.taken)).min(axis=1, initial=np.inf) - _LABEL
        return np.asarray(np.min([to_sides, to_curves, to_labels], axis=0))

    def shows(self, places: Floats) -> Any:
        return ((self.window[0] <= places) & (places <= self.window[1])).all(axis=-1)

    def reserve(self, place: Floats) -> None:
        self.taken.append(self._on_paper(place))

    def _beside(self, spot: complex, distances: tuple[float, ...]) -> complex:
        spots = spot + np.outer(distances, _DIRECTIONS).ravel()
        merit = np.minimum(self._room(spots), _CLEAR) - _PER_INCH * np.abs(spots - spot)
        self.taken.append(spots[merit.argmax()])
        return self.taken[-1]

    def name(self, place: Floats, text: str) -> None:
        """Beside a marked point."""
        spot = self._on_paper(place)
        beside = self._beside(spot, _NEAR)
        leader = _LEADER | {"shrinkB": 3} if abs(beside - spot) > _NEEDS_LEADER else None
        style = {"size": 8.5, "ha": "center", "va": "center", "zorder": 7, "annotation_clip": False}
        style["path_effects"] = [withStroke(linewidth=1.6, foreground="white", alpha=0.7)]
        self.axes.annotate(text, self._values(spot), self._values(beside), arrowprops=leader, **style)

    def roomiest_first(self, places: Floats) -> Floats:
        return places[np.argsort(-self._room(self._on_paper(places)), kind="stable")]

    def fits(self, places: Floats) -> bool:
        return bool(len(places) and self._room(self._on_paper(places)).max() >= _CLEAR)

    def number(self, places: Floats, text: str, pointing: bool = False) -> None:
        """At the first of the places that has room, or else beside the first, with a line to it."""
        spots = self._on_paper(places)
        roomy = self._room(spots) >= _CLEAR
        spot = spots[roomy.argmax()]
        self.taken.append(spot)
        if roomy.any() and not pointing:
            self.axes.text(*self._values(spot), text, **number_style(text))
            return
        here = self._values(spot)
        self.axes.scatter(*here, s=3, color="0.15", lw=0, zorder=6)
        self.axes.annotate(
            text, here, self._values(self._beside(spot, _FAR)), arrowprops=_LEADER, **number_style(text)
        )
