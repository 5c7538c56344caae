"""Finding the mathematics in a plain sentence or a table's cell: `x = 0.44`, `m1`, `E*`, `1e-05`, `<=`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from string import ascii_uppercase
from typing import TYPE_CHECKING

from bionomic._core.sections import Code, Math, Span, UserText
from bionomic._display.names import GREEK, split_name
from bionomic._model.functions import FUNCTIONS
from bionomic._model.grammar import NAME_PATTERN
from bionomic._model.typeset.formulas import RELATIONS, limit_of, matrix
from bionomic._model.typeset.latex import Latex
from bionomic._model.typeset.mathml import MATHML

if TYPE_CHECKING:
    from bionomic._model.model import Model

_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?"
_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER}i?)(?!\w|\.\d)"
    rf"|(?P<name>{NAME_PATTERN}(?!\w|\.[^\W\d])(?:\*(?![\w(*]))?(?:['′](?!\w))?)"
    r"|(?P<relation>\s?(?:[<>!]=|[=<>≤≥≠≈])\s?)"
    r"|(?P<operator> (?:\+/-|[-+−±×*/]) |[-+−±*/^])"
    r"|(?P<open>\()|(?P<close>\))|(?P<comma>, )"
)
_START = re.compile(r"(?<![\w.\\])(?<!\w['’])(?<!--)(?:\w|[-−(\[])|[<>!]=|[<>≤≥≠≈±]")
_SIGN_PATTERN = re.compile(r"\[[-+0](?: [-+0])+(?:; [-+0](?: [-+0])+)+\]")
_OPERATORS = {"-": ("−", "-"), "−": ("−", "-"), "×": ("×", r"\times"), "+": ("+", "+")}
_OPERATORS |= dict.fromkeys(("±", "+/-"), ("±", r"\pm"))
# The words that can follow a symbol, and cannot follow the article "a".
_AFTER_SYMBOL = re.compile(
    r" (?:and|or|from|to|at|in|of|by|for|with|is|are|was|has|only|alone|between|above|below|over|near|must|can|may"
    r"|rises|falls|passes|crosses|increases|decreases|exceeds|varies|dies|die|invades|solves?|grows|goes|does"
    r"|(?:positive|negative|nonnegative|real|present|absent)(?= and| that| the| there| is|[^\w -]|$))\b"
)
_CAPITALS = set(ascii_uppercase) - {"A", "I"}
_LONGEST_ROOT = 24  # characters under a root sign, which cannot be broken
_OPERAND_ENDS = ("number", "name", "derivative", "close")
_DERIVATIVE = re.compile(r"d(\w+)/d(\w+)")
_LATEX = Latex()
_Token = tuple[str, str]


class Symbols:
    """Splits text into words and `Math`.

    The user's own `phrases` are left alone wherever they stand, and `units` after a number or in brackets.
    """

    def __init__(
        self, names: Iterable[str] = (), phrases: Iterable[str] = (), units: Iterable[str] = ()
    ) -> None:
        self._names = {*names, "t"}
        units = set(filter(None, units))
        own = {one for one in (*phrases, *units) if one[2:] and one not in self._names}
        forms = {one: re.escape(one) for one in own | {f"({unit})" for unit in units}}
        forms |= {unit: rf"(?<=[0-9] ){re.escape(unit)}" for unit in units - own}
        longest_first = "|".join(forms[one] for one in sorted(forms, key=len, reverse=True))
        self._phrases = re.compile(rf"(?<![\w.])({longest_first or '(?!)'})(?!\w|\.\d)")

    @classmethod
    def of(cls, model: "Model", more: Iterable[str] = ()) -> "Symbols":
        labels, claims = model._parsed.labels.values(), model._document.get("claims", ())
        phrases = [model.title, *(re.sub("^[Tt]he ", "", label.name) for label in labels)]
        phrases += [str(claim.get(key, "")) for claim in claims for key in ("source", "note")]
        phrases = [phrase for phrase in phrases if re.search(r"[^\W\d]", phrase)]
        return cls((*model._parsed.scope.names, *more), phrases, (label.unit for label in labels))

    def spans(self, *given: Span) -> tuple[Span, ...]:
        return tuple(span for one in given for span in self._split(one) if span != "")

    def _split(self, given: Span) -> Iterator[Span]:
        if isinstance(given, Math | UserText):
            yield given
        elif re.fullmatch(r"bionomic [a-z]+ (?:'.*'|\S+)(?: --.*)?", given):
            yield Code(given)
        elif re.fullmatch(r"[-+]|\([-+]\)", given):
            yield _sign(given)
        else:
            for index, text in enumerate(self._phrases.split(given)):
                yield from [UserText(text)] if index % 2 else self._quoting(text)

    def _quoting(self, given: str) -> Iterator[Span]:
        for index, text in enumerate(re.split(r"`([^`]+)`", given)):
            yield from [Code(text)] if index % 2 else self._scan(text)

    def _scan(self, text: str) -> Iterator[Span]:
        done = 0
        for start in (found.start() for found in _START.finditer(text)):
            if start < done:
                continue
            if signs := _SIGN_PATTERN.match(text, start):
                yield from (text[done:start], _sign_matrix(signs[0]))
                done = signs.end()
                continue
            tokens = self._longest(text, start)
            end = start + sum(len(token) for _, token in tokens)
            if tokens and self._is_mathematics(tokens, text[:start], text[end:]):
                words, formula = text[done:start], _set(tokens)
                if words.endswith(("limsup ", "liminf ")) and not formula.mathml[1:]:
                    words, formula = words[:-7], limit_of(words[-7:-1], formula)
                yield from (words, formula)
                done = end
        yield text[done:]

    def _longest(self, text: str, position: int) -> list[_Token]:
        """The longest formula that starts here, or a sign that stands alone."""
        if sign := re.match(r"[<>!]=|[<>≤≥≠≈±]", text[position : position + 2]):
            return [("operator" if sign[0] == "±" else "relation", sign[0])]
        tokens: list[_Token] = []
        brackets: list[bool] = []  # whether each belongs to a function
        whole, wants_operand = 0, True
        while found := _TOKEN.match(text, position):
            kind, token, position = str(found.lastgroup), found[0], found.end()
            last = tokens[-1][0] if tokens else ""
            if kind == "name" and text.startswith("(", position) and token in FUNCTIONS:
                kind = "function"
            if kind == "name" and (slope := self._derivative(text, found.start())):
                kind, token, position = "derivative", slope[0], slope.end()
            fits = {
                "derivative": wants_operand,
                "number": wants_operand,
                "name": wants_operand and self._is_operand(token.rstrip("*'′")),
                "function": wants_operand,
                "open": wants_operand or last == "name",
                "close": not wants_operand and bool(brackets),
                "comma": not wants_operand and brackets[-1:] == [True],
                "relation": not wants_operand and not brackets,
                "operator": not wants_operand or token in ("-", "−"),
            }
            if not fits[kind]:
                break
            if kind == "open":
                brackets.append(last == "function")
            elif kind == "close":
                brackets.pop()
            tokens.append((kind, token))
            wants_operand = kind not in _OPERAND_ENDS
            whole = whole if wants_operand or brackets else len(tokens)
        return tokens[:whole]

    def _derivative(self, text: str, position: int) -> re.Match[str] | None:
        found = _DERIVATIVE.match(text, position)
        return (
            found
            if found and set(found.groups()) <= self._names and f"d{found[1]}" not in self._names
            else None
        )

    def _is_operand(self, name: str) -> bool:
        return name in self._names or name == "inf" or len(split_name(name)[0]) == 1

    def _is_mathematics(self, tokens: list[_Token], before: str, after: str) -> bool:
        kinds, text = {kind for kind, _ in tokens}, "".join(token for _, token in tokens)
        if text.startswith(("-", "−")) and before.endswith(("-", ")")):
            return False
        if "name" not in kinds:
            return not re.fullmatch(r"[0-9.()]+(-[0-9.]+)*", text)
        if kinds <= {"name", "open", "close"} and text.startswith("("):
            return False  # the brackets are the sentence's
        if len(tokens) > 1:
            return not re.fullmatch(r"[a-z]{2,}([-/][a-z]{2,})+", text) or text.split("/")[0] in GREEK
        if text in ("a", "A", "I") and re.match(r" [\w(]", after) and not _AFTER_SYMBOL.match(after):
            return False
        if re.search(r"(?<![\w.])[0-9.]+ $", before[-20:]) and text.isalpha() and after[:1] in ".,;":
            return False  # a unit, as in 30 s
        if text.isalpha() and text.isascii():
            is_word = len(text) > 1 and text not in GREEK and text[1:].islower()
            return (text in self._names or text in GREEK or text in _CAPITALS) and not is_word
        return True


def _sign(text: str) -> Math:
    return Math(text, (f"<mtext>{text.replace('-', '−')}</mtext>",), text)


def _sign_matrix(text: str) -> Math:
    return replace(matrix([list(map(_sign, row.split())) for row in text[1:-1].split(";")]), text=text)


def _set(tokens: list[_Token]) -> Math:
    """In the order in which it is written, with a slash for a division."""
    pieces, latex, depth = [""], "", 0
    for kind, mathml, command in _atoms(tokens):
        if kind == "sum" and not depth:
            pieces.append("")
        depth += (kind == "open") - (kind == "close")
        pieces[-1] += mathml
        latex += command
    return Math("".join(token for _, token in tokens), tuple(filter(None, pieces)), latex.strip())


def _atoms(tokens: list[_Token]) -> list[tuple[str, str, str]]:
    """Each token's kind, MathML and LaTeX, with exponents raised."""
    atoms: list[tuple[str, str, str]] = []
    index = 0
    while index < len(tokens):
        kind, token = tokens[index]
        index += 1
        if token == "^":
            end = _operand_end(tokens, index)
            exponent = tokens[index:end]
            raised = _set(exponent[1:-1] if exponent[0][0] == "open" else exponent)
            kind, mathml, latex = atoms.pop()
            latex = f"{{{latex}}}" if "^" in latex or "'" in latex else latex
            mathml = MATHML.power(MATHML.row(mathml), MATHML.row(*raised.mathml))
            atoms.append((kind, mathml, _LATEX.power(latex, raised.latex)))
            index = end
        elif (kind, token) == ("function", "sqrt"):
            end = _operand_end(tokens, index)
            inner = _set(tokens[index + 1 : end - 1])
            if len(inner.text) <= _LONGEST_ROOT:
                atoms.append((kind, f"<msqrt>{''.join(inner.mathml)}</msqrt>", rf"\sqrt{{{inner.latex}}}"))
                index = end
            else:
                atoms.append((kind, *_token(kind, token)))
        elif token.strip() == "*":
            needs_dot = tokens[index][0] == "number" or _follows_a_divisor(tokens[: index - 1])
            marks = (MATHML.dot, _LATEX.dot) if needs_dot else (MATHML.thin_space, _LATEX.thin_space)
            atoms.append((kind, *marks))
        else:
            is_sum = token in (" + ", " - ") and len(tokens) > 3
            atoms.append(("sum" if is_sum else kind, *_token(kind, token)))
    return atoms


