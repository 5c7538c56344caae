"""A derivation as LaTeX that needs no package, and whose long formulas break across lines."""

import re
from collections.abc import Collection

from bionomic._derivation.result import ClosedForm, Derivation
from bionomic._derivation.view import (
    Statement,
    assumed,
    closing_notes,
    entries,
    moving_parameters,
    sign_text,
    tree,
)
from bionomic._model.grammar import NAME_PATTERN
from bionomic._model.printing import latex_name
from bionomic._model.tree import Call, Group, Name, Negation, Node, Number, Power, Product, Sum, children

_WIDEST = 45  # characters of names and numbers in what cannot be broken: a fraction's level, or a root
_COLUMNS = 10
_ESCAPES = {"--": "-{}-", "`": "'", "_": r"\_", "%": r"\%", "&": r"\&", "#": r"\#", "$": r"\$"}


def fragment(result: Derivation) -> str:
    names = result._model._parsed.scope.names

    def statement(one: Statement) -> str:
        left = _math(tree(one.left)) + "'" * one.rate
        if one.by:
            left = rf"\frac{{\partial {left}}}{{\partial {latex_name(one.by)}}}"
        return rf"\item[] $\displaystyle {left} {one.relation} {_math(tree(one.right))}$"

    lines = [r"\begingroup\raggedright", _prose(assumed(result), names), ""]
    for entry in entries(result):
        lines += [rf"\subsection*{{{_prose(entry.heading, names)}}}"]
        for item in entry.items:
            lines.append(rf"\noindent {_prose(item.label, names)}: {_prose(item.words, names)}".rstrip())
            if item.statements:
                lines += [r"\begin{itemize}", *map(statement, item.statements), r"\end{itemize}"]
            lines.append("")
        moving = moving_parameters(entry.form)
        for start in range(0, len(moving), _COLUMNS):
            lines += _table(entry.form, moving[start : start + _COLUMNS])
    lines += [rf"\medskip\noindent {_prose(note, names)}\par" for note in closing_notes(result)]
    return "\n".join([*lines, r"\par\endgroup"])


def _table(form: ClosedForm, parameters: list[str]) -> list[str]:
    cells = [["Response to", *(f"${latex_name(name)}$" for name in parameters)]]
    for state, row in form.responses.items():
        cells.append([f"${latex_name(state)}$", *(f"${sign_text(row[name])}$" for name in parameters)])
    head, *rest = (" & ".join(row) + r" \\" for row in cells)
    opening = rf"\medskip\noindent\begin{{tabular}}{{l|{'c' * len(parameters)}}}"
    return [opening, head + r" \hline", *rest, r"\end{tabular}", ""]


def _prose(words: str, names: Collection[str]) -> str:
    def piece(found: re.Match[str]) -> str:
        # "a" and "A" are also English words.
        article = found[0] in ("a", "A") and re.match(
            r" (?!and|only|inv|solve|pos|neg|non|pres)\w", words[found.end() :]
        )
        if found[0] in names and not article:
            return f"${latex_name(found[0])}$"
        return _ESCAPES.get(found[0], found[0].encode("ascii", "replace").decode().replace("_", r"\_"))

    return re.sub(rf"(?<![\w.]){NAME_PATTERN}|--|[`%&#$]", piece, words)


def _width(node: Node) -> int:
    if isinstance(node, Name | Number):
        return 1 + (min(len(node.name), 2) if isinstance(node, Name) else len(node.text))
    return sum(map(_width, children(node))) + isinstance(node, Group | Call)


def _bare(node: Node) -> str:
    return _bare(node.inner) if isinstance(node, Group) else _math(node)


def _bracketed(node: Node) -> str:
    inner = _bare(node)
    return rf"\left({inner}\right)" if r"\frac" in inner and _width(node) <= _WIDEST else f"({inner})"


def _math(node: Node) -> str:
    match node:
        case Number(text):
            digits, _, exponent = text.lower().partition("e")
            return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits
        case Name(name):
            return latex_name(name)
        case Group():
            return _bracketed(node)
        case Negation(operand):
            return "-" + _math(operand)
        case Power(base, exponent):
            return f"{_math(base)}^{{{_bare(exponent)}}}"
        case Call("sqrt" | "√", (inner,)):
            radicand = _bare(inner)
            return rf"\sqrt{{{radicand}}}" if _width(inner) <= _WIDEST else f"{{}}({radicand})^{{1/2}}"
        case Call(function, arguments):
            return rf"\mathrm{{{function}}}({', '.join(map(_bare, arguments))})"
        case Sum(((_, first), *rest)):
            return _math(first) + "".join(f" {sign} {_math(term)}" for sign, term in rest)
    assert isinstance(node, Product)
    if isinstance(first := node.factors[0][1], Negation):
        return "-" + _math(Product((("*", first.operand), *node.factors[1:])))
    above, below = ([factor for sign, factor in node.factors if sign == wanted] for wanted in "*/")
    if below and max(sum(map(_width, level)) for level in (above, below)) <= _WIDEST:
        top, bottom = (_bare(level[0]) if len(level) == 1 else _beside(level) for level in (above, below))
        return rf"\frac{{{top}}}{{{bottom}}}"
    return _beside(above) + "".join(rf" \,/\,\allowbreak {_math(factor)}" for factor in below)


def _beside(factors: list[Node]) -> str:
    first, *rest = map(_math, factors)
    return first + "".join((r" \cdot " if part[0].isdigit() else r"\,") + part for part in rest)
