"""Making `Math`, which holds a formula in both notations."""

from collections.abc import Mapping, Sequence
from html import escape

from bionomic._core.sections import Math
from bionomic._model.tree import Call, Group, Name, Negation, Node, Number, Past, Power, Product, Sum
from bionomic._model.typeset.latex import Fitted
from bionomic._model.typeset.mathml import MATHML, pieces, rows_html

_LATEX = Fitted(room=30)  # which leaves a line room for a left side, a sign and a number
RELATIONS = {
    **{sign: (sign, sign) for sign in "=<>"},
    **dict.fromkeys(("<=", "≤"), ("≤", r"\le")),
    **dict.fromkeys((">=", "≥"), ("≥", r"\ge")),
    **dict.fromkeys(("!=", "≠"), ("≠", r"\ne")),
    "≈": ("≈", r"\approx"),
}
"""Each sign as a character, and in LaTeX."""


def formula(node: Node) -> Math:
    return Math(_typed(node), tuple(pieces(node)), _LATEX.formula(node))


def named(name: str) -> Math:
    return formula(Name(name))


def related(left: Math, relation: str, right: Math) -> Math:
    character, command = RELATIONS[relation]
    sign = f'<mo form="infix">{escape(character)}</mo>'
    first, *more = right.mathml
    return _joined(left, Math(f"{relation} {right}", (sign + first, *more), f"{command} {right.latex}"))


def _joined(left: Math, rest: Math) -> Math:
    mathml = (*left.mathml[:-1], left.mathml[-1] + rest.mathml[0], *rest.mathml[1:])
    return Math(f"{left} {rest}", mathml, f"{left.latex} {rest.latex}", (left, rest))


def derivative(name: str, by: str, *, partial: bool = False) -> Math:
    letter, command = ("∂", r"\partial ") if partial else ("d", "d")
    sign = f'<mi mathvariant="normal">{letter}</mi>'
    levels = "".join(MATHML.row(sign, MATHML.name(one)) for one in (name, by))
    latex = rf"\frac{{{command}{_LATEX.name(name)}}}{{{command}{_LATEX.name(by)}}}"
    return Math(f"{letter}{name}/{letter}{by}", (f"<mfrac>{levels}</mfrac>",), latex)


def primed(node: Node) -> Math:
    """Its rate of change."""
    inner = formula(node if isinstance(node, Name) else Group(node))
    return Math(f"{inner}'", (f"{''.join(inner.mathml)}<mo>′</mo>",), f"{inner.latex}'")


def limit_of(kind: str, quantity: Math) -> Math:
    """`kind` is limsup or liminf. Of an inequality, it is the limit of the left side."""
    if quantity.sides:
        left, rest = quantity.sides
        return _joined(limit_of(kind, left), rest)
    text, mathml, latex = quantity.text, "".join(quantity.mathml), quantity.latex
    if quantity.mathml[1:]:  # a sum
        text, mathml = f"({text})", MATHML.row("<mo>(</mo>", mathml, "<mo>)</mo>")
        latex = rf"\biggl({latex}\biggr)" if r"\frac" in latex else f"({latex})"
    opening = f'<mi>lim\u2009{kind[3:]}</mi><mspace width="0.2em"></mspace>'
    return Math(f"{kind} {text}", (opening + mathml,), rf"\{kind} {latex}")


def matrix(rows: Sequence[Sequence[Math]]) -> Math:
    cells = "".join(
        "<mtr>" + "".join(f"<mtd>{''.join(one.mathml)}</mtd>" for one in row) + "</mtr>" for row in rows
    )
    latex = r" \\ ".join(" & ".join(one.latex for one in row) for row in rows)
    return Math(
        f"[{'; '.join(', '.join(map(str, row)) for row in rows)}]",
        (f"<mo>(</mo><mtable>{cells}</mtable><mo>)</mo>",),
        rf"\begin{{pmatrix}}{latex}\end{{pmatrix}}",
    )


def model_rows(equations: Mapping[str, Node], definitions: Mapping[str, Node]) -> tuple[Math, ...]:
    """The equations and then the definitions, as they were typed."""
    time = "time" if "t" in equations or "t" in definitions else "t"
    sides = [(derivative(name, time), node) for name, node in equations.items()]
    sides += [(named(name), node) for name, node in definitions.items()]
    return tuple(related(left, "=", formula(node)) for left, node in sides)


def equations_html(equations: Mapping[str, Node], definitions: Mapping[str, Node]) -> str:
    rows = (row.sides for row in model_rows(equations, definitions) if row.sides)
    return rows_html((left.mathml, right.mathml, "") for left, right in rows)


def _typed(node: Node) -> str:
    match node:
        case Number(text) | Name(text):
            return text
        case Group(inner):
            return f"({_typed(inner)})"
        case Negation(operand):
            return f"-{_typed(operand)}"
        case Power(base, exponent):
            return f"{_typed(base)}^{_typed(exponent)}"
        case Call(function, arguments):
            return f"{function}({', '.join(map(_typed, arguments))})"
        case Past(name, time):
            return f"{name}({_typed(time)})"
        case Sum(terms):
            return "".join(f" {sign} {_typed(term)}" for sign, term in terms)[3:]
        case Product(factors):
            return "".join(sign + _typed(factor) for sign, factor in factors)[1:]
