"""The parts of a fit."""

from dataclasses import dataclass

from bionomic._numerics.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """With its 95% interval. An end that the data do not fix is None, or 0 below a positive quantity."""

    estimate: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Curves:
    """For the figure."""

    time_name: str
    time: Floats
    """Finer than the data's, unless the steps are Euler's."""
    values: Floats
    """[time, column]"""
    kobe: Floats | None
    """[row, 2]: the stock and its exploitation rate, each over its value at MSY."""
