"""Basins and tipping shocks in words."""

from collections.abc import Iterator

from bionomic._display.blocks import Block, Table, listing, percent, state_text
from bionomic._display.labels import word
from bionomic._dynamics.basins.result import Basins
from bionomic._dynamics.basins.shocks import Shock
from bionomic._dynamics.fates.view import (
    DOMAIN_ADVICE,
    EVIDENCE,
    NEEDS_NEGATIVE,
    about_starts,
    describe,
    grid_text,
    name_of,
    short_name,
    short_names,
)


def _names(basins: Basins) -> list[str]:
    return short_names(basins.attractors, basins._model)


def headline(basins: Basins) -> str:
    if basins._shocked is None or not basins.shocks:
        return ""
    shock, source = basins.shocks[0], _names(basins)[basins._shocked]
    return (
        f"The smallest shock found that tips the {source} into {_outcome(basins, shock)} is {_change(shock)}."
    )


def blocks(basins: Basins) -> Iterator[Block]:
    total = basins.labels.size
    fixed = {name: value for name, value in basins._model.initial.items() if name not in basins.grid}
    others = f", at {state_text(fixed)}" if fixed else ""
    yield f"The grid has {total} starts, with {grid_text(basins.grid)}{others}. {EVIDENCE}"
    if starts := about_starts(basins._model):
        yield starts + " A shock changes the present alone." * bool(basins.shocks)
    entries = [*zip(_names(basins), basins.fractions, map(describe, basins.attractors), strict=True)]
    if basins.undecided:
        entries.append(("undecided", basins.undecided, "; or ".join(basins._undecided_reasons)))
    rows = [[name, str(round(share * total)), percent(share), text] for name, share, text in entries]
    for label in basins._needing_negative:  # the undecided starts, labelled -1, are the last row
        rows[label][-1] += f" ({NEEDS_NEGATIVE})"
    yield Table(
        ["attractor", "starts", "share", "the system"],
        rows,
        "The share of the starts that each attractor takes.",
    )
    if basins.shocks:
        yield headline(basins)
        rows = [[_change(shock), percent(shock.size), _outcome(basins, shock)] for shock in basins.shocks]
        yield Table(["shock", "size", "leads to"], rows, "The smallest shocks found that tip the system.")
    elif basins._shocked is not None:
        source = _names(basins)[basins._shocked]
        yield f"No shock tried, from a near-total loss to a tenfold rise, tips the {source}."
    if basins._needing_negative:
        yield DOMAIN_ADVICE


def _change(shock: Shock) -> str:
    parts = shock.change.items()
    return listing(
        f"{word(name)} {'up' if part > 0 else 'down'} by {percent(abs(part))}" for name, part in parts
    )


def _outcome(basins: Basins, shock: Shock) -> str:
    one = shock.outcome
    name = short_name(one.kind, one.extinct, len(one.state))
    if one.kind != "equilibrium" or one.extinct:
        return name
    return f"the {name} {name_of(one, basins._model) or f'at {state_text(one.state)}'}"
