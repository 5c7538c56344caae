"""A model as a LaTeX document, with its equations as they were typed."""

import unicodedata
from collections.abc import Mapping
from itertools import count

from bionomic._exporting.common import Written, one_line, renaming_notes
from bionomic._model.fields import formula
from bionomic._model.model import Model
from bionomic._model.printing import latex_name
from bionomic._model.tree import (
    Call,
    Group,
    Name,
    Negation,
    Node,
    Number,
    Power,
    Product,
    Sum,
    children,
    terms_of,
    ungrouped,
)

_LINE_WIDTH = 45  # roughly, in letters
_ESCAPES = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"},
    **{"–": "--", "—": "---", "−": "$-$", "‘": "`", "’": "'", "“": "``", "”": "''", "×": r"$\times$"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "·": r"$\cdot$"},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0308\u030a\u030c\u0327", "`'^~=u\"rvc", strict=True)
)
_KNOWN_TO_LATEX = "exp log ln min max sin cos tan sinh cosh tanh"
_OPERATORS = {name: f"\\{name}" for name in _KNOWN_TO_LATEX.split()}
_OPERATORS |= {"log10": r"\log_{10}", "log2": r"\log_{2}"}
_FENCES = {"abs": ("|", "|"), "floor": (r"\lfloor ", r"\rfloor "), "ceil": (r"\lceil ", r"\rceil ")}


def write(model: Model) -> Written:
    meaning = model._parsed
    renamed = _renamed(meaning.scope.names)
    symbols = {name: latex_name(renamed.get(name, name)) for name in meaning.scope.names}
    math = _Math({"t": "t", "pi": r"\pi", "π": r"\pi", **symbols})
    time = "t" if "t" not in symbols else r"\mathrm{time}"

    def value(section: str, name: str) -> str:
        return math.text(formula(model._document.get(section, {}).get(name, 1), meaning.scope))

    rows = [(rf"\frac{{d{symbols[x]}}}{{d{time}}}", node) for x, node in meaning.equations.items()]
    rows += [(symbols[name], node) for name, node in meaning.definitions.items()]
    parameters = ",\n".join(f"${symbols[name]} = {value('parameters', name)}$" for name in model.parameters)
    starts = ",\n".join(f"${symbols[name]}(0) = {value('initial', name)}$" for name in model.states)
    notes = renaming_notes(renamed, "LaTeX")
    blocks = [
        "\\documentclass{article}\n\\usepackage{amsmath}\n\\allowdisplaybreaks\n\\begin{document}",
        rf"\section*{{{_prose(model.title)}}}",
        *map(_prose, (model.source, model.description, *notes)),
        "\\begin{align*}\n"
        + " \\\\\n".join(f"{left} &= {math.broken(node)}" for left, node in rows)
        + "\n\\end{align*}",
        parameters and f"\\noindent Parameters:\n{parameters}.",
        f"\\noindent Start:\n{starts}.",
        r"\end{document}",
    ]
    return Written("\n\n".join(filter(None, blocks)) + "\n", renamed, notes)


def _renamed(names: tuple[str, ...]) -> dict[str, str]:
    """New names for those that would look like an earlier one, as m_1 does like m1."""
    taken, seen, renamed = set(map(latex_name, names)), set(), {}
    for name in names:
        if latex_name(name) in seen:
            candidates = (f"{name}_{number}" for number in count(2))
            renamed[name] = next(new for new in candidates if latex_name(new) not in taken)
            taken.add(latex_name(renamed[name]))
        seen.add(latex_name(name))
    return renamed


def _prose(text: str) -> str:
    return "".join(map(_letter, one_line(text)))


def _letter(letter: str) -> str:
    if letter in _ESCAPES or letter.isascii():
        return _ESCAPES.get(letter, letter)
    plain = unicodedata.normalize("NFKD", letter)
    if plain.isascii():
        return _prose(plain)
    if len(plain) == 2 and plain[0].isascii() and plain[0].isalpha() and plain[1] in _ACCENTS:
        return f"\\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    return f"${latex_name(letter)}$" if letter.isalpha() else f"[U+{ord(letter):04X}]"


def _width(node: Node) -> int:
    own = len(node.name) if isinstance(node, Name) else len(node.text) if isinstance(node, Number) else 1
    return own + sum(map(_width, children(node)))


class _Math:
    def __init__(self, symbols: Mapping[str, str]) -> None:
        self._symbols = symbols

    def broken(self, node: Node) -> str:
        """A long sum goes on several lines."""
        (_, first), *rest = terms_of(node)
        text, used = self.text(first), _width(first)
        for sign, term in rest:
            used += _width(term) + 2
            if used > _LINE_WIDTH:
                text, used = text + " \\\\\n&\\quad", _width(term)
            text += f" {sign} {self._after_operator(term)}"
        return text

    def text(self, node: Node) -> str:
        match node:
            case Number(text):
                digits, _, exponent = text.lower().partition("e")
                return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits
            case Name(name):
                return self._symbols[name]
            case Group(inner):
                return _fenced(self.text(inner))
            case Negation(operand):
                return f"-{self._after_operator(operand)}"
            case Power(base, exponent):
                raised = self.text(base)
                if isinstance(base, Number) and "^" in raised:
                    raised = _fenced(raised)
                return f"{raised}^{{{self._bare(exponent)}}}"
            case Call("sqrt" | "√", (inner,)):
                return rf"\sqrt{{{self._bare(inner)}}}"
            case Call(function, arguments):
                inside = ", ".join(map(self._bare, arguments))
                if function in _FENCES:
                    return _fenced(inside, *_FENCES[function])
                return _OPERATORS.get(function, rf"\operatorname{{{function}}}") + _fenced(inside)
            case Sum(terms):
                rest = (f" {sign} {self._after_operator(term)}" for sign, term in terms[1:])
                return self.text(terms[0][1]) + "".join(rest)
            case Product():
                return self._product(node)

    def _bare(self, node: Node) -> str:
        return self.text(ungrouped(node))

    def _after_operator(self, node: Node) -> str:
        text = self.text(node)
        return _fenced(text) if text.startswith("-") else text

    def _product(self, product: Product) -> str:
        if positive := product.without_sign():
            return "-" + self._after_operator(positive)
        above, below, beside = product.as_fraction()
        fraction = [rf"\frac{{{self._level(above)}}}{{{self._level(below)}}}"] if below else []
        return _beside([*fraction, *map(self._after_operator, beside)])

    def _level(self, nodes: list[Node]) -> str:
        return self._bare(nodes[0]) if len(nodes) == 1 else _beside(list(map(self._after_operator, nodes)))


def _fenced(text: str, left: str = "(", right: str = ")") -> str:
    return rf"\left{left}{text}\right{right}"


def _beside(parts: list[str]) -> str:
    return parts[0] + "".join(
        (r" \cdot " if part[0] in "0123456789." else r"\,") + part for part in parts[1:]
    )
