"""A derivation as LaTeX that needs no package, and whose long formulas break across lines."""

import re
from collections.abc import Collection, Iterable, Iterator

from bionomic._derivation import view
from bionomic._derivation.result import ClosedForm, Derivation
from bionomic._derivation.view.economics import chapters, own_names
from bionomic._derivation.view.statements import Item, Statement
from bionomic._model.grammar import NAME_PATTERN
from bionomic._model.typeset import Latex, latex_name

_LATEX = Latex(widest=45)  # characters in what cannot be broken: a fraction's level, or a root
_COLUMNS = 10  # parameters in one table of responses
_ESCAPES = {"--": "-{}-", "`": "'", "_": r"\_", "%": r"\%", "&": r"\&", "#": r"\#", "$": r"\$"}


def fragment(result: Derivation) -> str:
    names = {*result._model._parsed.scope.names, *own_names(result)}

    def statement(one: Statement) -> str:
        left = _LATEX.formula(view.tree(one.left)) + "'" * one.rate
        if one.by:
            left = rf"\frac{{\partial {left}}}{{\partial {latex_name(one.by)}}}"
        return rf"\item[] $\displaystyle {left} {one.relation} {_LATEX.formula(view.tree(one.right))}$"

    def listed(items: Iterable[Item]) -> Iterator[str]:
        for item in items:
            yield rf"\noindent {_prose(item.label, names)}: {_prose(item.words, names)}".rstrip()
            if item.statements:
                yield from (r"\begin{itemize}", *map(statement, item.statements), r"\end{itemize}")
            yield ""

    def paragraph(words: str) -> str:
        return rf"\medskip\noindent {_prose(words, names)}\par"

    lines = [r"\begingroup\raggedright", _prose(view.assumed(result), names), ""]
    for entry in view.entries(result):
        lines += [rf"\subsection*{{{_prose(entry.heading, names)}}}", *listed(entry.items)]
        moving = view.moving_parameters(entry.form)
        for start in range(0, len(moving), _COLUMNS):
            lines += _table(entry.form, moving[start : start + _COLUMNS])
    lines += map(paragraph, view.legend(result))
    for chapter in chapters(result):
        lines += [rf"\subsection*{{{_prose(chapter.heading, names)}}}", paragraph(chapter.preface)]
        for heading, items in chapter.parts:
            lines += [rf"\subsubsection*{{{_prose(heading, names)}}}", *listed(items)]
    lines += map(paragraph, result.notes)
    return "\n".join([*lines, r"\par\endgroup"])


def _table(form: ClosedForm, parameters: list[str]) -> list[str]:
    cells = [["Response to", *(f"${latex_name(name)}$" for name in parameters)]]
    for state, row in form.responses.items():
        cells.append([f"${latex_name(state)}$", *(f"${view.sign_text(row[name])}$" for name in parameters)])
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
