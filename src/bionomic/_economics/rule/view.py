"""A rule in words and tables."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from bionomic._core.evidence import Undecided
from bionomic._core.reasons import say
from bionomic._display.blocks import (
    Block,
    Table,
    losses,
    number,
    ranges_text,
    state_text,
    to_error,
    values_text,
)
from bionomic._display.labels import agreeing, heading, named, noun, the_named, with_unit
from bionomic._economics.rule.result import HarvestRule, RuleEnd

_SHORTEST_RUN, _MOST_RUNS = 6, 5  # nodes; and stretches that a sentence can hold
_ROWS, _COLUMNS = 14, 5
_AROUND = 2.5  # times the largest end
_AT_BOUND = 1e-9  # relative


def verdicts(rule: HarvestRule) -> Iterator[str]:
    """What a manager needs, as sentences."""
    if isinstance(rule.evidence, Undecided):
        yield f"The rule is undecided. {say(rule.evidence.reason)}"
    if len(rule.grid) == 1:
        yield from (sentence for name in rule.controls if (sentence := _stretches(rule, name)))
    if math.isfinite(rule.start_value):
        now = ", ".join(
            f"{named(name)} = {with_unit(_setting(rule, name, u), name)}"
            for name, u in rule._start_controls.items()
        )
        worth = f"{to_error(rule.start_value, rule.start_error, 5, 2)} ± {number(rule.start_error, 2)}"
        yield f"At the start the rule sets {now}, and following it is worth {worth}."
    if len(rule.grid) == 1 and rule.thresholds:
        yield from _thresholds(rule)
    elif len(rule.ends) == 1 and not rule.thresholds:
        has_faces = len(rule.grid) == 2 and all(nodes[0] == 0 for nodes in rule.grid.values())
        where = " from wherever both states are above zero" if has_faces else ""
        yield f"No threshold was found: under the rule{where}, {_fate(rule.ends[0])}."
    elif rule.ends:
        fates = "; or ".join(map(_fate, rule.ends))
        curve = (
            "A dividing curve parts these ends." if rule.thresholds else "No sharp curve parts these ends."
        )
        yield f"Where the rule leads depends on the start: {fates}. {curve}"


def blocks(rule: HarvestRule) -> Iterator[Block]:
    yield " ".join(verdicts(rule))
    yield from _tables(rule)
    if len(rule.grid) == 2 and rule.thresholds:
        picked = np.unique(np.linspace(0, len(rule.thresholds) - 1, _COLUMNS).round().astype(int))
        points = "; ".join(values_text(rule.thresholds[index], 3) for index in picked)
        yield f"Some points on the dividing curves: {points}."
    if np.isnan(rule.value).any():
        yield "Where the rule has no entry, no policy was found that keeps the floors and constraints at a finite cost."
    spans = ranges_text({name: (x[0], x[-1]) for name, x in rule.grid.items()}, 3)
    yield (
        f"Evidence for the rule: {rule.evidence}. It is the best of all policies on a grid of "
        f"{' × '.join(map(str, rule.value.shape))} states, with {spans}. Its error is from coarser grids, and "
        f"running the model under it earns {number(rule.simulated_value)}."
    )


def _fate(end: RuleEnd) -> str:
    left = {name: x for name, x in end.state.items() if name not in end.extinct}
    held = f", with {state_text(end.controls)}" if end.controls else ""
    rest = {
        "steady": f"the system settles at {state_text(left)}{held}",
        "cycle": f"the system keeps cycling about {state_text(left, 2)}",
        "undecided": f"the system stays around {state_text(left, 2)}, where it may settle or cycle",
        "beyond": "the system leaves the range of the grid",
    }[end.kind]
    return " and ".join(filter(None, [losses(end.extinct), rest if left else ""]))


def _thresholds(rule: HarvestRule) -> Iterator[str]:
    (name,) = rule.grid
    for index, (point, error) in enumerate(zip(rule.thresholds, rule.threshold_errors, strict=True)):
        below, above = rule.ends[index : index + 2]
        within = f" ± {number(error[name], 2)}" if math.isfinite(error[name]) else ""
        until = agreeing([name], "it dies out, although it", "they die out, although they")
        mined = f"it pays to mine {noun(name)} until {until} would grow if left alone"
        level = with_unit(to_error(point[name], error[name], 4, 2) + within, name)
        yield (
            f"There is a threshold at {named(name)} = {level}. "
            f"Below it, {mined if below._is_chosen else _fate(below)}. Above it, {_fate(above)}."
        )


def _setting(rule: HarvestRule, name: str, value: float) -> str:
    if math.isnan(value):
        return ""
    low, high = rule._bounds[name]
    every = rule.controls[name]
    for bound, sign, extreme in ((high, 1, np.nanmax(every)), (low, -1, np.nanmin(every))):
        if math.isinf(bound) and value == extreme and sign * value > 0 and (every == extreme).sum() > 1:
            return "inf" if sign > 0 else "-inf"
    return number(value, 4)


def _stretches(rule: HarvestRule, name: str) -> str:
    """Such as: set E to 0 for B up to 56.8, and to 100 above that."""
    (state,), values = rule.grid, rule.controls[name]
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return ""
    extremes = values[known].min(), values[known].max()
    kinds = np.select([np.isclose(values, one, rtol=_AT_BOUND, atol=0) for one in extremes], [-1, 1], 0)
    runs = [list(run) for _, run in groupby(known, kinds.__getitem__)]
    known = np.array([node for run in runs if len(run) >= _SHORTEST_RUN for node in run])
    runs = [list(run) for _, run in groupby(known, kinds.__getitem__)]
    if not 0 < len(runs) <= _MOST_RUNS:
        return ""
    parts: list[str] = []
    for run, following in zip(runs, [*runs[1:], None], strict=True):
        own = values[run]
        low, high = (_setting(rule, name, one) for one in (own.min(), own.max()))
        level = (
            f"to {with_unit(low, name)}"
            if low == high
            else f"between {low} and {with_unit(high, name)}, as in the table,"
        )
        if following:
            reach = f"for {the_named(state)} up to {with_unit(_switch(rule, int(run[-1]), int(following[0])), state)}"
        else:
            reach = "above that" if parts else f"at any {named(state)}"
        parts.append(f"{level} {reach}")
    *most, last = parts
    return f"The rule is to set {the_named(name)} {', '.join([*most, f'and {last}']) if most else last}."


def _switch(rule: HarvestRule, below: int, above: int) -> str:
    """The state between two nodes. A threshold or a steady state there is known more closely than the grid."""
    ((name, nodes),) = rule.grid.items()
    low, high = nodes[np.clip([below - _SHORTEST_RUN, above + _SHORTEST_RUN], 0, len(nodes) - 1)]
    known = (point[name] for point in (*rule.thresholds, *(end.state for end in rule.ends)))
    return next((number(x, 4) for x in known if low <= x <= high), number(nodes[[below, above]].mean(), 3))


def _round_states(rule: HarvestRule, name: str, most: int) -> list[float]:
    """Round numbers within the grid. With two states there is room only for those around the ends."""
    nodes = rule.grid[name]
    largest = max((end.state[name] for end in rule.ends), default=0)
    if len(rule.grid) == 2 and nodes[0] == 0 and largest > nodes[-1] / _ROWS:
        nodes = nodes[nodes <= _AROUND * largest]
    rough = (nodes[-1] - nodes[0]) / most
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * multiple for multiple in (1, 2, 2.5, 5, 10) if unit * multiple >= rough)
    return [
        step * count for count in range(math.floor(nodes[0] / step) + 1, math.floor(nodes[-1] / step) + 1)
    ]


def _tables(rule: HarvestRule) -> Iterator[Table]:
    """At the nodes nearest to round states. One state's value is interpolated."""
    (first, nodes), *others = rule.grid.items()
    rows = [(x, np.abs(nodes - x).argmin()) for x in _round_states(rule, first, _ROWS)]
    if not others:
        cells = [
            [
                number(x),
                *(_setting(rule, name, own[at]) for name, own in rule.controls.items()),
                "" if np.isnan(value := np.interp(x, nodes, rule.value)) else number(value, 4),
            ]
            for x, at in rows
        ]
        yield Table([*map(heading, [first, *rule.controls]), "present value"], cells, "The harvest rule.")
        return
    ((second, across),) = others
    columns = [(y, np.abs(across - y).argmin()) for y in _round_states(rule, second, _COLUMNS + 1)]
    for name, own in rule.controls.items():
        cells = [
            [f"{first} = {number(x)}", *(_setting(rule, name, float(f"{own[i, j]:.3g}")) for _, j in columns)]
            for x, i in rows
        ]
        yield Table(
            [f"best {heading(name)}", *(f"{second} = {number(y)}" for y, _ in columns)],
            cells,
            f"The harvest rule for {the_named(name)}, by {the_named(first)} and {the_named(second)}.",
        )
