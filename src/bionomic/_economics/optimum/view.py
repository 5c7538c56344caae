"""The result of `optimize` in words and tables."""

from collections.abc import Collection, Iterable, Iterator

from bionomic._core.evidence import Undecided
from bionomic._core.reasons import say, zero_delays
from bionomic._display.blocks import (
    Block,
    Table,
    duration,
    listing,
    nouns,
    number,
    percent,
    point_text,
    state_text,
    values_text,
)
from bionomic._display.labels import agreeing, has_name, heading, opening, the_named, with_unit
from bionomic._economics.optimum.result import OptimalPath, Optimum, PontryaginSteadyState
from bionomic._economics.rule import view as rule_view

BY_DISCOUNT = "The best steady state at other discount rates."
_MOST_ARCS, _MOST_EXPLAINED = 6, 4
_NO_COST = 1e-5  # of the value: the optimiser's own error, beyond that of the mesh


def blocks(found: Optimum) -> Iterator[Block]:
    path, rows = found.path, []
    if found.rule:
        yield from rule_view.blocks(found.rule)
    yield " ".join(verdicts(found))
    for one in found.policies:
        controls = values_text(one.controls) if one.controls else "varying"
        rows.append([one.name, number(one.value), controls, values_text(one.state), values_text(one.minimum)])
    columns = [_over("controls", path.controls), _over("last state", path.states), "lowest"]
    yield Table(["policy", "present value", *columns], rows, "The best policy beside constant ones.")
    yield from (_arc_sentence(path, control, found.horizon) for control in path.controls)
    if found.steady_states:
        yield steady_table(found.steady_states)
    elif not found._some_unlisted:
        yield "No admissible steady state was found."
    if sweep := found.by_discount:
        rows = [[number(one.discount), _steady_controls(one), values_text(one.state)] for one in sweep]
        yield Table(
            ["discount", _over("best steady controls", path.controls), _over("state", path.states)],
            rows,
            BY_DISCOUNT,
        )
    yield from found.notes
    yield from map(say, zero_delays(found._model._dormant if found._model else {}))
    span = "an endless horizon" if found.horizon is None else f"a horizon of {duration(found.horizon)}"
    others = ", ".join(number(value, 4) for value in path.local_values[1:])
    guesses = f"Other guesses stalled at local optima worth {others}."
    sources = "the mesh and the cut-off" if found.horizon is None else "the mesh"
    yield (
        f"Evidence: {path._evidence}, at a discount rate of {number(found.discount)} over {span}. The error in the "
        f"value, from {sources}, is about {path.mesh_error:.1e}; simulating the policy gives "
        f"{number(path.simulated_value, 7)}, a gap of {abs(path.gap):.0e}. "
        f"{guesses if others else 'No guess led to another optimum.'}"
    )


def verdicts(found: Optimum) -> Iterator[str]:
    """What a manager needs, as sentences."""
    path, best = found.path, found.steady_states[0] if found.steady_states else None
    values = {one.name: one.value for one in sorted(found.policies[:-1], key=lambda one: one.value)}
    rivals = [f"{number(value, 5)} for {name.replace('best', 'the best')}" for name, value in values.items()]
    against = f", against {listing(rivals)}" if rivals else ""
    worth = f"is worth {number(path.value, 5)} in present value{against}"
    if found.current_time is not None:
        now = state_text({name: values[0] for name, values in path.states.items()})
        yield f"This advice starts from the present state, {now} at time {number(found.current_time, 7)}."
    if isinstance(path._evidence, Undecided):
        yield f"The optimum is undecided. The policy shown {worth}. {say(path._evidence.reason)}"
    else:
        yield f"The best policy found, a local optimum, {worth}."
    if not path.attained:
        yield "That value is a bound, which real policies can only approach."
    if cycle := path.cycle:
        ranges = (
            f"{the_named(x)} {agreeing([x], 'runs', 'run')} from {number(low, 4)} "
            f"to {with_unit(number(cycle.maximum[x], 4), x)}"
            for x, low in cycle.minimum.items()
        )
        yield (
            f"It settles on a cycle of period {duration(cycle.period, 3)} with a mean rent of about "
            f"{number(cycle.mean_rent, 3)}, in which {listing(ranges)}."
        )
    if path._reached is not None:
        reached = found.steady_states[path._reached]
        verb = "reaches" if found.horizon is None else "passes by"
        yield f"It {verb} the steady state {point_text(reached.state)}, with {state_text(reached.controls)}."
    elif best and not path.cycle:
        yield "It does not reach a steady state."
    if best and not found.steady_states[path._reached or 0].unique:
        yield "The optimal steady state is not unique: other controls do equally well, and those shown are one choice."
    if best and best.value is not None and found.beaten_by is not None:
        margin = f" ({percent(found.beaten_by / best.value - 1)} more)" if best.value > 0 else ""
        yield (
            f"Pontryagin's steady state ({state_text(best.controls)}) is not optimal: staying there is worth "
            f"{number(best.value, 5)}, and a varying policy from there {number(found.beaten_by, 5)}{margin}."
        )
    elif best and best.improving_period:
        period = duration(best.improving_period, 3)
        yield f"The best steady state is not optimal: a small oscillation of period {period} pays better."
    if path.extinct:
        # Away from a steady state, a stock may only be in a deep trough.
        gone = path._reached is not None or not any(path.states[name][-1] for name in path.extinct)
        how = "extinct" if gone else "nearly extinct, below a thousandth of its peak"
        advice = "a floor shows whether that can be avoided, and at what cost"
        yield f"The economic optimum leaves {nouns(path.extinct)} {how}; {advice}."
    if found.why_no_rent:
        yield found.why_no_rent
    if found.floor_cost is not None:
        kept = listing(
            f"{the_named(name)} ≥ {with_unit(number(level), name)}" for name, level in found.floors.items()
        )
        nothing = found.floor_cost <= 3 * path.mesh_error + _NO_COST * abs(path.value)
        yield f"Keeping {kept} costs {'nothing' if nothing else number(found.floor_cost, 3)} in present value."


