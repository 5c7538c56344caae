"""The result of `optimize`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.evidence import Evidence, Numerical
from bionomic._core.reasons import Method
from bionomic._core.result import Result, frame, unused_name
from bionomic._economics.rule.result import HarvestRule
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class PontryaginSteadyState:
    """A steady state that meets Pontryagin's conditions. It is a candidate, and need not be optimal.

    Attributes:
        state: The value of each state.
        controls: The value of each control.
        shadow_prices: What one more unit of each state is worth.
        value: The present value of staying there for ever. None without discounting.
        rent: The rent per unit of time.
        discount: The discount rate that it belongs to.
        at_bound: The controls that are at one of their bounds.
        on_floor: The states that are at their floors.
        extinct: The states that are absent.
        stability: A word as for an `Equilibrium`, with the controls held constant.
        second_order_test: The name of the test that tells whether it can be a maximum.
        second_order_holds: Whether it passes that test. None if the test does not decide.
        improving_period: The period of a small oscillation of the controls that would pay better, if there is one.
        unique: False if other controls or states nearby do equally well, as along a line of taxes.
        on_constraint: The model's constraints on whose edge it lies.
    """

    state: Mapping[str, float]
    controls: Mapping[str, float]
    shadow_prices: Mapping[str, float]
    value: float | None
    rent: float
    discount: float
    at_bound: tuple[str, ...]
    on_floor: tuple[str, ...]
    extinct: tuple[str, ...]
    stability: str
    second_order_test: str
    second_order_holds: bool | None
    improving_period: float | None
    unique: bool = True
    on_constraint: tuple[str, ...] = ()


@dataclass(frozen=True)
class ControlArc:
    """A stretch of time in which a control behaves in one way.

    Attributes:
        control: The name of the control.
        start: The time at which the stretch begins.
        end: The time at which it ends.
        kind: "lower" or "upper" at a bound. Between the bounds, "singular" for a control that acts linearly, and
            otherwise "interior". "floor" or "constraint" where it keeps one of those, and "chattering" where it
            stands for fast switching.
    """

    control: str
    start: float
    end: float
    kind: str


@dataclass(frozen=True)
class PolicyCycle:
    """A stretch of the best path that repeats.

    Attributes:
        period: The length of one turn.
        start: A time at which a turn begins.
        state: The value of each state at that time.
        minimum: The lowest value of each state over a turn.
        maximum: The highest value of each state over a turn.
        mean_rent: The average rent per unit of time.
    """

    period: float
    start: float
    state: Mapping[str, float]
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    mean_rent: float


@dataclass(frozen=True, eq=False)
class OptimalPath:
    """The best policy that was found. It is a local optimum.

    Attributes:
        value: Its present value over the whole horizon, also beyond the times shown.
        time: The times, as an array.
        states: The values of each state at those times.
        controls: The values of each control. Each holds from its time to the next.
        reaches_steady_state: Whether it ends within 1% of a steady state or, with a finite horizon, comes that near
            on the way.
        arcs: Each `ControlArc`, which together describe the policy.
        extinct: The states that die out.
        simulated_value: What the same controls earn in a separate simulation.
        gap: `simulated_value` less `value`.
        mesh_error: The estimated error of the value, from the steps in time and from cutting off an endless
            horizon.
        local_values: The values of the different local optima that the guesses led to. All but the first are rough.
        horizon_error: The part of `mesh_error` that comes from cutting off an endless horizon.
        hamiltonian_shortfall: How far the controls fall short of Pontryagin's maximum along the path, in present
            value.
        cycle: The `PolicyCycle` that it settles on, under seasons or where pulses pay. Otherwise None.
        attained: False if the value can only be approached, by ever faster switching or an ever briefer impulse.
    """

    value: float
    time: Floats = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    controls: Mapping[str, Floats] = field(repr=False)
    reaches_steady_state: bool
    arcs: tuple[ControlArc, ...]
    extinct: tuple[str, ...]
    simulated_value: float
    gap: float
    mesh_error: float
    local_values: tuple[float, ...]
    _reached: int | None = field(default=None, repr=False)
    """Which steady state."""
    horizon_error: float = 0.0
    hamiltonian_shortfall: float = 0.0
    _evidence: Evidence = field(default=Numerical(Method.FLOATING_POINT()), repr=False)
    cycle: PolicyCycle | None = None
    attained: bool = True


@dataclass(frozen=True)
class Policy:
    """One way to run the fishery, for comparison.

    Attributes:
        name: What it is, such as open access or the best constant policy.
        value: Its present value.
        controls: The value of each control. None if they vary.
        state: The value of each state at the end of the time shown.
        minimum: The lowest value of each state on the way.
    """

    name: str
    value: float
    controls: Mapping[str, float] | None
    state: Mapping[str, float]
    minimum: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Optimum(Result):
    """The optimal management of a fishery. The evidence is numerical, or undecided if a check of the path failed.

    Attributes:
        steady_states: Each `PontryaginSteadyState`, with the best first.
        path: The `OptimalPath` from the start.
        policies: A `Policy` each for open access, the best constant controls and the path, where they exist.
        beaten_by: The value of a path from the best steady state, if one was found that beats staying there.
        floors: The floors that were asked for.
        floor_cost: The present value that is given up to keep them. None without floors.
        discount: The discount rate that was used.
        horizon: The last time, or None if there is no end.
        by_discount: The best steady state at discount rates from a tenth of this one to ten times it.
        latex: The Hamiltonian, the adjoint equations and the switching functions, in LaTeX.
        notes: Sentences that say what was left out, or needs care.
        current_time: If the path starts from the model's [current] state, the time in the data that is its time 0.
        why_no_rent: If the best value is zero or negative, the reason in words.
        rule: The `HarvestRule`, if it was asked for.
    """

    steady_states: tuple[PontryaginSteadyState, ...]
    path: OptimalPath
    policies: tuple[Policy, ...] = field(repr=False)
    beaten_by: float | None
    floors: Mapping[str, float]
    floor_cost: float | None
    discount: float
    horizon: float | None
    by_discount: tuple[PontryaginSteadyState, ...] = field(repr=False)
    latex: str = field(repr=False)
    notes: tuple[str, ...]
    _some_unlisted: bool = field(default=False, repr=False)
    """Whether a note says why steady states are left out."""
    current_time: float | None = None
    why_no_rent: str | None = None
    rule: HarvestRule | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        own = {key: value for key, value in super().to_dict().items() if key != "rule" or self.rule}
        return dict(own, optimality="local", evidence=str(self.path._evidence))

    def to_frame(self) -> "DataFrame":
        """A pandas table of the path, with a row for each time."""
        own = {**self.path.states, **self.path.controls}
        return frame({unused_name("time", own): self.path.time, **own})
