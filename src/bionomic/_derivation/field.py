"""The equations with symbolic parameters, their smooth pieces, and their restriction to a face."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import sympy as sp

from bionomic._derivation.evaluation import Values, evaluate, sign_at
from bionomic._exact.limits import Limit
from bionomic._exact.numbers import Undefined
from bionomic._exact.pieces import kink_cases
from bionomic._exact.symbolic.algebra import factored, tidy
from bionomic._exact.symbolic.faces import OnFace, on_face
from bionomic._exact.symbolic.signs import Signs
from bionomic._exact.translation import name_of
from bionomic._model.exact import substitute
from bionomic._model.functions import NOT_SMOOTH
from bionomic._model.system import TIME, System

_ASSUMPTIONS = {1: "positive", -1: "negative", 0: "nonnegative"}


@dataclass(frozen=True)
class Past:
    """How the rates depend on past values."""

    rates: Mapping[sp.Symbol, sp.Expr]
    variables: Mapping[sp.Symbol, tuple[sp.Symbol, int]]
    """For each present or past value, its state and the number of its delay, which is 0 for the present."""
    delays: tuple[sp.Expr, ...]
    typed_delays: tuple[sp.Expr, ...]
    """The same in the parameters, whether or not those are kept."""
    in_coefficients: bool
    can_vary: bool
    """False if a coefficient has taken the value of a delay's parameter, so that it holds for that delay alone."""

    @staticmethod
    def of(system: System, kept: Collection[str]) -> "Past":
        images = images_of(system.unfolded, kept)
        variables = {images[state]: (images[state], 0) for state in system.states}
        variables |= {
            images[x.symbol]: (images[x.state], system.delays.index(x.delay) + 1) for x in system.lags
        }
        shared = sp.Tuple(*system.delays).free_symbols & sp.Tuple(*system.rates).free_symbols
        return Past(
            {images[s]: substitute(r, images) for s, r in zip(system.states, system.rates, strict=True)},
            variables,
            tuple(substitute(delay, images) for delay in system.delays),
            system.delays,
            in_coefficients=bool(shared),
            can_vary=all(one.name in kept for one in shared),
        )


@dataclass(frozen=True)
class VectorField:
    """A vector field, valid where every expression in `region` is positive."""

    rates: Mapping[sp.Symbol, sp.Expr]
    values: Values
    """The present values of the parameters that are left as symbols."""
    nonnegative: bool
    region: tuple[sp.Expr, ...] = ()
    signed: tuple[sp.Symbol, ...] = ()
    """Unknowns that may be negative although the others may not, such as a tax that can be a subsidy."""
    past: Past | None = None
    """With delays, `rates` are those at rest, which fix the equilibria but not their stability."""

    @staticmethod
    def of(system: System, kept: Sequence[str]) -> "VectorField":
        images = images_of(system, kept)
        rates = {
            images[s]: substitute(r, images) for s, r in zip(system.states, system.at_rest.rates, strict=True)
        }
        exact = {symbol.name: (images[symbol], value) for symbol, value in system.assignment.items()}
        values = {symbol: evaluate(value, {}) for symbol, value in map(exact.__getitem__, kept)}
        return VectorField(
            rates, values, system.nonnegative, past=Past.of(system, kept) if system.lags else None
        )

    def positive(self, present: Iterable[sp.Symbol]) -> list[sp.Symbol]:
        """Those of the nonzero states that must be positive."""
        return [state for state in present if self.nonnegative and state not in self.signed]

    @property
    def forced(self) -> bool:
        return any(rate.has(TIME) for rate in self.rates.values())

    def signs(self, present: Collection[sp.Symbol]) -> Signs:
        parameters = {p: 1 if p.is_positive else -1 if p.is_negative else 0 for p in self.values}
        return Signs(parameters | dict.fromkeys(self.positive(present), 1))

    def tidy(self, expression: sp.Expr, point: Values | None = None) -> sp.Expr:
        """Factored for reading, with factors that are positive at the point, or else at the present values."""
        return tidy(expression, lambda factor: sign_at(factor, point or self.values))

    def on_face(self, expression: sp.Expr, absent: Collection[sp.Symbol]) -> OnFace:
        """In lowest terms, so that a factor which cancels does not make it 0/0."""
        return _on_face(
            expression,
            tuple(x for x in absent if expression.has(x)),
            tuple(self.signs(self.rates).symbols.items()),
        )

    def faces(self) -> Iterator[tuple[sp.Symbol, ...]]:
        """The sets of states that may be nonzero together, smallest first."""
        for size in range(0 if self.nonnegative else len(self.rates), len(self.rates) + 1):
            yield from combinations(self.rates, size)

    def pieces(self) -> Iterator["VectorField"]:
        """One field for each way in which the `min`, `max`, `abs` and steps can fall."""
        calls = sp.Tuple(*self.rates.values(), *self.region).atoms(*NOT_SMOOTH)
        switches = {call for call in calls if kink_cases(name_of(call), call.args)}
        if not switches:
            yield self
            return
        innermost = (s for s in switches if not any(argument.has(*switches) for argument in s.args))
        switch = min(innermost, key=sp.default_sort_key)
        for value, conditions in kink_cases(name_of(switch), switch.args):
            rates = {state: rate.xreplace({switch: value}) for state, rate in self.rates.items()}
            region = (*(c.xreplace({switch: value}) for c in self.region), *conditions)
            yield from replace(self, rates=rates, region=region).pieces()


@lru_cache(maxsize=4096)
def _on_face(
    expression: sp.Expr, absent: tuple[sp.Symbol, ...], signs: tuple[tuple[sp.Symbol, int], ...]
) -> OnFace:
    try:
        return on_face(factored(expression), absent, Signs(dict(signs)))
    except Undefined:
        return OnFace(Limit.NONE)


def images_of(system: System, kept: Collection[str]) -> dict[sp.Symbol, sp.Expr]:
    """What stands for each name: a symbol that knows its sign, or the value of a parameter that is not kept."""
    kind = "nonnegative" if system.nonnegative else "real"
    return {
        symbol: sp.Symbol(symbol.name, **{assumption(value): True}) if symbol.name in kept else value
        for symbol, value in system.assignment.items()
    } | {state: sp.Symbol(state.name, **{kind: True}) for state in system.states}


def assumption(value: sp.Expr) -> str:
    """What is assumed of a parameter with this present value."""
    return _ASSUMPTIONS[sign_at(value, {}) or 0]
