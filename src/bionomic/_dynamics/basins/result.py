"""The result of `basins`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bionomic._core.result import unused_name
from bionomic._display.blocks import Block, Table, listing, percent, state_text
from bionomic._display.files import plain
from bionomic._dynamics.basins.shocks import Shock, is_resilient, smallest_shocks
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.attractor import Attractor, describe, short_name, short_names
from bionomic._dynamics.fates.table import FateTable
from bionomic._dynamics.results import SimulatedResult, public_fields
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(frozen=True, eq=False)
class Basins(SimulatedResult):
    """The attractors that a grid of starts reaches, the commonest first."""

    attractors: tuple[Attractor, ...]
    fractions: tuple[float, ...]
    undecided: float
    grid: Mapping[str, Floats] = field(repr=False)
    labels: NDArray[np.int16] = field(repr=False)
    """For each start, the index of its attractor, or -1 if undecided. The axes are those of `grid`."""
    _reasons: tuple[str, ...] = field(repr=False)
    _table: FateTable = field(repr=False)

    @property
    def _irregular(self) -> bool:
        return any(one.kind in ("chaotic", "quasi-periodic") for one in self.attractors)

    @cached_property
    def _shocked(self) -> int | None:
        """The regular attractor with most survivors, if there is another one to tip it to."""
        table = self._table
        regular = np.isin(table.kind, (fate.EQUILIBRIUM, fate.PERIODIC)) & (table.reason == fate.NO_REASON)
        survivors = np.where(regular & ~table.depleted.any(axis=1), (table.state != 0).sum(axis=1), 0)
        # A cycle beside chaos with the same survivors is no more stable a fishery, and has nothing to lose.
        if len(self.attractors) < 2 or (self._irregular and fate.EQUILIBRIUM not in table.kind):
            return None
        rows = np.argsort(-survivors, kind="stable")[: np.count_nonzero(survivors)]
        return next((int(row) for row in rows if is_resilient(self._model, table.select(row[None]))), None)

    @cached_property
    def shocks(self) -> tuple[Shock, ...]:
        """The smallest shocks that tip the healthiest equilibrium or cycle. They are searched for on first use."""
        if self._shocked is None:
            return ()
        return smallest_shocks(self._model, self._table.select(np.array([self._shocked])), self._irregular)

    def to_dict(self) -> dict[str, Any]:
        entries = zip(self.attractors, self._names, self.fractions, strict=True)
        return {
            "attractors": [one.to_dict() | {"name": name, "fraction": share} for one, name, share in entries],
            "undecided": self.undecided,
            "undecided_reasons": list(self._reasons),
            "shocked": self._shocked,
            "shocks": [public_fields(shock) for shock in self.shocks],
            "grid": plain(self.grid),
            "labels": self.labels.tolist(),
            "evidence": "numerical",
        }

    @property
    def _names(self) -> list[str]:
        return short_names(self.attractors)

    def to_xarray(self) -> "Dataset":
        import xarray as xr

        basin, attractor, state, fraction, name, kind, position = (
            unused_name(word, self.grid)
            for word in ("basin", "attractor", "state", "fraction", "name", "kind", "position")
        )
        variables = {
            basin: (tuple(self.grid), self.labels),
            fraction: (attractor, np.array(self.fractions)),
            name: (attractor, np.array(self._names, dtype=str)),
            kind: (attractor, np.array([one.kind for one in self.attractors], dtype=str)),
            position: ((attractor, state), self._table.state),
        }
        return xr.Dataset(
            variables, {**self.grid, state: list(self._model.states)}, {"undecided": self.undecided}
        )

    def to_frame(self) -> "DataFrame":
        return labelled_cells(self.grid, self.labels, ("basin", "name"), [*self._names, "undecided"])

    def _shock_sentence(self) -> str:
        shock, source = self.shocks[0], self._names[self._shocked or 0]
        return f"The smallest shock found that tips the {source} into {_outcome(shock)} is {_change(shock)}."

    def _blocks(self) -> list[Block]:
        total = self.labels.size
        entries = [*zip(self._names, self.fractions, map(describe, self.attractors), strict=True)]
        if self.undecided:
            entries.append(("undecided", self.undecided, "; or ".join(self._reasons)))
        rows = [[name, str(round(share * total)), percent(share), text] for name, share, text in entries]
        fixed = {name: value for name, value in self._model.initial.items() if name not in self.grid}
        span = listing(
            f"{name} from {values[0]:.4g} to {values[-1]:.4g}" for name, values in self.grid.items()
        )
        blocks: list[Block] = [
            f"{total} starts, with {span}{f' and {state_text(fixed)}' if fixed else ''}. Evidence: numerical.",
            Table(["attractor", "starts", "share", "the system"], rows),
        ]
        if self.shocks:
            rows = [[_change(shock), percent(shock.size), _outcome(shock)] for shock in self.shocks]
            blocks += [self._shock_sentence(), Table(["shock", "size", "leads to"], rows)]
        elif self._shocked is not None:
            blocks.append(
                f"No shock tried, from a near-total loss to a tenfold rise, tips the {self._names[self._shocked]}."
            )
        return blocks

    def _draw(self, figure: "Figure") -> None:
        from bionomic._dynamics.maps import draw_map

        axes = draw_map(figure, self.grid, self.labels, self._names, self.fractions)
        for one in self.attractors:
            place = [one.state[name] for name in self.grid]
            if one.kind == "equilibrium" and len(place) == 2 and not one.reason:
                axes.plot(
                    *place, "o", color="black", markeredgecolor="white", ms=7, scalex=False, scaley=False
                )


def labelled_cells(
    grid: Mapping[str, Floats], labels: Any, columns: tuple[str, str], names: list[str]
) -> "DataFrame":
    """One row for each cell of a map: its place, its label and the label's name."""
    import pandas as pd

    frame = pd.MultiIndex.from_product(list(grid.values()), names=list(grid)).to_frame(index=False)
    frame[unused_name(columns[0], grid)] = labels.ravel()
    frame[unused_name(columns[1], grid)] = np.array(names, dtype=object)[labels.ravel()]
    return frame


def _change(shock: Shock) -> str:
    return listing(
        f"{name} {'up' if part > 0 else 'down'} by {percent(abs(part))}"
        for name, part in shock.change.items()
    )


def _outcome(shock: Shock) -> str:
    one = shock.outcome
    name = short_name(one.kind, one.extinct, len(one.state))
    return f"the {name} at {state_text(one.state)}" if name == "equilibrium" else name
