"""The author's own LaTeX commands, written out. Only substitution is done: no other file is opened."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from bionomic._model import limits
from bionomic._model.pasted.source import Fault, Source
from bionomic._model.pasted.tokens import BRACE, Is, Stream, Token, Tokens, scan, too_long

_DEFINING = {r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareMathOperator", r"\def"}
_OTHER_FILES = {r"\input", r"\include", r"\subfile", r"\import"}
_FROM_PACKAGES = r"""
\def\dv#1#2{\frac{d#1}{d#2}} \def\od#1#2{\frac{d#1}{d#2}} \def\odv#1#2{\frac{d#1}{d#2}}
\def\dd{\mathrm{d}} \def\dif{\mathrm{d}} \def\abs#1{\left|#1\right|} \def\nicefrac#1#2{\frac{#1}{#2}}
\def\num#1{#1} \def\ensuremath#1{#1} \def\textcolor#1#2{#2} \def\boxed#1{#1} \def\smash#1{#1}
\def\lefteqn#1{#1} \def\mathop#1{#1}
"""


class _Macro(NamedTuple):
    arguments: int | None
    """None if they are given in a way that is not read."""
    body: Tokens


def expanded(tokens: Tokens) -> list[Token]:
    return _expanded(tokens, dict(_usual_macros()))


@cache
def _usual_macros() -> dict[str, _Macro]:
    macros: dict[str, _Macro] = {}
    _expanded(scan(Source(_FROM_PACKAGES)), macros)
    return macros


def _expanded(tokens: Tokens, macros: dict[str, _Macro]) -> list[Token]:
    stream, written, work = Stream(tokens), [], len(tokens)
    while stream:
        token = stream.take()
        if token.text in _OTHER_FILES:
            raise Fault(token, f"{token.text} is not followed. Put the other file's text here, or remove it.")
        if token.text in _DEFINING:
            name, macro = _definition(token, stream)
            if token.text != r"\providecommand" or name not in macros:
                macros[name] = macro
        elif token.kind is Is.COMMAND and token.text in macros:
            body = _call(token, macros[token.text], stream, limits.PASTED_SYMBOLS - work)
            if (work := work + len(body) + 1) > limits.PASTED_SYMBOLS:
                raise too_long(token)
            stream.put_back(body)
        else:
            written.append(token)
    return written


def _definition(command: Token, stream: Stream) -> tuple[str, _Macro]:
    stream.take_if("*")
    name = "".join(token.text for token in stream.argument(command))
    count: int | None
    if command.text == r"\def":
        pattern = []
        while stream and stream.peek().text != BRACE:
            pattern.append(stream.take().text)
        count = len(pattern) if all(text.startswith("#") for text in pattern) else None
    else:
        given = "".join(token.text for token in stream.option()) or "0"
        count = int(given) if given in list("0123456789") and stream.peek().text != "[" else None
        stream.option()
    body = stream.argument(command)
    if command.text == r"\DeclareMathOperator":
        body = [replace(token, font=r"\mathrm") for token in body]
    return name, _Macro(count, body)


def _call(command: Token, macro: _Macro, stream: Stream, room: int) -> list[Token]:
    if macro.arguments is None:
        raise Fault(command, f"{command.text} has optional or delimited arguments. Write it out here.")
    arguments = {f"#{number + 1}": stream.argument(command) for number in range(macro.arguments)}
    body: list[Token] = []
    for token in macro.body:
        body += arguments.get(token.text, [replace(token, start=command.start, end=command.end)])
        if len(body) > room:
            raise too_long(command)
    return [replace(body[0], spaced=command.spaced), *body[1:]] if body else []
