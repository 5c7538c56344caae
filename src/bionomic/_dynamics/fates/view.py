"""Attractors in words, and what else the views of these analyses share."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bionomic._display.blocks import duration, listing, losses, nouns, number, state_text
from bionomic._display.labels import has_name, the_named, with_unit, word
from bionomic._dynamics.fates.result import Attractor
from bionomic._equilibria.names import equilibrium_names
from bionomic._numerics.arrays import Floats

if TYPE_CHECKING:
    from bionomic._model import Model

EVIDENCE = "Evidence: numerical."
NEEDS_NEGATIVE = "only with a negative population"
DOMAIN_ADVICE = (
    "The model's domain is real, but no population that starts at zero or above can turn negative. "
    "Use --domain nonnegative to leave negative populations out."
)
_MOST_RANGES = 4
_NOUNS = {
    "equilibrium": "equilibrium",
    "periodic": "cycle",
    "quasi-periodic": "quasi-periodic motion",
    "chaotic": "chaos",
}


def about_starts(model: "Model | None", brief: bool = False) -> str:
    """What the starts of a grid or a survey are, as a sentence. Empty where a point says all."""
    if model is None or model._system.point_is_state:
        return ""
    if brief:
        return "The starts are constant histories."
    return "Each start is held constant over the delay before it; a history that varies may lead elsewhere."


def describe(attractor: Attractor, *, brief: bool = False) -> str:
    """What the system does, to follow 'the system ...'. `brief` leaves out the ranges of an oscillation."""
    alive = {name: value for name, value in attractor.state.items() if name not in attractor.extinct}
    if attractor.kind == "undecided":
        return f"has an undecided fate: {attractor.reason}"
    if attractor.kind == "unbounded":
        return f"has no bound: {attractor.reason}" if attractor.reason else "grows without bound"
    if not alive:
        return f"collapses, with the loss of {nouns(attractor.extinct)}"
    ranges = listing(
        f"{the_named(name)} between {number(attractor.minimum[name], 3)} "
        f"and {with_unit(number(attractor.maximum[name], 3), name)}"
        for name in list(alive)[:_MOST_RANGES]
    )
    ranges = "" if brief else f", with {ranges}"
    if attractor.kind == "equilibrium":
        text = f"settles at {state_text(alive)}"
    elif attractor.period is not None:
        loops = f" in {attractor.loops} loops" if attractor.loops != 1 else ""
        text = f"cycles with period {duration(attractor.period, 3 if brief else 5)}{loops}{ranges}"
    elif attractor.kind == "chaotic":
        text = f"fluctuates chaotically{ranges}"
    else:
        text = f"oscillates quasi-periodically (it never quite repeats){ranges}"
    text = with_losses(text, attractor.extinct)
    return f"{text} ({attractor.reason})" if attractor.reason else text


def with_losses(motion: str, lost: Sequence[str]) -> str:
    """'cycles while the predator dies out', or 'loses y and cycles'."""
    if has_name(lost):
        return f"{motion}{',' * (',' in motion)} while {losses(lost)}"
    return f"loses {listing(lost)} and {motion}" if lost else motion


def short_name(kind: str, extinct: Sequence[str], size: int) -> str:
    """A few words for a legend."""
    if kind in ("undecided", "unbounded"):
        return kind
    if len(extinct) == size:
        return "collapse"
    return f"{_NOUNS[kind]} without {listing(map(word, extinct))}" if extinct else _NOUNS[kind]


def name_of(attractor: Attractor, model: "Model") -> str:
    """Such as E*. Empty unless it is one of the model's named equilibria."""
    return equilibrium_names(model).at(attractor.state) if attractor.kind == "equilibrium" else ""


def short_names(
    attractors: Sequence[Attractor], model: "Model | None" = None, spelling: Callable[[str], str] = str
) -> list[str]:
    """A name for each attractor. Those that would share one get their names in the `model`, or else letters."""
    plain = [short_name(one.kind, one.extinct, len(one.state)) for one in attractors]
    names = [
        f"{name} {spelling(own)}"
        if model and plain.count(name) > 1 and (own := name_of(one, model))
        else name
        for name, one in zip(plain, attractors, strict=True)
    ]
    return [
        f"{name} {chr(ord('A') + names[:index].count(name))}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]


def grid_text(grid: Mapping[str, Floats]) -> str:
    return listing(
        f"{the_named(name)} from {values[0]:.4g} to {with_unit(f'{values[-1]:.4g}', name)}"
        for name, values in grid.items()
    )


def rows_to_show(count: int, most: int) -> list[int]:
    """Evenly spaced, with the first and the last."""
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))
