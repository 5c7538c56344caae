"""The result of `fit`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bionomic._core.evidence import Evidence, Numerical
from bionomic._core.reasons import Method
from bionomic._core.result import Result, frame
from bionomic._display.files import plain, write_text
from bionomic._display.frozen import FrozenDict
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Estimate:
    """With its 95% interval. An end that the data do not fix is None, or 0 below a positive quantity.

    An end that could not be found is None too, and `Fit.unfinished` names it.
    """

    estimate: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class CurrentState:
    """At the last time in the data. An end of an interval is None where it is unknown."""

    time: float
    state: Mapping[str, Estimate]
    stock: str | None = None
    """The state that the yield is taken from. It and the ratios are None without MSY, or without one such state."""
    b_over_bmsy: Estimate | None = None
    f_over_fmsy: Estimate | None = None
    """F is the yield over the stock."""


@dataclass(frozen=True)
class DataAlone:
    """The fit without the bounds and priors."""

    parameters: Mapping[str, Estimate]
    msy: Mapping[str, Estimate] | None
    current: CurrentState | None
    rss: float
    unfinished: Mapping[str, tuple[str, ...]]


@dataclass(frozen=True)
class FittedCurves:
    """For the figure."""

    time_name: str
    time: Floats
    """Finer than the data's, unless the steps are Euler's."""
    values: Floats
    """[time, column]"""
    kobe: Floats | None
    """[row, 2]: the stock and its exploitation rate, each over its value at MSY."""


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """Estimates with profile-likelihood intervals. `model` has them in, and suits every other analysis."""

    parameters: Mapping[str, Estimate]
    rss: float
    aic: float
    msy: Mapping[str, Estimate] | None
    optimal: Mapping[str, Estimate] | None
    """These two hold the states, the controls and the yield or rent, with bootstrap intervals."""
    warnings: tuple[str, ...]
    time: Floats = field(repr=False)
    observed: Mapping[str, Floats] = field(repr=False)
    predicted: Mapping[str, Floats] = field(repr=False)
    residuals: Mapping[str, Floats] = field(repr=False)
    model: Model = field(repr=False)
    _log: bool = field(repr=False)
    _curves: FittedCurves = field(repr=False)
    evidence: Evidence = field(default=Numerical(Method.FLOATING_POINT()))
    """Undecided if another computation did not give the same residuals."""
    error: float | None = None
    """Of `rss`, from the difference between the two computations."""
    attained: bool = True
    """False if the fit is best in a limit, where a parameter goes to 0 or grows without bound."""
    unfinished: Mapping[str, tuple[str, ...]] = field(default_factory=FrozenDict)
    """From a parameter to those of its ends, lower and upper, for which the search did not finish."""
    current: CurrentState | None = None
    """None if the fitted run fails between the last observation and the last row."""
    error_sizes: Mapping[str, float] = field(default_factory=FrozenDict)
    """Each column's standard deviation, given or fitted."""
    at_bound: Mapping[str, tuple[str, ...]] = field(default_factory=FrozenDict)
    """From a parameter to those of its estimate, lower and upper that are on a bound."""
    data_alone: DataAlone | None = field(default=None, repr=False)
    """If there are bounds or priors."""

    def to_dict(self) -> dict[str, Any]:
        data = {key: value for key, value in vars(self).items() if key != "model" and not key.startswith("_")}
        return dict(plain(data))

    def to_frame(self) -> "DataFrame":
        """The estimates."""
        return frame([{"name": name, **asdict(one)} for name, one in self.parameters.items()])

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model (.toml), the estimates (.csv) or everything (.json)."""
        if Path(path).suffix.lower() == ".toml":
            write_text(path, self.model.to_toml())
        else:
            super().save(path)

    @classmethod
    def _suffixes(cls) -> tuple[str, ...]:
        return ".toml", ".csv", ".json"
