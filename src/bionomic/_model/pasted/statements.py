"""Where one statement ends and the next begins."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from bionomic._model.pasted import prose
from bionomic._model.pasted.source import Fault, Source, span
from bionomic._model.pasted.tokens import BRACE, CLOSERS, OPERATORS, Is, Token, Tokens, Zone

LOST_BARS = (
    "a fraction bar seems to be lost, as happens in text copied from a PDF. "
    "Write each fraction with a slash: dx/dt = r x (1 - x/K)."
)
_BREAKS = (Is.LINE, Is.GAP, Is.STOP)
_OPERANDS = (Is.WORD, Is.NUMBER, Is.OPEN, Is.COMMAND)
_OPENS_INLINE = re.compile(r"\$|\\\(")
_NUMBERED = re.compile(r"\([A-Z]?\.?[1-9]\d*(?:\.\d+)*[a-z]?\)")
_LONGEST_NUMBER = 7  # tokens


def statements(source: Source, tokens: Tokens) -> Iterator[list[Token]]:
    """Each has a relation, and none of the breaks."""
    pieces = list(_joined(_fragments(_unwrapped(_without_prose(source, tokens)))))
    listing = False  # whether the next relation is an inequality, as in "r, K > 0"
    kept = []
    for piece in reversed(pieces):
        if relations := [token.text for token in piece if token.kind is Is.RELATION]:
            listing = "=" not in relations
            kept.append((piece, True))
        elif not (listing and _is_mention(piece)):
            listing = False
            kept.append((piece, False))
    end = 0
    for piece, is_statement in reversed(kept):
        if is_statement:
            yield piece
            end = piece[-1].end
        elif piece[0].zone is Zone.INLINE and (
            not end or _OPENS_INLINE.search(source.text, end, piece[0].start)
        ):
            if piece[0].is_sign("+-"):
                source.left_out(span(piece), "part of a sentence")
        elif not _is_harmless(source, piece):
            raise Fault(span(piece), _why_not_a_statement(source, piece))


def _has_relation(tokens: Tokens) -> bool:
    return any(token.kind is Is.RELATION for token in tokens)


def _spelt(tokens: Tokens) -> str:
    return "".join(token.text for token in tokens)


def _is_mention(tokens: Tokens) -> bool:
    return tokens[0].kind is not Is.NUMBER and not any(token.is_sign("+-*/") for token in tokens)


def _is_harmless(source: Source, tokens: Tokens) -> bool:
    if not prose.is_prose(tokens):
        return not any(
            token.kind not in (Is.SIGN, Is.OPEN, Is.CLOSE) or token.is_sign("+-/") for token in tokens
        )
    prose.check_unconditional(tokens[:1])
    if not all(prose.is_linking(token.text) for token in tokens if token.kind in (Is.WORD, Is.NUMBER)):
        source.left_out(span(tokens), "a remark")
    return True


def _why_not_a_statement(source: Source, tokens: Tokens) -> str:
    start = tokens[0].start
    if re.fullmatch(r"\d,\d", source.text[max(0, start - 2) : start + 1]):
        return "a comma parts two statements. Write decimals as 0.5, and thousands as 1000."
    if re.fullmatch(r"d\w{1,3}", _spelt(tokens)):
        return LOST_BARS
    if tokens[0].text.endswith(("dots", "...", "…")):
        return "equations over an index are not read. Write out the equation of each state."
    if tokens[0].is_sign(OPERATORS):
        return "this continues no equation. Remove the comma, full stop or text before it."
    return (
        "this is not an equation or a value, such as dx/dt = r x or r = 1. "
        f"Start it with a sign if it continues a formula, or with {'%' if source.is_latex else '#'} if it is a comment."
    )


def _without_prose(source: Source, tokens: Tokens) -> list[Token]:
    """Lines of words go first, since their brackets and commas follow no rule."""
    kept: list[Token] = []
    last, depth = None, 0
    for is_break, group in groupby(tokens, lambda token: token.kind in (Is.LINE, Is.STOP)):
        line = list(group)
        goes_on = depth > 0 or (last is not None and (last.kind is Is.RELATION or last.is_sign(OPERATORS)))
        if is_break:
            kept += line
        elif line[0].zone is Zone.BARE and not goes_on and not _has_relation(line) and _is_text(line, kept):
            place = span(line)
            before, after = source.text[place.start - 1 : place.start], source.text[place.end : place.end + 1]
            is_alone = {before, after} <= {"", "\n"}
            if is_alone and not line[-1].is_sign(":") and not prose.leads_in(line):
                source.left_out(place, "a remark")
            kept.append(replace(line[0], kind=Is.STOP, text=""))
        else:
            kept += line
            last = next((token for token in reversed(line) if token.kind is not Is.GAP), last)
            change = sum((token.text in ("(", "[")) - (token.text in (")", "]")) for token in line)
            depth = max(0, change + (0 if _has_relation(line) else depth))
    return kept


def _is_text(line: Tokens, before: Tokens) -> bool:
    if prose.is_prose(line):
        return not (line[0].text == "in" and line[1:] and line[1].kind is Is.OPEN)
    follows_mathematics = bool(before) and before[-1].text == "$"
    has_word = any(token.kind is Is.WORD and token.text.isalpha() and token.text[1:] for token in line)
    return follows_mathematics and has_word and not any(token.is_sign(OPERATORS) for token in line)


def _unwrapped(tokens: Tokens) -> list[Token]:
    """Without the braces around whole equations, and with the other brackets known to match."""
    opened: list[int] = []
    around: list[str] = []
    dropped = set()
    for index, token in enumerate(tokens):
        if token.kind is Is.OPEN:
            opened.append(index)
        elif token.kind is Is.CLOSE and opened:
            first = tokens[start := opened.pop()]
            is_interval = start and tokens[start - 1].text == "in" and token.text in ")]"
            if token.text != CLOSERS[first.text] and not is_interval:
                if first.text == BRACE or token.text == "}":
                    raise _never_closed(first)
                raise Fault(token, f"the brackets do not match. Write '{CLOSERS[first.text][-1]}' here.")
        elif token.kind is Is.CLOSE:
            if token.text in around:
                around.remove(token.text)
            elif token.text != r"\}" or not index or tokens[index - 1].kind not in _BREAKS:
                raise Fault(
                    token, f"'{token.text[-1]}' closes no bracket. Remove it, or add the opening one."
                )
            dropped.add(index)
        elif token.text == "=":
            for start in opened:
                if tokens[start].text not in (BRACE, r"\{") or not _begins_statement(tokens, start, dropped):
                    raise _never_closed(tokens[start])
                around.append(CLOSERS[tokens[start].text])
                dropped.add(start)
            opened.clear()
    if opened:
        raise _never_closed(tokens[opened[-1]])
    return [replace(one, kind=Is.GAP, text="") if i in dropped else one for i, one in enumerate(tokens)]


def _never_closed(bracket: Token) -> Fault:
    return Fault(bracket, f"this bracket is never closed. Add '{CLOSERS[bracket.text][-1]}'.")


def _begins_statement(tokens: Tokens, index: int, dropped: set[int]) -> bool:
    if not index or index - 1 in dropped or tokens[index - 1].is_sign(",;:"):
        return True
    if tokens[index - 1].kind not in _BREAKS:
        return tokens[index - 1].text == ")" and tokens[index].text == r"\{"  # after an equation's number
    last = next((tokens[i] for i in range(index - 1, -1, -1) if tokens[i].kind not in _BREAKS), tokens[index])
    return last.kind is not Is.RELATION and not last.is_sign(OPERATORS)


def _fragments(tokens: Tokens) -> Iterator[tuple[Is, list[Token]]]:
    """What lies between the breaks outside brackets, each with the strongest break before it."""
    declared = {first.text for first, second in pairwise(tokens) if second.text in ("=", "'")}
    declared |= {first.text[1:] for first, second in pairwise(tokens) if second.text == "/"}
    strongest, depth, line_ended = Is.STOP, 0, False
    current: list[Token] = []
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        is_word = token.kind is Is.WORD and not token.font and token.text not in declared and not depth
        if is_word and token.text == "in" and current and following and following.kind is Is.OPEN:
            token = replace(token, kind=Is.RELATION)
        kind = token.kind
        is_full_stop = token.is_sign(".") and not (
            following and following.kind in _OPERANDS and not following.spaced
        )
        joins = is_word and token.text in prose.JOINING
        if not depth and (token.is_sign(",;∀") or token.text == r"\forall" or is_full_stop or joins):
            kind = Is.STOP
        if kind in _BREAKS and depth:
            if kind is Is.STOP:
                raise Fault(
                    token, "text inside a bracket is not read. Close the bracket, or remove the text."
                )
            line_ended |= token.text == "\n" and token.zone is Zone.BARE and kind is Is.LINE
            continue
        if kind in _BREAKS:
            if current:
                yield strongest, current
                strongest, current = kind, []
            strongest = max(strongest, kind, key=(Is.GAP, Is.LINE, Is.STOP).index)
            if not joins:
                continue
        if line_ended and {current[-1].kind, token.kind} <= {Is.WORD, Is.NUMBER}:
            raise Fault(token, LOST_BARS)
        if is_word and token.text.islower():
            prose.check_unconditional([token])
        depth += (token.kind is Is.OPEN) - (token.kind is Is.CLOSE)
        current.append(token if current else replace(token, spaced=True))
        line_ended = False
    if current:
        yield strongest, current


def _joined(fragments: Iterator[tuple[Is, list[Token]]]) -> Iterator[list[Token]]:
    """With continued lines put together, and without the numbers of equations."""
    current: list[Token] = []
    is_statement = False
    for before, fragment in fragments:
        is_open = bool(current) and (current[-1].kind is Is.RELATION or current[-1].is_sign(OPERATORS))
        is_open = is_open and before is not Is.STOP and (is_statement or before is Is.GAP)
        if not is_open and not (
            fragment := _without_number(fragment, leads=before is not Is.GAP or not current)
        ):
            continue
        relates = _has_relation(fragment)
        if not current or before is Is.STOP:
            joins = False
        elif fragment[0].kind is Is.RELATION:
            joins = True
        elif is_open:
            joins = not (relates and before is Is.LINE and _begins_afresh(fragment))
        elif fragment[0].is_sign(OPERATORS):
            joins = is_statement or before is Is.GAP
        else:
            joins = before is Is.GAP and not (is_statement and relates)
        if joins:
            current += fragment
        else:
            if current:
                yield current
            current, is_statement = fragment, False
        is_statement |= relates
    if current:
        yield current


def _begins_afresh(fragment: Tokens) -> bool:
    """Whether it is the next statement, so that the one before was left unfinished."""
    left = _spelt(fragment).partition("=")[0]
    return bool(re.fullmatch(r"\w+(?:'|\(0\))?|d\w+/d\w+|\\[dt]?frac\{d\w+\}\{d\w+\}|\\dot\{?\w+\}?", left))


def _without_number(fragment: list[Token], leads: bool) -> list[Token]:
    for length in range(3, min(_LONGEST_NUMBER, len(fragment)) + 1):
        if _NUMBERED.fullmatch(_spelt(fragment[:length])):
            rest = fragment[length:]
            if not rest or (leads and _has_relation(rest) and not rest[0].is_sign(OPERATORS)):
                return rest
    return fragment
