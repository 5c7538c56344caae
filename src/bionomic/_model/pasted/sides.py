"""What the left side of a statement gives: a rate, a start, a name or a function."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto

from bionomic._model.pasted import prose
from bionomic._model.pasted.nesting import spelt
from bionomic._model.pasted.source import Fault, Span, span
from bionomic._model.pasted.statements import LOST_BARS
from bionomic._model.pasted.tokens import Is, Token, Tokens


class Gives(Enum):
    RATE = auto()
    START = auto()
    NAME = auto()


@dataclass(frozen=True)
class Left:
    gives: Gives
    name: str
    place: Span
    arguments: tuple[str, ...] = ()
    """Of a function. For a rate or a history, the time if it is named."""
    factor: Tokens = ()
    """What multiplies a rate."""

    @property
    def word(self) -> Token:
        return Token(Is.WORD, self.name, self.place.start, self.place.end)


_NAME = r"[^\W\d_]\w*"
_STATE = rf"(?P<name>{_NAME})(?: \( (?P<of>{_NAME}) \))?"
_BY = rf"[d∂] ?(?P<time>{_NAME})"
_RATES = [
    re.compile(pattern)
    for pattern in (
        rf"(?P<a>\( )?[d∂] ?(?P<b>\( )?{_STATE}(?(b) \))(?(a) \)) / (?P<c>\( )?{_BY}(?(c) \))",
        rf"(?P<a>\( )?[d∂] / {_BY}(?(a) \)) (?P<b>\( )?{_STATE}(?(b) \))",
        rf"\( [d∂] ?{_STATE} / {_BY} \)",
        rf"(?P<name>{_NAME}) '(?: \( (?P<time>{_NAME}) \))?",
        rf"(?P<name>{_NAME}) \( (?P<time>{_NAME}) \) '",
    )
]
_START = re.compile(rf"({_NAME}) \( 0(?:\.0*)? \)")
_FUNCTION = re.compile(rf"({_NAME})(?: \( ({_NAME}(?: [,;] {_NAME})*) \))?")
LONGEST = 8
"""Tokens of a left side."""


def exactly(tokens: Tokens) -> Left | None:
    """If the tokens are a left side and nothing more."""
    if not 0 < len(tokens) <= LONGEST:
        return None
    text, place = spelt(tokens), span(tokens)
    for pattern in _RATES:
        if found := pattern.fullmatch(text):
            return Left(Gives.RATE, found["name"], place, (found["time"],) if found["time"] else ())
    if found := _START.fullmatch(text):
        return Left(Gives.START, found[1], place)
    if found := _FUNCTION.fullmatch(text):
        return Left(Gives.NAME, found[1], place, tuple(re.split(" [,;] ", found[2])) if found[2] else ())
    return None


def ending(tokens: Tokens) -> tuple[Tokens, Left] | None:
    """The longest left side at the end of the tokens, and what comes before it."""
    for start in range(max(0, len(tokens) - LONGEST), len(tokens)):
        if left := exactly(tokens[start:]):
            return tokens[:start], left
    return None


def left_side(tokens: Tokens) -> Left:
    """After any words that lead in to it."""
    if found := ending(tokens):
        before, left = found
        if not before or prose.leads_in(before):
            return left
        is_factor = not any(
            token.is_sign("+-/*'") for token in (*before[1:-1], before[-1]) if token.text != "/"
        )
        is_factor = is_factor or (
            before[-1].is_sign("*") and not any(token.is_sign("+-") for token in before)
        )
        if left.gives is Gives.RATE and is_factor and not before[-1].is_sign("/"):
            return replace(left, factor=before[:-1] if before[-1].is_sign("*") else before)
    raise Fault(span(tokens), _why_not(spelt(tokens)[-200:]))


def _why_not(text: str) -> str:
    if re.search(r"' '|[d∂] \^ 2", text):
        return "only first derivatives are read. Add a state for the first one: x' = v, and v' = ..."
    if re.fullmatch(r"d ?\w+ d ?\w+", text):
        return LOST_BARS
    if re.search(r"\( \w+ \+ 1 \)$", text):
        return "steps in time are not supported. Write a differential equation, such as dx/dt = r x."
    if re.search(r"^D \^|^\^|^_|[d∂] \^", text):
        return "fractional derivatives are not supported. Write an ordinary one, such as dx/dt."
    if re.fullmatch(rf"{_NAME} \( [\d.]+ \)", text):
        return "a start is given at time 0. Write x(0) = ..."
    return "this left side is not understood. Write a rate as dx/dt, a start as x(0), or one name."
