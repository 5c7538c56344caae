"""A derivation as LaTeX that needs no package, and whose long formulas break across lines."""

from collections.abc import Iterable, Iterator

from bionomic._derivation import view
from bionomic._derivation.result import ClosedForm, Derivation
from bionomic._derivation.view.economics import chapters, own_names
from bionomic._derivation.view.statements import Item, Statement, typeset
from bionomic._model.typeset import latex_name
from bionomic._model.typeset.derived import Derived
from bionomic._model.typeset.symbols import Symbols
from bionomic._model.typeset.text import spans_latex

_COLUMNS = 10  # parameters in one table of responses


def fragment(result: Derivation) -> str:
    symbols, setter = Symbols.of(result._model, own_names(result)), Derived.of(result._model)

    def prose(words: str) -> str:
        return spans_latex(symbols.spans(words))

    def statement(one: Statement) -> str:
        return rf"\item[] $\displaystyle {typeset(one, setter).latex}$"

    def listed(items: Iterable[Item]) -> Iterator[str]:
        for item in items:
            yield rf"\noindent {prose(item.label)}: {prose(item.words)}".rstrip()
            if item.statements:
                yield from (r"\begin{itemize}", *map(statement, item.statements), r"\end{itemize}")
            yield ""

    def paragraph(words: str) -> str:
        return rf"\medskip\noindent {prose(words)}\par"

    lines = [r"\begingroup\raggedright", prose(view.assumed(result)), ""]
    for entry in view.entries(result):
        lines += [rf"\subsection*{{{prose(entry.heading)}}}", *listed(entry.items)]
        moving = view.moving_parameters(entry.form)
        for start in range(0, len(moving), _COLUMNS):
            lines += _table(entry.form, moving[start : start + _COLUMNS])
    lines += map(paragraph, view.legend(result))
    for chapter in chapters(result):
        lines += [rf"\subsection*{{{prose(chapter.heading)}}}", paragraph(chapter.preface)]
        for heading, items in chapter.parts:
            lines += [rf"\subsubsection*{{{prose(heading)}}}", *listed(items)]
    lines += map(paragraph, result.notes)
    return "\n".join([*lines, r"\par\endgroup"])


def _table(form: ClosedForm, parameters: list[str]) -> list[str]:
    cells = [["Response to", *(f"${latex_name(name)}$" for name in parameters)]]
    for state, row in form.responses.items():
        cells.append([f"${latex_name(state)}$", *(f"${view.sign_text(row[name])}$" for name in parameters)])
    head, *rest = (" & ".join(row) + r" \\" for row in cells)
    opening = rf"\medskip\noindent\begin{{tabular}}{{l|{'c' * len(parameters)}}}"
    return [opening, head + r" \hline", *rest, r"\end{tabular}", ""]
