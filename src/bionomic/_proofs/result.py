"""The result of `prove`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bionomic._core.result import Result
from bionomic._display.blocks import Block, Table, state_text
from bionomic._display.files import plain
from bionomic._model import Model
from bionomic._model.printing import text
from bionomic._proofs.records import FORMAT, PROPERTIES, Region, Theorem

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_TITLES = {"lyapunov": "offered Lyapunov function", "dulac": "offered Dulac function"}


@dataclass(frozen=True)
class Proofs(Result):
    """What is proved, refuted or undecided about the orbits of all positive starts."""

    positivity: Theorem
    boundedness: Theorem
    persistence: Theorem
    global_stability: Theorem
    no_cycles: Theorem
    regions_of_attraction: tuple[Region, ...]
    offered: Mapping[str, Theorem]
    """The verdicts on the user's functions, under `lyapunov` and `dulac`."""
    _model: Model = field(repr=False)

    @property
    def _theorems(self) -> dict[str, Theorem]:
        return {name: getattr(self, name) for name in PROPERTIES} | dict(self.offered)

    def to_dict(self) -> dict[str, Any]:
        model, system = self._model, self._model._system
        described = {
            "states": model.states,
            "equations": model.equations,
            "definitions": model.definitions,
            "parameters": {name.name: text(value) for name, value in system.assignment.items()},
            "domain": model.domain,
        }
        data: dict[str, Any] = plain(
            {
                "format": FORMAT,
                **{name: _public(getattr(self, name)) for name in PROPERTIES},
                "regions_of_attraction": [vars(region) for region in self.regions_of_attraction],
                "offered": {name: _public(theorem) for name, theorem in self.offered.items()},
                "model": described,
            }
        )
        return data

    def to_frame(self) -> "DataFrame":
        import pandas as pd

        rows = [(name, one.verdict, one.evidence, one.reason) for name, one in self._theorems.items()]
        return pd.DataFrame(rows, columns=["property", "verdict", "evidence", "reason"])

    def _blocks(self) -> list[Block]:
        rows = [
            (
                _TITLES.get(name, name.replace("_", " ")),
                one.verdict + (" (numerical)" if one.evidence == "numerical" else ""),
                one.reason,
            )
            for name, one in self._theorems.items()
        ]
        return [Table(("property", "verdict", "why"), rows), *map(_region_text, self.regions_of_attraction)]

    def _draw(self, figure: "Figure") -> None:
        from bionomic._proofs.figure import draw_regions

        draw_regions(figure, self._model, self.regions_of_attraction)


def _public(theorem: Theorem) -> dict[str, Any]:
    return {
        key: getattr(theorem, key)
        for key in ("verdict", "reason", "evidence", "state", "bounds", "certificate")
    }


def _region_text(region: Region) -> str:
    where = state_text(region.state, 6)
    if region.box is None:
        return f"Every start inside the domain reaches {where}."
    box = ", ".join(f"{low:.6g} ≤ {name} ≤ {high:.6g}" for name, (low, high) in region.box.items())
    return (
        f"A region of attraction of {where} is proved: the starts with V ≤ {region.level:.3g} and "
        f"{box}. The JSON gives V."
    )
