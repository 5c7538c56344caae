"""What is derived about one equilibrium."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict


def frozen(data: Any) -> Any:
    if isinstance(data, Mapping):
        return FrozenDict({key: frozen(value) for key, value in data.items()})
    return tuple(map(frozen, data)) if isinstance(data, list | tuple) else data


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
        return {key: plain(value) for key, value in vars(self).items() if not key.startswith("_")}
