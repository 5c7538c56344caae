"""A model read as a fishery: what is managed, what is effort, what is a tax."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress, islice, product

import numpy as np
import sympy as sp

from bionomic._core.study import Study
from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.inputs import evaluate, repeated
from bionomic._economics.reasons import EXAMPLE_TERMS
from bionomic._engine.chart import on_face
from bionomic._engine.orthant import stays_nonnegative
from bionomic._errors import ModelError
from bionomic._model import Model, require_model
from bionomic._model.document import EconomicTerms
from bionomic._model.system import TIME, System, symbol
from bionomic._numerics.arrays import Flags, Floats

ROUNDING = 1e-9  # relative; what a computed steady state is good to, so that a smaller difference is none
_MOST_CORNERS = 16
_STAND_IN = 1e6  # times the size of a control: where searches put a bound that is infinite


def missing(analysis: str, *keys: str) -> ModelError:
    lines = "".join(f"\n    {EXAMPLE_TERMS[key]}" for key in keys)
    return ModelError(
        f"{analysis} needs more in the model file. Add, in your own symbols:\n    [economics]{lines}"
    )


def term_sizes(expression: sp.Expr) -> sp.Expr:
    """What the expression would be if none of its terms cancelled."""
    return sp.Add(*map(abs, sp.Add.make_args(sp.expand_mul(expression))))


@lru_cache(maxsize=256)
def with_idling(expression: sp.Expr, controls: tuple[sp.Symbol, ...], for_slopes: bool = False) -> sp.Expr:
    """The same, but a control at 0 switches off the product that it is a factor of, even where that is 0/0.

    So E*x/(E + x) is 0 at E = x = 0, as it is in the model with E set to 0. There the divisor is taken as 1.
    `for_slopes` leaves a term such as h/x alone, since at x = 0 it has no slope in h.
    """

    def guarded(term: sp.Expr) -> sp.Expr:
        for control in (one for one in controls if {one, abs(one)} & set(term.args)):
            for power in term.atoms(sp.Pow):
                divisor = power.base
                is_wanted = divisor.has(control) or (not for_slopes and divisor.free_symbols)
                if power.exp.is_negative and is_wanted and divisor.subs(control, 0) != 0:
                    both_zero = (1 - sp.sign(control) ** 2) * (1 - sp.sign(divisor) ** 2)
                    term = term.xreplace({power: (divisor + both_zero) ** power.exp})
        return term

    return expression.replace(lambda node: node.is_Mul, guarded)


@dataclass(frozen=True)
class Fishery:
    model: Model

    @classmethod
    def of(cls, model: Model, analysis: str) -> "Fishery":
        if (terms := require_model(model, analysis)._parsed.economics) is None:
            raise missing(analysis, *EXAMPLE_TERMS)
        return cls(require_model(model, analysis, varying=terms.controls))

    @classmethod
    def managed(cls, model: Model) -> "Fishery":
        """One that has a rent to maximise and controls to do it with."""
        fishery = cls.of(model, "optimize")
        if lacking := ["rent"] * (fishery.terms.rent is None) + ["controls"] * (not fishery.controls):
            raise missing("optimize", *lacking)
        for control in fishery.controls:
            if not sp.Tuple(fishery.terms.rent, *fishery.system.rates).has(control):
                raise ModelError(
                    f"[economics] controls: {control} is in neither the equations nor the rent. Remove it."
                )
        return fishery

    @cached_property
    def as_populations(self) -> "Fishery":
        """On the nonnegative domain, if the model's is real but no setting of the controls leads below zero."""
        if self.system.nonnegative:
            return self
        try:
            settings = (
                np.vstack([self.least, self.corners(_MOST_CORNERS)]) if self.controls else np.empty((1, 0))
            )
            models = [self.model.with_values(self.named_controls(setting)) for setting in settings]
        except ModelError:  # the equations are undefined at a bound
            return self
        return Fishery(self.model.with_domain("nonnegative")) if all(map(stays_nonnegative, models)) else self

    @property
    def _study(self) -> Study:
        return self.model._study

    @property
    def _key(self) -> bytes:
        return self.model._key

    @property
    def autonomous(self) -> bool:
        flows = (self.terms.harvest, self.terms.rent)
        return self.system.autonomous and not any(flow is not None and flow.has(TIME) for flow in flows)

    @property
    def timeless(self) -> bool:
        """Whether the constraints, too, are the same at all times."""
        return self.autonomous and not any(one.margin.has(TIME) for one in self.terms.constraints)

    @property
    def system(self) -> System:
        return self.model._system

    @property
    def terms(self) -> EconomicTerms:
        assert self.model._parsed.economics is not None
        return self.model._parsed.economics

    @cached_property
    def rates(self) -> dict[sp.Symbol, sp.Expr]:
        """At rest, where a past value equals the present one."""
        return dict(zip(self.system.states, self.system.at_rest.rates, strict=True))

    @cached_property
    def controls(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol(name) for name in self.terms.controls)

    @property
    def control_names(self) -> tuple[str, ...]:
        return tuple(self.terms.controls)

    @cached_property
    def _given_bounds(self) -> Floats:
        return np.array(list(self.terms.controls.values()), dtype=float).reshape(-1, 2).T

    @cached_property
    def unbounded(self) -> Flags:
        """[low or high, control]"""
        return np.isinf(self._given_bounds)

    @cached_property
    def nominal(self) -> Floats:
        """The size of each control, by its value and its finite bounds or, if those are 0, by the other values."""
        values = self.model.parameters
        own = [
            [values[name] for name in self.control_names],
            *np.where(self.unbounded, 0, self._given_bounds),
        ]
        sizes = np.abs(own).max(axis=0)
        others = np.abs([1, *values.values(), *self.model.initial.values()]).max()
        return np.asarray(np.where(sizes > 0, sizes, others))

    @cached_property
    def bounds(self) -> Floats:
        """[low or high, control]. One that is `unbounded` is far off, and nothing found there is an answer."""
        return np.where(self.unbounded, np.outer([-_STAND_IN, _STAND_IN], self.nominal), self._given_bounds)

    def within(self, box: Floats) -> "Fishery":
        """The same, with these bounds [low or high, control] in place of its own."""
        return _Narrowed(self.model, tuple(map(tuple, box.tolist())))

    def without_limit(self, controls: Floats) -> tuple[str, ...]:
        """The controls that have run to an infinite bound, in any of these settings [..., control]."""
        there = self.unbounded & (np.abs(controls[..., None, :] - self.bounds) < np.abs(self.bounds) / 2)
        return tuple(compress(self.control_names, map(np.any, there.T)))

    @cached_property
    def widths(self) -> Floats:
        return np.asarray(np.ptp(self.bounds, axis=0))

    def controls_at(self, shares: Floats) -> Floats:
        """A share is 0 at a control's lower bound and 1 at its upper."""
        return np.asarray(self.bounds[0] + shares * self.widths)

    def shares_of(self, controls: Floats) -> Floats:
        return np.asarray((controls - self.bounds[0]) / self.widths)

    def corners(self, most: int) -> Floats:
        """[corner, control]: settings with every control at a bound."""
        return np.array(list(islice(product(*self.bounds.T), most)))

    def named_controls(self, controls: Floats) -> FrozenDict[float]:
        return FrozenDict(zip(self.control_names, controls.tolist(), strict=True))

    def named_states(self, state: Floats) -> FrozenDict[float]:
        return FrozenDict(zip(self.model.states, state.tolist(), strict=True))

    @cached_property
    def current(self) -> Floats:
        """The controls' values in the model, moved within their bounds."""
        return np.clip([self.model.parameters[name] for name in self.control_names], *self.bounds)

    @cached_property
    def least(self) -> Floats:
        """The setting nearest to zero, which is usually no fishing or no tax."""
        return np.asarray(np.clip(0.0, *self.bounds))

    @cached_property
    def fixed(self) -> dict[sp.Symbol, sp.Expr]:
        """The value of each parameter that is not a control."""
        return {p: value for p, value in self.system.assignment.items() if p not in self.controls}

    def parameters(self, controls: Floats) -> Floats:
        """Every parameter's value [..., parameter], under these controls [..., control]."""
        values = np.tile(repeated(self.model)[1][0], (*controls.shape[:-1], 1))
        values[..., [self.system.parameters.index(control) for control in self.controls]] = controls
        return values

    def flow(self, expression: sp.Expr, states: Floats, controls: Floats) -> Floats:
        """Its values at points [..., state], with 0 where its terms cancel to rounding."""
        both = tuple(with_idling(one, self.controls) for one in (expression, term_sizes(expression)))
        values = evaluate(self.model, both, states, self.parameters(controls))
        return np.where(np.abs(values[..., 0]) < ROUNDING * values[..., 1], 0.0, values[..., 0]) + 0.0

    def present(self, states: Floats) -> Flags:
        """Which states are not absent. On a real domain, zero is a value like any other."""
        return np.asarray((states != 0) | (not self.system.nonnegative))

    def lost_stocks(self, state: Floats) -> tuple[str, ...]:
        return tuple(
            name for name in compress(self.model.states, ~self.present(state)) if name in self.stocks
        )

    @cached_property
    def efforts(self) -> tuple[sp.Symbol, ...]:
        """The states that are fishing effort: with every other state at zero, they only cost money."""
        rent, system = self.terms.rent, self.system.at_rest
        if rent is None or len(system.states) < 2:
            return ()
        # A control's own value may be one that switches the cost off.
        values = self.fixed | dict(
            zip(self.controls, map(sp.Rational, self.bounds.mean(axis=0)), strict=True)
        )
        size = sp.Dummy(positive=True)

        def costs(state: sp.Symbol) -> bool:
            alone = on_face(rent, set(system.states) - {state}, system).xreplace(values)
            return bool(alone.has(state) and alone.diff(state).xreplace({state: size}).is_negative)

        return tuple(state for state in system.states if state.name not in self.terms.fleets and costs(state))

    @cached_property
    def entrants(self) -> tuple[sp.Symbol, ...]:
        """The efforts that respond to other states, as under open access. Invested capital does not."""
        return tuple(e for e in self.efforts if self.rates[e].has(*(set(self.system.states) - {e})))

    @property
    def stocks(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.system.states if state not in self.efforts)

    @cached_property
    def fleets(self) -> dict[sp.Symbol, sp.Expr]:
        """Each effort that is a parameter, with its own rent. Without a list, controls that earn it all are taken."""
        rent = self.terms.rent
        if self.terms.fleets or rent is None or self.efforts:
            return {symbol(name): own for name, own in self.terms.fleets.items()}
        idle = dict.fromkeys(self.controls, sp.S.Zero)
        shares = {control: rent.xreplace(idle | {control: control}) for control in self.controls}
        if sp.expand_mul(rent - sum(shares.values())) != 0 or rent.xreplace(idle) != 0:
            return {}
        return {control: share for control, share in shares.items() if share != 0}

    @cached_property
    def taxes(self) -> tuple[sp.Symbol, ...]:
        """The controls that act only on the growth of effort, and in proportion."""
        stocks = sp.Tuple(*(rate for state, rate in self.rates.items() if state not in self.entrants))
        efforts = sp.Tuple(*(self.rates[state] for state in self.entrants))
        acting = (control for control in self.controls if efforts.has(control) and not stocks.has(control))
        return tuple(control for control in acting if not any(r.diff(control).has(control) for r in efforts))

    @cached_property
    def tax_revenue(self) -> sp.Expr | None:
        """What the taxes take from a single fleet whose effort grows in proportion to its rent after tax."""
        if len(self.efforts) != 1 or not self.taxes or self.terms.rent is None:
            return None
        untaxed = dict.fromkeys(self.taxes, sp.S.Zero)
        rate = self.rates[self.efforts[0]]
        speed = sp.cancel(rate.xreplace(untaxed) / self.terms.rent.xreplace(untaxed))
        if speed.free_symbols & (set(self.system.states) - set(self.efforts)):
            return None
        return -sum(tax * rate.diff(tax) for tax in self.taxes) / speed


@dataclass(frozen=True)
class _Narrowed(Fishery):
    box: tuple[tuple[float, ...], ...]

    @property
    def _key(self) -> bytes:
        return self.model._key + repr(self.box).encode()

    @cached_property
    def bounds(self) -> Floats:
        return np.array(self.box)


def effort_names(model: Model) -> tuple[str, ...]:
    """The states that are fishing effort, for the wording of any analysis."""
    return tuple(effort.name for effort in Fishery(model).efforts)
