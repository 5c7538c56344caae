"""Choosing the coordinate of each state, and rewriting the equations in it.

Where x' vanishes with x, the engine integrates log x: it cannot go negative, and keeps its relative
accuracy as it dies out. Where such a state starts at zero it is absent, and the equations are restricted
to that face. Other states (immigration, a constant catch) stay as they are.

On a real domain the same goes for the states that cannot cross zero from their start. A negative one whose
rate is a multiple of itself is held as the logarithm of its size.

With delays it is the present value that a rate must vanish with. A past value has the coordinate of its state.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from bionomic._engine.layout import ABSENT, LOG, NONNEGATIVE, REAL
from bionomic._engine.orthant import points_inward
from bionomic._exact.limits import Limit
from bionomic._exact.symbolic import faces
from bionomic._exact.symbolic.algebra import is_undefined as is_undefined
from bionomic._exact.symbolic.signs import Signs
from bionomic._model.delays import Lag
from bionomic._model.functions import JUMPS, NOT_SMOOTH
from bionomic._model.system import TIME, System
from bionomic._numerics.arrays import Flags, Floats, Integers

_MOST_SIGNED = 4
"""Each pattern of signs needs code of its own. With more populations, a negative start gets no logarithms."""
_SQUEEZED = -640.0  # the logarithm of 1e-278, which leaves room below it for depths up to 1e29


@dataclass(frozen=True)
class Chart:
    """Equations in the engine's coordinates. It holds no parameter values, so it can key compiled code."""

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    coordinates: tuple[int, ...]
    rates: tuple[sp.Expr, ...]
    """The time derivative of each coordinate, in terms of the states; NaN where it is undefined."""
    model_rates: tuple[sp.Expr, ...]
    """The time derivative of each state, not restricted to the face."""
    proportional: frozenset[sp.Symbol] = frozenset()
    """The states that are held as they are, though their rate is a multiple of themselves and they keep their sign."""
    negative: frozenset[sp.Symbol] = frozenset()
    """The states that are minus the exponential of their coordinate."""
    real: bool = False
    """Whether the model's domain is."""
    lags: tuple[Lag, ...] = ()
    history: tuple[sp.Expr, ...] = ()
    """Each state before time 0, for orbits whose history is not constant."""

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        """The states, and then their past values."""
        return (*self.states, *(lag.symbol for lag in self.lags))

    @cached_property
    def rows_read(self) -> tuple[int, ...]:
        """The state that each variable is a value of."""
        return (*range(len(self.states)), *(self.states.index(lag.state) for lag in self.lags))

    @cached_property
    def at_rest(self) -> "Chart":
        """With each past value equal to the present one."""
        if not self.lags:
            return self
        present = {lag.symbol: lag.state for lag in self.lags}
        rates, own = (tuple(r.xreplace(present) for r in some) for some in (self.rates, self.model_rates))
        return replace(self, rates=rates, model_rates=own, lags=(), history=())

    @property
    def signs(self) -> tuple[int, ...]:
        return tuple(-1 if state in self.negative else 1 for state in self.states)

    @property
    def absent(self) -> list[sp.Symbol]:
        return [x for x, kind in zip(self.states, self.coordinates, strict=True) if kind == ABSENT]

    @property
    def defined(self) -> bool:
        return not any(map(is_undefined, self.rates))


