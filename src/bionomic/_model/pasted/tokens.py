"""Text as words, numbers and signs, each of which knows where it was typed."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from bionomic._model import limits
from bionomic._model.pasted.source import Fault, Source, Span


class Is(Enum):
    WORD = auto()
    NUMBER = auto()
    SIGN = auto()
    RELATION = auto()
    OPEN = auto()
    CLOSE = auto()
    COMMAND = auto()
    LINE = auto()
    """The end of a line or a row. A formula goes on past it only with a sign."""
    GAP = auto()
    """A wide space, which may part two statements or two factors."""
    STOP = auto()
    """No formula goes on past it."""
    GROUP = auto()
    """Brackets with what they hold. The text is the opening one."""
    FRACTION = auto()
    ROOT = auto()


class Zone(Enum):
    BARE = auto()
    INLINE = auto()
    DISPLAY = auto()


@dataclass(frozen=True, slots=True)
class Token:
    kind: Is
    text: str
    start: int
    end: int
    spaced: bool = False
    """Whether a space comes before it."""
    zone: Zone = Zone.BARE
    cuts: tuple[int, ...] = ()
    """Where a word could be parted into names."""
    font: str = ""
    """The command that set a word apart as one name."""
    parts: tuple[tuple["Token", ...], ...] = ()

    def is_sign(self, signs: str) -> bool:
        return self.kind is Is.SIGN and self.text in signs


Tokens = Sequence[Token]
BRACE = "{"
"""LaTeX's own, which does not print. One that prints is `\\{`."""
CLOSERS = {"(": ")", "[": "]", BRACE: "}", r"\{": r"\}", "⌊": "⌋", "⌈": "⌉", "|": "|"}
OPERATORS = "+-*/^"

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SIGNS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("·×⋅∙∗•", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’˙", "'"),
    **{"**": "^", "，": ",", "；": ";", "＋": "+", "（": "(", "）": ")", "{": r"\{", "}": r"\}"},
}
_RELATIONS = {
    **dict.fromkeys(("=", ":=", "=:", "≡", "≔", "≕", "≜", "≈", "＝"), "="),
    **dict.fromkeys(("<", "<=", "≤", "⩽", "≦", "≪"), "<"),
    **dict.fromkeys((">", ">=", "≥", "⩾", "≧", "≫"), ">"),
    **{"∈": "in", "≠": "!=", "!=": "!="},
}
_TOKEN = re.compile(
    rf"""(?P<LINE>[\n\x0b\x0c\x85\u2028\u2029])
    |(?P<space>(?:[^\S\n\x0b\x0c\x85\u2028\u2029]|[\u200b\u2060-\u2062\ufeff⎧⎨⎩⎪⎫⎬⎭])+)
    |(?P<COMMAND>\\(?:[A-Za-z]+|[^\n]|(?=\n))|\#[1-9])
    |(?P<comment>[%\#][^\n]*)
    |(?P<NUMBER>(?:[0-9]+(?:\.[0-9]+|\.(?=[ ]*[-+*/^),]|[eE][-+]?[0-9]))?|(?<![.\w)])\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    |(?P<raised>⁻?[{_RAISED}]+)
    |(?P<WORD>[^\W\d_{_RAISED}₀-₉¼-¾⅐-⅞](?:[^\W{_RAISED}¼-¾⅐-⅞]|[\u0300-\u036f])*)
    |(?P<SIGN>\*\*|\.\.+|\$\$|:=|=:|[<>!]=|.)""",
    re.VERBOSE,
)
_DOT, _BAR = "\u0307", "\u0304"


def scan(source: Source) -> list[Token]:
    tokens: list[Token] = []
    for token in _scan(source, 0, len(source.text)):
        tokens.append(token)
        if len(tokens) > limits.PASTED_SYMBOLS:
            raise too_long(token)
    return tokens


def too_long(place: Token) -> Fault:
    return Fault(
        place, f"written out, the text has more than {limits.PASTED_SYMBOLS} symbols. Give the model alone."
    )


def _scan(source: Source, position: int, stop: int) -> Iterator[Token]:
    spaced = False
    while position < stop and (found := _TOKEN.match(source.text, position, stop)):
        kind, text, (start, position) = str(found.lastgroup), found[0], found.span()
        if kind == "space":
            spaced = True
            if not source.is_latex and (len(text) > 1 or text == "\t"):
                yield Token(Is.GAP, " ", start, position)
            continue
        if kind == "comment" or (text[0] == "#" and not source.is_latex):
            position = _after_comment(source, start)
            continue
        if kind == "WORD":
            # A subscript in braces, or one that is a command, is put on later.
            if text.endswith("_") and source.is_latex:
                text = text.rstrip("_")
                position = start + len(text)
            yield from _word(text, start, spaced)
        elif kind == "raised":
            exponent = unicodedata.normalize("NFKC", text.lstrip("⁻"))
            inside = [(Is.SIGN, "-")] * text.startswith("⁻") + [(Is.NUMBER, exponent)]
            for part in [(Is.SIGN, "^"), (Is.OPEN, BRACE), *inside, (Is.CLOSE, "}")]:
                yield Token(*part, start, position)
        elif kind == "SIGN":
            yield sign(text, Span(start, position), spaced, source.is_latex)
        else:
            yield Token(Is[kind], text.replace("−", "-"), start, position, spaced)
        spaced = kind == "LINE"


