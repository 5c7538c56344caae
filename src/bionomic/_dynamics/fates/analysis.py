"""From a row of the classifier's table to the `Attractor` that users see."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bionomic._core.reasons import say
from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.fates.table import KINDS, FateTable


def attractor_from(table: FateTable, row: int, names: Sequence[str]) -> Attractor:
    def by_name(values: Any) -> FrozenDict[float]:
        return FrozenDict(zip(names, values[row].tolist(), strict=True))

    kind, reason = KINDS[table.kind[row]], table.reason_at(row)
    assert reason or kind != "undecided", "an undecided fate has a reason"
    return Attractor(
        kind=kind,
        state=by_name(table.state),
        extinct=tuple(name for name, dead in by_name(table.extinct | table.depleted).items() if dead),
        minimum=by_name(np.fmin(table.low, table.state)),
        maximum=by_name(np.fmax(table.high, table.state)),
        period=float(table.period[row]) if kind == "periodic" else None,
        loops=int(table.loops[row]) if kind == "periodic" else None,
        exponent=float(table.exponent[row]) if kind == "chaotic" else None,
        reason=say(reason) if reason else None,
        _reason=reason,
    )