@lru_cache(maxsize=256)
def choose_chart(
    system: System,
    zero_starts: frozenset[sp.Symbol] = frozenset(),
    zero_parameters: frozenset[sp.Symbol] = frozenset(),
    held: frozenset[sp.Symbol] = frozenset(),
) -> Chart:
    """The chart for starts and parameter values with these zeros. States in `held` are kept at zero.

    On a real domain it serves starts of any sign, and so transforms nothing.
    """
    rates = {
        state: _without_cancellation(on_face(rate, zero_parameters, system))
        for state, rate in zip(system.states, system.rates, strict=True)
    }
    if system.history:
        system = replace(
            system, history=tuple(on_face(past, zero_parameters, system) for past in system.history)
        )
    if system.nonnegative:
        return _placed(system, rates, _own_signs(system), zero_starts, held)
    coordinates, model_rates = (REAL,) * len(rates), tuple(rates.values())
    proportional = frozenset(state for state, rate in rates.items() if _is_multiple(rate, state, system))
    chart = Chart(system.states, system.parameters, coordinates, model_rates, model_rates, proportional)
    return replace(chart, real=True, lags=system.lags, history=system.history)


def _with_pasts(system: System, states: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    chosen = list(states)
    return chosen + [lag.symbol for lag in system.lags if lag.state in chosen]


def _own_signs(system: System) -> Signs:
    signs = Signs.of_system(system)
    return Signs(signs.symbols | {lag.symbol: 1 for lag in system.lags if system.nonnegative})


@lru_cache(maxsize=1024)
def signed_chart(
    system: System,
    start_signs: tuple[int, ...],
    parameter_signs: tuple[int | None, ...],
    held: frozenset[sp.Symbol] = frozenset(),
) -> Chart:
    """The chart for starts and parameter values with these signs: 1, 0, -1, or None for a parameter that has both.

    On a real domain, the states that cannot cross zero from such a start are held as populations are.
    """
    starts = dict(zip(system.states, start_signs, strict=True))
    zero_starts = frozenset(x for x, sign in starts.items() if sign == 0)
    zeros = frozenset(p for p, sign in zip(system.parameters, parameter_signs, strict=True) if sign == 0)
    if system.nonnegative:
        return choose_chart(system, zero_starts, zeros, held)
    plain = choose_chart(system, frozenset(), zeros)
    # A history that varies may have either sign, whatever its end has.
    varying = {state for state, past in zip(system.states, system.history, strict=False) if past.has(TIME)}
    candidates = _populations(system, plain, parameter_signs, frozenset(system.states) - varying)
    negative = frozenset(x for x in candidates if starts[x] < 0) - held
    turned_past = (
        system.lags and negative & plain.proportional
    )  # a past is not kept as the logarithm of a size
    if negative and (len(candidates) > _MOST_SIGNED or turned_past) and not held:
        return plain
    positive = _populations(system, plain, parameter_signs, candidates - negative) | held
    signs = _signs(system, parameter_signs, positive, () if system.lags else negative & plain.proportional)
    rates = dict(zip(system.states, plain.model_rates, strict=True))
    return _placed(system, rates, signs, zero_starts & positive, held) if candidates or held else plain


def charts_for(
    system: System,
    starts: Floats,
    parameters: Floats,
    held: frozenset[sp.Symbol] = frozenset(),
    own: Flags | bool = False,
) -> Iterator[tuple[Chart, Integers]]:
    """Group orbits by their chart, which the signs of their states and parameters decide.

    With delays, the starts that are the model's `own` follow its history, and the others have been constant.
    """
    values = np.hstack([starts, parameters])
    if system.history:
        values = np.column_stack([values, np.broadcast_to(own, len(values))])
    signs = (values != 0).astype(np.int8)
    if not system.nonnegative:
        signs[values < 0] = -1
    if (signs == signs[0]).all():
        patterns, groups = signs[:1], np.zeros(len(signs), dtype=np.int64)
    else:
        patterns, groups = np.unique(signs, axis=0, return_inverse=True)
    size, members = len(system.states), defaultdict[Chart, list[int]](list)
    for group, pattern in enumerate(patterns.tolist()):
        chosen = replace(system, history=()) if system.history and not pattern.pop() else system
        members[signed_chart(chosen, tuple(pattern[:size]), tuple(pattern[size:]), held)].append(group)
    for chart, patterns_of_chart in members.items():
        yield chart, np.flatnonzero(np.isin(groups, patterns_of_chart))


def _signs(
    system: System,
    parameter_signs: tuple[int | None, ...],
    positive: Iterable[sp.Symbol],
    negative: Iterable[sp.Symbol] = (),
) -> Signs:
    known = {p: sign for p, sign in zip(system.parameters, parameter_signs, strict=True) if sign}
    return Signs(known | dict.fromkeys(_with_pasts(system, positive), 1) | dict.fromkeys(negative, -1))


@lru_cache(maxsize=256)
def _populations(
    system: System, plain: Chart, parameter_signs: tuple[int | None, ...], among: frozenset[sp.Symbol]
) -> frozenset[sp.Symbol]:
    """The most of these states that keep one another from falling below zero, whatever the others do."""
    signs, rates = (
        _signs(system, parameter_signs, among),
        dict(zip(plain.states, plain.model_rates, strict=True)),
    )

    def stays(state: sp.Symbol) -> bool:
        # An orbit can pass through the zero of a rate such as sign(x) or sqrt(abs(x)).
        passable = any(part.has(state) for part in rates[state].atoms(sp.Abs, *JUMPS))
        return not passable and points_inward(rates[state], state, signs)

    kept = frozenset(state for state in among if state in plain.proportional or stays(state))
    return kept if kept == among else _populations(system, plain, parameter_signs, kept)


def _placed(
    system: System,
    rates: dict[sp.Symbol, sp.Expr],
    signs: Signs,
    zero_starts: frozenset[sp.Symbol],
    held: frozenset[sp.Symbol],
) -> Chart:
    """The chart in which the states that are positive in `signs` are populations."""
    populations = [state for state in system.states if signs.symbols.get(state) == 1]
    negative = frozenset(state for state in system.states if signs.symbols.get(state) == -1)

    def vanishes(rate: sp.Expr, states: Iterable[sp.Symbol]) -> bool:
        found = faces.on_face(rate, list(states), signs, system.assignment)
        return found.exists and faces.vanishes(found.value, signs)

    # Zero now is not zero before, for a history that varies or a stock that has been fished out.
    varying = {state for state, past in zip(system.states, system.history, strict=False) if past.has(TIME)}
    remembered = set(system.states) if held else varying

    def zeros(absent: set[sp.Symbol]) -> list[sp.Symbol]:
        return [*absent, *(lag.symbol for lag in system.lags if lag.state in absent - remembered)]

    def fed_smoothly(state: sp.Symbol, rate: sp.Expr) -> bool:
        if rate.has(*(lag.symbol for lag in system.lags)):
            # A logarithm could not follow recruits that arrive all at once after a long decline.
            sudden = (
                zero_starts - absent or varying & absent or sp.Tuple(rate, *system.history).has(*NOT_SMOOTH)
            )
            smooth = not sudden and points_inward(rate, state, signs)
        else:
            smooth = not rate.has(TIME) and rate.is_rational_function(*system.states)
        return smooth and vanishes(rate, _with_pasts(system, populations))

    self_limited = {state for state in populations if vanishes(rates[state], [state])}
    absent = set(zero_starts | held)
    while fed := {x for x in absent - self_limited - held if not vanishes(rates[x], zeros(absent))}:
        absent -= fed

    def place(state: sp.Symbol) -> tuple[int, sp.Expr]:
        if state in absent:
            return ABSENT, sp.S.Zero
        rate = faces.on_face(rates[state], zeros(absent), signs, system.assignment).value
        if state not in populations:
            return (LOG, per_capita(rate, state)) if state in negative else (REAL, rate)
        # Stages and patches feed one another and die out together, so they need logarithms too.
        if state not in zero_starts and (state in self_limited or fed_smoothly(state, rate)):
            return LOG, per_capita(rate, state)
        return NONNEGATIVE, rate

    coordinates, placed = zip(*map(place, system.states), strict=True)
    chart = Chart(system.states, system.parameters, coordinates, placed, tuple(rates.values()))
    return replace(
        chart, negative=negative, real=not system.nonnegative, lags=system.lags, history=system.history
    )


def unturned(chart: Chart) -> Chart:
    """The chart with its negative states held as they are."""
    parts = zip(chart.states, chart.coordinates, chart.rates, strict=True)
    kinds, rates = zip(
        *((REAL, x * r) if x in chart.negative else (kind, r) for x, kind, r in parts), strict=True
    )
    return replace(chart, coordinates=kinds, rates=rates, proportional=chart.negative, negative=frozenset())


def squeezed(logs: Floats) -> Floats:
    """exp(logs), except that near the end of floats it falls only as 1/depth, so that the logarithm is not lost."""
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(np.maximum(logs, _SQUEEZED)) / (1 + np.maximum(_SQUEEZED - logs, 0)))


