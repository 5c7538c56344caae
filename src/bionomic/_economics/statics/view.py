"""The result of `economics` in words and tables."""

from collections.abc import Iterator

from bionomic._display.blocks import Block, Table, listing, number, state_text
from bionomic._economics.statics.result import Economics, flows_of, maxima_of


def blocks(found: Economics) -> Iterator[Block]:
    if resting := found.open_access:
        rows = [[state_text(r.state, 6), state_text(r.efforts, 6), r.stability or ""] for r in resting]
        stability = "stability" if resting[0].stability else ""
        yield Table(["open-access equilibrium", "effort (0 is idle)", stability], rows)
    if found.complete:
        yield f"It is proved that there is no {'other ' * bool(resting)}open-access equilibrium."
    if maxima := maxima_of(found):
        rows = []
        for name, one in maxima.items():
            place = state_text(one.controls, 7), state_text(one.state, 6)
            rows.append([name, *place, *map(number, flows_of(one).values()), one.stability])
        yield Table(["", "controls", "state", *flows_of(one), "held constant"], rows)
        yield " ".join([*maximum_sentences(found), "Evidence: numerical."])
    yield from found.notes


def maximum_sentences(found: Economics) -> Iterator[str]:
    for name, one in maxima_of(found).items():
        what, amount = ("yield", one.yield_) if name == "MSY" else ("rent", one.rent)
        caveats = [f"{listing(one.extinct)} {'are' if one.extinct[1:] else 'is'} lost"] if one.extinct else []
        if one.stability == "unstable":
            caveats.append("the steady state is unstable")
        elif one.stability == "undecided" and not one.extinct:
            caveats.append("the steady state is not safely stable")
        if amount:
            place = state_text(one.controls) + (f", but there {listing(caveats)}" if caveats else "")
            yield f"The greatest sustainable {what} ({name}) is {number(amount, 4)}, at {place}."
