"""Past values of the states, as in x(t - tau). Each is a symbol of its own, so no algebra takes it for the state."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

import sympy as sp

from bionomic._errors import ModelError

_HISTORY_SAMPLES = 64


class Lag(NamedTuple):
    symbol: sp.Symbol
    """What stands for the past value in the rates."""
    state: sp.Symbol
    delay: sp.Expr
    """In the parameters."""

    @classmethod
    def of(cls, state: sp.Symbol, delay: sp.Expr) -> "Lag":
        shown = f"({delay})" if delay.is_Add else delay
        # No declared name has a bracket, so none can collide with this one.
        return cls(sp.Symbol(f"{state}(t - {shown})", real=True), state, delay)


def lags_in(expressions: Iterable[sp.Expr], known: Mapping[sp.Symbol, Lag]) -> tuple[Lag, ...]:
    """In the order in which they were first typed."""
    used = sp.Tuple(*expressions).free_symbols if known else ()
    return tuple(lag for symbol, lag in known.items() if symbol in used)


def is_instant(lag: Lag, at_values: Callable[[sp.Expr], sp.Expr], varied: Collection[sp.Symbol]) -> bool:
    """Whether its delay is 0, and stays so while these parameters vary. A negative one is refused."""
    value = at_values(lag.delay)
    if float(value) < 0:
        raise ModelError(
            f"the delay in {lag.symbol} is negative ({float(value):g}), so the rate would depend on the future. "
            "Give a delay of 0 or more."
        )
    return bool(value == 0) and not lag.delay.free_symbols & set(varied)


def history_times(longest: sp.Expr) -> list[sp.Expr]:
    """At which a history that is a formula is checked when the model is read."""
    return [-longest * sp.Rational(step, _HISTORY_SAMPLES) for step in range(_HISTORY_SAMPLES + 1)]