def unsqueezed(sizes: Floats) -> Floats:
    """The inverse of `squeezed`."""
    with np.errstate(divide="ignore", over="ignore"):
        depth = np.exp(_SQUEEZED) / sizes - 1
        return np.where(depth > 0, _SQUEEZED - depth, np.log(sizes))


def _restricted(expression: sp.Expr, absent: Iterable[sp.Symbol], system: System) -> faces.OnFace:
    return faces.on_face(expression, list(absent), _own_signs(system), system.assignment)


def on_face(expression: sp.Expr, absent: Iterable[sp.Symbol], system: System) -> sp.Expr:
    """The expression where these states are zero, or its limit there. NaN if none is found."""
    return _restricted(expression, absent, system).value


def _is_multiple(rate: sp.Expr, state: sp.Symbol, system: System) -> bool:
    """The engine must be able to evaluate the rate per head at zero, so a limit will not do."""
    plain_zero = _restricted(rate, [state], system) == (Limit.PLAIN, 0)
    return plain_zero and _restricted(per_capita(rate, state), [state], system).limit is Limit.PLAIN


def per_capita(rate: sp.Expr, state: sp.Symbol) -> sp.Expr:
    """rate/state, with the division carried into sums so that it cancels where it can."""
    if rate.is_Add:
        return sp.Add(*(per_capita(term, state) for term in rate.args))
    if rate.is_Mul and not any(factor.as_base_exp()[0] == state for factor in rate.args):
        for factor in rate.args:
            if factor.is_Add and factor.xreplace({state: sp.S.Zero}) == 0:
                return sp.Mul(*(per_capita(f, state) if f is factor else f for f in rate.args))
    return rate / state


