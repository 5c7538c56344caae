"""A statement's tokens with brackets, fractions and roots gathered, and each name in one piece."""

from dataclasses import replace
from itertools import pairwise

from bionomic._model import limits
from bionomic._model.pasted.source import Fault
from bionomic._model.pasted.tokens import BRACE, OPERATORS, Is, Stream, Token, Tokens

_FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac", r"\cfrac")
_MARKS = {
    **dict.fromkeys((r"\bar", r"\overline"), "bar"),
    **dict.fromkeys((r"\hat", r"\widehat"), "hat"),
    **dict.fromkeys((r"\tilde", r"\widetilde"), "tilde"),
    **{f"\\{mark}": mark for mark in ("check", "breve", "acute", "grave")},
    r"\mathcal": "cal",
    r"\mathbb": "bb",
}
_PRIMES = {r"\dot": 1, r"\Dot": 1, r"\ddot": 2}
_LAST = (*dict.fromkeys(_MARKS.values()), "star")


def nested(tokens: Tokens) -> list[Token]:
    """The brackets are known to match."""
    levels: list[list[Token]] = [[]]
    openings: list[Token] = []
    for token in tokens:
        if token.kind is Is.OPEN:
            if len(levels) > limits.PASTED_NESTING:
                raise too_deep(token)
            levels.append([])
            openings.append(token)
        elif token.kind is Is.CLOSE:
            first, inside = openings.pop(), _gathered(levels.pop())
            levels[-1].append(replace(first, kind=Is.GROUP, end=max(first.end, token.end), parts=(inside,)))
        else:
            levels[-1].append(token)
    return list(_gathered(levels[0]))


def too_deep(place: Token) -> Fault:
    return Fault(
        place, f"nested more than {limits.PASTED_NESTING} deep. Give inner parts names of their own."
    )


def is_braces(token: Token) -> bool:
    return token.kind is Is.GROUP and token.text == BRACE


def unbraced(tokens: Tokens) -> Tokens:
    while len(tokens) == 1 and is_braces(tokens[0]):
        tokens = tokens[0].parts[0]
    return tokens


def split(tokens: Tokens, sign: str) -> list[Tokens]:
    cuts = [-1, *(i for i, token in enumerate(tokens) if token.is_sign(sign)), len(tokens)]
    return [tokens[start + 1 : end] for start, end in pairwise(cuts)]


def spelt(tokens: Tokens) -> str:
    """With a space between the tokens, no braces, and a slash for a fraction bar."""
    words = []
    for token in tokens:
        if token.kind is Is.FRACTION:
            words.append(" / ".join(map(spelt, token.parts)))
        elif token.kind is Is.GROUP:
            inside = spelt(token.parts[0])
            words.append(inside if token.text == BRACE else f"( {inside} )")
        else:
            words.append(token.text)
    return " ".join(filter(None, words))


def _gathered(tokens: Tokens) -> tuple[Token, ...]:
    for index, token in enumerate(tokens):
        if token.text == r"\over":
            above, below = tokens[:index], tokens[index + 1 :]
            if any(one.text == r"\over" or one.kind is Is.RELATION for one in (*above, *below)):
                raise Fault(token, r"put braces around this fraction: {a \over b}.")
            parts = (_gathered(above), _gathered(below))
            return (replace(token, kind=Is.FRACTION, start=tokens[0].start, end=tokens[-1].end, parts=parts),)
    stream, gathered = Stream(tokens), list[Token]()
    while stream:
        token = stream.take()
        if token.text in _FRACTIONS:
            above, below = (_argument(token, stream) for _ in range(2))
            end = max(token.end, below[-1].end)
            gathered.append(replace(token, kind=Is.FRACTION, end=end, parts=(_inside(above), _inside(below))))
        elif token.text == r"\sqrt":
            index_of = stream.take().parts if stream.peek().text == "[" else ()
            under = _argument(token, stream)
            end = max(token.end, under[-1].end)
            gathered.append(replace(token, kind=Is.ROOT, end=end, parts=(_inside(under), *index_of)))
        elif token.text in _MARKS or token.text in _PRIMES:
            stream.put_back(_marked(token, _argument(token, stream)))
        elif is_braces(token) and _is_one_name(inside := unbraced([token])) and _is_free(gathered):
            stream.put_back([replace(inside[0], spaced=token.spaced), *inside[1:]])
        elif token.kind is Is.WORD and not (gathered and gathered[-1].is_sign("^")):
            gathered += _with_scripts(token, stream)
        elif not (is_braces(token) and not unbraced([token]) and _is_free(gathered)):
            gathered.append(token)
    return tuple(_with_bars(gathered))


