"""Regions of a parameter plane in words."""

from collections import Counter
from collections.abc import Iterator

from bionomic._display.blocks import Block, Table, listing, percent, values_text
from bionomic._dynamics.fates.view import DOMAIN_ADVICE, about_starts, grid_text, short_name
from bionomic._dynamics.regimes.result import Member, Regimes
from bionomic._dynamics.regimes.search import MANY
from bionomic._engine.orthant import stays_nonnegative


def name_region(attractors: tuple[Member, ...], size: int, many: int) -> str:
    def phrase(member: Member, count: int) -> str:
        name = short_name(*member, size)
        if not member[1] and size > 1 and member[0] in ("equilibrium", "periodic"):
            name = f"coexistence {name}"
        if count == 1:
            return name
        kind, *without = name.partition(" without ")
        plural = kind.replace("equilibrium", "equilibria").replace("cycle", "cycles")
        return f"{'many' if count >= many else count} {plural}{''.join(without)}"

    phrases = listing((phrase(*entry) for entry in Counter(attractors).items()), "or")
    return {1: "", 2: "bistable: "}.get(len(attractors), "multistable: ") + phrases


def region_names(regimes: Regimes) -> list[str]:
    """With the model's labels, which a region's own `name` leaves out."""
    if regimes._model is None:
        return [one.name for one in regimes.regions]
    return [name_region(one.attractors, len(regimes._model.states), MANY) for one in regimes.regions]


def blocks(regimes: Regimes) -> Iterator[Block]:
    regions = zip(region_names(regimes), regimes.regions, strict=True)
    rows = [[name, percent(one.fraction), values_text(one.example)] for name, one in regions]
    if regimes.undecided:
        why = "some start did not settle, as happens near a boundary, or the equations are undefined"
        rows.append([f"undecided: {why}", percent(regimes.undecided), ""])
    yield Table(["attractors", "share", "for example at"], rows, "The regimes found by simulation on a grid.")
    cells = f"{regimes.labels.size} cells, with {grid_text(regimes.grid)}"
    yield f"{cells}. Evidence: numerical; a tiny basin can be missed."
    if starts := about_starts(regimes._model):
        yield starts
    if regimes._model is not None and stays_nonnegative(regimes._model):
        yield f"Starts may have negative populations, and some outcomes may need them. {DOMAIN_ADVICE}"
