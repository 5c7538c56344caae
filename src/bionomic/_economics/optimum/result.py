"""The result of `optimize`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result, unused_name
from bionomic._display.blocks import Block, Table, listing, number, percent, state_text
from bionomic._display.files import plain
from bionomic._economics.optimum.path import Path
from bionomic._economics.optimum.steady_states import SteadyState
from bionomic._model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ARCS = 6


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
    """The optimal management of a fishery. The evidence is numerical."""

    steady_states: tuple[SteadyState, ...]
    path: Path
    policies: tuple[Policy, ...] = field(repr=False)
    beaten_by: float | None
    """The value of a path from the best steady state, if one was found that beats staying there."""
    floors: Mapping[str, float]
    floor_cost: float | None
    discount: float
    horizon: float | None
    by_discount: tuple[SteadyState, ...] = field(repr=False)
    latex: str = field(repr=False)
    """The Hamiltonian, the adjoint equations and the switching functions."""
    notes: tuple[str, ...]
    _model: Model = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        data = asdict(replace(self, _model=None))  # type: ignore[arg-type]
        del data["_model"], data["path"]["_reached"]
        return dict(plain(data | {"optimality": "local", "evidence": "numerical"}))

    def to_frame(self) -> "DataFrame":
        """The path."""
        import pandas as pd

        own = {**self.path.states, **self.path.controls}
        return pd.DataFrame({unused_name("time", own): self.path.time, **own})

    def _verdicts(self) -> list[str]:
        """What a manager needs, as sentences."""
        path, best = self.path, self.steady_states[0] if self.steady_states else None
        values = {one.name: one.value for one in sorted(self.policies[:-1], key=lambda one: one.value)}
        rivals = listing(
            f"{number(value, 5)} for {name.replace('best', 'the best')}" for name, value in values.items()
        )
        sentences = [
            f"The best policy found, a local optimum, is worth {number(path.value, 5)} in present value"
            + (f", against {rivals}." if rivals else ".")
        ]
        if path._reached is not None:
            reached = self.steady_states[path._reached]
            verb = "reaches" if self.horizon is None else "passes by"
            setting = state_text(reached.controls)
            sentences.append(f"It {verb} the steady state {state_text(reached.state)}, with {setting}.")
        elif best:
            sentences.append("It does not reach a steady state.")
        if best and best.value is not None and self.beaten_by is not None:
            margin = f" ({percent(self.beaten_by / best.value - 1)} more)" if best.value > 0 else ""
            sentences.append(
                f"Pontryagin's steady state ({state_text(best.controls)}) is not optimal: staying there is worth "
                f"{number(best.value, 5)}, and a varying policy from there {number(self.beaten_by, 5)}{margin}."
            )
        elif best and best.improving_period:
            period = number(best.improving_period, 3)
            sentences.append(
                f"The best steady state is not optimal: a small oscillation of period {period} pays better."
            )
        if path.extinct:
            # Away from a steady state, a stock may only be in a deep trough.
            gone = path._reached is not None or not any(path.states[name][-1] for name in path.extinct)
            how = "extinct" if gone else "nearly extinct, below a thousandth of its peak"
            sentences.append(
                f"The economic optimum leaves {listing(path.extinct)} {how}; "
                "a floor shows whether that can be avoided, and at what cost."
            )
        if self.floor_cost is not None:
            kept = listing(f"{name} ≥ {number(level)}" for name, level in self.floors.items())
            nothing = self.floor_cost <= 3 * path.mesh_error + 1e-5 * abs(path.value)
            sentences.append(
                f"Keeping {kept} costs {'nothing' if nothing else number(self.floor_cost, 3)} in present value."
            )
        return sentences

    def _blocks(self) -> list[Block]:
        path = self.path
        span = "an endless horizon" if self.horizon is None else f"a horizon of {number(self.horizon)}"
        rows = [
            [
                one.name,
                number(one.value),
                state_text(one.controls) if one.controls else "varying",
                state_text(one.state),
                state_text(one.minimum),
            ]
            for one in self.policies
        ]
        blocks: list[Block] = [
            " ".join(self._verdicts()),
            Table(["policy", "present value", "controls", "last state", "lowest"], rows),
            *map(self._arc_sentence, path.controls),
        ]
        if self.steady_states:
            blocks.append(steady_table(self.steady_states))
        elif not self.notes:
            blocks.append("No admissible steady state was found.")
        if self.by_discount:
            rows = [
                [number(one.discount), state_text(one.controls, 7), state_text(one.state)]
                for one in self.by_discount
            ]
            blocks.append(Table(["discount", "best steady controls", "state"], rows))
        others = ", ".join(number(value, 4) for value in path.local_values[1:])
        evidence = (
            f"Evidence: numerical, at a discount rate of {number(self.discount)} over {span}. The mesh's error in "
            f"the value is about {path.mesh_error:.0e}; simulating the policy gives {number(path.simulated_value, 7)}, "
            f"a gap of {abs(path.gap):.0e}. "
        )
        guesses = (
            f"Other guesses stalled at local optima worth {others}."
            if others
            else "No guess led to another optimum."
        )
        return [*blocks, *self.notes, evidence + guesses]

    def _arc_sentence(self, control: str) -> str:
        words = {"lower": "at its lower bound", "upper": "at its upper bound", "floor": "holding a floor"}
        arcs = [arc for arc in self.path.arcs if arc.control == control]
        parts = [
            f"{words.get(arc.kind, arc.kind)} until t = {number(arc.end, 3)}" for arc in arcs[:_MOST_ARCS]
        ]
        more = f", and so on for {len(arcs) - _MOST_ARCS} more arcs" if len(arcs) > _MOST_ARCS else ""
        return f"{control} is {', then '.join(parts)}{more}."

    def _draw(self, figure: "Figure") -> None:
        from bionomic._economics.figures import draw_path

        draw_path(figure, self)


def steady_table(states: Iterable[SteadyState]) -> Table:
    columns = ["steady state", "controls", "shadow prices", "value", "checks"]
    return Table(columns, list(map(_steady_row, states)))


def _steady_row(one: SteadyState) -> list[str]:
    verdict = {True: "holds", False: "fails", None: "is undecided"}[one.second_order_holds]
    checks = [f"{one.stability} if held constant"]
    checks += [f"{listing(one.at_bound)} at a bound"] * bool(one.at_bound) + [
        f"{listing(one.on_floor)} on a floor"
    ] * bool(one.on_floor)
    checks += [f"{one.second_order_test} {verdict}"] * (not one.second_order_test.startswith("none"))
    if one.improving_period:
        checks.append(f"an oscillation of period {number(one.improving_period, 3)} pays better")
    value = "" if one.value is None else number(one.value)
    return [
        state_text(one.state, 7),
        state_text(one.controls, 8),
        state_text(one.shadow_prices, 6),
        value,
        "; ".join(checks),
    ]