def sign(text: str, place: Span, spaced: bool, is_latex: bool = True) -> Token:
    if text in _RELATIONS:
        return Token(Is.RELATION, _RELATIONS[text], place.start, place.end, spaced)
    if not (is_latex and text in "{}"):
        text = _SIGNS.get(text, text)
    kind = Is.SIGN
    if text != "|":
        kind = Is.OPEN if text in CLOSERS else Is.CLOSE if text in CLOSERS.values() else kind
    return Token(kind, text, place.start, place.end, spaced)


def _after_comment(source: Source, start: int) -> int:
    text = source.text
    end = stop if (stop := text.find("\n", start)) >= 0 else len(text)
    before, rest = text[text.rfind("\n", 0, start) + 1 : start], text[start + 1 : end]
    if text[start] == "%" and before.strip():
        is_percentage = before[-1].isdigit() and rest.strip()[:1] in (",", ";", ".", "$")
        is_remark = re.search(r"[^\W\d]{3}", rest) and not before[-1].isdigit()
        if is_percentage or not (source.is_latex or is_remark):
            raise Fault(
                Span(start, start + 1),
                "'%' has two readings. Write a percentage as a fraction, and start a comment with #.",
            )
    return end


def _word(typed: str, start: int, spaced: bool) -> Iterator[Token]:
    """With ordinary letters for the italic ones of a PDF, and a prime for a dot."""
    text, end = typed, start + len(typed)
    is_rate = False
    if not typed.isascii():
        plain = (unicodedata.normalize("NFKC", c) if c >= "\U0001d400" or c == "ℎ" else c for c in typed)
        text = unicodedata.normalize("NFD", "".join(plain))
        if is_rate := text[1:2] == _DOT:
            text = text.replace(_DOT, "", 1)
        text = unicodedata.normalize("NFC", text)
    cuts = tuple(i for i in range(1, len(text)) if text[i].isalpha() and text[i - 1] != "_")
    yield Token(
        Is.WORD, text.replace(_BAR, "_bar") if text.endswith(_BAR) else text, start, end, spaced, cuts=cuts
    )
    if is_rate:
        yield Token(Is.SIGN, "'", start, end)


def first_character(token: Token) -> list[Token]:
    """A word or a number as its first character and the rest, since that is all a LaTeX command takes."""
    if token.kind not in (Is.WORD, Is.NUMBER) or token.font or len(token.text) == 1:
        return [token]
    rest = Source(token.text[1:])
    rest.is_latex = True
    is_verbatim = token.end - token.start == len(token.text)
    pieces = [replace(token, text=token.text[0], cuts=(), end=token.start + 1 if is_verbatim else token.end)]
    for one in _scan(rest, 0, len(rest.text)):
        place = Span(token.start + 1 + one.start, token.start + 1 + one.end) if is_verbatim else token
        pieces.append(replace(one, start=place.start, end=place.end, zone=token.zone))
    return pieces


class Stream:
    """Tokens that are taken from the front, and may be put back there."""

    def __init__(self, tokens: Tokens) -> None:
        self._rest = list(reversed(tokens))

    def __bool__(self) -> bool:
        return bool(self._rest)

    def peek(self, ahead: int = 0) -> Token:
        return self._rest[-1 - ahead] if ahead < len(self._rest) else _END

    def take(self) -> Token:
        return self._rest.pop() if self._rest else _END

    def take_if(self, text: str) -> bool:
        if found := self.peek().text == text:
            self.take()
        return found

    def put_back(self, tokens: Tokens) -> None:
        self._rest.extend(reversed(tokens))

    def take_character(self) -> Token:
        first, *rest = first_character(self.take())
        self.put_back(rest)
        return first

    def argument(self, command: Token) -> list[Token]:
        """What the next braces hold, or else one character."""
        while self.peek().text == "\n":
            self.take()
        if not self or self.peek().kind is Is.CLOSE:
            raise Fault(command, f"'{command.text}' lacks an argument. Add it in braces.")
        if self.peek().text != BRACE:
            return [self.take_character()]
        opening, depth, inside = self.take(), 1, list[Token]()
        while self:
            token = self.take()
            depth += (token.text == BRACE) - (token.text == "}")
            if not depth:
                return inside
            inside.append(token)
        raise Fault(opening, "this brace is never closed. Add '}'.")

    def option(self) -> list[Token]:
        """What the square brackets hold, if they come next."""
        inside, depth = list[Token](), 0
        if self.take_if("["):
            while self and ((token := self.take()).text != "]" or depth):
                depth += (token.text == BRACE) - (token.text == "}")
                inside.append(token)
        return inside


_END = Token(Is.STOP, "", 0, 0)
