"""Between the value of a varied parameter and its place, which runs from 0 to 1 across the range."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bionomic._numerics.arrays import Floats

_WIDE, _WIDEST = 1e3, 1e200
"""The ratios of its ends between which a positive range is logarithmic."""
_DECADES_PER_PART, _MOST_PARTS = 4, 8


class Scale:
    """A linear scale. The methods take numbers or arrays."""

    logarithmic = False
    parts = 1
    """It gets this many times the seeds and the steps of a linear scale."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high
        self.coefficients = 0.0, low, high - low
        """For compiled code: a wide scale's knee, and the offset and slope of what is linear in the place."""

    def value(self, place: Any) -> Any:
        return self.low + (self.high - self.low) * place

    def place(self, value: Any) -> Any:
        return (value - self.low) / (self.high - self.low)

    def width_at(self, value: float) -> float:
        """The derivative of the value by the place. Tolerances are shares of it."""
        return self.high - self.low

    def between(self, first: float, last: float, share: float) -> float:
        return first + share * (last - first)

    def spread(self, shares: Iterable[float]) -> list[float]:
        """Places at these shares of each part."""
        return sorted((part + share) / self.parts for share in shares for part in range(self.parts))


class _WideScale(Scale):
    """Half of the places are even in the logarithm of the value, and the other half in the value itself.

    A plain logarithm would hurry through the top decade, which is all that matters to someone who wrote
    0.001 only to keep clear of 0. The value is knee * log(1 + exp(level)), with the level linear in the place.
    """

    logarithmic = True

    def __init__(self, low: float, high: float) -> None:
        super().__init__(low, high)
        self.parts = min(max(round(math.log10(high / low) / _DECADES_PER_PART), 2), _MOST_PARTS)
        self._knee = high / math.log(high / low)
        self._levels = Scale(self._level(low), self._level(high))
        self.coefficients = self._knee, *self._levels.coefficients[1:]

    def _level(self, value: Any) -> Any:
        return value / self._knee + np.log(-np.expm1(-value / self._knee))

    def value(self, place: Any) -> Any:
        inner = self._knee * np.logaddexp(0, self._levels.value(place))
        return np.where(place == 0, self.low, np.where(place == 1, self.high, inner))[()]

    def place(self, value: Any) -> Any:
        return self._levels.place(self._level(value))

    def width_at(self, value: float) -> float:
        return -math.expm1(-value / self._knee) * self._knee * float(self._levels.high - self._levels.low)

    def between(self, first: float, last: float, share: float) -> float:
        return float(self.value(super().between(self.place(first), self.place(last), share)))


def scale_of(low: float, high: float) -> Scale:
    return _WideScale(low, high) if _WIDE * low < high < _WIDEST * low else Scale(low, high)


class Scales:
    """The scales of all the varied parameters, which lie along the last axis of an array."""

    def __init__(self, box: Mapping[str, tuple[float, float]]) -> None:
        self._each = {name: scale_of(*ends) for name, ends in box.items()}
        self.parts = max(scale.parts for scale in self._each.values())
        self._linear = not any(scale.logarithmic for scale in self._each.values())
        self._lows = np.array([low for low, _ in box.values()], dtype=float)
        self._widths = np.array([high - low for low, high in box.values()], dtype=float)

    def __getitem__(self, name: str) -> Scale:
        return self._each[name]

    def values(self, places: Floats) -> Floats:
        if self._linear:
            return np.asarray(self._lows + self._widths * places)
        rows = zip(self._each.values(), places.T, strict=True)
        return np.transpose([scale.value(row) for scale, row in rows])

    def places(self, parameters: Mapping[str, Any]) -> Floats:
        return np.array([scale.place(parameters[name]) for name, scale in self._each.items()]).T

    def widths_at(self, values: Iterable[float]) -> Floats:
        if self._linear:
            return self._widths
        return np.array([s.width_at(value) for s, value in zip(self._each.values(), values, strict=True)])
