"""The public, immutable model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import sympy as sp
import tomli_w

from bionomic._core.analyses import imported
from bionomic._core.study import Study
from bionomic._display import labels as words
from bionomic._display.frozen import FrozenDict
from bionomic._errors import ModelError
from bionomic._model.base import ModelBase
from bionomic._model.document import DOMAINS, KEYS, ParsedModel
from bionomic._model.fields import as_toml_data
from bionomic._model.labels import time_key
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME
from bionomic._model.typeset import equations_html

if TYPE_CHECKING:  # reading a model needs no NumPy, which is slow to import
    from numpy.typing import ArrayLike

    from bionomic._numerics.arrays import Floats

Value = float | Fraction | str

_RATE_FUNCTION = "bionomic._engine.rates:RateFunction"
"""Found by name, since it takes limits with the exact algebra, which imports this package."""


class Model(ModelBase):
    """A system of differential equations, with its parameters, its start and its economics.

    The arguments are the tables of the model file. A model never changes, so `with_values` gives a new one.

    Args:
        equations: The rate of change of each state, as text. A state is a population, an effort or the like.
        parameters: The value of each parameter. Text such as "1/3" is taken exactly.
        definitions: Names for formulas that the equations use, such as a catch.
        initial: The start of each state. One that is left out starts at 1.
        ranges: The (low, high) over which each parameter is to be varied.
        economics: The yield, the rent, the discount rate and the controls.
        scenarios: Named sets of other values.
        claims: Statements about the model, for `check`.
        domain: "nonnegative" for populations, or "real" if states may be negative.
        title: A heading for the report.
        source: Where the model comes from.
        description: A few sentences about it.
        name: A short name, for files and messages.
        current: The present `time` and `state`, from which advice starts. `fit` fills it in.
        labels: Names and units for the states and parameters, which sentences and figures then use.

    Raises:
        ModelError: A formula cannot be read, a name is unknown, or a value is not allowed.

    >>> bionomic.Model(equations={"B": "r*B*(1 - B/K)"}, parameters={"r": 0.5, "K": 100}).states
    ('B',)
    """

    def __init__(
        self,
        equations: Mapping[str, Value],
        parameters: Mapping[str, Value] | None = None,
        *,
        definitions: Mapping[str, Value] | None = None,
        initial: Mapping[str, Value] | None = None,
        ranges: Mapping[str, Sequence[Value]] | None = None,
        economics: Mapping[str, Any] | None = None,
        scenarios: Mapping[str, Mapping[str, Any]] | None = None,
        claims: Sequence[Mapping[str, Any]] | None = None,
        domain: str = "nonnegative",
        title: str | None = None,
        source: str | None = None,
        description: str | None = None,
        name: str = "model",
        current: Mapping[str, Any] | None = None,
        labels: Mapping[str, str | Mapping[str, str]] | None = None,
    ) -> None:
        given = locals()
        data = as_toml_data({key: given[key] for key in KEYS if given.get(key) is not None})
        self._adopt(data, name, ParsedModel(data), Study())

    @property
    def name(self) -> str:
        """The bundled name, or the file's name without its ending."""
        return self._name

    @property
    def title(self) -> str:
        """Its heading, or else its name."""
        return str(self._document.get("title", self._name))

    @property
    def source(self) -> str:
        """Where it comes from."""
        return str(self._document.get("source", ""))

    @property
    def description(self) -> str:
        """What its author says of it."""
        return str(self._document.get("description", ""))

    @property
    def domain(self) -> str:
        """Either "nonnegative" or "real"."""
        return str(self._document["domain"])

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order of the equations."""
        return self._parsed.scope.states

    @property
    def equations(self) -> Mapping[str, str]:
        """Each state's time derivative, as typed."""
        return FrozenDict({name: str(text) for name, text in self._document["equations"].items()})

    @property
    def definitions(self) -> Mapping[str, str]:
        """Each named formula, as typed."""
        return FrozenDict({name: str(text) for name, text in self._document.get("definitions", {}).items()})

    @property
    def parameters(self) -> Mapping[str, float]:
        """The values as floats. Analyses use the exact values."""
        return FrozenDict(zip(self._parsed.scope.parameters, map(float, self._system.values), strict=True))

    @property
    def initial(self) -> Mapping[str, float]:
        """The start; 1 for a state that was given none."""
        return FrozenDict(zip(self.states, map(float, self._parsed.start), strict=True))

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        """The (low, high) of each parameter that has a range."""
        ranges = self._parsed.ranges
        return FrozenDict({name: (float(low), float(high)) for name, (low, high) in ranges.items()})

    @property
    def labels(self) -> Mapping[str, Mapping[str, str]]:
        """The `name` and `unit` of each symbol that has a label, with "" for what was not given.

        Time is under "t", or under "time" if the model declares a `t` of its own.

        >>> Model({"B": "B*(1 - B)"}, labels={"B": "stock"}).labels["B"]["name"]
        'stock'
        """
        return FrozenDict(
            {
                time_key(self._parsed.scope) if key == words.TIME else key: FrozenDict(label._asdict())
                for key, label in self._parsed.labels.items()
            }
        )

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of its scenarios."""
        return tuple(self._document.get("scenarios", ()))

    def with_values(self, values: Mapping[str, Value] | None = None, /, **named: Value) -> Model:
        """Change the values of parameters, or the starts of states.

        Args:
            values: The new values by name. A state is also set under [current], so every analysis starts there.
            named: The same, as keywords.

        Returns:
            A new `Model`.

        Raises:
            ModelError: A name is not a parameter or a state, or a value is not allowed.

        >>> bionomic.load("gordon-schaefer").with_values(E=30).parameters["E"]
        30.0
        """
        scope = self._parsed.scope
        if not isinstance(values, Mapping | None):
            raise ModelError("with_values takes a mapping or keywords, such as with_values(r=0.5).")
        changed = {section: dict(self._document.get(section, {})) for section in ("parameters", "initial")}
        spellings = {name.lower(): name for name in scope.declared} if self._ignores_case else {}
        for typed, value in as_toml_data({**(values or {}), **named}).items():
            name = spellings.get(typed.lower(), typed)
            if name in self._parsed.definitions:
                raise ModelError(
                    f"'{name}' is a definition, which cannot be set. Set a parameter that it uses."
                )
            if name not in scope.declared:
                known = scope.parameters + scope.states
                raise ModelError(f"unknown parameter or state '{name}'. {choose_from(name, known)}")
            changed["initial" if name in scope.states else "parameters"][name] = value
            if name in scope.states and (current := changed.get("current", self._document.get("current"))):
                changed["current"] = current | {"state": current["state"] | {name: value}}
        model = self._variant(changed)
        model.__dict__["_edited"] = self._edited or model._document != self._document
        return model

    def with_scenario(self, name: str) -> Model:
        """Take the values of one of the model's scenarios.

        Args:
            name: One of the names in `scenarios`.

        Returns:
            A new `Model`.

        Raises:
            ModelError: There is no such scenario.

        >>> model = bionomic.Model({"B": "r*B"}, {"r": 1}, scenarios={"slow": {"r": 0.1}})
        >>> model.with_scenario("slow").parameters["r"]
        0.1
        """
        if name not in self.scenarios:
            raise ModelError(
                f"unknown scenario '{name}' of {self._name}. {choose_from(name, self.scenarios)}"
            )
        overrides = dict(self._document["scenarios"][name])
        starts = overrides.pop("initial") if isinstance(overrides.get("initial"), dict) else {}
        return self.with_values(overrides | starts)

    def with_domain(self, domain: str) -> Model:
        """Say whether the states are populations, or may be negative.

        Args:
            domain: "nonnegative" or "real". A model read from an `.ode` file is real, as it is in XPPAUT.

        Returns:
            A new `Model`, with the same equations and values.

        Raises:
            ModelError: The domain is unknown, or a start lies outside it.

        >>> bionomic.Model({"B": "B*(1 - B)"}, domain="real").with_domain("nonnegative").domain
        'nonnegative'
        """
        if not isinstance(domain, str) or domain not in DOMAINS:
            raise ModelError(f"unknown domain '{domain}'. {choose_from(str(domain), DOMAINS)}")
        if domain == self.domain:
            return self
        for scenario, name, start in self._parsed.negative_starts(self._document):
            place = f" in the scenario '{scenario}'" if scenario else ""
            raise ModelError(
                f"the domain cannot be nonnegative, since {name} starts at {start:g}{place}. "
                "Give it a start of 0 or more, or keep the real domain."
            )
        model = self._variant({"domain": domain})
        model.__dict__["_edited"] = True
        return model

    def rhs(self, t: ArrayLike, y: ArrayLike) -> Floats:
        """The time derivative of each state, in the form that `scipy.integrate.solve_ivp` takes.

        Args:
            t: The time, or one time for each column of `y`.
            y: The states in the order of `states`, or an array with one column for each point.

        Returns:
            The rates, in the shape of `y`. A rate that is 0/0 because some states are exactly 0 is given its limit.
            One that has no limit, or is not a real number, is NaN.

        >>> bionomic.Model({"B": "r*B*(1 - B/K)"}, {"r": 0.5, "K": 100}).rhs(0, [50])
        array([12.5])
        """
        return self._rates(t, y)

    def jacobian(self, t: ArrayLike, y: ArrayLike) -> Floats:
        """The derivatives of `rhs` in the states, from their formulas. It serves as `jac` in `solve_ivp`.

        Args:
            t: The time, or one time for each column of `y`.
            y: The states in the order of `states`, or an array with one column for each point.

        Returns:
            The matrix [rate, state], with a last axis for the columns of `y` if it has them. On a kink an entry is
            the mean of the slopes on the two sides, a jump adds nothing, and 0/0 is treated as in `rhs`.

        >>> bionomic.Model({"B": "r*B*(1 - B/K)"}, {"r": 0.5, "K": 100}).jacobian(0, [100])
        array([[-0.5]])
        """
        return self._slopes(t, y)

    @cached_property
    def _rates(self) -> Callable[[ArrayLike, ArrayLike], Floats]:
        return imported(_RATE_FUNCTION)(self._system, differentiated=False)  # type: ignore[no-any-return]

    @cached_property
    def _slopes(self) -> Callable[[ArrayLike, ArrayLike], Floats]:
        return imported(_RATE_FUNCTION)(self._system, differentiated=True)  # type: ignore[no-any-return]

    def to_sympy(self) -> dict[sp.Symbol, sp.Expr]:
        """The equations for SymPy, with the definitions written out and the parameters as symbols.

        Returns:
            A new dict from each state's symbol to its rate, in the order of the states. Each symbol is the plain
            `sympy.Symbol(name)`, and time is `Symbol("t")`, so `rate.subs(model.parameters)` puts in values by name.
            A past value is `Function("x")(t - tau)`.

        >>> bionomic.Model({"B": "r*B - E*B"}, {"r": 0.5, "E": 0.1}).to_sympy()
        {B: -B*E + B*r}
        """
        system = self._system
        # Equations that declare t cannot refer to time, so the two never meet.
        plain = {one: sp.Symbol(one.name) for one in system.states + system.parameters}
        plain[TIME] = sp.Symbol("t")
        for lag in system.lags:
            plain[lag.symbol] = sp.Function(lag.state.name)((TIME - lag.delay).xreplace(plain))
        return {plain[x]: rate.xreplace(plain) for x, rate in zip(system.states, system.rates, strict=True)}

    def to_toml(self) -> str:
        """Write the model in the form of a model file.

        Returns:
            The text of a file that loads as an equal model.

        >>> 'B = "B*(1 - B)"' in bionomic.Model({"B": "B*(1 - B)"}).to_toml()
        True
        """
        return tomli_w.dumps(self._document)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Model cannot be changed; use model.with_values(name=value) to get a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Model cannot be changed")

    def _order(self) -> list[Any]:
        """What matters to analyses and is lost on comparing tables: their order, and the digits of claims."""
        document, terms = self._document, self._document.get("economics", {})
        tables = [document.get(key, ()) for key in ("equations", "parameters", "ranges", "scenarios")]
        tables += [terms.get(key, ()) for key in ("controls", "fleets")]
        return [*map(tuple, tables), _spelling(document.get("claims", []))]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model) and self._document == other._document and self._order() == other._order()
        )

    def __hash__(self) -> int:
        return hash(self.states)

    def __reduce__(self) -> tuple[Any, ...]:
        marks = {"_edited": self._edited, "_ignores_case": self._ignores_case}
        return self._from_document, (self._document, self._name, self._parsed.varied), marks

    def __repr__(self) -> str:
        return f"<Model {self._name}: {', '.join(self.states)}>"

    def _repr_html_(self) -> str:
        return equations_html(self._parsed.equations, self._parsed.definitions)


def _spelling(value: Any) -> Any:
    """0.440 is claimed to more digits than 0.44."""
    if isinstance(value, dict):
        return {key: _spelling(item) for key, item in value.items()}
    return list(map(_spelling, value)) if isinstance(value, list) else repr(value)
