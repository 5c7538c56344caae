"""The result of `economics` in words and tables."""

import math
from collections.abc import Iterator

from bionomic._core.evidence import Evidence, Numerical, Undecided, weakest
from bionomic._core.reasons import Method, say
from bionomic._display.blocks import Block, Table, listing, nouns, number, state_text
from bionomic._display.labels import agreeing, label_of, the_named, with_unit
from bionomic._economics.delays import StableDelays
from bionomic._economics.statics.result import Economics, SustainableMaximum, flows_of, maxima_of
from bionomic._model.printing import text as formula_text

_MOST_WINDOWS = 3


def blocks(found: Economics) -> Iterator[Block]:
    if resting := found.open_access:
        rows = [[state_text(r.state, 6), state_text(r.efforts, 6), r.stability or ""] for r in resting]
        columns = [
            "open-access equilibrium",
            "effort (0 is idle)",
            *["stability"] * bool(resting[0].stability),
        ]
        yield Table(columns, [row[: len(columns)] for row in rows], "The open-access equilibria.")
    if found.complete:
        yield f"It is proved that there is no {'other ' * bool(resting)}open-access equilibrium."
    if maxima := maxima_of(found):
        rows, delays = [], _delays(found)
        for name, one in maxima.items():
            place = state_text(one.controls, 7), state_text(one.state, 6)
            limits = [_limit_cell(one, delay) for delay in delays]
            rows.append([name, *place, *map(number, flows_of(one).values()), one.stability, *limits])
        yield Table(
            [
                "",
                "controls",
                "state",
                *(flow_heading(found, flow) for flow in flows_of(one)),
                "held constant",
                *(f"longest {delay}" if delays[1:] else "longest delay" for delay in delays),
            ],
            rows,
            "The greatest sustainable yield and rent.",
        )
        decided = all(one.evidence.is_decided for one in maxima.values())
        sentences = [sentence for sentence, _ in (*maximum_sentences(found), *delay_sentences(found))]
        yield " ".join(sentences + ["Evidence: numerical."] * decided)
    yield from found.notes


def flow_symbol(found: Economics, flow: str) -> str:
    """The yield or the rent has the label of a definition or a parameter that it is written as."""
    written = found._model._document.get("economics", {}).get(flow, "") if found._model else ""
    return str(written).strip()


def flow_text(found: Economics, flow: str, amount: float, digits: int) -> str:
    return with_unit(number(amount, digits), flow_symbol(found, flow))


def flow_heading(found: Economics, flow: str) -> str:
    unit = label_of(flow_symbol(found, flow)).unit
    return f"{flow} ({unit})" if unit else flow


def maximum_sentences(found: Economics) -> Iterator[tuple[str, Evidence]]:
    for name, one in maxima_of(found).items():
        what, amount = ("yield", one.yield_) if name == "MSY" else ("rent", one.rent)
        caveats = [f"{nouns(one.extinct)} {agreeing(one.extinct, 'is', 'are')} lost"] if one.extinct else []
        if one.stability == "unstable":
            caveats.append("the steady state is unstable")
        elif one.stability == "undecided" and not one.extinct:
            caveats.append("the steady state is not safely stable")
        place, amount_text = state_text(one.controls), flow_text(found, what, amount or 0.0, 4)
        subject = f"The greatest sustainable {what} ({name})"
        if isinstance(one.evidence, Undecided):
            text = f"{subject} is undecided. The most found is {amount_text}, at {place}. {say(one.evidence.reason)}"
        elif not one.attained:
            gone = nouns(name for name, size in one.state.items() if size == 0)
            text = (
                f"{subject} is not attained: {amount_text} is a supremum, approached near {place} with ever less "
                f"of {gone}{', where the steady states are unstable' * (one.stability == 'unstable')}."
            )
        elif amount:
            text = f"{subject} is {amount_text}, at {place}{f', but there {listing(caveats)}' if caveats else ''}."
        else:
            continue
        if not one.unique and one.evidence.is_decided:
            text += " It is not unique: other controls or states do equally well."
        yield text, one.evidence


def _delays(found: Economics) -> list[str]:
    if not found._model:
        return []
    model = found._model._varying(name for one in maxima_of(found).values() for name in one.controls)
    return list(map(formula_text, model._system.delays))


def _limit_cell(one: SustainableMaximum, delay: str) -> str:
    if (stable := one._stable_delays.get(delay)) is None:
        return "not known"
    if stable.longest is None:
        return f"over {number(stable.reach)}"
    return {0: "none", math.inf: "every delay"}.get(stable.longest) or number(stable.longest)


def delay_sentences(found: Economics) -> Iterator[tuple[str, Evidence]]:
    """Which delays each maximum can bear, with what is varied and what is held."""
    others = " and the other delays" * (len(_delays(found)) > 1)
    for name, one in maxima_of(found).items():
        for delay, stable in one._stable_delays.items():
            subject = the_named(delay) if delay.isidentifier() else "the delay" + f" {delay}" * bool(others)
            held = f"With the {name} controls{others} held, the steady state"
            if stable.reach < math.inf:
                held = f"With the {name} controls held, and {delay} changing wherever it appears, the steady state"
            evidence = weakest(one.evidence, Numerical(Method.FLOATING_POINT()))
            yield f"{held} {_when_stable(subject, stable)}.", evidence


def _when_stable(delay: str, stable: StableDelays) -> str:
    searched = f" up to {number(stable.reach, 4)}, where the search ended" * (stable.reach < math.inf)
    if stable.windows in ((), ((0, stable.reach),)):
        return f"is {'stable at every' if stable.windows else 'stable at no'} value of {delay}{searched}"

    def stretch(low: float, high: float) -> str:
        if high == stable.reach:
            return f"above {number(low, 4)}" + f" (searched up to {number(high, 4)})" * bool(searched)
        return f"between {number(low, 4)} and {number(high, 4)}" if low else f"below {number(high, 4)}"

    stretches = [stretch(*one) for one in stable.windows[:_MOST_WINDOWS]]
    stretches += ["in some further windows"] * bool(stable.windows[_MOST_WINDOWS:])
    return (
        f"is stable while {delay} is {listing(stretches, 'or')}"
        + ", and then ceases to exist" * stable.is_lost
    )
