"""Places in what the user typed, and faults at them."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from bionomic._errors import ModelError

_QUOTED = 60  # characters


class Placed(Protocol):
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


@dataclass(frozen=True)
class Span:
    start: int
    end: int


def span(parts: Sequence[Placed]) -> Span:
    return Span(min(part.start for part in parts), max(part.end for part in parts))


class Fault(ModelError):
    """What the stages of the reading raise. `Source.error` gives it a line and a column."""

    def __init__(self, place: Placed, problem: str) -> None:
        super().__init__(problem)
        self.place = place


class TypedError(ModelError):
    """`line` and `column` count from 1, and are 0 if the fault has no place. `problem` quotes no line."""

    def __init__(self, problem: str, line: int = 0, column: int = 0, length: int = 0, text: str = "") -> None:
        super().__init__(problem, line, column, length, text)
        self.problem, self.line, self.column, self.length, self._text = problem, line, column, length, text

    def __str__(self) -> str:
        if not self.line:
            return self.problem
        start = max(0, self.column - 1 - _QUOTED)
        marker = " " * (self.column - 1 - start) + "^" * max(1, min(self.length, _QUOTED))
        excerpt = re.sub(r"[\s\x00-\x1f\x7f-\x9f]", " ", self._text[start : self.column + _QUOTED]).rstrip()
        return f"line {self.line}, column {self.column}: {self.problem}\n    {excerpt}\n    {marker}"


class Source:
    """The text, and the notes that its reading has gathered for the user."""

    def __init__(self, text: str) -> None:
        self.text = re.sub(r"\r\n?", "\n", text)
        self.is_latex = bool(
            re.search(r"\\[A-Za-z\[(\\]|\$|[_^]\{", re.sub(r"(?m)#(?![1-9]).*|^[ \t]*%.*", "", self.text))
        )
        self.notes: dict[str, None] = {}
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", self.text))]

    def line(self, place: Placed) -> int:
        return bisect_right(self._line_starts, place.start)

    def quote(self, place: Placed) -> str:
        words = " ".join(self.text[place.start : min(place.end, place.start + 10 * _QUOTED)].split())
        words = "".join(filter(str.isprintable, words))
        return words if len(words) <= _QUOTED else f"{words[: _QUOTED - 3]}..."

    def note(self, sentence: str) -> None:
        self.notes[sentence] = None

    def left_out(self, place: Placed, what: str) -> None:
        self.note(f"Line {self.line(place)}: '{self.quote(place)}' is taken as {what}, and left out.")

    def error(self, fault: Fault) -> TypedError:
        line = self.line(fault.place)
        first = self._line_starts[line - 1]
        text = self.text[first:].partition("\n")[0]
        length = min(fault.place.end, first + len(text)) - fault.place.start
        return TypedError(str(fault), line, fault.place.start - first + 1, max(1, length), text)
