"""The result of `derive`."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result, frame
from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict

if TYPE_CHECKING:
    from pandas import DataFrame

_LARGEST_DIGIT = 9


def subscript(row: int, column: int, size: int) -> str:
    """Of an entry of the Jacobian: 12, or 1_12 where an index can have two digits."""
    return f"{row + 1}{'_' * (size > _LARGEST_DIGIT)}{column + 1}"


def free_stem(letter: str, taken: Collection[str]) -> str:
    """The letter, repeated until no number after it makes one of the user's names."""
    stem = letter
    while any(re.fullmatch(rf"{stem}[\d_]+", name) for name in taken):
        stem += letter
    return stem


@dataclass(frozen=True)
class ClosedForm:
    """One equilibrium in symbols.

    A formula is text that the model file would accept. It may use the parameters, this equilibrium's own
    states, and its `definitions`. A list of conditions holds when every formula in it is positive.
    """

    state: FrozenDict[str]
    """In the parameters alone, and the states in `root_of`."""
    root_of: FrozenDict[str]
    """The states that have no closed form, each with a formula that is zero."""
    feasibility: tuple[str, ...]
    feasible: bool
    """At the present values."""
    values: tuple[FrozenDict[float], ...]
    """The feasible states at the present values; several if `root_of` has several roots."""
    singular: bool
    """Whether the equations are 0/0 here, so that there is no Jacobian."""
    definitions: FrozenDict[str] = field(default_factory=FrozenDict)
    """Named parts. Each may use those before it."""
    jacobian: tuple[tuple[str, ...], ...] | None = None
    characteristic: tuple[tuple[str, ...], ...] = ()
    """Factors of the characteristic polynomial, each as its coefficients after the leading 1."""
    routh_hurwitz: tuple[str, ...] | None = None
    """Where it is feasible, these hold exactly when every eigenvalue has a negative real part."""
    invasion_rates: FrozenDict[str] = field(default_factory=FrozenDict)
    hopf: tuple[FrozenDict[Any], ...] = ()
    """A pair of eigenvalues is imaginary where `zero` is zero and all of `positive` are positive."""
    thresholds: tuple[FrozenDict[str], ...] = ()
    """A condition of this `kind` changes where `parameter` equals `value`."""
    blow_up: tuple[FrozenDict[Any], ...] = ()
    """Charts, each with its `ratios`, `equations` and `directions`."""
    responses: FrozenDict[FrozenDict[FrozenDict[Any]]] = field(default_factory=FrozenDict)
    """By state and parameter: the `derivative`, its `sign`, and whether that `always` holds."""
    _brief: FrozenDict[str] = field(default_factory=FrozenDict, repr=False)
    """`state` for people: a radical is written once, and the other states refer to it."""
    _invades: FrozenDict[str] = field(default_factory=FrozenDict, repr=False)
    """Each invasion rate without its factors of known sign."""
    _inequalities: FrozenDict[tuple[str, str, str]] = field(default_factory=FrozenDict, repr=False)
    """Each condition for people: its left side, `<` or `>`, and its right side."""

    def to_dict(self) -> dict[str, Any]:
        """This equilibrium's entry in the JSON."""
        return dict(plain(self))


@dataclass(frozen=True)
class EconomicState:
    """A steady state of the fishery in symbols. `yield_` is `yield` in the JSON."""

    state: FrozenDict[str]
    controls: FrozenDict[str]
    """Under open access, the efforts that are parameters."""
    root_of: FrozenDict[str]
    feasibility: tuple[str, ...]
    """With the conditions that nothing absent can invade. The controls' bounds are not among them."""
    yield_: str | None
    rent: str | None
    values: tuple[FrozenDict[Any], ...]
    """Each point at the present values: `state`, `controls`, `yield`, `rent`, `within_bounds` and `second_order`."""
    global_maximum: bool = False
    """Whether it is proved that, wherever it is feasible, no steady state has more of the yield or rent."""
    _brief: FrozenDict[str] = field(default_factory=FrozenDict, repr=False)
    _inequalities: FrozenDict[tuple[str, str, str]] = field(default_factory=FrozenDict, repr=False)


@dataclass(frozen=True)
class StationaryPoints:
    """Necessary conditions for an optimum with every state present and no control at a bound, and solutions."""

    multipliers: FrozenDict[str]
    """The name of each state's shadow price."""
    shadow_prices: FrozenDict[str]
    """By those names. Each may use the states, the controls and the prices before it."""
    equations: tuple[str, ...]
    """These are zero, as are the model's rates."""
    solutions: tuple[EconomicState, ...] = ()
    """Those that lack some states solve the like conditions for the states that they have."""


@dataclass(frozen=True)
class EconomicFormulas:
    """What follows from the [economics] table. What the table does not define is None."""

    assumptions: FrozenDict[str]
    discount: str | None
    """The discount rate, as it stands in the formulas."""
    open_access: tuple[EconomicState, ...] | None = None
    msy: StationaryPoints | None = None
    mey: StationaryPoints | None = None
    optimal_steady_state: StationaryPoints | None = None
    _taxes: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Derivation(Result):
    """A model's equilibria as formulas."""

    assumptions: FrozenDict[str]
    """The parameters left as symbols, each `positive`, `negative` or `nonnegative`."""
    equilibria: tuple[ClosedForm, ...]
    missing: tuple[FrozenDict[float], ...]
    """The numerical equilibria at the present values that no formula gives."""
    notes: tuple[str, ...]
    _chosen: bool = field(repr=False)
    """Whether the user chose the symbols."""
    economics: EconomicFormulas | None = None

    @property
    def latex(self) -> str:
        """A fragment for the body of a LaTeX document. It needs no package."""
        return str(self._beside("view.latex:fragment")(self))

    def to_frame(self) -> "DataFrame":
        """One row per formula, with its equilibrium's number (0 for economics) and its place in the JSON."""
        rows = [
            (number, key, formula)
            for number, form in enumerate(self.equilibria, 1)
            for key, formula in _formulas(form.to_dict())
        ]
        rows += [(0, key, formula) for key, formula in _formulas(_economic(self.economics), "economics")]
        return frame(rows, columns=["equilibrium", "key", "formula"])


def _economic(formulas: EconomicFormulas | None) -> dict[str, Any]:
    return {key: value for key, value in (plain(formulas) or {}).items() if key != "assumptions"}


def _formulas(data: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(data, str):
        yield path, data
    elif isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            if key != "second_order":
                yield from _formulas(value, f"{path}.{key}" if path else str(key))
