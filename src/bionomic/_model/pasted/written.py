"""Text in the model file's grammar that remembers where each piece of it was typed."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from bionomic._model.pasted.source import Placed, Span


class Binds(IntEnum):
    """How firmly a formula holds together without brackets."""

    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


@dataclass(frozen=True)
class Written:
    pieces: tuple[tuple[str, Placed], ...]
    binds: Binds = Binds.ATOM

    @classmethod
    def of(cls, text: str, place: Placed) -> "Written":
        return cls(((text, place),))

    @classmethod
    def joined(cls, parts: Iterable["Written | str"], place: Placed, binds: Binds) -> "Written":
        """Plain text among the parts counts as typed at `place`."""
        pieces: list[tuple[str, Placed]] = []
        for part in parts:
            pieces += [(part, place)] if isinstance(part, str) else part.pieces
        return cls(tuple(pieces), binds)

    @property
    def text(self) -> str:
        return "".join(text for text, _ in self.pieces)

    @property
    def place(self) -> Span:
        return self.typed_at(0, len(self.text))

    def at_least(self, binds: Binds) -> "Written":
        if self.binds >= binds:
            return self
        return Written((("(", self.pieces[0][1]), *self.pieces, (")", self.pieces[-1][1])))

    def typed_at(self, position: int, length: int) -> Span:
        places, offset = [], 0
        for text, place in self.pieces:
            if offset < position + length and offset + len(text) > position:
                places.append(place)
            offset += len(text)
        places = places or [self.pieces[-1][1]]
        return Span(min(place.start for place in places), max(place.end for place in places))


def power(base: Written, exponent: Written, place: Placed) -> Written:
    return Written.joined([base.at_least(Binds.ATOM), "^", exponent.at_least(Binds.ATOM)], place, Binds.POWER)


def call(function: str, arguments: list[Written], place: Placed) -> Written:
    parts = [part for argument in arguments for part in (Written.of(", ", place), argument)]
    return Written.joined([f"{function}(", *parts[1:], ")"], place, Binds.ATOM)
