"""Syntax trees and names as LaTeX that needs no package."""

import math
import unicodedata
from collections.abc import Mapping, Sequence

from bionomic._display.names import GREEK, split_name
from bionomic._model.functions import FUNCTIONS
from bionomic._model.tree import Call, Group, Name, Node, Number, children
from bionomic._model.typeset.lines import formula_width
from bionomic._model.typeset.notation import Notation

# Capitals that look like Latin letters, and omicron, have no command of their own.
_COMMANDS = {
    letter: f"\\{name} "
    for name, letter in GREEK.items()
    if name not in ("eps", "omicron") and (name.islower() or letter in "ΓΔΘΛΞΠΣΥΦΨΩ")
}
_COMMANDS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)) | {"ς": r"\varsigma ", "_": r"\_"}
_SLASH = r" \,/\,\allowbreak "
_ACCENTS = {"\u0300": "grave", "\u0301": "acute", "\u0302": "hat", "\u0303": "tilde", "\u0308": "ddot"}


class Latex(Notation):
    """`Latex().formula(tree)` is the content of a formula.

    TeX cannot break a line inside a fraction, a root or tall brackets. Those of a `width` above `widest` are
    therefore written with a slash, a power and plain brackets. `renamed` gives other names to print.
    """

    minus, dot, thin_space = "-", r" \cdot ", r"\,"

    def __init__(self, widest: float = math.inf, renamed: Mapping[str, str] | None = None) -> None:
        self._widest, self._renamed = widest, renamed or {}

    def _fits(self, *nodes: Node) -> bool:
        return sum(map(width, nodes)) <= self._widest

    def row(self, *parts: str) -> str:
        return "".join(parts)

    def operator(self, sign: str) -> str:
        return f" {sign} "

    def number(self, digits: str, power_of_ten: int | None) -> str:
        return digits if power_of_ten is None else rf"{digits} \times 10^{{{power_of_ten}}}"

    def name(self, name: str) -> str:
        return latex_name(self._renamed.get(name, name))

    def bracketed(self, *nodes: Node) -> str:
        inside = ", ".join(map(self.bare, nodes))
        return rf"\left({inside}\right)" if r"\frac" in inside and self._fits(*nodes) else f"({inside})"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def root(self, radicand: Node) -> str:
        inside = self.bare(radicand)
        return rf"\sqrt{{{inside}}}" if self._fits(radicand) else f"({inside})^{{1/2}}"

    def call(self, function: str, arguments: Sequence[Node]) -> str:
        spelling = r"\ln" if function == "ln" else FUNCTIONS[function].latex or rf"\mathrm{{{function}}}"
        if isinstance(spelling, str):
            return spelling + self.bracketed(*arguments)
        left, right = (r"\left", r"\right") if self._fits(*arguments) else (r"\mathopen", r"\mathclose")
        return f"{left}{spelling[0]}{self.bare(arguments[0])}{right}{spelling[1]}"

    def fraction(self, above: list[Node], below: list[Node], after: list[Node]) -> str:
        if self._fits(*above) and self._fits(*below):
            return self.row(
                rf"\frac{{{self.level(above)}}}{{{self.level(below)}}}", *map(self.next_factor, after)
            )
        levels = [above + after, *([factor] for factor in below)]
        return _SLASH.join(map(self.side_by_side, levels))


class Fitted(Latex):
    """For a page, where nothing that cannot be broken may be wider than `room` ems."""

    def __init__(self, room: float, renamed: Mapping[str, str] | None = None) -> None:
        super().__init__(renamed=renamed)
        self._room, self._whole = room, Latex(renamed=renamed)

    def _fits(self, *nodes: Node) -> bool:
        return formula_width(self._whole.level(list(nodes))) <= self._room

    def bracketed(self, *nodes: Node) -> str:
        if self._fits(*nodes):
            return super().bracketed(*nodes)
        return _over_lines("()", ", ".join(map(self.bare, nodes)))

    def exponent(self, node: Node) -> str:
        """A raised fraction would be too small to read."""
        stacked = self.bare(node)
        level = Latex(0, self._renamed).bare(node).replace(_SLASH, "/")
        return level if r"\frac" in stacked and formula_width(level) <= self._room else stacked

    def root(self, radicand: Node) -> str:
        if self._fits(radicand):
            return super().root(radicand)
        return self.power(_over_lines("[]", self.bare(radicand)), "1/2")

    def fraction(self, above: list[Node], below: list[Node], after: list[Node]) -> str:
        if self._fits(*below) and not self._fits(*above):
            return super().fraction([Number("1")], below, above + after)
        return super().fraction(above, below, after)


def _over_lines(brackets: str, inside: str) -> str:
    """Larger than the brackets within, so that the eye finds their ends."""
    size = "bigg" if r"\frac" in inside else "Big"
    return rf"\{size}l{brackets[0]}{inside}\{size}r{brackets[1]}"


def width(node: Node) -> int:
    """Roughly, in characters, with one for the sign or space beside each name and number."""
    if isinstance(node, Name):
        stem, subscript = split_name(node.name)
        return 1 + len(stem) + bool(subscript)
    if isinstance(node, Number):
        return 1 + len(node.text)
    own = len(node.function) if isinstance(node, Call) else isinstance(node, Group)
    return own + sum(map(width, children(node)))


def latex_name(name: str) -> str:
    if plain := name.endswith("_star") and name.removesuffix("_star"):
        return f"{{{latex_name(plain)}^{{*}}}}"
    stem, subscript = split_name(name)
    return _letters(stem) + (f"_{{{_letters(subscript)}}}" if subscript else "")


def _letters(word: str) -> str:
    spelt = "".join(map(_letter, word)).strip()
    return spelt if len(word) == 1 or word.isdigit() else rf"\mathit{{{spelt}}}"


def _letter(letter: str) -> str:
    """In ASCII, because pdflatex stops at anything else in a formula."""
    if letter in _COMMANDS or letter.isascii():
        return _COMMANDS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{_letter(base)}}}"
    return rf"\mathtt{{[{ord(letter):04X}]}}"
