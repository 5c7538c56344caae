"""Syntax trees as MathML, which browsers render with no script and no network."""

from collections.abc import Iterable, Sequence
from html import escape

from bionomic._display.names import split_name
from bionomic._model.tree import Call, Group, Negation, Node, Number, Product, Sum
from bionomic._model.typeset.latex import Latex
from bionomic._model.typeset.lines import formula_width
from bionomic._model.typeset.notation import Notation

_WIDEST = 34  # ems. One wider formula would make a browser shrink the whole of a printed report.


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


def pieces(node: Node) -> list[str]:
    """The terms of a sum, each with its sign. A term that is wider than a page comes in pieces too."""
    terms = node.terms if isinstance(node, Sum) else [("+", node)]
    found: list[str] = []
    for (sign, term), whole in zip(terms, MATHML.terms(node), strict=True):
        parts = _taken_apart(term) if _is_too_wide(term) else []
        if parts and found and parts[0].startswith(MATHML.minus):
            parts = _enclosed("(", parts, ")")
        found += _opened(MATHML.operator(sign) * bool(found), parts) if parts else [whole]
    return found


def _is_too_wide(node: Node) -> bool:
    return formula_width(Latex().formula(node)) > _WIDEST


def _taken_apart(node: Node) -> list[str]:
    """Empty if it cannot be. The denominator goes in front, and a root becomes a power."""
    match node:
        case Group(inner):
            return _enclosed("(", pieces(inner), ")")
        case Negation(operand) if not isinstance(operand, Negation) and (parts := _taken_apart(operand)):
            return [] if parts[0].startswith(MATHML.minus) else _opened(MATHML.minus, parts)
        case Call("sqrt", (radicand,)):
            *most, last = _enclosed("[", pieces(radicand), "")
            return [*most, last + MATHML.power(_bracket("]"), "<mn>1/2</mn>")]
        case Product(((_, Negation(first)), *rest)):
            return _taken_apart(Negation(Product((("*", first), *rest))))
        case Product(factors):
            above, below = ([one for sign, one in factors if sign == wanted] for wanted in "*/")
            found = [MATHML.fraction([Number("1")], below, [])] if below else []
            for factor in above:
                parts = (
                    _taken_apart(factor) if isinstance(factor, Group | Call) and _is_too_wide(factor) else []
                )
                found += parts or [MATHML.next_factor(factor) if found else MATHML.formula(factor)]
            return found
    return []


def _opened(opening: str, parts: list[str]) -> list[str]:
    return [opening + parts[0], *parts[1:]]


def _enclosed(left: str, parts: list[str], right: str) -> list[str]:
    *most, last = _opened(_bracket(left), parts)
    return [*most, last + _bracket(right)]


def _bracket(sign: str) -> str:
    return sign and f'<mo stretchy="false" mathsize="140%">{sign}</mo>'


def wrapping(parts: Iterable[str]) -> str:
    """Browsers do not break a formula, so each part is one of its own."""
    return "<wbr>".join(map(_math_element, parts))


def _math_element(content: str) -> str:
    return f'<math displaystyle="true">{content}</math>'
