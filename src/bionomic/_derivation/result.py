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

    A formula is text that the model file would accept. It may use the parameters, this equilibrium's own states,
    and its `definitions`. A list of conditions holds when every formula in it is positive.

    Attributes:
        state: A formula for each state, in the parameters and the states in `root_of`.
        root_of: The states that have no closed form, each with a formula that it makes zero.
        feasibility: The conditions under which the equilibrium exists.
        feasible: Whether it exists at the present values.
        values: Its states at the present values. There are several if `root_of` has several feasible roots.
        singular: Whether the equations are 0/0 here, so that there is no Jacobian.
        definitions: Names for parts of the formulas. Each may use those before it.
        jacobian: The Jacobian, row by row, or None.
        characteristic: The factors of the characteristic polynomial, each as its coefficients after the leading 1.
        routh_hurwitz: The conditions for stability. Where the equilibrium exists, they hold exactly when every
            eigenvalue has a negative real part. None if they were not found.
        invasion_rates: The growth rate of each absent state when it is rare.
        hopf: The conditions for a Hopf point. A pair of eigenvalues is imaginary where the formula `zero` is zero
            and all in `positive` are positive.
        thresholds: Each says that a condition of some `kind` changes where a `parameter` equals a `value`.
        blow_up: At a 0/0 point, the system rewritten in ratios of the states. Each entry has its `ratios`,
            `equations` and `directions`.
        responses: How each state responds to each parameter: the `derivative`, its `sign`, and whether that sign
            `always` holds.
        delays: For a model with delays, the factors of the `characteristic` equation, the `critical_delays` of each
            factor that has one exponential, the factors `without_crossings`, the conditions for being
            `stable_at_zero` delay, and the `names` of the new symbols. `jacobian` and `characteristic` are then
            empty, and `routh_hurwitz`, `invasion_rates` and `hopf` are given only where they hold at every delay.
    """

    state: FrozenDict[str]
    root_of: FrozenDict[str]
    feasibility: tuple[str, ...]
    feasible: bool
    values: tuple[FrozenDict[float], ...]
    singular: bool
    definitions: FrozenDict[str] = field(default_factory=FrozenDict)
    jacobian: tuple[tuple[str, ...], ...] | None = None
    characteristic: tuple[tuple[str, ...], ...] = ()
    routh_hurwitz: tuple[str, ...] | None = None
    invasion_rates: FrozenDict[str] = field(default_factory=FrozenDict)
    hopf: tuple[FrozenDict[Any], ...] = ()
    thresholds: tuple[FrozenDict[str], ...] = ()
    blow_up: tuple[FrozenDict[Any], ...] = ()
    responses: FrozenDict[FrozenDict[FrozenDict[Any]]] = field(default_factory=FrozenDict)
    delays: FrozenDict[Any] | None = field(default=None, kw_only=True)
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
    """A steady state of the fishery, in symbols.

    Attributes:
        state: A formula for each state.
        controls: A formula for each control. Under open access, these are the efforts that are parameters.
        root_of: The quantities that have no closed form, each with a formula that it makes zero.
        feasibility: Formulas that are all positive where it exists and nothing absent can invade. The controls'
            bounds are not among them.
        yield_: The formula of the yield, or None. In the JSON it is `yield`.
        rent: The formula of the rent, or None.
        values: Its points at the present values, each with `state`, `controls`, `yield`, `rent`, `within_bounds`
            and `second_order`.
        global_maximum: Whether it is proved that, wherever it exists, no steady state has more of the yield or
            rent.
    """

    state: FrozenDict[str]
    controls: FrozenDict[str]
    root_of: FrozenDict[str]
    feasibility: tuple[str, ...]
    yield_: str | None
    rent: str | None
    values: tuple[FrozenDict[Any], ...]
    global_maximum: bool = False
    _brief: FrozenDict[str] = field(default_factory=FrozenDict, repr=False)
    _inequalities: FrozenDict[tuple[str, str, str]] = field(default_factory=FrozenDict, repr=False)


@dataclass(frozen=True)
class StationaryPoints:
    """The conditions that an optimum must meet if every state is present and no control is at a bound.

    Attributes:
        multipliers: The name given to each state's shadow price.
        shadow_prices: A formula for each of those names. It may use the states, the controls and the prices before
            it.
        equations: Formulas that are zero at the optimum, as are the model's rates.
        solutions: Each `EconomicState` that meets the conditions. One that lacks some states meets the like
            conditions for the states that it has.
    """

    multipliers: FrozenDict[str]
    shadow_prices: FrozenDict[str]
    equations: tuple[str, ...]
    solutions: tuple[EconomicState, ...] = ()


@dataclass(frozen=True)
class EconomicFormulas:
    """The formulas that follow from the [economics] table. What the table does not define is None.

    Attributes:
        assumptions: The sign that is assumed for each symbol.
        discount: The discount rate, as it stands in the formulas.
        open_access: Each `EconomicState` under open access.
        msy: The `StationaryPoints` of the sustainable yield.
        mey: Those of the sustainable rent.
        optimal_steady_state: Those of the discounted rent.
    """

    assumptions: FrozenDict[str]
    discount: str | None
    open_access: tuple[EconomicState, ...] | None = None
    msy: StationaryPoints | None = None
    mey: StationaryPoints | None = None
    optimal_steady_state: StationaryPoints | None = None
    _taxes: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Derivation(Result):
    """A model's equilibria as formulas.

    Attributes:
        assumptions: The parameters left as symbols, each "positive", "negative" or "nonnegative".
        equilibria: A `ClosedForm` for each equilibrium.
        missing: The equilibria at the present values that no formula gives.
        notes: Sentences that say what could not be done.
        economics: The `EconomicFormulas`, or None.
    """

    assumptions: FrozenDict[str]
    equilibria: tuple[ClosedForm, ...]
    missing: tuple[FrozenDict[float], ...]
    notes: tuple[str, ...]
    _chosen: bool = field(repr=False)
    """Whether the user chose the symbols."""
    _economic_notes: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    _names: tuple[tuple[str, ...], ...] = field(default=(), repr=False, kw_only=True)
    """For each formula, the names of the equilibria that it gives at the present values."""
    economics: EconomicFormulas | None = None

    @property
    def latex(self) -> str:
        """The formulas, for the body of a LaTeX document. They need no package."""
        return str(self._beside("view.latex:fragment")(self))

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each formula, its equilibrium's number (0 for economics) and its JSON key."""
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