def _is_free(before: Tokens) -> bool:
    """Whether braces after these tokens are not an exponent's."""
    return not (before and before[-1].is_sign("^"))


def _is_one_name(tokens: Tokens) -> bool:
    return (
        bool(tokens)
        and tokens[0].kind is Is.WORD
        and all(token.is_sign("'") for token in tokens[1:])
        and (not tokens[0].cuts or bool(tokens[0].font))
    )


def _argument(command: Token, stream: Stream) -> Tokens:
    following = stream.peek()
    if following.kind not in (Is.WORD, Is.NUMBER) and not is_braces(following):
        raise Fault(command, f"'{command.text}' lacks an argument. Add it in braces.")
    return [stream.take_character()]


def _inside(argument: Tokens) -> tuple[Token, ...]:
    return tuple(unbraced(argument))


def _marked(command: Token, argument: Tokens) -> list[Token]:
    """A name with a bar or a hat is another name, and one with a dot is a rate."""
    inside = unbraced(argument)
    if not inside or inside[0].kind is not Is.WORD or (inside[1:] and command.text in _MARKS):
        raise Fault(command, f"{command.text} is read only on a name. Put one name in its braces.")
    end = max(command.end, argument[0].end)
    name = replace(inside[0], start=command.start, end=end, spaced=command.spaced, cuts=(), font=command.text)
    if command.text in _MARKS:
        return [replace(name, text=f"{name.text}_{_MARKS[command.text]}")]
    return [name, *[Token(Is.SIGN, "'", command.start, end)] * _PRIMES[command.text], *inside[1:]]


def _with_scripts(word: Token, stream: Stream) -> list[Token]:
    """The name with its subscript and star, and then its primes and power, in whatever order they came."""
    after: list[Token] = []
    while True:
        script, following = stream.peek(), stream.peek(1)
        raised = unbraced([following])
        if script.is_sign("'"):
            after.append(stream.take())
        elif (
            script.is_sign("_^")
            and raised
            and raised[0].is_sign("*")
            and spelt(raised[1:]).strip("0123456789") == ""
        ):
            stream.take(), stream.take()
            word = replace(word, text=f"{word.text}_star", end=max(word.end, following.end))
            after += [script, *raised[1:]] if raised[1:] else []
        elif script.is_sign("^") and raised and all(token.is_sign("'") for token in raised):
            stream.take(), stream.take()
            after += raised
        elif script.is_sign("^") and stream.peek(2).is_sign("_"):
            after += [stream.take(), stream.take()]
        elif script.is_sign("_"):
            stream.take()
            is_whole = following.kind is Is.NUMBER or following.text in ("max", "min")
            lowered = [stream.take()] if is_whole else _argument(script, stream)
            word = replace(word, text=_lowered(word.text, lowered), end=max(word.end, lowered[0].end))
        else:
            return [word, *after]


def _lowered(name: str, subscript: Tokens) -> str:
    letters = spelt(subscript).replace(" ", "").replace(",", "_").replace(r"\_", "_").replace("∞", "inf")
    if not letters.replace("_", "").isalnum():
        raise Fault(
            subscript[0],
            "a subscript may hold only letters and digits. Steps in time are not supported.",
        )
    stem, marks = name, ""
    while (last := stem.rpartition("_")[2]) in _LAST and "_" in stem:
        stem, marks = stem.rpartition("_")[0], f"_{last}{marks}"
    return f"{stem}_{letters}{marks}"


def _with_bars(tokens: Tokens) -> list[Token]:
    """A bar that follows a value closes the one before it."""
    levels: list[list[Token]] = [[]]
    for token in tokens:
        if not token.is_sign("|"):
            levels[-1].append(token)
        elif levels[1:] and levels[-1][1:] and not levels[-1][-1].is_sign(OPERATORS):
            first, *inside = levels.pop()
            levels[-1].append(replace(first, kind=Is.GROUP, end=token.end, parts=(tuple(inside),)))
        elif len(levels) > 2:
            raise Fault(token, "bars within bars have several readings. Write abs(...).")
        else:
            levels.append([token])
    if levels[1:]:
        raise Fault(levels[-1][0], "this bar is never closed. Add '|', or write abs(...).")
    return levels[0]
