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
    """A fitted value with its 95% interval.

    An end that the data do not fix is None, or 0 below a positive quantity. An end that could not be found is None
    too, and the fit's `unfinished` names it.

    Attributes:
        estimate: The best value.
        lower: The lower end of the interval.
        upper: The upper end.
    """

    estimate: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class CurrentState:
    """The fishery at the last time in the data. An end of an interval is None where it is unknown.

    Attributes:
        time: That time.
        state: An `Estimate` of each state.
        stock: The state that the yield is taken from. It and the two ratios are None if there is no MSY, or no
            single such state.
        b_over_bmsy: The stock, over its size at MSY.
        f_over_fmsy: The fishing mortality, which is the yield over the stock, over its value at MSY.
    """

    time: float
    state: Mapping[str, Estimate]
    stock: str | None = None
    b_over_bmsy: Estimate | None = None
    f_over_fmsy: Estimate | None = None


@dataclass(frozen=True)
class DataAlone:
    """The same fit without the bounds and priors, which shows how much they decide.

    Attributes:
        parameters: An `Estimate` of each thing that was fitted.
        msy: Estimates at the maximum sustainable yield, or None.
        current: The `CurrentState`, or None.
        rss: The sum of the squared residuals.
        unfinished: The ends of intervals for which the search did not finish.
    """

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
    """A model fitted to data.

    Attributes:
        parameters: An `Estimate` of each thing that was fitted, with its interval from the profile likelihood.
        rss: The unweighted sum of the squared residuals.
        aic: Akaike's criterion. Compare it only between fits to the same data on the same scale.
        msy: Estimates of the states, controls and yield at the maximum sustainable yield, with intervals by the
            bootstrap. None if the model's economics give none.
        optimal: The same at the optimal steady state, with the rent.
        warnings: Sentences about what the data cannot pin down, and other doubts. Read them first.
        time: The times in the data.
        observed: The values of each observed column.
        predicted: What the fitted model gives for them.
        residuals: The observed less the predicted, in logarithms if those were fitted.
        model: The `Model` with the estimates put in, which every other analysis takes.
        evidence: "numerical", or "undecided" if a second computation did not give the same residuals.
        error: The error of `rss`, from the difference between the two computations.
        attained: False if the fit is best in a limit, where a parameter goes to 0 or grows without bound.
        unfinished: For each parameter, the ends ("lower" or "upper") for which the search did not finish.
        current: The `CurrentState`. None if the fitted run fails between the last observation and the last row.
        error_sizes: The standard deviation of each column's errors, given or fitted.
        at_bound: For each parameter, which of its "estimate", "lower" and "upper" lie on a bound.
        data_alone: A `DataAlone` if there are bounds or priors, and otherwise None.
    """

    parameters: Mapping[str, Estimate]
    rss: float
    aic: float
    msy: Mapping[str, Estimate] | None
    optimal: Mapping[str, Estimate] | None
    warnings: tuple[str, ...]
    time: Floats = field(repr=False)
    observed: Mapping[str, Floats] = field(repr=False)
    predicted: Mapping[str, Floats] = field(repr=False)
    residuals: Mapping[str, Floats] = field(repr=False)
    model: Model = field(repr=False)
    _log: bool = field(repr=False)
    _curves: FittedCurves = field(repr=False)
    evidence: Evidence = field(default=Numerical(Method.FLOATING_POINT()))
    error: float | None = None
    attained: bool = True
    unfinished: Mapping[str, tuple[str, ...]] = field(default_factory=FrozenDict)
    current: CurrentState | None = None
    error_sizes: Mapping[str, float] = field(default_factory=FrozenDict)
    at_bound: Mapping[str, tuple[str, ...]] = field(default_factory=FrozenDict)
    data_alone: DataAlone | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        data = {key: value for key, value in vars(self).items() if key != "model" and not key.startswith("_")}
        return dict(plain(data))

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each estimate."""
        return frame([{"name": name, **asdict(one)} for name, one in self.parameters.items()])

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model (.toml), the estimates (.csv) or everything (.json) to `path`."""
        if Path(path).suffix.lower() == ".toml":
            write_text(path, self.model.to_toml())
        else:
            super().save(path)

    @classmethod
    def _suffixes(cls) -> tuple[str, ...]:
        return ".toml", ".csv", ".json"
