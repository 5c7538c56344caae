"""Why something is so, as a type that code can test and a view can put into words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from string import Formatter
from typing import Any

from bionomic._display.blocks import duration, listing, number, point_text, state_text, values_text
from bionomic._display.frozen import FrozenDict
from bionomic._display.labels import agreeing, noun, opening, the_named, word
from bionomic._display.progress import announce


class Reasons(Enum):
    """Base of the lists in each analysis's `reasons.py`. A member's value is its wording, with {blanks}."""

    def __call__(self, **facts: Any) -> "Reason":
        return Reason(self, FrozenDict(facts))


@dataclass(frozen=True)
class Reason:
    """A member of some `Reasons`, with the data for its blanks."""

    kind: Reasons
    facts: FrozenDict[Any]


class Method(Reasons):
    """How a numerical finding was had, where no analysis has more to say."""

    SIMULATION = "by simulation"
    CONTINUATION = "by continuation"
    FLOATING_POINT = "in floating point"


class Caveat(Reasons):
    """What limits the findings of more than one analysis."""

    ZERO_DELAY = "This concerns only {values:bare}, with no delay."


def zero_delays(values: Mapping[str, float]) -> list[Reason]:
    """The caveat for a model whose delays are all 0, as the parameters with these `values` make them."""
    return [Caveat.ZERO_DELAY(values=values)] if values else []


class Obstacle(Reasons):
    """What can stop any analysis."""

    OUT_OF_TIME = "It did not finish in {seconds:g} s. Allow more time."
    STARTS_WITHOUT_EQUILIBRIA = (
        "Not all equilibria were found in {seconds:g} s, so the starts that are tried may miss an attractor."
    )
    CONFLICT = "It conflicts with a proof."
    STOPPED = "It could not be finished. {error}"


_NAMINGS = {"noun": noun, "word": word, "named": the_named}
_NUMBERS: dict[str, Callable[..., str]] = {"time": duration, "bare": values_text, "point": point_text}


class _Blanks(Formatter):
    """The formats of a blank.

    {state:6}         a number or a state, to so many significant digits
    {end:time 3}      a time, with its unit
    {state:point 6}   a state that follows a noun
    {weights:bare 4}  numbers by symbol, with no label
    {names:noun}      'the prey and the predator'; {names:noun or} has 'or', and {names:Noun} a capital
    {name:named}      'the tax T'
    {name:word}       'prey'
    {names:is/are}    the verb that agrees with them
    """

    def format_field(self, value: Any, format_spec: str) -> str:
        digits = [int(format_spec)] if format_spec.isdigit() else []
        style, _, rest = format_spec.partition(" ")
        names = [value] if isinstance(value, str) else value
        if "/" in format_spec:
            return agreeing(names, *format_spec.split("/"))
        if name_of := _NAMINGS.get(style.lower()):
            text = listing(map(name_of, names), rest or "and")
            return opening(text) if style.istitle() else text
        if style in _NUMBERS:
            return _NUMBERS[style](value, *map(int, rest.split()))
        match value:
            case Reason():
                return say(value)
            case Mapping():
                return state_text(value, *digits)
            case tuple() | list():
                return listing((self.format_field(item, "") for item in value), format_spec or "and")
            case float() if digits or not format_spec:
                return number(value, *digits)
        return format(value, format_spec)


def say(reason: Reason) -> str:
    """The reason in words: states as `x = 1, y = 2`, and tuples as `a, b and c` (or, with {names:or}, `or`).

    Only views and the code that fills a result's text call this. Nothing may be decided from what it returns.
    """
    return _Blanks().format(reason.kind.value, **reason.facts)


def warn(reason: Reason) -> None:
    """Say it among the progress messages, where no result has a place for it."""
    announce(say(reason))
