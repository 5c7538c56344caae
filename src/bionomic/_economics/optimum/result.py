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
    """A steady state that meets Pontryagin's conditions. It is a candidate, and need not be optimal."""

    state: Mapping[str, float]
    controls: Mapping[str, float]
    shadow_prices: Mapping[str, float]
    value: float | None
    """The present value of staying there for ever; None without discounting."""
    rent: float
    discount: float
    at_bound: tuple[str, ...]
    on_floor: tuple[str, ...]
    extinct: tuple[str, ...]
    stability: str
    """With the controls held constant."""
    second_order_test: str
    second_order_holds: bool | None
    improving_period: float | None
    """The period of a small oscillation of the controls that would pay better, if there is one."""
    unique: bool = True
    """False if other controls or states nearby do equally well, as along a line of taxes."""
    on_constraint: tuple[str, ...] = ()
    """The constraints of the file on whose edge it lies."""


@dataclass(frozen=True)
class ControlArc:
    """A stretch of time in which a control behaves in one way."""

    control: str
    start: float
    end: float
    kind: str
    """lower or upper (bang), singular, interior (for a non-linear control), floor, constraint or chattering."""


@dataclass(frozen=True)
class PolicyCycle:
    """A stretch of the best path that repeats."""

    period: float
    start: float
    """A time at which a turn of it begins."""
    state: Mapping[str, float]
    """At that time."""
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    mean_rent: float


@dataclass(frozen=True, eq=False)
class OptimalPath:
    """The best policy found. It is a local optimum."""

    value: float
    """Over the whole horizon, the tail included."""
    time: Floats = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    controls: Mapping[str, Floats] = field(repr=False)
    """Each holds from its time to the next."""
    reaches_steady_state: bool
    """Whether it ends within 1% of a steady state or, with a finite horizon, comes that near on the way."""
    arcs: tuple[ControlArc, ...]
    extinct: tuple[str, ...]
    simulated_value: float
    """Of the same controls, run on the engine."""
    gap: float
    mesh_error: float
    """The estimated error of the value, from the mesh and from cutting off an endless horizon."""
    local_values: tuple[float, ...]
    """Of the distinct local optima that the guesses led to. All but the first are from a coarse mesh."""
    _reached: int | None = field(default=None, repr=False)
    """Which steady state."""
    horizon_error: float = 0.0
    """The part of `mesh_error` that is from cutting off an endless horizon."""
    hamiltonian_shortfall: float = 0.0
    """What the controls miss the Hamiltonian's maximum by along the path, in present value."""
    _evidence: Evidence = field(default=Numerical(Method.FLOATING_POINT()), repr=False)
    cycle: PolicyCycle | None = None
    """The cycle that it settles on, under seasons or where pulses pay."""
    attained: bool = True
    """False if the value is a bound that ever faster switching, or an ever briefer impulse, approaches."""


@dataclass(frozen=True)
class Policy:
    """One way to run the fishery, for comparison."""

    name: str
    value: float
    controls: Mapping[str, float] | None
    """None where they vary."""
    state: Mapping[str, float]
    """At the end of the time shown."""
    minimum: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Optimum(Result):
    """The optimal management of a fishery. The evidence is numerical, or undecided if a check of the path failed."""

    steady_states: tuple[PontryaginSteadyState, ...]
    path: OptimalPath
    policies: tuple[Policy, ...] = field(repr=False)
    beaten_by: float | None
    """The value of a path from the best steady state, if one was found that beats staying there."""
    floors: Mapping[str, float]
    floor_cost: float | None
    discount: float
    horizon: float | None
    by_discount: tuple[PontryaginSteadyState, ...] = field(repr=False)
    latex: str = field(repr=False)
    """The Hamiltonian, the adjoint equations and the switching functions."""
    notes: tuple[str, ...]
    _some_unlisted: bool = field(default=False, repr=False)
    """Whether a note says why steady states are left out."""
    current_time: float | None = None
    """Where the path starts from the model's [current] state, the time in the data that is its time 0."""
    why_no_rent: str | None = None
    """Where the best value is zero or negative, the reason in words."""
    rule: HarvestRule | None = field(default=None, repr=False)
    """The best controls at every state, if they were asked for."""

    def to_dict(self) -> dict[str, Any]:
        own = {key: value for key, value in super().to_dict().items() if key != "rule" or self.rule}
        return dict(own, optimality="local", evidence=str(self.path._evidence))

    def to_frame(self) -> "DataFrame":
        """The path."""
        own = {**self.path.states, **self.path.controls}
        return frame({unused_name("time", own): self.path.time, **own})
