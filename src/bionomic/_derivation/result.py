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
    _invades: FrozenDict[int | None] = field(default_factory=FrozenDict, repr=False)
    """The sign of each invasion rate, where it is the same for all values."""

    def to_dict(self) -> dict[str, Any]:
        """This equilibrium's entry in the JSON."""
        return dict(plain(self))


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

    @property
    def latex(self) -> str:
        """A fragment for the body of a LaTeX document. It needs no package."""
        return str(self._beside("view.latex:fragment")(self))

    def to_frame(self) -> "DataFrame":
        """One row per formula, with its equilibrium's number and its place in the JSON."""
        rows = [
            (number, key, formula)
            for number, form in enumerate(self.equilibria, 1)
            for key, formula in _formulas(form.to_dict())
        ]
        return frame(rows, columns=["equilibrium", "key", "formula"])


def _formulas(data: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(data, str):
        yield path, data
    elif isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _formulas(value, f"{path}.{key}" if path else str(key))
