"""A fishery in symbols, in which the controls or the fleets' efforts are unknowns beside the states."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import sympy as sp

from bionomic._derivation.evaluation import evaluate
from bionomic._derivation.field import VectorField, images_of
from bionomic._economics.fishery import Fishery
from bionomic._model.exact import substitute

Face = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Problem:
    field: VectorField
    """A control has the rate 0. Under open access, a fleet's effort has its own rent as its rate."""
    states: tuple[sp.Symbol, ...]
    flows: Mapping[str, sp.Expr]
    """The `yield` and the `rent`, where the model has them."""
    bounds: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]

    @property
    def controls(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol for symbol in self.field.rates if symbol not in self.states)

    def faces(self, always: Sequence[sp.Symbol] = ()) -> Iterator[Face]:
        """The sets of unknowns that may be nonzero together, largest first."""
        optional = [symbol for symbol in self.field.rates if symbol not in always]
        for size in range(len(optional), 0, -1):
            yield from ((*some, *always) for some in combinations(optional, size))

    def absent(self, present: Face) -> list[sp.Symbol]:
        return [symbol for symbol in self.field.rates if symbol not in present]

    def at_present_values(self) -> "Problem":
        """With no parameter left as a symbol. Values that are not short decimals are rounded."""
        exact = {symbol: sp.Rational(repr(float(value))) for symbol, value in self.field.values.items()}
        rates = {state: substitute(rate, exact) for state, rate in self.field.rates.items()}
        flows = {name: substitute(flow, exact) for name, flow in self.flows.items()}
        return replace(self, field=replace(self.field, rates=rates, values={}), flows=flows)


def managed(fishery: Fishery, kept: Collection[str]) -> Problem:
    bounds = {
        control: (
            low if low.is_finite else sp.Rational(far[0]),
            high if high.is_finite else sp.Rational(far[1]),
        )
        for control, (low, high), far in zip(
            fishery.controls, fishery.terms.controls.values(), fishery.bounds.T, strict=True
        )
    }
    return _problem(fishery, kept, dict.fromkeys(fishery.controls, sp.S.Zero), bounds)


def open_access(fishery: Fishery, kept: Collection[str]) -> Problem:
    return _problem(fishery, kept, fishery.fleets, {})


def _problem(
    fishery: Fishery,
    kept: Collection[str],
    added: Mapping[sp.Symbol, sp.Expr],
    bounds: Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]],
) -> Problem:
    system, terms = fishery.system, fishery.terms
    signed = [control for control, (low, _) in bounds.items() if evaluate(low, {}) < 0]
    images = images_of(system, kept)
    images |= {u: sp.Symbol(u.name, **{"real" if u in signed else "nonnegative": True}) for u in added}
    rates = {images[symbol]: substitute(rate, images) for symbol, rate in {**fishery.rates, **added}.items()}
    values = {
        images[p]: evaluate(v, {}) for p, v in system.assignment.items() if p.name in kept and p not in added
    }
    flows = {"yield": terms.harvest, "rent": terms.rent}
    return Problem(
        VectorField(rates, values, True, signed=tuple(images[control] for control in signed)),
        tuple(images[state] for state in system.states),
        {name: substitute(flow, images) for name, flow in flows.items() if flow is not None},
        {images[control]: interval for control, interval in bounds.items()},
    )