def _follows_a_divisor(before: list[_Token]) -> bool:
    """Without its sign, a/b*c would read as a/(b*c)."""
    depth = 0
    for kind, token in reversed(before):
        depth += (kind == "close") - (kind == "open")
        if depth < 0 or (not depth and (kind in ("relation", "comma") or token in (" + ", " - "))):
            return False
        if not depth and "/" in token:
            return True
    return False


def _operand_end(tokens: list[_Token], start: int) -> int:
    depth = 0
    for end, (kind, _) in enumerate(tokens[start:], start + 1):
        depth += (kind == "open") - (kind == "close")
        if not depth and kind in _OPERAND_ENDS:
            return end
    return len(tokens)


def _token(kind: str, token: str) -> tuple[str, str]:
    sign = token.strip()
    if kind == "number":
        digits, _, exponent = token.removesuffix("i").partition("e")
        power, unit = int(exponent) if exponent else None, token.endswith("i")
        if digits == "1" and exponent:
            return MATHML.power("<mn>10</mn>", f"<mn>{power}</mn>".replace("-", "−")) + "<mi>i</mi>" * unit, (
                f"10^{{{power}}}" + r"\,i" * unit
            )
        return MATHML.number(digits, power) + "<mi>i</mi>" * unit, _LATEX.number(
            digits, power
        ) + r"\,i" * unit
    if kind == "derivative":
        names = [side[1:] for side in token.split("/")]
        mathml = _token("operator", "/")[0].join(f"<mi>d</mi>{MATHML.name(name)}" for name in names)
        return MATHML.row(mathml), "/".join(f"d{_LATEX.name(name)}" for name in names)
    if token == "inf":
        return "<mi>∞</mi>", r"\infty "
    if kind == "name":
        name = token.rstrip("'′")
        is_primed, name = name != token, name.replace("*", "_star")
        return MATHML.name(name) + "<mo>′</mo>" * is_primed, _LATEX.name(name) + "'" * is_primed
    if kind == "function":
        return f"<mi>{token}</mi>", rf"\mathrm{{{token}}}"
    if spelling := (RELATIONS | _OPERATORS).get(sign):
        form = "prefix" if token in ("-", "−") else "infix"
        latex = "-" if form == "prefix" else f" {spelling[1]} "
        return f'<mo form="{form}">{escape(spelling[0])}</mo>', latex
    return f'<mo stretchy="false" lspace="0" rspace="0">{sign}</mo>', token
