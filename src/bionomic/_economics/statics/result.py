"""The result of `economics`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result, unused_name
from bionomic._display.blocks import Block, Table, listing, number, state_text
from bionomic._display.files import plain
from bionomic._economics.statics.open_access import OpenAccess
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Maximum:
    """The steady state with the most yield, or the most rent. `yield_` is `yield` in the JSON."""

    state: Mapping[str, float]
    controls: Mapping[str, float]
    yield_: float | None
    rent: float | None
    tax_revenue: float | None
    stability: str
    """With the controls held constant."""
    extinct: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Curve:
    """Steady states along one control, with the others at the model's values."""

    control: str
    values: Floats = field(repr=False)
    states: Mapping[str, Floats] = field(repr=False)
    yield_: Floats | None = field(repr=False)
    rent: Floats | None = field(repr=False)
    tax_revenue: Floats | None = field(repr=False)
    stability: tuple[str, ...] = field(repr=False)
    extinct: tuple[str, ...]


def _entry(record: Any) -> Any:
    return record and plain({key.rstrip("_"): value for key, value in vars(record).items()})


def flows_of(record: Maximum | Curve) -> dict[str, Any]:
    named = {"yield": record.yield_, "rent": record.rent, "tax revenue": record.tax_revenue}
    return {name: value for name, value in named.items() if value is not None}


@dataclass(frozen=True, eq=False)
class Economics(Result):
    """The steady-state economics of a fishery."""

    open_access: tuple[OpenAccess, ...]
    complete: bool
    """Whether it is proved that `open_access` lists them all. The rest is numerical."""
    msy: Maximum | None
    mey: Maximum | None
    curves: tuple[Curve, ...] = field(repr=False)
    notes: tuple[str, ...]
    _model: Model = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "open_access": list(map(_entry, self.open_access)),
            "complete": self.complete,
            "msy": _entry(self.msy),
            "mey": _entry(self.mey),
            "curves": list(map(_entry, self.curves)),
            "notes": list(self.notes),
            "evidence": "numerical",
        }

    def to_frame(self) -> "DataFrame":
        """One row for each point of each curve."""
        import pandas as pd

        def frame(curve: Curve) -> "DataFrame":
            ours = {
                "control": curve.control,
                "value": curve.values,
                **flows_of(curve),
                "stability": curve.stability,
            }
            return pd.DataFrame(
                {unused_name(key, curve.states): value for key, value in ours.items()} | dict(curve.states)
            )

        return pd.concat(map(frame, self.curves), ignore_index=True) if self.curves else pd.DataFrame()

    def _maxima(self) -> dict[str, Maximum]:
        return {name: one for name, one in (("MSY", self.msy), ("MEY", self.mey)) if one is not None}

    def _sentences(self) -> list[str]:
        sentences = []
        for name, one in self._maxima().items():
            what, amount = ("yield", one.yield_) if name == "MSY" else ("rent", one.rent)
            caveats = [f"{listing(one.extinct)} {'are' if one.extinct[1:] else 'is'} lost"] * bool(
                one.extinct
            )
            caveats += ["the steady state is unstable"] * (one.stability == "unstable")
            caveats += ["the steady state is not safely stable"] * (
                one.stability == "undecided" and not caveats
            )
            if amount:
                but = f", but there {listing(caveats)}" if caveats else ""
                sentences.append(
                    f"The greatest sustainable {what} ({name}) is "
                    f"{number(amount, 4)}, at {state_text(one.controls)}{but}."
                )
        return sentences

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = []
        if self.open_access:
            rows = [
                [state_text(one.state, 6), state_text(one.efforts, 6), one.stability or ""]
                for one in self.open_access
            ]
            stability = "stability" if self.open_access[0].stability else ""
            blocks.append(Table(["open-access equilibrium", "effort (0 is idle)", stability], rows))
        if self.complete:
            blocks.append(
                f"It is proved that there is no {'other ' * bool(self.open_access)}open-access equilibrium."
            )
        if maxima := self._maxima():
            rows = [
                [
                    name,
                    state_text(one.controls, 7),
                    state_text(one.state, 6),
                    *map(number, flows_of(one).values()),
                    one.stability,
                ]
                for name, one in maxima.items()
            ]
            columns = ["", "controls", "state", *flows_of(next(iter(maxima.values()))), "held constant"]
            blocks += [Table(columns, rows), " ".join([*self._sentences(), "Evidence: numerical."])]
        return [*blocks, *self.notes]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._economics.figures import draw_curves

        draw_curves(figure, self)