def _without_cancellation(expression: sp.Expr) -> sp.Expr:
    """Rewrite c - c*exp(z), c - c/(1 + z) and log(1 + z), which lose every digit as z tends to 0."""

    def rewrite(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.log):
            constant, rest = node.args[0].as_coeff_Add()
            return log1p(rest) if constant == 1 else node
        for term in node.args:
            for factor in sp.Mul.make_args(term):
                if (exact := _minus_one(factor, term, node)) is not None:
                    return exact
        return node

    return expression.replace(lambda node: node.is_Add or isinstance(node, sp.log), rewrite)


def _minus_one(factor: sp.Expr, term: sp.Expr, total: sp.Add) -> sp.Expr | None:
    """`total` with `term` and its opposite at z = 0 merged, if `factor` is exp(z) or 1/(a + z)."""
    if isinstance(factor, sp.exp):
        candidates = [(sp.S.One, expm1(factor.args[0]))]
    elif factor.is_Pow and factor.exp == -1 and factor.base.is_Add:
        candidates = [(1 / a, (a - factor.base) * factor / a) for a in factor.base.args]
    else:
        return None
    coefficient = term / factor
    for at_zero, excess in candidates:
        if -coefficient * at_zero in total.args:
            return total - term + coefficient * at_zero + coefficient * excess
    return None
