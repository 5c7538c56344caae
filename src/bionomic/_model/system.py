"""A model's equations as SymPy expressions: the form that every analysis works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from bionomic._core.analyses import Kind
from bionomic._model.delays import Lag
from bionomic._model.exact import substitution
from bionomic._model.functions import JUMPS, NOT_SMOOTH

# No declared name can collide with this one, so a user may call a parameter `t`.
TIME = sp.Symbol("(t)", real=True)

BUILT_IN: dict[str, sp.Expr] = {"pi": sp.pi, "π": sp.pi, "t": TIME}
"""What these names mean unless the model declares them."""


def symbol(name: str) -> sp.Symbol:
    """The symbol that stands for a declared name."""
    return sp.Symbol(name, real=True)


@dataclass(frozen=True)
class System:
    """The vector field, with the definitions expanded and the parameters left as symbols.

    Numbers are exact. Equal systems have equal hashes, so a system can key a cache.
    """

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    values: tuple[sp.Expr, ...]
    rates: tuple[sp.Expr, ...]
    nonnegative: bool
    lags: tuple[Lag, ...] = ()
    """The past values that the rates use."""
    history: tuple[sp.Expr, ...] = ()
    """Each state before the model's own start, if any of them varies with time."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.states)

    @property
    def assignment(self) -> dict[sp.Symbol, sp.Expr]:
        """Each parameter's exact value, in a new dict."""
        return dict(zip(self.parameters, self.values, strict=True))

    @cached_property
    def exact_rates(self) -> tuple[sp.Expr, ...]:
        """The time derivatives at the parameters' values."""
        return tuple(map(substitution(self.assignment), self.rates))

    @cached_property
    def kind(self) -> Kind:
        """At the parameters' values, where a zero can switch a term off. Only the states' kinks and jumps count."""
        rates = sp.Tuple(*self.exact_rates)
        kind = Kind.FORCED if rates.has(TIME) else Kind.PLAIN
        if self.lags:
            kind |= Kind.DELAYED
        for switch in rates.atoms(*NOT_SMOOTH):
            if switch.has(*self.states, *(lag.symbol for lag in self.lags)):
                kind |= Kind.JUMPS if isinstance(switch, JUMPS) else Kind.KINKS
        return kind

    @cached_property
    def at_rest(self) -> "System":
        """With each past value equal to the present one. It has the same equilibria, but not their stability."""
        if not self.lags:
            return self
        present = substitution({lag.symbol: lag.state for lag in self.lags})
        return replace(self, rates=tuple(map(present, self.rates)), lags=(), history=())

    @cached_property
    def unfolded(self) -> "System":
        """With each past value as a further state whose rate is 0, to take derivatives in."""
        past = tuple(lag.symbol for lag in self.lags)
        return replace(self, states=self.states + past, rates=self.rates + (sp.S.Zero,) * len(past), lags=())

    @property
    def delays(self) -> tuple[sp.Expr, ...]:
        """The distinct ones, in the parameters."""
        return tuple(dict.fromkeys(lag.delay for lag in self.lags))

    @property
    def lag_places(self) -> tuple[tuple[int, int], ...]:
        """For each past value, the index of its state and that of its delay."""
        return tuple((self.states.index(lag.state), self.delays.index(lag.delay)) for lag in self.lags)

    @property
    def autonomous(self) -> bool:
        return Kind.FORCED not in self.kind

    @property
    def point_is_state(self) -> bool:
        """Whether a point says all about a start. If not, there are no portraits, and no saddles to draw in them."""
        return not self.lags

    @property
    def has_field(self) -> bool:
        """Whether a point alone gives the rates, so that arrows, nullclines and separatrices mean something."""
        return self.autonomous and self.point_is_state
