"""What stands side by side like a product, but may be something else."""

import re
from dataclasses import replace

from bionomic._model import limits
from bionomic._model.pasted.declarations import words_in
from bionomic._model.pasted.nesting import spelt
from bionomic._model.pasted.source import Fault
from bionomic._model.pasted.tokens import Is, Stream, Token
from bionomic._model.pasted.written import Written

RATE_ON_THE_RIGHT = (
    "a rate cannot stand on the right side. Put its formula here, or rename a name that has a prime."
)
_LONGEST_RATE = 6  # tokens, as in d x (t) / d t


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
            raise Fault(first, RATE_ON_THE_RIGHT)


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
    if is_final and right.spaced and re.fullmatch(r"\([1-9]\d*(\.\d+)?\)", second.text):
        raise Fault(right, "this may be a factor or the equation's number. Put * before it, or remove it.")


def _short(written: Written) -> str:
    return text if len(text := written.text) <= limits.RUN_TOGETHER else "(...)"
