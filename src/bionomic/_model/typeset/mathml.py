"""Syntax trees as MathML, which browsers render with no script and no network."""

from collections.abc import Iterable, Sequence
from html import escape

from bionomic._display.names import split_name
from bionomic._model.tree import Node
from bionomic._model.typeset.notation import Notation


class _MathML(Notation):
    minus, dot, thin_space = "<mo>−</mo>", "<mo>·</mo>", '<mspace width="0.15em"></mspace>'

    def row(self, *parts: str) -> str:
        return f"<mrow>{''.join(parts)}</mrow>"

    def operator(self, sign: str) -> str:
        return f'<mo form="infix">{sign.replace("-", "−")}</mo>'

    def number(self, digits: str, power_of_ten: int | None) -> str:
        power = self.power("<mn>10</mn>", f"<mn>{power_of_ten}</mn>".replace("-", "−"))
        return self.row(f"<mn>{digits}</mn>", "" if power_of_ten is None else f"<mo>×</mo>{power}")

    def name(self, name: str) -> str:
        if plain := name.endswith("_star") and name.removesuffix("_star"):
            bare = self.name(plain)
            if bare.startswith("<msub>"):
                return f"<msubsup>{bare.removeprefix('<msub>').removesuffix('</msub>')}<mo>∗</mo></msubsup>"
            return f"<msup>{bare}<mo>∗</mo></msup>"
        stem, subscript = split_name(name)
        base = f"<mi>{escape(stem)}</mi>"
        tag = "mn" if subscript.isdigit() else "mi"
        return f"<msub>{base}<{tag}>{escape(subscript)}</{tag}></msub>" if subscript else base

    def bracketed(self, *nodes: Node) -> str:
        return self.row("<mo>(</mo>", "<mo>,</mo>".join(map(self.bare, nodes)), "<mo>)</mo>")

    def power(self, base: str, exponent: str) -> str:
        return f"<msup>{base}{exponent}</msup>"

    def root(self, radicand: Node) -> str:
        return f"<msqrt>{self.bare(radicand)}</msqrt>"

    def call(self, function: str, arguments: Sequence[Node]) -> str:
        if function == "abs":
            return self.row("<mo>|</mo>", self.bare(arguments[0]), "<mo>|</mo>")
        return self.row(f"<mi>{function}</mi>", self.bracketed(*arguments))

    def fraction(self, above: list[Node], below: list[Node], after: list[Node]) -> str:
        return self.row(
            f"<mfrac>{self.level(above)}{self.level(below)}</mfrac>", *map(self.next_factor, after)
        )


MATHML = _MathML()


def rows_html(rows: Iterable[tuple[Iterable[str], Iterable[str], str]]) -> str:
    """A table of formulas aligned at their signs. A row is the pieces of each side, and its number if it has one."""
    cells = "".join(
        f"<tr><td>{wrapping(left)}</td><td>{wrapping(right)}</td>{number and f'<td>({number})</td>'}</tr>"
        for left, right, number in rows
    )
    return f'<table class="equations">{cells}</table>'


def name_html(name: str) -> str:
    return f"<math>{MATHML.name(name)}</math>"


def pieces(node: Node, opening: str = "") -> list[str]:
    """The terms of a sum, each with its sign, and `opening` before the first."""
    first, *rest = MATHML.terms(node)
    return [opening + first, *rest]


def wrapping(parts: Iterable[str]) -> str:
    """Browsers do not break a formula, so each part is one of its own."""
    return "<wbr>".join(map(_math_element, parts))


def _math_element(content: str) -> str:
    return f'<math displaystyle="true">{content}</math>'
