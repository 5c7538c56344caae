"""The regions of a diagram in words."""

from collections.abc import Iterator, Sequence

from bionomic._bifurcation.records import IntervalAttractor
from bionomic._bifurcation.regions.reasons import RegionDoubt
from bionomic._bifurcation.regions.records import Contents, Region
from bionomic._core.reasons import say
from bionomic._display.blocks import Block, Table, listing, nouns, percent, values_text
from bionomic._dynamics.regimes.search import MANY
from bionomic._dynamics.regimes.view import name_region
from bionomic._model import Model

_UNEXAMINED = 1e-3
"""A share of the box that is worth a mention."""


def outcomes_name(attractors: Sequence[IntervalAttractor], size: int) -> str:
    members = tuple((one.kind, one.extinct) for one in attractors)
    lost = [f"loss of {nouns(extinct)}" for kind, extinct in members if kind == "undecided"]
    known = tuple(member for member in members if member[0] != "undecided")
    return (
        listing([name_region(known, size, MANY)] * bool(known) + lost, "or")
        if members
        else "no attractor found"
    )


def contents_name(contents: Contents, size: int) -> str:
    nouns = ("saddle", "source" if size > 1 else "unstable point", "unstable cycle")
    counts = zip(contents[1:], nouns, strict=True)
    unstable = ", ".join(noun if count == 1 else f"{count} {noun}s" for count, noun in counts if count)
    return outcomes_name(contents.attractors, size) + (f" ({unstable})" if unstable else "")


def region_name(region: Region, size: int) -> str:
    first = region._examples[0].contents
    if region._doubt is None:
        return contents_name(first if region.saddles is not None else Contents(first.attractors), size)
    if region._doubt is RegionDoubt.REPELLERS_DIFFER:
        seen = [contents_name(one.contents, size) for one in region._examples]
    else:
        seen = [outcomes_name(one.contents.attractors, size) for one in region._examples]
    return f"undecided: {say(region._doubt())}. Seen: {'; '.join(dict.fromkeys(seen))}"


def region_blocks(regions: Sequence[Region], model: Model) -> Iterator[Block]:
    if not regions:
        return
    rows = [_row(one, len(model.states)) for one in regions]
    yield Table(
        ["region", "attractors (and what is unstable inside)", "share", "for example at"],
        rows,
        "The regions between the bifurcation curves.",
    )
    if (rest := 1 - sum(one.fraction for one in regions)) > _UNEXAMINED:
        yield f"Slivers that make up {percent(rest)} of the box were not examined. Narrow the ranges to see them."


def _row(region: Region, size: int) -> list[str]:
    example = values_text(region.parameters, digits_for(region))
    return [str(region.number), region_name(region, size), percent(region.fraction), example]


def digits_for(region: Region) -> int:
    """Enough that the rounded values still lie in it."""
    room = region._examples[0].room
    return next((digits for digits in (4, 6) if room > 10.0 ** (2 - digits)), 9)
