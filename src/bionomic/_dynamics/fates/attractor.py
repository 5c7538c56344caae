"""One long-run outcome, for users."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bionomic._display.blocks import listing, number, state_text
from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict
from bionomic._dynamics.fates.table import KINDS, REASONS, FateTable


@dataclass(frozen=True)
class Attractor:
    """Where an orbit ends up. The evidence is numerical."""

    kind: str
    """equilibrium, periodic, quasi-periodic, chaotic, unbounded or undecided."""
    state: Mapping[str, float]
    """The equilibrium, or one point of the motion. States that die out are 0."""
    extinct: tuple[str, ...]
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    period: float | None
    loops: int | None
    """The maxima in one period of the state that has fewest; under forcing, the seasons in one period."""
    exponent: float | None
    """For chaos, a rough largest Lyapunov exponent."""
    reason: str | None
    """Why it is undecided, or a caveat."""

    def to_dict(self) -> dict[str, Any]:
        return dict(plain(asdict(self)))


def attractor_from(table: FateTable, row: int, names: Sequence[str]) -> Attractor:
    def by_name(values: Any) -> FrozenDict[float]:
        return FrozenDict(zip(names, values[row].tolist(), strict=True))

    kind = KINDS[table.kind[row]]
    return Attractor(
        kind=kind,
        state=by_name(table.state),
        extinct=tuple(name for name, dead in by_name(table.extinct | table.depleted).items() if dead),
        minimum=by_name(np.fmin(table.low, table.state)),
        maximum=by_name(np.fmax(table.high, table.state)),
        period=float(table.period[row]) if kind == "periodic" else None,
        loops=int(table.loops[row]) if kind == "periodic" else None,
        exponent=float(table.exponent[row]) if kind == "chaotic" else None,
        reason=REASONS[table.reason[row]] or None,
    )


def describe(attractor: Attractor) -> str:
    """What the system does, to follow 'the system ...'."""
    alive = {name: value for name, value in attractor.state.items() if name not in attractor.extinct}
    if attractor.kind == "undecided":
        return f"has an undecided fate: {attractor.reason}"
    if attractor.kind == "unbounded":
        return "grows without bound"
    if not alive:
        return f"collapses, with the loss of {listing(attractor.extinct)}"
    ranges = listing(
        f"{name} between {number(attractor.minimum[name], 3)} and {number(attractor.maximum[name], 3)}"
        for name in list(alive)[:4]
    )
    if attractor.kind == "equilibrium":
        text = f"settles at {state_text(alive)}"
    elif attractor.period is not None:
        loops = f" in {attractor.loops} loops" if attractor.loops != 1 else ""
        text = f"cycles with period {number(attractor.period, 5)}{loops}, with {ranges}"
    elif attractor.kind == "chaotic":
        text = f"fluctuates chaotically, with {ranges}"
    else:
        text = f"oscillates quasi-periodically (it never quite repeats), with {ranges}"
    if attractor.extinct:
        text = f"loses {listing(attractor.extinct)} and {text}"
    return f"{text} ({attractor.reason})" if attractor.reason else text


def refuted_by(attractor: Attractor, populations: bool) -> list[str]:
    """The properties of `prove` that fail if a start inside the domain reaches this attractor."""
    kind = attractor.kind
    fails = {
        "boundedness": kind == "unbounded",
        "persistence": populations and bool(attractor.extinct) and kind != "unbounded",
        "global_stability": kind != "equilibrium",
        "no_cycles": kind == "periodic" and not attractor.extinct,
    }
    return [name for name, failed in fails.items() if failed and kind != "undecided"]


def short_name(kind: str, extinct: Sequence[str], size: int) -> str:
    """A few words for a legend."""
    if kind in ("undecided", "unbounded"):
        return kind
    if len(extinct) == size:
        return "collapse"
    noun = {"equilibrium": "equilibrium", "periodic": "cycle", "chaotic": "chaos"}.get(
        kind, "quasi-periodic motion"
    )
    return f"{noun} without {listing(extinct)}" if extinct else noun


def short_names(attractors: Sequence[Attractor]) -> list[str]:
    """A name for each attractor, lettered where several would share one."""
    names = [short_name(one.kind, one.extinct, len(one.state)) for one in attractors]
    return [
        f"{name} {chr(ord('A') + names[:index].count(name))}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
