"""What a theorem says, and how a certificate writes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import sympy as sp

from bionomic._display.frozen import FrozenDict
from bionomic._errors import ModelError
from bionomic._model.exact import substitute
from bionomic._model.expansion import Expander
from bionomic._model.grammar import Scope, parse
from bionomic._model.printing import text
from bionomic._model.system import System, symbol
from bionomic._proofs.checker.certificate import Certificate, Unproved

KINDS = ("positive", "nonnegative", "negative", "any")


@dataclass(frozen=True)
class Statement:
    """For all parameter values of these kinds that meet the hypotheses, each conclusion holds.

    A hypothesis with x_star in it says that there is an equilibrium with just the states `positive`, at which it holds.
    """

    kinds: Mapping[str, str]
    """The parameters that vary, each with one of `KINDS`."""
    values: Mapping[str, sp.Expr] = field(default_factory=FrozenDict)
    """The other parameters: numbers, or formulas in those that vary."""
    hypotheses: tuple[tuple[sp.Expr, str], ...] = ()
    """Each is a margin, and how it compares with zero."""
    properties: tuple[str, ...] = ()
    extinct: tuple[str, ...] = ()
    positive: tuple[str, ...] | None = None
    """The states present at the equilibria that are meant. If not given, all; but any equilibrium may be the one
    that is globally stable."""
    count: int | None = None
    stability: str = ""
    """Of each such equilibrium; unless there is a count, only of those that meet the hypotheses."""
    type: str = ""
    lyapunov: sp.Expr | None = None
    dulac: sp.Expr | None = None

    @property
    def conclusions(self) -> tuple[str, ...]:
        """The name of each thing that needs an argument."""
        describes = bool(self.stability or self.type)
        only_names = describes or "global_stability" in self.properties
        needed = {
            "count": self.count is not None or (self.positive is not None and not only_names),
            "stability": bool(self.stability),
            "type": bool(self.type),
            "extinct": bool(self.extinct),
        }
        return (*(name for name, is_needed in needed.items() if is_needed), *self.properties)

    def to_dict(self) -> dict[str, Any]:
        def written(formula: sp.Expr) -> str:
            """A parameter may have taken the name of the number pi."""
            is_taken = "pi" in (*self.kinds, *self.values)
            return text(formula.xreplace({sp.pi: symbol("acos(-1)")}) if is_taken else formula)

        entries = {
            "kinds": dict(self.kinds),
            "values": {name: written(value) for name, value in self.values.items()},
            "hypotheses": [{"margin": written(margin), "relation": side} for margin, side in self.hypotheses],
            "properties": list(self.properties),
            "extinct": list(self.extinct),
            "positive": None if self.positive is None else list(self.positive),
            "count": self.count,
            "stability": self.stability or None,
            "type": self.type or None,
            "lyapunov": None if self.lyapunov is None else written(self.lyapunov),
            "dulac": None if self.dulac is None else written(self.dulac),
        }
        return {key: value for key, value in entries.items() if value is not None}

    @staticmethod
    def from_dict(entries: Certificate, system: System) -> "Statement":
        names = (*system.names, *(one.name for one in (*system.parameters, *stars_of(system).values())))
        offered = {key: read(entries[key], names) for key in ("lyapunov", "dulac") if key in entries}
        return Statement(
            kinds=entries["kinds"],
            values={name: read(value, names) for name, value in entries["values"].items()},
            hypotheses=tuple((read(one["margin"], names), one["relation"]) for one in entries["hypotheses"]),
            properties=tuple(entries["properties"]),
            extinct=tuple(entries["extinct"]),
            positive=tuple(entries["positive"]) if "positive" in entries else None,
            count=entries.get("count"),
            stability=entries.get("stability", ""),
            type=entries.get("type", ""),
            **offered,
        )


def stars_of(system: System) -> dict[sp.Symbol, sp.Symbol]:
    """For each state x, the symbol x_star for its value at an equilibrium."""
    taken, stars = {one.name for one in (*system.states, *system.parameters)}, {}
    for x in sorted(system.states, key=lambda x: f"{x.name}_star" in taken):  # the plain names go first
        name = f"{x.name}_star"
        while name in taken:
            name += "_star"
        taken.add(name)
        stars[x] = symbol(name)
    return {x: stars[x] for x in system.states}


@lru_cache(maxsize=4096)
def read(written: str, names: tuple[str, ...]) -> sp.Expr:
    try:
        return Expander(names).expand(parse(written, Scope(parameters=names)))
    except ModelError as error:
        raise Unproved(str(error).rstrip(".")) from None


def put(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """With these values put in, unless that divides by zero or makes a number too long to compute."""
    try:
        return substitute(expression, values)
    except ModelError as error:
        raise Unproved(str(error).rstrip(".")) from None
