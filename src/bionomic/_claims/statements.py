"""A claimed theorem, and the form in which the prover takes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp

from bionomic._claims.inequalities import Inequality
from bionomic._claims.trials import Ranges
from bionomic._display.frozen import FrozenDict
from bionomic._model import Model
from bionomic._model.system import symbol
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.parametric.analysis import kind_of


@dataclass(frozen=True)
class ClaimedTheorem:
    hypotheses: Sequence[Inequality]
    ranges: Ranges
    """The parameters to vary, with their ends if given. Those are among the hypotheses too."""
    ties: Mapping[str, sp.Expr]
    """The parameters that are set to a formula in the others."""
    properties: Sequence[str]
    is_about_equilibria: bool
    positive: Sequence[str]
    """All the states, unless `is_positive_given`."""
    count: int | None
    stability: str
    is_positive_given: bool = False
    type: str = ""
    extinct: Sequence[str] = ()
    """The states that tend to 0 from every positive start."""
    lyapunov: sp.Expr | None = None
    dulac: sp.Expr | None = None
    starred: Mapping[sp.Symbol, str] = field(default_factory=dict)
    """The symbols such as x_star that those functions may hold, each with its state."""

    @property
    def names_attractor(self) -> bool:
        """Whether an equilibrium with just the states `positive` must exist and attract every positive start."""
        return self.is_positive_given and "global_stability" in self.properties and self.count != 0


def statement_of(model: Model, theorem: ClaimedTheorem) -> Statement:
    own = {p.name: value for p, value in model._system.assignment.items()}
    kinds = {
        name: kind_of(own[name]) if ends is None else _kind_in(*ends) for name, ends in theorem.ranges.items()
    }
    fixed = {
        p: value for p, value in model._system.assignment.items() if p.name not in (*kinds, *theorem.ties)
    }
    values = fixed | {symbol(name): tie.xreplace(fixed) for name, tie in theorem.ties.items()}
    offered = (one for one in (theorem.lyapunov, theorem.dulac) if one is not None)
    used = sp.Tuple(*model._system.rates, *(one.margin for one in theorem.hypotheses), *offered)
    return Statement(
        kinds=FrozenDict(kinds),
        values=FrozenDict({p.name: value for p, value in values.items() if used.has(p)}),
        hypotheses=tuple((one.margin, one.relation) for one in theorem.hypotheses),
        properties=tuple(theorem.properties),
        extinct=tuple(theorem.extinct),
        positive=tuple(theorem.positive) if theorem.is_positive_given else None,
        count=theorem.count,
        stability=theorem.stability,
        type=theorem.type,
        lyapunov=theorem.lyapunov,
        dulac=theorem.dulac,
    )


def _kind_in(low: float, high: float) -> str:
    return "positive" if low > 0 else "nonnegative" if low == 0 else "negative" if high < 0 else "any"