def _steady_controls(one: PontryaginSteadyState) -> str:
    marks = ["not unique"] * (not one.unique)
    marks += ["varying them pays better"] * (bool(one.improving_period) or one.second_order_holds is False)
    return values_text(one.controls, 7) + (f" ({'; '.join(marks)})" if marks else "")


def _arc_sentence(path: OptimalPath, control: str, horizon: float | None) -> str:
    words = {"lower": "at its lower bound", "upper": "at its upper bound", "floor": "holding a floor"}
    words |= {"constraint": "holding a constraint", "singular": "between its bounds (a singular arc)"}
    arcs = [arc for arc in path.arcs if arc.control == control]
    parts = [f"{words.get(arc.kind, arc.kind)} until t = {duration(arc.end, 3)}" for arc in arcs[:_MOST_ARCS]]
    if horizon is None and path._reached is not None and 0 < len(arcs) <= _MOST_ARCS:
        # The last arc ends only because the computation does.
        parts[-1] = f"{words.get(arcs[-1].kind, arcs[-1].kind)} {'for good' if arcs[1:] else 'throughout'}"
    more = ", and so on" * (len(arcs) > _MOST_ARCS)
    return opening(f"{the_named(control)} {agreeing([control], 'is', 'are')} {', then '.join(parts)}{more}.")


def _over(title: str, names: Collection[str]) -> str:
    """A column's title explains the symbols in its cells, which have no room for words."""
    is_short = has_name(names) and len(names) <= _MOST_EXPLAINED
    return f"{title}: {', '.join(map(heading, names))}" if is_short else title


def steady_table(states: Iterable[PontryaginSteadyState]) -> Table:
    rows = []
    for one in states:
        numbers = state_text(one.state, 7), state_text(one.controls, 8), values_text(one.shadow_prices, 6)
        rows.append([*numbers, "" if one.value is None else number(one.value), "; ".join(_checks(one))])
    return Table(
        ["steady state", "controls", "shadow prices", "value", "checks"],
        rows,
        "The steady states that meet Pontryagin's conditions.",
    )


def _checks(one: PontryaginSteadyState) -> Iterator[str]:
    yield f"{one.stability} if held constant"
    if not one.unique:
        yield "not unique"
    if one.at_bound:
        yield f"{listing(one.at_bound)} at a bound"
    if one.on_floor:
        yield f"{nouns(one.on_floor)} on a floor"
    if one.on_constraint:
        yield f"on the edge of {listing(one.on_constraint)}"
    if len(one.at_bound) < len(one.controls) and not one.on_floor + one.on_constraint:  # or there is no test
        verdict = {True: "holds", False: "fails", None: "is undecided"}[one.second_order_holds]
        yield f"the second-order condition ({one.second_order_test}) {verdict}"
    if one.improving_period:
        yield f"an oscillation of period {duration(one.improving_period, 3)} pays better"
