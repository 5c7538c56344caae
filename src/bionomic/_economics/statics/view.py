"""The result of `economics` in words and tables."""

from collections.abc import Iterator

from bionomic._core.evidence import Evidence, Undecided
from bionomic._core.reasons import say
from bionomic._display.blocks import Block, Table, listing, nouns, number, state_text
from bionomic._display.labels import agreeing, label_of, with_unit
from bionomic._economics.statics.result import Economics, flows_of, maxima_of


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
        rows = []
        for name, one in maxima.items():
            place = state_text(one.controls, 7), state_text(one.state, 6)
            rows.append([name, *place, *map(number, flows_of(one).values()), one.stability])
        yield Table(
            [
                "",
                "controls",
                "state",
                *(flow_heading(found, flow) for flow in flows_of(one)),
                "held constant",
            ],
            rows,
            "The greatest sustainable yield and rent.",
        )
        decided = all(one.evidence.is_decided for one in maxima.values())
        sentences = [sentence for sentence, _ in maximum_sentences(found)]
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
