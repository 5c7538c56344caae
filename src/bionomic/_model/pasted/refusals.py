"""What a formula may not hold: signs that are not read, and what only looks like a product."""

import re
from dataclasses import replace

from bionomic._display.names import GREEK
from bionomic._model import limits
from bionomic._model.functions import FUNCTIONS
from bionomic._model.pasted.declarations import words_in
from bionomic._model.pasted.names import Names
from bionomic._model.pasted.nesting import spelt
from bionomic._model.pasted.source import Fault, span
from bionomic._model.pasted.times import BRACKETS
from bionomic._model.pasted.tokens import Is, Stream, Token, Tokens
from bionomic._model.pasted.written import Written

_RATE_ON_THE_RIGHT = (
    "a rate cannot stand on the right side. Put its formula here, or rename a name that has a prime."
)
INTEGRALS = ("∫", r"\int")
_INTEGRAL = (
    "integrals, and so distributed delays, are not supported. Use a constant delay, as in x(t - tau), "
    "or give a fading memory of x a state of its own: dm/dt = (x - m)/tau."
)
_NOT_ORDINARY = {
    "'": _RATE_ON_THE_RIGHT,
    **dict.fromkeys(("∂", "∇", r"\nabla"), "partial differential equations are not supported."),
    **dict.fromkeys(INTEGRALS, _INTEGRAL),
    **dict.fromkeys(("∑", "∏", r"\sum", r"\prod"), "sums over an index are not read. Write out the terms."),
    "_": "a subscript belongs on a name. Remove it, or put a name before it.",
    ",": "a comma only separates a function's arguments. Write 0.5 and 1000 without one.",
    ".": "a point is read only in a number. Write a product with *.",
}
_LONGEST_RATE = 6  # tokens, as in d x (t) / d t


def not_read(token: Token) -> Fault:
    if token.text in _NOT_ORDINARY:
        return Fault(token, _NOT_ORDINARY[token.text])
    if token.kind is Is.COMMAND and token.text[1:].isalpha():
        return Fault(
            token, f"the command {token.text} is not read. Write it out, or define it with \\newcommand."
        )
    shown = f"'{token.text}'" if token.text.isprintable() else repr(token.text)
    return Fault(token, f"{shown} has no meaning here. Use numbers, names, brackets and + - * / ^.")


def check_no_units(right: Tokens, names: Names) -> None:
    """Otherwise r = 0.5 per year would gain two parameters."""
    rest = right[1].parts[0] if len(right) == 2 and right[1].kind is Is.GROUP else right[1:]
    if right[0].kind is Is.NUMBER and rest and right[1].spaced and rest[0].kind is Is.WORD:
        word = rest[0].text
        is_wordlike = (
            word.isalpha() and word.islower() and word[2:] and word not in FUNCTIONS and word not in GREEK
        )
        if is_wordlike and not any(names.find(one) or one.text[-1] in names.states for one in words_in(rest)):
            raise Fault(
                span(right[1:]),
                "this may be a unit or a factor. Put # before a remark, or * before a factor.",
            )


def two_readings_of_e(e: Token) -> Fault:
    return Fault(
        e,
        "e^ has two readings, since e is also a name here. Write exp(...) for the exponential, or (e)^ for a power.",
    )


def check_not_rate(stream: Stream, time: str) -> None:
    """Otherwise dx/dt on the right would be read as d*x/(d*t)."""
    first = stream.peek()
    if first.kind is Is.FRACTION:
        below = first.parts[1]
        ahead = [*first.parts[0][:1], replace(first, kind=Is.SIGN, text="/"), *below[:_LONGEST_RATE]]
    else:
        ahead = [stream.peek(i) for i in range(_LONGEST_RATE)]
    if ahead[0].text.startswith("d"):
        text = spelt([replace(one, parts=((),)) if one.kind is Is.FRACTION else one for one in ahead])
        if re.match(rf"d ?\w*(?: \( \w+ \))? / (?:\( )?d ?{re.escape(time)}\b", text):
            raise Fault(first, _RATE_ON_THE_RIGHT)


def check_product(
    first: Written, second: Written, left: Token, right: Token, divides: bool, is_final: bool
) -> None:
    """Refuse two factors without a sign where a reader could take them two ways."""
    if divides:
        one, other = _short(first), _short(second)
        raise Fault(right, f"this has two readings. Write .../({one}*{other}) or .../{one}*{other}.")
    is_mixed_number = left.kind is Is.NUMBER and right.kind is Is.FRACTION and not any(words_in([right]))
    if is_mixed_number or (right.kind is Is.NUMBER and left.kind in (Is.NUMBER, Is.WORD)):
        raise Fault(
            right, f"an operator is missing. Write {_short(first)}*{_short(second)} if you mean the product."
        )
    if right.kind is Is.NUMBER and left.text in BRACKETS and right.start == left.end:
        raise Fault(
            right,
            f"an exponent seems to be lost here. Write ^{second.text} for a power, or put * before a factor.",
        )
    if second.text == "(t)":
        raise Fault(right, "this may be a factor or an argument. Put * before it, or remove it.")
    if is_final and right.spaced and re.fullmatch(r"\([1-9]\d*(\.\d+)?\)", second.text):
        raise Fault(right, "this may be a factor or the equation's number. Put * before it, or remove it.")


def _short(written: Written) -> str:
    return text if len(text := written.text) <= limits.RUN_TOGETHER else "(...)"
