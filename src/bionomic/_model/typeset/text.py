"""Text as LaTeX that prints it and does nothing else. It is all ASCII, and needs no package."""

import re
import unicodedata
from collections.abc import Iterable

from bionomic._core.sections import Code, Math, Span
from bionomic._model.typeset.latex import latex_name

_SIGNS = {"<": "<", ">": ">", "|": "|", "−": "-", "′": "'", "°": r"^\circ", "∂": r"\partial", "√": r"\surd"}
_SIGNS |= {
    sign: f"\\{name}"
    for sign, name in zip(
        "×·⋅±≤≥≠≈∞→←↔∈∑∫÷•∗",
        "times cdot cdot pm le ge ne approx infty to leftarrow leftrightarrow in sum int div bullet ast".split(),  # noqa: SIM905
        strict=True,
    )
}
_ESCAPES = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    **{sign: f"${command}$" for sign, command in _SIGNS.items()},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "`": r"\`{}", '"': "''"},
    **{"–": "--", "—": "---", "‐": "-", "‑": "-", "‘": "`", "’": "'", "“": "``", "”": "''", "\u00a0": "~"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ı": r"\i{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "§": r"\S{}", "£": r"\pounds{}", "€": "EUR", "⁄": "/", "†": r"\dag{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "₀₁₂₃₄₅₆₇₈₉"
_UNIT = re.compile(rf"[{_RAISED}]+|[{_LOWERED}]+|.")
_LONGEST_WORD, _LONGEST_CODE = 24, 40  # characters; a longer word may be broken anywhere


def spans_latex(spans: Iterable[Span]) -> str:
    return "".join(map(_span, spans))


def _span(span: Span) -> str:
    if isinstance(span, Math):
        return f"${span.latex}$"
    return rf"\texttt{{{typewritten(span)}}}" if isinstance(span, Code) else escaped(span)


def escaped(text: str) -> str:
    """A letter that pdflatex has no font for is shown by its code, as [U+9B5A]."""
    words = re.split(r"[^\S\u00a0]+", unicodedata.normalize("NFC", text))
    latex = " ".join(map(_word, words))
    return (
        "{}" + latex if latex.lstrip().startswith(("[", "*")) else latex
    )  # or it could be read as an option


def typewritten(line: str) -> str:
    """One line of a file or a command, for the typewriter font, which has all of ASCII in its usual places."""

    def letter(one: str) -> str:
        if one in "\\{}#$%&_^~":
            return rf"\symbol{{{ord(one)}}}"
        return one if one.isascii() and one.isprintable() and one != "`" else _letter(one)

    def word(letters: str) -> str:
        return (r"\allowbreak{}" if _printed(letters) > _LONGEST_CODE else "").join(map(letter, letters))

    return " ".join(map(word, unicodedata.normalize("NFC", line).split()))


def _word(word: str) -> str:
    letters = [_unit(found) for found in _UNIT.finditer(word)]
    return (r"\allowbreak{}" if _printed(word) > _LONGEST_WORD else "").join(letters)


def _printed(word: str) -> int:
    """How many characters it comes to."""
    return sum(len(spelt) if (spelt := _letter(letter)).startswith("[U+") else 1 for letter in word)


def _unit(found: re.Match[str]) -> str:
    letters, after = found[0], found.string[found.end() :]
    if letters[0] in _RAISED + _LOWERED:
        digits = unicodedata.normalize("NFKC", letters).replace("−", "-")
        return f"${'^' if letters[0] in _RAISED else '_'}{{{digits}}}$"
    if letters == "-" and after.startswith("-"):
        return "-{}"  # or an option would begin with a dash
    return "``" if letters == '"' and after[:1].isalnum() else _letter(letters)


def _letter(letter: str) -> str:
    if letter in _ESCAPES or (letter.isascii() and letter.isprintable()):
        return _ESCAPES.get(letter, letter)
    plain = unicodedata.normalize("NFKD", letter)
    base, marks = plain[0], plain[1:]
    if marks and base.isascii() and base.isalpha() and set(marks) <= _ACCENTS.keys():
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if plain != letter and not any(map(unicodedata.combining, plain)):
        return "".join(map(_letter, plain))
    is_greek = letter.isalpha() and "mathtt" not in latex_name(letter)
    return f"${latex_name(letter)}$" if is_greek else f"[U+{ord(letter):04X}]"
